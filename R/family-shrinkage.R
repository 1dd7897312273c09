# The shrunken estimates of coef(). They use one prior for all the rows, so rows of equal precision
# and covariates keep their order. The priors of the intervals would not do: each leaves out its own
# row, and so pulls the highest row towards a lower mean than the lowest.

# If the estimates vary no more than their errors explain, each keeps this share of its distance
# from the prior's mean. That is too little to show, and enough to sort them by.
least_kept_share <- 1e-9

# A law's procedure under one prior for all the rows, or under the prior that the user gave.
# `prior` is the law's function of the groups and a scheme.
one_prior_procedure <- function(fit, prior) {
  if (!is.null(fit$scheme$given)) {
    return(fit$procedure)
  }
  procedure <- prior(fit$groups, without_folds(fit$scheme))
  replace(procedure, "fold", list(rep(1L, procedure$rows)))
}

# The posterior means of estimates with the standard errors `se`, which are taken as known. A row
# that has none gets the one that the prior expects.
posterior_means <- function(groups, scheme, se = groups$se) {
  unshared <- sqrt(unshared_error(groups, scheme$design))
  se <- se * unshared
  groups$se <- groups$se * unshared
  groups[c("dependence", "coupling")] <- NULL
  prior <- overall_prior(groups, scheme)
  se <- ifelse(is.na(se) | se == 0, prior$noise, se)
  distance <- groups$estimate - prior$centre
  kept <- if (scheme$robust) {
    fold <- if (is.null(scheme$given)) rep(1L, length(se)) else scheme$fold
    mixture_share(prior$mixtures[, fold, drop = FALSE], distance, se)
  } else {
    1 / (1 + (se / prior$spread)^2)
  }
  shrunk <- prior$centre + pmax(kept, least_kept_share) * distance
  ifelse(is.finite(prior$spread) & !is.na(shrunk), shrunk, groups$estimate)
}

# The share of the errors' variance that makes the estimates differ. An error that they all have,
# such as that of a common control, only moves the prior's mean. With R their correlations and H the
# projection on the prior's design, the share is trace((I - H) R) / trace(I - H).
unshared_error <- function(groups, design) {
  has_error <- (groups$informs & groups$se > 0) %in% TRUE
  design <- design * has_error
  absorbed <- vapply(seq_len(ncol(design)), function(j) variance_of_sum(groups, design[, j]), 0)
  share <- (sum(has_error) - sum(absorbed)) / (sum(has_error) - sum(design^2))
  if (is.finite(share)) max(share, .Machine$double.eps) else 1
}

# The `shrunk` operation of the laws whose standard errors all come from one covariance.
shrunk_with_covariance <- function(fit) {
  groups <- fit$groups
  informs <- groups$informs
  design <- fit$scheme$design
  if (nrow(design) > sum(informs)) design <- design[informs, , drop = FALSE]
  se <- groups$se[informs]
  if (length(se) == 0 || !isTRUE(all(se > 0))) {
    return(groups$estimate)
  }
  count <- length(se)
  known <- list(
    label = seq_len(count), ranked = TRUE, estimate = groups$estimate[informs], se = se,
    df = rep(Inf, count), precision = rep(1, count), informs = rep(TRUE, count),
    correlation = groups[["correlation"]], coupling = groups$coupling[informs, , drop = FALSE],
    unit_se = groups$unit_se[informs]
  )
  design <- orthonormal_design(structure(design, assign = seq_len(ncol(design))))
  design$has_intercept <- sum(colSums(design$design)^2) > count * (1 - 1e-9)
  scheme <- new_scheme(known, fit$scheme$robust, design)
  replace(groups$estimate, informs, posterior_means(known, scheme))
}
