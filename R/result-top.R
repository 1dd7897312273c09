#' Intervals for the best or worst few
#'
#' Gives the `k` most extreme estimates, with intervals that allow for their having been chosen.
#' Whatever the true values are, the expected share of the `k` intervals that miss is at most
#' `1 - level`. Ordinary intervals miss more often, since a winner is usually lucky.
#' `docs/performance.md`, in the source repository, says how often.
#'
#' Each interval is for that group's own true value, and does not say that the group is truly among
#' the best. When the groups are alike it moves back towards the others, and may be shorter than
#' the ordinary one, or lie wholly below its estimate. Choose `k` and `which` before looking. If the
#' top groups are tiny, see [fab_questions].
#'
#' Equal estimates are ranked by their labels, with a note if that decided the choice. A row
#' without an estimate is not ranked, and nor is a ratio of 0 or infinity that has no interval.
#'
#' @section Methods:
#' The `"sharp"` method allows for each group's having had to beat the others, and uses its prior
#' with a heavy tail. It is used for means, their differences and slopes; adjusted means with a
#' common variance; estimates that are independent or have known correlations (up to 300
#' coefficients of a model); and plain proportions and rates.
#'
#' The `"fallback"` is the FAB interval of level `1 - (1 - level) * k / m`, for `m` rows (Benjamini
#' and Yekutieli 2005). It is wider, and holds for any kind of data and any dependence. Welch's
#' effects and plainly skewed estimates always get it, with the corrections of [fab_compare()].
#'
#' @param k A whole number: how many rows are wanted.
#' @param which A string: `"highest"` or `"lowest"`, on the scale of the fit.
#' @param transform `NULL`, or a monotone function for the estimates and intervals, such as `exp`.
#' @param level A number: the confidence level. The default is the fit's.
#' @inheritParams fab_compare
#' @return A data frame with `k` rows, the most extreme first: the grouping variables, `group`,
#'   `estimate`, `lower`, `upper`, `rank`, the `method` that was used, `exact`, which is `FALSE` if
#'   the fit's coverage is approximate, `n` and `note`.
#' @references Benjamini, Y. and Yekutieli, D. (2005). False discovery rate-adjusted multiple
#'   confidence intervals for selected parameters. *Journal of the American Statistical Association*
#'   100, 71--81. \doi{10.1198/016214504000001907}
#' @seealso [plot.fab()], whose `top` draws these intervals, and [fab_compare()] to ask whether any
#'   arm beats a control.
#' @examples
#' fit <- fab(log(weight) ~ feed, data = chickwts, prior = "robust")
#' fab_top(fit, 2, transform = exp)
#' @export
fab_top <- function(fit, k = 1, which = c("highest", "lowest"), level = fit$level,
                    transform = NULL, ...) {
  check_no_dots(substitute(list(...)))
  fit <- check_fit(fit)
  direction <- c(highest = 1, lowest = -1)[[check_choice(which, "which", c("highest", "lowest"))]]
  top <- top_rows(fit, k, direction, check_level(level))
  rows <- rows_of(fit$table, top$rows)
  rows[c("lower", "upper")] <- top$ends
  table <- rows[c("group", "estimate", "lower", "upper")]
  table <- transformed_rows(table, checked_transform(transform, unlist(table[-1])))
  is_exact <- fit$exact && !has_unsure_tails(fit)
  table[c("rank", "method", "exact")] <- list(seq_along(top$rows), top$method, is_exact)
  table[c("n", "note")] <- rows[c("n", "note")]
  tied <- rows$estimate %in% fit$table$estimate[top$rival]
  table$note[tied] <- "chosen by its label, over a row with the same estimate"
  with_keys(table, fit, top$rows, quiet = TRUE)
}

# The top `rows` and their `rival`, with the `ends` of their intervals and each one's `method`.
top_rows <- function(fit, k, direction, level) {
  selection <- select_top(fit, k, direction, 1 - level)
  rows <- selection$rows
  warn_of_tails(fit)
  found <- if (!has_unsure_tails(fit)) with_progress(kind_of(fit)$top(fit, selection))
  falls_back <- if (is.null(found)) rep(TRUE, length(rows)) else found$status != 0
  ends <- found$value %||% numeric(2 * length(rows))
  if (any(falls_back)) {
    alpha <- if (is.null(found)) selection$fallback else selection$least
    plain <- fab_ends(fit, rows[falls_back], alpha)
    ends[c(falls_back, falls_back)] <- cautious_ends(fit, rows[falls_back], plain, alpha)
  }
  method <- ifelse(falls_back, "fallback", "sharp")
  list(rows = rows, rival = selection$rival, ends = matrix(ends, ncol = 2), method = method)
}

# Chooses the rows, and shares out the error rate. Returns a selection (see R/engine-top.R), with
# the error rate of the `fallback`.
select_top <- function(fit, k, direction, alpha) {
  score <- -direction * fit$table$estimate
  # A ratio of 0 or infinity that has no interval says nothing of how extreme its group is.
  unbounded <- which(is.infinite(score) | kind_of(fit)$log_scale & score == 0)
  score[unbounded[is_unestimable(fit$table[unbounded, ], fit)]] <- NA
  score[is_separated(fit$table)] <- NA
  ranked <- !is.na(score)
  count <- sum(ranked)
  if (count == 0) fab_stop("`fit` has no estimate to rank.")
  k <- check_whole(k, "k", 1, count)
  fallback <- alpha * k / length(score)
  if (fallback < smallest_alpha * (1 - 1e-6)) {
    fab_stop(
      "The top ", with_commas(k), " of ", with_commas(length(score)), " leaves an error rate ",
      "below 1e-8, which is the limit. Use a larger `k` or a lower `level`."
    )
  }
  last <- min(k + 1, count)
  near <- which(score <= sort(score[ranked], partial = last)[last])
  near <- near[order(score[near], label_rank(fit$table$group[near]))]
  list(
    rows = near[seq_len(k)], rival = near[k + 1], ranked = ranked, direction = direction,
    share = alpha * conditional_share, least = fallback * (1 - conditional_share),
    fallback = fallback
  )
}
