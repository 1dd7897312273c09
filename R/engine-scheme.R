# A scheme says how each group's prior is fitted: which groups are left out with it, which share its
# variance, and what describes the prior mean. It depends on labels, sizes and covariates alone,
# never on an estimate or a standard error.

most_left_out_singly <- 1000
default_folds <- 10L

# Plans the fit of the priors. `design` is NULL, or from prior_design(). `pool_size` is NULL for
# separate variances, and otherwise the number of groups whose sums of squares scale each interval.
# `rank` is evaluated only if it is needed.
new_scheme <- function(groups, robust = FALSE, design = NULL, folds = NULL,
                       pool_size = NULL, rank = group_ranks(groups)) {
  count <- length(groups$label)
  folds <- count_folds(groups, folds)
  classes <- .Call(C_index_groups, groups$df, FALSE)
  c(design %||% constant_design(count), list(
    robust = robust, folds = folds,
    fold = if (folds < count) .Call(C_deal_folds, as.integer(rank), folds) else seq_len(count),
    # Sizes that differ by rounding error are ties, so that the order of the rows cannot matter.
    pool_order = if (!is.null(pool_size)) order(-round(1e8 * log(groups$precision)), rank),
    pool_size = pool_size %||% 0, distinct_df = groups$df[classes$first_row],
    df_class = classes$codes
  ))
}

# Each group's rank by its label, from which folds are made.
group_ranks <- function(groups) {
  if (groups$ranked) seq_along(groups$label) else label_rank(groups$label)
}

# A prior for counts or quantiles costs many times more a group than one for means. Beyond
# some thousands of groups for each column of the design, more change the widths by under 0.1%.
most_costly_left_out_singly <- 200
groups_per_column <- 3000

# A scheme for costly priors, whose `trains` marks an even sample of the groups to fit them to. A
# group with rare covariates has a high leverage, and so is always in it.
subsampled_scheme <- function(groups, design, folds) {
  rank <- group_ranks(groups)
  scheme <- new_scheme(groups, TRUE, design, count_folds(groups, folds, TRUE), rank = rank)
  share <- groups_per_column * pmax(rowSums(scheme$design^2), 1 / length(rank))
  # A deterministic subsample, unrelated to the folds.
  scheme$trains <- (rank * 0.7548776662466927) %% 1 < share
  scheme
}

# The scheme of one prior, fitted to all groups. No FAB interval may use it.
without_folds <- function(scheme) {
  scheme$fold <- NULL
  scheme$folds <- 1L
  scheme
}

# The number of folds: the user's, or one for each group unless they are many. A prior is costly if
# it must allow for the groups' dependence.
count_folds <- function(groups, folds, is_costly = !is.null(groups$dependence)) {
  count <- length(groups$label)
  most <- if (is_costly) most_costly_left_out_singly else most_left_out_singly
  folds <- folds %||% if (count <= most) count else default_folds
  as.integer(min(folds, count))
}

# How many groups' sums of squares scale an interval, under a common variance.
pool_size_for <- function(count, share = 0.5) {
  max(1, ceiling(share * count - 1e-9))
}

# The prior design of one mean for all groups.
constant_design <- function(count) {
  list(design = matrix(1 / sqrt(count), count, 1), has_intercept = TRUE)
}

# The standard error and degrees of freedom of the standard interval.
standard_pivot <- function(groups, scheme) {
  if (isTRUE(scheme$moderated)) {
    return(standard_moderated_pivot(groups, scheme))
  }
  if (is.null(scheme$pool_order)) {
    return(groups[c("se", "df")])
  }
  sd <- groups$se * sqrt(groups$precision)
  unit <- max(sd, .Machine$double.xmin, na.rm = TRUE)
  df <- sum(groups$df)
  pooled <- unit * sqrt(sum(groups$df * (sd / unit)^2, na.rm = TRUE) / df)
  list(se = pooled / sqrt(groups$precision), df = rep(df, length(sd)))
}
