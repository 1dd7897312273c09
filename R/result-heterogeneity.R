# The Wald test that some rows of a fit have one true value, and the rules for when it holds.

# Why there is no test, as the words that follow "no test of heterogeneity: ".
untested_reasons <- c(
  one = "it needs two groups with standard errors",
  not_positive = "an arm's mean is not positive in some groups",
  counts = "some groups have too few observations or events",
  constant = "some groups have too many equal values",
  small = "the groups are too small, given how many there are",
  shape = "the estimates are too skewed, or rest on too few observations",
  clusters = "the covariance has too few degrees of freedom for so many groups",
  singular = "some estimates are combinations of the others",
  unstored = "the fit does not keep the correlations",
  many = "there are over 1,000 correlated groups",
  variance = "the data contradict the fit's variances",
  stacked = "the groups overlap, so give `by`"
)

untested <- function(reason, fit) {
  can_pool <- reason == "small" && "common" %in% setdiff(variances_after(fit, list()), fit$variance)
  list(p = NA_real_, note = paste0(
    "no test of heterogeneity: ", untested_reasons[[reason]],
    if (can_pool) " (if they are alike in spread, give variance = \"common\")"
  ))
}

# The test's `p`, and any `note`.
heterogeneity_test <- function(fit, rows) {
  tested <- tested_rows(fit, rows)
  count <- length(tested$rows)
  reason <- reason_not_to_test(fit, tested)
  if (!is.null(reason)) {
    return(untested(reason, fit))
  }
  correlation <- if (is_correlated(fit)) correlations_times(fit$groups, tested$rows, diag(count))
  shares_clusters <- any(fit$groups$dependence$shares[tested$rows]) &&
    any(abs(correlation[upper.tri(correlation)]) > computed_zero)
  reference <- if (shares_clusters) {
    hotelling_reference(tested)
  } else if (has_one_variance(fit) && all(tested$df == tested$df[1])) {
    list(scale = 1, df = tested$df[1])
  } else {
    welch_reference(tested)
  }
  if (!is.null(reference$reason)) {
    return(untested(reference$reason, fit))
  }
  statistic <- wald_statistic(tested$estimate, tested$se, correlation)
  if (is.na(statistic)) {
    return(untested("singular", fit))
  }
  left_out <- length(rows) - count
  ratio <- statistic / (count - 1) / reference$scale
  list(
    p = stats::pf(ratio, count - 1, reference$df, lower.tail = FALSE),
    note = if (left_out > 0) {
      paste("the test leaves out", counted(left_out, fit$unit), "with no standard error")
    }
  )
}

# The `rows` that can be tested, with their `estimate` and `se` on the scale of the test, their
# `df`, any `counts` on which normality rests, and any `excess` that non-normality adds to the mean
# of their squared t statistics. For an estimate of skewness g that is 2 g^2 (Hall 1992). A row is
# left out if its design gives no estimate or no error. To leave one out for its few events would
# bias the test.
tested_rows <- function(fit, rows) {
  kind <- kind_of(fit)
  groups <- fit$groups
  table <- rows_of(fit$table, rows)
  events <- cbind(table$events_first, table$events_second)
  has_non_events <- !is.null(events) && kind$outcome == "binomial"
  tested <- list(
    rows = rows, estimate = if (kind$log_scale) log(table$estimate) else table$estimate,
    se = table$se, df = overall_df(fit, rows),
    counts = cbind(events, if (has_non_events) cbind(table$n_first, table$n_second) - events),
    excess = 2 * (groups$estimate_skewness[rows] %||% (groups$skewness / sqrt(table$n)))^2
  )
  own <- if (!is.null(kind$tested)) kind$tested(fit, rows)
  tested[names(own)] <- own
  tested$df <- pmin(tested$df, groups$effective_df[rows] %||% Inf)
  tested$se <- product_of(tested$se, groups$widening[rows]) * domain_correction(fit, rows)
  informs <- at_rows(groups$informs %||% TRUE, rows)
  is_sparse <- is_excluded_for(fit, rows, c("few_events", "few_nonzero", "not_positive"))
  kept <- which(is_sparse | informs & !is.na(tested$estimate) & tested$df > 0)
  lapply(Filter(length, tested), function(x) if (is.matrix(x)) x[kept, , drop = FALSE] else x[kept])
}

# Which of these rows are left out of the priors for one of these reasons.
is_excluded_for <- function(fit, rows, reasons) {
  status <- at_rows(fit$groups$exclusion_status %||% 0, rows)
  !at_rows(fit$groups$informs %||% TRUE, rows) & status %in% statuses[reasons]
}

# Some rows of a field that may have one value for them all.
at_rows <- function(field, rows) {
  if (length(field) == 1) field else field[rows]
}

is_correlated <- function(fit) {
  any(c("dependence", "coupling", "correlation") %in% names(fit$groups))
}

