# What the laws share whose estimate, less its mean and over its standard error, is Student's t.

#' The fields that these laws share.
#' @param pivot Function of groups and a scheme: the `se` and `df` of the standard interval.
#' @param shrunk The operation of that name.
#' @noRd
t_fields <- function(pivot, shrunk = shrunk_with_covariance) {
  list(
    own_variances = TRUE, shared_by_rows = "mixtures",
    intervals = procedure_intervals, pvalues = procedure_pvalues, shrunk = shrunk,
    columns = function(groups, scheme, procedure) {
      own <- pivot(groups, scheme)
      list(
        se = without_estimates(groups$design_se %||% own$se, groups), df = own$df,
        prior_mean = procedure$centre, prior_var = procedure$spread^2,
        fab_se = procedure$se, fab_df = procedure$df
      )
    },
    standard = function(groups, scheme, tail, columns = pivot(groups, scheme)) {
      t_intervals(groups$estimate, columns$se, columns$df, tail)
    },
    standard_procedure = function(groups, scheme) {
      own <- pivot(groups, scheme)
      se <- without_estimates(own$se, groups)
      priorless_procedure(groups$estimate, se, own$df, se)
    }
  )
}

exact_for_normal <- "exact for normal data"
contrast_source <- "to contrasts independent of each estimate"

#' Values by group, with none for a group that has no estimate.
#' @param values Double vector.
#' @param groups Group summaries.
#' @noRd
without_estimates <- function(values, groups) {
  if (anyNA(groups$estimate)) replace(values, is.na(groups$estimate), NA) else values
}

#' The `bayes` operation of a law that has only each row's own prior.
#' @param groups,scheme,procedure,tail As a law takes them.
#' @noRd
own_prior_bayes <- function(groups, scheme, procedure, tail) {
  bayes_intervals(groups$estimate, groups, procedure, tail)
}

#' The pivot of a law whose summaries already hold it.
#' @param groups,scheme As a law takes them.
#' @noRd
stored_pivot <- function(groups, scheme) {
  groups[c("se", "df")]
}

#' The empirical Bayes intervals of the paper's section 4.2.
#' @param estimate Double vector.
#' @param pivot List of `se` and `df`.
#' @param prior List of `centre` and `spread`; an infinite spread is no prior.
#' @param tail Number: the error rate of each end.
#' @noRd
bayes_intervals <- function(estimate, pivot, prior, tail) {
  own_weight <- 1 / (1 + (pivot$se / prior$spread)^2)
  pull <- (1 - own_weight) * (prior$centre - estimate)
  pull[is.infinite(prior$spread)] <- 0
  t_intervals(
    estimate + pull, pivot$se * sqrt(own_weight), pivot$df, tail,
    usable = pivot$se > 0
  )
}
