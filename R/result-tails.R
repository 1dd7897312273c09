# Verdicts and the top k look far into the tails of a test, where an approximation that serves a 95%
# interval can fail. These corrections only make a p-value larger, or an interval wider.

# Corrects the standard tests' p-values for fitted slopes, wrong tails and uncertain df.
cautious_pvalues <- function(fit, p, null) {
  p <- widened_alpha(p, 1 / fit$groups$widening)
  kind <- kind_of(fit)
  cautious <- kind$cautious_procedure(fit$groups, fit$scheme)
  if (!is.null(cautious)) p <- pmax(p, kind$pvalues(cautious, replace(null, is.na(p), 0))$value)
  if (!has_unsure_t(fit)) {
    return(p)
  }
  t <- (fit$table$estimate - null) / fit$table$se
  terms <- skewness_terms(fit)
  bend <- terms$curvature * t
  score <- t * (1 + bend + bend^2 / 3) + terms$shift
  pmax(p, 2 * stats::pt(-abs(score), tail_df(fit)), na.rm = TRUE) + 0 * p
}

# Widens the intervals of some rows to agree with cautious_pvalues(). `ends` is c(lower, upper).
cautious_ends <- function(fit, rows, ends, alpha) {
  hull <- function(ends, other) {
    lower <- seq_along(rows)
    c(pmin(ends, other, na.rm = TRUE)[lower], pmax(ends, other, na.rm = TRUE)[-lower])
  }
  if (any(fit$groups$tail_df < fit$table$df)) {
    kind <- kind_of(fit)
    cautious <- procedure_rows(kind$cautious_procedure(fit$groups, fit$scheme), rows)
    ends <- hull(ends, kind$intervals(cautious, alpha)$value)
  }
  if (!has_unsure_t(fit)) {
    return(ends)
  }
  table <- fit$table[rows, ]
  terms <- lapply(skewness_terms(fit), `[`, rows)
  quantile <- stats::qt(alpha / 2, tail_df(fit)[rows], lower.tail = FALSE)
  hull(ends, table$estimate - table$se * with_skewness(c(quantile, -quantile), terms))
}

# Whether the far tails need more care than the fit's own FAB tests take.
has_unsure_tails <- function(fit) {
  has_unsure_t(fit) || any(fit$groups$tail_df < fit$table$df)
}

# Whether the t statistics need Hall's transformation, or fewer degrees of freedom for a moderated
# variance.
has_unsure_t <- function(fit) {
  !is.null(fit$groups$skewness) || !is.null(moderated_tail_df(fit))
}

tail_df <- function(fit) {
  df <- moderated_tail_df(fit) %||% fit$table$df
  replace(df, df <= 0, NA)
}

# Fewer degrees of freedom for moderated statistics, or NULL if the plain ones serve. A few small
# groups can make their variances look more alike than they are. The prior's degrees of freedom d
# come from a variance of log variances, trigamma(d / 2), to which this adds its standard error.
moderated_tail_df <- function(fit) {
  own_df <- fit$groups$df
  rows <- if (isTRUE(fit$scheme$moderated)) which(own_df > 0 & fit$table$df > own_df)
  if (length(rows) < 2) {
    return(NULL)
  }
  # A few hundred rows show what is typical.
  some <- rows[evenly_spaced(length(rows), 300)]
  between <- trigamma(stats::median(fit$table$df[some] - own_df[some]) / 2)
  error <- 2 * (between + mean(trigamma(own_df[some] / 2))) / sqrt(length(rows) - 1)
  df <- pmin(fit$table$df, own_df + 2 * inverse_trigamma(between + error))
  critical <- function(df) stats::qt(0.025 / length(rows), df[some])
  # A smaller change in the critical value was harmless, from 3 groups of 2 to 1,000 groups of 3.
  if (stats::median(critical(df) / critical(fit$table$df)) > 1.25) df
}

# The coefficients of Hall's (1992) transformation, t + a t^2 + a^2 t^3 / 3 + b, which removes the
# skewness of a t statistic. For a mean of n rows with skewness g, b = g / (6 sqrt(n)). Then a = 2 b
# if the group's own rows give the variance, and a = -b if it is known.
skewness_terms <- function(fit) {
  n <- fit$table$n
  shift <- (fit$groups$skewness %||% 0) / (6 * sqrt(n))
  own_share <- pmin((n - 1) / fit$table$df, 1)
  list(curvature = (3 * own_share - 1) * shift, shift = shift)
}

# The inverse of Hall's transformation.
with_skewness <- function(score, terms) {
  cube <- 1 + 3 * terms$curvature * (score - terms$shift)
  root <- sign(cube) * abs(cube)^(1 / 3)
  3 * (score - terms$shift) / (1 + root + root^2)
}

# The fit's remarks that have one of these `codes`, and were warnings.
warned_remarks <- function(fit, codes) {
  Filter(function(remark) remark$code %in% codes && isTRUE(remark$warn), fit$remarks)
}

# The remarks that say that the standard errors are wrong.
wrong_error_codes <- c("unequal_spread", "unequal_arms", "lined_up", "repeated_subjects")

# Warns of what makes verdicts and winners err too often. They can be asked for without the fit ever
# being printed, so its remarks are repeated. Far in the tails, even mildly wrong errors matter.
warn_of_tails <- function(fit) {
  wrong <- Filter(function(remark) remark$code %in% wrong_error_codes, fit$remarks)
  for (text in remark_text(c(wrong, warned_remarks(fit, "skewed_estimates")), fit)) fab_warn(text)
  # Hall's transformation is of first order. It was measured to hold up to a skewness of 0.4 in the
  # estimate.
  skewness <- fit$groups$skewness %||% 0
  if (isTRUE(abs(skewness) > max(1, 0.4 * sqrt(stats::median(fit$table$n))))) {
    fab_warn(
      "The response is too skewed for groups of this size (skewness ", sprintf("%.1f", skewness),
      "), so verdicts and the intervals of the top groups err too often. ",
      median_advice(
        fit, "To compare medians, which is exact, fit again with quantile = 0.5.",
        "Transform the response, and fit again."
      )
    )
  }
}
