#' FAB intervals from estimates and their standard errors
#'
#' Does what [fab()] does for people who hold only summaries, such as a published table or the
#' studies of a meta-analysis.
#'
#' How the standard errors are treated depends on what else you give:
#'
#' * With `n`, each `se` is a sample standard deviation over `sqrt(n)`, and `df`
#'   defaults to `n - 1`. The result is that of [fab()] on the raw data. A row
#'   with `n = 1` needs no `se`, and its estimate informs the other priors.
#' * With `df` alone, the squared standard errors are estimates on those degrees
#'   of freedom, and are treated as exchangeable.
#' * With neither, the standard errors are known.
#'
#' Any other row whose `se` is zero, infinite or missing, or whose `n` or `df` is zero or missing,
#' gets an infinite interval and stays out of the other priors. Rows with a missing estimate or
#' group are dropped.
#'
#' The estimates must be unbiased and normal, and an estimated standard error independent of its
#' estimate. So shrunken estimates, such as random effects, are refused where they can be
#' recognised. So is a result of `survey::svyby()` without `df`: give the design to [fab()].
#'
#' @section Correlated estimates:
#' Estimates that share a control group or a model are not independent, and treating them so
#' loses coverage. Give their covariance as `vcov`. Each prior then uses only the contrasts that
#' are independent of its own estimate. The matrix may be singular. It is reordered by its names,
#' a triangle of `NA` is filled from the other, and rounding error is forgiven; any other fault
#' is refused.
#'
#' If you also give `df` or `n`, coverage is approximate, because the same estimated variance shapes
#' the prior and scales the interval.
#'
#' @param estimate A numeric vector. The data may come before it, as in
#'   `data |> fab_estimates(mean, se, n)`.
#' @param se A numeric vector of standard errors, or one for all rows.
#' @param n `NULL`, or a numeric vector of sample sizes, at least 1.
#' @param df `NULL`, or a numeric vector of degrees of freedom, at least 0.1.
#' @param group `NULL`, or a vector of distinct labels. The default is the names of `estimate`, the
#'   row names of `data`, or the row numbers. Give labels if the rows are sorted by their results,
#'   because the folds of [fab()] must not depend on those.
#' @param data `NULL`, or a data frame in which the arguments above and
#'   `covariates` are looked up first. If the estimates come from elsewhere and a column of `data`
#'   holds their labels, the covariates are matched by it.
#' @param var `NULL`, or a numeric vector of squared standard errors, in place of `se`.
#' @param vcov `NULL`, or the covariance matrix of the estimates, in place of `se`.
#' @param correlations A string: are those in `vcov` known, as they are in `lm()`? For a sample,
#'   sandwich or survey covariance, say `"estimated"`, or coverage is lost.
#' @param variance A string; see [fab_means]. `"moderated"` needs `n` or `df`.
#' @inheritParams fab
#' @param ... Not used.
#' @return An object of class `"fab"`, as from [fab()].
#' @seealso [fab.lm()] for fitted models.
#' @examples
#' sizes <- table(radon$county)
#' means <- tapply(radon$radon, radon$county, mean)
#' sds <- tapply(radon$radon, radon$county, sd)
#' fab_estimates(means, sds / sqrt(sizes), n = sizes)
#'
#' # Differences from one control share its error.
#' model <- lm(count ~ spray, InsectSprays)
#' fab_estimates(coef(model)[-1], vcov = vcov(model), df = df.residual(model), prior = "robust")
#' @export
fab_estimates <- function(estimate, se, n = NULL, df = NULL, group = NULL,
                          data = NULL, level = 0.95,
                          prior = c("normal", "robust"), covariates = NULL,
                          folds = NULL, var = NULL, vcov = NULL,
                          correlations = c("known", "estimated"),
                          variance = c("separate", "moderated"), ...) {
  check_no_dots(substitute(list(...)))
  force_arguments("level", "prior", "covariates", "folds", "vcov", "correlations", "variance")
  settings <- c(check_prior(prior, covariates, folds, parent.frame()), list(
    reader = "estimates", level = check_level(level), vcov = vcov,
    variance = check_choice(variance, "variance", c("separate", "moderated")),
    correlations = check_correlations(correlations)
  ))
  frame <- environment()
  call <- match.call()
  as_written <- match.call(function(...) NULL, envir = parent.frame())
  slots <- argument_slots(frame, as_written, names(call)[-1])
  holding_data <- slots[intersect(c("estimate", "se", "data"), names(slots))]
  table <- if ("data" %in% names(slots)) {
    as_table(explain_failure(get(slots[["data"]], frame), "Cannot evaluate `data`"))
  }
  names(call)[-1] <- names(slots)[match(names(call)[-1], slots)]
  slots <- slots[names(slots) %in% c("estimate", "se", "var", "n", "df", "group")]
  written <- lapply(slots, function(slot) do.call(substitute, list(as.name(slot), frame)))
  taken_from <- check_estimate_source(written, table, slots, frame)
  read <- function(slots) lapply(slots, find_argument, check_data(table), frame)
  columns <- c(
    with_data_advice(read(slots["estimate"]), holding_data), read(slots[names(slots) != "estimate"])
  )
  if (is.factor(columns$se) || is.character(columns$se)) {
    refuse_text(columns$se, "se", data_advice(holding_data))
  }
  warn_ignored_grouping(table, all.vars(written$group), "`group` with %s in it")
  fit_request(new_request(settings, list(
    call = stored_call(call, "fab_estimates"), data = table, columns = columns, written = written,
    taken_from = taken_from
  )))
}

# The formal arguments of fab_estimates() that were `filled`, named by what they hold. If the data
# come first, each other unnamed argument is one place late. `call` has the names as they were
# given.
argument_slots <- function(frame, call, filled) {
  slots <- stats::setNames(nm = filled)
  named <- filled[pmatch(names(call)[-1], filled, 0)]
  unnamed <- setdiff(filled, named)
  if (length(unnamed) > 0 && !"data" %in% named && is_data_first(frame, unnamed)) {
    names(slots)[match(unnamed, filled)] <- c("data", setdiff(unnamed, "data"))[seq_along(unnamed)]
  }
  slots
}

# Whether the first of the `unnamed` arguments of fab_estimates() is the data, as in a pipe.
is_data_first <- function(frame, unnamed) {
  first <- do.call(substitute, list(as.name(unnamed[1]), frame))
  arithmetic <- setdiff(plain_functions, c("(", "$", "[", "[[", "cbind"))
  if (is.call(first) && deparse1(first[[1]]) %in% arithmetic) {
    return(FALSE)
  }
  value <- if ("data" %in% unnamed) {
    # The data may be in their usual place, and the first argument a column.
    tryCatch(eval(first, argument_home(unnamed[1], frame)), error = function(error) NULL)
  } else {
    explain_failure(
      get(unnamed[1], frame), paste0("Cannot evaluate `", short_text(first), "`"),
      absent_column_advice(first, NULL)
    )
  }
  refuse_object(value, except = "svyby")
  is.data.frame(value) && length(value) > 1 || inherits(value, "dtplyr_step")
}
