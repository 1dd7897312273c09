#' FAB p-values
#'
#' The p-values of the tests that a fit's intervals invert (Hoff 2019). A p-value is below `alpha`
#' exactly when the `1 - alpha` interval excludes `null`.
#'
#' Each p-value is valid for its own group. To control an error rate across groups, pass them to
#' [stats::p.adjust()]. They depend on one another through the priors, which Holm's method and
#' `"BY"` allow for.
#'
#' A FAB p-value can be as little as half the standard one, when the estimate and the prior mean
#' lie on the same side of `null`. On opposite sides, a small p-value becomes larger. **Near the
#' centre of the groups, a FAB test can lose nearly all its power**, so use [fab_compare()] to ask
#' which groups differ from the rest.
#'
#' @param fit An object of class `"fab"`.
#' @param null A numeric vector of hypothesised values: one, or one for each row. The default is
#'   0, or 1 for a ratio, or the null that another package's object states. Proportions and rates
#'   have no natural one, and warn without it.
#' @param method A string: `"fab"`, or `"standard"` for the test that the standard intervals
#'   invert. For counts and quantiles that is twice the smaller tail.
#' @param ... Not used.
#' @return A numeric vector named by group. A group whose interval is the whole range at every
#'   level has a p-value of 1.
#' @seealso [tidy.fab()] for p-values and intervals in one table, and [fabint-package] for sources.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' p <- fab_pvalues(fit, null = log(2))
#' head(sort(p.adjust(p, "holm")))
#' @export
fab_pvalues <- function(fit, null = NULL, method = c("fab", "standard"), ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  if (is.null(null) && anyNA(natural_null(fit))) {
    fab_warn(
      "A proportion or rate has no natural `null`, so these are tests of 0, which any event ",
      "rejects. Give `null`, or use fab_compare() to test against the overall value."
    )
    null <- 0
  }
  null <- check_null(null %||% natural_null(fit), fit)
  method <- check_choice(method, "method", c("fab", "standard"))
  stats::setNames(row_pvalues(fit, null, method), fit$table$group)
}

# The p-values of some `rows`, each with its `null`.
row_pvalues <- function(fit, null, method, rows = seq_len(nrow(fit$table))) {
  kind <- kind_of(fit)
  # Rows can share a table of their test only if they share the null.
  if (all(null == null[1])) null <- null[1]
  procedure <- switch(method,
    fab = fit$procedure,
    standard = kind$standard_procedure(fit$groups, fit$scheme)
  )
  if (length(rows) < procedure$rows) {
    procedure <- procedure_rows(procedure, rows, kind$shared_by_rows)
  }
  found <- with_progress(kind$pvalues(procedure, null))
  warn_statuses(found$status, fit$table$group[rows])
  found$value
}

# The hypothesised values: one, or one for each row in the fit's order.
check_null <- function(null, fit, name = "null") {
  labels <- fit$table$group
  values <- check_location(null, name, fit$measure)
  if (!length(values) %in% c(1, length(labels))) {
    fab_stop("`", name, "` must have length 1 or ", length(labels), ", not ", length(values), ".")
  }
  range <- kind_of(fit)$range
  check_numbers(values, name, range[1], range[2], paste("from", range[1], "to", range[2]))
  named <- utf8_text(names(null) %||% rownames(null))
  if (length(values) > 1 && any(named %in% utf8_text(labels))) {
    places <- match(utf8_text(labels), named)
    if (!anyNA(places)) {
      values <- values[places]
    } else if (!all(looks_numeric(named)) && any(places != seq_along(places), na.rm = TRUE)) {
      fab_stop("`", name, "` is named by group, but lacks ", first_few(labels[is.na(places)]), ".")
    }
  }
  values
}
