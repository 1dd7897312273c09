# Least squares with a constant for each group, perhaps a slope in the `effect` for each group, and
# slopes for `adjust_for` that are common to them all. No group gets a column of its own.

# Fits the regression to `rows` as regression_rows() gives them. `check` refuses an adjuster that
# is confounded with the estimates. Under a replicate it only marks the groups that are
# `confounded`, and gives them no estimate.
#
# The result has each row's `residual`, in the `unit`. Each group has its `total` weight, its
# `own_mean`, and its `adjusted_mean` at the average adjusters of all the rows. With a predictor it
# has the `slope`, the unadjusted `own_slope`, the `predictor_mean` and the `root` of its sum of
# squares. The `coupling` is that of the slope if there is one, and otherwise of the adjusted mean.
# With a slope, that mean and its `mean_coupling` are given only for crossed adjusters.
fit_within <- function(response, adjusters, rows, check = TRUE) {
  within <- within_adjusters(response, adjusters, rows)
  products <- within$products
  inverse <- within$inverse
  effects <- crossprod(inverse, within$with_response)
  has_slope <- !is.null(rows$predictor)
  delayedAssign("distances", distances_from_average(within, adjusters, rows))
  slopes <- within$slopes[, -1, drop = FALSE]
  between <- if (has_slope) in_free_columns(within, slopes) else distances
  confounded <- FALSE
  if (check && ncol(inverse) < ncol(products)) {
    # A column that the others explain within the groups must be explained alike between them.
    unexplained <- abs(between - between %*% inverse %*% crossprod(inverse, products)) > 1e-6
    confounded <- rowSums(unexplained) > 0
    if (any(confounded) && is.null(rows$full_weight)) {
      refuse_adjuster(within$names[col(between)[unexplained][1]], has_slope)
    }
  }
  coupling <- between %*% inverse
  unit <- 1 / within$scale[[1]]
  fit <- list(
    total = within$total, own_mean = within$means[, 1], unit = unit, rank = ncol(inverse),
    residual = within$response, within = within, coupling = coupling, confounded = confounded
  )
  if (fit$rank > 0) fit$residual <- fit$residual - fitted_adjusters(within, inverse %*% effects)
  shift <- replace(unit * drop(coupling %*% effects), confounded, NA)
  if (!has_slope) {
    return(c(fit, list(adjusted_mean = fit$own_mean - shift)))
  }
  per_unit <- within$predictor_scale
  own_slope <- replace(unit * within$slopes[, 1] * per_unit, within$squares == 0, NA)
  fit$coupling <- coupling * per_unit
  if (!is.null(rows$average)) {
    fit$mean_coupling <- distances %*% inverse
    fit$adjusted_mean <- fit$own_mean - unit * drop(fit$mean_coupling %*% effects)
  }
  c(fit, list(
    slope = own_slope - shift * per_unit, own_slope = own_slope,
    predictor_mean = within$predictor_mean, root = sqrt(within$squares) / per_unit
  ))
}

# Each group's mean adjusters less those of all the rows, in the free columns. Under a replicate,
# the average is that of the full sample.
distances_from_average <- function(within, adjusters, rows) {
  means <- t(within$means[, -1, drop = FALSE])
  origin <- rows$average %||%
    if (!is.null(rows$full_weight)) column_averages(adjusters, rows$full_weight)
  distances <- (means - origin %||% means[, which.max(within$total)]) * within$scale[-1]
  if (is.null(origin)) distances <- distances - drop(distances %*% within$total) / sum(within$total)
  in_free_columns(within, t(distances) * (within$total > 0))
}

# A matrix B for which X B is orthonormal, with a column for each dimension of X. `products` is X'X
# for columns whose ranges are near 1, and `total` is the weight of the rows. A column is dropped if
# the others explain all but the share `tolerance` of its sum of squares.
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

# Leaves the groups at `rows` without an interval, and out of the others' priors. `reason` is a name
# of `statuses`. A group that is already left out keeps its first reason.
exclude_groups <- function(groups, rows, reason) {
  count <- length(groups$label)
  informs <- rep_len(groups$informs %||% TRUE, count)
  rows <- which(rows & informs)
  groups$informs <- replace(informs, rows, FALSE)
  status <- groups$exclusion_status %||% rep(statuses[["no_trials"]], count)
  groups$exclusion_status <- replace(status, rows, statuses[[reason]])
  groups
}

# Adds each group's `root_precision`, and its `precision` as a share of the largest. A group that
# informs no prior gets the largest.
with_root_precision <- function(groups, root) {
  largest <- max(root[groups$informs], .Machine$double.xmin)
  groups$root_precision <- replace(root, which(!groups$informs), largest)
  groups$precision <- pmax((groups$root_precision / largest)^2, 1e-200)
  groups
}

# The rows of an input, as fit_within() takes them. Each stands for `size` observations.
regression_rows <- function(input, size = input$grouping$frequency) {
  list(
    place = group_places(input), count = length(input$groups$label), predictor = input$arms$x,
    weight = na_as_zero(product_of(size, input$weight)), average = input$average,
    full_weight = if (!is.null(input$full_weight)) na_as_zero(product_of(size, input$full_weight))
  )
}
