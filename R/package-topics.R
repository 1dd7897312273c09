#' Means, quantiles, effects and adjusted means
#'
#' This page describes the calls of [fab()] for a numeric response.
#'
#' @section Choosing the variance:
#' * `"separate"` estimates each group's variance from that group alone, as `t.test()` does.
#' * `"common"` assumes that all groups have the same variance, as `lm()` does. Small groups get
#'   much narrower intervals, but coverage depends on that assumption.
#' * `"moderated"` shrinks each group's variance towards those of the others, as limma does. Tiny
#'   groups get much narrower intervals, but an unusually noisy group is covered less often. The
#'   standard interval is the moderated t-interval.
#' * `"welch"` gives each arm of an `effect` its own variance, as `t.test()` does.
#'
#' @section Medians and other quantiles:
#' With `quantile`, the estimate is that of [stats::quantile()], and has no standard error. The
#' standard interval is the equal-tailed interval between two order statistics. At some sample sizes
#' no narrower interval is possible, and the FAB interval is the standard one.
#'
#' @section Effects:
#' `effect = ~arm` gives each group's own treatment effect or slope, as `lm(y ~ arm)` would within
#' that group. `arm` is numeric or logical, or has two levels. The effect is then the second level
#' minus the first. To choose two of several arms, write
#' `effect = ~factor(arm, c("control", "new"))`. Arms that are coded 0, 1 and 2 would give a slope.
#'
#' Add `adjust_for = ~baseline` for an analysis of covariance, in which the baseline has the same
#' slope in every group. By default the standard interval is that of
#' `lm(y ~ 0 + group + group:arm + baseline)`.
#'
#' @section Relative lift:
#' With `effect` and `family = gaussian("log")`, the result is the second arm's mean divided by the
#' first's. Both means must be positive. The standard interval uses the delta method on the log
#' scale, with a sandwich variance. If either mean is within six standard errors of zero, it is
#' widened to hold Fieller's interval. With `adjust_for`, the two means come from a linear model,
#' and are compared at the group's own averages of those variables, which are taken as fixed.
#'
#' @section Adjusted and standardised means:
#' `adjust_for = ~x` gives each group's mean at the average `x` of all the rows, as
#' `lm(y ~ 0 + group + x)` would with `x` centred. It assumes one slope for all groups, and by
#' default one variance. With `standard` as well, no slope is fitted, and the group's means in the
#' strata are weighted by a standard population, as in [fab_counts].
#'
#' @section Slopes that differ between arms or groups:
#' In any family, a term of `adjust_for` may cross a variable with the arm or the group, as in
#' `~ arm * age` or `~ site * age`. The estimate is then that at the average age of all the rows
#' that are used. The average counts frequencies, trials and survey weights, but not exposures. It
#' is taken as fixed, so its sampling error is not in the interval.
#'
#' @section Skewed data:
#' The approximate methods measure an estimate's skewness on the other groups, and widen the FAB
#' interval on that side. If the skewness may lie on either side, the group gets the standard
#' interval and a warning. The methods that are exact for normal data, moderated variances, and fits
#' with a prior from [fab_prior()] keep their intervals, and only warn.
#'
#' @section Frequencies:
#' Frequencies must be whole numbers, and may be 0. They are not sampling weights, for which you
#' need a survey design. A row that is the mean of several observations needs `cluster` as well,
#' since those are not identical. For revenue per order, with a row for each user, write
#' `fab(revenue / orders ~ market, users, frequency = orders, cluster = ~user)`.
#' @seealso [fab_guarantees] for coverage, and the vignettes "adjusted" and "arms".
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
#' This page describes the calls of [fab()] for a yes/no outcome or a count.
#'
#' With `family = "binomial"`, the response is either `cbind(events, non_events)` or one outcome in
#' each row. An outcome is 0 or 1, a logical, or a factor whose second level is the event. With
#' `family = "poisson"`, the response is a count. Give its denominator as `exposure`, or as
#' `offset(log(...))` in the formula. `covariates` predict the logit of a proportion, or the log of
#' a rate.
#'
#' @section Proportions and rates:
#' The rows of each group are summed. The standard intervals are those of [stats::binom.test()] and
#' [stats::poisson.test()]. If the exposure is an expected count, the result is a standardised
#' ratio, such as the SMR. It is labelled as one if the column has a name like `expected` or `E`.
#'
#' @section Comparing two arms:
#' `effect = ~arm` compares the second value of `arm` with the first. An odds ratio has the estimate
#' and standard interval of [stats::fisher.test()], and a rate ratio those of `poisson.test()`. A
#' risk difference or risk ratio has the score interval of Miettinen and Nurminen (1985), whose
#' tails the FAB interval corrects. Zero cells need no correction. For ratios, `se`, `prior_var` and
#' the widths are on the log scale.
#'
#' With `adjust_for`, `cluster` or a survey design, these are replaced by large-sample intervals.
#' Odds ratios and rate ratios are then adjusted by logistic and Poisson regression, and risk
#' differences and risk ratios by a linear model. An adjusted risk ratio compares the two arms at
#' the group's own averages of `adjust_for`, which are taken as fixed.
#'
#' @section Known risks:
#' For a yes/no outcome, `exposure = risk` or `offset(qlogis(risk))` gives each row's risk under a
#' published model. The result is the ratio of observed to expected events. The standard interval is
#' the exact equal-tailed one for a sum of Bernoulli trials with unequal risks, so it never implies
#' more events than there are rows.
#'
#' @section Adjusting for case mix:
#' `adjust_for` fits a logistic or Poisson regression with a term for each group. An adjusted
#' proportion is the one that the group would have with the case mix of all the rows. An adjusted
#' rate is indirectly standardised: it is observed over expected events, times the overall rate.
#'
#' The standard interval takes the slopes as known. If their error would add more than a tenth to a
#' group's variance, its FAB interval and its verdict allow for that error, and a note says so.
#'
#' With each group's own slope, as in `adjust_for = ~ site * age`, the proportion or rate is instead
#' that at the average age (see [fab_means]). For independent rows, a warning then says that `se`
#' and the standard interval ignore the error of that slope, so report the FAB interval.
#'
#' @section Direct standardisation:
#' With `standard`, each combination of the variables in `adjust_for` is a stratum, and a group's
#' values in the strata are weighted by the standard population, scaled to sum to 1. A column must
#' be constant within each stratum, and a vector has names such as `"65+:female"`.
#'
#' For a rate from independent rows, the standard interval is the gamma interval of Fay and Feuer
#' (1997), as in `epitools::ageadjust.direct()`. If a group has no exposure in some stratum, that
#' stratum counts as a rate of 0. The group then gets a note, and [fab_compare()] never calls it
#' lower than the reference. Proportions, and rates from clusters or a survey, use an effective
#' sample size, as in [fab_clusters].
#' @references Fay, M. P. and Feuer, E. J. (1997). Confidence intervals for directly standardized
#'   rates: a method based on the gamma distribution. *Statistics in Medicine* 16, 791--801.
#'
#'   Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates. *Statistics in
#'   Medicine* 4, 213--226.
#' @seealso [fab_guarantees] for coverage, and the vignettes "counts", "adjusted" and "arms".
#' @examples
#' applicants <- transform(as.data.frame(UCBAdmissions), admitted = Admit == "Admitted")
#'
#' # The odds ratio of admission for women against men, in each department.
#' fab(admitted ~ Dept, applicants,
#'   family = "binomial", effect = ~Gender, frequency = Freq, prior = "robust"
#' )
#'
#' # The proportion that each department would admit if half its applicants were women.
#' fab(admitted ~ Dept, applicants,
#'   family = "binomial", adjust_for = ~Gender, standard = c(Male = 1, Female = 1),
#'   frequency = Freq, prior = "robust"
#' )
#' @name fab_counts
NULL

