# The passes over the rows that give sums, moments and least squares by group. A grouping may say
# how many observations each row stands for, as its `frequency`.

# Each group's `n`, `mean`, `sd` and sum of standardised `cubes`, and the `skew` of
# src/summaries/group_moments.h. The values must be finite or missing.
group_moments <- function(values, grouping) {
  if (is.null(grouping$frequency)) {
    control <- engine_control("Summarising groups")
    return(.Call(C_summaries, values, grouping$codes, length(grouping$labels), control))
  }
  n <- group_sizes(values, grouping)
  place <- replace(as.integer(grouping$codes), is.na(values), NA)
  rows <- list(place = place, count = length(n), weight = grouping$frequency)
  within <- within_groups(list(values), rows)
  power_sum <- function(power) group_totals(grouping$frequency * within$response^power, grouping)
  mean <- replace(within$means[, 1], n == 0, NaN)
  scaled_sd <- replace(sqrt(power_sum(2) / pmax(n - 1, 1)), n < 2, NaN)
  sd <- scaled_sd / within$scale
  sd[which(is_rounding_noise(sd, mean))] <- 0
  cubes <- power_sum(3) / scaled_sd^3
  counted <- pmin(n, .Machine$integer.max)
  skew <- .Call(C_skew, as.integer(counted), sd, cubes * (counted / pmax(n, 1)))
  list(n = n, mean = mean, sd = sd, cubes = cubes, skew = skew)
}

# How many observations of each group have a value.
group_sizes <- function(values, grouping) {
  codes <- grouping$codes
  if (is.null(grouping$frequency)) {
    return(tabulate(if (anyNA(values)) codes[!is.na(values)] else codes, length(grouping$labels)))
  }
  sizes <- group_totals(grouping$frequency * !is.na(values), grouping)
  if (sum(sizes) <= .Machine$integer.max) as.integer(sizes) else sizes
}

# Each group's sum, without the missing values.
group_totals <- function(values, grouping) {
  .Call(C_totals, values, grouping$codes, length(grouping$labels))
}

# The argument of a routine of src/r/call_groups.c. `columns` is a list of double vectors, and
# `codes` has each row's group, which must be NA wherever a column is.
to_gather <- function(columns, codes, count, ...) {
  list(columns = unname(columns), codes = codes, groups = count, ...)
}

# Takes each group's own mean, and perhaps its own slope in a predictor, out of `columns`: a
# response, and then any adjusters. `rows` has each row's `place` among the `count` groups, or NA,
# and perhaps its `weight` and `predictor`. The result has these fields.
#   scale, predictor_scale  the powers of 2 that bring each column's range near 1
#   response, adjusters     what is left of the columns, times their scales
#   predictor               the centred predictor, times its scale
#   slopes, squares         each group's slopes and sum of the predictor's squares, in those units
#   means, predictor_mean   each group's means, in the original units
#   total                   each group's weight
within_groups <- function(columns, rows) {
  scale_of <- function(x) {
    span <- diff(.Call(C_range, if (anyNA(rows$place)) x[!is.na(rows$place)] else x))
    if (span > 1e-300) 2^-ceiling(log2(span)) else 1
  }
  scales <- list(
    scale = vapply(columns, scale_of, 0),
    predictor_scale = if (!is.null(rows$predictor)) scale_of(rows$predictor)
  )
  gathered <- to_gather(
    columns, rows$place, rows$count, weight = rows$weight, predictor = rows$predictor
  )
  c(.Call(C_within_groups, c(gathered, scales)), scales)
}

# A function that totals any values by these codes, from 1 to `count`. It passes over missing ones.
totals_by <- function(codes, count) {
  force(codes)
  function(values) .Call(C_totals, values, codes, count)
}

# Numbers the distinct clusters or strata from 1.
unit_codes <- function(x) {
  .Call(C_index_groups, if (is.logical(x)) as.integer(x) else x, FALSE)$codes
}
