# The law of a ratio whose log has a t statistic. It is the law "t" on the log scale. The groups'
# `estimate` is the ratio itself, and their `se` is that of its log.

log_t_law <- function(estimator) {
  t <- t_law(estimator)
  for_priors <- function(groups) with_finite_df(logged(groups))
  exponentiated <- function(found) {
    if (!is.null(found)) replace(found, "value", list(exp(found$value)))
  }
  standard_procedure <- function(groups, scheme) {
    c(t$standard_procedure(logged(groups), scheme), fieller_fields(groups, is_near_zero(groups)))
  }
  new_law(
    t[c("words", "stored_groups", "shared_by_rows", "own_variances", "explain")],
    stated = function(groups, prior) {
      t$stated(groups, replace(prior, "centre", list(log(prior$centre))))
    },
    scheme = function(groups, design, request) t$scheme(for_priors(groups), design, request),
    prior = function(groups, scheme) {
      procedure <- t$prior(for_priors(groups), scheme)
      known <- is.infinite(groups$df)
      procedure$df[known] <- Inf
      procedure$nu0[known] <- Inf
      procedure$spending[known] <- spendings[["z"]]
      procedure
    },
    standard_procedure = standard_procedure,
    cautious_procedure = function(groups, scheme) t$cautious_procedure(logged(groups), scheme),
    intervals = function(procedure, alpha) exponentiated(t$intervals(procedure, alpha)),
    pvalues = function(procedure, null) t$pvalues(procedure, log(pmax(null, 1e-300))),
    standard = function(groups, scheme, tail, ...) {
      ends <- list(value = t$standard(logged(groups), scheme, tail))
      exp(widened_ends(ends, standard_procedure(groups, scheme))$value)
    },
    columns = function(groups, scheme, procedure) {
      replace(t$columns(groups, scheme, procedure), "prior_mean", list(exp(procedure$centre)))
    },
    bayes = function(groups, scheme, procedure, tail) {
      exp(t$bayes(for_priors(groups), scheme, procedure, tail))
    },
    outcomes = function(fit, null) estimate_outcomes(fit, pmax(null, 1e-300), log, exp),
    shrunk = function(fit) {
      shrunk <- exp(posterior_means(for_priors(fit$groups), fit$scheme))
      ifelse(is.na(shrunk), fit$table$estimate, shrunk)
    },
    overall = function(fit, rows) {
      ratio <- t$overall(fit, rows)
      if (isTRUE(ratio > 0)) ratio else NA_real_
    },
    overall_ends = overall_ratio_ends,
    top = function(fit, selection) exponentiated(t$top(fit, selection)),
    truth = function(fit) {
      fit$groups <- for_priors(fit$groups)
      exponentiated(t$truth(fit))
    },
    draw = function(groups, truth) {
      groups <- t$draw(logged(groups), replace(truth, "value", list(log(truth$value))))
      replace(groups, "estimate", list(exp(groups$estimate)))
    }
  )
}

# The groups on the log scale. One that has no interval has no estimate there.
logged <- function(groups) {
  replace(groups, "estimate", list(replace(log(groups$estimate), !groups$informs, NA)))
}

# A variance that comes from counts is about as precise as one on this many degrees of freedom.
count_variance_df <- 30

# Replaces infinite degrees of freedom for fitting the priors. A variance that comes from a group's
# own counts is not known, although its interval takes it so. With finite degrees of freedom, the
# prior uses the other groups' variances in its place.
with_finite_df <- function(groups) {
  replace(groups, "df", list(replace(groups$df, is.infinite(groups$df), count_variance_df)))
}
