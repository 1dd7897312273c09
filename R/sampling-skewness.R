# The skewness of the estimates of a linearisation, from the error_parts() of the other groups.

# Each estimate's skewness, or NULL if none is evident. It is the larger of that from the shape of
# the errors and that from the sizes of the clusters.
skewness_of_parts <- function(parts, groups, input) {
  skewness <- linearised_skewness(parts, groups)
  if (!is.null(input$counts) && input$route[["law"]] != "t" && !is.null(skewness)) {
    skewness <- excess_skewness(skewness, groups, input, parts)
  }
  of_sizes <- if (!is.null(parts$size)) informative_skewness(parts, groups)
  if (is.null(of_sizes)) {
    return(skewness)
  }
  skewness <- skewness %||% 0
  ifelse(abs(of_sizes) > abs(na_as_zero(skewness)), of_sizes, skewness)
}

# The pooled_skewness() of error_parts(). Units of unequal variance v count as the number of equal
# ones whose sum would be as skewed, sum(v)^3 / sum(v^1.5)^2. The errors of a ratio of means are
# taken relative to them, so that the multipliers depend on the design alone.
linearised_skewness <- function(parts, groups) {
  total <- totals_by_class(parts, groups)
  variance <- total(parts$variance)
  squares <- total(parts$square)
  # The residuals of a constant arm are rounding error, which has no shape.
  spread <- squares / variance
  squares[which(spread < 1e-24 * max(spread, 0, na.rm = TRUE))] <- 0
  # Rounding keeps a whole number of equal units whole.
  n <- na_as_zero(signif(variance^3 / total(parts$variance^1.5)^2, 11)) * groups$informs
  means <- groups$arm_means
  if (!is.null(means)) variance <- variance * (means / max(means[groups$informs, ], 1e-300))^2
  sd <- sqrt(squares / variance * n / abs(n - 1))
  cubes <- total(parts$cube) * abs((n - 1) / squares)^1.5
  shapes <- if (is.null(parts$size)) list(n = n, cubes = cubes) else cluster_shapes(parts, groups)
  side <- evident_side(shapes$n, shapes$cubes, groups$dependence)
  pooled_skewness(n, sd, cubes, sqrt(variance / n), side)
}

# The `n` and `cubes` of the clusters' errors, once they are brought to about one variance. A few
# large clusters would otherwise look like skewness. An error's standard deviation lies between the
# root of its working variance, if its rows are independent, and its size, if they are identical.
cluster_shapes <- function(parts, groups) {
  count <- length(groups$label)
  cells <- list(codes = parts$group + count * parts$is_added, labels = seq_len(2 * count))
  scores <- parts$error / sqrt(parts$size * sqrt(abs(parts$variance)))
  moments <- group_moments(replace(scores, !is.finite(scores), NA), cells)
  list(n = matrix(moments$n * groups$informs, count), cubes = matrix(moments$cubes, count))
}

# The skewness that clusters give an estimate if their values rise or fall with their sizes, or NULL
# unless that is beyond chance. A unit of size s and mean residual u adds s u to the error. If u has
# the standard deviation sd and the covariance b with log(s), that has the skewness 6 b / sd, to
# first order. This shows in far fewer clusters than the errors' own cubes do.
informative_skewness <- function(parts, groups) {
  total <- totals_by_class(parts, groups)
  of_others <- function(x) column_sums_of_others(total(x) * groups$informs)
  cell <- cbind(parts$group, 1 + parts$is_added)
  sizes <- total(parts$size)
  log_size <- log(parts$size)
  distance <- log_size - (total(parts$size * log_size) / sizes)[cell]
  # Equal sizes leave only rounding error.
  product <- parts$error * distance * (abs(distance) > 1e-9)
  # A residual's square is too small by its unit's share of the size. With rare events the largest
  # units may all have none, so the working model sets a floor.
  variance <- pmax(
    of_others(product^2 / (1 - parts$size / sizes[cell])),
    of_others(distance^2 * parts$variance) * of_others(parts$square) / of_others(parts$variance)
  )
  score <- of_others(product) / sqrt(variance * sharing_factor(groups$dependence, 1))
  # Normal data pass this in either class about once in two hundred times.
  is_evident <- (abs(score) > 3) %in% TRUE
  if (any(is_evident)) {
    sd <- sqrt(of_others(parts$square) / of_others(parts$size^2))
    shape <- is_evident * 6 * of_others(product) / of_others(parts$size) / sd
    cubes <- na_as_zero(shape * total(parts$size^3) * sd^3)
    na_as_zero((cubes[, 2] - cubes[, 1]) / rowSums(total(parts$size^2) * sd^2, na.rm = TRUE)^1.5)
  }
}

# The part of the estimates' skewness that a method for counts does not already allow for, or NULL
# if every one-sided 5% test keeps its level. The bounds for a proportion p allow for the binomial's
# se (1 - 2 p) / (p (1 - p)), and those for a rate for se / rate. Both are taken at the values that
# all the groups suggest. A log ratio allows for its arms' relative errors, with opposite signs.
excess_skewness <- function(skewness, groups, input, parts) {
  total <- totals_by_class(parts, groups)
  variance <- total(parts$variance)
  if (is.null(input$arms)) {
    size <- groups$kish_size
    used <- which(groups$se >= 0)
    level <- stats::weighted.mean(groups$estimate[used], size[used])
    unit_variance <- stats::weighted.mean(((groups$se / level)^2 * size)[used], size[used])
    allowed <- sqrt(unit_variance / size)
    if (input$counts$bounded) allowed <- allowed * (1 - 2 * level) / (1 - level)
  } else {
    allowed <- groups$se * (variance[, 2] - variance[, 1]) / rowSums(variance)
  }
  # The skewness of n Poisson units, estimated from N others, has the variance
  # (6 / n + 2 allowed^2) / N. Only what is beyond such chance counts.
  units <- na_as_zero(rowSums(variance)^3 / rowSums(total(parts$variance^1.5))^2)
  noise <- sqrt((6 / units + 2 * allowed^2) / sum_of_others(units))
  excess <- pmax(abs(skewness) - abs(allowed) - evident_score * noise, 0)
  excess <- na_as_zero(sign(skewness) * excess)
  if (any(skewed_tail(excess) > most_tail_error)) excess
}
