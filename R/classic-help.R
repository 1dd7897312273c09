#' Coming from the packages fabCI and FABInference
#'
#' A script that was written for fabCI runs once you change its `library()` line, unless it relies
#' on the layout of `radon`, as described below. A script for FABInference needs new calls. For new
#' work, use [fab()].
#'
#' @section Replacing lmFAB() and glmFAB():
#' Fit the model with `lm()` or `glm()`, and pass it to [fab.lm()] with the term whose coefficients
#' you want. Here `X` is the matrix of those predictors, and `w` is any other predictor. `v` has a
#' value for each column of `X`, and helps to predict its coefficient.
#'
#' | FABInference | fabint |
#' |---|---|
#' | `lmFAB(y ~ w, X)` | `fab(lm(y ~ w + X), "X")` |
#' | `lmFAB(y ~ w, X, ~v)` | `fab(lm(y ~ w + X), "X", covariates = ~v)` |
#' | `glmFAB(y ~ w, X, family = binomial)` | `fab(glm(y ~ w + X, family = binomial), "X")` |
#' | `alpha = 0.1` | `level = 0.9` |
#' | `fit$FABci` | `confint(fit)` |
#' | `fit$FABpv` | `fab_pvalues(fit)` |
#'
#' The estimates are the same, but the rows have the names that the model gives them, such as `Xx1`
#' for the column `x1`. The intervals and p-values are close, but not identical, because the two
#' packages fit their own priors. We compared them on one simulated data set with 200 rows and 30
#' coefficients. In the linear model the endpoints typically differed by 0.03 standard errors, and
#' at most by 0.17. The intervals averaged 0.88 of the standard width here, and 0.89 with `lmFAB()`.
#' In a logistic model the endpoints differed by at most 0.03 standard errors.
#'
#' @section What is the same as in fabCI:
#' These functions have the same names, arguments, defaults and shapes of result: [fabzCI()],
#' [fabtCI()], [fabtzCI()], [fabtwzCI()], [sfabz()], [wfabt()], [pppaccept()], [hhetmodel()],
#' [hhommodel()], [multifabCI()], [multifabCIhom()], [fabregCI()], [umauregCI()] and [ebayes_est()].
#' All 14 have been compared with those of fabCI 0.3, and the radon results also with fabCI 0.2.
#'
#' @section What differs from fabCI:
#' \describe{
#'   \item{`radon`}{In both packages, the first two columns are the county and the log radon level.
#'     In fabCI it is a matrix sorted by county, and **the counties are numbers**. Here it is a data
#'     frame and the counties are a factor of names, so `radon[, 1] == 1` selects nothing. Write
#'     `as.integer(radon[, 1]) == 1`, or start the script with `radon <- data.matrix(radon)`. St
#'     Louis is county 70 there and 73 here, so the three counties between them are numbered
#'     differently too.}
#'   \item{Precision}{Our endpoints are accurate to 1e-7 standard errors, whatever the unit of the
#'     data. For data near the prior mean, those of fabCI differ from about the fifth digit. For
#'     data far from it they can be wrong in the first digit: in one case fabCI gives 65.7 where the
#'     right value is 46.4.}
#'   \item{Hard cases}{We give the right answer for `fabzCI(3.2, 0, 1, 1)`, and for data whose
#'     fitted `t2` is 0 or whose `nu0` is infinite, such as lme4's Dyestuff and Dyestuff2.}
#'   \item{`hhetmodel()`, `multifabCI()`}{We estimate each group's variance as section 3.2 of Yu and
#'     Hoff (2018) does. fabCI uses a posterior mode, and pairs the means with the wrong variances
#'     when a group has one observation. For radon, `t2` is 0.108 here and 0.143 there. With over
#'     1,000 groups we use folds, as [fab()] does.}
#'   \item{`fabtwzCI()`}{We divide `s2w` by the sample size, as the paper does. To match fabCI, pass
#'     `s2w * length(y)`.}
#'   \item{`hhommodel()`, `multifabCIhom()`}{The groups' sums of squares are divided between the
#'     prior and the t statistic, but we use the means of all the other groups for the prior. That
#'     gives narrower intervals on average. We also choose different groups to pool.}
#'   \item{`fabregCI()`, `ebayes_est()`}{The residuals are divided between the prior and the t
#'     statistic. Any division is valid, and ours is not that of fabCI, so the intervals, `s` and
#'     `sigma2` do not match. Our `fabregCI()` fits each prior by restricted maximum likelihood, and
#'     conditions it on the other estimates.}
#'   \item{`ebayes_est(emu = TRUE)`}{Our `tau2` is the variance of the coefficients about `mu`. That
#'     of fabCI is larger by about `mu^2`, and its `mu` is noisier. We simulated 300 data sets with
#'     ten coefficients of mean 2 and variance 0.25. `tau2` averaged 0.25 here and 5.0 there, and
#'     `mu` had a standard deviation of 0.17 here and 1.2 there.}
#'   \item{Mistakes}{We refuse invalid input. We warn of an `alpha` above 0.5, and if the default
#'     prior has doubled an interval's width.}
#' }
#' @name fabint-fabCI
#' @aliases fabCI FABInference
#' @examples
#' # In place of lmFAB(mpg ~ wt, X):
#' X <- scale(mtcars[c("cyl", "disp", "hp", "drat", "qsec", "gear", "carb")])
#' fit <- fab(lm(mpg ~ wt + X, mtcars), "X", prior = "robust")
#' cbind(confint(fit), p = fab_pvalues(fit))
NULL
