# The hybrid interval of Andrews, Kitagawa and McCloskey, "Inference on winners",
# for one of m independent normal estimates with known standard errors, selected because
# it lies above a threshold.
#
# The test of a mean conditions on selection, and on that mean lying in the simultaneous
# interval of level 1 - beta. So the estimate is a truncated normal, and each of its tails
# gets (alpha - beta) / (2 (1 - beta)).
hybrid_interval <- function(y, se, threshold, alpha, m, beta = alpha / 10) {
  stopifnot(y >= threshold, se > 0, beta > 0, beta < alpha)
  limit <- qnorm(-expm1(log1p(-beta) / m) / 2, lower.tail = FALSE)
  lead <- (y - threshold) / se
  tail <- (alpha - beta) / (2 * (1 - beta))

  # P(from < Z < to), from the nearer tail.
  mass <- function(from, to) pnorm(min(to, -from)) - pnorm(min(from, -to))
  # The truncated distribution function at y, when y is z standard errors above the mean.
  below <- function(z) {
    from <- max(z - lead, -limit)
    if (from >= limit) 1 else mass(from, z) / mass(from, limit)
  }
  root <- function(p) {
    uniroot(function(z) below(z) - p, c(-limit, limit), tol = 1e-10)$root
  }
  y - se * c(root(1 - tail), root(tail))
}
