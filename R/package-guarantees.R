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
#' Where simulations did not show that an approximation holds, a group gets a safer interval and a
#' note. It gets the standard interval if it has fewer than six clusters and shares them with other
#' groups, or if it is a rate from a few clusters that vary greatly. A large-sample interval for an
#' effect is the whole range of possible values if an arm has fewer than 5 events or non-events.
#'
#' Effects from a survey design have no small-sample correction. With few sampling units both
#' intervals cover too rarely, and there is a warning below 12 degrees of freedom.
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
#' | totals, copies or frequencies among the rows | `subset`, or `frequency` |
#'
#' @section How to read the tables:
#' The tables come from one simulation study of [confint.fab()], [fab_compare()] and [fab_top()] at
#' the 95% level. Each row is a method, and was run in these settings: 20 similar groups; the same
#' with one outlier; 6 groups, of which one is large and noisy; 80 groups of 4 rows; very few
#' clusters or events; just enough of both to raise no warning; and clusters that all the groups
#' share.
#'
#' Each figure is an **error rate**, so 0.05 is the target and smaller is safer. It is the largest
#' rate over those settings. The standard method's rate in the same setting is in brackets.
#'
#' * **Intervals** is the share of intervals that miss, averaged over the groups.
#' * **Worst unit** is that share for the group that is missed most often. The worst of many groups
#'   lies well above 0.05 by chance alone.
#' * **Any verdict** is the chance of any false verdict, after Holm's adjustment.
#' * **Winner** is the chance that the interval of `fab_top()` for the highest group misses.
#'
#' For the last two, the standard method is Bonferroni's. Most settings have 240 or 600 data sets,
#' so a rate of 0.05 has a Monte Carlo error of 0.014 or 0.009. Other packages' slower fits have as
#' few as 60, and an error of up to 0.03.
#'
#' We hold the methods to a rule, within that error. An exact method may have an error rate of at
#' most 0.05. An approximate one may exceed 0.05, or the standard method's rate if that is higher,
#' by 0.01. It may never exceed 0.08 without a warning or a printed note. A "!" marks a method that
#' breaks this rule in some setting. A "w" marks one that usually gave a warning or a note in some
#' setting. Such settings are left out of the figure, unless there are no others.
#' @seealso [fab()] for the calls, [fabint-package] for the sources of the methods, and
#'   `vignette("when", package = "fabint")` for widths, skewed data and selection.
#' @name fab_guarantees
NULL
