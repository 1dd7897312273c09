# The reference's interval for one row of a fit, which is selected in these stretches.
slow_top <- function(fit, row, selected, k, alpha = 0.05) {
  own <- lapply(fit$procedure[c("estimate", "se", "df", "centre", "spread", "noise")], `[`, row)
  sds <- sqrt(own$spread^2 + own$noise^2) * 4^(0:24)
  reference_top_ends(
    own$estimate, own$se, own$df, own$centre, own$noise, sds, c(0.95, 0.05 / 2^(1:24)), selected,
    alpha, k / nrow(fit$table), 0.75
  )
}

test_that("the ends for independent estimates equal the slow reference's", {
  skip_on_cran()
  set.seed(1)
  y <- c(rnorm(19, 0, 1.2), 9)
  for (fit in list(fab_estimates(y, 1), fab_estimates(y, sqrt(rchisq(20, 3) / 3), n = 4))) {
    top <- fab_top(fit, 3)
    expect_identical(top$group, as.character(order(-y)[1:3]))
    expect_named(
      top, c("group", "estimate", "lower", "upper", "rank", "method", "exact", "n", "note")
    )
    bottom <- fab_top(fit, 1, "lowest", level = 0.8)
    for (i in 1:3) {
      row <- order(-y)[i]
      expected <- slow_top(fit, row, cbind(sort(y)[17], Inf), 3)
      expect_near(c(top$lower[i], top$upper[i]), expected, 1e-6 * fit$table$se[row])
    }
    expected <- slow_top(fit, which.min(y), cbind(-Inf, sort(y)[2]), 1, 0.2)
    expect_near(c(bottom$lower, bottom$upper), expected, 1e-6)
  }
})

test_that("correlated estimates are selected where moving them together keeps the rank", {
  skip_on_cran()
  set.seed(2)
  root <- matrix(rnorm(64), 8) * c(0.3, rep(1, 7)) + 1
  covariance <- tcrossprod(root)
  y <- c(6, rnorm(7, 0, 2))
  fit <- fab_estimates(y, vcov = covariance)
  top <- fab_top(fit, 2)
  for (i in 1:2) {
    row <- order(-y)[i]
    slopes <- covariance[, row] / covariance[row, row]
    crossings <- sort(((y - y[row]) / (1 - slopes))[-row])
    edges <- c(-Inf, crossings, Inf)
    middles <- c(crossings[1] - 1, crossings[-1] - diff(crossings) / 2, crossings[7] + 1)
    kept <- vapply(middles, function(move) rank(-y - slopes * move)[row] <= 2, TRUE)
    expected <- slow_top(fit, row, y[row] + cbind(edges[-9], edges[-1])[kept, , drop = FALSE], 2)
    expect_near(c(top$lower[i], top$upper[i]), expected, 1e-6 * sqrt(covariance[row, row]))
  }
  d <- site_data()
  adjusted <- fab(y ~ g, d, adjust_for = ~x)
  model <- lm(y ~ 0 + factor(g) + scale(x), d)
  selection <- select_top(adjusted, 2, 1, 0.05)
  by_model <- top_estimates(adjusted$procedure, selection, function(row, others) {
    vcov(model)[others, row] / vcov(model)[row, row]
  })
  expect_near(unlist(fab_top(adjusted, 2)[c("lower", "upper")]), by_model$value, 1e-7)
  expect_near(fab(model, 1:12)$groups$correlation, cov2cor(vcov(model))[1:12, 1:12], 1e-10)
})

