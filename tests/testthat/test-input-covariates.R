test_that("uranium narrows the radon intervals", {
  fit <- fab(radon ~ county, radon, covariates = ~uranium)
  expect_gte(mean(1 / relative_widths(fit), na.rm = TRUE), 1.345)
  expect_match(printed(summary(fit)), "mean ~ uranium")
})

small_areas <- function() {
  set.seed(1)
  areas <- data.frame(x = runif(24, 1, 5), kind = c("a", "b", "c"), se = runif(24, 0.2, 1))
  areas$y <- log(areas$x) + (areas$kind == "b") + rnorm(24, 0, sqrt(0.5 + areas$se^2))
  areas
}

test_that("the prior is the Fay-Herriot fit to the other groups", {
  areas <- small_areas()
  for (formula in c(~ log(x) + kind, ~ poly(x, 2), ~ 0 + x, ~ x * kind)) {
    design <- model.matrix(formula, areas)
    on_every_path(function() {
      table <- fab_estimates(y, se, data = areas, covariates = formula)$table
      prior <- ref_mean_fit(areas$y[-7], areas$se[-7]^2, design[-7, , drop = FALSE])
      expect_near(table$prior_mean[7], sum(design[7, ] * prior$coefficients), 1e-8)
      expect_near(table$prior_var[7], prior$t2, 1e-8)
    })
  }
})

test_that("the same holds for factors of many levels, whose equal rows are merged", {
  set.seed(1)
  areas <- expand.grid(region = gl(9, 1), urban = gl(2, 1), area = 1:6)[-(1:5), ]
  areas$se <- exp(rnorm(nrow(areas), -1, 0.5))
  areas$y <- as.numeric(areas$region) / 3 + rnorm(nrow(areas), 0, sqrt(0.3 + areas$se^2))
  for (formula in c(~region, ~ region + urban, ~ 0 + region:urban)) {
    design <- model.matrix(formula, areas)
    prior <- ref_mean_fit(areas$y[-7], areas$se[-7]^2, design[-7, ])
    on_every_path(function() {
      table <- fab_estimates(y, se, data = areas, covariates = formula)$table
      expect_near(table$prior_mean[7], sum(design[7, ] * prior$coefficients), 1e-8)
      expect_near(table$prior_var[7], prior$t2, 1e-8)
    })
  }
})

test_that("the prior agrees with metafor", {
  skip_if_not_installed("metafor")
  areas <- small_areas()
  table <- fab_estimates(y, se, data = areas, covariates = ~ x + kind)$table
  design <- model.matrix(~ x + kind, areas)
  for (j in c(1, 12, 24)) {
    model <- metafor::rma(
      y,
      sei = se, mods = ~ x + kind, data = areas[-j, ], method = "ML",
      control = list(threshold = 1e-12, maxiter = 1000)
    )
    expect_near(table$prior_var[j], model$tau2, 1e-7)
    expect_near(table$prior_mean[j], sum(design[j, ] * coef(model)), 1e-7)
  }
})

test_that("collinear, constant, shifted and rescaled columns change nothing", {
  areas <- small_areas()
  areas$one <- "same"
  fit <- function(formula) fab_estimates(y, se, data = areas, covariates = formula)
  for (formula in c(~ x + I(2 * x), ~ x + one, ~ I(1e100 * x), ~ . - y - se - kind)) {
    expect_same_intervals(fit(formula), fit(~x))
  }
  expect_same_intervals(fit(~ I(x + 1e9)), fit(~x), 1e-5)
  expect_same_intervals(fit(~1), fit(NULL))
  expect_identical(unique(fit(~0)$table$prior_mean), 0)
})

test_that("a level that only one group has gives it the standard interval", {
  radon$special <- radon$county == "ANOKA"
  for (variance in c("separate", "common")) {
    for (prior in c("normal", "robust")) {
      fit <- quiet_fab(radon ~ county, radon, 0.95, variance, prior, ~special)
      expect_equal(confint(fit, 2), confint(fit, 2, method = "standard"))
      expect_match(fit$table$note[2], "covariates")
      expect_false(anyNA(fit$table$prior_mean[-2]))
    }
  }
})

test_that("covariates follow subsets and dropped rows", {
  radon$radon[1] <- NA
  radon$uranium[1] <- NA
  kept <- radon[-1, ][radon$county[-1] != "ANOKA", ]
  expect_same_intervals(
    fab(radon ~ county, radon, covariates = ~uranium, subset = county != "ANOKA"),
    fab(radon ~ county, kept, covariates = ~uranium)
  )
})

test_that("a bad covariate is named", {
  with_covariates <- function(formula) fab(radon ~ county, radon, covariates = formula)
  radon$gappy <- replace(radon$uranium, 5, NA)
  expect_refusal(with_covariates(~floor), "`floor` varies within.*AITKIN")
  expect_refusal(with_covariates(~gappy), "`gappy` is missing.*ANOKA")
  expect_refusal(with_covariates(~nowhere), "no column `nowhere`")
  expect_refusal(with_covariates(~ ave(radon, county)), "must not use `radon`")
  expect_refusal(with_covariates("uranium"), "one-sided formula")
  expect_refusal(with_covariates(~ I(1:3)), "919 values")
  expect_refusal(
    fab_estimates(y, se, df = 5, data = small_areas(), covariates = ~se), "must not use `se`"
  )
  id <- as.character(1:2000)
  expect_refusal(fab_estimates(sin(1:2000), 1, covariates = ~id), "1,000 columns")
})

test_that("measurements that were read as text do not become categories unseen", {
  set.seed(1)
  d <- data.frame(g = 1:4, y = rnorm(400), age = c("n/a", sample(40:60, 399, TRUE)))
  expect_one_warning(fab(y ~ g, d, adjust_for = ~age), "text, because of \"n/a\"")
  expect_silent(fab(y ~ g, d, adjust_for = ~ factor(age)))
})
