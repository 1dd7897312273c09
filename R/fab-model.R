# The exact route for lm() and its near relatives, which works from the fit's own decomposition.

#' @param object Any object.
#' @noRd
is_plain_model <- function(object) {
  inherits(object, "lm") && all(class(object) %in% c("lm", "aov", "glm", "negbin"))
}

#' @param model A fit for which is_plain_model() holds.
#' @param parm NULL, or any object that should choose coefficients.
#' @param request As in fit_estimates(), with the `data` and the `call`.
#' @noRd
fit_model <- function(model, parm, request) {
  if (!has_decomposition(model)) {
    fab_stop("The model lacks its QR decomposition. Refit with `qr = TRUE`.")
  }
  if (!is.null(request$folds)) {
    fab_stop("There is no method for `folds` with regression coefficients. Leave it out.")
  }
  chosen <- choose_coefficients(names(model$coefficients), parm, model)
  check_coefficient_count(length(chosen))
  dispersion <- fixed_dispersion(model)
  parts <- regression_parts(model, chosen, dispersion)
  parts <- set_aside(parts, separated_coefficients(model, chosen, parts$unit_se))
  groups <- c(
    list(label = names(model$coefficients)[chosen], n = rep(NA_real_, length(chosen))),
    parts, coefficient_pivot(parts)
  )
  design <- if (!is.null(request$covariates) && any(parts$informs)) {
    matched_design(request$covariates, request$data, groups, parts$informs)
  } else {
    constant_design(sum(parts$informs))
  }
  df <- length(parts$residuals)
  scheme <- list(
    design = design$design, robust = request$prior == "robust",
    pivot_df = if (df < least_split_df) df else df - df %/% 4
  )
  new_fab(coefficient_kind(), groups, scheme, request$level, list(
    call = request$call, variance = if (is.null(dispersion)) "residual" else "fixed",
    prior = request$prior, response = short_text(model$terms[[2]]), by = "coefficient",
    covariates = covariates_text(request$covariates), exact = is_linear_model(model),
    nobs = stats::nobs(model), dropped = length(model$na.action)
  ))
}

#' @param model An object that inherits from "lm".
#' @noRd
check_model <- function(model) {
  if (!is.list(model) || length(model$coefficients) == 0) {
    fab_stop("The model has no coefficients.")
  }
  misread <- function(x) {
    inherits(x, c("integer64", "Period")) ||
      inherits(x, "haven_labelled") && anyNA(unclass(without_missing_codes(x)))
  }
  misread <- names(Filter(misread, model$model))
  if (length(misread) > 0) {
    fab_stop(
      "The model was fitted to the storage of `", misread[1], "`, not to its values. ",
      "Convert it with as.numeric() or haven::zap_missing(), and refit."
    )
  }
  if (isFALSE(model$converged)) {
    fab_stop("The model did not converge. Refit it, with a larger `maxit` or fewer terms.")
  }
}

#' Packages that shrink a fit for storage empty its QR matrix.
#' @param model A fit from lm() or glm().
#' @noRd
has_decomposition <- function(model) {
  qr <- model$qr
  is.list(qr) && is.matrix(qr$qr) && is.double(qr$qr) && !is.null(model$effects) &&
    isTRUE(qr$rank >= 0 & qr$rank <= min(dim(qr$qr)))
}

#' @param model A fit from lm() or glm().
#' @return The dispersion, or NULL if it is estimated.
#' @noRd
fixed_dispersion <- function(model) {
  fixed <- model$family$dispersion
  if (length(fixed) == 1 && !is.na(fixed)) {
    return(check_variance(fixed, "family$dispersion", NULL))
  }
  by_name <- is.null(fixed) && isTRUE(model$family$family %in% c("poisson", "binomial"))
  if (inherits(model, "negbin") || by_name) 1
}

#' @param model A fit from lm() or glm().
#' @noRd
is_linear_model <- function(model) {
  !inherits(model, "glm") ||
    model$family$family == "gaussian" && model$family$link == "identity"
}

#' Which coefficients of a glm have no finite estimate. Their rows lie on the edge of
#' the response's range, and one more step of the fit would still move them by their
#' whole residual. A coefficient is lost if its variance comes from such rows.
#' @param model A fit from lm() or glm().
#' @param chosen Integer vector: the coefficients of interest.
#' @param unit_se Double vector: their standard errors for a unit dispersion.
#' @noRd
separated_coefficients <- function(model, chosen, unit_se) {
  none <- logical(length(chosen))
  if (is_linear_model(model) || is.null(model$fitted.values)) {
    return(none)
  }
  used <- model$weights > 0
  root_weight <- sqrt(model$weights[used])
  residual <- model$residuals[used]
  response <- (model$fitted.values + model$residuals * model$family$mu.eta(model$linear.predictors))
  on_edge <- pmin(abs(response), abs(response - 1))[used] < 1e-8 & abs(residual) > 0.05
  if (length(residual) != nrow(model$qr$qr) || !any(on_edge)) {
    return(none)
  }
  step <- qr.fitted(model$qr, root_weight * residual) / root_weight
  running <- on_edge & step / residual > 0.5
  # Two uneven probes of those rows, so that their effects cannot cancel in both.
  probes <- running * sign(residual) * (1 + outer(seq_along(running), sqrt(2:3)) %% 1)
  reach <- abs(qr.coef(model$qr, probes))[chosen, , drop = FALSE] / unit_se
  rowSums(reach > 0.05, na.rm = TRUE) > 0
}
