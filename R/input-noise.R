# What is rounding error rather than spread. Each rule reads one group's own data
# alone, so it cannot carry them into that group's prior.

# A spread below this share of the values is the error of a few operations on them.
# src/summaries/group_moments.h applies twice this to a group's range.
noise_share <- 16 * .Machine$double.eps

#' @param sd,size Double vectors: standard deviations, and the values that they go with.
#' @noRd
is_rounding_noise <- function(sd, size) {
  sd <= noise_share * abs(size)
}
