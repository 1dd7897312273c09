# The overall value has an error of its own, which its interval and the tests against it allow for.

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

# Which of these rows have a usable standard error.
has_error <- function(fit, rows) {
  se <- fit$table$se[rows]
  (se > 0 & se < Inf & (fit$groups$tail_df %||% fit$table$df)[rows] > 0) %in% TRUE
}

# The rows' standard errors. A row that has none still adds error to the mean, so it gets the
# variance v / weight, where v is the average of weight * se^2 over the others.
filled_errors <- function(fit, rows, weight) {
  se <- fit$table$se[rows]
  known <- has_error(fit, rows)
  weighted <- (se * sqrt(weight))[known & weight > 0]
  typical <- if (length(weighted) > 0) vector_length(weighted) / sqrt(length(weighted)) else NA
  ifelse(known, se, ifelse(weight > 0, typical / sqrt(weight), 0))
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

# The overall value of some rows with its standard interval, or NULL if it has no such interval.
overall_interval <- function(fit, rows, level) {
  kind <- kind_of(fit)
  if (is.null(kind$overall_error) && !any(has_error(fit, rows))) {
    return(NULL)
  }
  estimate <- kind$overall(fit, rows)
  error <- (kind$overall_error %||% weighted_mean_error)(fit, rows)
  margin <- c(-1, 1) * stats::qt((1 + level) / 2, error$df) * error$se
  ends <- if (kind$log_scale) estimate * exp(margin) else estimate + margin
  if (all(is.finite(ends))) list(estimate = estimate, lower = ends[1], upper = ends[2])
}

# The `se` and `df` of the rows' weighted mean, with whatever correlations the fit has.
weighted_mean_error <- function(fit, rows) {
  weight <- overall_weights(fit, rows)
  se <- filled_errors(fit, rows, weight)
  unit <- max(se, .Machine$double.xmin)
  se <- se / unit
  known <- has_error(fit, rows)
  guessed <- sum((weight * se)[!known]^2)
  rows <- rows[known]
  parts <- (weight * se)[known]
  df <- fit$table$df[rows]
  variance <- variance_of_sum(fit$groups, replace(numeric(nrow(fit$table)), rows, parts))
  # Groups that share one variance or their clusters have no more degrees of freedom together.
  is_pooled <- !variances[fit$variance, "own"] || any(fit$groups$dependence$shares)
  list(
    se = unit * sqrt(max(variance, 0) + guessed),
    df = if (is_pooled) max(df) else min(sum(parts^2)^2 / sum(parts^4 / df), Inf, na.rm = TRUE)
  )
}
