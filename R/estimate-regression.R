# Least squares with a constant for each group, perhaps a slope in the `effect` for each group, and
# slopes for `adjust_for` that are common to them all. No group gets a column of its own.
#
# The linearisation of such an estimate writes its error as
#   scale[g] * sum over rows i of (contrast[g, ] . u[i, ] - coupling[g, ] . v[i, ]) * score[i].
# Here u is a basis of group g's own terms, which is 0 outside that group, and v is a basis of the
# common slopes. Together they are orthonormal under the rows' working `weight`. A row's `score` is
# its residual times that weight. The fields are those, with u's column k as `basis(k)`, v as
# `slope_basis`, and each row's group as `place`. For independent rows, a row stands for `copies`
# observations, whose residuals have the root mean square `spread`. The groups that are `exact` have
# no residuals but rounding error, and so no variance.

#' Fits the regression.
#' @param response Double vector.
#' @param adjusters NULL, or a list of adjusters. A linearisation needs them with_dummies().
#' @param rows As in within_groups(), and perhaps which adjusters are `crossed`, as in
#'   R/input-interactions.R.
#' @param check Logical: refuse an adjuster that cannot be told from what is estimated?
#' @return A list. By group it has the `total` weight, the mean `own_mean`, and the `adjusted_mean`
#'   at the average adjusters of all the rows. With a predictor it has the `slope`, the unadjusted
#'   `own_slope`, the `predictor_mean` and the `root` of its sum of squares. The `coupling` is that
#'   of the slope if there is one, and otherwise of the adjusted mean. With a slope, only crossed
#'   adjusters need that mean, and its `mean_coupling`. Each row's `residual` is in the `unit`.
#' @noRd
fit_within <- function(response, adjusters, rows, check = TRUE) {
  within <- within_adjusters(response, adjusters, rows)
  products <- within$products
  inverse <- inverse_root(products, sum(within$total), within$tolerance)
  effects <- crossprod(inverse, within$with_response)
  has_slope <- !is.null(rows$predictor)
  delayedAssign("distances", distances_from_average(within, rows$crossed))
  between <- if (has_slope) within$slopes[, -1, drop = FALSE] else distances
  if (check && ncol(inverse) < ncol(products)) {
    # A column that the others explain within the groups must be explained alike between them.
    unexplained <- abs(between - between %*% inverse %*% crossprod(inverse, products)) > 1e-6
    if (any(unexplained)) refuse_adjuster(within$names[col(between)[unexplained][1]], has_slope)
  }
  coupling <- between %*% inverse
  unit <- 1 / within$scale[[1]]
  fit <- list(
    total = within$total, own_mean = within$means[, 1], unit = unit, rank = ncol(inverse),
    residual = within$response, within = within, inverse = inverse, coupling = coupling
  )
  if (fit$rank > 0) fit$residual <- fit$residual - within$fitted(drop(inverse %*% effects))
  shift <- unit * drop(coupling %*% effects)
  if (!has_slope) {
    return(c(fit, list(adjusted_mean = fit$own_mean - shift)))
  }
  per_unit <- within$predictor_scale
  own_slope <- replace(unit * within$slopes[, 1] * per_unit, within$squares == 0, NA)
  fit$coupling <- coupling * per_unit
  if (!is.null(rows$crossed)) {
    fit$mean_coupling <- distances %*% inverse
    fit$adjusted_mean <- fit$own_mean - unit * drop(fit$mean_coupling %*% effects)
  }
  c(fit, list(
    slope = own_slope - shift * per_unit, own_slope = own_slope,
    predictor_mean = within$predictor_mean, root = sqrt(within$squares) / per_unit
  ))
}

# Each group's mean adjusters less those of all the rows, in their scaled units. A `crossed` column
# is 0 at the rows' average, so its own means are the distances.
distances_from_average <- function(within, crossed = NULL) {
  means <- t(within$means[, -1, drop = FALSE])
  distances <- (means - means[, which.max(within$total)]) * within$scale[-1]
  distances <- distances - drop(distances %*% within$total) / sum(within$total)
  distances[crossed, ] <- (means * within$scale[-1])[crossed, ]
  t(distances) * (within$total > 0)
}

#' A matrix B for which X B is orthonormal, with a column for each dimension of X.
#' @param products Double matrix: the cross-products of columns whose ranges are near 1.
#' @param total Number: the total weight of their rows.
#' @param tolerance Number: a column is dropped if less than this share of its squares is its own.
#' @noRd
inverse_root <- function(products, total, tolerance = 1e-13) {
  varies <- diag(products) > 1e-18 * total
  if (!any(varies)) {
    return(matrix(0, nrow(products), 0))
  }
  scale <- varies / sqrt(pmax(diag(products), 1e-300))
  root <- suppressWarnings(chol(products * tcrossprod(scale), pivot = TRUE, tol = tolerance))
  rank <- attr(root, "rank")
  free <- attr(root, "pivot")[seq_len(rank)]
  inverse <- matrix(0, nrow(products), rank)
  inverse[free, ] <- scale[free] * backsolve(root, diag(rank), rank)
  inverse
}

