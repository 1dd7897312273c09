# The codes and constants that C and R both use. They are defined in C, and load_constants() fills
# them in here when the package loads. src/r/call_constants.c says where each comes from.

# The codes of rows' statuses, of the distributions of counts, and of the spending functions.
statuses <- count_distributions <- spendings <- NULL
# The rows of a matrix of robust priors, and of one of the working models for quantiles.
mixture_rows <- quantile_rows <- NULL
# The standard deviations of a robust prior's parts, and the ratio between those of its tail.
mixture_sds <- rung_ratio <- NULL
# The step of golden_ratio_sequence(), and the relative range that counts as rounding error.
golden_step <- rounding_range <- NULL
# The length of the jackknife's table of t quantiles, and the largest group whose conditional
# likelihood is computed exactly.
quantile_steps <- most_conditional_trials <- NULL
# The limits below which the sandwich's degrees of freedom leave out other groups' parts.
share_of_other_terms <- share_of_other_clusters <- least_reach <- NULL

load_constants <- function() {
  constants <- .Call(C_constants)
  # The statuses that only R gives are numbered after the engine's, in the order of `notes`.
  own <- setdiff(names(notes), names(constants$statuses))
  constants$statuses[own] <- max(constants$statuses) + seq_along(own)
  list2env(constants, topenv())
}

# Spreads ranks evenly over (0, 1), so that a pattern in the labels, such as every tenth being
# special, does not land in one fold.
golden_ratio_sequence <- function(rank) {
  steps <- rank * golden_step
  steps - floor(steps)
}