test_that("the ends for counts equal the slow reference's, with ties broken by label", {
  d <- data.frame(g = letters[1:8], y = c(3, 9, 14, 9, 6, 2, 7, 0), n = 20)
  for (family in c("binomial", "poisson")) {
    fit <- fab(
      if (family == "binomial") cbind(y, n - y) ~ g else y ~ g + offset(log(n)), d, family = family
    )
    slow <- function(row, least, direction = 1) {
      prior <- lapply(fit$procedure[c("centre", "spread", "tail_weight")], `[`, row)
      model <- reference_counts(family, 20, prior, if (family == "binomial") 20 else 150)
      turned <- if (direction > 0) identity else rev
      log_c <- model$null(0)
      y <- which(turned(model$k) == d$y[row]) - 1
      least <- which(turned(model$k) == least) - 1
      ends <- reference_top_count_ends(
        turned(log_c), turned(model$log_ratio(0)), y, least, 0.05, 2 / 8, 0.75
      )
      model$value(sort(direction * ends))
    }
    top <- fab_top(fit, 2)
    expect_identical(top$group, c("c", "b"))
    expect_near(t(top[c("lower", "upper")]), c(slow(3, 9), slow(2, 9)), 1e-8)
    bottom <- fab_top(fit, 2, "lowest")
    expect_near(t(bottom[c("lower", "upper")]), c(slow(8, 2, -1), slow(6, 2, -1)), 1e-8)
  }
})

test_that("the best of alike groups is covered", {
  skip_on_cran()
  set.seed(3)
  missed <- replicate(300, with(fab_top(fab_estimates(rnorm(30), 1)), lower > 0 | upper < 0))
  expect_coverage(1 - mean(missed), 300)
})

test_that("other kinds fall back on a higher level, and say so", {
  fit <- fab(radon ~ county, radon, quantile = 0.5)
  top <- fab_top(fit, 17, transform = exp)
  expect_equal(cbind(top$lower, top$upper), exp(unname(confint(fit, top$group, 0.99))))
  expect_identical(unique(top$method), "fallback")
  expect_identical(as.character(top$county), top$group)
  means <- fab_top(fab(radon ~ county, radon), 85)
  expect_identical(sum(is.infinite(means$upper)), 3L)
  expect_identical(nrow(fab_top(fab_estimates(c(a = 1), 1))), 1L)
  expect_refusal(fab_top(fit, 86), "`k`")
  expect_refusal(fab_top(fit, level = 1 - 1e-7), "1e-8")
})

test_that("a row that won only by its label says so", {
  top <- fab_top(fab_estimates(c(a = 1, b = 2, c = 2, d = 3), 1), 2)
  expect_identical(grepl("by its label", top$note), c(FALSE, TRUE))
})

test_that("the rows near the rival decide a selection as all the rows do", {
  set.seed(5)
  estimate <- round(rnorm(300), 2)
  slope <- matrix(runif(300^2, -0.2, 0.2), 300)
  slopes <- function(row, others) slope[others, row]
  for (direction in c(1, -1)) {
    ranks <- order(-direction * estimate)
    selection <- list(
      rows = ranks[1:40], rival = ranks[41], ranked = !logical(300), direction = direction
    )
    # A row is chosen once it passes the 40th highest of the places where it meets another.
    expected <- lapply(selection$rows, function(row) {
      meets <- direction * (estimate[-row] - estimate[row]) / (1 - slope[-row, row])
      sort(direction * c(sort(meets, TRUE)[40], Inf))
    })
    expect_equal(top_stretches(estimate, selection, selection$rows, slopes, 0.2), expected)
  }
})

test_that("a ratio of 0 or infinity is ranked only if it has an interval", {
  d <- expand.grid(row = 1:20, arm = 0:1, g = 1:5)
  d$y <- (5 + sin(d$row * d$g)) * (1 + d$arm * d$g / 10)
  d$y[d$g == 2 & d$arm == 0 | d$g == 3 & d$arm == 1] <- 0
  lifts <- quiet_fab(y ~ g, d[-1], family = gaussian("log"), effect = ~arm)
  expect_identical(fab_top(lifts, 3)$group, c("5", "4", "1"))
  expect_identical(fab_top(lifts, 1, "lowest")$group, "1")
  counts <- data.frame(g = rep(1:3, each = 2), arm = 0:1, y = c(5, 8, 0, 9, 6, 7))
  exact <- fab(cbind(y, 20 - y) ~ g, counts, family = "binomial", effect = ~arm)
  expect_identical(fab_top(exact)$group, "2")
})