# The name of one of `untested_reasons` that the statistic is not needed for, or NULL.
reason_not_to_test <- function(fit, tested) {
  count <- length(tested$rows)
  applies <- c(
    one = count < 2,
    stacked = length(stacked_sets(fit, tested$rows)) > 1,
    not_positive = any(is_excluded_for(fit, tested$rows, "not_positive")),
    # This is the rule of Cochran (1954).
    counts = any(tested$counts < 1, mean(tested$counts < 5) > 0.2, na.rm = TRUE) ||
      !all(is.finite(tested$estimate + tested$se)),
    constant = any(tested$se <= 0),
    variance = has_wrong_variances(fit, tested),
    unstored = lacks_correlations(fit), many = is_correlated(fit) && count > most_left_out_singly
  )
  if (any(applies, na.rm = TRUE)) names(which(applies))[1]
}

# Whether the fit has warned of its variances, in a way that matters here. A common variance
# misleads the F test mostly through its mean, if the small groups are the noisy ones (Box 1954).
has_wrong_variances <- function(fit, tested) {
  has_warned <- function(...) length(warned_remarks(fit, c(...))) > 0
  if (!has_warned("unequal_spread")) {
    return(has_warned("unequal_arms", "overdispersion"))
  }
  weight <- (min(tested$se) / tested$se)^2
  ratio <- (fit$groups$se[tested$rows] / tested$se)^2
  # The excess is itself estimated, so it counts by its lower 95% bound.
  df <- fit$groups$df[tested$rows]
  excess <- sum((1 - weight / sum(weight)) * (ratio - 1), na.rm = TRUE) -
    stats::qnorm(0.95) * sqrt(sum(2 / df[df > 0]))
  has_warned("unequal_arms") || is_too_shifted(excess, 2 * (length(weight) - 1))
}

# The least value over m of (x - m)' V^-1 (x - m), which is Cochran's Q if the estimates x are
# independent. It is NA if their covariance V is singular.
wald_statistic <- function(estimate, se, correlation) {
  scores <- cbind((estimate - estimate[which.min(se)]) / se, min(se) / se)
  if (!is.null(correlation)) {
    axes <- covariance_axes(correlation)
    if (min(axes$eigenvalues) <= computed_zero * max(axes$eigenvalues)) {
      return(NA_real_)
    }
    scores <- crossprod(axes$eigenvectors, scores) / sqrt(axes$eigenvalues)
  }
  sum(stats::.lm.fit(scores[, 2, drop = FALSE], scores[, 1])$residuals^2)
}

# With k rows, the statistic over k - 1 is taken to be `scale` times an F on k - 1 and `df` degrees
# of freedom. These two functions give those, and any `reason` why that would not hold.

# Hotelling's T-squared, for a covariance that is estimated as a whole. Tipton (2015) found that
# cluster-robust tests need 4 degrees of freedom.
hotelling_reference <- function(tested) {
  df <- min(tested$df)
  contrasts <- length(tested$rows) - 1
  left <- df - contrasts + 1
  is_skewed <- is_too_shifted(excess_from_shape(tested), 2 * contrasts)
  reason <- if (left < 4) "clusters" else if (is_skewed) "shape"
  list(scale = 1 / (1 - (contrasts - 1) / df), df = left, reason = reason)
}

# Welch's (1951) approximation, for separate variances. It is of first order in 1 / df. Row j adds
# to the statistic about a squared t on v = df / (1 - share)^2 degrees of freedom, whose mean is
# v / (v - 2), and the rule asks how far Welch's mean falls short of that. It takes the shares from
# the design, since a variance that is small by chance must not excuse itself.
welch_reference <- function(tested) {
  k <- length(tested$rows)
  welch <- function(lambda) {
    list(scale = 1 + 2 * (k - 2) * lambda / (k^2 - 1), df = (k^2 - 1) / (3 * lambda))
  }
  df <- tested$df
  v <- df / (1 - pmin(df / sum(df), 1 / k, na.rm = TRUE))^2
  designed <- welch(sum(1 / v))
  welch_mean <- (k - 1) * designed$scale / max(1 - 2 / designed$df, 0)
  excess <- max(k - 1 + sum(2 / pmax(v - 2, 0)) - welch_mean, 0)
  variance <- 2 * (k - 1) + 14 * sum(1 / v)
  reason <- if (is_too_shifted(excess, variance)) {
    "small"
  } else if (is_too_shifted(excess + excess_from_shape(tested), variance)) {
    "shape"
  }
  weight <- (min(tested$se) / tested$se)^2
  c(welch(sum((1 - weight / sum(weight))^2 / df)), reason = reason)
}

# What the rows' departures from normality add to the mean of the statistic.
excess_from_shape <- function(tested) {
  sum(tested$excess, na.rm = TRUE) * (1 - 1 / length(tested$rows))^2
}

# Whether an `excess` in the mean of a statistic with this `variance` would take a 5% test over
# halfway to `warned_error`. The other half is left for the excess in its variance, which is of the
# same order.
is_too_shifted <- function(excess, variance) {
  !isTRUE(stats::pnorm(stats::qnorm(0.05) + excess / sqrt(variance)) <= (0.05 + warned_error) / 2)
}

# The rows of each factor, if the fit's rows are stacked, or else all of them as one set.
stacked_sets <- function(fit, rows) {
  key <- stacking_key(fit)
  if (is.null(key)) list(rows) else split(rows, match(fit$keys[[key]], fit$keys[[key]])[rows])
}
