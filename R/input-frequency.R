# The argument `frequency`: how many observations each row stands for.

# The checked frequencies of the chosen `rows`, out of the data's `total`.
read_frequency <- function(frequency, rows, total) {
  frequency <- count_numbers(without_measure(frequency, "frequency"), "frequency")
  if (!length(frequency) %in% c(1, total)) {
    fab_stop(
      "`frequency` must have a value for each of the ", counted(total, "row"), ", not ",
      with_commas(length(frequency)), "."
    )
  }
  frequency <- rep_len(frequency, total)[rows]
  is_huge <- abs(frequency) > most_events
  refuse_rows(frequency, rows, is_huge, "`frequency` must be at most 1e15", missing_code_advice)
  frequency <- whole_counts(
    frequency, "frequency", rows, missing_code_advice,
    "For sampling weights, or sizes such as hours, make them the weights of a survey design."
  )
  if (!any(frequency > 0, na.rm = TRUE)) fab_stop("`frequency` is 0 or missing in every row.")
  frequency
}
