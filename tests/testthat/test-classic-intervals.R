# The value of `code`, without the warning that an `alpha` above a half may be a level.
at_any_alpha <- function(code) {
  withCallingHandlers(code, fabint_warning = function(warning) {
    if (startsWith(conditionMessage(warning), "`alpha` is the")) invokeRestart("muffleWarning")
  })
}

test_that("z-intervals match the reference table", {
  cases <- read_fixture("z-intervals.csv")
  ends <- with(cases, at_any_alpha(fabzCI(y, mu, t2, s2, alpha)))
  expect_near(ends, c(cases$lower, cases$upper), 1e-9 * sqrt(cases$s2))
})

test_that("z-intervals match the slow reference over the whole range", {
  skip_on_cran()
  set.seed(1)
  for (case in 1:300) {
    sd <- 10^runif(1, -6, 6)
    y <- sd * rnorm(1) * 10^runif(1, -1, 2.7)
    t2 <- sd^2 * sample(c(0, 10^runif(9, -12, 4)), 1)
    alpha <- sample(c(1e-8, 0.001, 0.05, 0.5, 0.8, 0.999), 1)
    expected <- ref_z_interval(y, 0, t2, sd^2, alpha)
    expect_near(at_any_alpha(fabzCI(y, 0, t2, sd^2, alpha)), expected, 1e-9 * sd)
  }
})

test_that("z-intervals have the paper's width, and their limiting forms", {
  expect_near(diff(fabzCI(0, 0, 1 / 4, 1)), 3.2897, 5e-5)
  expect_near(fabzCI(3.2, 0, 1, 1), ref_z_interval(3.2, 0, 1, 1, 0.05), 1e-9)
  expect_equal(fabzCI(1, 0, Inf, 4), 1 + 2 * qnorm(c(0.025, 0.975)))
  expect_equal(fabzCI(9, 0, 0, 1), c(0, 9 + qnorm(0.95)))
  expect_identical(dim(fabzCI(1:3, 0, 1, 1)), c(3L, 2L))
})

test_that("t-intervals match the reference tables on every instruction set", {
  cases <- rbind(read_fixture("t-intervals.csv"), read_fixture("t-intervals-wide.csv"))
  interval <- function(ybar, s, n, mu, t2, s20, nu0, alpha, ...) {
    at_any_alpha(fabtCI(sample_with(ybar, s, n), c(mu, t2, s20, nu0), alpha))
  }
  on_every_path(function() {
    ends <- t(do.call(mapply, c(interval, cases)))
    expect_near(ends, c(cases$lower, cases$upper), 1e-7 * cases$s / sqrt(cases$n))
  })
})

test_that("t-intervals match the slow reference on fresh cases", {
  skip_on_cran()
  set.seed(2)
  for (case in seq_len(as.integer(Sys.getenv("FABINT_REFERENCE_CASES", 40)))) {
    n <- sample(c(2, 3, 5, 12, 100, 1000, 5000, 1e5), 1)
    unit <- 10^runif(1, -6, 6)
    se <- unit / sqrt(n)
    ybar <- se * rnorm(1) * 10^runif(1, -0.5, 3.5)
    psi <- c(
      0, se^2 * 10^runif(1, -3, 4), unit^2 * 10^rnorm(1, 0, 0.7),
      sample(c(0.5, 1, 2, 10, 200, 1e6, Inf), 1)
    )
    alpha <- sample(c(0.001, 0.05, 0.2, 0.5, 0.8), 1)
    expect_near(
      at_any_alpha(fabtCI(sample_with(ybar, unit, n), psi, alpha)),
      ref_t_interval(ybar, unit, n, psi[1], psi[2], psi[3], psi[4], alpha), 1e-7 * se
    )
  }
})

test_that("a narrow second mode at a tiny variance is found", {
  skip_on_cran()
  cases <- list(c(1e4, 479.47, 0.0384, 66.9, 0.47), c(1e5, -3276.6, 5.2, 50.1, 25))
  for (case in cases) {
    n <- case[1]
    psi <- c(0, case[3], case[4] * n, case[5])
    expected <- ref_t_interval(case[2], sqrt(n), n, 0, psi[2], psi[3], psi[4], 0.05)
    expect_near(fabtCI(sample_with(case[2], sqrt(n), n), psi), expected, 1e-7)
  }
})

