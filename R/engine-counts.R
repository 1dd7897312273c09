# The procedure of a count: the `law`, and for each row its `events`, `size` and prior: a `centre`
# and `spread` on the scale of the logit or log, and a `tail_weight`. An infinite spread is no
# prior, and gives the standard interval. See docs/engine.md, "Counts".

# As in src/laws/count_law.c.
laws <- c(binomial = 0L, poisson = 1L)

no_count_prior <- list(centre = NaN, spread = Inf, tail_weight = 0)

#' @param law Integer: one of `laws`.
#' @param groups Summaries of counts.
#' @param priors List of `centre`, `spread`, `tail_weight` and perhaps `status`.
#' @noRd
count_procedure <- function(law, groups, priors) {
  c(list(rows = length(groups$n), law = law, events = groups$events, size = groups$n), priors)
}

#' Fits the prior of each count to the groups outside its fold.
#' @param law,groups As in count_procedure().
#' @param scheme A scheme, from subsampled_scheme().
#' @noRd
count_priors <- function(law, groups, scheme) {
  table <- list(
    law = law, events = groups$events, size = groups$n, informs = groups$informs & scheme$trains
  )
  .Call(C_count_priors, c(table, scheme), engine_control("Fitting priors"))
}

#' @param procedure A procedure of counts.
#' @param alpha Double vector of error rates.
#' @noRd
count_intervals <- function(procedure, alpha) {
  procedure$argument <- alpha
  .Call(C_count_intervals, procedure, engine_control("Finding intervals"))
}

#' @param procedure A procedure of counts.
#' @param null Double vector of hypothesised proportions or rates.
#' @noRd
count_pvalues <- function(procedure, null) {
  procedure$argument <- null
  .Call(C_count_pvalues, procedure, engine_control("Finding p-values"))
}
