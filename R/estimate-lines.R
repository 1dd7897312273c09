# Each group's least-squares line in one predictor.

# For each code of the grouping: `n`, the `slope`, the residual `sd` and its `df`, `x_mean`,
# `y_mean` and the `root_sum_of_squares` of `x`. `x`, `y` and the codes must be missing in the same
# rows.
group_lines <- function(x, y, grouping) {
  fit_lines <- if (is.null(grouping$frequency)) single_lines else repeated_lines
  lines <- fit_lines(x, y, grouping)
  if (max(c(-1, 1) * .Call(C_range, lines$slope)) > largest_value) {
    fab_stop("Some slopes are above 1e150 in size. Change the units.")
  }
  replace(lines, "slope", list(without_nan(lines$slope)))
}

# The lines of rows without a frequency. One pass serves most groups, and those whose sums could
# lose digits get a second.
single_lines <- function(x, y, grouping) {
  control <- engine_control("Summarising groups")
  rows <- to_gather(list(y, x), grouping$codes, length(grouping$labels))
  lines <- .Call(C_quick_lines, rows, control)
  if (anyNA(lines$df)) {
    unsure <- which(is.na(lines$df))
    kept <- .Call(C_rows_of_groups, grouping$codes, is.na(lines$df))
    codes <- match(.subset(grouping$codes, kept), unsure)
    own <- to_gather(list(y[kept], x[kept]), codes, length(unsure))
    careful <- .Call(C_careful_lines, own, control)
    # The root shapes the prior, so not even its rounding may depend on the response.
    root <- lines$root_sum_of_squares[unsure]
    careful$root_sum_of_squares <- ifelse(is.na(root), careful$root_sum_of_squares, root)
    for (name in names(lines)[-1]) lines[[name]][unsure] <- careful[[name]]
  }
  lines
}

# The lines of rows with a frequency.
repeated_lines <- function(x, y, grouping) {
  n <- group_sizes(y, grouping)
  rows <- list(place = as.integer(grouping$codes), count = length(n), weight = grouping$frequency)
  fit <- fit_within(y, NULL, c(rows, list(predictor = x)))
  df <- n - 1 - (fit$root > 0)
  squares <- group_totals(grouping$frequency * fit$residual^2, grouping)
  sd <- fit$unit * sqrt(squares / replace(df, df < 1, NaN))
  fitted <- abs(na_as_zero(fit$slope)) * (abs(fit$predictor_mean) + fit$root / sqrt(n))
  list(
    n = n, slope = fit$slope,
    sd = replace(sd, which(is_rounding_noise(sd, abs(fit$own_mean) + fitted)), 0),
    df = df, root_sum_of_squares = fit$root, x_mean = fit$predictor_mean, y_mean = fit$own_mean
  )
}
