#' Means, quantiles, effects and adjusted means
#'
#' This page describes the calls of [fab()] for a numeric response. [fab_guarantees] says how well
#' each one covers, and [fabint-package] says which methods are the package's own.
#'
#' @section Choosing the variance:
#' `variance = "separate"` estimates each group's variance from that group alone, as `t.test()`
#' does. A group with one observation, or with identical values in each arm, then gets an infinite
#' interval. This is the default, except as the next paragraph says.
#'
#' `variance = "common"` assumes that all groups have the same variance, as `lm()` does. Small
#' groups get much narrower intervals, but coverage depends on that assumption. This is the default
#' with `adjust_for`, for a mean, difference or slope from independent rows without `standard`.
#'
#' `variance = "moderated"` shrinks each group's variance towards those of the others, as limma does
#' (Smyth 2004). Tiny groups then get finite and much narrower intervals. Coverage holds whatever
#' a group's mean is, but only on average over the variances, so an unusually noisy group is covered
#' less often. The standard interval is the moderated t-interval.
#'
#' @section Medians and other quantiles:
#' With `quantile`, coverage is at least the stated level for any distribution, even with ties. The
#' values in a group must be independent and come from one distribution. The groups must be
#' independent too, because each group's prior is fitted to the ranks of the others.
#'
#' The estimate is that of [stats::quantile()]. The standard interval is the equal-tailed interval
#' between two order statistics. If a group is too small to give a bound, that end is infinite, and
#' a note says how many values are needed. For a median at 95%, the FAB interval needs five and the
#' standard interval six. At some sample sizes no narrower interval is possible, and the FAB
#' interval is the standard one. The fit stores each group's sorted values, and has no standard
#' errors.
#'
#' @section Effects:
#' `effect = ~arm` gives each group's own treatment effect or slope, as `lm(y ~ arm)` would within
#' that group. `arm` is numeric or logical, or has two levels. The effect is then the second level
#' minus the first, and the table includes each arm's size and mean. `variance` works as it does
#' for means. In addition, `variance = "welch"` gives each arm its own variance, as `t.test()` does.
#' To choose two of several arms, write `effect = ~factor(arm, c("control", "new"))`. Arms that are
#' coded 0, 1 and 2 would give a slope.
#'
#' Add `adjust_for = ~baseline` for an analysis of covariance, in which the baseline has the same
#' slope in every group. By default the standard interval is that of
#' `lm(y ~ 0 + group + group:arm + baseline)`, and coverage is exact for normal data. With
#' `variance = "separate"` it is approximate.
#'
#' @section Relative lift:
#' With `effect` and `family = gaussian("log")`, the result is the second arm's mean divided by the
#' first's. Both means must be positive. The standard interval uses the delta method on the log
#' scale, with a sandwich variance, so coverage is approximate. To show it as a percentage lift, use
#' `transform = function(ratio) 100 * (ratio - 1)` in a table or plot.
#'
#' The delta method fails when a mean is near zero. So if either mean is within six standard errors
#' of zero, the standard interval is widened to hold Fieller's, and the row gets a note. An end can
#' then be 0 or infinite. FAB intervals and verdicts allow for this in every group.
#'
#' With `adjust_for`, the two means come from a linear model, and are compared at the group's own
#' average covariates. That average is taken as fixed, so its sampling error is not in the interval.
#'
#' @section Adjusted and standardised means:
#' `adjust_for = ~x` gives each group's mean at the average `x` of all the rows, as
#' `lm(y ~ 0 + group + x)` would with `x` centred. It assumes one slope for all groups, and by
#' default one variance. With `variance = "separate"`, coverage is approximate. Each prior then
#' leaves out only its own group if there are at most 200 groups, and otherwise a fold of groups.
#'
#' With `standard` as well, no slope is fitted. Each combination of the variables in `adjust_for` is
#' a stratum, and the result is the group's stratum means, weighted by a standard population.
#' [fab_counts] says how to give that population. A group with no rows in some stratum gets no
#' estimate.
#'
#' @section Skewed data:
#' One tail of a t-test errs too often if the estimate is skewed, as it is for costs in small groups
#' or for revenue in unequal arms. The approximate methods for means and differences measure that
#' skewness on the other groups. They widen the FAB interval on that side by the first term of
#' Edgeworth's expansion, and the row gets a note. Verdicts and one-sided bounds follow, and the
#' standard interval stays as it is. If the skewness may lie on either side, the FAB interval is the
#' standard one, with a warning. The methods that are exact for normal data, moderated
#' variances, and fits with a prior from [fab_prior()] keep their intervals, and only warn.
#'
#' @section Slopes that differ between arms or groups:
#' A term of `adjust_for` may cross an adjuster with the arm or the group, as in `~ arm * age` or
#' `~ site * age`. The estimate is then that at the average age of all the rows that are used, so it
#' does not depend on the origin of `age`. That holds for effects of every family, and a ratio takes
#' both arms at that average. The average counts frequencies, trials and survey weights, but not
#' exposures. It is taken as fixed, so its sampling error is not in the interval.
#'
#' Adjusted proportions and rates are the exception. They need common slopes, so crossing an
#' adjuster with the group biases them, and gets a warning.
#'
#' @section Frequencies:
#' `frequency = Freq` says that each row stands for `Freq` identical observations. The result is
#' the same as if the rows were repeated. Frequencies must be whole numbers, and may be 0. They are
#' not sampling weights, for which you need a survey design (see [fab_clusters]).
#'
#' A row that is the mean of several observations needs `cluster` as well, since those are not
#' identical. For revenue per order, with a row for each user, write
#' `fab(revenue / orders ~ market, users, frequency = orders, cluster = ~user)`.
#'
#' @references Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing
#'   differential expression in microarray experiments. *Statistical Applications in Genetics and
#'   Molecular Biology* 3, article 3.
#' @seealso [fab()] for the arguments, and the vignettes "adjusted" and "arms".
#' @examples
#' fab(radon ~ county, radon, variance = "moderated")
#' fab(exp(radon) ~ county, radon, quantile = 0.5)
#' fab(radon ~ county, radon, adjust_for = ~floor)
#'
#' # The effect of a supplement at each dose, as a difference and as a ratio.
#' fab(len ~ dose, ToothGrowth, effect = ~supp, prior = "robust")
#' fab(len ~ dose, ToothGrowth, effect = ~supp, family = gaussian("log"), prior = "robust")
#' @name fab_means
NULL

