#' Questions and answers, by symptom
#'
#' If one group's result is odd, first read the column `note` of `as.data.frame(fit)`.
#'
#' @section Why is an interval wider than the standard one?:
#' FAB intervals are narrower on average, and not for every group.
#'
#' * **The group lies far from the others**, so its interval stretches back towards them.
#'   `prior = "robust"` limits that.
#' * **There are few groups**, so each prior rests on a few values and is often poor. Use
#'   `prior = "robust"` for fewer than ten.
#' * **The prior does not suit the data**, as when a stated prior is far off, or a model's
#'   coefficients are on different scales.
#' * **The method is approximate**, and the FAB interval is corrected for few events, skewness or
#'   unequal sampling units, while the standard one is not.
#' * **You are comparing it with another method.** `lm()` pools the variance, as
#'   `variance = "common"` does. Wilson's interval for a proportion is narrower than the exact one,
#'   and can cover too rarely.
#'
#' Do not switch to whichever interval is narrower, because that lowers coverage.
#' `vignette("when", package = "fabint")` shows how much is gained or lost.
#'
#' @section Why is the estimate not in the middle?:
#' The estimate is the ordinary one, and the interval leans towards the other groups. Read it like
#' any confidence interval, as the values that the data do not reject. Report the estimate and both
#' ends, and not "plus or minus".
#'
#' @section Why is an interval infinite, or the whole range?:
#' The group's own data cannot bound its value. These are the usual causes.
#'
#' * It has one observation, or values that are identical but for rounding error. If the groups are
#'   alike in spread, use `variance = "common"` or `"moderated"`.
#' * It is too small for a quantile. A 95% FAB interval for a median needs five values, and the
#'   standard one needs six.
#' * It has only one arm of an `effect`, or too few events (see [fab_guarantees]). A zero cell, or a
#'   mean near zero, can leave one end of a ratio at 0 or infinity.
#' * It has only one cluster, or one in an arm, or no degrees of freedom in a survey's design.
#' * It has no rows in some stratum of `standard`, so use wider strata.
#' * Its given standard error is zero, infinite or missing, or the model cannot estimate it.
#'
#' A forest plot calls such a group "not estimable".
#'
#' @section Why does a verdict disagree with the interval beside it?:
#' The verdicts of [fab_compare()] use the standard test, and allow for the number of tests. The
#' intervals are FAB intervals, each for one group alone. An outlying group's FAB interval reaches
#' back towards the others, so the group can be "higher" while its interval holds the overall value.
#' Go by the verdict.
#'
#' @section Why do a table and a figure mark different groups?:
#' * By default `fab_compare()` makes Holm's adjustment, and a plot makes none. Give both the same
#'   `adjust`, `level`, `by` and `overdispersion`.
#' * A plot of intervals marks the FAB intervals that exclude `reference`. Against the overall
#'   value, or with an `adjust`, it marks the verdicts.
#' * A funnel's curves are the limits of a typical group of each size. A group's own limits are in
#'   the table, and can differ, as when it has few degrees of freedom. Where a curve would
#'   contradict a mark, a short bar shows the group's own limit, or an arrow if that is off the
#'   scale. For quantiles and two-by-two tables, the curves are only a guide.
#'
#' @section Why are the top groups tiny?:
#' [fab_top()] ranks the plain estimates, and a tiny or noisy group can win by luck alone. Its
#' interval allows for that, so it can reach far down. Look at `n`, and leave such groups out by
#' their size before you fit.
#'
#' @section What should I check in a published table?:
#' `fab()` warns of the plain cases, but it does not clean data.
#'
#' * **Remove totals and copies of rows.** A total carries each group's own data into its prior, or
#'   counts its events twice.
#' * **Make suppressed counts `NA`**, and not zero or a guess. Keep their rows, because a total is
#'   recognised by the populations. A small area appears only when its count is high, so its rate
#'   tends to be too high, and no interval corrects for that. Get the true counts if you can, or
#'   pool age bands or years.
#' * **Count each population once.** Exposures are summed within a group, so if a population is
#'   repeated for each cause of death, sum the causes first. No check finds this.
#' * **Give `frequency`** if a row stands for several observations.
#' * **Spell each label one way.** "0-39" and "0 - 39" are different strata.
#'
#' @section Why does modelsummary show the wrong ratios?:
#' With `effect`, odds, risk and rate ratios and ratios of means are already ratios, and not
#' logarithms. `tidy(exponentiate = TRUE)` leaves them as they are, but modelsummary applies `exp()`
#' itself. So do not give it `exponentiate = TRUE` for these fits. Their standard errors are on the
#' log scale, so show the intervals instead.
#'
#' @section I got a warning:
#' `fab()` checks each assumption that it can. It warns if what it finds is likely to make some 95%
#' interval miss over 8% of the time, and `print()` shows a milder finding as a note. No check
#' changes an interval, and none can prove that an assumption holds. A warning that is not listed
#' here names its own remedy.
#'
#' * **A skewed response.** The groups at one extreme are covered too rarely. Use a logarithm,
#'   `quantile` or larger groups. For a 0/1 response, give `family = "binomial"`.
#' * **Unequal variances.** The noisier groups are covered too rarely. Use `variance = "separate"`,
#'   or `"welch"` for two arms.
#' * **Counts that vary too much.** The intervals are too narrow, unless fixed strata such as age
#'   bands explain it. Give the subjects, or else the row numbers, as `cluster`.
#' * **Subjects that recur**, as in a panel or a trial's stacked subgroups. Give them as `cluster`.
#' * **Few or unequal clusters, sampling units or levels.** The standard errors are unreliable.
#'   Merge small groups, adjust for fewer variables that describe whole clusters, or give a model
#'   the `df` that the warning names.
#' * **Few events behind a model's estimates.** Give `fab()` the counts, with a `family`.
#' * **Groups that get the whole range.** Do not report the rest alone. Merge the groups, or leave
#'   out `adjust_for` if the arms were randomised. For arms with one cluster, see
#'   `vignette("arms", package = "fabint")`.
#' * **Totals, copies, frequencies, labels or missing counts.** See the checks of a published table
#'   above.
#' @name fab_questions
NULL
