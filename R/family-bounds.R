# The laws of proportions and rates that have accepted one-sided bounds, but no exact test. Each
# test spends a share of its error rate on each bound, as the known-variance test would on the scale
# of the arcsine or the square root. The priors are fitted on that scale, as for means.
#
# The groups' `effective` counts are those of the binomial or Poisson bounds that stand in for an
# exact test.
#   events, size               for the lower bound
#   upper_events, upper_size   for the upper bound
#   df, full_df                their degrees of freedom, and those that independent rows would have

# Korn and Graubard's bounds for a proportion from clusters or a survey. Rates use the same method
# with a Poisson interval.
bounds_law <- function(estimator) {
  bounded <- estimator$outcome == "binomial"
  fields <- bound_fields(root_scale(bounded))
  new_law(
    fields,
    merged = function(fit, rows) with_effective_counts(pooled_estimate(fit, rows), bounded),
    overall = weighted_overall,
    tested = function(fit, rows) on_link_scale(fit$groups, rows, bounded),
    about = list(prior = "robust", caveat = "effective_size"), own_variances = TRUE,
    cautious_procedure = function(groups, scheme) {
      cautious_tails(fields$standard_procedure(groups), groups, scheme)
    },
    prepare = function(groups) with_effective_counts(groups, bounded),
    outcomes = function(fit, null) effective_outcomes(fit, null, bounded),
    explain = function(found, groups, scheme) {
      reason <- if (bounded) "clusters_as_trials" else "no_cluster_df"
      with_exclusions(replace(found$status, groups$df == 0, statuses[[reason]]), groups)
    },
    truth = function(fit) {
      c(estimates_as_truth(fit), list(root = correlation_root(fit$groups$dependence$correlation)))
    },
    draw = function(groups, truth) draw_effective_counts(groups, truth, bounded)
  )
}

# Fay and Feuer's bounds for a directly standardised rate, from the groups' `strata`.
gamma_law <- function(estimator) {
  merged <- function(fit, rows) {
    strata <- fit$groups$strata
    cells <- c("events", "exposure")
    strata[cells] <- lapply(strata[cells], function(x) t(colSums(x[rows, , drop = FALSE])))
    with_direct_rates(list(n = sum(strata$exposure), strata = strata))
  }
  new_law(
    bound_fields(root_scale(FALSE)),
    about = list(prior = "robust", variance = "poisson", caveat = "gamma"), merged = merged,
    outcomes = function(fit, null) effective_outcomes(fit, null, FALSE),
    explain = function(found, groups, scheme) {
      empty <- rowSums(groups$strata$exposure == 0) > 0
      with_exclusions(replace(found$status, empty, statuses[["empty_stratum"]]), groups)
    },
    # Each rate has the variance that it would have at the pooled rates of the strata. One that
    # lacks a stratum estimates something else, and is left out.
    tested = function(fit, rows) {
      all <- merged(fit, rows)
      exposure <- fit$groups$strata$exposure[rows, , drop = FALSE]
      rates <- drop(all$strata$events / all$strata$exposure)
      variance <- drop((1 / exposure) %*% (all$strata$share^2 * rates))
      estimate <- replace(fit$groups$estimate[rows], rowSums(exposure == 0) > 0, NA)
      list(estimate = estimate, se = sqrt(variance), counts = all$estimate^2 / variance)
    },
    truth = function(fit) c(estimates_as_truth(fit), list(cells = fit$groups$strata$events)),
    draw = function(groups, truth) {
      groups$strata$events[] <- stats::rpois(length(truth$cells), truth$cells)
      with_direct_rates(groups)
    }
  )
}

# Calls find(procedure) on the distinct rows only, since each end takes dozens of beta or gamma
# quantiles. `find` returns a `value` and a `status`.
for_distinct_rows <- function(procedure, find) {
  count <- procedure$rows
  if (count < 100) {
    return(find(procedure))
  }
  by_row <- lengths(procedure) == count & names(procedure) != "mixtures"
  twin <- rep(1, count)
  for (field in procedure[by_row]) {
    pairs <- twin * (count + 1) + match(field, field)
    twin <- match(pairs, pairs)
  }
  distinct <- which(twin == seq_len(count))
  found <- find(procedure_rows(procedure, distinct, "mixtures"))
  place <- match(twin, distinct)
  list(value = c(matrix(found$value, length(distinct))[place, ]), status = found$status[place])
}

