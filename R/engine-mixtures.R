# The robust priors of src/intervals/t_mixture.h, as R holds them: a matrix with a column for each
# prior. Its rows are a scale, the anchor, and the log weights of normal parts whose standard
# deviations are `mixture_sds` times that. The last part is the heavy tail.

# The heavy tail is a series of ever wider normals, its rungs. A posterior mean uses this many of
# them, and does not shrink an estimate that lies beyond.
shrinking_rungs <- 12

# The share of an estimate's `distance` from the prior's centre that its posterior mean keeps.
mixture_share <- function(mixtures, distance, se) {
  last <- length(mixture_sds)
  rungs <- seq_len(shrinking_rungs) - 1
  sds <- c(mixture_sds[-last], mixture_sds[last] * rung_ratio^rungs)
  rows <- pmin(mixture_rows[["first_part"]] + seq_along(sds) - 1, mixture_rows[["tail"]])
  # Each rung has half of the weight that the rungs before it leave.
  halvings <- c(numeric(last - 1), rungs + 1)
  total <- kept <- 0
  for (j in seq_along(sds)) {
    ratio <- (sds[j] * mixtures[mixture_rows[["anchor"]], ] / se)^2
    weight <- exp(mixtures[rows[j], ]) / 2^halvings[j] *
      stats::dnorm(distance / se, 0, sqrt(1 + ratio))
    total <- total + weight
    kept <- kept + weight / (1 + 1 / ratio)
  }
  ifelse(total > 0, kept / total, 1)
}

# Robust priors that consist of one normal and the heavy tail.
heavy_tailed_normals <- function(sd, log_tail_weight) {
  mixtures <- matrix(log(1e-12), mixture_rows[["tail"]], length(sd))
  mixtures[mixture_rows[["anchor"]], ] <- sd
  mixtures[mixture_rows[["first_part"]] + match(1, mixture_sds) - 1, ] <-
    log1p(-exp(log_tail_weight))
  mixtures[mixture_rows[["tail"]], ] <- log_tail_weight
  mixtures
}

# The weight of the heavy tail in a prior that the user states. It is about that of a fitted one.
stated_tail_weight <- 0.03
