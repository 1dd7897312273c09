#' Tidy a FAB fit
#'
#' Methods for `tidy()`, `glance()` and `augment()` of the generics package, with the column
#' names that broom uses. They are registered when generics is loaded.
#'
#' @param x An object of class `"fab"`.
#' @param conf.int A logical: include the FAB interval?
#' @param conf.level A number: the confidence level. The default is the fit's.
#' @param null A numeric vector of hypothesised values, as in [fab_pvalues()]. Without it,
#'   proportions and rates have `NA` for their tests.
#' @param exponentiate A logical: give `exp()` of the estimates and intervals?
#'   `null` and `std.error` stay on the fit's scale. Ratios are left as they are: see
#'   [fab_questions].
#' @param keys A logical: put the grouping variables first, as [as.data.frame.fab()] does?
#' @param transform As in [confint.fab()]. `null` stays on the scale of the fit.
#' @param data,newdata A data frame that holds the grouping variables. Its rows may be new, and in
#'   any order. Give one of the two.
#' @param ... Not used.
#' @return A data frame. That of `tidy()` has a row for each group: `term`,
#'   `estimate`, `std.error`, `df`, the FAB `p.value`, `conf.low`, `conf.high` and
#'   `statistic`: the estimate less `null`, over its standard error.
#'
#'   That of `augment()` is `data` with the `.estimate`, `.lower` and `.upper` of each row's group,
#'   or `NA` if the fit has no such group.
#'
#'   That of `glance()` has one row: `nobs`, `n.groups`, `n.dropped`,
#'   `conf.level`, `variance`, `prior`, `n.narrower` (the groups where FAB beats
#'   the standard interval), `mean.width`, `mean.width.standard`,
#'   `mean.width.ratio` (the mean of the groups' ratios of FAB to standard width), `exact` (`FALSE`
#'   if coverage is approximate) and `guarantee`, which says in words how it holds.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- fab(radon ~ county, data = radon)
#' head(generics::tidy(fit))
#' generics::glance(fit)
#' head(generics::augment(fit, radon))
#' @method tidy fab
#' @exportS3Method generics::tidy fab
tidy.fab <- function(x, conf.int = TRUE, conf.level = x$level, null = NULL,
                     exponentiate = FALSE, keys = FALSE, transform = NULL, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$tidy)
  fit <- check_fit(x)
  table <- transformed_table(fit$table, fit_transform(transform, fit), fit)
  tested <- !is.null(null) || !anyNA(natural_null(fit))
  tidied <- data.frame(
    term = table$group, estimate = table$estimate, std.error = table$se,
    df = table$df, p.value = if (tested) unname(fab_pvalues(x, null)) else NA_real_
  )
  if (check_flag(conf.int, "conf.int")) {
    ends <- confint.fab(x, level = conf.level, transform = transform)
    tidied[c("conf.low", "conf.high")] <- unname(ends)
  }
  if (check_flag(exponentiate, "exponentiate") && !kind_of(fit)$log_scale) {
    logs <- intersect(c("estimate", "conf.low", "conf.high"), names(tidied))
    tidied[logs] <- exp(tidied[logs])
  }
  se <- replace(fit$table$se, fit$table$se %in% 0, NA)
  null <- if (tested) check_null(null %||% natural_null(fit), fit) else NA
  tidied$statistic <- without_nan(distance_from_null(fit, null) / se)
  if (check_flag(keys, "keys")) with_keys(tidied, fit) else tidied
}

#' @rdname tidy.fab
#' @method augment fab
#' @exportS3Method generics::augment fab
augment.fab <- function(x, data = NULL, newdata = NULL, conf.level = x$level, transform = NULL,
                        ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$tidy)
  fit <- check_fit(x)
  if (!is.null(newdata)) data <- newdata
  if (!is.data.frame(data)) {
    fab_stop(
      "A fit does not keep its rows, so `data` must be a data frame, not ", described(data), "."
    )
  }
  rows <- if (nrow(data) > 0) rows_of_fit(fit, data, parent.frame()) else integer()
  if (length(rows) > 0 && is.na(rows[1]) && all(is.na(rows))) {
    fab_warn("No row of `data` is in a fitted group, such as ", first_few(fit$table$group[1]), ".")
  }
  ends <- with_progress(fab_ends(fit, seq_len(nrow(fit$table)), 1 - check_level(conf.level)))
  shown <- checked_transform(transform, c(fit$table$estimate, ends))
  ends <- .Call(C_halves, shown(ends))[if (direction_of(shown) < 0) 2:1 else 1:2]
  own <- .Call(C_take_rows, c(list(shown(fit$table$estimate)), ends), rows)
  data$.estimate <- own[[1]]
  data$.lower <- own[[2]]
  data$.upper <- own[[3]]
  data
}

#' @rdname tidy.fab
#' @method glance fab
#' @exportS3Method generics::glance fab
glance.fab <- function(x, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$tidy)
  widths <- compare_widths(shown_table(check_fit(x)))
  data.frame(
    nobs = x$nobs, n.groups = nrow(x$table), n.dropped = x$dropped,
    conf.level = x$level, variance = x$variance, prior = x$prior,
    n.narrower = widths$narrower, mean.width = widths$fab,
    mean.width.standard = widths$standard, mean.width.ratio = widths$mean_ratio,
    exact = x$exact, guarantee = guarantee_text(check_fit(x))
  )
}