#' Clusters and survey designs
#'
#' This page describes the calls of [fab()] for rows that are not independent.
#'
#' @section Clusters:
#' `cluster = ~subject` says that rows with the same `subject` are dependent, whether they are in
#' one group or in several. So different clusters need different labels, even in different groups.
#' If classes are numbered from 1 in each school, write `cluster = ~school:class`.
#'
#' For a plain mean, proportion or rate, the standard error is the jackknife estimate over the
#' group's own clusters, and is increased if they differ much in size. Its degrees of freedom are
#' the number of those clusters minus one. With equal clusters, the standard interval for a mean is
#' that of `t.test()` on the cluster means.
#'
#' With `effect` or `adjust_for`, the standard error is the bias-reduced sandwich estimate (CR2),
#' with the degrees of freedom of Bell and McCaffrey (2002).
#'
#' Groups that share clusters have correlated errors, as when every condition is tried on the same
#' subjects. We estimate that correlation and remove it from each group's prior, so coverage is
#' approximate.
#'
#' @section Survey designs:
#' `data` may be a design from the package survey. A group's mean and standard error are then those
#' of `svyby()`, and its degrees of freedom are those of the design within that group. With
#' `standard`, the estimates are those that follow `svystandardize()`. With `effect` or
#' `adjust_for`, the standard errors are those of `svyglm()`.
#'
#' These standard errors have no small-sample correction. They are too small when a group has few
#' sampling units, or when a few units hold most of its weight. A warning names such groups, and
#' their FAB intervals and verdicts use fewer degrees of freedom.
#'
#' Replicate weights, calibration, `subset()` and `options(survey.lonely.psu = )` work as they do in
#' survey. Replicate weights do not identify the clusters, so they can give a small domain too many
#' degrees of freedom. Use a design that names the clusters if you can.
#'
#' @section Proportions and rates:
#' The standard interval for a proportion is that of Korn and Graubard (1998), which is the
#' Clopper-Pearson interval for an effective sample size. The effective sample size never exceeds
#' the number of observations, and is reduced when clusters are few. Rates use the same method with
#' a Poisson interval.
#' @references Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear
#'   regression with multi-stage samples. *Survey Methodology* 28, 169--181.
#'
#'   Korn, E. L. and Graubard, B. I. (1998). Confidence intervals for proportions with
#'   small expected number of positive counts estimated from survey data. *Survey Methodology* 24,
#'   193--201.
#' @seealso [fab_guarantees] for coverage, and the vignettes "arms" and "survey".
#' @examples
#' # The mean weight at each time. The same chicks are weighed every time.
#' fab(weight ~ Time, ChickWeight, cluster = ~Chick, covariates = ~Time)
#' @name fab_clusters
NULL
