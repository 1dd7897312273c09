# The bias-reduced sandwich variance (CR2) and the degrees of freedom of Bell and McCaffrey (2002),
# for the linearisation of a regression. A cell is the rows that one group has in one cluster. With
# u, v and the contrast c as in R/estimate-linearisation.R, and working weights w, a cell has
#   M = sum(w u u')         its leverage, which shrinks its residuals by (I - M)^(1/2)
#   b = (I - M)^(-1/2) c    the contrast that undoes this

# Adds each group's standard error, degrees of freedom and dependence. `cluster` is each row's code
# from 1, or NULL if each observation is its own cluster.
sandwich_errors <- function(linear, cluster) {
  groups <- linear$groups
  count <- length(groups$label)
  cells <- sandwich_cells(linear, cluster)
  by_cell <- totals_by(cells$codes, length(cells$group))
  by_group <- function(values) .Call(C_totals, cells$copies * values, cells$group, count)
  adjusted <- adjusted_contrasts(linear, cells)
  multiplier <- row_contrasts(linear, adjusted$contrast, cells$codes)
  weighted <- cells$weight * multiplier
  # Under the working model a cell's error has the variance `whole` = b'Mb. Its estimate from the
  # residuals has the variance `kept` = b'Mb - |Mb|^2, where Mb is `taken`.
  whole <- by_cell(weighted * multiplier)
  taken <- do.call(cbind, lapply(seq_len(ncol(linear$contrast)), function(k) {
    by_cell(weighted * linear$basis(k))
  }))
  kept <- whole - rowSums(taken^2)
  # Fitting the common slopes lowers that variance to `left` = kept - |sum(w b'u v)|^2. To remove
  # this bias, the error is multiplied by sqrt(kept / left), but by no more than 10.
  by_slopes <- rowSums(column_totals(weighted * linear$slope_basis, cells$codes, length(whole))^2)
  left <- pmax(kept - by_slopes, kept / 100)
  ratio_root <- function(a, b) ifelse(b > 0 & !adjusted$singular, sqrt(abs(a / b)), 1)
  error <- by_cell(multiplier * cells$score) * ratio_root(kept, left)
  variance <- by_group(error^2)
  slopes <- NULL
  if (ncol(linear$coupling) > 0) {
    inflated <- cells$score * ratio_root(whole, left)[cells$codes]
    scores <- column_totals(inflated * linear$slope_basis, cells$row_cluster, max(cells$cluster))
    products <- cells$copies * error * scores[cells$cluster, , drop = FALSE]
    shared <- column_totals(products, cells$group, count)
    slopes <- linear$coupling %*% correlation_root(crossprod(scores * sqrt(cells$copies)))
    variance <- pmax(variance - 2 * rowSums(linear$coupling * shared), 0) + rowSums(slopes^2)
  }
  lone <- by_group(as.double(adjusted$singular)) > 0
  if (ncol(taken) > 1) {
    groups <- exclude_groups(groups, lone, if (is.null(cluster)) "lone_row" else "lone_cluster")
  }
  unknown <- lone | !groups$informs
  # The scores may also cancel within every cluster.
  is_noise <- variance < 1e-24 * by_group(by_cell(abs(multiplier * cells$score))^2)
  is_noise[linear$exact] <- TRUE
  groups$se <- replace(linear$scale * sqrt(variance * !is_noise), unknown, NA)
  groups$df <- replace(satterthwaite_df(whole, taken, by_group), unknown, 0)
  groups$clusters <- by_group(as.double(by_cell(cells$weight) > 0))
  groups$dependence <- if (anyDuplicated(cells$cluster)) {
    cluster_dependence(cells, error * !unknown[cells$group], count, slopes = slopes)
  } else {
    slope_dependence(sqrt(by_group(error^2)), slopes)
  }
  groups
}

# Each row's cell (`codes`), `row_cluster`, `weight` and `score`; and each cell's `group` and
# `cluster`, and how many `copies` it stands for.
sandwich_cells <- function(linear, cluster) {
  if (!is.null(cluster)) {
    rows <- list(row_cluster = cluster, weight = linear$weight, score = linear$score, copies = 1)
    return(c(table_cells(cluster, linear$place), rows))
  }
  # The weight of an independent row is the number of observations that it stands for.
  used <- which(!is.na(linear$place) & linear$weight > 0)
  codes <- replace(rep(NA_integer_, length(linear$place)), used, seq_along(used))
  list(
    codes = codes, row_cluster = codes, weight = rep(1, length(codes)), score = linear$spread,
    group = linear$place[used], cluster = seq_along(used), copies = linear$weight[used]
  )
}

# Each cell's contrast b, and whether I - M is `singular`. If it is, the cell alone fixes one of its
# group's terms, so its residuals say nothing of that term's error.
adjusted_contrasts <- function(linear, cells) {
  contrast <- linear$contrast[cells$group, , drop = FALSE]
  by_cell <- totals_by(cells$codes, nrow(contrast))
  leverage <- function(k, l) by_cell(cells$weight * linear$basis(k) * linear$basis(l))
  rest <- 1 - do.call(cbind, lapply(seq_len(ncol(contrast)), function(k) leverage(k, k)))
  if (ncol(contrast) != 2) {
    # One term, or strata that share no row, make M diagonal.
    singular <- rowSums(rest < 1e-9 & contrast != 0) > 0
    return(list(contrast = contrast / sqrt(pmax(rest, 1e-9)), singular = singular))
  }
  # For a 2 by 2 matrix A with determinant d, the inverse root is
  # (adjugate(A) + sqrt(d) I) / sqrt(d (trace(A) + 2 sqrt(d))).
  cross <- leverage(1, 2)
  determinant <- rest[, 1] * rest[, 2] - cross^2
  root <- sqrt(pmax(determinant, 1e-18))
  turned <- (rest[, 2:1, drop = FALSE] + root) * contrast + cross * contrast[, 2:1, drop = FALSE]
  list(
    contrast = turned / (root * sqrt(pmax(rowSums(rest), 0) + 2 * root)),
    singular = determinant < 1e-9 * pmax(rowSums(rest), 1e-3)
  )
}

# Satterthwaite's degrees of freedom for a sum of squared errors, (trace G)^2 / trace(G^2). Their
# covariance G is diag(whole) - taken taken'. `by_group` totals a vector of cells.
satterthwaite_df <- function(whole, taken, by_group) {
  lost <- rowSums(taken^2)
  squares <- by_group(whole^2 - 2 * whole * lost)
  for (k in seq_len(ncol(taken))) {
    for (l in seq_len(k)) squares <- squares + (1 + (l < k)) * by_group(taken[, k] * taken[, l])^2
  }
  # Groups of one shape then get the very same number, and so can share a test.
  signif(pmax(by_group(whole - lost)^2 / squares, 1), 11)
}

# The errors of independent rows that have no exact route: the HC2 variance.
residual_errors <- function(linear, input) {
  groups <- sandwich_errors(linear, NULL)
  groups$about[c("variance", "caveat")] <- list("sandwich", "sandwich")
  groups
}
