d <- data.frame(m = c(2.1, 2.6, 1.8, 3, 2.4), se = c(12, 9, 15, 6, 18) / 60)

test_that("an argument is evaluated where it was written, through any wrappers", {
  k <- 100
  expected <- fab_estimates(d$m, d$se * 2)
  pass <- function(...) fab_estimates(..., data = d)
  twice <- function(level, ...) lapply(1, function(k) pass(level = level, ...))[[1]]
  expect_same_intervals((function(k) pass(m, se * k))(2), expected)
  expect_same_intervals((function(k) twice(se = se * k, level = 0.95, m))(2), expected)
  later <- function(...) function() pass(...)
  expect_refusal((function(k) later(m, se * k))(2)(), "which `k`")
  expect_same_intervals(later(m, se * 2)(), expected)

  formula <- radon ~ county
  on_floor <- function(...) fab(formula, radon, ...)
  expect_identical(nobs((function(k) on_floor(subset = floor <= k))(1)), nrow(radon))
})

test_that("names with spaces work, and the wrong case is pointed out", {
  spaced <- setNames(radon, c("the county", "log radon", "floor level", "soil uranium"))
  expect_same_intervals(
    fab(`log radon` ~ `the county`, spaced, covariates = ~`soil uranium`),
    fab(radon ~ county, radon, covariates = ~uranium)
  )
  model <- lm(`log radon` ~ 0 + `the county` + `floor level`, spaced)
  expect_length(coef(fab(model, "the county")), 85)
  expect_length(coef(fab(model, c("floor level", "the countyANOKA"))), 2)
  expect_refusal(fab(radon ~ County, radon), "Did you mean `county`")
  SE <- rep(1, 5)
  expect_one_warning(fab_estimates(m, SE, data = d), "letter case")
})

test_that("a grouped data frame is not taken for granted", {
  skip_if_not_installed("dplyr")
  expect_one_warning(fab(radon ~ county, dplyr::group_by(radon, floor)), "county \\+ floor")
  expect_silent(fab(radon ~ county, dplyr::group_by(radon, county)))
  expect_one_warning(fab_estimates(m, se, data = dplyr::group_by(d, m > 2)), "group_by")
})

test_that("an argument is found through wrappers that evaluate their own call", {
  inner <- function(...) eval(quote(fab(k ~ g, data.frame(k = 4:6, g = 1:3), ...)))
  outer <- function(...) inner(family = "poisson", ...)
  years <- c(2, 5, 4)
  expect_near(coef(outer(exposure = years)), 4:6 / years, 1e-12)
})
