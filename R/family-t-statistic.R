# What is shared by the laws under which (estimate - mean) / se is Student's t.

t_fields <- function(shrunk = shrunk_with_covariance) {
  list(
    own_variances = TRUE, shared_by_rows = "mixtures", outcomes = estimate_outcomes,
    intervals = procedure_intervals, pvalues = procedure_pvalues, shrunk = shrunk,
    columns = function(groups, scheme, procedure) {
      own <- standard_pivot(groups, scheme)
      list(
        se = without_estimates(groups$design_se %||% own$se, groups), df = own$df,
        prior_mean = procedure$centre, prior_var = procedure$spread^2,
        fab_se = procedure$se, fab_df = procedure$df
      )
    },
    standard = function(groups, scheme, tail, columns = standard_pivot(groups, scheme)) {
      t_intervals(groups$estimate, columns$se, columns$df, tail)
    },
    standard_procedure = function(groups, scheme) {
      own <- standard_pivot(groups, scheme)
      se <- without_estimates(own$se, groups)
      priorless_procedure(groups$estimate, se, own$df, se)
    }
  )
}

exact_for_normal <- "exact for normal data"

# Sets `values` to NA for the groups that have no estimate.
without_estimates <- function(values, groups) {
  if (anyNA(groups$estimate)) replace(values, is.na(groups$estimate), NA) else values
}

# The `bayes` operation under one normal prior, which is fitted to all the groups.
one_prior_bayes <- function(groups, scheme, procedure, tail) {
  scheme$robust <- FALSE
  prior <- overall_prior(groups, scheme)
  bayes_intervals(groups$estimate, standard_pivot(groups, scheme), prior, tail)
}

# The empirical Bayes intervals of the paper's sections 1 and 4.2, which are
#   posterior mean +/- t / sqrt(1 / spread^2 + 1 / se^2).
# An infinite spread is no prior, and gives the standard interval.
bayes_intervals <- function(estimate, pivot, prior, tail) {
  own_weight <- 1 / (1 + (pivot$se / prior$spread)^2)
  pull <- (1 - own_weight) * (prior$centre - estimate)
  pull[is.infinite(prior$spread)] <- 0
  t_intervals(estimate + pull, pivot$se * sqrt(own_weight), pivot$df, tail, usable = pivot$se > 0)
}
