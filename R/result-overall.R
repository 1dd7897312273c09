#' The overall value, and whether the groups differ
#'
#' Gives the value of all the groups together, its standard interval, and a test that the groups'
#' true values are all equal. For effects, that is the test of interaction.
#'
#' @section The overall value:
#' It is the mean, proportion, rate or quantile of all the rows, with the fit's own adjustment or
#' weights. Differences of means are weighted by size, and estimates without sample sizes by
#' precision. Odds ratios and rate ratios are conditional maximum likelihood estimates, and risk
#' differences and risk ratios are Mantel and Haenszel's.
#'
#' The interval is for these groups, and not for a population from which they were drawn, so it does
#' not widen when they differ. Plain proportions, rates and quantiles get the exact interval of the
#' pooled rows. Other intervals allow for the fit's clusters, design or correlations.
#'
#' Skewed data make the interval miss too often. They also bias a mean that is weighted by
#' precision, so there is a warning if the estimates are related to their standard errors.
#'
#' @section The test:
#' It is the Wald test of equal values, on the log scale for ratios, and allows for the fit's
#' correlations. With separate variances it is Welch's (1951), as in [stats::oneway.test()]. With a
#' common variance it is the F test of [stats::anova()], with known ones Cochran's Q, and with
#' shared clusters Hotelling's. For proportions and rates of independent rows it is Pearson's. A
#' group whose design gives no standard error, such as one with a single row, is left out.
#'
#' The p-value is `NA`, and `note` says why, where the test would reject too often:
#' * A count is under 1, or over a fifth of the counts are under 5 (Cochran 1954). These are
#'   expected counts, or for two arms the observed ones. Merge the small groups.
#' * The groups are too many and small, or their estimates too skewed, for Welch's approximation.
#' * Shared clusters leave the test under 4 degrees of freedom (Tipton 2015).
#' * For a ratio of means, an arm's mean is not positive in some group.
#' * The covariance is singular, as it is for all pairwise differences.
#' * The fit warned that the data contradict its variances.
#'
#' Nor is there a test of over 1,000 correlated groups, or over 300 coefficients of a linear model.
#'
#' @section Subgroups of several factors:
#' If the factors are stacked as in `vignette("arms")`, `by = ~key` gives each factor's test of
#' interaction. Without `by`, the interval allows for the repeats, the counts are those of the
#' factor with the most people, and there is no test. Give a missing level a name, so that each
#' person counts equally.
#'
#' Without `cluster`, stacked data are recognised if their factors have exactly the same totals. The
#' estimate and interval then come from one factor alone.
#'
#' @inheritParams fab_top
#' @param by `NULL`, or a one-sided formula of some of the grouping variables, such as `~period`.
#'   There is a row for each of their combinations.
#' @return A data frame with the variables of `by`, `groups` (how many), `n`, `estimate`, `lower`,
#'   `upper`, `p_heterogeneity` and `note`; then the totals of any counts that the fit has:
#'   `events`, `expected`, and each arm's size and events. The ends are `NA` if there is no
#'   interval.
#' @references Cochran, W. G. (1954). Some methods for strengthening the common chi-squared tests.
#'   *Biometrics* 10, 417--451.
#'
#'   Tipton, E. (2015). Small sample adjustments for robust variance estimation with
#'   meta-regression. *Psychological Methods* 20, 375--393.
#'
#'   Welch, B. L. (1951). On the comparison of several mean values: an alternative approach.
#'   *Biometrika* 38, 330--336.
#' @seealso [fab_compare()] for which groups differ.
#' @examples
#' # Does the effect of the supplement depend on the dose?
#' fab_overall(fab(len ~ dose, data = ToothGrowth, effect = ~supp, prior = "robust"))
#'
#' fab_overall(fab(breaks ~ wool + tension, data = warpbreaks, prior = "robust"), by = ~wool)
#' @export
fab_overall <- function(fit, by = NULL, level = fit$level, transform = NULL, ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  level <- check_level(level)
  sets <- key_sets(fit, by)
  # With this index, each set reads only its own cells of a sparse dependence.
  owner <- fit$groups$dependence$group
  if (!is.null(owner)) {
    fit$groups$dependence$cells <- split(seq_along(owner), factor(owner, seq_along(sets$codes)))
  }
  rows <- lapply(sets$members, overall_row, fit = fit, level = level)
  table <- list2DF(do.call(Map, c(c, rows)))
  shown <- checked_transform(transform, unlist(table[c("estimate", "lower", "upper")]))
  # The fit may never have been printed, so what contradicts its errors is said again.
  contradicted <- c(
    wrong_error_codes, "overdispersion", "few_units", "few_clusters", "few_levels",
    "skewed_estimates", "skew"
  )
  for (text in remark_text(warned_remarks(fit, contradicted), fit)) fab_warn(text)
  warn_related_weights(fit, sets$members)
  first_rows <- vapply(sets$members, min, 0)
  with_keys(transformed_rows(table, shown), list(keys = fit$keys[sets$keys]), first_rows)
}

