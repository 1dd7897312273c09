#' A prior of your own, to state or to keep
#'
#' Makes a prior to give as `prior` to [fab()] or [fab_estimates()], or as `psi` to [fabtCI()].
#' Nothing is then fitted to the other groups. Each group's interval depends on its own rows alone,
#' so one group is enough, and an interval that has been published does not change when groups are
#' added.
#'
#' `fab_prior(fit)` **keeps** one prior, fitted to all of a fit's groups, with its prior for the
#' variance, its heavy tail and its regression on `covariates`. Use it on later rows, with the same
#' other arguments. The new data must hold those covariates. An expression such as `x - mean(x)` is
#' computed afresh from the new rows, so give `x` itself. A group with a level that the prior never
#' saw gets the standard interval and a note.
#'
#' `fab_prior(mean, sd)` **states** one, such as the predictions of your own model.
#'
#' @section Coverage:
#' Coverage holds whether the prior is right or wrong, **provided that the new rows are independent
#' of those behind the prior**. So the same subjects must not recur, and a stated prior must not be
#' chosen by looking at the new rows. A kept prior warns if it recognises the rows that it was
#' fitted to. A poor prior makes intervals wider than the standard ones, and `robust = TRUE` limits
#' that.
#'
#' A given prior is refused where one group's interval needs the others' rows: with the fitted
#' slopes of `adjust_for`, a common or moderated variance, shared clusters, or correlated estimates.
#'
#' @param mean An object of class `"fab"`. Or a numeric vector on the scale of the target, such as a
#'   proportion or a ratio: one value with no name, or one for each group, named by its label.
#' @param sd A positive number: how far a group's true value may lie from `mean`, as a standard
#'   deviation. It is on the logit scale for a proportion, and on the log scale for a rate or ratio.
#' @param within_sd `NULL`, or a positive number: the standard deviation that you expect of one
#'   observation, or with `cluster` of one cluster's mean. Without it the prior for the variance is
#'   vague, and gains less. A quantile needs it, and counts do not.
#' @param within_df `NULL`, or a positive number: how many degrees of freedom that guess is worth.
#'   The default is 2.
#' @param robust A logical: give the prior a heavy tail? [fab()] says which fits have one anyway.
#' @param x An object of class `"fab_prior"`.
#' @param ... Not used.
#' @return An object of class `"fab_prior"`. It is plain data, which [saveRDS()] can store.
#' @seealso [fab()], and `vignette("counts", package = "fabint")` for a yearly report.
#' @examples
#' north <- as.integer(radon$county) <= 10
#' kept <- fab_prior(fab(radon ~ county, radon[!north, ], covariates = ~uranium))
#' kept
#' fab(radon ~ county, radon[north, ], prior = kept)
#'
#' # Birth weights, whose mean you expected to be 3,200 g, give or take 200 g.
#' fabtCI(c(3120, 3480, 2950, 3300, 3610), fab_prior(3200, 200, within_sd = 300, within_df = 10))
#' @export
fab_prior <- function(mean, sd, within_sd = NULL, within_df = NULL, robust = FALSE, ...) {
  check_no_dots(substitute(list(...)))
  if (inherits(check_given(mean, "mean"), "fab")) {
    if (nargs() > 1) fab_stop("A prior from a fit takes no other argument. Give those to fab().")
    return(keep_prior(check_fit(mean)))
  }
  labels <- names(mean)
  if (length(mean) > 1 && (is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels))) {
    fab_stop(
      "`mean` must be one value, or have a different name for each value: its group's label."
    )
  }
  check_sd <- function(x, name) {
    check_pure(x, name, 1e-150, largest_value, "positive and finite", TRUE)
  }
  if (is.null(within_sd) && !is.null(within_df)) {
    fab_stop("`within_df` describes `within_sd`. Give both.")
  }
  structure(class = "fab_prior", list(
    format = prior_format, mean = stats::setNames(check_pure(mean, "mean"), labels),
    sd = check_sd(sd, "sd"), within_sd = if (!is.null(within_sd)) check_sd(within_sd, "within_sd"),
    within_df = if (!is.null(within_df)) check_nu0(within_df, "within_df", TRUE),
    robust = check_flag(robust, "robust")
  ))
}

