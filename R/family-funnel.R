# The limits of funnels whose standard test depends on one size alone.

# The funnel of means with a common variance, where every group's test has the same residual
# variance and degrees of freedom.
size_funnel <- function(fit) {
  table <- fit$table
  by_size <- !is.null(fit$scheme$pool_order) && all(fit$groups$precision == table$n)
  if (by_size && isTRUE(table$se[1] > 0)) {
    list(size = table$n, title = "Sample size", limits = function(reference, size, tail, row) {
      se <- table$se[1] * sqrt(table$n[1] / size)
      t_intervals(rep(reference, length(size)), se, rep(table$df[1], length(size)), tail)
    })
  }
}

# The funnel of counts, for a count_distribution(). Each limit lies between the last count that the
# test accepts and the first that it rejects, and is interpolated by their probabilities so that it
# moves smoothly with the size.
count_funnel <- function(fit, distribution) {
  title <- distribution$size_title
  groups <- fit$groups
  # A standardised rate is drawn against its expected count, which is in proportion to its size.
  unit <- sum(groups$expected) / sum(count_sizes(groups))
  if (isTRUE(unit > 0)) title <- "Expected events" else unit <- 1
  list(
    size = replace(count_sizes(groups) * unit, !groups$informs, NA), title = title,
    whole = title == "Trials",
    limits = function(reference, size, tail, row) {
      size <- size / unit
      limit <- function(chance) {
        k <- distribution$q(chance, size, reference)
        k - (distribution$p(k, size, reference) - chance) / distribution$d(k, size, reference)
      }
      c(limit(tail), limit(1 - tail) + 1) / size
    }
  )
}