#' The linearisation of a function of each group's mean and slope.
#' @param groups Group summaries, with their `estimate`, `informs` and `size`.
#' @param fit The result of fit_within().
#' @param rows Its rows.
#' @param gradient A matrix with a row for each group: the derivatives of its estimate in its mean
#'   and, if it has one, its slope.
#' @noRd
linearise_fit <- function(groups, fit, rows, gradient) {
  lengths <- cbind(sqrt(pmax(fit$total, 0)), fit$root)
  basis <- function(k) {
    own <- if (k == 1) fit$total else fit$within$squares
    inverse <- ifelse(own > 0, 1 / sqrt(abs(own)), 0)[rows$place]
    if (k == 1) inverse else fit$within$predictor * inverse
  }
  coupling <- fit$coupling * gradient[, ncol(gradient)]
  if (!is.null(fit$mean_coupling)) coupling <- coupling + fit$mean_coupling * gradient[, 1]
  c(
    with_contrasts(groups, gradient / lengths, coupling, fit$unit),
    list(
      place = rows$place, weight = rows$weight %||% rep(1, length(rows$place)), basis = basis,
      score = product_of(fit$residual, rows$weight), spread = abs(fit$residual),
      slope_basis = fit$within$adjusters %*% fit$inverse
    )
  )
}

#' The fields of a linearisation that are by group. Each contrast has a largest element of 1, so
#' that no power of it overflows.
#' @param groups As in linearise_fit().
#' @param contrast,coupling Double matrices, as above.
#' @param unit Number: the unit of the scores.
#' @noRd
with_contrasts <- function(groups, contrast, coupling, unit) {
  contrast[!groups$informs, ] <- 0
  coupling[!groups$informs, ] <- 0
  largest <- abs(contrast)[cbind(seq_len(nrow(contrast)), max.col(abs(contrast), "first"))]
  divisor <- replace(largest, largest == 0, 1)
  # A contrast of zero still needs degrees of freedom, which do not depend on its size.
  contrast[largest == 0, 1] <- 1
  list(
    groups = groups, contrast = contrast / divisor, coupling = coupling / divisor,
    scale = unit * largest
  )
}

#' Each row's multiplier in the error of its own group.
#' @param linear A linearisation.
#' @param contrast Double matrix.
#' @param codes Integer vector: each row's place among the rows of that matrix.
#' @noRd
row_contrasts <- function(linear, contrast = linear$contrast, codes = linear$place) {
  total <- 0
  for (k in seq_len(ncol(contrast))) total <- total + contrast[, k][codes] * linear$basis(k)
  total
}

#' Leaves some groups without an interval, and out of the other groups' priors.
#' @param groups Group summaries.
#' @param rows Logical vector. A group that is already left out keeps its first reason.
#' @param reason String: a name of `statuses`.
#' @noRd
exclude_groups <- function(groups, rows, reason) {
  count <- length(groups$label)
  informs <- rep_len(groups$informs %||% TRUE, count)
  rows <- which(rows & informs)
  groups$informs <- replace(informs, rows, FALSE)
  status <- groups$exclusion_status %||% rep(statuses[["no_trials"]], count)
  groups$exclusion_status <- replace(status, rows, statuses[[reason]])
  groups
}

#' Adds each group's `root_size`, whose square is the variance of one observation over that of its
#' estimate, and its `size` as a share of the largest. A group that informs no prior gets the
#' largest.
#' @param groups Group summaries, with `informs`.
#' @param root Double vector.
#' @noRd
with_root_sizes <- function(groups, root) {
  largest <- max(root[groups$informs], .Machine$double.xmin)
  groups$root_size <- replace(root, which(!groups$informs), largest)
  size <- (groups$root_size / largest)^2
  groups$size <- if (min(size) < 1e-200) pmax(size, 1e-200) else size
  groups
}

#' The groups and rows of a measurement, as the regression takes them.
#' @param input The result of read_rows().
#' @param weight NULL, or a double vector of survey weights.
#' @return A list of the `groups`, and of their `rows` as in fit_within(), with each group's
#'   operand_noise() as `noise`.
#' @noRd
measured_rows <- function(input, weight = NULL) {
  grouping <- input$grouping
  groups <- observed_groups(input$response, grouping, group_sizes(input$response, grouping))
  check_repeated(groups$used, input)
  weight <- product_of(grouping$frequency, weight)
  if (anyNA(weight)) weight[is.na(weight)] <- 0
  list(groups = groups, rows = list(
    place = group_places(input, groups), count = length(groups$used), weight = weight,
    crossed = input$crossed, noise = rep_len(operand_noise(input), max(groups$code))[groups$code]
  ))
}

# Which groups have a response that is fitted exactly, by their own terms or with the common slopes.
# `fit` is the result of fit_within() for `rows`.
is_fitted_exactly <- function(response, fit, rows) {
  total <- function(x) .Call(C_totals, abs(product_of(x, rows$weight)), rows$place, rows$count)
  weight <- total(rep(1, length(response)))
  average <- function(x) total(x) / weight
  by_own_terms <- fit$unit * average(fit$within$response)
  left <- pmin(by_own_terms, fit$unit * average(fit$residual))
  # Rounding error grows with every term that went into a residual.
  size <- average(response) + 4 * by_own_terms
  if (!is.null(fit$own_slope)) {
    size <- size + abs(replace(fit$own_slope, is.na(fit$own_slope), 0)) * average(rows$predictor)
  }
  (is_rounding_noise(left, size) | left <= (rows$noise %||% 0)) %in% TRUE
}
