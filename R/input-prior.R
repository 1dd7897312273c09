# The argument `prior`: the name of one that is fitted, or a result of fab_prior().

# Users store priors with saveRDS(), so a change to their fields needs a new format and a migration.
prior_format <- 1L

# The fields of a request that describe its prior: the name `prior`, any `given` prior, `covariates`
# and `folds`. A given prior's covariates are looked up in the data, and then in `env`.
check_prior <- function(prior, covariates = NULL, folds = NULL, env = globalenv()) {
  if (!inherits(prior, "fab_prior")) {
    if (inherits(prior, "fab")) {
      fab_stop("`prior` is a fit. To use its prior, give prior = fab_prior(fit).")
    }
    prior <- check_choice(prior, "prior", c("normal", "robust"))
    if (!is.null(folds)) folds <- check_whole(folds, "folds", 2, Inf)
    return(list(prior = prior, covariates = covariates, folds = folds))
  }
  if (!is.list(prior) || !identical(prior[["format"]], prior_format)) {
    fab_stop("The prior is damaged, or was saved by a newer fabint. Update fabint.")
  }
  if (!is.null(covariates) || !is.null(folds)) {
    fab_stop(
      "A prior from fab_prior() is not fitted again, so it takes no `covariates` or `folds`. ",
      "Leave them out."
    )
  }
  formula <- prior$regression$formula
  list(
    prior = if (prior$robust) "robust" else "normal", given = prior, folds = NULL,
    covariates = if (!is.null(formula)) stats::as.formula(call("~", formula), env)
  )
}

# A result of fab_prior() in the form of the classic functions: `psi` as in fabtCI(), any
# `mixtures`, and the `summaries` of a prior that was kept from a fit.
prior_as_psi <- function(prior) {
  prior <- check_prior(prior)$given
  is_kept <- !is.null(prior$target)
  is_other_model <- is_kept && (prior$target$law != "t" || !is.null(prior$regression$formula))
  if (is_other_model || length(prior$mean) > 1) {
    fab_stop("This needs a prior for one mean, with no covariates. Give any other prior to fab().")
  }
  fields <- prior$fields
  if (!is_kept) {
    fields <- list(spread = prior$sd, within_sd = prior$within_sd, within_df = prior$within_df)
    if (prior$robust) fields$mixtures <- heavy_tailed_normals(prior$sd, log(stated_tail_weight))
  }
  mean <- unname(prior$mean) %||% prior$regression$coefficients
  variance_prior <- if (is.null(fields$within_sd)) {
    c(max(fields$spread^2, 1e-300), 1)
  } else {
    c(fields$within_sd^2, fields$within_df %||% 2)
  }
  list(
    psi = c(mean, fields$spread^2, variance_prior),
    mixtures = fields$mixtures, summaries = prior$summaries
  )
}
