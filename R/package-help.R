#' fabint: narrower confidence intervals for many groups
#'
#' Start with [fab()] and `vignette("fabint")`. [fab_guarantees] says what each method assumes, and
#' which methods are the package's own. [fab_questions] explains surprising results and warnings.
#'
#' @section Published methods:
#' * Pratt (1963) found the interval with the least expected width under a prior, for a normal mean
#'   with known variance. Yu and Hoff (2018) extended it to unknown variances and to priors that are
#'   fitted to the other groups. Theirs is the default method of [fab()].
#' * The intervals for regression coefficients follow Hoff and Yu (2019), and FAB p-values are due
#'   to Hoff (2019). Burris and Hoff (2018) proposed FAB intervals for small areas.
#' * Cortinovis and Caron (2024) showed that, under a heavy-tailed prior, the interval for an
#'   outlier returns to the standard one. That is the idea behind `prior = "robust"`.
#' * Moderated variances are those of Smyth (2004).
#' * [fab_top()], [fab_compare()], [fab_counts] and [fab_clusters] give their own sources.
#'
#' @section Options:
#' * `fabint.threads` is the number of threads. The default is 2, but no more than `OMP_NUM_THREADS`
#'   or `OMP_THREAD_LIMIT`. A build without OpenMP, as is usual on macOS, has one thread. So does a
#'   forked process, such as a worker of [parallel::mclapply()]. Results are identical for any
#'   number of threads.
#' * `fabint.progress` says whether to show a progress bar for work that takes over two seconds. By
#'   default one is shown when R is interactive.
#' * `fabint.most_fetched_rows` is the most rows that may come back from a database, whether they
#'   are the table's own or its sums by group, arm or stratum. The default is 1e7.
#'
#' @section Classes and units:
#' The class of a column is respected, also in the arithmetic of a formula. Periods and durations
#' are converted to seconds, and `difftime` and `units` columns keep their unit. The missing-value
#' codes of SPSS files count as missing. An argument that must have the unit of the data is
#' converted to that unit, and a plain number is assumed to be in it already. Groups with value
#' labels are named by their codes, and displayed with their labels.
#'
#' @section Conditions:
#' Errors inherit from `fabint_error`, warnings from `fabint_warning`, and messages from
#' `fabint_message`.
#'
#' @section Limits:
#' Input beyond these limits is refused, with a message that states the limit.
#'
#' * `alpha` and `level` must lie between 1e-8 and 1 - 1e-8.
#' * Values may be at most 1e150 in size, and there may be at most 2,147,483,647 rows (2^31 - 1).
#' * Degrees of freedom must be at least 0.1, and `nu0` at least 1e-4.
#' * An estimate must lie within 1e60 standard errors of its prior mean. In a fit, a group that is
#'   further out gets an infinite interval and a warning.
#' * A group may have at most 1e15 trials or events. For an odds ratio, the smallest margin of its
#'   2 by 2 table may be at most 1e9.
#' * With known or fitted risks a group may have at most 1e8 trials, counting any `frequency`.
#' * There may be at most 10,000 coefficients or correlated estimates of interest. `covariates` and
#'   `adjust_for` may each give at most 1,000 columns.
#' * In `adjust_for`, the levels times the groups may be at most 5e7. The rows times the columns of
#'   any interactions with a measurement, the arm or the group may be at most 2e8.
#' * With `standard`, a variable may have at most 10,000 values. Over 100 strata are refused if no
#'   group has rows enough to fill them. So is a mostly empty table of over 2e6 groups by strata.
#' * For a quantile, a stated prior's `sd` may be at most 1e150 times its `within_sd`.
#' @references Burris, K. and Hoff, P. D. (2018). Exact adaptive confidence intervals for small
#'   areas. arXiv:1809.09159.
#'
#'   Cortinovis, S. and Caron, F. (2024). Bayes-assisted confidence regions: focal point estimator
#'   and bounded-influence priors. arXiv:2410.20169.
#'
#'   Hoff, P. D. (2019). Smaller p-values via indirect information. arXiv:1907.12589.
#'
#'   Hoff, P. D. and Yu, C. (2019). Exact adaptive confidence intervals for linear regression
#'   coefficients. *Electronic Journal of Statistics* 13, 94--119. \doi{10.1214/18-EJS1517}
#'
#'   Pratt, J. W. (1963). Shorter confidence intervals for the mean of a normal distribution with
#'   known variance. *Annals of Mathematical Statistics* 34, 574--586. \doi{10.1214/aoms/1177704170}
#'
#'   Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing differential
#'   expression in microarray experiments. *Statistical Applications in Genetics and Molecular
#'   Biology* 3, article 3. \doi{10.2202/1544-6115.1027}
#'
#'   Yu, C. and Hoff, P. D. (2018). Adaptive multigroup confidence intervals with constant coverage.
#'   *Biometrika* 105, 319--335. \doi{10.1093/biomet/asy009}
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
