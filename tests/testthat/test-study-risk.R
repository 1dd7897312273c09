test_that("z risks give the paper's recomputed figures", {
  expect_near(fab_risk(0, 0, 1 / 4, 1) / (2 * qnorm(0.975)), 0.85009, 5e-6)
  standard <- 2 * qnorm(0.75)
  expect_near(fab_risk(0, 0, 1 / 4, 1, level = 0.5) / standard, 0.59808, 5e-6)
  expect_near(diff(fabzCI(0, 0, 1 / 4, 1, 0.5)) / standard, 0.24769, 5e-6)
})

test_that("a flat prior has the standard interval's risk", {
  expect_equal(fab_risk(c(0, 50), 0, Inf, 8, n = 2), rep(4 * qnorm(0.975), 2))
  for (n in c(2, 5, 500)) {
    mean_sd <- 3 * sqrt(2 / (n - 1)) * exp(lgamma(n / 2) - lgamma((n - 1) / 2))
    expected <- 2 * qt(0.995, n - 1) * mean_sd / sqrt(n)
    expect_near(fab_risk(1, 0, Inf, 9, n, 1, 2, 0.99), expected, 1e-6 * expected)
  }
})

test_that("z risk is the mean of the slow reference's width", {
  for (case in list(c(0.7, 1), c(3, 0), c(40, 0.01), c(-2, 100))) {
    width <- Vectorize(function(z) diff(ref_z_interval(case[1] + z, 0, case[2], 1, 0.05)))
    expected <- integrate(function(z) width(z) * dnorm(z), -8, 8, rel.tol = 1e-8)$value
    expect_near(fab_risk(case[1], 0, case[2], 1), expected, 1e-6 * expected)
  }
})

# Risk integrates acceptance probabilities; this integrates intervals instead.
test_that("t risk is the mean width over the estimate and its variance", {
  cases <- list(c(0, 1, 10, 2), c(4, 0.25, 10, 2), c(1, 1, 2, 10), c(30, 4, 4, Inf))
  for (case in cases) {
    n <- case[3]
    grid <- expand.grid(z = seq(-7, 7, 0.05), x = seq(-7, 7, 0.1))
    se <- sqrt(qchisq(pnorm(grid$x), n - 1) / (n - 1))
    procedure <- new_procedure(
      case[1] + grid$z, se, n - 1, 0, sqrt(case[2]), 1.2, case[4], spendings[["t"]]
    )
    ends <- matrix(procedure_intervals(procedure, 0.05)$value, ncol = 2)
    expected <- weighted.mean(ends[, 2] - ends[, 1], dnorm(grid$z) * dnorm(grid$x))
    risk <- fab_risk(case[1], 0, case[2], n, n, 1.44 * n, case[4])
    expect_near(risk, expected, 1e-5 * expected)
  }
})

test_that("bad arguments are refused by name", {
  expect_refusal(fab_risk(0, 0, 1, 1, s20 = 1), "both")
  expect_refusal(fab_risk(0, 0, 1, 1, s20 = 1, nu0 = 2), "`n`")
})