# The fields that the laws with one-sided bounds share. `scale` is as root_scale() returns.
bound_fields <- function(scale) {
  procedure_of <- function(groups, prior = list(centre = NaN, spread = Inf, noise = 1)) {
    c(list(rows = length(groups$n)), scale$counts(groups), prior)
  }
  list(
    words = list(prior = paste0("on the ", scale$name, ", with a heavy tail")),
    shared_by_rows = "mixtures", stated = function(groups, prior) scale$stated(prior),
    stored_groups = c(
      "estimate", "events", "n", "informs", "exclusion_status", "effective", "se", "df",
      "precision", "weight", "dependence", "strata", "arm_events", "arm_sizes", "pooled",
      "estimate_skewness", "tail_df", "effective_df", "fab_df"
    ),
    scheme = function(groups, design, request) {
      new_scheme(scale$as_means(groups), TRUE, design, count_folds(groups, request$folds, TRUE))
    },
    prior = function(groups, scheme) {
      priors <- without_unsure_correlations(fit_priors(scale$as_means(groups), scheme), groups)
      priors <- c(priors[c("centre", "spread", "noise", "mixtures", "status")], scheme["fold"])
      procedure <- procedure_of(groups, scale$guarded(priors, groups))
      c(with_fewer_df(procedure, groups$fab_df, groups), tail_fields(groups, scheme))
    },
    standard_procedure = function(groups, scheme) procedure_of(groups),
    intervals = function(procedure, alpha) {
      for_distinct_rows(evaluated_at(procedure, alpha), function(distinct) {
        .Call(C_bound_intervals, distinct, engine_control("Finding intervals"))
      })
    },
    pvalues = function(procedure, null) {
      for_distinct_rows(evaluated_at(procedure, null), function(distinct) {
        .Call(C_bound_pvalues, distinct, engine_control("Finding p-values"))
      })
    },
    columns = function(groups, scheme, procedure) {
      variance <- (scale$slope(procedure$centre) * procedure$spread)^2
      variance[!is.finite(procedure$spread)] <- Inf
      count_columns(groups, groups$se, scale$back(procedure$centre), variance, groups$df)
    },
    shrunk = function(fit) {
      scale$back(posterior_means(scale$as_means(fit$groups), replace(fit$scheme, "robust", FALSE)))
    },
    bayes = function(groups, scheme, procedure, tail) {
      scale$back(one_prior_bayes(scale$as_means(groups), scheme, procedure, tail))
    }
  )
}

# The scale on which priors are fitted: for proportions if `bounded`, and otherwise for rates.
#   as_means      the groups as estimates and standard errors on this scale
#   counts        the counts from which C finds the bounds
#   back, slope   the map to the target's scale, and its derivative
#   stated        a stated prior on this scale
#   guarded       the fitted priors, dropped or loosened where coverage needs that
root_scale <- function(bounded) {
  list(
    name = if (bounded) "arcsine scale" else "square root scale",
    as_means = function(groups) root_groups(groups, bounded),
    counts = function(groups) c(list(is_proportion = bounded), groups$effective),
    back = function(x) if (bounded) sin(clamped(x, c(0, pi / 2)))^2 else pmax(x, 0)^2,
    slope = function(x) if (bounded) sin(2 * x) else 2 * x,
    stated = function(prior) {
      mean <- prior$centre
      list(
        centre = if (bounded) asin(sqrt(mean)) else sqrt(mean), within_sd = 0.5,
        spread = prior$spread * sqrt(unit_variance(mean, bounded)) / 2
      )
    },
    guarded = function(priors, groups) {
      if (!bounded) priors <- without_skewed_rates(priors, groups)
      if (is.null(groups$dependence)) priors else loosened_priors(priors, bounded)
    }
  )
}

# The groups as means, on the scale where their variance depends on their effective size alone.
root_groups <- function(groups, bounded) {
  size <- replace(groups$effective$upper_size, !groups$informs, 1)
  events <- replace(groups$estimate, !groups$informs, 0) * size
  # Anscombe's 3/8 stabilises the variance of small counts.
  root <- sqrt((events + 3 / 8) / (size + bounded * 3 / 4))
  groups$estimate <- if (bounded) asin(root) else root
  groups$se <- ifelse(groups$df > 0, 0.5 / sqrt(size + bounded / 2), NaN)
  with_finite_df(groups)
}

# The cap on one side's spending, most_spent() in src/intervals/bound_interval.c, was measured to
# keep coverage while clusters add no more than this to the skewness of a rate.
most_excess_skewness <- 0.15

# Gives the standard interval to a rate whose expected skewness exceeds a Poisson count's by more
# than that. A Poisson count's skewness is its relative standard error, and a gamma's is twice that.
# The expectation comes from the prior, on the square root scale, and not from the group's own
# counts.
without_skewed_rates <- function(priors, groups) {
  relative_error <- 2 * priors$noise / pmax(priors$centre, 2 * priors$noise)
  poisson_share <- 1 / (4 * priors$noise^2 * groups$precision)
  skewed <- relative_error * (1 - poisson_share) > most_excess_skewness & is.finite(groups$df)
  without_priors(priors, which(skewed), "skewed_clusters")
}

# With this many effective events, a prior's variance grows by that of the estimate. That was
# measured from six shared clusters up, and from 0.3 expected events. With fewer events the prior
# is so loose that the interval is the standard one.
ample_events <- 15

# Widens the robust priors of groups that share clusters, the more so the fewer events they expect.
# With rare events, the estimated correlations are unreliable and skewed.
loosened_priors <- function(priors, bounded) {
  fitted <- which(is.finite(priors$spread))
  from_edge <- if (bounded) pmin(priors$centre, pi / 2 - priors$centre) else priors$centre
  events <- pmax(from_edge / (2 * priors$noise), 0.5)^2
  spread <- sqrt(priors$spread^2 + (priors$noise * ample_events / events)^2)[fitted]
  priors$spread[fitted] <- spread
  priors$mixtures[, fitted] <-
    heavy_tailed_normals(spread, priors$mixtures[mixture_rows[["tail"]], fitted])
  replace(priors, "fold", list(seq_along(priors$spread)))
}
