#' Which groups differ from a reference
#'
#' Gives the table for a report: each group's estimate and FAB interval, and a verdict on whether
#' it is higher or lower than a reference.
#'
#' The verdict comes from the standard test unless you ask otherwise. Near the centre of the groups
#' that is the best test, and **a FAB test there can lose nearly all its power**. Use
#' `method = "fab"` only for a reference away from the groups, such as no effect when most effects
#' are positive, and choose before you look. **Even then it can hide the one harmful site among
#' helpful ones**, because it spends its error rate on the side where the others lie.
#'
#' An adjustment for many tests looks far into the tails, where approximations fail. So the test is
#' corrected for few events, skewness, uncertain degrees of freedom and fitted slopes, in ways that
#' can only raise a p-value. You get a warning if the data need more than that.
#'
#' @section The overall value:
#' This is the estimate of [fab_overall()]. It has an error of its own, which matters when a large,
#' noisy group makes up much of it, and the tests allow for that. With known risks, one odds ratio
#' is fitted to all the units. Each unit's reference is the ratio of observed to expected events
#' that this odds ratio predicts for it.
#'
#' @section Control limits:
#' A unit is `"higher"` exactly when its estimate is above `limit_upper`, and `"lower"` exactly when
#' it is below `limit_lower`. These are the most extreme estimates that the same test would accept
#' from a unit of that size or standard error. For counts they are whole numbers of events over the
#' size. With a stepwise `adjust`, such as Holm's, all the units are held to the error rate of the
#' step at which the method stopped.
#'
#' A limit is at the end of the range, such as 0 or `Inf`, if no estimate on that side would be
#' marked. It is `NA` if the test does not depend on the estimate alone: for quantiles, and for
#' ratios and differences of two arms' plain counts.
#'
#' @section Units that really differ:
#' The default test asks whether a unit **differs** from the reference. Real hospitals and areas
#' always differ a little, so with large counts it marks many of them. `overdispersion = TRUE` asks
#' whether a unit is **unusual, given how much the units differ**. It adds a variance between units
#' to each unit's own, as Spiegelhalter (2005) does, but with the package's own estimate of that
#' variance. It changes verdicts and control limits, never intervals.
#'
#' This test is approximate. It takes the units' true values to be near normal on a
#' variance-stabilising scale, needs three units, and can find few outliers among under twenty. The
#' spread is measured about the units' own mean. If they lie to one side of a fixed reference as a
#' whole, most may still be marked, so give `reference = "overall"`.
#'
#' @param fit An object of class `"fab"`.
#' @param reference `NULL`, `"overall"`, or a numeric vector on the scale of the fit: one value, or
#'   one for each row. The default is 1 for any ratio of two arms and for known risks, 0 for a
#'   difference, slope, coefficient or contrast, and otherwise the overall value. So give
#'   `"overall"` for the coefficients of `lm(y ~ 0 + group)`, and 1 for a Poisson fit whose exposure
#'   is an expected count. Another package's object keeps the null that it states.
#' @param by `NULL`, or a one-sided formula of some of the grouping variables, such as `~period`.
#'   The overall value is found within each of their combinations.
#' @param adjust A string: a method of [stats::p.adjust()], which is applied to all the rows. With
#'   `"holm"`, the chance of any false verdict is at most `1 - level`.
#' @param level A number: the confidence level. The default is the fit's. Further levels, as in
#'   `c(0.95, 0.998)`, add columns such as `verdict_99.8` and `limit_upper_99.8`.
#' @param method A string: the test, `"standard"` or `"fab"`.
#' @param transform `NULL`, or a monotone function for the estimates, intervals, limits and
#'   reference, such as `exp`. One that reverses their order reverses the verdicts.
#' @param overdispersion `FALSE`; `TRUE` to estimate the standard deviation between units, within
#'   each set of `by`; or a number that gives it. That is on the scale of the fit, or of the log for
#'   a ratio of two arms, whatever `transform` is.
#' @param ... Not used.
#' @return A data frame with a row for each group: the grouping variables, `group`, `estimate`,
#'   `lower`, `upper`, `reference`, `p_value`, `p_adjusted` and `verdict`, a factor with the levels
#'   `"lower"`, `"unclear"` and `"higher"`; then `level`, `n`, `note`, the standard interval, any
#'   `events` and `expected` counts, `adjust`, and the control limits. With `overdispersion` it also
#'   has `between_sd`, which `transform` treats as a standard error. The intervals are not adjusted.
#'   Where one disagrees with its verdict, `note` says why: see [fab_questions].
#' @references Spiegelhalter, D. J. (2005). Handling over-dispersion of performance indicators.
#'   *Quality and Safety in Health Care* 14, 347--351.
#' @seealso [fab_top()] for the best few, and [plot.fab()] for the same verdicts in a funnel.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' subset(fab_compare(fit, transform = exp), verdict != "unclear")
#' table(fab_compare(fit, reference = log(4), adjust = "BH")$verdict)
#' @export
fab_compare <- function(fit, reference = NULL, by = NULL, adjust = "holm", level = fit$level,
                        method = c("standard", "fab"), transform = NULL, overdispersion = FALSE,
                        ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  levels <- check_levels(level)
  method <- check_choice(method, "method", c("standard", "fab"))
  tests <- compare_rows(fit, reference, key_sets(fit, by), adjust, method, overdispersion)
  warn_of_tails(fit)
  rows <- with_progress(table_at_level(fit, levels[1]))
  shown <- checked_transform(
    transform, c(unlist(rows[c("estimate", end_columns)], use.names = FALSE), tests$null)
  )
  warn_shown_reference(fit, reference, shown)
  notes <- verdict_notes(rows, tests, levels[1])
  rows <- transformed_rows(rows, shown)
  table <- rows[c("group", "estimate", "lower", "upper")]
  table$reference <- shown(tests$null)
  table[c("p_value", "p_adjusted")] <- tests[c("p_value", "p_adjusted")]
  suffixes <- c("", sprintf("_%.10g", 100 * levels[-1]))
  found <- lapply(levels, verdicts, tests = tests, direction_of(shown))
  table[paste0("verdict", suffixes)] <- found
  table[c("level", "n", "note")] <- list(levels[1], rows$n, notes)
  added <- intersect(c("standard_lower", "standard_upper", "events", "expected"), names(rows))
  table[c(added, "adjust")] <- c(rows[added], tests$adjust)
  if (!is.null(tests$spread)) {
    table$between_sd <- shown_spread(tests$spread$sd, fit, transform_form(shown))
  }
  for (i in seq_along(levels)) {
    limits <- control_limits(levels[i], fit, tests)$limits
    table[paste0(c("limit_lower", "limit_upper"), suffixes[i])] <-
      shown_limits(limits, tests$null, shown, table$estimate, found[[i]])
  }
  with_keys(table, fit, quiet = TRUE)
}

