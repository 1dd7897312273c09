# The law of a count whose distribution depends on one multiplier of odds. The estimator's `odds` is
# a list that says how its target follows from that multiplier.
#   law                  a name of `count_distributions`
#   target_at, odds_at   functions of a procedure and a vector, from multipliers to targets and
#                        back. Without them the target is the multiplier.
#   carried              further fields of the groups that those two read
#   overall              NULL, or the overall value if it is not the target at a common multiplier

odds_law <- function(estimator) {
  law <- count_distributions[[estimator$odds$law]]
  prior_law <- count_distributions[["shifted_binomial"]]
  target_at <- estimator$odds$target_at %||% function(procedure, odds) odds
  odds_at <- estimator$odds$odds_at %||% target_at
  carried <- estimator$odds$carried
  range <- estimator$range
  multiplier <- if (estimator$log_scale) "ratio" else "odds"
  procedure_of <- function(groups, priors = no_count_prior) {
    c(count_procedure(law, groups, priors), groups[carried])
  }
  ends_at <- function(procedure, odds) {
    ends <- apply(matrix(odds, ncol = 2), 2, target_at, procedure = procedure)
    unknown <- which(procedure$size == 0)
    replace(c(ends), c(unknown, procedure$rows + unknown), rep(range, each = length(unknown)))
  }
  with_estimates <- function(groups) {
    procedure <- procedure_of(groups)
    odds <- odds_of_outcome(procedure, procedure$events)
    replace(groups, "estimate", list(replace(target_at(procedure, odds), !groups$informs, NA)))
  }
  intervals <- function(procedure, alpha) {
    found <- count_intervals(procedure, alpha)
    replace(found, "value", list(ends_at(procedure, found$value)))
  }
  shared <- c("law", "ratios", "mix")
  at_common_odds <- function(fit, rows) {
    procedure <- procedure_rows(fit$procedure, rows, shared)
    target_at(procedure, common_odds(procedure))
  }
  overall_ends <- function(fit, rows, tail) {
    procedure <- procedure_rows(fit$procedure, rows, shared)
    vapply(common_odds_ends(procedure, tail), FUN.VALUE = 0, function(odds) {
      if (is.null(estimator$odds$overall)) {
        return(target_at(procedure, odds)[1])
      }
      # With known risks, these odds would give so many more events than were observed.
      more <- sum(count_moments(procedure, odds)$mean - procedure$events)
      estimator$odds$overall(fit, rows) + more / sum(procedure$expected)
    })
  }
  new_law(
    about = list(variance = estimator$outcome, prior = "robust"),
    words = list(prior = paste0("on the log ", multiplier, ", with a heavy tail")),
    shared_by_rows = shared, stored_once = if (estimator$log_scale) character() else "ratios",
    overall = estimator$odds$overall %||% at_common_odds,
    overall_ends = overall_ends,
    tested = if (!estimator$log_scale) {
      function(fit, rows) odds_scores(procedure_rows(fit$procedure, rows, shared))
    },
    # One multiplier gives different targets to units whose risks differ.
    alike = if (!is.null(estimator$odds$overall)) at_common_odds,
    stored_groups = c(
      "estimate", "events", "n", "informs", "exclusion_status", "outcome", "most_outcome",
      "diagonal_gaps", "log_offset", "ratios", "ratios_before", "expected", "widening", carried
    ),
    prepare = with_estimates,
    stated = function(groups, prior) {
      centre <- log(odds_at(procedure_of(groups), prior$centre))
      list(centre = replace(centre, !is.finite(centre), NaN), spread = prior$spread)
    },
    prior = function(groups, scheme) {
      priors <- count_priors(prior_law, equivalent_binomials(procedure_of(groups)), scheme)
      procedure_of(groups, c(priors, groups[names(groups) == "widening"]))
    },
    standard_procedure = function(groups, scheme) procedure_of(groups), intervals = intervals,
    pvalues = function(procedure, null) {
      odds <- odds_at(procedure, rep_len(null, procedure$rows))
      found <- count_pvalues(procedure, replace(odds, is.na(odds), 1))
      found$value[is.na(odds) & procedure$size > 0] <- 0
      found
    },
    outcomes = function(fit, null) {
      # The test of two arms depends on their totals too, which would move with the estimate.
      if (!estimator$log_scale) risk_outcomes(fit, null, odds_at, target_at)
    },
    columns = function(groups, scheme, procedure) {
      odds_columns(groups, procedure, target_at, estimator$log_scale)
    },
    bayes = function(groups, scheme, procedure, tail) {
      binomials <- equivalent_binomials(procedure_of(groups))
      prior <- count_priors(prior_law, binomials, without_folds(scheme))
      prior$centre <- prior$centre + binomials$log_offset
      ends <- posterior_ends(beta_posterior, binomials, prior, tail)
      ends <- ends_at(procedure, ends / (1 - ends) / exp(binomials$log_offset))
      unfitted <- is.na(ends) | is.infinite(prior$spread)
      ifelse(unfitted, intervals(procedure_of(groups), 2 * tail)$value, ends)
    },
    truth = function(fit) {
      odds <- replace(inner_odds(fit$procedure), !fit$groups$informs, 1)
      value <- target_at(fit$procedure, odds)
      list(value = replace(value, is.na(value), 1), odds = odds, scale = rep(1, length(odds)))
    },
    draw = function(groups, truth) {
      groups$outcome <- random_outcomes(procedure_of(groups), truth$odds)
      with_estimates(groups)
    }
  )
}

