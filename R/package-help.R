#' fabint: narrower confidence intervals for many groups, with exact coverage
#'
#' Start with [fab()], or [fab_estimates()] if you hold only summaries, and read
#' `vignette("fabint")`. [fab_guarantees] says what is promised, and [fabint-fabCI] is for
#' users of the package fabCI.
#'
#' @section Options:
#' * `fabint.threads`: the number of threads. The default is 2, and no more than
#'   `OMP_NUM_THREADS` or `OMP_THREAD_LIMIT`. Results are the same bits for any number.
#'   A forked process, such as a worker of
#'   [parallel::mclapply()], uses one.
#' * `fabint.progress`: whether work longer than two seconds shows a progress
#'   bar. By default it does in interactive sessions.
#' * `fabint.most_fetched_rows`: the most rows that are fetched from a database for what it cannot
#'   compute. The default is 1e7.
#'
#' @section Classes and units:
#' A column means what its class says, also inside a formula's arithmetic. Periods
#' and durations are in seconds, `difftime` and `units` columns keep their unit, and
#' the missing codes of SPSS files are missing. An argument that must share the data's
#' unit is converted to it, and a plain number is taken to be in it. Groups with value
#' labels are named by their codes, and shown by their labels.
#'
#' A spread below about 4e-15 of the values is rounding error, and counts as none. For
#' a difference in a formula, such as `post - pre`, the size of the terms counts too.
#'
#' @section Conditions:
#' Errors inherit from `fabint_error`, warnings from `fabint_warning`, and messages from
#' `fabint_message`.
#'
#' @section Limits:
#' Anything past these limits is refused, with a message that states the limit.
#'
#' * `alpha` and `level` lie from 1e-8 to 1 - 1e-8.
#' * Data are at most 1e150 in size, and have at most 2,147,483,647 rows (2^31 - 1).
#' * Degrees of freedom are at least 0.1, and `nu0` at least 1e-4.
#' * An estimate lies within 1e60 standard errors of its prior mean. In a fit, a
#'   group past that gets an infinite interval and a warning.
#' * A group has at most 1e15 trials or events, and the least margin of its 2 by 2 table is at most
#'   1e9. With known or fitted risks there are at most 1e8 trials in all.
#' * There are at most 10,000 coefficients or correlated estimates of interest, and `covariates`
#'   and `adjust_for` give at most 1,000 columns each.
#' @seealso [fab()], [fab_estimates()] and [fab.lm()].
#' @keywords internal
#' @useDynLib fabint, .registration = TRUE, .fixes = "C_"
"_PACKAGE"

#' Radon in Minnesota homes
#'
#' Radon levels in 919 homes in the 85 counties of Minnesota that the survey
#' reached, on the scale that Yu and Hoff (2018) use. The same table is
#' `system.file("extdata", "radon.csv", package = "fabint")`.
#'
#' @format A data frame with a row for each home:
#' \describe{
#'   \item{county}{A factor.}
#'   \item{radon}{The log of the radon activity in pCi/L. Readings of zero are
#'     taken as 0.1.}
#'   \item{floor}{0 if measured in the basement, 1 if on the ground floor.}
#'   \item{uranium}{The log of the county's soil uranium in ppm.}
#' }
#' @source The State Residential Radon Survey of the US Environmental Protection
#'   Agency, as prepared by Gelman and Hill (2007) and distributed in the R
#'   package rstanarm.
#' @references Price, P. N., Nero, A. V. and Gelman, A. (1996). Bayesian
#'   prediction of mean indoor radon concentrations for Minnesota counties.
#'   *Health Physics* 71, 922--936.
#'
#'   Gelman, A. and Hill, J. (2007). *Data Analysis Using Regression and
#'   Multilevel/Hierarchical Models*. Cambridge University Press.
#' @seealso [fab()], and `vignette("radon", package = "fabint")` for the paper's analysis.
#' @examples
#' head(radon)
#' summary(as.vector(table(radon$county)))
"radon"