#' Proportions, rates, and their differences and ratios
#'
#' This page describes the calls of [fab()] for a yes/no outcome or a count. [fab_guarantees] says
#' how well each one covers. The standard intervals are the published ones that are named below. The
#' FAB intervals for counts are this package's own, and have not been refereed.
#'
#' With `family = "binomial"`, the response is either `cbind(events, non_events)` or one outcome in
#' each row. An outcome is 0 or 1, a logical, or a factor whose second level is the event. With
#' `family = "poisson"`, the response is a count. Give its denominator as `exposure`, or as
#' `offset(log(...))` in the formula. If each row stands for several observations, give their number
#' as `frequency`. `covariates` predict the logit of a proportion, or the log of a rate.
#'
#' @section Proportions and rates:
#' The rows of each group are summed. The standard intervals are those of [stats::binom.test()] and
#' [stats::poisson.test()]. If the exposure is an expected count, the result is a standardised
#' ratio, such as the SMR. It is labelled as one if the column has a name like `expected` or `E`.
#'
#' You get a warning if the rows of a group vary more than binomial or Poisson counts would. To
#' allow for that, use `cluster`; see [fab_clusters].
#'
#' @section Comparing two arms:
#' `effect = ~arm` compares the second value of `arm` with the first. The family's link says how.
#'
#' | `family` | Effect | Standard interval | Coverage |
#' |---|---|---|---|
#' | `"binomial"` | odds ratio | [stats::fisher.test()] | at least the level |
#' | `binomial("identity")` | risk difference | Miettinen and Nurminen (1985) | approximate |
#' | `binomial("log")` | risk ratio | Miettinen and Nurminen (1985) | approximate |
#' | `"poisson"` | rate ratio | two-sample `poisson.test()` | at least the level |
#'
#' With few events and unequal arms, one tail of Miettinen and Nurminen's test errs far too often.
#' So FAB intervals, verdicts and one-sided bounds use its exact tails, or with many events a
#' correction for its skewness. With two or three events, they can be wider than the standard ones.
#'
#' The odds ratio is the conditional estimate of `fisher.test()`. Zero cells need no correction,
#' though they can leave one end of a ratio at 0 or infinity. A group with only one arm gets the
#' whole range of possible values and a note, and so does a ratio with no events. For ratios, `se`,
#' `prior_var` and the widths are on the log scale.
#'
#' With `adjust_for`, `cluster` or a survey design, these intervals are replaced by large-sample
#' ones, and coverage is approximate. A group with fewer than 5 events in an arm, or fewer than 5
#' non-events, then gets the whole range and a note, and there is a warning if most groups do.
#'
#' Odds ratios and rate ratios are adjusted by logistic and Poisson regression. Risk differences and
#' risk ratios are adjusted by a linear model. An adjusted risk ratio compares the two arms' risks
#' at the group's own average covariates, which are taken as fixed.
#'
#' @section Known risks:
#' For a yes/no outcome, `exposure = risk` or `offset(qlogis(risk))` gives each row's risk under a
#' published model. The result is the ratio of observed to expected events. Each group is assumed to
#' multiply the odds of all its rows by one factor, so an interval never implies more events than
#' there are rows. The standard interval is the exact equal-tailed one for a sum of Bernoulli trials
#' with unequal risks.
#'
#' @section Adjusting for case mix:
#' `adjust_for` fits a logistic or Poisson regression with a term for each group. The logistic
#' slopes are corrected for the bias that small groups cause. An adjusted proportion is the one that
#' the group would have with the case mix of all the rows. An adjusted rate is indirectly
#' standardised: it is observed over expected events, times the overall rate.
#'
#' The standard interval takes the slopes as known. If their error would add more than a tenth to a
#' group's variance, its FAB interval and its verdict allow for that error, and a note says so.
#'
#' With known or fitted risks, there may be at most 1e8 trials in all, counting any `frequency`.
#'
#' @section Direct standardisation:
#' With `standard`, each combination of the variables in `adjust_for` is a stratum, and a group's
#' rates or proportions in the strata are weighted by a standard population. `standard` is a column
#' that is constant within each stratum, a vector named by stratum (as in `"65+:female"`), or a
#' table of the strata and their populations. It is scaled to sum to 1.
#'
#' For a rate from independent rows, the standard interval is the gamma interval of Fay and Feuer
#' (1997). If a group has no exposure in some stratum, that stratum counts as a rate of 0. The group
#' then gets a note, and [fab_compare()] never calls it lower than the reference.
#'
#' For a proportion, and for a rate from clusters or a survey, the standard interval uses an
#' effective sample size, as in [fab_clusters]. A group with no rows in some stratum then gets the
#' whole range and a note.
#' @references Fay, M. P. and Feuer, E. J. (1997). Confidence intervals for directly standardized
#'   rates: a method based on the gamma distribution. *Statistics in Medicine* 16, 791--801.
#'
#'   Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates. *Statistics in
#'   Medicine* 4, 213--226.
#' @seealso [fab()] for the arguments, and the vignettes "counts", "adjusted" and "arms".
#' @examples
#' applicants <- transform(as.data.frame(UCBAdmissions), admitted = Admit == "Admitted")
#'
#' # Women against men in each department: odds ratios, and then risk differences.
#' fab(admitted ~ Dept, applicants, family = "binomial", effect = ~Gender, frequency = Freq)
#' differences <- fab(admitted ~ Dept, applicants,
#'   family = binomial("identity"), effect = ~Gender, frequency = Freq
#' )
#' plot(differences, type = "forest")
#'
#' # The proportion that each department would admit if half its applicants were women.
#' fab(admitted ~ Dept, applicants,
#'   family = "binomial", adjust_for = ~Gender, standard = c(Male = 1, Female = 1), frequency = Freq
#' )
#' @name fab_counts
NULL

