# The overall value has an error of its own, which the tests against it allow for.


# The p-values of the contrasts between each of some rows and their weighted mean, given their
# `distance` from it and their own tests' `p`. With weights w, the contrast of row j has the
# variance se[j]^2 - 2 cov(j, mean) + var(mean). Its degrees of freedom are Satterthwaite's.
contrast_pvalues <- function(fit, rows, distance, p) {
  weight <- overall_weights(fit, rows)
  df <- (fit$groups$tail_df %||% fit$table$df)[rows]
  df[!has_error(fit, rows)] <- Inf
  se <- filled_errors(fit, rows, weight)
  unit <- max(se)
  se <- se / unit
  # The row's own test need not be a t-test, so it counts by the error that its p-value implies.
  implied <- abs(distance) / unit / stats::qt(p / 2, df, lower.tail = FALSE)
  own_part <- (ifelse(is.finite(implied) & implied > 0, implied, se) * (1 - weight))^2
  parts <- (weight * se)^2
  others <- sum_of_others(parts)
  df <- (own_part + others)^2 / (own_part^2 / df + sum_of_others(parts^2 / df))
  covariance <- known_covariances(fit, rows, se, weight)
  variance <- own_part + others + (sum(weight * covariance) - 2 * covariance)
  2 * stats::pt(-abs(distance) / unit / sqrt(pmax(variance, 0)), df)
}

# Each row's covariance with the other rows' part of the mean, if the correlations are known.
known_covariances <- function(fit, rows, se, weight) {
  correlation <- fit$groups[["correlation"]]
  if (is.null(correlation)) {
    return(0)
  }
  known <- fit$groups$informs[rows]
  places <- cumsum(fit$groups$informs)[rows[known]]
  part <- (weight * se)[known]
  replace(0 * se, known, correlation[places, places] %*% part - part) * se
}
