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
#' @param robust A logical: give the prior a heavy tail? Counts and quantiles have one in any case,
#'   with the exception that [fab()] gives.
#' @param x An object of class `"fab_prior"`.
#' @param ... Nothing more is taken; a misspelt argument is refused.
#' @return An object of class `"fab_prior"`. It is plain data, which [saveRDS()] can store.
#' @seealso [fab()], and `vignette("counts", package = "fabint")` for a yearly report.
#' @examples
#' north <- as.integer(radon$county) <= 10
#' kept <- fab_prior(fab(radon ~ county, radon[!north, ], covariates = ~uranium))
#' kept
#' fab(radon ~ county, radon[north, ], prior = kept)
#'
#' fabtCI(c(3120, 3480, 2950, 3300, 3610), fab_prior(3200, 200, within_sd = 300, within_df = 10))
#' @export
fab_prior <- function(mean, sd, within_sd = NULL, within_df = NULL, robust = FALSE, ...) {
  check_no_dots(substitute(list(...)))
  if (inherits(check_given(mean, "mean"), "fab")) {
    if (nargs() > 1) fab_stop("A prior from a fit takes no other argument. Give those to fab().")
    return(keep_prior(check_fit(mean)))
  }
  if (
    length(mean) > 1 &&
      (is.null(names(mean)) || !all(nzchar(names(mean))) || anyDuplicated(names(mean)))
  ) {
    fab_stop(
      "`mean` must be one value, or have a different name for each value: its group's label."
    )
  }
  spread <- function(x, name) {
    check_pure(x, name, 1e-150, largest_value, "positive and finite", TRUE)
  }
  if (is.null(within_sd) && !is.null(within_df)) {
    fab_stop("`within_df` describes `within_sd`. Give both.")
  }
  structure(class = "fab_prior", list(
    format = prior_format,
    mean = stats::setNames(check_pure(mean, "mean"), names(mean)),
    sd = spread(sd, "sd"), within_sd = if (!is.null(within_sd)) spread(within_sd, "within_sd"),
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
  if (
    !is.na(fit$covariates) &&
      !all(vapply(c(fit$scheme$covariates$values %||% list(NULL)), NROW, 0) == nrow(fit$table))
  ) {
    cause <- cause %||%
      "it did not store its covariates. Refit it, with `covariates` that every row has"
  }
  if (!is.null(cause)) {
    fab_stop("This fit has no prior to keep, because ", cause, ".", fixed_slopes_advice(kind))
  }
  all <- kind$prior(groups, without_folds(fit$scheme))
  fitted <- which(is.finite(all$centre))
  if (length(fitted) == 0) fab_stop("This fit has too few groups to fit a prior.")
  first <- fitted[1]
  # The law's own procedure has every field, whichever law it is.
  estimated <- intersect(fitted, which(is.finite(groups$df) | !is.null(groups$events)))[1]
  fields <- list(
    spread = if (is.null(all$tau2)) all$spread[first] %||% 1 else sqrt(all$tau2),
    tail_weight = all$tail_weight[first],
    mixtures = all$mixtures, models = all$models
  )
  if (!is.null(all$noise) && !is.na(estimated)) {
    fields$within_sd <- all$noise[estimated] * (groups$root_size %||% sqrt(groups$size))[estimated]
    fields$within_df <- all$nu0[estimated] %||% Inf
  }
  typical <- stats::median(kind$columns(
    groups, fit$scheme, replace(all, "fold", list(rep(1L, all$rows)))
  )$prior_mean[fitted])
  structure(class = "fab_prior", list(
    format = prior_format, target = prior_target(kind, groups), subject = fit_words(fit, "subject"),
    covariates = fit$covariates, typical = typical, robust = fit$prior != "normal", fields = fields,
    regression = keep_regression(fit$scheme$covariates, all, fitted),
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
keep_regression <- function(covariates, all, fitted) {
  values <- covariates$values
  terms <- stats::terms(stats::as.formula(call("~", covariates$formula %||% 1), baseenv()))
  # Moving a variable's origin changes nothing where the model has its products without it too.
  movable <- vapply(seq_along(values), function(j) {
    factors <- attr(terms, "factors")
    row <- match(names(values)[j], vapply(term_variables(terms), deparse1, ""))
    attr(terms, "intercept") == 1 &&
      (sum(factors[, factors[row, ] > 0] > 0) == 1 || may_be_centred(terms, row))
  }, TRUE)
  centres <- Map(
    function(x, moves) if (moves && !is_categorical(x)) stats::median(x) else 0, values, movable
  )
  regression <- list(
    formula = covariates$formula, centres = centres,
    levels = lapply(values, function(x) if (is_categorical(x)) unique(key_text(x))),
    scales = Map(
      function(x, centre) if (is_categorical(x)) 1 else max(abs(x - centre), 1e-300), values,
      centres
    )
  )
  x <- regression_matrix(regression, values, all$rows)[fitted, , drop = FALSE]
  parts <- if (ncol(x) > 0) svd(x, nv = ncol(x)) else list(d = numeric(), u = x, v = diag(0))
  seen <- which(parts$d > 1e-9 * max(parts$d, 0))
  inverse <- parts$v[, seen, drop = FALSE] %*% diag(1 / parts$d[seen], length(seen))
  basis <- parts$u[, seen, drop = FALSE]
  c(regression, list(
    coefficients = drop(inverse %*% crossprod(basis, all$centre[fitted])),
    unseen = parts$v[, setdiff(seq_len(ncol(x)), seen), drop = FALSE],
    error = if (!is.null(all$information) && length(seen) > 0) {
      inverse %*% inverse_root(crossprod(basis, all$information[fitted] * basis), 0)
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
  write_lines(
    if (is.null(prior$target)) {
      paste0(
        "A stated prior, with ",
        if (is.null(names(prior$mean))) {
          paste("mean", short(prior$mean))
        } else {
          paste("a mean for each of", counted(length(prior$mean), "group"))
        },
        " and standard deviation ", short(prior$sd), "."
      )
    } else {
      paste0(
        "A prior for ", prior$subject, ", fitted to ", counted(nrow(prior$summaries), "group"),
        ". Its mean ",
        if (is.na(prior$covariates)) {
          "is "
        } else {
          paste0("depends on ", prior$covariates, ", and is typically ")
        },
        short(prior$typical), if (is_mean) paste(", with standard deviation", short(fields$spread)),
        "."
      )
    },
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
