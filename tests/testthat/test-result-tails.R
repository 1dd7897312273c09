test_that("a noisy group's error in the overall value enters the other groups' tests", {
  set.seed(1)
  d <- data.frame(g = gl(4, 30), y = rnorm(120, 0, rep(c(5, 1, 1, 1), each = 30)))
  variance <- c(tapply(d$y, d$g, var)) / 30
  parts <- variance * (c(0, 1, 0, 0) - 1 / 4)^2
  distance <- mean(d$y[d$g == 2]) - mean(d$y)
  expected <- 2 * pt(-abs(distance) / sqrt(sum(parts)), sum(parts)^2 / sum(parts^2 / 29))
  found <- fab_compare(fab(y ~ g, d))$p_value
  expect_near(found[1:2], c(t.test(d$y[1:30], mu = mean(d$y))$p.value, expected), 1e-9)
})

test_that("known correlations enter the contrast with the overall value", {
  covariance <- diag(3) - 0.4 * (outer(1:3, 1:3, "+") == 3) + 0.9 * (outer(1:3, 1:3) == 6)
  estimate <- c(2, 0, 0.5)
  contrast <- c(1, 0, 0) - 1 / 3
  z <- sum(contrast * estimate) / sqrt(drop(contrast %*% covariance %*% contrast))
  found <- fab_compare(fab_estimates(estimate, vcov = covariance), "overall")
  expect_near(found$p_value[1], 2 * pnorm(-z), 1e-9)
})

test_that("skewed rows get Hall's transformation, in the verdicts and in the top k", {
  set.seed(2)
  d <- data.frame(g = gl(50, 40), y = sample(5, 2000, TRUE, c(4, 8, 20, 38, 30)))
  residual <- d$y - ave(d$y, d$g)
  skewness <- sum(residual^3) / sum(residual^2) * sqrt(2000 / sum(residual^2))
  fit <- fab(y ~ g, d)
  hall <- function(null, rows = 1:50) {
    t <- (fit$table$estimate[rows] - null) / fit$table$se[rows] / sqrt(40)
    sqrt(40) * (t + skewness * t^2 / 3 + skewness^2 * t^3 / 27 + skewness / (6 * 40))
  }
  expected <- pmax(2 * pt(-abs(hall(3.8)), 39), fab_pvalues(fit, 3.8, "standard"))
  expect_near(fab_compare(fit, 3.8)$p_value, expected, 1e-9)
  top <- fab_top(fit)
  expect_near(hall(top$lower, as.integer(top$group)), qt(1 - 0.025 / 50, 39), 1e-7)
  expect_false(top$exact)
  expect_one_warning(fab_top(quiet_fab(rlnorm(600) ~ gl(100, 6))), "quantile = 0.5")
})

test_that("Welch's effects from a small arm use that arm's degrees of freedom in the tails", {
  set.seed(3)
  d <- data.frame(g = gl(10, 16), arm = 1:16 <= 4, y = rnorm(160))
  fit <- fab(y ~ g, d, effect = ~arm, variance = "welch")
  t <- unname(sapply(split(d, d$g), function(x) t.test(y ~ arm, x)$statistic))
  expect_near(fab_compare(fit)$p_value, 2 * pt(-abs(t), 3), 1e-9)
  top <- fab_top(fit)
  expect_near(top$estimate - top$lower, qt(1 - 0.0025, 3) * fit$table$se[which.min(t)], 1e-8)
})

test_that("a ratio that is compared with its overall value says so, unless that is 1", {
  d <- data.frame(g = 1:5, y = c(150, 140, 160, 100, 155), expected = 100)
  fit <- fab(y ~ g, d, family = "poisson", exposure = expected)
  expect_equal(expect_one_warning(fab_compare(fit), "reference = 1")$reference, rep(1.41, 5))
  expect_equal(as.character(fab_compare(fit, 1)$verdict[4]), "unclear")
  expect_silent(fab_compare(fit, "overall"))
  expect_silent(fab_compare(fab(y ~ g, transform(d, E = 141), family = "poisson", exposure = E)))
})

test_that("moderated verdicts hold among a few small groups, and a screen keeps its own tests", {
  skip_on_cran()
  set.seed(4)
  groups_of_three <- function(count) {
    sd <- sqrt(4 / rchisq(count, 4) / 3)
    se <- sd * sqrt(rchisq(count, 2) / 2)
    fab_estimates(sd * rnorm(count), se, n = 3, folds = 10, variance = "moderated")
  }
  false <- replicate(500, any(fab_compare(groups_of_three(80), 0)$verdict != "unclear"))
  expect_lt(mean(false), 0.05 + 3 * sqrt(0.05 * 0.95 / 500))
  screen <- groups_of_three(5000)
  expect_equal(fab_compare(screen, 0)$p_value, unname(fab_pvalues(screen, 0, "standard")))
})

test_that("verdicts and winners repeat a remark on an assumption that the data contradict", {
  set.seed(21)
  d <- data.frame(g = rep(1:20, each = 16), arm = rep(rep(0:1, c(4, 12)), 20))
  d$y <- rnorm(320, sd = ifelse(d$arm == 0, 3, 1))
  pooled <- quiet_fab(y ~ g, d, effect = ~arm)
  expect_one_warning(fab_top(pooled), "variance = \"welch\"")
  expect_one_warning(fab_compare(pooled), "variance = \"welch\"")
  expect_silent(fab_top(fab(y ~ g, d, effect = ~arm, variance = "welch")))

  y <- rnorm(10, sd = 2) + rnorm(120)
  expect_one_warning(fab_compare(quiet_fab(y ~ gl(12, 10))), "share subjects")
  visits <- expand.grid(person = 1:40, year = factor(1:6))
  visits$site <- factor(visits$person %% 4)
  visits$y <- rnorm(40, sd = 2)[visits$person] + rnorm(240)
  expect_one_warning(fab_compare(quiet_fab(y ~ site + year, visits)), "cluster = ~person")

  d$y <- rnorm(320, sd = ifelse(d$g == 1, 4, 1))
  common <- quiet_fab(y ~ g, d, variance = "common")
  expect_one_warning(fab_top(common), "variance = \"separate\"")
  expect_one_warning(fab_compare(common), "variance = \"separate\"")
  expect_silent(fab_compare(fab(y ~ g, d, variance = "separate")))
})
