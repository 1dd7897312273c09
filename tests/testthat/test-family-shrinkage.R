# With equal known variances v, maximum likelihood gives the prior the estimates' mean, and their
# variance less v.
shrunk_by_hand <- function(y, v) {
  mean(y) + (1 - v / mean((y - mean(y))^2)) * (y - mean(y))
}

test_that("shrunk estimates are the posterior means under one prior", {
  set.seed(3)
  y <- c(40, rnorm(19, 0, 2))
  expect_near(coef(fab_estimates(y, 1), "shrunk"), shrunk_by_hand(y, 1), 1e-6)
  x <- rep(0:1, 10)
  residual <- y - ave(y, x)
  expected <- ave(y, x) + shrunk_by_hand(residual, 1)
  expect_near(coef(fab_estimates(y, 1, covariates = ~x), "shrunk"), expected, 1e-6)
  given <- fab_estimates(y, 1, prior = fab_prior(1, 2))
  expect_near(coef(given, "shrunk"), 1 + 0.8 * (y - 1), 1e-12)
})

test_that("a robust prior leaves an outlier nearly where it is", {
  set.seed(3)
  y <- c(40, rnorm(19, 0, 2))
  robust <- fab_estimates(y, 1, prior = "robust")
  prior <- fab_prior(robust)
  mixture <- prior$fields$mixtures[, 1]
  sds <- mixture[1] * c(0, 2^(-2:3), 16 * 4^(0:20))
  distance <- y[2] - prior$typical
  weights <- exp(mixture[c(2:8, rep(9, 21))]) * c(rep(1, 7), 0.5^(1:21)) *
    dnorm(distance, 0, sqrt(1 + sds^2))
  pull <- distance * weighted.mean(1 / (1 + sds^2), weights)
  expect_near(coef(robust, "shrunk")[2], y[2] - pull, 1e-9)
  expect_near(coef(robust, "shrunk")[1], 40, 0.2)
})

test_that("an error that all the estimates share does not shrink them", {
  y <- c(-3, -1, 0, 2, 4, 7)
  for (correlations in c("known", "estimated")) {
    fit <- fab_estimates(y, vcov = diag(6) + 50, correlations = correlations)
    expect_near(coef(fit, "shrunk"), shrunk_by_hand(y, 1), 1e-6)
  }
})

test_that("rows of equal precision keep their order, however little they differ", {
  shrunk <- coef(fab_estimates(c(-1, -0.5, 0, 0.5, 1), se = rep(1, 5)), type = "shrunk")
  expect_near(shrunk, 0, 1e-8)
  expect_false(is.unsorted(shrunk, strictly = TRUE))
  for (seed in 1:5) {
    set.seed(seed)
    d <- data.frame(g = gl(8, 20), arm = 0:1, y = rnorm(160), k = rpois(160, 1), risk = 0.4)
    fits <- list(
      fab(y ~ g, d, variance = "common"), fab(y ~ g, d, variance = "common", prior = "robust"),
      fab(y ~ g, d, effect = ~arm, variance = "common"), fab(y ~ g, d, adjust_for = ~arm),
      fab(y ~ g, d, quantile = 0.5), fab(y > 0 ~ g, d, family = "binomial"),
      fab(y > 0 ~ g, d, family = "binomial", exposure = risk), fab(k ~ g, d, family = "poisson"),
      fab(lm(y ~ g, d)), fab_estimates(d$y[1:8], vcov = diag(8) + 1)
    )
    for (fit in fits) {
      rising <- order(coef(fit))
      steps <- diff(coef(fit, "shrunk")[rising])
      expect_true(all(steps[diff(coef(fit)[rising]) > 1e-9] > 0), label = toString(fit$route))
      expect_lt(sd(coef(fit, "shrunk")), sd(coef(fit)))
    }
  }
})

test_that("a row with no estimate has no shrunk one", {
  d <- data.frame(g = gl(5, 2), arm = 0:1, events = c(0, 0, 3, 5, 4, 9, 2, 6, 5, 5))
  fit <- fab(cbind(events, 20 - events) ~ g, d, family = "binomial", effect = ~arm)
  expect_identical(unname(is.na(coef(fit, "shrunk"))), 1:5 == 1)
})
