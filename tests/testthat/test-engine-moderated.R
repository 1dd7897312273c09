test_that("the standard interval is the moderated t-interval", {
  skip_if_not_installed("limma")
  set.seed(1)
  for (spread in c(0, 1)) {
    d <- data.frame(g = rep(1:40, 2 + 1:40 %% 4))
    d$y <- rnorm(nrow(d)) * exp(spread * rnorm(40))[d$g]
    n <- tabulate(d$g)
    squeezed <- limma::squeezeVar(as.vector(tapply(d$y, d$g, var)), n - 1)
    half <- qt(0.975, pmin(n - 1 + squeezed$df.prior, sum(n - 1))) * sqrt(squeezed$var.post / n)
    fit <- fab(y ~ g, d, variance = "moderated")
    expect_near(standard_ends(fit), as.vector(tapply(d$y, d$g, mean)) + cbind(-half, half), 1e-7)
    others <- limma::fitFDist(as.vector(tapply(d$y, d$g, var))[-1], n[-1] - 1)
    prior_df <- 1 / (1 / others$df2 + 0.8 * mean(trigamma((n[-1] - 1) / 2)) / 39)
    variance <- weighted.mean(c(others$scale, var(d$y[d$g == 1])), c(prior_df, n[1] - 1))
    expect_near(
      unlist(fit$table[1, c("fab_df", "fab_se")]), c(prior_df + n[1] - 1, sqrt(variance / n[1])),
      1e-5
    )
  }
})

test_that("single and identical values get finite intervals, on every route", {
  skip_on_cran()
  data <- transform(
    radon, radon = replace(radon, county == "AITKIN", 1), county = as.character(county)
  )
  fit <- expect_silent(fab(radon ~ county, data, variance = "moderated"))
  expect_true(all(is.finite(confint(fit)) & is.na(fit$table$note)))
  expect_false(fit$exact)
  expect_match(printed(summary(fit)), "on average over the")
  n <- c(table(data$county))
  given <- with(data, fab_estimates(
    tapply(radon, county, mean), tapply(radon, county, sd) / sqrt(n), n,
    variance = "moderated"
  ))
  expect_same_intervals(given, fit)
  with_table(data, function(table, connection) {
    expect_same_intervals(fab(radon ~ county, table, variance = "moderated"), fit, 1e-7)
  })
  for (unit in c(1e-100, 1e100)) {
    scaled <- fab(I(unit * radon) ~ county, data, variance = "moderated")
    expect_near(confint(scaled) / unit, confint(fit), 1e-6)
  }
  effects <- fab(radon ~ county, radon, effect = ~floor, variance = "moderated", prior = "robust")
  expect_identical(is.finite(effects$table$upper), !is.na(effects$table$estimate))
  expect_refusal(fab_estimates(1:5, 1, variance = "moderated"), "known standard")
})

test_that("a group's own values reach neither its prior nor the prior of its variance", {
  set.seed(2)
  d <- grouped_data(30, 3)
  own <- d$g == d$g[1]
  fits <- lapply(c(1, 50), function(factor) {
    fab(y ~ g, transform(d, y = ifelse(own, factor * y, y)), variance = "moderated", folds = 5)
  })
  fields <- c("prior_mean", "prior_var", "fab_df")
  expect_identical(fits[[1]]$table[1, fields], fits[[2]]$table[1, fields])
})

test_that("moderated intervals cover under the model, and are dual to their p-values", {
  set.seed(3)
  truth <- rnorm(20000, 0, 0.5)
  sd <- sqrt(4 / rchisq(20000, 4) / 3)
  estimate <- rnorm(20000, truth, sd)
  se <- sd * sqrt(rchisq(20000, 2) / 2)
  for (prior in c("normal", "robust")) {
    fit <- fab_estimates(estimate, se, 3, variance = "moderated", prior = prior)
    expect_coverage(mean(covers(confint(fit), truth)), 20000)
    expect_near(fab_pvalues(fit, fit$table$upper)[1:200], 0.05, 1e-6)
  }
  table <- fab(radon ~ county, radon, variance = "moderated")$table
  expect_lte(with(table[table$n > 1, ], mean(upper - lower)), 1.16)
})

test_that("with too few others for a prior, the interval is the standard one", {
  fit <- fab(y ~ g, list(g = rep(1:2, each = 3), y = c(1, 2, 4, 3, 5, 6)), variance = "moderated")
  expect_match(fit$table$note, "standard interval")
  expect_near(confint(fit), standard_ends(fit), 1e-9)
})
