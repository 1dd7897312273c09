# The class "fab". Users store fits with saveRDS(), so a change to these fields
# needs a new `fit_format` and a migration in R/result-formats.R.

fit_format <- 5L

#' Finds the intervals, and makes the fit.
#' @param kind A kind of fit.
#' @param groups,scheme Its summaries and scheme.
#' @param level Number: the confidence level.
#' @param about List that describes the fit: `call`, `response`, `by`, `variance`, `prior`,
#'   `covariates`, `nobs`, `dropped` and perhaps `emptied`, `measure`, `caveat`, `unit`, `keys`,
#'   `key_terms` and the estimator's own words. Of two with one name the first holds.
#' @noRd
new_fab <- function(kind, groups, scheme, level, about) {
  found <- find_intervals(kind, groups, scheme, 1 - level)
  warn_statuses(found$status, groups$label)
  ends <- .Call(C_halves, found$ends)
  own <- lapply(kind$columns(groups, scheme, found$procedure), without_nan)
  standard <- .Call(C_halves, kind$standard(groups, scheme, (1 - level) / 2, own))
  leading <- c("se", "df", "prior_mean", "prior_var")
  table <- list2DF(c(
    list(
      group = groups$label, n = groups$n, estimate = groups$estimate, se = own$se, df = own$df,
      lower = ends[[1]], upper = ends[[2]],
      standard_lower = standard[[1]], standard_upper = standard[[2]],
      prior_mean = own$prior_mean, prior_var = own$prior_var,
      note = with_uncounted_notes(kind$notes(found$status, groups, 1 - level), groups$uncounted)
    ),
    own[!names(own) %in% leading], groups$columns[!names(groups$columns) %in% names(own)]
  ))
  found$procedure[kind$stored_once] <- NULL
  about <- c(kind$about, list(caveat = "moderated")[isTRUE(scheme$moderated)], about)
  about <- Filter(Negate(is.null), about)
  about <- c(about[!duplicated(names(about))], list(exact = is.null(about$caveat)))
  unit <- about$unit %||% kind$words$unit
  fit <- c(
    list(format = fit_format, route = kind$route, unit = unit, level = level, table = table),
    about[names(about) != "unit"],
    list(
      procedure = found$procedure,
      groups = groups[intersect(kind$stored_groups, names(groups))],
      scheme = if (is.null(kind$stored_scheme)) scheme else scheme[kind$stored_scheme]
    )
  )
  fit$shown <- groups$shown
  fit$remarks <- groups$remarks
  class(fit) <- "fab"
  for (text in remark_text(Filter(function(x) isTRUE(x$warn), fit$remarks), fit)) fab_warn(text)
  fit
}

#' Checks a fit, and brings one that an earlier release saved up to date.
#' @param fit Any object; should be a fit that this version can read.
#' @return The fit, in the current format.
#' @noRd
check_fit <- function(fit) {
  if (!inherits(check_given(fit, "fit"), "fab") || !is.list(fit)) {
    fab_stop("`fit` must come from fab() or fab_estimates(), but is ", described(fit), ".")
  }
  if (identical(fit[["format"]], 1L)) fit <- from_format_1(fit)
  if (identical(fit[["format"]], 2L)) fit <- from_format_2(fit)
  if (identical(fit[["format"]], 3L)) fit <- from_format_3(fit)
  if (identical(fit[["format"]], 4L)) fit <- from_format_4(fit)
  is_current <- identical(fit[["format"]], fit_format) && is.character(fit$route) &&
    identical(names(fit$route), names(model_route))
  kind <- if (is_current) kind_of(fit)
  if (is.null(kind)) {
    fab_stop("`fit` is damaged, or was saved by a newer fabint. Update fabint.")
  }
  fit$procedure[kind$stored_once] <- fit$groups[kind$stored_once]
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
