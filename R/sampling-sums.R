# The HC2 sandwich of two arms with one baseline, from a database's leverage_sums().
#
# In the terms of src/summaries/sandwich.h, each row is a cluster. It has the multiplier a = m - k v
# in its own group's error, where m is the same throughout its cell and k is the group's coupling.
# In another group's error it has -k v. If w is 1 / (1 - h) and x is its orthonormal design row,
#   trace(G^2) = sum(a^4 (2 w - w^2)) + |sum(w a^2 x x')|^2.

# As sandwich_parts(), with a cell for each cluster. The cells are the first rows of `linear`.
summed_parts <- function(linear, sums) {
  n <- sums$plain[, 1]
  cells <- seq_along(n)
  place <- linear$place[cells]
  total <- totals_by(place, length(linear$groups$label))
  m <- row_contrasts(linear)[cells]
  scores <- sums$scores * sum(linear$weight * linear$spread^2, na.rm = TRUE)
  list(
    cluster = cells, group = place, error = m * sqrt(scores[, 1]), clusters = total(n),
    slope_squares = matrix(sum(scores[, 3])), shared = rbind(total(m * scores[, 2])),
    column_coupling = t(linear$coupling), products = diag(1),
    uncancelled = total(m^2 * scores[, 1]), lone = total(as.double(n == 1)),
    lost = 0 * total(n), df = summed_df(sums, m, linear$coupling[, 1], place)
  )
}

# Each group's degrees of freedom. `m` and `place` go by cell, and `k` by group.
summed_df <- function(sums, m, k, place) {
  n <- sums$plain[, 1]
  total <- totals_by(place, length(k))
  # Each cell's sum of a^degree v^power, times the factor of those `moments`.
  sum_of <- function(moments, degree, power = 0) {
    terms <- lapply(0:degree, function(j) {
      choose(degree, j) * m^(degree - j) * (-k[place])^j * moments[, 1 + j + power]
    })
    Reduce(`+`, terms)
  }
  # The parts of the matrix that belong to the cells' own terms, from sum(w a^2) and sum(w a^2 v).
  own_terms <- function(first, second, n) (first / n)^2 + 2 * second^2 / n
  slope_term <- total(sum_of(sums$once, 2, 2))
  squares <- total(
    sum_of(2 * sums$once - sums$twice, 4) +
      own_terms(sum_of(sums$once, 2), sum_of(sums$once, 2, 1), n)
  )
  least <- counted_reach(total(sum_of(sums$plain, 4)), k^2, total(sum_of(sums$capped, 2)))
  for (group in which(least < max(sums$apart$v^2 * sums$apart$w, 0))) {
    rows <- counted_rows(lapply(sums$apart, `[`, place[sums$apart$cell] != group), n, least[group])
    a <- k[group] * rows$v
    weight <- rows$copies * rows$w * a^2
    by_cell <- rowsum(cbind(weight, weight * rows$v) * rows$has_cell, rows$cell, reorder = FALSE)
    slope_term[group] <- slope_term[group] + sum(weight * rows$v^2)
    squares[group] <- squares[group] + sum(weight * a^2 * (2 - rows$w)) +
      sum(own_terms(by_cell[, 1], by_cell[, 2], n[unique(rows$cell)]))
  }
  (total(n * m^2) + k^2)^2 / (squares + slope_term^2)
}

# Those of the other groups' `rows` that src/summaries/sandwich_df.c counts for a group with this
# counted_reach(). Each says whether its own cell's term is counted too. `n` has the cells' sizes.
counted_rows <- function(rows, n, least) {
  square <- rows$v^2
  moved <- square / (n[rows$cell] - 1) * (1 + square^2 / (1 - square))
  rows$has_cell <- moved > pmax(share_of_other_terms * square, least)
  rows$w <- ifelse(rows$has_cell, rows$w, 1 / (1 - square))
  lapply(rows, `[`, square * rows$w > least)
}
