#' Intervals and estimates from a FAB fit
#'
#' `confint()` gives the intervals as a matrix, at any level and without
#' refitting the priors. `as.data.frame()` gives the whole table, and `head()`, `tail()` and
#' `fit[rows, columns]` give parts of it.
#'
#' `method = "standard"` is the usual interval. `"bayes"` is the empirical Bayes interval of Yu and
#' Hoff (2018, section 4.2), for comparison. It uses one prior fitted to all groups, or for
#' correlated estimates and quantiles each row's own. It is narrow, but covers unusual groups too
#' rarely, and has no width when the fitted variance of the means is zero.
#'
#' **One end of a 90% FAB interval is not a 95% bound**, because the interval may spend all its
#' error rate on that end. For a one-sided bound use `side`. It gives the standard bound, which is
#' already the best. For an approximate method, the bound is corrected as the tests of
#' [fab_compare()] are, unless `method = "standard"`.
#'
#' `coef(type = "shrunk")` gives posterior means, or medians for some ratios and counts, under one
#' prior for all the rows. They predict better on average than the plain estimates, but are biased
#' for unusual groups. Rows of equal precision and covariates keep their order. If the estimates
#' vary no more than their errors explain, all are shrunk to the prior's mean. The coefficients of
#' `lm()` and `glm()` are shrunk as if they were independent, which is too far for differences from
#' a reference level, so fit `y ~ 0 + group`.
#'
#' @param object,x An object of class `"fab"`.
#' @param parm A vector of labels, of positions or of logicals. Numbers are
#'   positions, so quote a numeric label. The default is all rows.
#' @param level A number: the confidence level. The default is the fit's.
#' @param method A string: `"fab"`, `"standard"` or `"bayes"`.
#' @param side A string: `"both"`, or `"lower"` or `"upper"` for that bound alone. The other end
#'   is then the limit of the range.
#' @param adjust A string: `"none"`, or `"bonferroni"` for intervals that hold at once for all the
#'   fit's rows, whichever of them `parm` shows.
#' @param type A string: `"direct"` for the plain estimates, or `"shrunk"`.
#' @param keys A logical: put the grouping variables first, with their own names and types, so that
#'   the table can be joined? If one of them has the name of a result column, such as `n`, the
#'   result column is renamed `.n`.
#' @param transform `NULL`, or a monotone function for the estimates, the ends and the prior means,
#'   such as `exp` or `function(rate) 1e5 * rate`. Standard errors are rescaled if it multiplies by
#'   a constant, and otherwise stay on the scale of the fit.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... For `head()`, `tail()` and `[`, as for a data frame. Otherwise not used.
#' @return `confint()` gives a matrix like that of [stats::confint()], and `coef()` a named vector.
#'   `nobs()` gives the number of observations used, or of estimates if their sample sizes are
#'   unknown.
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
#'       that of its main part, without the heavy tail.}
#'     \item{note}{`NA` unless something needs saying.}
#'     \item{fab_se, fab_df}{The standard error and degrees of freedom that scale the FAB interval.
#'       They differ from `se` and `df` where the groups share an estimate of the variance.}
#'     \item{events, expected}{For counts, the events; `n` is then the trials or exposure. With
#'       risks or an adjustment, also the events that are expected.}
#'     \item{n_first, n_second, mean_first, mean_second, events_first, events_second}{For an effect
#'       of two arms, each arm's size, and its unadjusted mean or its events.}
#'   }
#' @seealso [fab_questions] if an interval is wide, off centre or infinite, and [tidy.fab()] to join
#'   the results to the data.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' confint(fit, 1:3)
#' confint(fit, "AITKIN", level = 0.8, method = "bayes")
#' confint(fit, "AITKIN", side = "upper")
#' head(as.data.frame(fit, keys = TRUE))
#' @export
confint.fab <- function(object, parm, level = object$level,
                        method = c("fab", "standard", "bayes"),
                        side = c("both", "lower", "upper"), adjust = c("none", "bonferroni"),
                        transform = NULL, ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(object)
  kind <- kind_of(fit)
  level <- check_level(level)
  method <- check_choice(method, "method", c("fab", "standard", "bayes"))
  side <- check_choice(side, "side", c("both", "lower", "upper"))
  labels <- fit$table$group
  alpha <- adjusted_alpha(level, adjust, length(labels))
  rows <- if (missing(parm)) seq_along(labels) else choose_rows(parm, labels, fit$shown)
  both <- c(rows, length(labels) + rows)
  tail <- if (side == "both") alpha / 2 else alpha
  if (method == "fab" && side != "both") {
    cautious <- if (tail < 0.5) kind$cautious_procedure(fit$groups, fit$scheme)
    method <- if (is.null(cautious)) "standard" else "cautious"
    tail <- widened_alpha(2 * tail, fit$groups$widening) / 2
  }
  ends <- with_progress(switch(method,
    fab = fab_ends(fit, rows, alpha),
    standard = kind$standard(fit$groups, fit$scheme, tail)[both],
    cautious = kind$intervals(cautious, 2 * tail)$value[both],
    bayes = kind$bayes(fit$groups, fit$scheme, fit$procedure, tail)[both]
  ))
  chances <- switch(side,
    both = (1 + c(-level, level)) / 2, lower = c(1 - level, 1), upper = c(0, level)
  )
  percent <- format(100 * chances, trim = TRUE, scientific = FALSE, digits = 3)
  ends <- matrix(ends, ncol = 2, dimnames = list(labels[rows], paste(percent, "%")))
  open <- c(both = 0, upper = 1, lower = 2)[[side]]
  ends[, open] <- kind$range[open]
  shown <- checked_transform(transform, c(ends))
  if (side != "both" && direction_of(shown) < 0) {
    fab_stop(
      "A `transform` that reverses the order would turn a lower bound into an upper one. ",
      "Transform the result."
    )
  }
  ends[] <- shown(c(if (direction_of(shown) < 0) ends[, 2:1] else ends))
  ends
}

