fit_median <- function(data, ...) fab(y ~ g, data, quantile = 0.5, ...)

skewed_data <- function(groups = 20, n = 9) {
  g <- rep(seq_len(groups), rep_len(n, groups))
  data.frame(g = g, y = rlnorm(length(g), rnorm(groups, 0, 0.3)[g]), x = rnorm(groups)[g])
}

# The first row's procedure, applied to each column of `samples`.
with_samples <- function(fit, samples) {
  procedure <- procedure_rows(check_fit(fit)$procedure, rep(1L, ncol(samples)))
  procedure$values <- as.double(apply(samples, 2, sort))
  procedure$before <- nrow(samples) * (seq_len(ncol(samples)) - 1L)
  procedure
}

test_that("the size of the test is at most alpha at any null, by enumeration", {
  skip_on_cran()
  set.seed(1)
  for (case in list(c(5, 0.5), c(12, 0.5), c(40, 0.9), c(300, 0.02), c(7, 0.3))) {
    n <- case[1]
    fit <- fab(y ~ g, skewed_data(15, n), quantile = case[2])
    for (null in c(-5, 0.3, quantile(fit$groups$values, 1:9 / 10), fit$table$prior_mean[1], 1e3)) {
      samples <- null + 1e-9 * outer(seq_len(n) - 0.5, 0:n, "-")
      procedure <- with_samples(fit, samples)
      for (alpha in c(0.05, 0.3)) {
        covered <- covers(matrix(quantile_intervals(procedure, alpha)$value, ncol = 2), null)
        expect_lte(sum(dbinom(0:n, n, case[2])[!covered]), alpha)
      }
    }
  }
})

test_that("each group is covered whatever its distribution, one far from the rest included", {
  skip_unless_simulating()
  set.seed(2)
  cases <- list(
    list(5, 0.5, rlnorm, 1), list(12, 0.5, rcauchy, 0), list(9, 0.5, \(n) rpois(n, 3), 3),
    list(40, 0.9, rexp, qexp(0.9))
  )
  shift <- c(30, round(rnorm(9)))
  for (case in cases) {
    g <- rep(1:10, each = case[[1]])
    covered <- replicate(400, {
      fit <- fab(y ~ g, list(g = g, y = shift[g] + case[[3]](length(g))), quantile = case[[2]])
      covers(confint(fit), shift + case[[4]])
    })
    expect_gte(min(rowMeans(covered)), 0.95 - 4 * sqrt(0.95 * 0.05 / 400))
  }
  study <- as.data.frame(fab_simulate(fit_median(skewed_data()), 300, seed = 1))
  expect_gte(mean(study$coverage[study$method == "fab"]), 0.945)
})

test_that("the estimate is quantile()'s and the standard interval lies between order statistics", {
  set.seed(3)
  data <- skewed_data(30, c(1, 2, 5, 6, 11, 40, 200))
  for (q in c(0.5, 0.9, 0.25)) {
    expected <- t(sapply(split(data$y, data$g), function(y) {
      n <- length(y)
      ranks <- c(sum(pbinom(0:n, n, q) <= 0.025), 1 + sum(pbinom(0:n, n, q, FALSE) > 0.025))
      c(quantile(y, q), c(-Inf, sort(y), Inf)[ranks + 1])
    }))
    fit <- fab(y ~ g, data, quantile = q)
    expect_near(cbind(coef(fit), standard_ends(fit)), expected, 1e-12)
  }
})

test_that("a prior does not see its own fold, and one wild group does not spoil the others", {
  set.seed(4)
  data <- skewed_data(40)
  wild <- transform(data, y = ifelse(g == 3, 1e12 * y, y))
  for (folds in list(NULL, 4)) {
    fits <- lapply(list(data, wild), fit_median, folds = folds, covariates = ~x)
    fold <- fits[[1]]$procedure$fold[3]
    expect_identical(fits[[1]]$procedure$models[, fold], fits[[2]]$procedure$models[, fold])
    expect_identical(fits[[1]]$procedure$centre[3], fits[[2]]$procedure$centre[3])
    expect_lt(sum(widths(fits[[2]])[-3]) / sum(widths(fits[[1]])[-3]), 1.05)
  }
})

test_that("intervals follow a rising transformation, and ignore row order and threads", {
  set.seed(5)
  data <- skewed_data(300, c(5, 8, 30))
  fit <- fit_median(data)
  expect_near(confint(fit_median(transform(data, y = log(y)))), log(confint(fit)), 1e-12)
  expect_identical(confint(fit_median(data[sample(nrow(data)), ])), confint(fit))
  expect_identical(with_options(list(fabint.threads = 1), fit_median(data))$table, fit$table)
  expect_identical(confint(fit, 7:9, 0.8), confint(fit_median(data, level = 0.8), 7:9))
  expect_lt(object.size(fit$procedure), 8 * nrow(data))
})

