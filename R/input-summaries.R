# From rows to group summaries: a list of
#   label, n, estimate, se, df   as in the result's table
#   size       the variance of one observation is size * se^2
#   informs    whether the group may inform the priors of others
#   ranked     whether the groups are in the order of label_rank()
# An se that is not positive marks a group without a variance estimate.

#' @param response Double vector, finite or missing.
#' @param grouping A grouping of the same rows.
#' @param operands NULL, or a double vector from operand_sizes().
#' @return Group summaries, with `code`: each group's code in the grouping, and
#'   `listed`: the labels again, with those whose responses are all missing.
#' @noRd
summarise_rows <- function(response, grouping, operands = NULL) {
  sums <- .Call(
    C_summaries, response, grouping$codes, length(grouping$labels),
    engine_control("Summarising groups")
  )
  if (!is.null(operands)) {
    operands[is.na(response)] <- NA
    size <- .Call(C_summaries, operands, grouping$codes, length(sums$n), engine_control())$mean
    sums$sd[which(sums$sd <= .Machine$double.eps * size)] <- 0
  }
  kept <- grouping$order[sums$n[grouping$order] > 0]
  if (length(kept) == 0) {
    fab_stop("There are no rows with both a response and a group.")
  }
  n <- sums$n[kept]
  if (max(n) == 1) {
    fab_stop(
      "No group has more than one observation, so no variance can be ",
      "estimated. If each row is an estimate with a standard error, use ",
      "fab_estimates()."
    )
  }
  check_group_labels(grouping, kept)
  labels <- listed <- grouping$labels[kept]
  if (anyNA(response)) {
    rows <- tabulate(grouping$codes, length(grouping$labels))
    listed <- grouping$labels[grouping$order[rows[grouping$order] > 0]]
  }
  list(
    label = labels, listed = listed, n = n, estimate = sums$mean[kept],
    se = sums$sd[kept] / sqrt(n), df = n - 1, size = as.double(n),
    informs = TRUE, ranked = grouping$ranked, code = kept, shown = grouping$shown[kept]
  )
}

#' Summaries from the two vectors that the classic functions take.
#' @param y,g Any objects; should be the response and the groups.
#' @noRd
summarise_vectors <- function(y, g) {
  y <- check_finite_rows(plain_numbers(check_given(y, "y"), "y"), "y")
  grouping <- group_by_column(check_given(g, "g"), "g")
  if (length(y) != length(grouping$codes)) {
    fab_stop(
      "`y` and `g` must have equal lengths, not ", length(y), " and ",
      length(grouping$codes), "."
    )
  }
  summarise_rows(y, grouping)
}

#' The size, mean and standard deviation of one sample, without its NAs.
#' @param y Any object; should be numbers.
#' @noRd
summarise_sample <- function(y) {
  y <- check_finite_rows(plain_numbers(check_given(y, "y"), "y"), "y")
  if (length(y) == 0) {
    fab_warn(
      "`y` is empty, so the interval is NA. If it is a selection from `radon`, the counties ",
      "here are names, not numbers: use as.integer(radon$county) == 1."
    )
  }
  .Call(C_summaries, y, rep.int(1L, length(y)), 1L, engine_control())
}
