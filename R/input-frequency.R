# The argument `frequency`: how many observations each row stands for.

# The checked frequencies of the chosen `rows`, out of the data's `total`, or NULL.
read_frequency <- function(frequency, rows, total) {
  if (is.null(frequency)) {
    return(NULL)
  }
  frequency <- count_numbers(without_measure(frequency, "frequency"), "frequency")
  if (!length(frequency) %in% c(1, total)) {
    fab_stop(
      "`frequency` must have a value for each of the ", counted(total, "row"), ", not ",
      with_commas(length(frequency)), "."
    )
  }
  input <- list(values = list(frequency = rep_len(frequency, total)[rows]), row = rows)
  refuse_rows(
    input, abs(input$values[[1]]) > most_events, input$values[[1]],
    "`frequency` must be at most 1e15", missing_code_advice
  )
  frequency <- whole_counts(
    input, 1, missing_code_advice,
    "For sampling weights, or sizes such as hours, make them the weights of a survey design."
  )
  if (!any(frequency > 0, na.rm = TRUE)) fab_stop("`frequency` is 0 or missing in every row.")
  frequency
}
