#' FAB intervals for regression coefficients
#'
#' Gives an interval for each of a set of related coefficients, such as a slope
#' for each school or many small effects. Each coefficient's prior is learned
#' from the contrasts of the estimates that are independent of its own estimate
#' (Hoff and Yu 2019). No random numbers are used.
#'
#' **The chosen coefficients should be on a common scale**, because the prior
#' treats them as draws from one normal distribution. Standardise the predictors,
#' or use `parm` to choose like with like. Otherwise the intervals are still
#' valid, but can be much wider than the standard ones. Effects of a factor gain
#' most as `0 + group`: differences from a reference level say little of their mean.
#'
#' @section Assumptions:
#' For a linear model, coverage is exact if the errors are independent and normal
#' with one variance, after any weights. For other generalised linear models it
#' is approximate, as that of [stats::confint.default()] is. A coefficient with no
#' finite estimate (separation) gets a note, and stays out of the other priors.
#'
#' Every fourth residual degree of freedom estimates the variance for the priors,
#' and the rest scale the intervals. That split follows the order of the rows,
#' so shuffling them moves the intervals a little, and **the rows must not be
#' sorted by the response**.
#'
#' With fewer than 8 residual degrees of freedom, or too few coefficients to fit a
#' prior (3, without covariates), the intervals are the standard ones and carry a
#' note. An aliased coefficient gets an infinite interval.
#'
#' @param object A fit from [stats::lm()], [stats::aov()], [stats::glm()] or
#'   `MASS::glm.nb()`. Other subclasses, such as `mlm`, `rlm` and `gam`, are
#'   refused: their coefficients or covariance mean something else.
#' @param parm A character vector of coefficient names or model terms, a numeric
#'   vector of positions in `coef()`, or a logical vector. The default is all but the
#'   intercept. At most 10,000 may be chosen; time grows with the cube of their number.
#' @param covariates `NULL`, or a one-sided formula for the prior mean, whose
#'   variables have a value for each chosen coefficient, in order. The default is
#'   a constant; `~ 0` centres the prior on zero. They must not be computed from
#'   the response.
#' @param data `NULL`, or a data frame with a row for each chosen coefficient, in
#'   which `covariates` are looked up first.
#' @inheritParams fab
#' @inherit fab return
#' @references Hoff, P. D. and Yu, C. (2019). Exact adaptive confidence intervals
#'   for linear regression coefficients. *Electronic Journal of Statistics* 13,
#'   94--119. \doi{10.1214/18-EJS1517}
#' @examples
#' model <- lm(radon ~ 0 + county + floor, data = radon)
#' fab(model, parm = "county")
#'
#' counties <- aggregate(uranium ~ county, radon, mean)
#' fab(model, parm = "county", covariates = ~uranium, data = counties)
#' @export
fab.lm <- function(object, parm, level = 0.95, covariates = NULL, data = NULL, ...) {
  check_no_dots(substitute(list(...)))
  force_arguments(if (!missing(parm)) "parm", "level", "covariates", "data")
  level <- check_level(level)
  check_model(check_given(object, "object"))
  chosen <- choose_coefficients(object, if (!missing(parm)) parm)
  labels <- names(object$coefficients)[chosen]
  dispersion <- fixed_dispersion(object)
  parts <- with_progress(regression_parts(object, chosen, dispersion))
  parts <- set_aside(parts, separated_coefficients(object, chosen, parts$unit_se))
  kept <- parts$informs
  design <- constant_design(sum(kept))
  if (!is.null(covariates) && any(kept)) {
    terms <- covariate_terms(covariates, check_data(data), character())
    check_named_order(rownames(data), labels, "`data`")
    estimated <- list(label = labels[kept], estimate = parts$estimate[kept])
    design <- prior_design(terms, data, estimated, ifelse(kept, cumsum(kept), NA))
  }
  df <- length(parts$residuals)
  pivot_df <- if (df < 8) df else df - df %/% 4
  rows <- list(label = labels, n = rep(NA_real_, length(labels)))
  with_progress(new_fab(
    coefficient_kind(), c(rows, parts, coefficient_pivot(parts)),
    list(design = design$design, pivot_df = pivot_df), level,
    list(
      call = stored_call(match.call(), "fab"),
      variance = if (is.null(dispersion)) "residual" else "fixed", prior = "normal",
      response = short_text(object$terms[[2]]), by = "coefficient",
      covariates = covariates_text(covariates), exact = is_linear_model(object),
      nobs = stats::nobs(object), dropped = length(object$na.action)
    )
  ))
}

#' @param model An object that inherits from "lm".
#' @noRd
check_model <- function(model) {
  unknown <- setdiff(class(model), c("lm", "aov", "glm", "negbin"))
  if (length(unknown) > 0) {
    fab_stop(
      "fab() cannot use a model of class \"", unknown[1], "\": its coefficients ",
      "or their covariance may not be those of lm() or glm(). Refit with one of ",
      "those, one response at a time."
    )
  }
  if (!is.list(model) || length(model$coefficients) == 0) {
    fab_stop("The model has no coefficients.")
  }
  if (!has_decomposition(model)) {
    fab_stop("The model lacks its QR decomposition. Refit with `qr = TRUE`.")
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

#' @param model A fit from lm() or glm().
#' @param parm NULL, or any object that should choose coefficients.
#' @return Their positions.
#' @noRd
choose_coefficients <- function(model, parm) {
  labels <- names(model$coefficients)
  terms <- attr(model$terms, "term.labels")
  by_term <- function(name) {
    if (unquoted(name) %in% unquoted(labels) && !unquoted(name) %in% unquoted(terms)) {
      return(which(unquoted(labels) == unquoted(name)))
    }
    unordered <- function(text) lapply(strsplit(unquoted(text), ":", fixed = TRUE), sort)
    term <- match(unordered(name), unordered(terms))
    if (is.na(term)) {
      fab_stop(
        "`parm` names ", first_few(name), ", which is not among the model's terms (",
        first_few(terms), ") or coefficients (", first_few(labels), ")."
      )
    }
    which(coefficient_terms(model) == term)
  }
  chosen <- unique(if (is.null(parm)) {
    which(labels != "(Intercept)")
  } else if (is.character(parm)) {
    unlist(lapply(parm, by_term))
  } else if (is.factor(parm) || is.logical(parm) && length(parm) == length(labels)) {
    choose_rows(parm, labels)
  } else {
    # coef() of an aov() fit leaves out the aliased coefficients.
    seen <- match(names(stats::coef(model)), labels)
    if (length(seen) == length(labels)) seen <- seq_along(labels)
    seen[choose_rows(parm, labels[seen])]
  })
  if (length(chosen) == 0) {
    fab_stop("No coefficient is chosen. The default `parm` leaves out the intercept.")
  }
  check_coefficient_count(length(chosen))
  chosen
}

#' Each coefficient's term. glm() does not keep that, so it is rebuilt.
#' @param model A fit from lm() or glm().
#' @noRd
coefficient_terms <- function(model) {
  if (!is.null(model$assign)) {
    return(model$assign)
  }
  columns <- explain_failure(stats::model.matrix(model), "Cannot find the terms of `parm`")
  attr(columns, "assign")
}

#' Names without the backticks that R puts round those with spaces.
#' @param text Character vector.
#' @noRd
unquoted <- function(text) {
  gsub("`", "", utf8_text(text), fixed = TRUE)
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
