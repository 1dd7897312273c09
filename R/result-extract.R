#' Intervals and estimates from a FAB fit
#'
#' `confint()` gives the intervals as a matrix, at any level and without
#' refitting the priors. `as.data.frame()` gives the whole table.
#'
#' The other two methods of `confint()` are for comparison. `"standard"` is the
#' usual t- or z-interval. `"bayes"` is the empirical Bayes interval of Yu and
#' Hoff (2018, section 4.2), from one normal prior fitted to all groups; a
#' regression coefficient gets the prior of its FAB interval. It is narrow, but
#' covers unusual groups too rarely, and has no width at all when the fitted
#' variance of the means is zero. The assumptions of the FAB intervals are in
#' [fab()].
#'
#' @param object,x An object of class `"fab"`.
#' @param parm A vector of labels, of positions or of logicals. Numbers are
#'   positions, so quote a numeric label. The default is all rows.
#' @param level A number: the confidence level. The default is the fit's.
#' @param method A string: `"fab"`, `"standard"` or `"bayes"`.
#' @param row.names `NULL`, or a character vector of row names.
#' @param optional A logical; not used.
#' @param ... Not used; a misspelt argument is refused.
#' @return `confint()` gives a matrix with a row for each group, shaped like that
#'   of [stats::confint()]. `coef()` gives the named estimates, which are not
#'   shrunk. `nobs()` gives the number of observations used, or of estimates if
#'   their sample sizes are unknown.
#'
#'   `as.data.frame()` gives a row for each group or coefficient:
#'   \describe{
#'     \item{group, n}{The label, as text, and the sample size if known.}
#'     \item{estimate, se, df}{The estimate, and the standard error and degrees
#'       of freedom of its standard interval.}
#'     \item{lower, upper}{The FAB interval.}
#'     \item{standard_lower, standard_upper}{The standard interval.}
#'     \item{prior_mean, prior_var}{The prior for this row's mean, fitted without
#'       it; `NA` and `Inf` if there is none. For a robust prior, the variance is
#'       that of the means that are not wild.}
#'     \item{note}{`NA` unless something needs saying.}
#'     \item{fab_se, fab_df}{The standard error and degrees of freedom that scale
#'       the FAB interval. They differ from `se` and `df` under a common variance
#'       and in regression, where part of the residuals goes to the prior.}
#'   }
#' @inherit fab references
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' confint(fit, 1:3)
#' confint(fit, "AITKIN", level = 0.8, method = "bayes")
#' head(as.data.frame(fit))
#' @export
confint.fab <- function(object, parm, level = object$level,
                        method = c("fab", "standard", "bayes"), ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(object)
  kind <- kind_of(fit)
  level <- check_level(level)
  labels <- fit$table$group
  rows <- if (missing(parm)) seq_along(labels) else choose_rows(parm, labels, fit$shown)
  both <- c(rows, length(labels) + rows)
  ends <- with_progress(switch(
    check_choice(method, "method", c("fab", "standard", "bayes")),
    fab = fab_ends(fit, rows, level),
    standard = kind$standard(fit$groups, fit$scheme, (1 - level) / 2)[both],
    bayes = kind$bayes(fit$groups, fit$scheme, fit$procedure, (1 - level) / 2)[both]
  ))
  percent <- format(50 * (1 + c(-level, level)), trim = TRUE, scientific = FALSE, digits = 3)
  matrix(ends, ncol = 2, dimnames = list(labels[rows], paste(percent, "%")))
}

#' @param fit A fit.
#' @param rows Integer vector.
#' @param level Number: the confidence level.
#' @noRd
fab_ends <- function(fit, rows, level) {
  if (level == fit$level) {
    return(c(fit$table$lower[rows], fit$table$upper[rows]))
  }
  found <- kind_of(fit)$intervals(procedure_rows(fit$procedure, rows), 1 - level)
  warn_statuses(found$status, fit$table$group[rows])
  found$value
}

#' @param parm Any object; should be labels, positions or logicals.
#' @param labels Character vector.
#' @param shown NULL, or a character vector: other names for the same rows.
#' @noRd
choose_rows <- function(parm, labels, shown = NULL) {
  if (is.object(parm) && is.numeric(parm)) parm <- plain_numbers(parm, "parm")
  if (is.character(parm) || is.factor(parm)) {
    parm <- as.character(parm)
    rows <- match(utf8_text(parm), utf8_text(labels))
    if (anyNA(rows)) rows[is.na(rows)] <- match(utf8_text(parm[is.na(rows)]), utf8_text(shown))
    if (anyNA(rows)) {
      fab_stop(
        "`parm` names ", first_few(parm[is.na(rows)]), ", which the fit does ",
        "not have. It has ", first_few(labels), "."
      )
    }
    return(rows)
  }
  count <- length(labels)
  positions <- is.numeric(parm) && all(abs(parm) %in% seq_len(count)) &&
    length(unique(sign(parm))) < 2
  if (!positions && !(is.logical(parm) && length(parm) == count && !anyNA(parm))) {
    fab_stop(
      "`parm` must be labels, positions from 1 to ", count, ", or TRUE or ",
      "FALSE for each, not ", described(parm), "."
    )
  }
  seq_len(count)[as.vector(parm)]
}

#' @rdname confint.fab
#' @export
as.data.frame.fab <- function(x, row.names = NULL, optional = FALSE, ...) {
  check_no_dots(substitute(list(...)), passed_to$as.data.frame)
  table <- check_fit(x)$table
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

#' @rdname confint.fab
#' @export
coef.fab <- function(object, ...) {
  check_no_dots(substitute(list(...)), passed_to$coef)
  table <- check_fit(object)$table
  stats::setNames(table$estimate, table$group)
}

#' @rdname confint.fab
#' @importFrom stats coef confint nobs
#' @export
nobs.fab <- function(object, ...) {
  check_no_dots(substitute(list(...)), passed_to$nobs)
  check_fit(object)$nobs
}
