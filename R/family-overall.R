# The overall value of some of a fit's rows, and its error, where a law has no method of its own.

# The overall value of some rows. It is the mean of their estimates, with their overall_weights(),
# unless the groups have totals to be `pooled`: matrices `numerator` and `denominator`, with a row
# for each group. It is then the sum over their columns of the ratios of the columns' totals.
weighted_overall <- function(fit, rows) {
  if (!is.null(fit$groups$pooled)) {
    totals <- lapply(fit$groups$pooled, function(x) colSums(x[rows, , drop = FALSE], na.rm = TRUE))
    return(sum(totals$numerator / totals$denominator))
  }
  weight <- overall_weights(fit, rows)
  used <- which(weight > 0)
  if (length(used) > 0) sum(weight[used] * fit$table$estimate[rows][used]) else NA_real_
}

# Whether the rows have no sizes, and so are weighted by their precisions.
is_weighted_by_precision <- function(fit) {
  anyNA(fit$groups[["weight"]] %||% fit$table$n)
}

# Each row's share of the overall value: by its size, or else by its precision.
overall_weights <- function(fit, rows) {
  table <- fit$table
  weight <- (fit$groups[["weight"]] %||% table$n)[rows]
  if (anyNA(weight)) {
    own <- rows_of(table[c("se", "note")], rows)
    se <- replace(own$se, !own$se > 0 | is_separated(own), NA)
    weight <- (min(se, Inf, na.rm = TRUE) / se)^2
  }
  used <- which(weight > 0 & is.finite(table$estimate[rows]))
  replace(numeric(length(rows)), used, weight[used] / sum(weight[used]))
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

# The factors that remove a bias from the standard errors of a survey's domains. A design scales all
# its variances by (D + 1) / D for its own D degrees of freedom, but a domain with only d of them
# needs up to (d + 1) / d, or (d + 1) / (d - 1) for an effect, which fits two terms. One row hides
# that in its t quantile, and a sum over many rows does not.
domain_correction <- function(fit, rows) {
  if (fit$route[["sampling"]] != "design") {
    return(1)
  }
  df <- fit$table$df
  design_df <- if (any(fit$groups$dependence$shares)) max(df) else sum(df)
  terms <- 1 + startsWith(request_of(fit)$target, "effect")
  unbiasing <- function(df) (df + 1) / pmax(df + 1 - terms, 1)
  ifelse(df[rows] > 0, sqrt(unbiasing(df[rows]) / unbiasing(design_df)), 1)
}

# Some rows' degrees of freedom, but no more than a check has found to lie behind a model's
# covariance. The studies of a meta-analysis keep their known variances, as in Cochran's Q.
overall_df <- function(fit, rows) {
  found <- Find(function(remark) remark$code %in% c("few_clusters", "few_levels"), fit$remarks)
  pmin(fit$table$df[rows], if (is.null(found) || fit$variance == "known") Inf else found$df)
}

# Whether one estimate of variance scales all of a fit's standard errors.
has_one_variance <- function(fit) {
  fit$variance %in% c("common", "residual", "given")
}

# The factor by which a mean's variance grows when its weights are estimated precisions. This is
# Meier's (1953) correction, with the degrees of freedom of Cochran (1954), and NA if none are left.
weighting_factor <- function(fit, weight, df) {
  k <- length(weight)
  if (k == 1 || has_one_variance(fit) || !is_weighted_by_precision(fit)) {
    return(1)
  }
  df <- df - 4 * (k - 2) / (k - 1)
  if (all(df > 0)) 1 + 4 * sum(weight * (1 - weight) / df) else NA_real_
}

# Large models and old fits do not store the correlations of their coefficients.
lacks_correlations <- function(fit) {
  identical(fit$route, model_route) && is.null(fit$groups[["correlation"]])
}

# The `se` and `df` of the rows' weighted mean, with whatever correlations the fit has.
weighted_mean_error <- function(fit, rows) {
  weight <- overall_weights(fit, rows)
  se <- filled_errors(fit, rows, weight) * domain_correction(fit, rows)
  unit <- max(se, .Machine$double.xmin)
  se <- se / unit
  known <- has_error(fit, rows)
  if (!any(known) || lacks_correlations(fit)) {
    return(list(se = NA_real_, df = Inf))
  }
  guessed <- sum((weight * se)[!known]^2)
  rows <- rows[known]
  parts <- (weight * se)[known]
  df <- overall_df(fit, rows)
  variance <- variance_of_sum(fit$groups, parts, rows)
  # Groups that share one variance or their clusters have no more degrees of freedom together.
  is_pooled <- !variances[fit$variance, "own"] || any(fit$groups$dependence$shares)
  list(
    se = unit * sqrt((max(variance, 0) + guessed) * weighting_factor(fit, weight[known], df)),
    df = if (is_pooled) max(df) else min(sum(parts^2)^2 / sum(parts^4 / df), Inf, na.rm = TRUE)
  )
}

# The ends of a t interval for the overall value, from the `se` and `df` of its `error`.
overall_t_ends <- function(estimate, error, tail, log_scale) {
  margin <- c(-1, 1) * stats::qt(tail, error$df, lower.tail = FALSE) * error$se
  if (!isTRUE(error$se > 0)) margin[] <- NA
  if (log_scale) estimate * exp(margin) else estimate + margin
}

# The ends for an overall ratio. They reach to Fieller's if it is of means, and one is near zero.
overall_ratio_ends <- function(fit, rows, tail) {
  estimate <- weighted_overall(fit, rows)
  error <- weighted_mean_error(fit, rows)
  ends <- overall_t_ends(estimate, error, tail, log_scale = TRUE)
  pooled <- if (!is.null(fit$groups$mean_errors)) pooled_mean_errors(fit, rows)
  if (!any(is_near_zero(pooled))) {
    return(ends)
  }
  procedure <- c(
    list(rows = 1, estimate = 0, se = pooled$se, df = error$df), fieller_fields(pooled, TRUE)
  )
  delta <- list(value = overall_t_ends(0, procedure, tail, log_scale = FALSE))
  range(ends, estimate * exp(widened_ends(delta, procedure)$value))
}

# The `se` and `mean_errors` of a ratio of pooled means. A row with no standard error is taken to
# add variance in proportion to its size.
pooled_mean_errors <- function(fit, rows) {
  groups <- fit$groups
  known <- rows[has_error(fit, rows)]
  share <- function(x) x[known] / sum(x[rows], na.rm = TRUE)
  first <- share(groups$pooled$denominator)
  second <- share(groups$pooled$numerator)
  errors <- groups$mean_errors[known, , drop = FALSE]^2
  # This is each row's part of the variance of log(second) - log(first), over its own se^2.
  of_ratio <- first * second + (first - second) * (first * errors[, 1] - second * errors[, 2])
  se <- apply(cbind(of_ratio, cbind(first, second)^2 * errors), 2, function(part) {
    parts <- sqrt(pmax(part, 0)) * fit$table$se[known]
    sqrt(max(variance_of_sum(groups, parts, known), 0) / sum(share(fit$table$n)))
  })
  list(se = se[[1]], mean_errors = t(unname(se[2:3] / se[1])))
}