test_that("p-values are dual to the intervals, at ties too", {
  set.seed(6)
  for (data in list(skewed_data(), transform(skewed_data(), y = round(y)))) {
    fit <- fit_median(data)
    for (level in c(0.52, 0.95)) {
      ends <- confint(fit, level = level)
      for (null in list(ends[, 1], ends[, 2], ends[, 1] - 1e-9, ends[, 2] + 1e-9, 1, 2)) {
        expect_identical(fab_pvalues(fit, null) >= 1 - level, covers(ends, null))
      }
    }
  }
})

test_that("skewed data gain", {
  skip_on_cran()
  expect_lte(width_ratio(fab(exp(radon) ~ county, radon, quantile = 0.5)), 0.90)
  aided <- fab(exp(radon) ~ county, radon, quantile = 0.5, covariates = ~uranium)
  expect_gt(cor(aided$table$prior_mean, radon_summaries()$uranium), 0.9)
  skip_if_not_installed("survey")
  utils::data("api", package = "survey", envir = environment())
  expect_lte(width_ratio(fab(enroll ~ cname, apipop, quantile = 0.5)), 0.89)
})

test_that("five values bound a median, fewer get a note, and constant groups are ordinary", {
  set.seed(7)
  data <- skewed_data(30, c(5, 5, 4))
  data$y[data$g == 1] <- 2
  fit <- expect_silent(fit_median(data))
  expect_identical(is.finite(widths(fit)), fit$table$n == 5)
  expect_true(all(widths(fit, "standard") == Inf))
  expect_match(fit$table$note[fit$table$n == 4], "at least 5 \\(the standard interval 6\\)")
  expect_identical(c(confint(fit_median(transform(skewed_data(), y = 3)))), rep(3, 40))
  few <- fit_median(skewed_data(2))
  expect_identical(confint(few), standard_ends(few))
  expect_match(few$table$note, "too few others")
  for (q in list(0, 1, 50, c(0.1, 0.9), NA, "median")) {
    expect_refusal(fab(y ~ g, data, quantile = q), "`quantile`")
  }
  expect_refusal(fab(ordered(letters[g %% 5 + 1]) ~ g, data, quantile = 0.5), "as.integer")
})

test_that("a fit of means notes strong skew, and only that", {
  skip_on_cran()
  expect_match(printed(quiet_fab(exp(radon) ~ county, radon)), "skewness 3.1.*log\\(\\).*quantile")
  expect_match(printed(quiet_fab(exp(radon) ~ county, radon, adjust_for = ~floor)), "skewed")
  expect_null(fab(radon ~ county, radon)$remarks)
  set.seed(8)
  g <- rep(1:40, each = 5)
  noted <- function(y) !is.null(quiet_fab(y ~ g)$remarks)
  expect_gte(mean(replicate(50, noted(rlnorm(200)))), 0.9)
  expect_lte(mean(replicate(100, noted(rnorm(200) * rlnorm(40, 0, 2)[g]))), 0.02)
})

test_that("where leaning could drop no order statistic, a median gets the standard interval", {
  skip_on_cran()
  set.seed(11)
  for (n in c(6, 7, 9, 10, 12, 15, 17, 20, 25, 30, 37)) {
    fit <- fit_median(skewed_data(20, n))
    expect_identical(confint(fit), standard_ends(fit))
    for (null in quantile(fit$groups$values, c(0.1, 0.4, 0.6))) {
      procedure <- with_samples(fit, null + 1e-9 * outer(seq_len(n) - 0.5, 0:n, "-"))
      p <- kind_of(fit)$pvalues(procedure, null)$value
      expect_true(all(outer(p, p, ">=") %*% dbinom(0:n, n, 0.5) <= p * (1 + 1e-9)))
    }
  }
})

test_that("where leaning can only just drop an order statistic, it does", {
  set.seed(12)
  expect_lt(width_ratio(fit_median(skewed_data(30, 18))), 0.95)
})

test_that("the Bayes interval of a median has the width of the normal model's", {
  set.seed(11)
  g <- rep(1:400, each = 21)
  fit <- fab(y ~ g, list(y = rnorm(400, 0, 0.5)[g] + rnorm(8400)), quantile = 0.5)
  posterior_sd <- 1 / sqrt(1 / 0.5^2 + 21 / (pi / 2))
  expect_equal(median(widths(fit, "bayes")), 2 * qnorm(0.975) * posterior_sd, tolerance = 0.08)
})
