# What is shared by the laws under which (estimate - mean) / se is Student's t.

# A procedure gets whichever corrections of R/family-tails.R it asks for. Ends are cut to a `range`
# that is finite, as that of a risk difference is.
t_fields <- function(shrunk = shrunk_with_covariance, range = c(-Inf, Inf)) {
  cut <- if (all(is.finite(range))) function(ends) clamped(ends, range) else identity
  list(
    own_variances = TRUE, shared_by_rows = "mixtures", outcomes = estimate_outcomes,
    shrunk = shrunk, standard_procedure = standard_t_procedure,
    intervals = function(procedure, alpha) {
      found <- widened_ends(procedure_intervals(procedure, alpha), procedure)
      replace(found, "value", list(cut(found$value)))
    },
    pvalues = function(procedure, null) procedure_pvalues(procedure, nearer_null(null, procedure)),
    cautious_procedure = function(groups, scheme) {
      cautious_tails(standard_t_procedure(groups, scheme), groups, scheme)
    },
    columns = function(groups, scheme, procedure) {
      own <- standard_pivot(groups, scheme)
      list(
        se = without_estimates(groups$design_se %||% own$se, groups), df = own$df,
        prior_mean = procedure$centre, prior_var = procedure$spread^2,
        fab_se = procedure$se, fab_df = procedure$df
      )
    },
    standard = function(groups, scheme, tail, columns = standard_pivot(groups, scheme)) {
      cut(t_intervals(groups$estimate, columns$se, columns$df, tail))
    }
  )
}

standard_t_procedure <- function(groups, scheme) {
  own <- standard_pivot(groups, scheme)
  se <- without_estimates(own$se, groups)
  priorless_procedure(groups$estimate, se, own$df, se)
}

# The statuses that were `found`, with an estimator's `reasons` for a statistic that has no variance
# or no degrees of freedom.
pivot_statuses <- function(found, reasons) {
  status <- replace(found$status, which(found$procedure$se == 0), statuses[[reasons[["constant"]]]])
  replace(status, found$procedure$df == 0, statuses[[reasons[["no_df"]]]])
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