# The error rate of each of `count` intervals, after any adjustment for multiplicity.
adjusted_alpha <- function(level, adjust, count) {
  if (check_choice(adjust, "adjust", c("none", "bonferroni")) == "none") {
    return(1 - level)
  }
  if ((1 - level) / count < smallest_alpha * (1 - 1e-6)) {
    fab_stop(
      "Adjusting for ", counted(count, "row"), " leaves each an error rate below 1e-8, which is ",
      "the limit. Use a lower `level`."
    )
  }
  (1 - level) / count
}

# The lower and then the upper ends of some rows' FAB intervals, at any error rate.
fab_ends <- function(fit, rows, alpha) {
  if (alpha == 1 - fit$level) {
    return(c(fit$table$lower[rows], fit$table$upper[rows]))
  }
  kind <- kind_of(fit)
  found <- kind$intervals(procedure_rows(fit$procedure, rows, kind$shared_by_rows), alpha)
  warn_statuses(found$status, fit$table$group[rows])
  found$value
}

#' @rdname confint.fab
#' @export
as.data.frame.fab <- function(x, row.names = NULL, optional = FALSE, keys = FALSE, transform = NULL,
                              ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$as.data.frame)
  fit <- check_fit(x)
  table <- transformed_table(fit$table, fit_transform(transform, fit), fit)
  if (check_flag(keys, "keys")) table <- with_keys(table, fit)
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

#' @rdname confint.fab
#' @export
coef.fab <- function(object, type = c("direct", "shrunk"), transform = NULL, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$coef)
  fit <- check_fit(object)
  # Some callers pass the `complete` of other coef() methods by position.
  direct <- is.logical(type) || check_choice(type, "type", c("direct", "shrunk")) == "direct"
  estimate <- fit$table$estimate
  if (!direct) estimate <- replace(kind_of(fit)$shrunk(fit), is.na(estimate), NA)
  stats::setNames(checked_transform(transform, estimate)(estimate), fit$table$group)
}

#' @rdname confint.fab
#' @importFrom stats coef confint nobs
#' @export
nobs.fab <- function(object, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$nobs)
  check_fit(object)$nobs
}

#' @rdname confint.fab
#' @usage NULL
#' @importFrom stats fitted residuals
#' @export
fitted.fab <- function(object, ...) {
  fab_stop(
    "A fit does not keep its rows, so it has no fitted values or residuals. Use augment(fit, ",
    "data), which gives each row its group's `.estimate`."
  )
}

#' @rdname confint.fab
#' @usage NULL
#' @export
residuals.fab <- fitted.fab

#' @rdname confint.fab
#' @export
`[.fab` <- function(x, ...) {
  # One index chooses among the fit's fields, as it does for any list.
  if (...length() < 2) {
    return(NextMethod())
  }
  table <- check_fit(x)$table
  explain_failure(table[...], "Cannot choose those rows and columns")
}

#' @rdname confint.fab
#' @importFrom utils head
#' @export
head.fab <- function(x, ...) {
  table <- check_fit(x)$table
  explain_failure(utils::head(table, ...), "In head()")
}

#' @rdname confint.fab
#' @importFrom utils tail
#' @export
tail.fab <- function(x, ...) {
  table <- check_fit(x)$table
  explain_failure(utils::tail(table, ...), "In tail()")
}

table_at_level <- function(fit, level) {
  table <- fit$table
  if (level != fit$level) {
    ends <- lapply(c("fab", "standard"), function(method) confint.fab(fit, , level, method))
    table[end_columns] <- unname(do.call(cbind, ends))
  }
  table
}
