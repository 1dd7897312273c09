#' Coming from the package fabCI
#'
#' Scripts written for fabCI 0.2 run after changing the `library()` line. For new
#' work, [fab()] gives the same intervals with p-values, plots and notes.
#'
#' @section What is identical:
#' All 14 functions keep their names, arguments, defaults and return shapes:
#' [fabzCI()], [fabtCI()], [fabtzCI()], [fabtwzCI()], [sfabz()], [wfabt()],
#' [pppaccept()], [hhetmodel()], [hhommodel()], [multifabCI()],
#' [multifabCIhom()], [fabregCI()], [umauregCI()] and [ebayes_est()]. The first
#' two columns of [radon] are the county and the log radon level.
#'
#' @section Where the numbers differ:
#' \describe{
#'   \item{Precision}{Endpoints here are good to 1e-7 standard errors in any
#'     unit. Those of fabCI come from looser searches, so later digits differ.}
#'   \item{Hard cases}{`fabzCI(3.2, 0, 1, 1)`, and data whose fitted `t2` is 0 or
#'     `nu0` infinite (lme4's Dyestuff and Dyestuff2), get right answers here.}
#'   \item{`hhetmodel()`, `multifabCI()`}{We plug in each group's variance as the
#'     paper's section 3.2 does; fabCI plugs in a posterior mode, and pairs means
#'     with the wrong variances when a group has one observation. On radon, FAB is
#'     narrower in 75 counties here and 77 there. Above 1,000 groups we leave out
#'     folds, not single groups.}
#'   \item{`fabtwzCI()`}{We divide `s2w` by the sample size, as the paper does.
#'     To match fabCI, pass `s2w * length(y)`.}
#'   \item{`hhommodel()`, `multifabCIhom()`}{We split only the sums of squares,
#'     and let all other groups' means inform the prior, which gives narrower
#'     intervals. The pooled groups are chosen to match the rest in size.}
#'   \item{`fabregCI()`, `ebayes_est()`}{Any split of the residuals is valid, and
#'     ours is not fabCI's, so the digits do not match. `fabregCI()` fits each
#'     prior by restricted maximum likelihood and conditions it on the other
#'     estimates. `verbose` allows a progress bar and prints nothing else.}
#'   \item{Bad input}{It gets an error of class `fabint_error`.}
#' }
#' @name fabint-fabCI
#' @aliases fabCI
#' @examples
#' y <- radon[, 2]
#' g <- radon[, 1]
#' head(multifabCI(y, g))
#' head(confint(fab(y ~ g)))
NULL
