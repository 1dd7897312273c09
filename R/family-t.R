# The law of the paper: each group has its own t statistic. Its interval is equation (4), with the
# w(theta) of equation (8). Equations have the numbers of the preprint of Yu and Hoff (2018).
#
# Groups that share clusters have correlated errors. We estimate that correlation, as their
# `dependence`, and remove it from each prior, so coverage is approximate.

t_law <- function(estimator) {
  shrunk <- function(fit) posterior_means(fit$groups, fit$scheme, fit$table$se)
  new_law(
    t_fields(shrunk, estimator$range),
    words = list(exact = exact_for_normal),
    stored_groups = c(
      "estimate", "se", "df", "precision", "informs", "exclusion_status", "dependence",
      "skewness", "tail_df", "design_se", "weight", "variance_prior", "root_precision", "pooled",
      "estimate_skewness", "mean_errors", "effective_df", "fab_df"
    ),
    stated = function(groups, prior) prior[c("centre", "spread", "within_sd")],
    scheme = function(groups, design, request) {
      pool_size <- if (request$variance == "common") pool_size_for(length(groups$n))
      scheme <- new_scheme(groups, request$prior == "robust", design, request$folds, pool_size)
      c(scheme, list(moderated = TRUE)[request$variance == "moderated"])
    },
    prior = group_procedure, bayes = one_prior_bayes, draw = draw_means,
    explain = function(found, groups, scheme) {
      if (is.null(scheme$pool_order)) found$status <- pivot_statuses(found, estimator$reasons)
      with_exclusions(found$status, groups, estimator$reasons[["excluded"]])
    },
    top = function(fit, selection) {
      # The sharp method has no proof for estimated correlations, Welch's statistic or skewness.
      procedure <- fit$procedure
      is_independent <- is.null(fit$groups$dependence)
      if (is_independent && fit$variance != "welch" && is.null(procedure$skewness)) {
        found <- top_estimates(procedure, selection, moderated = isTRUE(fit$scheme$moderated))
        widened_ends(found, procedure_rows(procedure, selection$rows, "mixtures"))
      }
    },
    truth = function(fit) {
      # A group without a standard error gets the one that the prior expects.
      se <- ifelse(is.na(fit$table$se), overall_prior(fit$groups, fit$scheme)$noise, fit$table$se)
      list(
        value = na_as_zero(fit$groups$estimate), scale = na_as_zero(se),
        root = correlation_root(fit$groups$dependence$correlation)
      )
    }
  )
}

# In simulations, removing an estimated correlation from a prior kept coverage with at least this
# many degrees of freedom (six shared clusters). See SLOPE_DOUBT in src/priors/mean_group_prior.c.
least_shared_df <- 5

# Gives the standard interval to each group that shares fewer clusters than that, and to each whose
# correlation is so uncertain that its prior has an infinite spread and a meaningless centre.
without_unsure_correlations <- function(priors, groups) {
  flat <- if (!is.null(groups$dependence)) which(priors$status == 0 & priors$spread == Inf)
  priors <- without_priors(priors, flat, "unsure_correlations")
  unsure <- which(groups$dependence$shares & groups$df < least_shared_df)
  without_priors(priors, unsure, "few_shared_clusters")
}

# Gives these rows the standard interval, and the status that `reason` names.
without_priors <- function(priors, rows, reason) {
  priors$centre[rows] <- NaN
  priors$spread[rows] <- Inf
  priors$status[rows] <- statuses[[reason]]
  priors
}

# Each group's t statistic and prior. This is the paper's interval (11), with the model (12) fitted
# to the other groups. With a common variance it is the interval (10), whose statistic pools
# variances.
group_procedure <- function(groups, scheme) {
  priors <- without_unsure_correlations(fit_priors(groups, scheme), groups)
  # An estimate that is left out of a covariance has unknown correlations, so no prior is safe.
  if (!is.null(groups$dependence) && !is.null(groups$exclusion_status)) {
    priors <- without_priors(priors, which(!groups$informs), "unrelated")
  }
  if (is.null(scheme$given)) {
    priors <- without_priors(priors, which(is.na(groups$estimate_skewness)), "unsure_skewness")
  }
  procedure <- new_procedure(
    groups$estimate, groups$se, groups$fab_df %||% groups$df,
    priors$centre, priors$spread, priors$noise, priors$nu0, priors$spending
  )
  procedure$status <- priors$status
  procedure$is_alone <- if (!is.null(scheme$given)) TRUE
  if (scheme$robust) {
    fold <- if (is.null(groups$dependence)) scheme$fold else seq_along(groups$se)
    procedure[c("mixtures", "fold")] <- list(priors$mixtures, fold)
  }
  if (isTRUE(scheme$moderated)) {
    procedure <- with_moderated_pivots(procedure, groups, scheme)
  } else if (!is.null(scheme$pool_order)) {
    procedure[c("se", "df")] <- priors[c("se", "df")]
    unpredicted <- priors$status == statuses[["not_estimable"]]
    procedure <- with_standard_pivot(procedure, unpredicted, standard_pivot(groups, scheme))
  }
  procedure$se <- without_estimates(procedure$se, groups)
  c(procedure, tail_fields(groups, scheme, is.finite(priors$spread) | is_near_zero(groups)))
}

# New sufficient statistics for the same groups.
draw_means <- function(groups, truth) {
  errors <- draw_errors(groups$dependence, length(truth$scale), truth$root)
  groups$estimate <- without_estimates(truth$value + truth$scale * errors, groups)
  estimated <- which(groups$df > 0 & groups$df < Inf & groups$informs)
  df <- groups$df[estimated]
  groups$se[estimated] <- truth$scale[estimated] * sqrt(stats::rchisq(length(df), df) / df)
  groups
}
