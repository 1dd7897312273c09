# The promise: exact coverage, because no prior sees its own group.

settings <- expand.grid(
  variance = c("separate", "common"), prior = c("normal", "robust"),
  folds = c(3, Inf), covariate = c(FALSE, TRUE), stringsAsFactors = FALSE
)

fit_with <- function(data, setting) {
  quiet_fab(
    y ~ g, data,
    variance = setting$variance, prior = setting$prior,
    folds = setting$folds, covariates = if (setting$covariate) ~ sqrt(g)
  )
}

test_that("a group's prior keeps its bits when its own data change wildly", {
  skip_on_cran()
  set.seed(1)
  data <- grouped_data(12, c(5, 2, 9, 1))
  for (i in seq_len(nrow(settings))) {
    before <- fit_with(data, settings[i, ])
    for (values in list(1e12 * rnorm(5), 3 + 1e-9 * rnorm(5), rep(-1e30, 5))) {
      changed <- data
      changed$y[data$g == 5] <- values
      expect_same_prior(before, suppressWarnings(fit_with(changed, settings[i, ])), 5)
    }
  }
})

test_that("a prior is the same on every instruction set, however the groups fill its vectors", {
  skip_on_cran()
  set.seed(7)
  for (groups in 9:16) {
    data <- grouped_data(groups, c(5, 2, 9))
    data$y <- 1e80 * data$y
    changed <- within(data, y[g == groups] <- 1e30 * y[g == groups])
    for (i in seq_len(nrow(settings))) {
      expected <- fit_with(data, settings[i, ])
      on_every_path(function() {
        fit <- fit_with(data, settings[i, ])
        expect_same_intervals(fit, expected, 1e-8 * 1e80)
        expect_same_prior(fit, fit_with(changed, settings[i, ]), groups)
      })
    }
  }
})

test_that("a common-variance prior ignores every sum of squares in its pivot", {
  set.seed(2)
  data <- grouped_data(9, 4)
  data$y <- round(data$y * 64) / 64
  before <- fab(y ~ g, data, variance = "common")
  in_pivot <- vapply(2:9, function(group) {
    own <- data$g == group
    data$y[own] <- mean(data$y[own]) + 8 * (data$y[own] - mean(data$y[own]))
    after <- quiet_fab(y ~ g, data, variance = "common")
    moved <- after$table$fab_se[1] != before$table$fab_se[1]
    if (moved) expect_same_prior(before, after, 1)
    moved
  }, TRUE)
  expect_identical(sum(in_pivot), 4L)
})

test_that("every setting covers fixed means, outliers included", {
  skip_unless_simulating()
  set.seed(3)
  truth <- c(0, 0.1, -0.3, 0.5, 0, 1, -4, 30)
  g <- rep(1:8, c(2, 3, 5, 5, 8, 4, 6, 3))
  for (i in c(1, 4, 6, 7, 10, 11, 13, 16)) {
    sds <- if (settings$variance[i] == "common") 1 else c(1, 2, 0.5, 1, 1, 3, 1, 1)[g]
    covered <- replicate(1500, {
      table <- fit_with(list(g = g, y = rnorm(36, truth[g], sds)), settings[i, ])$table
      table$lower <= truth & truth <= table$upper
    })
    expect_coverage(rowMeans(covered), 1500)
    expect_coverage(mean(covered), 1500 * 4)
  }
})

test_that("intervals follow a shift, a change of unit and a change of sign", {
  skip_on_cran()
  set.seed(4)
  data <- grouped_data(12, c(5, 2, 9, 3))
  for (i in seq_len(nrow(settings))) {
    moved <- function(shift, unit) {
      data$y <- shift + unit * data$y
      (confint(fit_with(data, settings[i, ])) - shift) / unit
    }
    expected <- moved(0, 1)
    expect_near(moved(0, 1e-100), expected, 1e-8)
    expect_near(moved(0, 1e100), expected, 1e-8)
    expect_near(moved(0, -1)[, 2:1], expected, 1e-8)
    # The shifted data are themselves rounded to 1e-7.
    expect_near(moved(1e9, 1), expected, 1e-5)
  }
})

test_that("a prior is that of the groups outside its fold", {
  counties <- radon_summaries()
  fit <- fab(radon ~ county, radon, folds = 4)
  outside <- counties[fit$scheme$fold != fit$scheme$fold[1], ]
  expected <- ref_het_fit(outside$mean, outside$sd, outside$n)
  expect_near(unlist(fit$table[1, c("prior_mean", "prior_var")]), expected[1:2], 1e-8)
  expect_identical(sort(tabulate(fit$scheme$fold)), c(21L, 21L, 21L, 22L))
})

test_that("folds start above 1,000 groups, and come from the labels alone", {
  set.seed(5)
  data <- grouped_data(1001, 3)
  fit <- fab(y ~ g, data)
  expect_match(printed(summary(fit)), "10 folds")
  expect_match(printed(summary(fab(y ~ g, data, subset = g > 1))), "leave one out")
  expect_match(printed(summary(fab(y ~ g, data, folds = Inf))), "leave one out")
  data$g <- as.character(data$g)
  again <- fab(y ~ g, data[sample(nrow(data)), ])
  expect_near(confint(again, fit$table$group), confint(fit), 1e-8)
  expect_refusal(fab(y ~ g, data, folds = 1), "`folds` must be")
})

test_that("common-variance widths approach the oracle's as groups are added", {
  skip_unless_simulating()
  set.seed(6)
  excess <- vapply(c(4, 16, 1024), function(groups) {
    mean(replicate(4096 / groups, {
      y <- rep(rnorm(groups, 0, 0.5), each = 4) + rnorm(4 * groups, 0, 2)
      fit <- quiet_fab(y ~ rep(seq_len(groups), each = 4), variance = "common")
      oracle <- fabzCI(coef(fit), 0, 0.25, 1)
      mean(widths(fit)) / mean(oracle[, 2] - oracle[, 1]) - 1
    }))
  }, 0)
  expect_false(is.unsorted(rev(excess)))
  # Four standard errors of a standard deviation on 4 x 1,536 degrees of freedom.
  expect_lt(abs(excess[3]), 4 / sqrt(2 * 6144))
})

test_that("a prior keeps its bits when its own summaries change wildly", {
  set.seed(8)
  y <- rnorm(13)
  se <- exp(rnorm(13))
  for (prior in c("normal", "robust")) {
    for (df in c(4, Inf)) {
      fit_to <- function(y, se) fab_estimates(y, se, df = df, prior = prior, folds = 4)
      own_se <- if (is.finite(df)) 1e-9 else se[5]
      for (own in c(1e4, 1e12)) {
        changed <- suppressWarnings(fit_to(replace(y, 5, own), replace(se, 5, own_se)))
        expect_same_prior(fit_to(y, se), changed, 5)
      }
    }
  }
})

test_that("a group whose correlations leave it no prior says so, and has no prior mean", {
  set.seed(1)
  d <- data.frame(g = gl(6, 20), x = rnorm(120))
  d$y <- as.integer(d$g) + d$x + rnorm(120)
  table <- fab(y ~ g, d, adjust_for = ~x, variance = "separate")$table
  flat <- table[table$prior_var == Inf, ]
  expect_match(flat$note, "too uncertain for a prior")
  expect_true(all(is.na(flat$prior_mean)))
  expect_near(flat$upper - flat$estimate, qt(0.975, flat$df) * flat$se, 1e-8)
})
