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
#' Any other row whose `se` is zero, infinite or missing gets an infinite
#' interval and a warning, and stays out of the other priors. Rows with a
#' missing estimate or group are dropped, and `print()` says how many.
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
#'   of `estimate`, the row names of `data`, or the row numbers.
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
  level <- check_level(level)
  prior <- check_choice(prior, "prior", c("normal", "robust"))
  if (missing(estimate) || missing(se)) {
    fab_stop("Both `estimate` and `se` are needed.")
  }
  written <- list(
    estimate = substitute(estimate), se = substitute(se), n = substitute(n),
    df = substitute(df), group = substitute(group)
  )
  columns <- find_arguments(written, check_data(data), environment(), parent.frame())
  groups <- summarise_estimates(columns, data)
  known <- all(is.infinite(groups$df))
  design <- if (!is.null(covariates)) {
    terms <- covariate_terms(covariates, data, written[c("estimate", if (!known) "se")])
    row_group <- match(seq_along(columns$estimate), groups$row)
    prior_design(terms, data, groups$label, row_group)
  }
  scheme <- new_scheme(groups, prior == "robust", design, folds)
  about <- list(
    call = call_text(match.call(), "fab_estimates"),
    variance = if (known) "known" else "separate", prior = prior,
    response = argument_name(written$estimate, "estimate"),
    by = argument_name(written$group, "group"),
    covariates = covariates_text(covariates),
    nobs = if (is.null(columns$n)) length(groups$n) else sum(groups$n),
    dropped = length(columns$estimate) - length(groups$n)
  )
  with_progress(fit_groups(groups, scheme, level, about))
}

#' An argument that names no column of `data` is evaluated the ordinary way, so
#' that it also works when passed on from another function.
#' @param written Named list of unevaluated arguments.
#' @param data NULL or a list.
#' @param own,caller Environments: the function's and its caller's.
#' @noRd
find_arguments <- function(written, data, own, caller) {
  Map(function(expression, name) {
    if (any(all.vars(expression) %in% names(data))) {
      return(find_column(expression, data, caller))
    }
    find_column(expression, data, caller, get(name, own))
  }, written, names(written))
}

#' @param expression An unevaluated argument.
#' @param otherwise String: the name to use if it is not a variable.
#' @noRd
argument_name <- function(expression, otherwise) {
  if (is.name(expression)) as.character(expression) else otherwise
}

#' @param columns Named list: the evaluated arguments of fab_estimates().
#' @param data NULL or a list.
#' @return Group summaries, with `row`: each group's row in the input.
#' @noRd
summarise_estimates <- function(columns, data) {
  estimate <- plain_numbers(columns$estimate, "estimate")
  count <- length(check_finite_rows(estimate, "estimate"))
  labels <- estimate_labels(columns, data, count)
  row <- which(!is.na(estimate) & !is.na(labels$text))
  if (length(row) == 0) {
    fab_stop("There are no rows with both an estimate and a group.")
  }
  label <- labels$text[row]
  if (labels$is_text) warn_suspect_labels(suspect_labels(label))
  column <- function(name, default) {
    given <- columns[[name]]
    if (is.null(given) && name != "se") {
      return(default)
    }
    check_same_groups(given, name, columns$estimate)
    rep_len(plain_numbers(given, name), count)[row]
  }
  refuse <- function(bad, rule) {
    if (any(bad)) fab_stop(rule, ", but is not for ", first_few(label[bad]), ".")
  }
  se <- column("se")
  refuse(!is.na(se) & se < 0, "`se` must be zero or more")
  usable <- is.finite(se) & se > 0
  refuse(usable & se > largest_value, "`se` must be at most 1e150")
  n <- column("n", rep(NA_real_, length(row)))
  size <- column("n", rep(1, length(row)))
  bad_size <- is.na(size) | size < 1 | size > 1e15
  refuse(usable & bad_size, "`n` must be from 1 to 1e15")
  size[bad_size] <- 1
  df <- column("df", if (is.null(columns$n)) rep(Inf, length(row)) else size - 1)
  single <- n %in% 1 & (!usable | df %in% c(0, NA))
  bad_df <- is.na(df) | df < smallest_df
  refuse(usable & !single & bad_df, "`df` must be at least 0.1")
  df[single | bad_df] <- 0
  se[single | is.infinite(se)] <- NA
  list(
    label = label, n = n, estimate = estimate[row], se = se, df = df,
    size = size, informs = usable | single, ranked = labels$ranked, row = row
  )
}

#' @param x Any object: an argument that goes with `estimate`.
#' @param name String: its name.
#' @param estimate The `estimate` argument.
#' @noRd
check_same_groups <- function(x, name, estimate) {
  if (!length(x) %in% c(length(estimate), if (name != "group") 1)) {
    fab_stop(
      "`estimate` and `", name, "` must have equal lengths, not ",
      length(estimate), " and ", length(x), "."
    )
  }
  if (!is.null(names(x)) && !identical(names(x), names(estimate)) &&
    setequal(names(x), names(estimate))) {
    fab_stop(
      "`estimate` and `", name, "` name the same groups in different orders. ",
      "Put them in one order."
    )
  }
}

#' @param columns,data As in summarise_estimates().
#' @param count Integer: the number of rows.
#' @noRd
estimate_labels <- function(columns, data, count) {
  group <- columns$group
  if (is.null(group)) {
    offered <- list(
      names(columns$estimate), rownames(columns$estimate), attr(data, "row.names")
    )
    fits <- function(x) is.character(x) && length(x) == count && !anyDuplicated(x) && !anyNA(x)
    group <- Find(fits, offered, nomatch = seq_len(count))
  }
  check_same_groups(group, "group", columns$estimate)
  grouping <- group_by_column(group, "group")
  codes <- as.integer(grouping$codes)
  repeated <- unique(codes[duplicated(codes, incomparables = NA)])
  if (length(repeated) > 0) {
    fab_stop(
      "`group` must label each row differently, but repeats ",
      first_few(grouping$labels[repeated]), ". For raw observations, use fab()."
    )
  }
  list(
    text = grouping$labels[codes], is_text = length(grouping$parts) > 0,
    ranked = grouping$ranked && !is.unsorted(group, na.rm = TRUE)
  )
}
