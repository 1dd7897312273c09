# The procedure of a count: the `law`, and for each row its `events`, `size` and prior: a `centre`
# and `spread` on the scale of the logit or log, and a `tail_weight`. An infinite spread is no
# prior, and gives the standard interval. Some laws add `first`, `second` and `ratios`, as their
# files in src/laws/ say. Where fitted slopes add to a row's error, its FAB test has a `widening`.

no_count_prior <- list(centre = NaN, spread = Inf, tail_weight = 0)

# The counts as C's law sees them, with their `priors`. `law` is one of `count_distributions`. C
# calls a law's own parameters `first` and `second`, whatever they are.
count_procedure <- function(law, groups, priors = no_count_prior) {
  procedure <- list(
    rows = length(groups$n), law = law, events = groups[["outcome"]] %||% groups$events,
    size = count_sizes(groups)
  )
  procedure$first <- groups$diagonal_gaps[, 1] %||% groups$log_offset %||% groups$ratios_before
  procedure$second <- groups$diagonal_gaps[, 2]
  procedure$ratios <- groups[["ratios"]]
  c(procedure, priors)
}

# The trials or the exposure of each group's count, as its law takes them.
count_sizes <- function(groups) {
  groups$most_outcome %||% groups$adjusted_exposure %||% groups$n
}

# A procedure of counts, bounds or quantiles, with the `value` at which a routine of C is to
# evaluate it: an error rate, a null, odds or a mean. There is one, or one for each row.
evaluated_at <- function(procedure, value) {
  c(procedure, list(argument = value))
}

# Fits the prior of each count to the groups outside its fold. The law must have a conjugate prior.
count_priors <- function(law, groups, scheme) {
  if (!is.null(scheme$given)) {
    return(scheme$given[c("centre", "spread", "tail_weight", "status")])
  }
  table <- count_procedure(law, groups, list(informs = groups$informs & scheme$trains))
  Filter(Negate(is.null), .Call(C_count_priors, c(table, scheme), engine_control("Fitting priors")))
}

count_intervals <- function(procedure, alpha) {
  alpha <- widened_alpha(alpha, procedure$widening)
  .Call(C_count_intervals, evaluated_at(procedure, alpha), engine_control("Finding intervals"))
}

count_pvalues <- function(procedure, null) {
  found <- .Call(C_count_pvalues, evaluated_at(procedure, null), engine_control("Finding p-values"))
  found$value <- widened_alpha(found$value, 1 / procedure$widening)
  found
}

# Each row's mean and variance at these odds, for the law of src/laws/ratio_law.c.
count_moments <- function(procedure, odds) {
  found <- .Call(C_count_moments, evaluated_at(procedure, odds), engine_control())
  stats::setNames(.Call(C_halves, found$value), c("mean", "variance"))
}

# The odds at which each row has this mean, for the same law.
odds_with_mean <- function(procedure, mean) {
  mean <- pmin(pmax(mean, 0), procedure$size)
  value_or_stop(.Call(C_count_odds, evaluated_at(procedure, mean), engine_control()))
}

# Draws an outcome for each row. `target` has the true proportions, rates or odds.
random_outcomes <- function(procedure, target) {
  procedure$chance <- stats::runif(procedure$rows)
  limits <- .Call(C_count_limits, evaluated_at(procedure, target), engine_control())
  limits$value[-seq_len(procedure$rows)]
}

# Doubles count exactly up to 9e15.
most_events <- 1e15

# A test that is widened this much rejects next to nothing.
unbounded_widening <- 1000

# The error rate at which a test must run to have the rate `alpha`, if the true standard error is
# `widening` times the one that it uses. The reciprocal of that factor corrects a p-value.
widened_alpha <- function(alpha, widening) {
  if (length(widening) == 0) {
    return(alpha)
  }
  # The normal tail below -36 is near the smallest double.
  wider <- 2 * stats::pnorm(pmax(widening * stats::qnorm(alpha / 2), -36))
  ifelse(rep_len(widening, length(wider)) == 1, alpha, wider)
}
