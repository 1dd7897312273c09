# The adjusters, once each group's own terms are fitted. The cross-products of a factor's dummies
# are counts and sums by level, so no row needs its dummies.

# The result of within_groups() and with_factors(), whose columns are the measurements and then the
# dummies. The measurements become orthonormal `adjusters`, free of the dummies, so that collinear
# ones cost few digits. This adds the columns' `names`, their products `with_response`, the
# `inverse` root of their cross-products, and the fields of free_measurements().
within_adjusters <- function(response, adjusters, rows) {
  levels <- level_counts(adjusters)
  within <- within_groups(c(list(response), adjusters[levels == 0]), rows)
  within <- with_factors(within, adjusters[levels > 1], levels[levels > 1], rows)
  # The dummies' products are differences of counts, so they have fewer digits than those of rows.
  within$inverse <- inverse_root(within$products, sum(within$total), 1e-9)
  within <- free_measurements(within, rows$weight)
  weighted <- product_of(within$response, rows$weight)
  c(within, list(
    names = c(names(adjusters)[levels == 0], rep(names(adjusters), pmax(levels - 1, 0))),
    with_response = c(crossprod(within$adjusters, weighted), dummy_totals(within, weighted))
  ))
}

# Takes from the measurements their regressions `on_dummies`, and multiplies what is left by the
# square matrix `mixing`. One that the others explain becomes zero, and loses its slope.
free_measurements <- function(within, weight) {
  x <- within$adjusters
  inverse <- within$inverse
  squares <- colSums(x * product_of(x, weight))
  within$on_dummies <- matrix(0, nrow(inverse), ncol(x))
  for (j in seq_len(if (length(within$codes) > 0) ncol(x) else 0)) {
    totals <- c(numeric(ncol(x)), dummy_totals(within, product_of(x[, j], weight)))
    within$on_dummies[, j] <- inverse %*% crossprod(inverse, totals)
    x[, j] <- x[, j] - fitted_dummies(within, within$on_dummies[, j])
  }
  products <- crossprod(x, product_of(x, weight))
  varies <- diag(products) > 1e-13 * squares
  root <- inverse_root(products * tcrossprod(varies), sum(within$total))
  is_free <- rowSums(root != 0) > 0
  within$mixing <- diag(ncol(x)) - root %*% crossprod(root, products)
  within$mixing[, is_free] <- root
  within$adjusters <- x %*% (within$mixing * rep(is_free, each = ncol(x)))
  lost <- colSums(inverse[which(!is_free), , drop = FALSE] != 0) > 0
  if (any(lost)) within$inverse <- inverse[, !lost, drop = FALSE]
  within
}

# Changes rows of the original columns into rows of those of within_adjusters().
in_free_columns <- function(within, x) {
  measured <- seq_len(ncol(within$adjusters))
  x[, measured] <- (x[, measured, drop = FALSE] - x %*% within$on_dummies) %*% within$mixing
  x
}

# Each row's fitted part, for these slopes of the columns of within_adjusters().
fitted_adjusters <- function(within, slopes) {
  measured <- drop(within$adjusters %*% slopes[seq_len(ncol(within$adjusters))])
  if (length(within$codes) > 0) measured + fitted_dummies(within, slopes) else measured
}

# The dummies' part of that.
fitted_dummies <- function(within, slopes) {
  of_dummies <- c(0, replace(slopes, seq_len(ncol(within$adjusters)), 0))
  fitted <- -drop(within$means %*% of_dummies)[within$place]
  if (!is.null(within$predictor)) {
    fitted <- fitted - drop(within$slopes %*% of_dummies)[within$place] * within$predictor
  }
  for (j in seq_along(within$codes)) {
    fitted <- c(0, slopes[within$dummies[[j]]])[within$codes[[j]]] + fitted
  }
  na_as_zero(fitted)
}

# The totals of some values, or the counts for NULL, with a row for each of `count` classes and a
# column for each dummy of these `factors`.
dummy_totals <- function(within, values, class = NULL, count = 1L,
                         factors = seq_along(within$codes)) {
  totals <- lapply(factors, function(j) {
    cell <- if (is.null(class)) within$codes[[j]] else class + count * (within$codes[[j]] - 1L)
    cells <- count * (length(within$dummies[[j]]) + 1L)
    totals <- if (is.null(values)) tabulate(cell, cells) else .Call(C_totals, values, cell, cells)
    totals[-seq_len(count)]
  })
  matrix(as.double(unlist(totals)), count)
}

# Adds the dummies of some factors, after the measurements. `factors` has their codes, and `levels`
# their numbers of levels. This adds each factor's `codes` and the columns of its `dummies`; the
# columns' coefficients `on_terms`, which are each group's orthonormal terms; and their
# cross-`products`, as if the measurements were free already.
with_factors <- function(within, factors, levels, rows) {
  codes <- lapply(factors, as.integer)
  if (anyNA(rows$place)) codes <- lapply(codes, replace, is.na(rows$place), NA)
  measured <- seq_len(ncol(within$adjusters))
  dummies <- length(measured) + seq_len(sum(levels - 1))
  of_factor <- split(dummies, rep(seq_along(levels), levels - 1))
  within <- c(within, list(codes = codes, dummies = of_factor, place = rows$place))
  within$scale <- c(within$scale, rep(1, length(dummies)))
  by_group <- function(values) dummy_totals(within, values, rows$place, rows$count)
  size <- replace(within$total, within$total <= 0, Inf)
  totals <- by_group(rows$weight)
  within$means <- cbind(within$means, totals / size)
  on_terms <- totals / sqrt(size)
  if (!is.null(rows$predictor)) {
    size <- replace(within$squares, within$squares <= 0, Inf)
    totals <- by_group(product_of(within$predictor, rows$weight))
    within$slopes <- cbind(within$slopes, totals / size)
    on_terms <- rbind(on_terms, totals / sqrt(size))
  }
  within$on_terms <- cbind(matrix(0, nrow(on_terms), length(measured)), on_terms)

  # This matrix can be larger than the data, so it is filled in place.
  products <- -crossprod(within$on_terms)
  diagonal <- cbind(dummies, dummies)
  counts <- drop(dummy_totals(within, rows$weight))
  products[diagonal] <- products[diagonal] + counts
  products[cbind(measured, measured)] <- 1
  for (j in seq_along(codes)[-1]) {
    own <- of_factor[[j]]
    earlier <- dummies[dummies < own[1]]
    crossed <- dummy_totals(within, rows$weight, codes[[j]], levels[[j]], seq_len(j - 1))
    products[own, earlier] <- crossed[-1, ] + products[own, earlier]
    products[earlier, own] <- t(products[own, earlier])
  }
  # What is left of a level that fills its groups is rounding error.
  constant <- dummies[products[diagonal] < 1e-10 * counts]
  products[constant, ] <- products[, constant] <- 0
  c(within, list(products = products))
}
