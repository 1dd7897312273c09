# The bias-reduced sandwich variance (CR2) and the degrees of freedom of Bell and McCaffrey (2002),
# for the linearisation of a regression. src/summaries/sandwich.h has the formulas.

# Adds each group's standard error, degrees of freedom and dependence. `cluster` is each row's code
# from 1, or NULL if each observation is its own cluster.
sandwich_errors <- function(linear, cluster, parts = sandwich_parts(linear, cluster)) {
  groups <- linear$groups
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
# cell of the table of clusters by groups. With `copies`, by cluster, they are those of the plain
# sandwich, in which each cluster counts so many times.
sandwich_parts <- function(linear, cluster, copies = NULL) {
  stratum <- linear$stratum
  keys <- Filter(length, list(cluster = cluster, place = linear$place, stratum = stratum))
  sorted <- do.call(order, c(unname(keys), na.last = NA, method = "radix"))
  weight <- if (is.null(copies)) as.double(linear$weight)
  if (any(weight <= 0, na.rm = TRUE)) sorted <- sorted[weight[sorted] > 0]
  if (identical(.Call(C_range, as.double(weight)), c(1, 1))) weight <- NULL
  by_row <- if (is.null(cluster)) {
    list(copies = weight, score = linear$spread)
  } else {
    list(copies = copies, weight = weight, score = linear$score)
  }
  terms <- if (is.null(stratum)) seq_len(ncol(linear$contrast)) else list(stratum)
  within <- if (ncol(linear$coupling) > 0) linear$within
  slopes <- c(within[c("adjusters", "codes", "dummies", "products", "inverse")], list(
    on_terms = if (length(within$codes) > 0) t(within$on_terms)
  ))
  rows <- c(lapply(keys, `[`, sorted), by_row, slopes, list(
    order = sorted, basis = lapply(terms, linear$basis), contrast = linear$contrast,
    coupling = t(linear$coupling), corrected = is.null(copies)
  ))
  rows$column_coupling <- (within$inverse %||% diag(0)) %*% rows$coupling
  parts <- .Call(C_sandwich, rows, engine_control("Summarising clusters"))
  parts <- c(parts, rows[c("column_coupling", "products")])
  if (is.null(stratum) || is.null(cluster)) {
    return(parts)
  }
  cells <- table_cells(parts$cluster, parts$group)
  parts$error <- group_totals(parts$error, cells)
  replace(parts, c("cluster", "group"), cells[c("cluster", "group")])
}

# A matrix L with a row for each group, for which LL' is the covariance that the slopes give the
# estimates. It comes from a Cholesky root of the `slope_squares` of sandwich_parts().
slope_errors <- function(parts) {
  if (length(parts$shared) == 0) {
    return(t(parts$shared))
  }
  lengths <- sqrt(pmax(diag(parts$products), 0))
  scale <- ifelse(lengths > 0, 1 / lengths, 0)
  root <- suppressWarnings(chol(parts$slope_squares * tcrossprod(scale), pivot = TRUE))
  coupling <- (parts$column_coupling * lengths)[attr(root, "pivot"), , drop = FALSE]
  t((root %*% coupling)[seq_len(attr(root, "rank")), , drop = FALSE])
}

# The errors of independent rows that have no exact route: the HC2 variance.
residual_errors <- function(linear, input) {
  sums <- if (ncol(linear$coupling) > 0) input$summed$leverage
  parts <- if (is.null(sums)) sandwich_parts(linear, NULL) else summed_parts(linear, sums)
  groups <- sandwich_errors(linear, NULL, parts)
  groups$about[c("variance", "caveat")] <- list("sandwich", "sandwich")
  groups
}
