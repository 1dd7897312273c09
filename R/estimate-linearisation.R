# A linearisation gives each row's part in the error of its group's estimate, from which a sampling
# finds the standard errors. It has one of two forms.
#
# The form "ratio" is for a ratio of two totals, such as a mean, a proportion or a rate.
#
# The form "regression" writes the error of group g as
#   scale[g] * sum over rows i of (contrast[g, ] . u[i, ] - coupling[g, ] . v[i, ]) * score[i].
# Here u is a basis of the group's own terms, which is 0 outside that group, and v is a basis of the
# common slopes. Together they are orthonormal under the rows' working weights.
linearisation_fields <- c(
  form = "'ratio' or 'regression'", groups = "the groups, with their estimates",
  scale = "by group, a unit for its error in which no square overflows",
  # For a ratio.
  numerator = "by row", denominator = "by row, or NULL for 1",
  noise = "the standard error, in the unit `scale`, below which there is only rounding error",
  # For a survey, of either form.
  values = "by row: their weighted mean is 0, and has the error of the estimate",
  moments = "the unweighted `n`, `mean` and `sd` of those values, by group",
  replicates = "for replicate weights, the result of replicate_estimates()",
  # For a regression.
  contrast = "as above", coupling = "as above", place = "each row's group",
  weight = "each row's working weight, which for independent rows is its number of observations",
  basis = "a function of k that gives column k of u",
  within = "if there are slopes, the result of within_adjusters(), from which v follows",
  stratum = "if the terms are strata, each row's only one; `basis` then also takes a k by row",
  score = "each row's residual times its weight",
  spread = "for independent rows, the root mean square of its observations' residuals, of any sign",
  cubes = "and the mean of their cubes, where they differ",
  means = "for a ratio of two means, the linearisations of their logs",
  exact = "by group: are its residuals all rounding error, so that it has no variance?"
)

new_linearisation <- function(form, groups, ...) {
  new_record(list(form = form, groups = groups, ...), linearisation_fields)
}

# The linearisation of a ratio of two totals under survey weights. `place` is each row's group.
weighted_ratios <- function(groups, place, numerator, denominator, weight) {
  total <- totals_by(place, length(groups$label))
  groups$weight <- total(weight * denominator)
  groups$estimate <- without_nan(total(weight * numerator) / groups$weight)
  groups$kish_size <- groups$weight / total(weight^2 * denominator) * groups$weight
  residual <- numerator - denominator * groups$estimate[place]
  values <- na_as_zero(residual * (total(weight) / groups$weight)[place])
  moments <- group_moments(values, list(codes = place, labels = groups$label))
  new_linearisation("ratio", groups, values = values, moments = moments, denominator = denominator)
}

# The linearisation of a regression. Each group's contrast is scaled to a largest element of 1, so
# that no power of it overflows. `unit` is that of the scores, and `...` has the other fields.
regression_linearisation <- function(groups, contrast, coupling, unit, ...) {
  contrast[!groups$informs, ] <- 0
  coupling[!groups$informs, ] <- 0
  largest <- abs(contrast)[cbind(seq_len(nrow(contrast)), max.col(abs(contrast), "first"))]
  divisor <- replace(largest, largest == 0, 1)
  # A contrast of zero still needs degrees of freedom, which do not depend on its size.
  contrast[largest == 0, 1] <- 1
  new_linearisation(
    "regression", groups,
    contrast = contrast / divisor, coupling = coupling / divisor, scale = unit * largest, ...
  )
}

# The linearisation of a function of each group's mean and slope. `fit` is the result of
# fit_within() for `rows`. `gradient` has a row for each group: the derivatives of its estimate in
# its mean and, if it has one, its slope.
linearise_fit <- function(groups, fit, rows, gradient, exact) {
  basis <- function(k) {
    own <- if (k == 1) fit$total else fit$within$squares
    inverse <- ifelse(own > 0, 1 / sqrt(abs(own)), 0)[rows$place]
    if (k == 1) inverse else fit$within$predictor * inverse
  }
  coupling <- fit$coupling * gradient[, ncol(gradient)]
  if (!is.null(fit$mean_coupling)) coupling <- coupling + fit$mean_coupling * gradient[, 1]
  regression_linearisation(
    groups, gradient / cbind(sqrt(pmax(fit$total, 0)), fit$root), coupling, fit$unit,
    place = rows$place, weight = rows$weight %||% rep(1, length(rows$place)), basis = basis,
    score = product_of(fit$residual, rows$weight), spread = fit$residual,
    within = fit$within, exact = exact
  )
}

# The `spread` and `cubes` of rows of trials. Each stands for outcomes of 0 or 1, which vary about
# its own `share` of events too. The row's `residual` is in the `unit`.
trial_moments <- function(share, residual, unit = 1) {
  variance <- share * (1 - share) / unit^2
  list(
    spread = sqrt(residual^2 + variance),
    cubes = residual^3 + variance * (3 * residual + (1 - 2 * share) / unit)
  )
}

# contrast[g, ] . u[i, ] for each row i, where `codes` gives its g.
row_contrasts <- function(linear, contrast = linear$contrast, codes = linear$place) {
  if (!is.null(linear$stratum)) {
    return(contrast[cbind(codes, linear$stratum)] * linear$basis(linear$stratum))
  }
  total <- 0
  for (k in seq_len(ncol(contrast))) total <- total + contrast[, k][codes] * linear$basis(k)
  total
}

# Which groups have a response that is fitted exactly, by their own terms or with the common slopes.
# `fit` is the result of fit_within() for `rows`, and `rounding` is as in an input.
is_fitted_exactly <- function(response, fit, rows, rounding = 0) {
  total <- totals_by(rows$place, rows$count)
  weight <- total(abs(rows$weight %||% rep(1, length(response))))
  average <- function(x) total(abs(product_of(x, rows$weight))) / weight
  by_own_terms <- fit$unit * average(fit$within$response)
  left <- pmin(by_own_terms, fit$unit * average(fit$residual))
  # Rounding error grows with every term that went into a residual.
  size <- average(response) + 4 * by_own_terms
  if (!is.null(fit$slope)) size <- size + abs(na_as_zero(fit$own_slope)) * average(rows$predictor)
  (is_rounding_noise(left, size) | left <= rounding) %in% TRUE
}
