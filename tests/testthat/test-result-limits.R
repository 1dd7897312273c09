quiet_compare <- function(...) {
  suppressMessages(suppressWarnings(fab_compare(...), classes = "fabint_warning"))
}

limits_of <- function(...) unname(as.matrix(quiet_compare(...)[c("limit_lower", "limit_upper")]))

# Stops unless the limits in a table of fab_compare() give its verdicts, at each level.
check_limits_agree <- function(table) {
  for (suffix in sub("verdict", "", grep("^verdict", names(table), value = TRUE))) {
    column <- function(name) table[[paste0(name, suffix)]]
    side <- (table$estimate > column("limit_upper")) - (table$estimate < column("limit_lower"))
    stopifnot(all(side == as.integer(column("verdict")) - 2, na.rm = TRUE))
  }
  TRUE
}

# The same for the limits as they were found, before any allowance for rounding.
check_found_limits <- function(fit, reference, level, adjust, by = NULL, ...) {
  fit <- check_fit(fit)
  tests <- suppressMessages(compare_rows(fit, reference, key_sets(fit, by), adjust, ...))
  limits <- control_limits(level, fit, tests)$limits
  check_limits_agree(data.frame(
    estimate = fit$table$estimate, limit_lower = limits[, 1], limit_upper = limits[, 2],
    verdict = verdicts(tests, level)
  ))
}

radon_fit <- fab(radon ~ county, radon)
set.seed(1)
se <- runif(30, 0.5, 2)
known <- fab_estimates(se * c(rnorm(20), 2.2, 2.5, 2.7, 2.9, 3, 3.05, -3.1, 3.3, 4, -9), se)

# Closed forms ----------------------------------------------------------------

test_that("the limits of a mean are Student's, and are infinite without a variance", {
  n <- c(table(radon$county))
  se <- tapply(radon$radon, radon$county, sd) / sqrt(n)
  reach <- unname(c(ifelse(n > 1, qt(0.995, pmax(n - 1, 1)) * se, Inf)))
  expect_equal(limits_of(radon_fit, 1, adjust = "none", level = 0.99), 1 + outer(reach, c(-1, 1)))
  table <- fab_compare(known, 0, adjust = "none", level = c(0.95, 0.998))
  expect_named(table[ncol(table) - 3:0], paste0(
    c("limit_lower", "limit_upper"), rep(c("", "_99.8"), each = 2)
  ))
  expect_equal(table$limit_upper_99.8, qnorm(0.999) * known$table$se)
})

test_that("the limits of counts are their quantiles, and a count at its limit is unclear", {
  # Every outcome of four sizes.
  d <- data.frame(n = rep(c(1, 7, 20, 53), c(2, 8, 21, 54)), y = c(0:1, 0:7, 0:20, 0:53), g = 1:85)
  binomial <- fab(cbind(y, n - y) ~ g, d, family = "binomial")
  poisson <- fab(y ~ g, d, family = "poisson", exposure = n)
  risks <- fab(cbind(y, n - y) ~ g, transform(d, risk = 0.3), family = "binomial", exposure = risk)
  for (tail in c(0.025, 0.001)) {
    limits <- function(...) limits_of(..., adjust = "none", level = 1 - 2 * tail)
    counts <- cbind(qbinom(tail, d$n, 0.3), qbinom(1 - tail, d$n, 0.3))
    expect_identical(limits(binomial, 0.3), counts / d$n)
    expect_equal(limits(risks), counts / (0.3 * d$n))
    expect_identical(
      limits(poisson, 0.3), cbind(qpois(tail, 0.3 * d$n), qpois(1 - tail, 0.3 * d$n)) / d$n
    )
  }
  for (fit in list(binomial, poisson, risks)) {
    for (transform in list(NULL, function(x) 1e5 * x, function(x) 1 - x, log, round)) {
      table <- quiet_compare(fit, 0.3, level = c(0.9, 0.998), transform = transform)
      expect_true(check_limits_agree(table))
      expect_true(any(table$estimate == table$limit_upper))
    }
  }
})

test_that("a standardised rate has the limits at which Garwood's bounds reach the reference", {
  d <- data.frame(g = rep(1:4, each = 2), band = c("a", "b"), y = c(3, 9, 0, 0, 40, 31, 8, 8))
  d$years <- 10 * d$g
  fit <- quiet_fab(
    y ~ g, d, family = "poisson", exposure = years, adjust_for = ~band, standard = c(a = 1, b = 1)
  )
  # The strata have equal weights, so a rate is its count over all its years.
  years <- 20 * 1:4
  events <- limits_of(fit, 0.4, adjust = "none") * years
  expect_equal(qgamma(0.975, events[, 1] + 1) / years, rep(0.4, 4))
  expect_equal(qgamma(0.025, events[, 2]) / years, rep(0.4, 4))
})

test_that("a given spread, and the error of the overall value, widen the limits", {
  se <- known$table$se
  limits <- limits_of(known, 1, adjust = "none", overdispersion = 2)
  expect_equal(limits, 1 + outer(qnorm(0.975) * sqrt(se^2 + 4), c(-1, 1)))
  # The first group is precise, and has a quarter of an overall value that is not.
  y <- c(outer(c(-1, 0, 1), c(0.01, 1, 1, 1))) + rep(1:4, each = 3)
  limits <- limits_of(quiet_fab(y ~ g, list(y = y, g = rep(1:4, each = 3))), adjust = "none")
  parts <- c(0.75 * 0.01, 0.25, 0.25, 0.25)^2 / 3
  reach <- qt(0.975, 2 * sum(parts)^2 / sum(parts^2)) * sqrt(sum(parts))
  expect_equal(limits[1, ], 2.5 + c(-reach, reach))
})