# Warns if precision weights bias the overall values of these sets of rows. With normal data an
# estimate is independent of its standard error. The test is of Spearman's correlation within the
# sets. It has a sandwich variance, since the noisiest estimates take the ranks at both ends.
warn_related_weights <- function(fit, members) {
  if (!is_weighted_by_precision(fit) || has_one_variance(fit)) {
    return(invisible())
  }
  products <- unlist(use.names = FALSE, lapply(members, function(rows) {
    rows <- rows[overall_weights(fit, rows) > 0]
    centred <- function(x) rank(signif(x[rows], 8)) / (length(rows) + 1) - 0.5
    centred(fit$table$estimate) * centred(fit$table$se)
  }))
  if (abs(sum(products)) > stats::qnorm(0.999) * sqrt(sum(products^2))) {
    fab_warn(
      "The estimates are related to their standard errors, as when the data are skewed. The ",
      "overall value is weighted by precision, so it is likely to be biased. To weight by size, ",
      "give each group's size to fab_estimates() as `n`."
    )
  }
}

summed_columns <- c(
  "n", "events", "expected", "n_first", "n_second", "events_first", "events_second"
)

# A row of fab_overall() as a list, without its keys and on the scale of the fit.
overall_row <- function(fit, rows, level) {
  test <- heterogeneity_test(fit, rows)
  factors <- stacked_sets(fit, rows)
  fullest <- factors[[which.max(vapply(factors, \(set) sum(fit$table$n[set], 0, na.rm = TRUE), 0))]]
  # Only shared clusters show how stacked factors are correlated. Without them, one factor serves.
  interval <- overall_interval(fit, if (any(fit$groups$dependence$shares)) rows else fullest, level)
  lacking <- if (any(is_excluded_for(fit, rows, "not_positive"))) {
    "an arm's mean is not positive"
  } else {
    "the overall value has no usable standard error"
  }
  counts <- fit$table[intersect(summed_columns, names(fit$table))]
  totals <- lapply(counts, function(count) sum(as.double(count[fullest])))
  note <- c(
    if (length(factors) > 1) paste0("the counts are for one `", stacking_key(fit), "`"),
    if (anyNA(interval)) paste("no interval:", lacking),
    test$note
  )
  c(list(groups = length(rows)), totals[1], interval, list(
    p_heterogeneity = test$p,
    note = if (length(note) > 0) paste(note, collapse = "; ") else NA_character_
  ), totals[-1])
}

# The errors of common slopes cancel in the overall value, but those of the groups' own slopes do
# not. This is the factor by which they raise its standard error, or NULL.
overall_widening <- function(fit, rows) {
  if (!is.null(fit$slopes_by) && !is.null(fit$groups$widening)) {
    sqrt(stats::weighted.mean(fit$groups$widening[rows]^2, fit$groups$events[rows] + 1))
  }
}

# The overall value of some rows, and the ends of its standard interval, which are NA if it has
# none.
overall_interval <- function(fit, rows, level) {
  kind <- kind_of(fit)
  estimate <- without_nan(unname(kind$overall(fit, rows)))
  tail <- widened_alpha(1 - level, overall_widening(fit, rows)) / 2
  ends <- if (is.na(estimate)) {
    NA
  } else if (is.null(kind$overall_ends)) {
    overall_t_ends(estimate, weighted_mean_error(fit, rows), tail, kind$log_scale)
  } else {
    kind$overall_ends(fit, rows, tail)
  }
  ends <- if (anyNA(ends)) c(NA_real_, NA_real_) else clamped(unname(ends), kind$range)
  list(estimate = estimate, lower = ends[1], upper = ends[2])
}
