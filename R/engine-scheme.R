# A scheme says how each group's prior is fitted: which groups are left out with
# it, which share its variance, and what describes the prior mean. It depends on
# labels, sizes and covariates alone, never on an estimate or a standard error.

most_left_out_singly <- 1000
default_folds <- 10L

#' @param groups Group summaries.
#' @param robust Logical: use the robust prior?
#' @param design NULL, or a prior design from prior_design().
#' @param folds NULL, or any object that should be a number of folds.
#' @param pool_size NULL for separate variances; otherwise the number of groups
#'   whose sums of squares scale each interval.
#' @noRd
new_scheme <- function(groups, robust = FALSE, design = NULL, folds = NULL,
                       pool_size = NULL) {
  count <- length(groups$label)
  folds <- count_folds(folds, count)
  rank <- seq_len(count)
  if (!groups$ranked && (folds < count || !is.null(pool_size))) {
    rank <- label_rank(groups$label)
  }
  distinct_df <- unique(groups$df)
  c(
    if (is.null(design)) constant_design(count) else design,
    list(
      robust = robust, folds = folds,
      fold = if (folds < count) assign_folds(rank, folds) else seq_len(count),
      pool_order = if (!is.null(pool_size)) order(-groups$size, rank),
      pool_size = if (is.null(pool_size)) 0 else pool_size,
      distinct_df = distinct_df, df_class = match(groups$df, distinct_df)
    )
  )
}

#' @param folds NULL, or any object that should be a number of folds.
#' @param count Integer: the number of groups.
#' @noRd
count_folds <- function(folds, count) {
  if (is.null(folds)) {
    return(if (count <= most_left_out_singly) count else default_folds)
  }
  as.integer(min(check_whole(folds, "folds", 2, Inf), count))
}

#' Folds of equal size. Steps of the golden ratio keep a pattern in the labels,
#' such as every tenth being special, from landing in one fold.
#' @param rank Integer vector: a permutation.
#' @param folds Integer: the number of folds.
#' @noRd
assign_folds <- function(rank, folds) {
  count <- length(rank)
  fold <- integer(count)
  fold[order((rank * 0.6180339887498949) %% 1)] <-
    as.integer(((seq_len(count) - 1) * folds) %/% count) + 1L
  fold
}

#' @param count Integer: the number of groups.
#' @param share Number: the share of them to pool for each interval's scale.
#' @noRd
pool_size_for <- function(count, share = 0.5) {
  max(1, ceiling(share * count - 1e-9))
}
