# The `outcomes` of a law: what each row could have shown in place of its estimate, with all else as
# it is. An outcome is the number that the row's test reads, and the estimate rises with it.
#   own              each row's outcome
#   centre, spread   roughly its mean and standard deviation under the null, to start a search. That
#                    of a count includes half an event, so that it is not 0.
#   lowest, highest  its range
#   whole            whether it is a count
#   estimate_at      gives the estimates at some outcomes, one for each row
#   fit_at           gives the fit with its groups and procedure at those outcomes

# The outcome of a t statistic is the estimate or its log. The standard error stays as it is.
estimate_outcomes <- function(fit, null, scaled = identity, back = identity) {
  list(
    own = scaled(fit$table$estimate), centre = scaled(null), spread = fit$table$se,
    lowest = -Inf, highest = Inf, whole = FALSE, estimate_at = back,
    fit_at = function(outcome) {
      fit$groups$estimate <- back(outcome)
      fit$procedure$estimate <- outcome
      fit
    }
  )
}

# The outcomes of a count with these `moments` under the null. `field` names it in the groups.
count_outcomes <- function(fit, field, moments, highest, estimate_at) {
  list(
    own = fit$groups[[field]], centre = moments$mean, spread = sqrt(moments$variance + 0.25),
    lowest = 0, highest = highest, whole = TRUE, estimate_at = estimate_at,
    fit_at = function(outcome) {
      fit$groups[[field]] <- fit$procedure$events <- outcome
      fit$groups$estimate <- estimate_at(outcome)
      fit
    }
  )
}

# The outcome of effective counts is the estimate, a proportion if `bounded`. The effective sizes
# stay as they are.
effective_outcomes <- function(fit, null, bounded) {
  own <- fit$table$estimate
  counts <- fit$groups$effective
  variance <- function(x) unit_variance(x, bounded)
  list(
    own = own, centre = null, spread = sqrt(variance(null) * counts$size + 0.25) / counts$size,
    lowest = 0, highest = if (bounded) 1 else Inf, whole = FALSE, estimate_at = identity,
    fit_at = function(outcome) {
      # Fay and Feuer's upper bound has events beyond those of the estimate.
      added <- pmax(counts$upper_events - own * counts$upper_size, 0) * !bounded
      events <- list(
        events = na_as_zero(outcome * counts$size),
        upper_events = na_as_zero(outcome * counts$upper_size + added)
      )
      fit$groups$effective[names(events)] <- fit$procedure[names(events)] <- events
      fit$groups$se <- fit$groups$se * sqrt(variance(outcome) / variance(own))
      fit
    }
  )
}
