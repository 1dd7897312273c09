# The skewness of the estimates of a linearisation, from the error_parts() of the other groups.

# The pooled_skewness() of error_parts(). Units of unequal variance v count as the number of equal
# ones whose sum would be as skewed, sum(v)^3 / sum(v^1.5)^2. The errors of a ratio of means are
# taken relative to them, so that the multipliers depend on the design alone.
linearised_skewness <- function(parts, groups) {
  total <- totals_by_class(parts, groups)
  variance <- total(parts$variance)
  squares <- total(parts$square)
  # Rounding keeps a whole number of equal units whole.
  n <- na_as_zero(signif(variance^3 / total(parts$variance^1.5)^2, 11)) * groups$informs
  means <- groups$arm_means
  if (!is.null(means)) variance <- variance * (means / max(means[groups$informs, ], 1e-300))^2
  sd <- sqrt(squares / variance * n / abs(n - 1))
  cubes <- total(parts$cube) * abs((n - 1) / squares)^1.5
  pooled_skewness(n, sd, cubes, sqrt(variance / n), groups$dependence)
}

# The skewness that clusters give an estimate if their values rise or fall with their sizes, or NULL
# unless that is beyond chance. A unit of size s and mean residual u adds s u to the error. If u has
# the standard deviation sd and the covariance b with log(s), that has the skewness 6 b / sd, to
# first order. This shows in far fewer clusters than the errors' own cubes do.
informative_skewness <- function(parts, groups) {
  total <- totals_by_class(parts, groups)
  of_others <- function(x) column_sums_of_others(total(x) * groups$informs)
  log_size <- log(parts$size)
  centre <- total(parts$size * log_size) / total(parts$size)
  product <- parts$error * (log_size - centre[cbind(parts$group, 1 + parts$is_added)])
  # Equal sizes leave only rounding error.
  product[which(abs(product) < 1e-9 * abs(parts$error))] <- 0
  score <- of_others(product) / sqrt(of_others(product^2) * sharing_factor(groups$dependence, 1))
  is_evident <- (abs(score) > evident_score) %in% TRUE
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
  if (is.null(input$arms)) {
    size <- groups$kish_size
    used <- which(groups$se >= 0)
    level <- stats::weighted.mean(groups$estimate[used], size[used])
    unit_variance <- stats::weighted.mean(((groups$se / level)^2 * size)[used], size[used])
    allowed <- sqrt(unit_variance / size) * if (input$counts$bounded) (1 - 2 * level) / (1 - level) else 1
  } else {
    variance <- totals_by_class(parts, groups)(parts$variance)
    allowed <- groups$se * (variance[, 2] - variance[, 1]) / rowSums(variance)
  }
  excess <- na_as_zero(sign(skewness) * pmax(abs(skewness) - abs(allowed), 0))
  if (any(skewed_tail(excess) > most_tail_error)) excess
}
