# Each group's proportion or rate.

proportion_estimator <- function() {
  new_estimator(
    "binomial",
    laws = c(separate = "count"), summarise = function(input, request) total_counts(input),
    linearise = linearise_counts,
    words = estimator_words(function(fit) paste("Proportion of", event_name(fit)))
  )
}

rate_estimator <- function() {
  new_estimator(
    "poisson",
    laws = c(separate = "count"), summarise = summarise_rates, linearise = linearise_counts,
    words = estimator_words(rate_words)
  )
}

summarise_rates <- function(input, request) {
  groups <- total_counts(input)
  if (!input$is_expected) {
    return(groups)
  }
  new_groups(groups, expected = groups$n, about = list(standardised = TRUE))
}

# A proportion or rate is the ratio of two totals.
linearise_counts <- function(input, request) {
  groups <- total_counts(input)
  counts <- input$counts
  if (!is.null(input$weight)) {
    place <- group_places(input)
    return(weighted_ratios(groups, place, counts$events, row_sizes(counts), input$weight))
  }
  new_linearisation(
    "ratio", new_groups(groups, weight = groups$n, kish_size = groups$n),
    numerator = counts$events, denominator = counts$size, noise = 0,
    scale = 1 / replace(groups$n, !groups$informs, 1)
  )
}

# The groups, with their total `events`, their trials or exposure `n`, and the ratio of those.
total_counts <- function(input) {
  counts <- input$counts
  groups <- input$groups
  codes <- input$grouping$codes
  if (anyNA(counts$events)) codes <- replace(codes, is.na(counts$events), NA)
  total <- totals_by(codes, length(input$grouping$labels))
  events <- total(counts$events)[groups$code]
  n <- if (is.null(counts$size)) as.double(groups$used) else total(counts$size)[groups$code]
  largest <- if (counts$bounded) n else events
  if (max(largest) > most_events) {
    fab_stop(
      "A group may have at most 1e15 ", if (counts$bounded) "trials" else "events", ", but ",
      first_few(groups$label[largest > most_events]), " has more. Use fab_estimates()."
    )
  }
  new_groups(groups, n = n, events = events, estimate = without_nan(events / n), informs = n > 0)
}

# A large-sample interval needs this many events in each arm, and as many non-events. The whole
# range holds every value, so giving it for a group's own few events can only raise coverage.
least_events <- 5
