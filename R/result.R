# The class "fab". Users store fits with saveRDS(), so a change to these fields
# needs a new `fit_format` and a migration in check_fit().

fit_format <- 1L

#' @param rows List of `label`, `n`, `estimate`, `se` and `df`, the last two
#'   those of the standard interval.
#' @param found The result of fitted_intervals().
#' @param level Number: the confidence level.
#' @param about List that describes the fit: `call`, `unit` ("group" or
#'   "coefficient"), `response`, `by`, `variance`, `prior`, `covariates`,
#'   `exact`, `nobs`, `dropped` and perhaps `emptied`.
#' @noRd
new_fab <- function(rows, found, level, about) {
  warn_statuses(found$status, rows$label)
  procedure <- found$procedure
  first <- seq_len(procedure$rows)
  second <- (procedure$rows + 1L):(2L * procedure$rows)
  standard <- t_intervals(rows$estimate, rows$se, rows$df, 1 - level)
  table <- list2DF(list(
    group = rows$label, n = rows$n, estimate = rows$estimate,
    se = without_nan(rows$se), df = rows$df,
    lower = found$ends[first], upper = found$ends[second],
    standard_lower = standard[first], standard_upper = standard[second],
    prior_mean = without_nan(procedure$centre), prior_var = procedure$spread^2,
    note = note_for(found$status),
    fab_se = without_nan(procedure$se), fab_df = procedure$df
  ))
  fields <- list(format = fit_format, level = level, table = table)
  structure(c(fields, about, list(procedure = procedure)), class = "fab")
}

#' @param x Double vector.
#' @noRd
without_nan <- function(x) {
  if (anyNA(x)) x[is.na(x)] <- NA
  x
}

#' The path from group summaries to a result.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @param level,about As in new_fab().
#' @noRd
fit_groups <- function(groups, scheme, level, about) {
  about$unit <- "group"
  about$exact <- TRUE
  fit <- new_fab(
    c(groups[c("label", "n", "estimate")], standard_pivot(groups, scheme)),
    group_intervals(groups, scheme, 1 - level), level, about
  )
  fit$groups <- groups[c("estimate", "se", "df", "size", "informs")]
  fit$scheme <- scheme
  fit
}

#' A call for update(), without the data or environments that do.call() puts in one.
#' @param call A call.
#' @param name String: the function that the user called.
#' @noRd
stored_call <- function(call, name) {
  arguments <- lapply(as.list(call)[-1], function(argument) {
    if (is.call(argument)) {
      as.call(as.list(argument))
    } else if (is.name(argument) || is.null(argument) ||
      is.atomic(argument) && length(argument) == 1) {
      argument
    } else {
      quote(.)
    }
  })
  as.call(c(as.name(name), arguments))
}

#' @param expression A language object, or a value that stands in for one.
#' @noRd
short_text <- function(expression) {
  text <- deparse(expression, width.cutoff = 200L, nlines = 2L)
  if (length(text) > 1) paste0(substr(text[1], 1, 40), "...") else text
}
