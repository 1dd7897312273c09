# The groups that have rows. Later stages add to this list, `groups`, which has a value of each of
# these for every group.
#   label, n, estimate   as in the result's table
#   informs              whether the group may inform the priors of others; one value may serve all
#   exclusion_status     the status of a group that does not, where that differs between groups
#   shown                NULL, or its label for display
#   used, code           for groups made from rows: how many, and its code in their grouping
#   columns              NULL, or further columns for the table
#   row                  for given estimates: its row in the input
# These describe all the groups.
#   ranked               whether they are in the order of label_rank()
#   positional           whether their labels are only row numbers
#   listed               the labels again, with those of groups that have rows but no response
#   remarks, about       remarks for print(), and fields that go into the fit
# For a law with a t statistic they add
#   se, df               an se that is not positive marks a group without a variance estimate
#   size                 the variance of one observation is size * se^2
#   skewness             NULL, or that of the rows within the groups, if it is beyond chance
#   tail_df              NULL, or fewer degrees of freedom for tests far out in the tails
# Each other law names what it needs at the top of its file.

#' What the summaries of every estimator begin with.
#' @param response Double vector, finite or missing.
#' @param grouping A grouping of the same rows.
#' @param used Numeric vector: how many rows of each group have a response.
#' @return A list for the groups that have any: `label`, `shown`, `ranked`, `used`, `code`: each
#'   group's code in the grouping, and `listed`: the labels again, with the other groups that
#'   have rows.
#' @noRd
observed_groups <- function(response, grouping, used) {
  kept <- grouping$order
  if (min(used, 1) == 0) kept <- kept[used[kept] > 0]
  if (length(kept) == 0) {
    fab_stop("There are no rows with both a response and a group.")
  }
  check_group_labels(grouping, kept)
  labels <- listed <- by_code(grouping$labels, kept)
  if (length(kept) < length(used) && anyNA(response)) {
    rows <- tabulate(grouping$codes, length(grouping$labels))
    listed <- grouping$labels[grouping$order[rows[grouping$order] > 0]]
  }
  list(
    label = labels, listed = listed, used = by_code(used, kept), ranked = grouping$ranked,
    code = kept, shown = grouping$shown[kept]
  )
}

#' Refuses groups that all have one row, unless each stands alone under a given prior.
#' @param sizes Numeric vector: the rows of each group.
#' @param input NULL, or the result of read_rows().
#' @noRd
check_repeated <- function(sizes, input = NULL) {
  if (max(sizes, 0) == 1 && !isTRUE(input$has_given_prior)) {
    fab_stop(
      "No group has more than one observation, so no variance can be estimated. If each row is ",
      "an estimate with a standard error, use fab_estimates(); if it is a count, give `family`."
    )
  }
}

#' For each row that was read, its group's place in the summaries, or NA if it is not used.
#' @param input The result of read_rows().
#' @param groups The summaries of those rows.
#' @noRd
group_places <- function(input, groups) {
  count <- length(input$grouping$labels)
  places <- input$grouping$codes
  if (is.object(places) || length(groups$code) < count || is.unsorted(groups$code)) {
    places <- replace(rep(NA_integer_, count), groups$code, seq_along(groups$code))[places]
  }
  if (anyNA(input$response)) places[is.na(input$response)] <- NA
  places
}

#' For each row of the data, its group's place in the summaries, or NA.
#' @param input The result of read_rows().
#' @param groups The summaries of those rows.
#' @noRd
place_of_rows <- function(input, groups) {
  places <- group_places(input, groups)
  if (input$whole) {
    return(places)
  }
  used <- which(!is.na(places))
  replace(rep(NA_integer_, input$total), input$rows[used], places[used])
}

# The fields of a fit that count and name the groups whose rows were all dropped.
lost_groups <- function(groups) {
  count <- length(groups$listed) - length(groups$n)
  list(emptied = count, lost_groups = if (count > 0) setdiff(groups$listed, groups$label))
}