test_that("t-intervals have their limiting forms", {
  y <- c(4.8, 5.9, 4.3, 5.4, 5.1)
  expect_equal(fabtCI(y, c(0, Inf, 1, 2)), as.vector(t.test(y)$conf.int))
  expect_equal(fabtCI(y, c(0, 0, 1, 2)), c(0, t.test(y, alternative = "less")$conf.int[2]))
  expect_near(fabtCI(y, c(4, 1, 1, 1e15)), fabtCI(y, c(4, 1, 1, Inf)), 1e-9)
  expect_near(fabtCI(y, c(4, 1e-14, 1, 2)), fabtCI(y, c(4, 0, 1, 2)), 1e-6)
})

test_that("t-intervals cover a fixed mean, near the prior and far from it", {
  skip_on_cran()
  set.seed(3)
  for (theta in c(0, 1, 25)) {
    ends <- t(replicate(4000, fabtCI(rnorm(4, theta, 2), c(0, 0.25, 1, 5))))
    expect_coverage(mean(covers(ends, theta)), 4000)
  }
})

test_that("z-optimal spending with t quantiles matches the slow reference", {
  skip_on_cran()
  set.seed(4)
  for (case in 1:150) {
    y <- rnorm(1) * 10^runif(1, -1, 2)
    dof <- sample(c(0.7, 1, 2, 4.5, 30, 1e4, Inf), 1)
    alpha <- sample(c(0.001, 0.05, 0.5, 0.8), 1)
    psi <- list(mu = 0.3, tau2 = 10^runif(1, -3, 4), sigma2 = exp(rnorm(1)))
    expected <- ref_tz_interval(y, 1.5, dof, alpha, 0.3, psi$tau2, psi$sigma2)
    expect_near(at_any_alpha(fabtzCI(y, 1.5, dof, alpha, psi)), expected, 1e-7)
  }
  expect_near(
    fabtwzCI(c(1, 2, NA, 4, 5), 3, 20, 0.5, 0.4, 2),
    ref_tz_interval(3, sqrt(3 / 4), 20, 0.05, 0.5, 0.4, 2 / 4), 1e-8
  )
})

test_that("fabtCI() drops NA, needs two values, and refuses identical ones", {
  expect_identical(fabtCI(c(1, NA, 3, 2)), fabtCI(c(1, 3, 2)))
  expect_identical(fabtCI(c(1, NA)), c(NA_real_, NA_real_))
  ends <- expect_one_warning(fabtCI(radon[radon[, 1] == 1, 2]), "empty.*as.integer")
  expect_identical(ends, c(NA_real_, NA_real_))
  expect_refusal(fabtCI(rep(0.1, 7)), "identical")
  expect_refusal(fabtCI(c(1, 2, -Inf)), "infinite in row 3")
})

test_that("bad arguments are refused by name", {
  expect_refusal(fabzCI(1, 0, -1, 1), "`t2` must be a variance")
  expect_refusal(fabzCI(1, 0, 1, 0), "`s2` must be")
  expect_refusal(fabzCI(c(1, NA), 0, 1, 1), "position 2")
  expect_refusal(fabzCI(1:3, 1:2, 1, 1), "equal lengths")
  expect_refusal(fabzCI(1, 0, 1), "`s2` is missing")
  expect_refusal(fabzCI(1, 0, 1, 1, 1e-9), "1e-8 to 1 - 1e-8")
  expect_refusal(fabzCI(1e100, 0, 1, 1), "1e60")
  expect_refusal(fabtCI(1:3, c(0, 1, 1)), "four numbers")
  expect_refusal(fabtCI(1:3, c(0, 1, 1, 0)), "nu0")
  expect_refusal(fabtzCI(1, 1, 5, psi = list(mu = 0)), "mu, tau2 and sigma2")
  expect_refusal(fabtzCI(1, 1, 0), "`dof` must be at least")
})

test_that("a far interval reaches a sharp prior's centre at any level, and stops there", {
  for (alpha in c(0.6, 0.9, 1 - 1e-6)) {
    ends <- at_any_alpha(fabtCI(-8e10 + -1:1, c(0, 7e-4, 2e-9, 5e16), alpha))
    expect_near(ends[2], 0, 1e-6 * 8e10)
    expect_near(at_any_alpha(fabtCI(19059 + 0:1, c(0, 7e-17, 1e-12, Inf), alpha))[1], 0, 1e-7)
  }
})
