# Yes/no outcomes whose rows have unequal risks, which are known or fitted. A group is taken to
# multiply the odds of all its rows alike, and each target rises with that multiplier.

common_odds_assumption <- "that a group multiplies all its rows' odds alike"

# Observed over expected events, from known risks.
known_risk_estimator <- function() {
  new_estimator(
    "binomial",
    target = "exposure", laws = c(separate = "odds"),
    summarise = function(input, request) {
      with_risks(total_counts(input), input, input$risk, input$risk / (1 - input$risk))
    },
    range = c(0, Inf), null = 1, reference = 1,
    odds = list(
      law = "by_ratios", carried = c("certain", "expected"),
      target_at = function(procedure, odds) {
        without_nan((procedure$certain + count_moments(procedure, odds)$mean) / procedure$expected)
      },
      odds_at = function(procedure, ratio) {
        mean <- ratio * procedure$expected - procedure$certain
        slack <- 1e-12 * procedure$expected * ratio
        possible <- mean >= -slack & mean <= procedure$size + slack
        replace(odds_with_mean(procedure, mean), !possible, NA)
      },
      overall = function(fit, rows) sum(fit$groups$events[rows]) / sum(fit$groups$expected[rows])
    ),
    words = estimator_words(
      function(fit) paste("Observed over expected", event_name(fit)), common_odds_assumption
    )
  )
}

# The proportion that each group would have with the case mix of all the rows.
adjusted_proportion_estimator <- function() {
  new_estimator(
    "binomial",
    target = "adjust_for", laws = c(separate = "odds"), summarise = summarise_fitted_risks,
    linearise = linearise_levels,
    odds = list(
      law = "by_ratios", carried = "mix",
      target_at = function(procedure, odds) proportion_at_mix(procedure$mix, odds),
      odds_at = function(procedure, proportion) odds_at_mix(procedure$mix, proportion)
    ),
    words = estimator_words(
      function(fit) paste("Adjusted proportion of", event_name(fit)), common_odds_assumption
    )
  )
}

# A search in one group's law cannot be interrupted, and its time grows as the root of the trials.
most_risk_trials <- 1e8

# Fits the risks, and tabulates the proportion that each shift in their log odds would give.
summarise_fitted_risks <- function(input, request) {
  groups <- total_counts(input)
  fitted <- case_mix(input, input$counts, group_places(input), groups)
  log_odds <- clamped(fitted$predictor, predictor_range)
  mix <- case_mix_table(log_odds, input$counts$size)
  # The log odds are shifted so that the mean risk is the overall proportion.
  overall <- min(max(sum(groups$events), 0.5), sum(groups$n) - 0.5) / sum(groups$n)
  shift <- if (isTRUE(overall > 0)) log(odds_at_mix(mix, overall)) else 0
  if (!is.null(input$average)) mix <- case_mix_table(0, NULL)
  mix$shift <- mix$shift - shift
  odds <- exp(log_odds + shift)
  groups <- with_risks(groups, input, odds / (1 + odds), odds)
  # With no events, or no others, the risks above were kept from the edge by half an event.
  if (sum(groups$events) %in% c(0, sum(groups$n))) groups$expected <- groups$events
  new_groups(groups, mix = mix, widening = fitted$widening, about = list(caveat = "case_mix"))
}

# Adds each group's expected events, and the distribution of its count given its rows' `risk` and
# `odds`. Events whose risk is 0 or 1 are certain, and are taken out of that count.
with_risks <- function(groups, input, risk, odds) {
  place <- group_places(input)
  count <- length(groups$n)
  events <- input$counts$events
  trials <- row_sizes(input$counts)
  total <- function(values, rows) .Call(C_totals, values[rows], place[rows], count)
  never <- which(odds == 0)
  always <- which(odds == Inf)
  certain <- total(trials, always)
  possible <- total(events, never) == 0 & total(events, always) == certain
  uncertain <- (groups$n - certain - total(trials, never)) * possible
  if (max(uncertain) > most_risk_trials) {
    fab_stop(
      "With risks a group may have at most 1e8 trials, but ",
      first_few(groups$label[uncertain > most_risk_trials]),
      " has more. For rare events, use family = \"poisson\" with the expected count as `exposure`."
    )
  }
  expected <- .Call(C_totals, trials * risk, place, count)
  place[c(never, always, which(trials == 0))] <- NA
  if (!all(possible)) place[which(!possible[place])] <- NA
  turn <- order(place, odds, na.last = NA, method = "radix")
  law <- .Call(C_trial_sums, list(
    trials = trials[turn], odds = pmax(odds[turn], 1e-100),
    rows_before = cumsum(c(0, tabulate(place, count)))
  ), engine_control("Summing risks"))
  why <- ifelse(possible, ifelse(groups$n > 0, "certain", "no_trials"), "impossible")
  new_groups(groups,
    expected = expected, certain = certain, outcome = (groups$events - certain) * possible,
    most_outcome = uncertain, ratios = law$ratios, ratios_before = law$ratios_before,
    informs = uncertain > 0, exclusion_status = unname(statuses[why])
  )
}

# The logit of the mean risk of all the rows, on a grid of shifts in their log odds. `trials` is
# NULL for 1 in each row.
case_mix_table <- function(log_odds, trials) {
  ends <- .Call(C_range, log_odds)
  # Rows this close count as one, which moves a proportion by under 1e-6 of itself.
  bin <- as.integer((log_odds - ends[1]) / 0.004) + 1L
  total <- totals_by(bin, max(bin, na.rm = TRUE))
  if (!any(trials > 0 & !is.na(log_odds), na.rm = TRUE)) trials <- 1 + 0 * log_odds
  weight <- total(trials)
  centre <- (total(trials * log_odds) / weight)[weight > 0]
  weight <- weight[weight > 0]
  shift <- seq(-ends[2] - 16, -ends[1] + 16, by = 0.1)
  odds <- exp(centre)
  logit <- vapply(exp(shift), function(factor) {
    others <- weight / (1 + factor * odds)
    log(factor * sum(others * odds) / sum(others))
  }, 0)
  list(shift = shift, logit = logit)
}

# The mean risk of the rows of a case_mix_table(), if their odds were multiplied by `odds`.
proportion_at_mix <- function(mix, odds) {
  logit <- log(odds)
  inside <- which(is.finite(logit))
  logit[inside] <- stats::splinefun(mix$shift, mix$logit, "natural")(logit[inside])
  stats::plogis(logit)
}

# The inverse of proportion_at_mix(), by bisection.
odds_at_mix <- function(mix, proportion) {
  distinct <- unique(proportion)
  wanted <- stats::qlogis(distinct)
  logit_at <- stats::splinefun(mix$shift, mix$logit, "natural")
  shift <- numeric(length(wanted))
  for (step in 2^(8:-45)) shift <- shift + step * sign(wanted - logit_at(shift))
  exp(ifelse(is.infinite(wanted), wanted, shift))[match(proportion, distinct)]
}
