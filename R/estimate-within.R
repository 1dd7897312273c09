# The cross-products of adjusters within groups. Those of a factor's dummies are counts and sums by
# level, so no row needs its dummies.

# The result of within_groups(), with the adjusters' `names`, their cross-`products`, their products
# `with_response`, a `tolerance` for their rank, and a function of slopes that gives each row's
# `fitted` part.
within_adjusters <- function(response, adjusters, rows) {
  levels <- level_counts(adjusters)
  within <- within_groups(c(list(response), adjusters[levels == 0]), rows)
  x <- within$adjusters
  within <- c(within, list(
    names = names(adjusters)[levels == 0], tolerance = 1e-13,
    products = crossprod(x, product_of(x, rows$weight)),
    with_response = crossprod(x, product_of(within$response, rows$weight)),
    fitted = function(slopes) drop(x %*% slopes)
  ))
  varied <- levels > 1
  if (any(varied)) with_factors(within, adjusters[varied], levels[varied], rows) else within
}

# Adds factors after the measurements. `factors` has their codes, and `levels` their numbers of
# levels. This also adds the columns' coefficients `on_terms`, which are each group's orthonormal
# terms, and each factor's `codes` and the first of its columns.
with_factors <- function(within, factors, levels, rows) {
  codes <- lapply(factors, as.integer)
  if (anyNA(rows$place)) codes <- lapply(codes, replace, is.na(rows$place), NA)
  weight <- rows$weight
  measured <- seq_len(ncol(within$adjusters))
  dummies <- length(measured) + seq_len(sum(levels - 1))
  of_factor <- split(dummies, rep(seq_along(levels), levels - 1))
  # The totals of some values, or the counts for NULL, with a row for each of `count` classes and a
  # column for each dummy.
  by_dummy <- function(values, class = NULL, count = 1L, which = seq_along(codes)) {
    do.call(cbind, lapply(which, function(j) {
      cell <- if (is.null(class)) codes[[j]] else class + count * (codes[[j]] - 1L)
      cells <- count * levels[[j]]
      totals <- if (is.null(values)) tabulate(cell, cells) else .Call(C_totals, values, cell, cells)
      matrix(totals, count)[, -1, drop = FALSE]
    }))
  }
  # Fitting each group's own mean and slope subtracts crossprod() of these from the cross-products.
  explained <- function(totals, size) totals / sqrt(replace(size, size <= 0, Inf))
  totals <- by_dummy(weight, rows$place, rows$count)
  means <- totals / replace(within$total, within$total <= 0, Inf)
  own_terms <- explained(totals, within$total)
  slopes <- NULL
  if (!is.null(rows$predictor)) {
    totals <- by_dummy(product_of(within$predictor, weight), rows$place, rows$count)
    slopes <- totals / replace(within$squares, within$squares == 0, Inf)
    own_terms <- rbind(own_terms, explained(totals, within$squares))
  }

  # This matrix can be larger than the data, so it is filled in place.
  within$on_terms <- cbind(matrix(0, nrow(own_terms), length(measured)), own_terms)
  products <- -crossprod(within$on_terms)
  diagonal <- cbind(dummies, dummies)
  counts <- drop(by_dummy(weight))
  products[diagonal] <- products[diagonal] + counts
  for (j in seq_along(codes)[-1]) {
    earlier <- dummies[dummies < of_factor[[j]][1]]
    crossed <- by_dummy(weight, codes[[j]], levels[[j]], seq_len(j - 1))[-1, , drop = FALSE]
    products[of_factor[[j]], earlier] <- crossed + products[of_factor[[j]], earlier]
    products[earlier, of_factor[[j]]] <- t(products[of_factor[[j]], earlier])
  }
  # What is left of a level that fills its groups is rounding error.
  constant <- dummies[products[diagonal] < 1e-10 * counts]
  products[constant, ] <- products[, constant] <- 0
  with_column <- function(x) drop(by_dummy(product_of(x, weight)))
  products[measured, measured] <- within$products
  for (j in measured) {
    products[j, dummies] <- products[dummies, j] <- with_column(within$adjusters[, j])
  }

  of_measurements <- within$fitted
  within[c("names", "products", "with_response", "tolerance", "means", "slopes", "scale")] <- list(
    c(within$names, rep(names(factors), levels - 1)), products,
    c(within$with_response, with_column(within$response)), 1e-9, cbind(within$means, means),
    cbind(within$slopes, slopes), c(within$scale, rep(1, length(dummies)))
  )
  within[c("codes", "first_columns")] <- list(codes, vapply(of_factor, min, 0L))
  within$fitted <- function(all_slopes) {
    own <- all_slopes[dummies]
    fitted <- of_measurements(all_slopes[measured]) - drop(means %*% own)[rows$place]
    if (!is.null(slopes)) fitted <- fitted - drop(slopes %*% own)[rows$place] * within$predictor
    for (j in seq_along(codes)) fitted <- c(0, all_slopes[of_factor[[j]]])[codes[[j]]] + fitted
    na_as_zero(fitted)
  }
  within
}
