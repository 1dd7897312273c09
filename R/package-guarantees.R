#' What each route assumes, and how well it covers
#'
#' A route is **exact** if every group's interval covers at its level whatever the true values are,
#' or at least at its level for counts and quantiles. Otherwise it is **approximate**. `print()` and
#' `glance()` say which a fit is. Coverage is for each group, not for all at once.
#'
#' The figures are simulated coverages of 95% intervals, with the standard interval's in brackets.
#' Unless it says otherwise, a row has 20 groups of 10, alike but for one that is far out, in 1,000
#' to 4,000 data sets. One unit's Monte Carlo error is 0.003 to 0.007, so by chance alone the worst
#' unit lies about 0.01 below the mean. The scripts are in the folder `bench` of the package's
#' repository.
#'
#' @section Independence:
#' Every route assumes independent rows, within and between groups, unless `cluster`, a design or a
#' covariance says how they are not. Dependence within a group hurts the standard interval as much
#' as FAB.
#'
#' **Dependence between groups can hurt FAB where it does not hurt the standard interval**, because
#' the other groups then carry a group's own error into its prior. With 16 conditions on the same 10
#' subjects, a correlation of 0.5 and no `cluster`, coverage was 0.916 (0.950). It never falls below
#' that of the standard interval of level \eqn{1 - 2\alpha}, since neither side of a test can spend
#' more than \eqn{\alpha}.
#'
#' @section Exact routes:
#' | Route | Also assumes | Mean | Worst unit |
#' |---|---|---|---|
#' | means, effects, equal clusters | normal errors | 0.950 (0.951) | 0.940 (0.945) |
#' | adjusted means, `lm()` | normal errors, one variance | 0.950 (0.951) | 0.944 (0.945) |
#' | quantiles | one distribution in a group | 0.980 (0.980) | 0.976 (0.976) |
#' | proportions, rates | one risk or rate in a group | 0.974 (0.977) | 0.964 (0.970) |
#' | odds and rate ratios | one risk or rate in each arm | 0.95 or more | 0.95 or more |
#' | observed over expected | a group multiplies all odds alike | 0.95 or more | 0.95 or more |
#'
#' Each row's figures are for its first route. The last two rows are checked by listing every
#' outcome. `variance = "common"` is exact if the groups do have one variance, and [fab_estimates()]
#' is if the estimates are normal, and independent or of known covariance.
#'
#' @section Approximate routes for measurements:
#' | Route | Rests on | Mean | Worst unit |
#' |---|---|---|---|
#' | adjusted, separate variances | fitted slopes | 0.954 (0.953) | 0.945 (0.945) |
#' | Welch's, arms of 7 and 3 | Welch's degrees of freedom | 0.937 (0.930) | 0.919 (0.918) |
#' | 16 groups sharing 10 clusters | estimated correlations | 0.950 (0.950) | 0.945 (0.939) |
#' | survey, pairs sharing 12 clusters | the same | 0.950 (0.953) | 0.941 (0.942) |
#' | survey, 200 schools by county | normal domain means | 0.947 (0.942) | 0.929 (0.921) |
#' | `vcov` with `df`, one control | an estimated scale | 0.947 (0.948) | 0.941 (0.940) |
#'
#' With 10 to 200 shared clusters and four patterns of correlation, FAB's coverage was never more
#' than 0.001 below the standard interval's. Unequal clusters within groups gave 0.950 to 0.990, the
#' most where one cluster dominates.
#'
#' @section Approximate routes for counts:
#' Each figure is the least over rare and common events, in groups of 10 and of 200 rows.
#'
#' | Route | Rests on | Mean | Worst unit |
#' |---|---|---|---|
#' | adjusted proportion | known slopes | 0.956 (0.958) | 0.947 (0.948) |
#' | indirect rate | known slopes | 0.951 (0.955) | 0.945 (0.950) |
#' | direct rate | Fay and Feuer's bounds | 0.968 (0.968) | 0.956 (0.952) |
#' | proportion, clusters | an effective size | 0.964 (0.962) | 0.935 (0.935) |
#' | proportion, shared clusters | the same | 0.963 (0.964) | 0.946 (0.939) |
#' | rate, clusters | the same | 0.955 (0.955) | 0.939 (0.946) |
#' | proportion, survey | the same | 0.959 (0.956) | 0.930 (0.939) |
#' | rate, survey | the same | 0.951 (0.950) | 0.936 (0.939) |
#'
#' No unit was more than 0.014 below the lesser of 0.95 and its standard interval's coverage.
#'
#' @section Other packages' objects:
#' These rest on the estimates being near normal, with the covariance that the object gives. Wald
#' estimates from under about ten events are not, and FAB then covers less than the standard
#' interval. `print()` says so.
#'
#' | Object | Mean | Worst unit |
#' |---|---|---|
#' | Poisson `glm()` | 0.957 (0.962) | 0.945 (0.948) |
#' | `lm()` with `sandwich::vcovHC` | 0.942 (0.939) | 0.922 (0.925) |
#' | `emmeans()` | 0.952 (0.952) | 0.935 (0.941) |
#' | `glht()` | 0.947 (0.948) | 0.935 (0.941) |
#' | `escalc()`, log odds ratios | 0.952 (0.953) | 0.931 (0.941) |
#' | `lmer()`, 400 data sets | 0.947 (0.948) | 0.932 (0.925) |
#' | `coxph()` | 0.943 (0.916) | 0.931 (0.901) |
#'
#' @section Moderated variances:
#' Coverage holds for every mean, but on average over the variances. It assumes that they come from
#' one distribution, whatever the mean. These are 30 groups of 3, in 12,000 data sets.
#'
#' | The variances are | Typical means | One far out |
#' |---|---|---|
#' | from the model, on 4 degrees of freedom | 0.948 (0.941) | 0.952 (0.942) |
#' | lognormal | 0.946 (0.940) | 0.948 (0.937) |
#' | rising with the mean | 0.955 (0.949) | 0.825 (0.739) |
#'
#' A group with twice the typical spread was covered 0.868 (0.849) where the variances differ much,
#' and 0.812 (0.776) where they differ little. Under a common variance it was covered 0.745.
#'
#' On real, correlated genes, with three arrays an arm and known effects added, coverage was 0.944
#' to 0.949, and limma's 0.950. At a nominal 10%, the false discovery rate was 0.094 to 0.105, and
#' limma's 0.101. limma found 450 genes, FAB about 440, and FAB with a covariate from other arrays
#' about 545.
#'
#' @section Verdicts and the top few:
#' [fab_compare()] is as sure as the standard test. With 12 equal units, up to 0.055 of 1,000 data
#' sets had any verdict, except for the means of a survey with unequal weights, where 0.072 did.
#'
#' [fab_top()] is exact wherever the fit is. Among the top 1 or 5 of 20, whether alike or far apart,
#' the share that missed was 0.024 to 0.051, with a Monte Carlo error of 0.003.
#' @seealso [fab()] for the calls, and `vignette("when", package = "fabint")` for widths and for
#'   skewed data.
#' @name fab_guarantees
NULL
