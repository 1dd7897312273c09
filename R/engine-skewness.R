# The skewness of each group's estimate, from the shape of the other groups' errors. A group's own
# rows cannot show it, since the samples that mislead are those that miss the long tail.
#
# An estimate is a sum over independent units, which are rows or clusters, of a multiplier times an
# error. The matrices here have a row for each group. They have one column, or else one for the
# units that are subtracted and one for those that are added, such as the two arms. Each such cell
# has `n` units, whose errors have some `sd` and a sum of standardised `cubes`.

# How far a skewness of 1 in the estimate moves the quantile t of its t statistic, to first order
# (Gayen 1949). With many degrees of freedom this is Cornish and Fisher's (2 t^2 + 1) / 6.
skewness_shift <- function(t, df) {
  (1 + (2 + 1 / df) * t^2) / (6 * sqrt(1 + t^2 / df)) * stats::dnorm(0) / stats::dt(0, df)
}

# The error rate of a one-sided 5% t-test of an estimate with this skewness. A FAB test may be
# one-sided. With many degrees of freedom it is 0.05 + 0.11 * skewness.
skewed_tail <- function(skewness, df = Inf) {
  t <- stats::qt(0.95, df)
  0.05 + abs(skewness) * skewness_shift(t, df) * stats::dt(t, df)
}

# Such a test is taken to keep its level up to this.
most_tail_error <- 0.06

# Normal data give a score beyond this once in a hundred times.
evident_score <- 2.6

# For each group, the sign of the other groups' skewness if it is beyond chance, and otherwise 0.
evident_side <- function(n, cubes, dependence = NULL) {
  shaped <- as.matrix(n >= 3 & is.finite(cubes))
  of_others <- function(x) rowSums(column_sums_of_others(ifelse(shaped, x, 0)))
  # A normal sample's skewness has the variance 1 / weight. Two samples with the correlation r have
  # skewnesses with the correlation r^3.
  weight <- (n + 1) * (n + 3) / (6 * (n - 2))
  score <- of_others(weight * cubes * sqrt(n) / abs(n - 1)^1.5) /
    sqrt(of_others(weight) * sharing_factor(dependence, 3))
  na_as_zero(sign(score) * (abs(score) > evident_score))
}

# The other groups give each column a standard deviation s, which is one for both unless they
# plainly differ, and all the errors one skewness. With c = multiplier * s, the estimate has that
# skewness times sum(n c^3) / sum(n c^2)^1.5. It is 0 unless the errors are skewed to the evident
# `side`, and the result is NULL if no side is evident.
#
# Treatments that multiply an amount by unlike factors unbalance each group's arms in its own way.
# If the others' arms are typically twice as spread one way or the other, and that is too much for a
# tail to hold, the skewness may lie on either side. It is then NA.
pooled_skewness <- function(n, sd, cubes, multiplier = 1 / n, side = evident_side(n, cubes)) {
  if (all(side == 0)) {
    return(NULL)
  }
  n <- as.matrix(n)
  shaped <- n > 2 & sd > 0 & is.finite(cubes)
  measured <- n > 1 & sd >= 0
  of_others <- function(x, cells) column_sums_of_others(ifelse(cells, x, 0))
  # Dividing by a power of 2 keeps the cubes finite, and changes no digit.
  sd <- sd / 2^ceiling(log2(max(sd[which(measured)], 1e-300)))
  squares <- of_others((n - 1) * sd^2, measured)
  df <- of_others(n - 1, measured)
  pooled_sd <- sqrt(squares / df)
  alike <- which(!have_unequal_spreads(sd, measured))
  pooled_sd[alike, ] <- sqrt(rowSums(squares) / rowSums(df))[alike]
  # A sum of cubes about the sample's mean expects (n - 1) (n - 2) / n third moments.
  shape <- rowSums(of_others(cubes * sd^3, shaped) / pooled_sd^3, na.rm = TRUE) /
    rowSums(of_others((n - 1) * (n - 2) / n, shaped))
  shape <- na_as_zero(shape * (sign(shape) == side))
  imbalance <- function(sd) {
    part <- na_as_zero(multiplier * sd * (n > 0))
    if (ncol(n) == 2) part[, 1] <- -part[, 1]
    rowSums(n * part^3) / rowSums(n * part^2)^1.5
  }
  skewness <- na_as_zero(shape * imbalance(pooled_sd))
  if (ncol(n) == 1) {
    return(skewness)
  }
  typical <- function(x) moments_of_others(abs(x))$mean
  unexplained <- pmax(abs(shape) * typical(imbalance(sd)) - abs(skewness), 0)
  are_unbalanced <- typical(log(sd[, 2] / sd[, 1])) > log(2)
  is_unsure <- unexplained > abs(skewness) & skewed_tail(unexplained) > warned_error
  replace(skewness, which(are_unbalanced & is_unsure), NA)
}

# For each group, whether the other groups' two columns differ in spread, by a t-test of their log
# ratios. With long tails the difference is often chance, and would spoil the balance of equal arms.
have_unequal_spreads <- function(sd, measured) {
  sd <- ifelse(measured, sd, NA)
  ratios <- moments_of_others(log(sd[, ncol(sd)] / sd[, 1]))
  (ratios$n * ratios$mean^2 > evident_score^2 * ratios$variance) %in% TRUE
}

# For each element, the `n`, `mean` and `variance` of the other finite ones.
moments_of_others <- function(x) {
  sums <- column_sums_of_others(cbind(1, x, x^2) * ifelse(is.finite(x), 1, NA))
  n <- sums[, 1]
  list(n = n, mean = sums[, 2] / n, variance = (sums[, 3] - sums[, 2]^2 / n) / (n - 1))
}

column_sums_of_others <- function(x) {
  matrix(apply(na_as_zero(x), 2, sum_of_others), nrow(x))
}

# The factor by which shared clusters raise the variance of a sum of statistics, one for each group.
# Their correlation is taken to be this `power` of the average one between the groups' errors.
sharing_factor <- function(dependence, power) {
  count <- length(dependence$shares)
  if (!any(dependence$shares) || count == 1) {
    return(1)
  }
  variance <- variance_of_sum(list(dependence = dependence), rep(1, count))
  correlation <- (variance / count - 1) / (count - 1)
  1 + (count - 1) * abs(correlation)^power
}
