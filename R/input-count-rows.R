# Checks of the rows of counts. Each gives a list of the rows' `events`, their `size` in trials or
# exposure, and whether the events are `bounded` by that size.

# One of the `values` as whole numbers, allowing for the rounding in a rate times its denominator.
# `negative` and `fractional` are the advice for such values.
whole_counts <- function(input, column, negative, fractional) {
  x <- input$values[[column]]
  rule <- paste0("`", names(input$values)[column], "` must be ")
  whole <- round(x) + 0
  refuse_rows(input, whole < 0, x, paste0(rule, "zero or more"), negative)
  refuse_rows(
    input, abs(x - whole) > 1e-7 + pmin(1e-12 * whole, 0.01), x, paste0(rule, "a whole number"),
    paste0(fractional, input$advice)
  )
  whole
}

missing_code_advice <- "If that is a code for a missing count, set it to NA."

# Refuses the `bad` rows, and gives their values and their numbers in the data.
refuse_rows <- function(input, bad, values, rule, remedy) {
  bad <- which(bad)
  if (length(bad) > 0) {
    fab_stop(
      rule, ", but is ", first_few(signif(values[bad], 10)), " in row ",
      first_few(input$row[bad]), ". ", remedy
    )
  }
}

row_trials <- function(input) {
  paired <- length(input$values) == 2
  fractional <- paste(
    "A proportion does not say how many trials it comes from: give the counts, as in",
    "cbind(events, trials - events) ~ group. For weighted counts, give a survey design as `data`."
  )
  events <- whole_counts(input, 1, missing_code_advice, fractional)
  if (paired) {
    above <- "The events cannot be more than the trials: write cbind(events, trials - events)."
    trials <- events + whole_counts(input, 2, above, fractional)
    return(count_rows(input, events, trials, TRUE))
  }
  refuse_rows(
    input, events > 1, events, paste0("`", names(input$values)[1], "` must be 0 or 1"),
    "For counts out of several trials, write cbind(events, trials - events) ~ group."
  )
  count_rows(input, events, NULL, TRUE)
}

row_exposures <- function(input) {
  events <- whole_counts(
    input, 1, missing_code_advice,
    "Give the number of events, not a rate, and its denominator as `exposure`."
  )
  exposure <- if (length(input$values) == 2) input$values[[2]]
  if (!is.null(exposure)) {
    refuse_rows(
      input, exposure < 0, exposure, "`exposure` must be zero or more",
      "It is the denominator itself, such as person-years, not its logarithm."
    )
    refuse_rows(
      input, exposure < 1 / largest_value & exposure > 0, exposure,
      "`exposure` must be 0 or at least 1e-150", "Change its unit."
    )
    check_unexposed_events(input, events, exposure)
  }
  count_rows(input, events, exposure, FALSE)
}

# The rows' counts, each multiplied by its frequency. A NULL `size` is 1 for every observation.
count_rows <- function(input, events, size, bounded) {
  frequency <- input$grouping$frequency
  list(
    events = product_of(events, frequency), size = product_of(size, frequency), bounded = bounded,
    frequency = frequency, is_binary = bounded && is.null(size)
  )
}

row_sizes <- function(rows) {
  rows$size %||% rep(1, length(rows$events))
}

# A row may have events but no exposure, as a death on the day of entry does. Its group may not.
check_unexposed_events <- function(input, events, exposure) {
  codes <- as.integer(input$grouping$codes)
  unexposed <- exposure == 0 & events > 0 & !is.na(codes)
  if (any(unexposed, na.rm = TRUE)) {
    totals <- group_totals(replace(exposure, is.na(events), NA), input$grouping)
    refuse_rows(
      input, unexposed & totals[codes] == 0, exposure,
      "`exposure` must be positive in a group that has events",
      "Correct those rows, or leave them out."
    )
    fab_warn(
      "There are events but no `exposure` in row ", first_few(input$row[which(unexposed)]),
      ". They are counted with their group. Check that the exposure is not missing."
    )
  }
}

# Each trial's known risk, checked.
row_risks <- function(input) {
  risk <- input$exposure[[1]]
  refuse_rows(
    input, risk < 0 | risk > 1, risk,
    "With family = \"binomial\", `exposure` is each trial's risk, from 0 to 1",
    "For events out of trials, write cbind(events, trials - events) ~ group without it."
  )
  risk
}
