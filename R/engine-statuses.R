# What happened to each row, in words. `statuses` has the code of each of these names. Fits store
# those codes, so a new note goes last.

notes <- c(
  ok = NA,
  too_few = "too few others to fit a prior; standard interval",
  not_estimable = "no others with such covariates; standard interval",
  prior_failed = "the prior's fit did not converge; standard interval",
  no_convergence = "the computation did not converge",
  out_of_range = "the estimate, its prior and their scales differ by over 1e60",
  no_pooled_variance = "no variation in the groups pooled; infinite interval",
  no_prior_variance = "no variation left for a prior; equal-tailed interval",
  single = "one observation, so no variance; infinite interval",
  constant = "identical values, so no variance; infinite interval",
  unusable_se = "standard error zero, infinite or missing, or no n or df; infinite interval",
  aliased = "aliased with other coefficients; infinite interval",
  too_few_df = "too few residual degrees of freedom; standard interval",
  no_df = "no residual degrees of freedom; infinite interval",
  exact_fit = "the model fits exactly, so no variance; infinite interval",
  separated = "no finite estimate (separation); for counts use fab(y ~ group, family = )",
  no_trials = "no trials or no exposure; the whole range",
  one_arm = "one arm or one value of the predictor, so no effect; infinite interval",
  inestimable = "not estimable from the model; infinite interval",
  no_design_df = "no degrees of freedom in the survey design; infinite interval",
  too_small = "too few values for a finite interval",
  one_cluster = "one cluster, so no variance; infinite interval",
  constant_clusters = "identical cluster means, so no variance; infinite interval",
  unrelated = "unknown covariances with the others; standard interval",
  no_contrast = "no events, or only events, so no ratio; the whole range",
  certain = "every risk is 0 or 1; the whole range",
  impossible = "an event at a risk of 0, or none at a risk of 1; the whole range",
  empty_stratum = "no exposure in some stratum, which counts as a rate of 0, so this may be low",
  no_cluster_df = "no degrees of freedom among its clusters; the whole range",
  clusters_as_trials = "no degrees of freedom among its clusters, so each counts as one trial",
  unsure_slopes = "the case mix is unusual, so the FAB interval allows for the error of the slopes",
  few_shared_clusters = "too few clusters to estimate its correlations; standard interval",
  skewed_clusters = "too few clusters for counts that vary so much; standard interval",
  lone_cluster = "one cluster in an arm or stratum, so no variance; the whole range",
  lone_row = "one observation in an arm or stratum, so no variance; the whole range",
  few_events = "under 5 events or non-events in an arm, too few for this method; the whole range",
  not_positive = "an arm's mean is not positive, so no ratio; the whole range",
  missing_stratum = "no rows in some stratum of the standard, so no estimate; the whole range",
  unseen_covariates = "the given prior says nothing of such a group; standard interval",
  uncounted = "some of its counts are missing, and are left out with their exposure",
  few_nonzero = "an arm's mean rests on under 5 values that are not zero; the whole range",
  unsure_correlations = "its correlations are too uncertain for a prior; standard interval",
  unsure_skewness = "its estimate may be skewed to either side; standard interval",
  few_for_slope = "under 5 events or non-events, too few for a slope of its own; any value may hold"
)

# These also raise a warning, which ends with the advice.
advice <- c(
  prior_failed = "Look for extreme values in the other groups.",
  no_convergence = "The interval is infinite and the p-value 1.",
  out_of_range = "The interval is infinite and the p-value 1. Check the data.",
  no_pooled_variance = "Check that the response varies within groups.",
  constant = "If the groups share a variance, use variance = \"common\".",
  unusable_se = "They are left out of the other priors.",
  exact_fit = "Check the response.", constant_clusters = "Check the response.",
  unsure_skewness = "Even that can cover too rarely. Larger groups or a transformation help.",
  impossible = "Check the risks, or keep them away from 0 and 1."
)

note_for <- function(status) {
  noted <- which(status != 0L)
  text <- rep_len(NA_character_, length(status))
  text[noted] <- notes[names(statuses)][status[noted] + 1L]
  text
}

# Gives one warning for each status that has `advice`.
warn_statuses <- function(status, labels) {
  counts <- tabulate(status, length(statuses))
  for (kind in names(advice)[counts[statuses[names(advice)]] > 0]) {
    affected <- labels[status == statuses[[kind]]]
    fab_warn("For ", first_few(affected), ": ", notes[[kind]], ". ", advice[[kind]])
  }
}

# The `value` of a result from C, or an error for its `status` where there is no room for a note.
value_or_stop <- function(result) {
  failed <- which(result$status != 0)
  if (length(failed) > 0) {
    fab_stop(
      "No result", if (length(result$status) > 1) paste(" at position", first_few(failed)), ": ",
      note_for(result$status[failed[1]]), ". Check the arguments' units."
    )
  }
  result$value
}

# Which rows of a fit's table have no finite estimate. Their numbers are only where a fit stopped.
is_separated <- function(table) {
  table$note %in% notes[["separated"]]
}

# If a 95% procedure is likely to err more often than this, it is corrected or gets a warning.
warned_error <- 0.08

# A remark, as in R/check-parts.R, in a list so that c() joins several. `...` has its fields.
remark <- function(code, ...) {
  list(list(code = code, ...))
}
