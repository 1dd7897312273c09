# The law of a binomial or Poisson count. Its prior is a beta or a gamma, with a heavy tail, and its
# tests order the possible counts by their prior predictive probability over their null probability.

# What differs between the binomial and the Poisson distribution. `q`, `p` and `d` take their
# arguments as qbinom(), pbinom() and dbinom() do.
count_distribution <- function(outcome) {
  by_mean <- function(law) function(x, size, rate) law(x, size * rate)
  switch(outcome,
    binomial = list(
      prior = "beta", link = stats::qlogis, from_link = stats::plogis,
      prior_variance = function(p, spread) p * (1 - p) / (1 + 1 / (spread^2 * p * (1 - p))),
      posterior = beta_posterior, random = function(n, p) stats::rbinom(length(n), n, p),
      q = stats::qbinom, p = stats::pbinom, d = stats::dbinom
    ),
    poisson = list(
      prior = "gamma", link = log, from_link = exp,
      prior_variance = function(rate, spread) (rate * spread)^2,
      posterior = gamma_posterior, random = function(n, rate) stats::rpois(length(n), n * rate),
      q = by_mean(stats::qpois), p = by_mean(stats::ppois), d = by_mean(stats::dpois)
    )
  )
}

count_law <- function(estimator) {
  law <- count_distributions[[estimator$outcome]]
  distribution <- count_distribution(estimator$outcome)
  bounded <- estimator$outcome == "binomial"
  with_prior <- function(groups, scheme) {
    priors <- count_priors(law, groups, scheme)
    count_procedure(law, groups, c(priors, groups[names(groups) == "widening"]))
  }
  merged <- function(fit, rows) {
    totals <- list(events = sum(fit$groups$events[rows]), n = sum(count_sizes(fit$groups)[rows]))
    c(totals, estimate = totals$events / totals$n)
  }
  new_law(
    about = list(variance = estimator$outcome, prior = distribution$prior),
    words = list(prior = paste(distribution$prior, "with a heavy tail")),
    stored_groups = c(
      "estimate", "events", "n", "informs", "adjusted_exposure", "expected", "widening"
    ),
    stated = function(groups, prior) {
      list(centre = distribution$link(prior$centre), spread = prior$spread)
    },
    shared_by_rows = "law", funnel = function(fit, ...) count_funnel(fit$groups, distribution, ...),
    outcomes = function(fit, null) {
      size <- count_sizes(fit$groups)
      moments <- list(mean = size * null, variance = size * unit_variance(null, bounded))
      count_outcomes(fit, "events", moments, size * estimator$range[2], \(events) events / size)
    },
    merged = merged,
    # With the variances of the overall value, the statistic is Pearson's.
    tested = function(fit, rows) {
      size <- count_sizes(fit$groups)[rows]
      rate <- merged(fit, rows)$estimate
      shares <- c(rate, if (bounded) 1 - rate)
      list(se = sqrt(unit_variance(rate, bounded) / size), counts = outer(size, shares))
    },
    prior = with_prior, standard_procedure = function(groups, scheme) count_procedure(law, groups),
    intervals = count_intervals, pvalues = count_pvalues,
    top = function(fit, selection) {
      if (is.null(fit$groups$widening)) top_counts(fit$procedure, selection, fit$table$group)
    },
    columns = function(groups, scheme, procedure) {
      se <- sqrt(unit_variance(groups$estimate, bounded)) / sqrt(count_sizes(groups))
      centre <- distribution$from_link(procedure$centre)
      variance <- distribution$prior_variance(centre, procedure$spread)
      count_columns(groups, se, centre, replace(variance, is.infinite(procedure$spread), Inf))
    },
    shrunk = function(fit) {
      procedure <- evaluated_at(one_prior_procedure(fit, with_prior), 0)
      without_nan(.Call(C_count_shrunk, procedure, engine_control())$value)
    },
    bayes = function(groups, scheme, procedure, tail) {
      prior <- count_priors(law, groups, without_folds(scheme))
      ends <- posterior_ends(distribution$posterior, groups, prior, tail)
      unfitted <- is.na(ends) | is.infinite(prior$spread)
      ifelse(unfitted, count_intervals(count_procedure(law, groups), 2 * tail)$value, ends)
    },
    draw = function(groups, truth) {
      groups$events <- as.double(distribution$random(count_sizes(groups), truth$value))
      groups$estimate <- groups$events / count_sizes(groups)
      groups
    }
  )
}

# The equal-tailed posterior intervals. `posterior` is beta_posterior() or gamma_posterior().
posterior_ends <- function(posterior, groups, prior, tail) {
  # qbeta() warns of its last digits for shapes near 1e15.
  suppressWarnings(unlist(lapply(c(tail, 1 - tail), posterior, groups, prior)))
}

# Quantiles of the posterior under a beta prior, whose `centre` and `spread` are on the logit scale.
beta_posterior <- function(chance, groups, prior) {
  stats::qbeta(
    chance, groups$events + (1 + exp(prior$centre)) / prior$spread^2,
    groups$n - groups$events + (1 + exp(-prior$centre)) / prior$spread^2
  )
}

# The same under a gamma prior, on the log scale.
gamma_posterior <- function(chance, groups, prior) {
  stats::qgamma(chance, groups$events + 1 / prior$spread^2) /
    (count_sizes(groups) + exp(-prior$centre) / prior$spread^2)
}
