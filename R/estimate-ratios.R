# Each group's odds ratio or rate ratio, of the second arm over the first. Given the margins, the
# second arm's events have a law in that ratio alone.

# The estimator of an odds ratio, or else of a rate ratio. With a baseline, clusters or a design
# there is no exact law, and the ratio is a coefficient of a logistic or Poisson regression.
ratio_estimator <- function(is_odds, adjusted) {
  outcome <- if (is_odds) "binomial" else "poisson"
  by_regression <- function(input, request) with_model_errors(linearise_ratios(input), outcome)
  exactly <- if (is_odds) summarise_tables else summarise_rate_pairs
  name <- if (is_odds) "Odds ratio of" else "Rate ratio of"
  exact_assumption <- function(fit) if (fit$exact) "one risk or rate in each arm of each group"
  new_estimator(
    outcome,
    target = c("effect", "adjust_for"[adjusted]), link = if (is_odds) "logit" else "log",
    summarise = if (adjusted) by_regression else exactly,
    laws = c(separate = if (adjusted) "log_t" else "odds"),
    odds = list(law = if (is_odds) "by_ratios" else "shifted_binomial"),
    linearise = linearise_ratios, linearised_law = "log_t",
    range = c(0, Inf), log_scale = TRUE, null = 1, reference = 1,
    words = estimator_words(
      function(fit) paste(name, event_name(fit), "for", fit$effect),
      if (adjusted) common_slopes_assumption else exact_assumption
    )
  )
}

# The terms of a table's law are summed one by one.
most_table_size <- 1e9

# The groups of total_counts(), with the totals of each of two arms. Those are compared by a ratio,
# or else by a difference.
total_arms <- function(input, is_ratio = TRUE) {
  groups <- total_counts(input)
  by_arm <- totals_by_arm(input)
  events <- by_arm(input$counts$events)
  sizes <- by_arm(row_sizes(input$counts))
  both <- sizes[, 1] > 0 & sizes[, 2] > 0
  check_arms_vary(both, input$arms$name)
  new_groups(groups,
    arm_events = events, arm_sizes = sizes, about = effect_words(input$arms, is_ratio, TRUE, ""),
    exclusion_status = unname(statuses[ifelse(both, "no_contrast", "one_arm")]),
    columns = list(
      events = groups$events, n_first = sizes[, 1], n_second = sizes[, 2],
      events_first = events[, 1], events_second = events[, 2]
    )
  )
}

# A function that totals any values, with a row for each group and a column for each of two arms.
totals_by_arm <- function(input, arm = input$arms$x) {
  count <- length(input$groups$label)
  total <- totals_by(group_places(input) + count * as.integer(arm), 2L * count)
  function(values) matrix(total(values), count)
}

# Leaves out the groups with too few events, or too few non-events if the counts are `bounded`.
without_few_events <- function(groups, bounded) {
  events <- groups$arm_events
  if (bounded) events <- pmin(events, groups$arm_sizes - events)
  groups$informs <- rep(TRUE, nrow(events))
  groups <- exclude_groups(groups, rowSums(groups$arm_sizes == 0) > 0, "one_arm")
  exclude_groups(groups, rowSums(events < least_events) > 0, "few_events")
}

# Each group's table of events by arm, given its margins. The outcome is the smaller cell on the
# diagonal that rises with the odds ratio.
summarise_tables <- function(input, request) {
  groups <- total_arms(input)
  events <- groups$arm_events
  others <- groups$arm_sizes - events
  outcome <- pmin(events[, 2], others[, 1])
  margin <- outcome + pmin(events[, 1], others[, 2])
  if (max(margin) > most_table_size) {
    fab_stop(
      "The table of ", first_few(groups$label[margin > most_table_size]), " has over 1e9 ",
      "in every margin, which is the limit. Give log odds ratios to fab_estimates()."
    )
  }
  new_groups(groups,
    outcome = outcome, most_outcome = margin, informs = margin > 0,
    diagonal_gaps = abs(events[, 2:1, drop = FALSE] - others)
  )
}

# Each group's events in the second arm, given those in both.
summarise_rate_pairs <- function(input, request) {
  groups <- total_arms(input)
  offset <- log(groups$arm_sizes[, 2]) - log(groups$arm_sizes[, 1])
  both <- is.finite(offset)
  new_groups(groups,
    outcome = groups$arm_events[, 2] * both, most_outcome = groups$events * both,
    log_offset = replace(offset, !both, 0), informs = groups$events * both > 0
  )
}

# Adds each group's terms of the common ratio, in the manner of Mantel and Haenszel. Every group
# counts, since leaving out those with few events would leave out the strongest effects.
with_pooled_ratio <- function(groups, numerator, denominator) {
  share <- function(x) na_as_zero(pmax(x, 0)) / max(sum(pmax(x, 0), na.rm = TRUE), 1e-300)
  groups$pooled <- list(numerator = cbind(numerator), denominator = cbind(denominator))
  groups$weight <- share(numerator) + share(denominator)
  groups
}
