# The class "fab". Users store fits with saveRDS(), so a change to these fields
# needs a new `fit_format` and a migration in R/result-formats.R.

fit_format <- 5L

# Makes the fit. `found` is the result of find_intervals().
#
# The fields of `about` become the fit's. If a name occurs twice, the first is used. By purpose:
#   always     call, level, response, by, variance, prior, covariates, nobs, dropped
#   coverage   caveat, which makes it approximate
#   headings   unit, measure, event, effect, arm, arms, per, adjusted, slopes_by, cluster,
#              standardised
#   dropped    emptied, lost_groups, other_arms
#   joining    keys, key_terms, key_rows, key_digests
#   testing    contrasts, are_means, own_null
new_fab <- function(kind, groups, scheme, found, remarks, about) {
  warn_statuses(found$status, groups$label)
  about <- c(kind$about, list(caveat = "moderated")[isTRUE(scheme$moderated)], about)
  about <- Filter(Negate(is.null), c(about, unit = kind$words$unit))
  about <- about[!duplicated(names(about))]
  table <- interval_table(kind, groups, scheme, found, 1 - about$level)
  table$note <- with_remark_notes(table$note, remarks)
  found$procedure[kind$stored_once] <- NULL
  stored <- Filter(Negate(is.null), groups[intersect(kind$stored_groups, names(groups))])
  fit <- c(list(format = fit_format, route = kind$route, table = table), about, list(
    exact = is.null(about$caveat), procedure = found$procedure, groups = stored,
    scheme = if (is.null(kind$stored_scheme)) scheme else scheme[kind$stored_scheme]
  ))
  fit$shown <- groups$shown
  fit$remarks <- remarks
  class(fit) <- "fab"
  for (text in remark_text(Filter(function(x) isTRUE(x$warn), remarks), fit)) fab_warn(text)
  fit
}

# The table of as.data.frame(): the released columns, then the law's, and then the estimator's.
interval_table <- function(kind, groups, scheme, found, alpha) {
  ends <- .Call(C_halves, found$ends)
  by_law <- lapply(kind$columns(groups, scheme, found$procedure), without_nan)
  standard <- .Call(C_halves, kind$standard(groups, scheme, alpha / 2, by_law))
  released <- list(
    group = groups$label, n = groups$n, estimate = groups$estimate, se = by_law$se, df = by_law$df,
    lower = ends[[1]], upper = ends[[2]],
    standard_lower = standard[[1]], standard_upper = standard[[2]],
    prior_mean = by_law$prior_mean, prior_var = by_law$prior_var,
    note = kind$notes(found$status, groups, alpha)
  )
  # A row with no prior still has any correction of its tails.
  if (!is.null(kind$cautious_procedure(groups, scheme))) {
    # Rounding must not decide the note.
    edge <- lapply(standard, function(end) end + 1e-9 * (end - groups$estimate))
    is_wider <- which(ends[[1]] < edge[[1]] | ends[[2]] > edge[[2]])
    released$note[is_wider] <- sub("; standard", "; equal-tailed", released$note[is_wider])
  }
  columns <- c(released, by_law, groups$columns)
  list2DF(columns[!duplicated(names(columns))])
}

# Checks a fit, and returns it in the current format.
check_fit <- function(fit) {
  if (!inherits(check_given(fit, "fit"), "fab") || !is.list(fit)) {
    fab_stop("`fit` must come from fab() or fab_estimates(), but is ", described(fit), ".")
  }
  if (identical(fit[["format"]], 1L)) fit <- from_format_1(fit)
  if (identical(fit[["format"]], 2L)) fit <- from_format_2(fit)
  if (identical(fit[["format"]], 3L)) fit <- from_format_3(fit)
  if (identical(fit[["format"]], 4L) && has_route(fit)) fit <- from_format_4(fit)
  kind <- if (identical(fit[["format"]], fit_format) && has_route(fit)) kind_of(fit)
  if (is.null(kind)) {
    fab_stop("`fit` is damaged, or was saved by a newer fabint. Update fabint.")
  }
  fit$procedure[kind$stored_once] <- fit$groups[kind$stored_once]
  fit
}

has_route <- function(fit) {
  is.character(fit$route) && identical(names(fit$route), names(model_route))
}

# A call of the function `name` for update(), without data or environments left by do.call().
stored_call <- function(call, name) {
  arguments <- lapply(as.list(call)[-1], function(argument) {
    is_simple <- is.name(argument) || is.null(argument) ||
      is.atomic(argument) && length(argument) == 1
    if (is.call(argument)) as.call(as.list(argument)) else if (is_simple) argument else quote(.)
  })
  as.call(c(as.name(name), arguments))
}
