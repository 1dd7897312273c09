#' FAB intervals from estimates and their standard errors
#'
#' Does what [fab()] does for people who hold only summaries: survey estimates,
#' the studies of a meta-analysis, or the result of a database's `GROUP BY`.
#'
#' What is given says what is known about the standard errors:
#'
#' * With `n`, each `se` is a sample standard deviation over `sqrt(n)`, and `df`
#'   defaults to `n - 1`. The result is that of [fab()] on the raw data. A row
#'   with `n = 1` needs no `se`, and its estimate informs the other priors.
#' * With `df` alone, the squared standard errors are estimates on those degrees
#'   of freedom, and are treated as exchangeable.
#' * With neither, the standard errors are known.
#'
#' Any other row whose `se` is zero (to rounding error), infinite or missing, or whose
#' `n` or `df` is zero or missing, gets an infinite interval and a warning, and stays out of
#' the other priors.
#' Rows with a missing estimate or group are dropped, and `print()` says
#' how many.
#'
#' @section Assumptions:
#' The estimates are independent and normal, and an estimated standard error is
#' independent of its estimate. Estimates that share a control group or a
#' regression are not independent: use [fab.lm()]. See [fab()] for the choice of
#' prior, and for when FAB is wider than the standard interval.
#'
#' @param estimate A numeric vector.
#' @param se A numeric vector of standard errors, or one for all rows.
#' @param n `NULL`, or a numeric vector of sample sizes, at least 1.
#' @param df `NULL`, or a numeric vector of degrees of freedom, at least 0.1.
#' @param group `NULL`, or a vector of distinct labels. The default is the names
#'   of `estimate`, the row names of `data`, or the row numbers. Folds follow the
#'   labels, so give them if the rows are sorted by their results.
#' @param data `NULL`, or a data frame in which the arguments above and
#'   `covariates` are looked up first.
#' @inheritParams fab
#' @param ... Nothing more is taken; a misspelt argument is refused.
#' @inherit fab return
#' @examples
#' schools <- data.frame(
#'   school = LETTERS[1:8],
#'   effect = c(28, 8, -3, 7, -1, 1, 18, 12),
#'   error = c(15, 10, 16, 11, 9, 11, 10, 18)
#' )
#' fab_estimates(effect, error, group = school, data = schools)
#'
#' sizes <- table(radon$county)
#' means <- tapply(radon$radon, radon$county, mean)
#' sds <- tapply(radon$radon, radon$county, sd)
#' fab_estimates(means, sds / sqrt(sizes), n = sizes)
#' @export
fab_estimates <- function(estimate, se, n = NULL, df = NULL, group = NULL,
                          data = NULL, level = 0.95,
                          prior = c("normal", "robust"), covariates = NULL,
                          folds = NULL, ...) {
  check_no_dots(substitute(list(...)))
  force_arguments("data", "level", "prior", "covariates", "folds")
  level <- check_level(level)
  prior <- check_choice(prior, "prior", c("normal", "robust"))
  if (missing(estimate) || missing(se)) {
    fab_stop("Both `estimate` and `se` are needed.")
  }
  written <- list(
    estimate = substitute(estimate), se = substitute(se), n = substitute(n),
    df = substitute(df), group = substitute(group)
  )
  check_data(data)
  columns <- sapply(names(written), find_argument, data, environment(), simplify = FALSE)
  warn_ignored_grouping(data, all.vars(written$group), "`group` with %s in it")
  groups <- summarise_estimates(columns, data)
  known <- all(is.infinite(groups$df))
  design <- if (!is.null(covariates)) {
    own <- lapply(written[c("estimate", if (!known) "se")], own_column, written[c("n", "df")])
    terms <- covariate_terms(covariates, data, unlist(own))
    row_group <- match(seq_along(columns$estimate), groups$row)
    prior_design(terms, data, groups, row_group)
  }
  scheme <- new_scheme(groups, prior == "robust", design, folds)
  if (groups$positional && scheme$folds < length(groups$n)) warn_sorted_rows(groups)
  about <- list(
    call = stored_call(match.call(), "fab_estimates"),
    variance = if (known) "known" else "separate", prior = prior,
    response = argument_name(written$estimate, "estimate"),
    measure = measure_of(columns$estimate), by = argument_name(written$group, "group"),
    covariates = covariates_text(covariates), exact = TRUE,
    nobs = if (is.null(columns$n)) length(groups$n) else sum(groups$n, na.rm = TRUE),
    dropped = length(columns$estimate) - length(groups$n)
  )
  with_progress(new_fab(mean_kind(), groups, scheme, level, about))
}

#' Without labels the folds follow the rows, whose order must then be innocent.
#' @param groups Group summaries.
#' @noRd
warn_sorted_rows <- function(groups) {
  is_sorted <- function(x) {
    x <- x[is.finite(x)]
    (!is.unsorted(x) || !is.unsorted(-x)) && length(unique(x)) > 5
  }
  z <- groups$estimate / groups$se
  if (any(vapply(list(groups$estimate, abs(groups$estimate), z, abs(z)), is_sorted, TRUE))) {
    fab_warn(
      "The rows have no labels and are sorted by their results, so a row's fold depends ",
      "on its own estimate and coverage is not exact. Give `group`, or use folds = Inf."
    )
  }
}

#' @param expression An unevaluated argument.
#' @param otherwise String: the name to use if it is not a variable.
#' @noRd
argument_name <- function(expression, otherwise) {
  if (is.name(expression)) as.character(expression) else otherwise
}