test_that("an adjustment holds all the rows to the error rate at which it stopped", {
  p <- fab_compare(known, 0)$p_value
  for (adjust in p.adjust.methods) {
    critical <- 2 * pnorm(-limits_of(known, 0, adjust = adjust)[, 2] / known$table$se)
    expect_equal(critical, rep(critical[1], 30))
    rejected <- p.adjust(p, adjust) < 0.05
    expect_identical(p < critical, rejected)
    # The next row in line would be rejected just below that rate, and not just above it.
    following <- which(p == min(p[!rejected]))
    is_rejected <- function(factor) {
      p.adjust(replace(p, following, factor * critical[1]), adjust)[following] < 0.05
    }
    expect_identical(c(is_rejected(0.999), is_rejected(1.001)), c(TRUE, FALSE), label = adjust)
  }
})

test_that("a group that is moved to its FAB limit has the critical p-value", {
  limits <- limits_of(known, -1, adjust = "none", method = "fab")
  for (side in 1:2) {
    moved <- fab_estimates(replace(known$table$estimate, 3, limits[3, side]), known$table$se)
    expect_equal(fab_pvalues(moved, -1)[[3]], 0.05, tolerance = 1e-6)
  }
})

test_that("a transform maps the limits, and one that reverses the order swaps them", {
  plain <- limits_of(radon_fit)
  expect_equal(limits_of(radon_fit, transform = exp), exp(plain))
  expect_equal(limits_of(radon_fit, transform = `-`), -plain[, 2:1])
  # These limits pass 0, where the transforms have no value or are not monotone.
  far <- fab_estimates(c(10, 11, 12), c(1, 1, 1))
  for (transform in list(sqrt, function(x) -1 / x)) {
    limits <- limits_of(far, 1, adjust = "none", transform = transform)
    expect_equal(limits[1, ], c(-Inf, transform(1 + qnorm(0.975))))
  }
})

# Every kind ------------------------------------------------------------------

test_that("for every request, the limits give the verdicts", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    fit <- fit_of_request(request, rows)
    reference <- min(fit$table$estimate)
    table <- quiet_compare(fit, reference, level = c(0.5, 0.9), transform = `-`)
    check_limits_agree(table)
    # Only quantiles and plain counts in two arms have none.
    is_table <- request$law %in% c("score", "odds") && asks_for(request, "effect")
    stopifnot(is.na(table$limit_lower) == (request$law == "quantile" || is_table))
    check_found_limits(fit, "overall", 0.3, "BH")
    check_found_limits(fit, reference, 0.6, "holm", method = "fab")
    check_found_limits(fit, reference, 0.5, "none", overdispersion = TRUE)
    check_found_limits(fit, "overall", 0.3, "none", overdispersion = 0.02)
  })
})

test_that("for every request with a t statistic, an estimate at its limit has the critical p", {
  skip_on_cran()
  has_t <- function(request) request$law %in% c("t", "log_t", "split")
  expect_of_requests(chosen = has_t, function(request, rows) {
    fit <- fit_of_request(request, rows)
    estimate <- fit$table$estimate
    reference <- median(estimate)
    for (limit in asplit(limits_of(fit, reference, adjust = "none", level = 0.6), 2)) {
      # Moving the reference is the same as moving the estimate the other way.
      moved <- estimate + reference - limit
      if (request$law == "log_t") moved <- estimate * reference / limit
      p <- quiet_compare(fit, c(moved), adjust = "none")$p_value
      stopifnot(abs(p - 0.4) < 1e-6)
    }
  })
})

test_that("the limits give the verdicts of models, skewed rows and sets, with any adjustment", {
  skip_on_cran()
  set.seed(2)
  d <- patient_rows(12, 30)
  d$period <- d$id %% 2
  d$score <- rexp(nrow(d)) + d$g / 8
  d$y[d$g == 1] <- 0
  d$y[d$g == 2] <- 1
  estimates <- c(-6, -1, 0, 0.5, 2, 12)
  fits <- c(suppressWarnings(count_kind_fits(d), classes = "fabint_warning"), list(
    radon_fit, quiet_fab(score ~ g, d), fab(lm(mpg ~ wt + I(2 * wt) + hp + qsec, mtcars)),
    fab_estimates(estimates, vcov = diag(6) + 1, df = 20)
  ))
  sets <- list(quiet_fab(score ~ g + period, d), quiet_fab(y ~ g + period, d, family = "binomial"))
  suppressWarnings(classes = "fabint_warning", for (adjust in p.adjust.methods) {
    for (fit in fits) expect_true(check_found_limits(fit, "overall", 0.7, adjust))
    for (fit in sets) {
      expect_true(check_found_limits(fit, NULL, 0.7, adjust, ~period))
      expect_true(check_found_limits(fit, NULL, 0.5, adjust, ~period, overdispersion = TRUE))
    }
  })
})

test_that("a reference at the end of the range, or beyond a unit's reach, has limits", {
  d <- data.frame(g = 1:4, y = c(0, 1, 5, 10), n = 10, risk = 0.5)
  fit <- fab(cbind(y, n - y) ~ g, d, family = "binomial")
  expect_identical(limits_of(fit, 0), matrix(0, 4, 2))
  expect_identical(limits_of(fit, 1), matrix(1, 4, 2))
  risks <- fab(cbind(y, n - y) ~ g, d, family = "binomial", exposure = risk)
  for (reference in c(0, 2, 3)) expect_true(check_limits_agree(quiet_compare(risks, reference)))
})
