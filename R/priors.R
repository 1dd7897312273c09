# From group summaries to a prior and an interval for each group.

#' @param groups Group summaries.
#' @param scheme A scheme, from new_scheme().
#' @noRd
fit_priors <- function(groups, scheme) {
  estimate <- groups$estimate
  if (!all(groups$informs)) estimate[!groups$informs] <- NA
  table <- list(
    estimate = estimate, se = groups$se, df = groups$df, root_size = sqrt(groups$size)
  )
  .Call(C_group_priors, c(table, scheme), engine_control("Fitting priors"))
}

#' One prior fitted to all groups. It describes the data and serves the Bayes
#' intervals; no FAB interval may use it.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
overall_prior <- function(groups, scheme) {
  scheme$fold <- NULL
  scheme$folds <- 1L
  fit_priors(groups, scheme)
}

#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
group_procedure <- function(groups, scheme) {
  priors <- fit_priors(groups, scheme)
  procedure <- new_procedure(
    groups$estimate, groups$se, groups$df,
    priors$centre, priors$spread, priors$noise, priors$nu0
  )
  procedure$status <- priors$status
  if (scheme$robust) {
    procedure[c("mixtures", "fold")] <- list(priors$mixtures, scheme$fold)
  }
  if (is.null(scheme$pool_order)) {
    return(procedure)
  }
  procedure[c("se", "df")] <- priors[c("se", "df")]
  unpredicted <- priors$status == statuses[["not_estimable"]]
  if (!any(unpredicted)) {
    return(procedure)
  }
  with_standard_pivot(procedure, unpredicted, standard_pivot(groups, scheme))
}

#' @param groups Group summaries.
#' @param scheme A scheme.
#' @param alpha Number: the error rate.
#' @return As fitted_intervals().
#' @noRd
group_intervals <- function(groups, scheme, alpha) {
  found <- fitted_intervals(group_procedure(groups, scheme), alpha)
  if (is.null(scheme$pool_order)) {
    found$status[which(groups$se == 0)] <- statuses[["constant"]]
    found$status[groups$df == 0] <- statuses[["single"]]
    found$status[!groups$informs] <- statuses[["unusable_se"]]
  }
  found
}