# One prior, fitted to all the groups of a fit.
keep_prior <- function(fit) {
  kind <- kind_of(fit)
  groups <- fit$groups
  cause <- why_not_alone(kind, groups, fit$variance)
  if (!is.null(fit$scheme$given)) cause <- "its own prior was given"
  stored_rows <- vapply(fit$scheme$covariates$values %||% list(NULL), NROW, 0)
  if (!is.na(fit$covariates) && any(stored_rows != nrow(fit$table))) {
    cause <- cause %||%
      "it did not store its covariates. Refit it, with `covariates` that every row has"
  }
  if (!is.null(cause)) {
    fab_stop("This fit has no prior to keep, because ", cause, ".", fixed_slopes_advice(kind))
  }
  prior <- kind$prior(groups, without_folds(fit$scheme))
  fitted <- which(is.finite(prior$centre))
  if (length(fitted) == 0) fab_stop("This fit has too few groups to fit a prior.")
  # The groups share one prior, so any fitted row has its spread and its tail.
  row <- fitted[1]
  fields <- list(
    spread = if (is.null(prior$tau2)) prior$spread[row] %||% 1 else sqrt(prior$tau2),
    tail_weight = prior$tail_weight[row], mixtures = prior$mixtures, models = prior$models
  )
  # Only a row whose variance was estimated has the prior for the variance.
  row <- intersect(fitted, which(is.finite(groups$df) | !is.null(groups$events)))[1]
  if (!is.null(prior$noise) && !is.na(row)) {
    fields$within_sd <- prior$noise[row] * (groups$root_precision %||% sqrt(groups$precision))[row]
    fields$within_df <- prior$nu0[row] %||% Inf
  }
  prior$fold <- rep(1L, prior$rows)
  typical <- stats::median(kind$columns(groups, fit$scheme, prior)$prior_mean[fitted])
  structure(class = "fab_prior", list(
    format = prior_format, target = prior_target(kind, groups), subject = fit_words(fit, "subject"),
    covariates = fit$covariates, typical = typical, robust = fit$prior != "normal", fields = fields,
    regression = keep_regression(fit$scheme$covariates, prior, fitted),
    summaries = group_fingerprints(fit$table)
  ))
}

# Advice on how to adjust counts so that a prior can be kept, or NULL for other fits.
fixed_slopes_advice <- function(kind) {
  if (identical(kind$target, "adjust_for") && kind$outcome != "gaussian") {
    paste0(
      " For a yearly report of observed over expected events, fit glm() to the earlier rows, and ",
      "give its predicted ", if (kind$outcome == "binomial") "risks" else "counts",
      " as `exposure` in place of `adjust_for`."
    )
  }
}

# The regression that gives the prior's centres for the `fitted` groups, in the form that
# regression_matrix() takes. It has the `coefficients`, the directions that were `unseen`, and for
# counts a root of the coefficients' covariance, `error`.
keep_regression <- function(covariates, prior, fitted) {
  values <- covariates$values
  terms <- stats::terms(stats::as.formula(call("~", covariates$formula %||% 1), baseenv()))
  # A variable may be centred if the model also has each of its interactions without it.
  movable <- vapply(seq_along(values), function(j) {
    factors <- attr(terms, "factors")
    row <- match(names(values)[j], vapply(term_variables(terms), deparse1, ""))
    attr(terms, "intercept") == 1 &&
      (sum(factors[, factors[row, ] > 0] > 0) == 1 || may_be_centred(terms, row))
  }, TRUE)
  centres <- Map(
    function(x, moves) if (moves && !is_categorical(x)) stats::median(x) else 0, values, movable
  )
  scale_of <- function(x, centre) if (is_categorical(x)) 1 else max(abs(x - centre), 1e-300)
  regression <- list(
    formula = covariates$formula, centres = centres,
    levels = lapply(values, function(x) if (is_categorical(x)) unique(key_text(x))),
    scales = Map(scale_of, values, centres)
  )
  x <- regression_matrix(regression, values, prior$rows)[fitted, , drop = FALSE]
  parts <- if (ncol(x) > 0) svd(x, nv = ncol(x)) else list(d = numeric(), u = x, v = diag(0))
  seen <- which(parts$d > 1e-9 * max(parts$d, 0))
  inverse <- parts$v[, seen, drop = FALSE] %*% diag(1 / parts$d[seen], length(seen))
  basis <- parts$u[, seen, drop = FALSE]
  c(regression, list(
    coefficients = drop(inverse %*% crossprod(basis, prior$centre[fitted])),
    unseen = parts$v[, setdiff(seq_len(ncol(x)), seen), drop = FALSE],
    error = if (!is.null(prior$information) && length(seen) > 0) {
      inverse %*% inverse_root(crossprod(basis, prior$information[fitted] * basis), 0)
    }
  ))
}

#' @rdname fab_prior
#' @export
print.fab_prior <- function(x, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$print)
  prior <- check_prior(x)$given
  short <- function(value) format(value, digits = 3)
  fields <- prior$fields %||% prior
  is_mean <- is.null(prior$target) || prior$target$law == "t"
  if (is.null(prior$target)) {
    centre <- paste("a mean for each of", counted(length(prior$mean), "group"))
    if (is.null(names(prior$mean))) centre <- paste("mean", short(prior$mean))
    opening <- paste0("A stated prior, with ", centre, " and standard deviation ", short(prior$sd))
  } else {
    varying <- paste0("depends on ", prior$covariates, ", and is typically ")
    opening <- paste0(
      "A prior for ", prior$subject, ", fitted to ", counted(nrow(prior$summaries), "group"),
      ". Its mean ", if (is.na(prior$covariates)) "is " else varying,
      short(prior$typical), if (is_mean) paste(", with standard deviation", short(fields$spread))
    )
  }
  write_lines(
    paste0(opening, "."),
    if (is_mean && !is.null(fields$within_sd)) {
      paste0(
        "It expects one observation to have standard deviation ", short(fields$within_sd),
        ", a guess that is worth ", short(fields$within_df %||% 2), " degrees of freedom."
      )
    },
    if (prior$robust) "It has a heavy tail.",
    "Coverage holds if the new rows are independent of those behind the prior."
  )
  invisible(x)
}