# The odds at which each row's mean is this outcome: its maximum likelihood estimate.
odds_of_outcome <- function(procedure, outcome) {
  if (procedure$law == count_distributions[["by_ratios"]]) {
    return(odds_with_mean(procedure, outcome))
  }
  outcome / (procedure$size - outcome) / exp(procedure$first)
}

# The `outcomes` of counts with unequal risks. A `null` that has no odds is beyond the row's reach,
# so all its outcomes lie on one side of it.
risk_outcomes <- function(fit, null, odds_at, target_at) {
  procedure <- fit$procedure
  odds <- odds_at(procedure, null)
  odds[is.na(odds)] <- ifelse((null > fit$table$estimate) %in% TRUE, Inf, 0)[is.na(odds)]
  moments <- count_moments(procedure, odds)
  count_outcomes(fit, "outcome", moments, procedure$size, function(outcome) {
    target_at(procedure, odds_of_outcome(procedure, outcome))
  })
}

# The one multiplier of odds that fits all the rows best, or NaN if they say nothing of it.
common_odds <- function(procedure) {
  share <- sum(procedure$events) / sum(procedure$size)
  if (!isTRUE(share > 0 && share < 1)) {
    return(share / (1 - share))
  }
  excess <- function(shift) sum(outcome_moments(procedure, shift)$mean - procedure$events)
  exp(stats::uniroot(excess, c(-100, 100), tol = 1e-11, extendInt = "upX")$root)
}

# The ends of an interval for that multiplier. They are Clopper and Pearson's, for the binomial
# count whose likelihood has the same maximum and curvature. A total at either end of its range is
# moved in by a half to measure that curvature.
common_odds_ends <- function(procedure, tail) {
  size <- sum(procedure$size)
  if (size == 0) {
    return(c(0, Inf))
  }
  observed <- sum(procedure$events) / size
  share <- min(max(observed, 0.5 / size), 1 - 0.5 / size)
  odds <- common_odds(replace(procedure, "events", list(share * procedure$size)))
  trials <- sum(outcome_moments(procedure, log(odds))$variance) / (share * (1 - share))
  ends <- stats::qbeta(c(tail, 1 - tail), trials * observed + 0:1, trials * (1 - observed) + 1:0)
  odds * exp(stats::qlogis(ends) - stats::qlogis(share))
}

# Each row's log odds less the common one, by one step of Newton's method, with its standard error
# and the expected counts. The sum of their squared ratios is the score test of one multiplier.
odds_scores <- function(procedure) {
  odds <- common_odds(procedure)
  moments <- outcome_moments(procedure, log(if (is.nan(odds)) 1 else odds))
  list(
    estimate = (procedure$events - moments$mean) / moments$variance,
    se = 1 / sqrt(moments$variance), counts = cbind(moments$mean, procedure$size - moments$mean)
  )
}

# The `mean` and `variance` of each row's outcome, when the odds are multiplied by exp(shift).
outcome_moments <- function(procedure, shift) {
  if (procedure$law == count_distributions[["by_ratios"]]) {
    return(count_moments(procedure, exp(shift)))
  }
  share <- stats::plogis(shift + procedure$first)
  list(mean = procedure$size * share, variance = procedure$size * share * (1 - share))
}

# The estimated odds, with an outcome at either end of its range moved in by a half.
inner_odds <- function(procedure) {
  odds_of_outcome(procedure, pmax(pmin(pmax(procedure$events, 0.5), procedure$size - 0.5), 0))
}

# For each row, the binomial count with a shift in its log odds whose likelihood has the same
# maximum and curvature as the row's own. The priors are fitted to these, since a beta prior then
# has a closed form. Each comes from its own row alone.
equivalent_binomials <- function(procedure) {
  size <- procedure$size
  binomials <- list(
    events = procedure$events, n = size, log_offset = procedure$first, informs = size > 0
  )
  if (procedure$law == count_distributions[["by_ratios"]]) {
    odds <- inner_odds(procedure)
    moments <- count_moments(procedure, odds)
    share <- moments$mean / size
    known <- function(x) replace(x, size == 0, 0)
    binomials$n <- known(moments$variance / (share * (1 - share)))
    binomials$events <- known(procedure$events / size * binomials$n)
    binomials$log_offset <- known(stats::qlogis(share) - log(odds))
  }
  binomials
}

# The `columns` of the table. The standard error and the prior's variance are those of the log odds
# if `log_scale`, and are otherwise put on the target's scale by the delta method.
odds_columns <- function(groups, procedure, target_at, log_scale) {
  binomials <- equivalent_binomials(procedure)
  se <- sqrt(1 / binomials$events + 1 / (binomials$n - binomials$events))
  se[!groups$informs] <- NA
  spread <- procedure$spread
  if (!log_scale) {
    slope_at <- function(odds) {
      (target_at(procedure, odds * exp(1e-4)) - target_at(procedure, odds / exp(1e-4))) / 2e-4
    }
    se <- ifelse(is.infinite(se), 0, se * slope_at(odds_of_outcome(procedure, procedure$events)))
    spread <- ifelse(is.finite(spread), spread * slope_at(exp(procedure$centre)), spread)
  }
  count_columns(groups, se, target_at(procedure, exp(procedure$centre)), spread^2)
}
