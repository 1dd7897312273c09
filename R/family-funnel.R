# The `funnel` of counts, for a count_distribution(). Each limit lies between the last count that
# the test accepts and the first that it rejects, and is interpolated by their probabilities so that
# it moves smoothly with the size.
count_funnel <- function(groups, distribution, reference, size, tail) {
  # A standardised rate is drawn against its expected count, which is in proportion to its size.
  unit <- sum(groups$expected) / sum(count_sizes(groups))
  if (isTRUE(unit > 0)) size <- size / unit
  limit <- function(chance) {
    k <- distribution$q(chance, size, reference)
    k - (distribution$p(k, size, reference) - chance) / distribution$d(k, size, reference)
  }
  c(limit(tail), limit(1 - tail) + 1) / size
}
