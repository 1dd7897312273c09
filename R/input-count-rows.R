# Checks of the rows of counts. Each gives a list of the rows' `events`, their `size` in trials or
# exposure, and whether the events are `bounded` by that size. `rows` is from read_columns().

# `x` as whole numbers, allowing for the rounding in a rate times its denominator. `negative` and
# `fractional` are the advice for such values.
whole_counts <- function(x, name, row, negative, fractional) {
  whole <- round(x) + 0
  is_fraction <- abs(x - whole) > 1e-7 + pmin(1e-12 * whole, 0.01)
  refuse_rows(x, row, whole < 0, paste0("`", name, "` must be zero or more"), negative)
  refuse_rows(x, row, is_fraction, paste0("`", name, "` must be a whole number"), fractional)
  whole
}

missing_code_advice <- "If that is a code for a missing count, set it to NA."

# Refuses the `bad` values of `x`, which break a `rule`. `row` has their numbers in the data.
refuse_rows <- function(x, row, bad, rule, advice = NULL) {
  bad <- which(bad)
  if (length(bad) > 0) {
    fab_stop(
      rule, ", but is ", first_few(signif(x[bad], 10)), " in row ", first_few(row[bad]),
      paste(c(".", advice), collapse = " ")
    )
  }
}

row_trials <- function(rows) {
  name <- names(rows$values)
  fractional <- paste0(
    "A proportion does not say how many trials it comes from: give the counts, as in ",
    "cbind(events, trials - events) ~ group. For weighted counts, give a survey design as `data`.",
    rows$advice
  )
  events <- whole_counts(rows$values[[1]], name[1], rows$row, missing_code_advice, fractional)
  if (length(name) == 2) {
    above <- "The events cannot be more than the trials: write cbind(events, trials - events)."
    trials <- events + whole_counts(rows$values[[2]], name[2], rows$row, above, fractional)
    return(count_rows(rows, events, trials, TRUE))
  }
  several <- "For counts out of several trials, write cbind(events, trials - events) ~ group."
  refuse_rows(events, rows$row, events > 1, paste0("`", name, "` must be 0 or 1"), several)
  count_rows(rows, events, NULL, TRUE)
}

row_exposures <- function(rows) {
  events <- whole_counts(
    rows$values[[1]], names(rows$values)[1], rows$row, missing_code_advice,
    paste0("Give the number of events, not a rate, and its denominator as `exposure`.", rows$advice)
  )
  exposure <- if (length(rows$values) == 2) check_exposures(rows$values[[2]], events, rows)
  count_rows(rows, events, exposure, FALSE)
}

# The rows' counts, each multiplied by its frequency. A NULL `size` is 1 for every observation.
count_rows <- function(rows, events, size, bounded) {
  frequency <- rows$grouping$frequency
  list(
    events = product_of(events, frequency), size = product_of(size, frequency), bounded = bounded,
    frequency = frequency, is_binary = bounded && is.null(size)
  )
}

row_sizes <- function(rows) {
  rows$size %||% rep(1, length(rows$events))
}

check_exposures <- function(exposure, events, rows) {
  refuse <- function(bad, rule, advice) {
    refuse_rows(exposure, rows$row, bad, paste("`exposure` must be", rule), advice)
  }
  logarithm <- "It is the denominator itself, such as person-years, not its logarithm."
  refuse(exposure < 0, "zero or more", logarithm)
  refuse(exposure < 1 / largest_value & exposure > 0, "0 or at least 1e-150", "Change its unit.")
  # A row may have events but no exposure, as a death on the day of entry does. Its group may not.
  codes <- as.integer(rows$grouping$codes)
  unexposed <- exposure == 0 & events > 0 & !is.na(codes)
  if (any(unexposed, na.rm = TRUE)) {
    totals <- group_totals(replace(exposure, is.na(events), NA), rows$grouping)
    refuse(
      unexposed & totals[codes] == 0, "positive in a group that has events",
      "Correct those rows, or leave them out."
    )
    fab_warn(
      "There are events but no `exposure` in row ", first_few(rows$row[which(unexposed)]),
      ". They are counted with their group. Check that the exposure is not missing."
    )
  }
  exposure
}

# Each trial's known risk, checked.
row_risks <- function(rows) {
  risk <- rows$exposure[[1]]
  refuse_rows(
    risk, rows$row, risk < 0 | risk > 1,
    "With family = \"binomial\", `exposure` is each trial's risk, from 0 to 1",
    "For events out of trials, write cbind(events, trials - events) ~ group without it."
  )
  risk
}
