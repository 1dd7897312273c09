#' What each method assumes, and how well it covers
#'
#' We call a method **exact** if, under its assumptions, every group's interval has the stated
#' coverage whatever the true values are. For counts and quantiles, that means at least the stated
#' coverage. Any other method is **approximate**. `print()` and `glance()` say which applies to a
#' fit. Coverage is for each group separately, and not for all groups at once.
#'
#' @section Independence:
#' Every method assumes that the rows are independent, within and between groups, unless you
#' describe their dependence with `cluster`, a survey design or a covariance matrix. Dependence
#' within a group lowers the coverage of FAB and standard intervals alike.
#'
#' **Dependence between groups can lower the coverage of FAB intervals even where standard intervals
#' keep theirs.** The other groups then share a group's own error, and carry it into its prior. With
#' 16 conditions on the same 10 subjects, a correlation of 0.5 and no `cluster`, FAB covered 0.916
#' and the standard interval 0.950. The coverage of a 95% FAB interval never falls below that of the
#' 90% standard interval, because neither tail of a FAB test can hold more than 5%.
#'
#' A prior from [fab_prior()] must be independent of the rows that it is used on.
#'
#' @section The exact methods:
#' | Method | It is exact if |
#' |---|---|
#' | means and effects; means of equal clusters that groups do not share | the errors are normal |
#' | `variance = "common"`, adjusted or not; `lm()` | the errors are normal, with one variance |
#' | quantiles | a group's values come from one distribution |
#' | proportions, rates, odds ratios, rate ratios | each group, or each arm, has one risk or rate |
#' | observed over expected events | a group multiplies the odds of all its rows by one factor |
#' | [fab_estimates()] | the estimates are normal, and independent or of known covariance |
#'
#' @section The approximate methods:
#' The other methods make the same approximations as their standard intervals. Those are fitted
#' slopes that are taken as known, Welch's or Satterthwaite's degrees of freedom, a sandwich
#' variance, a score test, an effective sample size, or an estimate that is taken as normal. A Wald
#' estimate from fewer than about ten events is far from normal, and FAB then covers less often than
#' the standard interval.
#'
#' A standard interval can get by with one tail that errs too often and one that errs too rarely. A
#' FAB test may spend all its error rate on either tail, so each must hold alone. FAB intervals,
#' verdicts and one-sided bounds are therefore corrected for few events, a skewed estimate, a lift
#' whose mean is near zero, and a survey's unequal units. They can then be wider than the standard
#' ones, which stay as they were published. [fab_means], [fab_counts] and [fab_clusters] say how.
#'
#' Where an approximation does not hold, a group gets a safer interval and a note. It gets the
#' standard interval if it has fewer than six clusters and shares them with other groups, or if it
#' is a rate from a few clusters that vary greatly. A large-sample interval for an effect is the
#' whole range of possible values if an arm has fewer than 5 events or non-events.
#'
#' With moderated variances, coverage holds whatever a group's mean is, but only on average over the
#' variances. A group with twice the typical standard deviation has a coverage of about 0.85, as it
#' does with limma. If the variance rises with the mean, an outlying group's coverage is about 0.8.
#'
#' @section When the data contradict an assumption:
#' `fab()` checks each assumption that it can, for every method that makes it. If what it finds is
#' likely to take the error rate of some 95% interval past 0.08, you get a warning. A milder finding
#' is a note, which `print()` shows. A row that a check singles out also gets a `note` in the table.
#' No check changes an interval, and none can prove that an assumption holds.
#'
#' | The check finds | The remedy is |
#' |---|---|
#' | a skewed or 0/1 response | a transformation, `quantile`, or `family = "binomial"` |
#' | unequal variances that are pooled | `variance = "separate"`, or `"welch"` for two arms |
#' | counts that vary too much, or subjects that recur | `cluster` |
#' | few clusters, sampling units or levels | `df`, or larger groups |
#' | most groups get the whole range | no `adjust_for`, or larger groups |
#' | totals, copies or frequencies among the rows | `subset`, or `frequency` |
#'
#' @section How to read the table:
#' The table comes from one study of [confint.fab()], [fab_compare()], [fab_top()] and
#' [fab_overall()] at the 95% level. For plain counts and quantiles, the error of intervals was
#' computed exactly, under good and bad priors. Every method was also simulated in random settings,
#' which varied the groups, arms, rates, skewness, clusters, weights and adjusters. The worst
#' settings were then run again on new data.
#'
#' Each figure is the largest **error rate without a warning** in those runs, so 0.05 is the target
#' and smaller is safer. Only a warning about a fault that the data really had counts. The Monte
#' Carlo error is in brackets, and a figure without one is exact. The largest of many rates lies
#' above 0.05 by chance alone.
#'
#' * **Intervals** is the share of intervals that miss, among ordinary groups or among unusual ones.
#' * **Any verdict** is the chance of any false verdict, after Holm's adjustment.
#' * **Winner** is the chance that the interval of `fab_top()` for the most extreme group misses.
#' * **Overall** is the chance that the interval of `fab_overall()` misses, or that its test finds
#'   groups to differ that do not, whichever is greater.
#'
#' We hold the methods to a rule. Intervals may err 0.01 more often than the greater of 0.05 and
#' the standard interval's rate. Nothing may err over 0.08 without a warning. A "!" marks a breach,
#' beyond Monte Carlo error, in some setting. Data unlike any that were tried may do worse.
#' @seealso [fab()] for the calls, [fabint-package] for the sources of the methods, and
#'   `vignette("when", package = "fabint")` for widths, skewed data and selection.
#' @name fab_guarantees
NULL
