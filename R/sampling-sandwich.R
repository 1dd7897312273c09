# The bias-reduced sandwich variance (CR2) and the degrees of freedom of Bell and McCaffrey (2002),
# for the linearisation of a regression. src/summaries/sandwich.h has the formulas.

# Adds each group's standard error, degrees of freedom and dependence. `cluster` is each row's code
# from 1, or NULL if each observation is its own cluster.
sandwich_errors <- function(linear, cluster) {
  groups <- linear$groups
  parts <- sandwich_parts(linear, cluster)
  # A cluster's part of the error is that of the group's own terms, less that of the slopes.
  own <- .Call(C_totals, parts$error^2, parts$group, length(groups$label))
  slopes <- slope_errors(parts)
  shared <- colSums(parts$column_coupling * parts$shared)
  variance <- pmax(own - 2 * shared + rowSums(slopes^2), 0)
  lone <- parts$lone > 0
  if (ncol(linear$contrast) > 1) {
    groups <- exclude_groups(groups, lone, if (is.null(cluster)) "lone_row" else "lone_cluster")
  }
  unknown <- lone | !groups$informs
  # The scores may also cancel within every cluster.
  is_noise <- variance < 1e-24 * parts$uncancelled
  is_noise[linear$exact] <- TRUE
  # If clusters have dummies of their own, an adjusted mean rests on what those fit exactly. No
  # residual shows that share of its variance, so it is put back as the working model has it.
  unbiased <- variance / replace(1 - parts$lost, unknown, 1)
  groups$se <- replace(linear$scale * sqrt(unbiased * !is_noise), unknown, NA)
  # Rounding gives groups of one shape the very same number, so that they can share a test.
  groups$df <- replace(signif(pmax(parts$df, 1), 11), unknown, 0)
  groups$clusters <- parts$clusters
  is_shared <- length(parts$cluster) > max(parts$cluster, 0)
  dependence <- if (is_shared) {
    cluster_dependence(parts, parts$error * !unknown[parts$group], length(own), slopes = slopes)
  } else {
    slope_dependence(sqrt(own), slopes)
  }
  if (!is.null(dependence$correlation) && ncol(slopes) > 0) {
    # A full matrix can also hold the covariance of the own terms' errors with those of the slopes.
    crossed <- crossprod(parts$shared, parts$column_coupling)
    covariance <- dependence$correlation * tcrossprod(sqrt(own + rowSums(slopes^2)))
    inverse <- ifelse(unknown | is_noise | variance == 0, 0, 1 / sqrt(variance))
    dependence$correlation <- (covariance - crossed - t(crossed)) * tcrossprod(inverse)
  }
  groups$dependence <- dependence
  groups
}

# The sums that src/summaries/sandwich.h describes, with one `cluster`, `group` and `error` for each
# cell of the table of clusters by groups. With `copies`, by row, they are those of the plain
# sandwich, in which each cluster counts so many times.
sandwich_parts <- function(linear, cluster, copies = NULL) {
  stratum <- linear$stratum
  corrected <- is.null(copies)
  keys <- Filter(length, list(cluster = cluster, place = linear$place, stratum = stratum))
  sorted <- do.call(order, c(unname(keys), na.last = NA, method = "radix"))
  weight <- if (corrected) as.double(linear$weight)
  if (any(weight <= 0, na.rm = TRUE)) sorted <- sorted[weight[sorted] > 0]
  by_row <- if (is.null(cluster)) {
    list(copies = weight, score = linear$spread)
  } else {
    list(copies = copies, root_weight = if (corrected) sqrt(abs(weight)), score = linear$score)
  }
  terms <- if (is.null(stratum)) seq_len(ncol(linear$contrast)) else list(stratum)
  slopes <- sorted_slopes(linear, sorted)
  rows <- c(lapply(c(keys, by_row), `[`, sorted), slopes, list(
    basis = do.call(cbind, lapply(terms, \(k) linear$basis(k)[sorted])),
    contrast = linear$contrast, corrected = corrected
  ))
  parts <- .Call(C_sandwich, rows, engine_control("Summarising clusters"))
  parts$column_coupling <- slopes$column_coupling %||% parts$shared
  parts$slope_scale <- if (!is.null(slopes)) sqrt(diag(slopes$inverse))
  if (is.null(stratum) || is.null(cluster)) {
    return(parts)
  }
  cells <- table_cells(parts$cluster, parts$group)
  parts$error <- group_totals(parts$error, cells)
  replace(parts, c("cluster", "group"), cells[c("cluster", "group")])
}

# The slopes of the `sorted` rows, as src/summaries/regression_rows.h has them, or NULL if there are
# none. Its matrices are by rows, so these are their transposes.
sorted_slopes <- function(linear, sorted) {
  if (ncol(linear$coupling) == 0) {
    return(NULL)
  }
  slopes <- linear$slopes()
  coupling <- t(linear$coupling)
  list(
    measured = t(slopes$measured[sorted, , drop = FALSE]),
    dummy = do.call(rbind, lapply(slopes$dummies, `[`, sorted)),
    on_terms = if (!is.null(slopes$on_terms)) t(slopes$on_terms), products = slopes$products,
    to_basis = t(slopes$to_basis), inverse = tcrossprod(slopes$to_basis), coupling = coupling,
    column_coupling = slopes$to_basis %*% coupling
  )
}

# Each group's parts of independent errors that stand for those of the slopes, from a Cholesky root
# of the `slope_squares` of sandwich_parts().
slope_errors <- function(parts) {
  scale <- parts$slope_scale
  if (is.null(scale)) {
    return(t(parts$shared))
  }
  root <- suppressWarnings(chol(parts$slope_squares * tcrossprod(scale), pivot = TRUE))
  root <- root[seq_len(attr(root, "rank")), order(attr(root, "pivot")), drop = FALSE]
  t(root %*% (parts$column_coupling / pmax(scale, 1e-300)))
}

# The errors of independent rows that have no exact route: the HC2 variance.
residual_errors <- function(linear, input) {
  groups <- sandwich_errors(linear, NULL)
  groups$about[c("variance", "caveat")] <- list("sandwich", "sandwich")
  groups
}
