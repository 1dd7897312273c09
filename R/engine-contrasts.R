# Priors for correlated estimates, and procedures whose one residual variance is split between
# the prior and the pivot.

most_coefficients <- 10000

check_coefficient_count <- function(count) {
  if (count > most_coefficients) {
    fab_stop(
      "At most 10,000 regression coefficients or correlated estimates can be handled, not ",
      with_commas(count), ". Choose fewer."
    )
  }
}

# A `covariance`, whose entries must be at most about 1, with its `eigenvalues` and `eigenvectors`
# in rising order.
covariance_axes <- function(covariance) {
  axes <- .Call(C_covariance_axes, covariance, engine_control("Covariance"))
  if (is.null(axes)) {
    fab_stop("The covariance could not be decomposed. Put the estimates on a common scale.")
  }
  c(axes, list(covariance = covariance))
}

# A root of a large correlation matrix by pivoted Cholesky factorisation, or NULL if its rank is not
# low.
low_rank_root <- function(correlation) {
  count <- nrow(correlation)
  root <- matrix(0, count, 0)
  left <- diag(correlation)
  while (count > 200 && ncol(root) < count / 8 && max(left) > 1e-12) {
    pivot <- which.max(left)
    column <- (correlation[, pivot] - drop(root %*% root[pivot, ])) / sqrt(left[pivot])
    root <- cbind(root, column, deparse.level = 0)
    left <- left - column^2
  }
  # Checks the factorisation on four test vectors.
  probes <- outer(seq_len(count), 1:4, function(i, j) sin(j * i^2))
  if (max(abs(left)) <= 1e-12 &&
    max(abs(correlation %*% probes - root %*% crossprod(root, probes))) < 1e-10) {
    root
  }
}

# As covariance_axes(), from a `root` with few columns. Only the axes that vary are returned.
root_axes <- function(covariance, root) {
  parts <- svd(root, nv = 0)
  rising <- rev(seq_along(parts$d))
  list(
    eigenvalues = parts$d[rising]^2, eigenvectors = parts$u[, rising, drop = FALSE],
    covariance = covariance
  )
}

# Fits each estimate's prior to the contrasts that are independent of it. `axes` is the
# covariance_axes() of the covariance over `unit^2`, and `rank` of them have any variance. The
# columns of `scheme$design` are orthonormal. Returns `centre`, `spread`, `status` and any
# `mixtures`.
contrast_priors <- function(estimate, axes, unit, scheme, rank = length(estimate)) {
  varying <- length(axes$eigenvalues) - rank + seq_len(rank)
  if (rank < length(axes$eigenvalues)) {
    axes$eigenvalues <- axes$eigenvalues[varying]
    axes$eigenvectors <- axes$eigenvectors[, varying, drop = FALSE]
  }
  rotated <- crossprod(axes$eigenvectors, scheme$design)
  table <- c(axes, list(
    estimate = estimate / unit, design = scheme$design,
    varying_design = if (rank < length(estimate)) axes$eigenvectors %*% rotated else scheme$design,
    rotated_design = rotated, robust = isTRUE(scheme$robust)
  ))
  priors <- .Call(C_coefficient_priors, table, engine_control("Fitting priors"))
  priors$centre <- priors$centre * unit
  priors$spread <- priors$spread * unit
  if (table$robust) {
    anchor <- mixture_rows[["anchor"]]
    priors$mixtures[anchor, ] <- priors$mixtures[anchor, ] * unit
  }
  priors
}

# A procedure that gives the standard intervals. `status` says why there is no prior.
priorless_procedure <- function(estimate, se, df, noise, status = "too_few") {
  count <- length(estimate)
  procedure <- new_procedure(
    estimate, se, rep_len(df, count), rep(NaN, count), rep(Inf, count), noise
  )
  procedure$status <- rep(statuses[[status]], count)
  procedure
}

# Gives fitted priors to the `rows` that are TRUE. Each has its own mixture unless there is a
# `fold`.
with_priors <- function(procedure, rows, priors) {
  for (name in c("centre", "spread", "status")) {
    own <- priors[[name]]
    procedure[[name]] <- if (all(rows)) own else replace(procedure[[name]], rows, own)
  }
  if (!is.null(priors$mixtures)) {
    procedure$mixtures <- priors$mixtures
    procedure$fold <- if (is.null(priors$fold)) pmax(cumsum(rows), 1L) else priors$fold
  }
  procedure
}

# With fewer residual degrees of freedom, none can be spared for a prior.
least_split_df <- 8

# The procedure of estimates whose residual variance is split between the pivot and the priors.
# `split` has an independent `sd` and `df` for each of `pivot` and `prior`. `groups$unit_se` is the
# standard error at unit variance. `fit(sd)` gives the priors of the rows that inform.
split_procedure <- function(groups, split, fit) {
  procedure <- priorless_procedure(
    groups$estimate, split$pivot$sd * groups$unit_se, split$pivot$df,
    split$prior$sd * groups$unit_se,
    if (split$pivot$df + split$prior$df < least_split_df) "too_few_df" else "too_few"
  )
  fitted <- split$pivot$df > 0 && split$prior$df > 0 && any(groups$informs)
  if (fitted && split$prior$sd == 0) {
    procedure$status[] <- statuses[["no_prior_variance"]]
  } else if (fitted) {
    procedure <- with_priors(procedure, groups$informs, fit(split$prior$sd))
  }
  # These statuses depend on the design alone, so all residuals may then scale the interval.
  priorless <- procedure$status %in% statuses[c("too_few", "too_few_df", "not_estimable")]
  with_standard_pivot(procedure, priorless, groups)
}
