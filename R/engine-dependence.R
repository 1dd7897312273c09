# Estimated correlations between groups. A `dependence` is NULL for independent groups, and
# otherwise a list of either their `correlation` matrix or, where that would be large, its root:
#   cluster, group, value   the cells of a sparse table, whose columns have unit length once they
#                           are centred within the strata
#   stratum, stratum_size   each cluster's stratum, and each stratum's number of clusters, which is
#                           infinite if it is not centred
#   cells                   each group's cells, which a caller adds if it asks about many small sets
# Either way, `shares` marks the groups whose correlations rest on clusters that they share.

# The largest table of clusters by groups that is made in full, in cells.
most_dense_cells <- 2e7

# Groups the rows by their cell in the table of clusters by groups. Both are codes from 1, or NA.
table_cells <- function(cluster, group) {
  index <- .Call(C_index_groups, cluster * (max(group, na.rm = TRUE) + 1) + group, FALSE)
  rows <- index$first_row
  list(codes = index$codes, labels = rows, cluster = cluster[rows], group = group[rows])
}

# The dependence of `count` estimates whose errors are sums over independent clusters. `value` is
# each cell's part of its group's error, in any unit for each group. `slopes` has a row for each
# group, in the same unit: its parts of the independent errors of slopes that all the groups share.
cluster_dependence <- function(cells, value, count, stratum = rep(1L, max(cells$cluster)),
                               stratum_size = Inf, slopes = NULL) {
  if (!anyDuplicated(cells$cluster) && (length(slopes) == 0 || count == 1)) {
    return(NULL)
  }
  shares <- tabulate(cells$group[tabulate(cells$cluster)[cells$cluster] > 1], count) > 0
  if (length(slopes) > 0) {
    # Each such error counts as one more cluster, in a stratum that is not centred.
    force(stratum)
    cells <- list(
      cluster = c(cells$cluster, length(stratum) + col(slopes)), group = c(cells$group, row(slopes))
    )
    value <- c(value, slopes)
    if (any(is.finite(stratum_size))) stratum_size <- c(stratum_size, Inf)
    stratum <- c(stratum, rep(length(stratum_size), ncol(slopes)))
  }
  by_group <- function(x, group) .Call(C_totals, x, group, count)
  value[!is.finite(value)] <- 0
  parts <- table_cells(stratum[cells$cluster], cells$group)
  centring <- group_totals(value, parts) / sqrt(stratum_size[parts$cluster])
  squares <- by_group(value^2, cells$group)
  variance <- squares - by_group(centring^2, parts$group)
  inverse <- ifelse(variance > 1e-12 * squares, 1 / sqrt(abs(variance)), 0)
  value <- value * inverse[cells$group]
  if (count > most_left_out_singly || as.double(count) * length(stratum) > most_dense_cells) {
    return(list(
      cluster = cells$cluster, group = cells$group, value = value, stratum = stratum,
      stratum_size = as.double(stratum_size), shares = shares
    ))
  }
  square <- function(rows, group, value) {
    turn <- order(rows, group, method = "radix")
    .Call(C_cell_products, list(
      cluster = as.integer(rows)[turn], group = as.integer(group)[turn], value = value[turn],
      count = count
    ), engine_control("Covariance"))
  }
  list(shares = shares, correlation = square(cells$cluster, cells$group, value) -
    square(parts$cluster, parts$group, centring * inverse[parts$group]))
}

# The dependence of groups that share only the error of fitted slopes. `own` is the standard error
# from each group's own rows.
slope_dependence <- function(own, slopes) {
  each <- seq_along(own)
  cluster_dependence(list(cluster = each, group = each), own, length(own), slopes = slopes)
}

# Draws `count` errors with unit variances and the correlations of a dependence. `root` is the
# correlation_root() of its matrix, if it has one.
draw_errors <- function(dependence, count, root) {
  if (is.null(dependence)) {
    return(stats::rnorm(count))
  }
  if (!is.null(root)) {
    return(drop(root %*% stats::rnorm(count)))
  }
  z <- stats::rnorm(length(dependence$stratum))
  size <- dependence$stratum_size
  sums <- .Call(C_totals, z, dependence$stratum, length(size))
  present <- tabulate(dependence$stratum, length(size))
  # A stratum's other clusters count towards its mean.
  absent <- ifelse(is.finite(size), sqrt(pmax(size - present, 0)), 0) * stats::rnorm(length(size))
  z <- z - ((sums + absent) / size)[dependence$stratum]
  .Call(C_totals, dependence$value * z[dependence$cluster], dependence$group, count)
}

# A matrix that turns independent errors into ones with these correlations.
correlation_root <- function(correlation) {
  if (!is.null(correlation)) {
    axes <- covariance_axes(correlation)
    t(t(axes$eigenvectors) * sqrt(pmax(axes$eigenvalues, 0)))
  }
}

# The product R x, where R is the correlation matrix of some `rows` and the matrix x has a row for
# each. The correlations are those of a `dependence`, of the `coupling` of shared slopes, or a known
# `correlation` among the groups that inform the priors.
correlations_times <- function(groups, rows, x) {
  dependence <- groups$dependence
  if (!is.null(dependence$correlation)) {
    x <- dependence$correlation[rows, rows, drop = FALSE] %*% x
  } else if (!is.null(dependence)) {
    x[] <- sparse_correlations_times(dependence, rows, x)
  } else if (!is.null(groups$coupling)) {
    shared <- groups$coupling[rows, , drop = FALSE] / groups$unit_se[rows]
    x <- shared %*% crossprod(shared, x) + (1 - rowSums(shared^2)) * x
  } else if (!is.null(groups[["correlation"]])) {
    known <- groups$informs[rows]
    places <- cumsum(groups$informs)[rows[known]]
    x[known, ] <- groups$correlation[places, places, drop = FALSE] %*% x[known, , drop = FALSE]
  }
  x
}

# The same from the sparse root of a dependence, a column of x at a time.
sparse_correlations_times <- function(dependence, rows, x) {
  kept <- unlist(dependence$cells[rows], use.names = FALSE) %||%
    which(dependence$group %in% rows)
  place <- match(dependence$group[kept], rows)
  value <- dependence$value[kept]
  clusters <- unique(dependence$cluster[kept])
  cluster <- match(dependence$cluster[kept], clusters)
  stratum <- dependence$stratum[clusters]
  size <- dependence$stratum_size
  apply(x, 2, function(column) {
    errors <- .Call(C_totals, value * column[place], cluster, length(stratum))
    errors <- errors - (.Call(C_totals, errors, stratum, length(size)) / size)[stratum]
    .Call(C_totals, value * errors[cluster], place, length(rows))
  })
}

# The variance of a sum of the errors of some `rows`. `parts` has the standard deviation of each
# one's part of the sum, and is 0 for a row that has no standard error.
variance_of_sum <- function(groups, parts, rows = seq_along(parts)) {
  used <- !parts %in% 0
  sum(parts[used] * correlations_times(groups, rows[used], matrix(parts[used])))
}
