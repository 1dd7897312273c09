# The priors of means: fitted to the other groups, fitted to all of them, or given by the user.

# Fits the prior of each mean to the groups outside its fold, unless the user gave one.
fit_priors <- function(groups, scheme) {
  given <- scheme$given
  if (!is.null(given)) {
    known <- is.infinite(groups$df)
    expected <- given$within_sd / (groups$root_precision %||% sqrt(groups$precision))
    return(c(given[c("centre", "spread", "status")], list(
      noise = ifelse(known, groups$se, expected), nu0 = ifelse(known, Inf, given$within_df),
      spending = unname(spendings[ifelse(known, "z", "t")]), mixtures = given$mixtures
    )))
  }
  table <- list(
    estimate = groups$estimate, se = groups$se, df = groups$df, root_size = sqrt(groups$precision),
    informs = rep_len(groups$informs, length(groups$df)), coupling = groups$coupling,
    dependence = groups$dependence
  )
  .Call(C_group_priors, c(table, scheme), engine_control("Fitting priors"))
}

# One prior fitted to all groups, for summaries and Bayes intervals. No FAB interval may use it.
overall_prior <- function(groups, scheme) {
  fit_priors(groups, without_folds(scheme))
}
