# The errors of estimates that come with a covariance, or from a fitted model.

# Adds the checked `correlation` of the groups that inform the priors, with its `root` and `rank`.
with_correlation <- function(groups, input) {
  kept <- groups$informs <- groups$informs & groups$df > 0
  status <- groups$exclusion_status %||% statuses[["unusable_se"]]
  groups$exclusion_status <- rep_len(status, length(kept))
  se <- groups$se[kept]
  correlation <- t(input$covariance[kept, kept, drop = FALSE] / se) / se
  groups$correlation <- symmetric_correlation(correlation, groups$label[kept])
  groups$root <- if (any(kept)) low_rank_root(groups$correlation)
  groups$rank <- if (any(kept)) correlation_rank(groups$correlation, groups$root) else 0L
  groups
}

# Checks a correlation matrix, fills a missing triangle, and averages away rounding error.
symmetric_correlation <- function(correlation, labels) {
  refuse <- function(bad, problem, remedy) {
    if (any(bad)) {
      pair <- labels[sort(which(bad, arr.ind = TRUE)[1, ])]
      fab_stop("`vcov` ", problem, " for ", first_few(pair), ". ", remedy)
    }
  }
  if (anyNA(correlation)) {
    absent <- is.na(correlation)
    correlation[absent] <- t(correlation)[absent]
  }
  turned <- t(correlation)
  refuse(!is.finite(correlation), "has a missing or infinite covariance", "Fill it in.")
  refuse(
    abs(correlation - turned) > asymmetry_allowed,
    "is not symmetric: its two triangles differ",
    "Check that its rows and columns are in one order. A triangle that is left out must be NA."
  )
  refuse(
    abs(correlation) > 1 + stored_zero,
    "is not positive semi-definite: it implies a correlation beyond 1",
    "Check that its diagonal holds variances, not standard errors."
  )
  (correlation + turned) / 2
}

# The rank of a correlation matrix, which must be positive semi-definite. `root` is NULL, or its
# low_rank_root().
correlation_rank <- function(correlation, root) {
  values <- (if (is.null(root)) covariance_axes(correlation) else root_axes(NULL, root))$eigenvalues
  values <- values / values[length(values)]
  if (values[1] < -stored_zero) {
    fab_stop(
      "`vcov` is not positive semi-definite: some combination of the estimates would have a ",
      "negative variance (an eigenvalue of ", signif(values[1], 2), " times the largest). ",
      "If it was rounded or pieced together from pairs, get the full matrix from the model."
    )
  }
  sum(values > max(computed_zero, -10 * values[1]))
}

# Adds the `dependence` of estimates whose covariance is itself estimated.
with_dependence <- function(groups, input) {
  groups <- with_correlation(groups, input)
  kept <- groups$informs
  correlation <- diag(length(kept))
  correlation[kept, kept] <- groups$correlation
  groups$precision <- groups$precision %||% rep(1, length(kept))
  groups$ranked <- isTRUE(groups$ranked)
  dependence <- list(correlation = correlation, shares = rowSums(abs(correlation) > 1e-9) > 1)
  c(groups[names(groups) != "correlation"], list(dependence = dependence))
}

# Adds the standard errors of a model's coefficients to their regression_parts().
with_model_covariance <- function(groups, input) {
  # A fit keeps the correlations of up to 300 coefficients, for fab_top().
  if (sum(groups$informs) %in% 1:300) {
    root <- replace(groups$root, "se", list(1 + 0 * groups$root$se))
    groups$correlation <- .Call(C_covariance_from_root, root, engine_control("Covariance"))
  }
  c(groups, coefficient_pivot(groups))
}

# The standard errors and degrees of freedom of the coefficients in regression_parts().
coefficient_pivot <- function(parts) {
  scale <- residual_scale(parts$residuals)
  list(se = scale$sd * parts$unit_se, df = rep(scale$df, length(parts$unit_se)))
}

# The standard deviation and df of residual effects, which are NULL if the variance is known to be
# 1.
residual_scale <- function(residuals) {
  if (is.null(residuals)) {
    return(list(sd = 1, df = Inf))
  }
  df <- as.double(length(residuals))
  list(sd = vector_length(residuals) / sqrt(df), df = df)
}