#' Clusters and survey designs
#'
#' This page describes the calls of [fab()] for rows that are not independent. You can add `cluster`
#' or a survey design to any call, except those for quantiles and known risks. [fab_guarantees] says
#' how well the intervals cover.
#'
#' @section Clusters:
#' `cluster = ~subject` says that rows with the same `subject` are dependent, whether they are in
#' one group or in several. So different clusters need different labels, even in different groups.
#' If classes are numbered from 1 in each school, write `cluster = ~school:class`.
#'
#' For a plain mean, proportion or rate, the standard error is the jackknife estimate over the
#' group's own clusters. Its degrees of freedom are the number of those clusters minus one. The
#' standard error is increased if the clusters differ much in size. With clusters of equal size, the
#' standard interval for a mean is that of `t.test()` on the cluster means.
#'
#' With `effect` or `adjust_for`, the standard error is the bias-reduced sandwich estimate (CR2),
#' with the Satterthwaite degrees of freedom of Bell and McCaffrey (2002). For linear models these
#' are clubSandwich's, unless `adjust_for` fits some cluster's mean exactly. For logistic and
#' Poisson models the correction is made on the working scale, that is, to the weighted
#' least-squares approximation of the fit. An effect needs at least two clusters in each arm of a
#' group, or that group gets the whole range and a note. If most groups have too few, a warning
#' shows a mixed model that borrows the variance between clusters from the other groups. That needs
#' some groups with a third cluster.
#'
#' You get a warning if unequal clusters leave the typical group under 4 degrees of freedom, or if
#' adjusters that describe whole clusters leave too few clusters to spare. Clusters that are skewed,
#' or whose values rise with their sizes, widen the FAB interval on one side, as in [fab_means].
#'
#' For overdispersed counts, make each row its own cluster. If the other groups show that the
#' estimate of a rate will be strongly skewed, that group gets the standard interval.
#'
#' @section Groups that share clusters:
#' Groups that share clusters have correlated errors, as when every condition is tried on the same
#' subjects. We estimate that correlation and remove it from each group's prior, so coverage is
#' approximate. This correction is the package's own, and has not been refereed. A group that has
#' fewer than six clusters, and shares any of them, gets the standard interval.
#'
#' @section Survey designs:
#' `data` may be a design from the package survey. A group's mean and standard error are then those
#' of `svyby()`, and its degrees of freedom are those of the design within that group. With
#' `standard`, the estimates are those that follow `svystandardize()`. Replicate weights,
#' calibration and `subset()` work as they do in survey. Replicate weights do not identify the
#' clusters, so they can give a small domain too many degrees of freedom. Use a design that names
#' the clusters if you can.
#'
#' With `effect` or `adjust_for`, the standard errors are those of `svyglm()`.
#'
#' A design's standard errors have no small-sample correction. They are too small when a group has
#' few sampling units, or when a few units hold most of its weight. You get a warning that names the
#' groups whose standard 95% intervals are likely to miss over 8% of the time. Their FAB intervals
#' and verdicts use fewer degrees of freedom.
#'
#' With replicate weights, the estimate is found again under each, as in `withReplicates()`. The
#' standard population and the rows' average of `adjust_for` stay fixed. A replicate that gives a
#' group no estimate is left out for that group, with a warning.
#'
#' @section Proportions and rates:
#' The standard interval for a proportion is that of Korn and Graubard (1998), which is the
#' Clopper-Pearson interval for an effective sample size. The effective sample size never exceeds
#' the number of observations, and is reduced when clusters are few. Because of that cap, the
#' interval can be wider than that of `survey::svyciprop(method = "beta")`. Rates use the same
#' method with a Poisson interval.
#'
#' With one degree of freedom, the interval is nearly the whole range. With none, a proportion
#' counts each cluster as one trial, and a rate gets the whole range.
#' @references Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear
#'   regression with multi-stage samples. *Survey Methodology* 28, 169--181.
#'
#'   Korn, E. L. and Graubard, B. I. (1998). Confidence intervals for proportions with
#'   small expected number of positive counts estimated from survey data. *Survey Methodology* 24,
#'   193--201.
#' @seealso [fab()] for the arguments, and the vignettes "arms" and "survey".
#' @examples
#' # The mean weight at each time. The same chicks are weighed every time.
#' fab(weight ~ Time, ChickWeight, cluster = ~Chick, covariates = ~Time)
#'
#' # The daily gain in weight on each diet.
#' fab(weight ~ Diet, ChickWeight, effect = ~Time, cluster = ~Chick, prior = "robust")
#' @name fab_clusters
NULL
