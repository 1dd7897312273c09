#' FAB p-values
#'
#' The p-values of the tests that a fit's intervals invert. A p-value is below
#' `alpha` exactly when the `1 - alpha` interval excludes `null`.
#'
#' The assumptions are those of the fit. Each p-value is valid for its own
#' group; to control an error rate across groups, pass them to
#' [stats::p.adjust()]. They depend on one another through the priors, which
#' Holm's method and `"BY"` allow for.
#'
#' A FAB p-value can be as little as half the standard one, when the estimate and the prior mean
#' lie on the same side of `null`. On opposite sides, a small p-value becomes larger. When `null`
#' is near the prior mean, as the overall mean is, there is no gain.
#'
#' @param fit An object of class `"fab"`.
#' @param null A numeric vector of hypothesised values: one, or one for each row. The default is
#'   0, or 1 for a ratio. Proportions and rates have no natural one, and warn without it.
#' @param method A string: `"fab"`, or `"standard"` for the test that the standard intervals
#'   invert. For counts and quantiles that is twice the smaller tail.
#' @param ... Nothing more is taken; a misspelt argument is refused.
#' @return A numeric vector named by group. A group with an infinite interval
#'   has a p-value of 1.
#' @seealso [confint.fab()] for the intervals, and [tidy.fab()] for both in one table.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' p <- fab_pvalues(fit, null = log(2))
#' head(sort(p.adjust(p, "holm")))
#' @export
fab_pvalues <- function(fit, null = NULL, method = c("fab", "standard"), ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  kind <- kind_of(fit)
  if (is.null(null) && is.na(kind$null)) {
    fab_warn(
      "A proportion or rate has no natural `null`, so these are tests of 0, which any event ",
      "rejects. Give `null`, or use fab_compare() to test against the overall value."
    )
    null <- 0
  }
  null <- check_null(null %||% kind$null, fit)
  found <- with_progress(switch(check_choice(method, "method", c("fab", "standard")),
    fab = kind$pvalues(fit$procedure, null),
    standard = kind$pvalues(kind$standard_procedure(fit$groups, fit$scheme), null)
  ))
  warn_statuses(found$status, fit$table$group)
  stats::setNames(found$value, fit$table$group)
}

#' The hypothesised values, in the order of the fit's rows.
#' @param null Any object; should be one hypothesised value, or one for each row.
#' @param fit A fit.
#' @noRd
check_null <- function(null, fit) {
  labels <- fit$table$group
  values <- check_location(null, "null", fit$measure)
  if (!length(values) %in% c(1, length(labels))) {
    fab_stop(
      "`null` must have length 1 or ", length(labels), ", not ", length(values), "."
    )
  }
  range <- kind_of(fit)$range
  check_numbers(values, "null", range[1], range[2], paste("from", range[1], "to", range[2]))
  named <- utf8_text(if (is.null(names(null))) rownames(null) else names(null))
  if (length(values) > 1 && any(named %in% utf8_text(labels))) {
    places <- match(utf8_text(labels), named)
    if (!anyNA(places)) {
      values <- values[places]
    } else if (!all(looks_numeric(named)) && any(places != seq_along(places), na.rm = TRUE)) {
      fab_stop("`null` is named by group, but lacks ", first_few(labels[is.na(places)]), ".")
    }
  }
  values
}