# One, two or three confidence levels, in rising order.
check_levels <- function(level) {
  if (is.numeric(level) && length(level) %in% 2:3) {
    return(sort(unique(vapply(level, check_level, 0))))
  }
  check_level(level)
}

# Tests each row against its `reference`. The `null` that is tested differs from it for known risks.
# The result has the fields of null_tests(), and as `spread` any result of fitted_spreads().
# `contrasts` has the contrast_terms() if the tests allow for the error of the overall value.
compare_rows <- function(fit, reference, sets, adjust, method = "standard",
                         overdispersion = FALSE) {
  given_spread <- check_overdispersion(overdispersion, fit)
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  kind <- kind_of(fit)
  is_overall <- is_against_overall(fit, reference)
  null <- line <- row_references(fit, reference, sets)
  if (is.null(reference)) warn_default_reference(fit, line)
  if (is_overall) warn_related_weights(fit, sets$members)
  if (is_overall && !is.null(kind$alike)) {
    for (rows in sets$members) null[rows] <- kind$alike(fit, rows)
  }
  contrasts <- if (is_overall && kind$own_variances) contrast_terms(fit, sets$members)
  tests <- null_tests(fit, null, contrasts, method)
  tests$without_spread <- tests$p_value
  if (!is.null(given_spread)) {
    if (method != "standard") {
      fab_stop("`overdispersion` goes with the standard test. Leave out `method`.")
    }
    warn_vast_spread(fit, given_spread)
    errors <- stabilised_errors(fit, null, tests$own)
    tests$spread <- fitted_spreads(fit, errors, sets, given_spread, is_overall)
    if (is.null(reference) && !is_overall) warn_shifted_units(fit, errors, tests$spread, sets)
    tests$p_value <- pmax(tests$p_value, spread_pvalues(errors, tests$spread))
  }
  c(tests, list(
    reference = line, null = null, contrasts = contrasts, method = method, adjust = adjust,
    p_adjusted = stats::p.adjust(tests$p_value, adjust)
  ))
}

# Tests the rows whose `null` is finite. It gives the p-value of each row's `own` test, the
# `p_value` after all corrections, and the `side` on which the estimate lies. The search for control
# limits gives it a fit with other estimates.
null_tests <- function(fit, null, contrasts, method) {
  tested <- which(is.finite(null))
  distance <- distance_from_null(fit, null)
  own <- rep(NA_real_, length(null))
  if (length(tested) > 0) own[tested] <- row_pvalues(fit, null[tested], method, tested)
  p <- if (method == "standard" || has_unsure_tails(fit)) cautious_pvalues(fit, own, null) else own
  if (!is.null(contrasts)) {
    contrast <- contrast_pvalues(rows_of(contrasts, tested), distance[tested], p[tested])
    p[tested] <- pmax(p[tested], na_as_zero(contrast))
  }
  # A rate that lacks a stratum is only known to be at least its estimate.
  if (!is.null(fit$groups$strata)) {
    p[which(rowSums(fit$groups$strata$exposure == 0) > 0 & distance < 0)] <- NA
  }
  list(own = own, p_value = p, side = sign(distance))
}

# The verdicts from the `tests` of compare_rows(). `direction` is -1 if the scale is shown reversed.
verdicts <- function(tests, level, direction = 1) {
  side <- direction * tests$side * (tests$p_adjusted < 1 - level)
  codes <- as.integer(replace(side, is.na(side), 0)) + 2L
  structure(codes, levels = c("lower", "unclear", "higher"), class = "factor")
}

# Each row's note, with the reason where its verdict and its FAB interval disagree.
verdict_notes <- function(rows, tests, level) {
  holds <- rows$lower <= tests$null & tests$null <= rows$upper
  odd <- which((verdicts(tests, level) == "unclear") != holds)
  reasons <- c(
    "the verdict is from the standard test; the FAB interval reaches back towards the other groups",
    "the interval is for this row alone; the verdict allows for testing all the rows",
    "it could not be tested",
    "it differs from the reference, but by no more than the groups differ among themselves",
    "the FAB interval excludes the reference, but the test behind the verdict does not"
  )
  rejects <- function(p) (p[odd] < 1 - level) %in% TRUE
  # Each row gets the first reason that applies.
  applies <- cbind(
    holds[odd], rejects(tests$p_value), is.na(tests$p_value[odd]), rejects(tests$without_spread),
    rep(TRUE, length(odd))
  )
  reason <- reasons[max.col(applies, "first")]
  note <- rows$note[odd]
  replace(rows$note, odd, ifelse(is.na(note), reason, paste0(note, "; ", reason)))
}
