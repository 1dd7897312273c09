test_that("the p-value at an endpoint is alpha, for every procedure", {
  skip_on_cran()
  counties <- radon_summaries()
  fits <- list(
    quiet_fab(radon ~ county, radon), quiet_fab(radon ~ county, radon, variance = "common"),
    fab(radon ~ county, radon, prior = "robust", covariates = ~uranium),
    quiet_fab(radon ~ county, radon, variance = "common", prior = "robust"),
    fab_estimates(mean, 0.8 / sqrt(n), data = counties),
    fab_estimates(mean, 0.8 / sqrt(n), data = counties, prior = "robust"),
    fab(lm(radon ~ 0 + county + floor, radon), "county")
  )
  for (fit in fits) {
    for (alpha in c(0.001, 0.05, 0.6)) {
      ends <- confint(fit, level = 1 - alpha)
      finite <- is.finite(ends[, 1])
      ends[!finite, ] <- 0
      step <- ifelse(finite, 1e-6 * fit$table$se, 0)
      p_at <- function(null) fab_pvalues(fit, null)[finite]
      expect_true(all(p_at(ends[, 1] - step) < alpha, p_at(ends[, 2] + step) < alpha))
      expect_true(all(p_at(ends[, 1] + step) > alpha, p_at(ends[, 2] - step) > alpha))
    }
  }
})

test_that("known-variance p-values have their closed form", {
  set.seed(1)
  fit <- fab_estimates(rnorm(20, 1, 2), 1)
  expected <- with(fit$table, {
    z <- estimate - 0.5
    1 - abs(pnorm(z + 2 * (prior_mean - 0.5) / prior_var) - pnorm(-z))
  })
  expect_near(fab_pvalues(fit, 0.5), expected, 1e-12)
})

test_that("without a prior the p-value is the t-test's", {
  expected <- tapply(sleep$extra, sleep$group, function(y) t.test(y, mu = 1)$p.value)
  expect_equal(fab_pvalues(fab(extra ~ group, sleep), 1), c(expected))
})

test_that("a null in a gap of the confidence set counts as inside its hull", {
  skip_on_cran()
  set.seed(2)
  se <- c(1, sqrt(rf(40, 1, 20)))
  fit <- fab_estimates(c(100, rnorm(40)), se, df = 1, prior = "robust")
  ends <- confint(fit, 1)
  nulls <- seq(ends[1] - 5, ends[2] + 5, length.out = 40)
  p <- vapply(nulls, function(null) fab_pvalues(fit, null)[[1]], 0)
  expect_identical(p >= 0.05, covers(ends[rep(1, 40), ], nulls), ignore_attr = TRUE)
})

test_that("p-values are named, 1 without an interval, and checked", {
  fit <- fab(radon ~ county, radon)
  expect_identical(fab_pvalues(fit)[["MURRAY"]], 1)
  expect_identical(fab_pvalues(fit, rev(coef(fit))), fab_pvalues(fit, coef(fit)))
  expect_refusal(fab_pvalues(fit, 1:2), "length 1 or 85")
  expect_refusal(fab_pvalues(radon), "must come from fab")
})
