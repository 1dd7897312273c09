#' Tidy a FAB fit
#'
#' Methods for `tidy()` and `glance()` of the generics package, with the column
#' names that broom uses. They are registered when generics is loaded. The
#' assumptions are in [fab()].
#'
#' @param x An object of class `"fab"`.
#' @param conf.int A logical: include the FAB interval?
#' @param conf.level A number: the confidence level. The default is the fit's.
#' @param null A numeric vector of hypothesised means, as in [fab_pvalues()].
#' @param exponentiate A logical: give `exp()` of the estimates and intervals?
#'   `null` and `std.error` stay on the fit's scale.
#' @param ... Not used; a misspelt argument is refused.
#' @return A data frame. That of `tidy()` has a row for each group: `term`,
#'   `estimate`, `std.error`, `df`, the FAB `p.value`, `conf.low` and
#'   `conf.high`.
#'
#'   That of `glance()` has one row: `nobs`, `n.groups`, `n.dropped`,
#'   `conf.level`, `variance`, `prior`, `n.narrower` (the groups where FAB beats
#'   the standard interval), `mean.width`, `mean.width.standard`,
#'   `mean.width.ratio` (of FAB to standard) and `exact` (`FALSE` if coverage is approximate).
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- fab(radon ~ county, data = radon)
#' head(generics::tidy(fit))
#' generics::glance(fit)
#' @exportS3Method generics::tidy
tidy.fab <- function(x, conf.int = TRUE, conf.level = x$level, null = 0,
                     exponentiate = FALSE, ...) {
  check_no_dots(substitute(list(...)), passed_to$tidy)
  table <- check_fit(x)$table
  tidied <- data.frame(
    term = table$group, estimate = table$estimate, std.error = table$se,
    df = table$df, p.value = unname(fab_pvalues(x, null))
  )
  if (check_flag(conf.int, "conf.int")) {
    tidied[c("conf.low", "conf.high")] <- unname(confint.fab(x, level = conf.level))
  }
  if (check_flag(exponentiate, "exponentiate")) {
    logs <- intersect(c("estimate", "conf.low", "conf.high"), names(tidied))
    tidied[logs] <- exp(tidied[logs])
  }
  tidied
}

#' @rdname tidy.fab
#' @exportS3Method generics::glance
glance.fab <- function(x, ...) {
  check_no_dots(substitute(list(...)), passed_to$tidy)
  widths <- compare_widths(check_fit(x)$table)
  data.frame(
    nobs = x$nobs, n.groups = nrow(x$table), n.dropped = x$dropped,
    conf.level = x$level, variance = x$variance, prior = x$prior,
    n.narrower = widths$narrower, mean.width = widths$fab,
    mean.width.standard = widths$standard, mean.width.ratio = widths$mean_ratio,
    exact = x$exact
  )
}
