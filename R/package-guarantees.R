#' What each method assumes, and how well it covers
#'
#' We call a method **exact** if, under its assumptions, every group's interval has the stated
#' coverage whatever the true values are. For counts and quantiles, that means at least the stated
#' coverage. Any other method is **approximate**, and `print()` says which applies to a fit.
#' Coverage is for each group separately, and not for all groups at once.
#'
#' @section Independence:
#' Every method assumes that the rows are independent, within and between groups, unless you
#' describe their dependence with `cluster`, a survey design or a covariance matrix.
#'
#' **Dependence between groups can lower the coverage of FAB intervals even where standard intervals
#' keep theirs.** The other groups then share a group's own error, and carry it into its prior. Even
#' so, a 95% FAB interval never covers less often than the 90% standard interval.
#'
#' @section The exact methods:
#' Clusters and survey designs make a method approximate, except for the means of equal clusters
#' that groups do not share. With independent rows, these methods are exact.
#'
#' * Unadjusted means, differences and slopes are exact if the errors are normal, except with
#'   Welch's or moderated variances.
#' * `variance = "common"`, adjusted or not, and fits of `lm()` are exact if the errors are normal
#'   with one variance, after any weights.
#' * Quantiles are exact if a group's values come from one distribution, even with ties.
#' * Unadjusted proportions, rates, odds ratios and rate ratios are exact if each group, or each
#'   arm, has one risk or rate.
#' * Observed over expected events are exact if a group multiplies all its known odds by one factor.
#' * [fab_estimates()] is exact for normal estimates that are independent or of known covariance.
#'
#' @section The approximate methods:
#' The other methods make the same approximations as their standard intervals, such as a sandwich
#' variance, a score test or an effective sample size. A standard interval can get by with one tail
#' that errs too often and one that errs too rarely, but a FAB test may spend all its error rate on
#' either. So FAB intervals, verdicts and one-sided bounds are corrected for few events, skewness,
#' a lift whose mean is near zero, and a survey's unequal units. Some limits remain.
#'
#' * With `adjust_for`, `cluster` or a survey design, an effect on a yes/no outcome or a count needs
#'   at least 5 events in each arm, and 5 non-events. An adjusted proportion or rate needs as many
#'   in each group, if the groups have their own slopes. A group with fewer gets the whole range of
#'   possible values, or nearly so.
#' * A group gets the standard interval if it has fewer than six clusters and shares any with other
#'   groups, or if it is a rate from a few clusters that vary greatly.
#' * A model's estimate from fewer than about ten events is far from normal, and FAB then covers
#'   less often than the standard interval.
#' * With moderated variances, coverage holds only on average over the variances. A group with twice
#'   the typical standard deviation has a coverage of about 0.85, as it does with limma. If the
#'   variance rises with the mean, an outlying group's coverage is about 0.8.
#'
#' @section The package's own methods:
#' [fabint-package] credits the published methods. The following **have not been refereed**, and the
#' evidence for them is the package's tests and the simulations below.
#'
#' * The FAB intervals and priors for proportions, rates, their differences and ratios, and
#'   quantiles, and the form of the robust prior.
#' * The use of FAB for ratios of means, standardised means, adjusted means with separate variances,
#'   moderated variances, clusters and survey designs.
#' * The corrections for estimated correlations, unequal clusters and the error of common slopes.
#' * How skewness is measured on the other groups, and the risks at which the exact tail of a score
#'   test is taken.
#' * The "sharp" intervals of [fab_top()].
#' * In [fab_compare()], the estimate of overdispersion and the allowance for the error of the
#'   overall value. In [fab_overall()], the rule for when groups are too small for a test.
#'
#' @section How to read the table:
#' Every method was simulated at the 95% level in random settings, and the worst were run again.
#' Each figure is the largest **error rate without a warning** in those runs, so 0.05 is the target.
#' The Monte Carlo error is in brackets, and a figure without one is exact. The largest of many
#' rates lies above 0.05 by chance alone.
#'
#' The columns are for a group's interval, any false verdict of `fab_compare()`, the first interval
#' of `fab_top()`, and the interval or test of `fab_overall()`. A "!" marks a setting in which the
#' rate was clearly over 0.08 without a warning. It also marks one in which FAB's rate exceeded both
#' 0.05 and the standard interval's by over 0.01. Data unlike any that were tried may do worse. The
#' whole study is in `docs/coverage.md`, in the package's source repository.
#' @seealso [fab_questions] for the warnings, and `vignette("when", package = "fabint")` for skewed
#'   data and selection.
#' @name fab_guarantees
NULL
