# The groups that have rows, and each row's place among them.

# Adds the groups to an input. `rounding` is the result of operand_noise(). The pass that counts the
# rows of plain means also gives their moments, which saves reading the rows twice.
with_groups <- function(input, rounding, request) {
  if (request$family == "gaussian" && identical(request$target, "mean")) {
    input$moments <- group_moments(input$response, input$grouping)
  }
  used <- input$moments$n %||% group_sizes(input$response, input$grouping)
  input$groups <- observed_groups(input$response, input$grouping, used)
  input$rounding <- if (length(rounding) > 1) rounding[input$groups$code] else rounding
  # Under a given prior each group stands alone, so one observation is no error.
  if (request$family == "gaussian" && is.null(request$given)) check_repeated(used)
  input
}

# The groups of a grouping that have a response. `used` is how many each has, by code.
observed_groups <- function(response, grouping, used) {
  kept <- grouping$order
  if (min(used, 1) == 0) kept <- kept[used[kept] > 0]
  if (length(kept) == 0) fab_stop("There are no rows with both a response and a group.")
  check_group_labels(grouping, kept)
  labels <- listed <- by_code(grouping$labels, kept)
  if (length(kept) < length(used) && anyNA(response)) {
    rows <- tabulate(grouping$codes, length(grouping$labels))
    listed <- grouping$labels[grouping$order[rows[grouping$order] > 0]]
  }
  new_groups(
    label = labels, listed = listed, used = by_code(used, kept), ranked = grouping$ranked,
    code = kept, shown = grouping$shown[kept]
  )
}

check_repeated <- function(sizes) {
  if (max(sizes, 0) == 1) {
    fab_stop(
      "No group has more than one observation, so no variance can be estimated. If each row is ",
      "an estimate with a standard error, use fab_estimates(); if it is a count, give `family`. ",
      "If each column is a group, use fab(values ~ ind, stack(data))."
    )
  }
}

# For each row that was read, its group's place among the groups, or NA if it is not used.
group_places <- function(input) {
  code <- input$groups$code
  places <- input$grouping$codes
  if (is.object(places) || length(code) < length(input$grouping$labels) || is.unsorted(code)) {
    places <- place_of_codes(input)[places]
  }
  if (anyNA(input$response)) places[is.na(input$response)] <- NA
  places
}

# As group_places(), for each row of the data.
place_of_rows <- function(input) {
  places <- group_places(input)
  if (length(places) == input$total && isFALSE(is.unsorted(input$row, strictly = TRUE))) {
    return(places)
  }
  used <- which(!is.na(places))
  replace(rep(NA_integer_, input$total), input$row[used], places[used])
}

# As group_places(), for a few of the rows that were read.
places_of <- function(input, rows) {
  places <- place_of_codes(input)[.subset(input$grouping$codes, rows)]
  replace(places, is.na(input$response[rows]), NA)
}

# The place of each code of the rows' grouping, or NA if no group is left for it.
place_of_codes <- function(input) {
  code <- input$groups$code
  replace(rep(NA_integer_, length(input$grouping$labels)), code, seq_along(code))
}

# The fields of a fit that count and name the groups whose rows were all dropped.
lost_groups <- function(groups) {
  count <- length(groups$listed) - length(groups$label)
  list(emptied = count, lost_groups = if (count > 0) setdiff(groups$listed, groups$label))
}
