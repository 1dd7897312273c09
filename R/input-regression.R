# From a fit of lm() or glm() to its estimates, their covariance and its residual effects.

# Whether an object is an lm() or glm() fit, and not of a class that extends them.
is_plain_model <- function(object) {
  inherits(object, "lm") && all(class(object) %in% c("lm", "aov", "glm", "negbin"))
}

# Refuses a fit of lm() or glm() whose coefficients cannot be trusted.
check_model <- function(model) {
  if (!is.list(model) || length(model$coefficients) == 0) {
    fab_stop("The model has no coefficients.")
  }
  is_misread <- function(x) {
    inherits(x, c("integer64", "Period")) ||
      inherits(x, "haven_labelled") && anyNA(unclass(without_missing_codes(x)))
  }
  misread <- names(Filter(is_misread, model$model))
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

# Whether a fit still has its QR matrix, which packages that trim fits for storage remove.
has_decomposition <- function(model) {
  qr <- model$qr
  is.list(qr) && is.matrix(qr$qr) && is.double(qr$qr) && !is.null(model$effects) &&
    isTRUE(qr$rank >= 0 & qr$rank <= min(dim(qr$qr)))
}

# The dispersion that a model's family fixes, or NULL if it is estimated.
fixed_dispersion <- function(model) {
  fixed <- model$family$dispersion
  if (length(fixed) == 1 && !is.na(fixed)) {
    return(check_variance(fixed, "family$dispersion", NULL))
  }
  by_name <- is.null(fixed) && isTRUE(model$family$family %in% c("poisson", "binomial"))
  if (inherits(model, "negbin") || by_name) 1
}

is_linear_model <- function(model) {
  !inherits(model, "glm") || model$family$family == "gaussian" && model$family$link == "identity"
}

# What the engine needs of the coefficients at the positions `chosen` of a fit such as lm.fit()'s.
# `dispersion` is the error variance if that is known. Otherwise `unit_se` and `root` are for a
# variance of 1.
#   estimate, unit_se   each coefficient and its standard error
#   informs             whether it is in `root`, which aliased coefficients are not
#   root                a root of the covariance
#   residuals           an independent normal effect for each residual degree of freedom, or NULL if
#                       the variance is known
regression_parts <- function(model, chosen, dispersion = NULL) {
  known <- !is.null(dispersion)
  rank <- model$qr$rank
  places <- match(chosen, model$qr$pivot[seq_len(rank)])
  kept <- !is.na(places)
  root <- .Call(C_covariance_root, model$qr, places[kept], engine_control("Standard errors"))
  if (known) root$se <- root$se * sqrt(dispersion)
  unit_se <- rep(NA_real_, length(chosen))
  unit_se[kept] <- root$se
  effects <- as.vector(unclass(model$effects))
  parts <- list(
    estimate = unname(model$coefficients[chosen]), unit_se = unit_se, root = root, informs = kept,
    residuals = if (!known) effects[seq_along(effects) > rank]
  )
  values <- c(parts$estimate[kept], unit_se[kept], effects)
  if (!isTRUE(all(abs(values) <= largest_value))) {
    fab_stop("The regression has values above 1e150 in size. Change its units.")
  }
  # Residuals at the level of rounding error say that the fit is exact.
  rounding <- 4 * .Machine$double.eps * sqrt(length(effects)) * vector_length(effects)
  if (!known && vector_length(parts$residuals) < rounding) parts$residuals[] <- 0
  parts
}

# Keeps the coefficients of regression_parts() for which `rows` is TRUE out of every prior.
exclude_from_priors <- function(parts, rows) {
  if (any(rows)) {
    stay <- !rows[parts$informs]
    root <- parts$root
    parts$root <- list(
      place = root$place[stay], se = root$se[stay], direction = root$direction[, stay, drop = FALSE]
    )
    parts$informs <- parts$informs & !rows
  }
  parts
}

# "binomial" or "poisson" for a glm() of such counts, and otherwise NULL.
count_family <- function(model) {
  if (inherits(model, "glm") && isTRUE(model$family$family %in% c("binomial", "poisson"))) {
    model$family$family
  }
}

# About how many events lie behind each coefficient: the variance of the total of its rows. It is
# NULL unless the model is of counts or of survival.
coefficient_events <- function(model, labels) {
  if (inherits(model, "coxph") && is.matrix(model$y)) {
    rows_behind(model, labels, unclass(model$y)[, ncol(model$y)] != 0)
  } else if (!is.null(count_family(model))) {
    rows_behind(model, labels, model$prior.weights * model$family$variance(model$fitted.values))
  }
}

# For each coefficient, the sum of `counted` over the rows where its column of the design is not 0.
# It is empty if the model has no design matrix.
rows_behind <- function(model, labels, counted = 1) {
  tryCatch(
    unname(colSums((stats::model.matrix(model)[, labels, drop = FALSE] != 0) * counted)),
    error = function(error) numeric()
  )
}
