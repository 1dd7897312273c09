# Slow FAB tests for a count K in 0..N with P(k) proportional to c(k) exp(k eta).
# `log_c` and `g` hold the values for k = 0..N. Ends are on the scale of eta.

reference_log_total <- function(x) {
  top <- max(x, -Inf)
  if (top == -Inf) top else top + log(sum(exp(x - top)))
}

reference_log_add <- function(a, b) {
  top <- pmax(a, b)
  ifelse(top == -Inf, -Inf, top + log1p(exp(-abs(a - b))))
}

# The events among the `n1` given a table's margins, less the least that they can be.
reference_table_log_c <- function(n1, n0, total) {
  k <- max(0, total - n0):min(n1, total)
  structure(lchoose(n1, k) + lchoose(n0, total - k), least = k[1])
}

# The sum of independent trials, convolved on the log scale so that no tail underflows.
reference_trials_log_c <- function(risks) {
  log_c <- 0
  for (risk in risks) {
    log_c <- reference_log_add(c(log_c + log1p(-risk), -Inf), c(-Inf, log_c + log(risk)))
  }
  log_c
}

reference_law_log_pmf <- function(log_c, eta) {
  terms <- as.vector(log_c) + (seq_along(log_c) - 1) * eta
  terms - reference_log_total(terms)
}

reference_law_pmf <- function(log_c, eta) exp(reference_law_log_pmf(log_c, eta))

# The log of the prior predictive over c(k), for a normal body and a Cauchy tail on nodes.
reference_node_g <- function(log_c, centre, spread, tail_weight) {
  k <- seq_along(log_c) - 1
  n <- max(k)
  # The body is in units of `spread`, which may be 0. No probability exceeds 1, so nodes
  # beyond `reach` add under exp(-50) of what the middle one gives to any outcome.
  at_centre <- reference_law_log_pmf(log_c, centre)
  reach <- sqrt(2 * (50 - min(at_centre[is.finite(at_centre)])))
  body_step <- 2 / sqrt(n * spread^2 / 4 + 1)
  body <- body_step * seq(-ceiling(reach / body_step), ceiling(reach / body_step))
  tail_step <- 2 / sqrt(n / 4 + 1)
  tail <- tail_step * seq(-ceiling(40 / tail_step), ceiling(40 / tail_step))
  tail <- tail[abs(tail) <= 40]

  eta <- centre + c(spread * body, tail)
  log_w <- c(
    log1p(-tail_weight) + log(body_step) + dnorm(body, log = TRUE),
    log(tail_weight) + log(tail_step) + dcauchy(tail, log = TRUE)
  )
  log_z <- vapply(eta, function(x) reference_log_total(log_c + k * x), 0)
  vapply(k, function(j) reference_log_total(log_w + j * eta - log_z), 0)
}

# A value of eta beyond which, on either side, all the mass is on one outcome.
reference_law_far <- function(log_c) 800 + max(0, abs(diff(log_c[is.finite(log_c)])))

# Has the sign of the mean of a(K) at eta, and does not underflow.
reference_law_balance <- function(log_c, a, eta) {
  terms <- log_c + (seq_along(log_c) - 1) * eta + log(abs(a))
  tanh(reference_log_total(terms[a > 0]) - reference_log_total(terms[a < 0]))
}

# Every eta in `limits` where the mean of a(K) changes sign, in order. By Rolle's theorem
# the roots for (k - s) a(k) separate them, and s is put so as to lose one change of sign.
reference_law_roots <- function(log_c, a, limits) {
  used <- which(a != 0 & is.finite(log_c))
  changes <- used[which(diff(sign(a[used])) != 0)]
  if (length(changes) == 0) {
    return(numeric(0))
  }
  turns <- reference_law_roots(log_c, a * (seq_along(a) - changes[1] - 0.5), limits)
  cuts <- c(limits[1], turns, limits[2])
  balance <- function(eta) reference_law_balance(log_c, a, eta)
  crossed <- which(diff(vapply(cuts, balance, 0) >= 0) != 0)
  vapply(crossed, function(i) uniroot(balance, cuts[i + 0:1], tol = 1e-13)$root, 0)
}

# The hull of the eta where the mean of score(extreme)[K] is positive, or NAs if there are
# none. `extreme` marks the outcomes with g(k) - k eta >= g(y) - y eta. It changes only at
# ties, which rise with k as g is convex: sorting them only undoes rounding.
reference_law_hull <- function(log_c, g, y, score) {
  k <- seq_along(log_c) - 1
  ties <- sort(((g - g[y + 1]) / (k - y))[k != y])
  far <- reference_law_far(log_c) + max(0, abs(ties))
  cuts <- c(-far, ties, far)
  end <- function(side) {
    for (piece in if (side < 0) k else rev(k)) {
      a <- score(k <= min(piece - 1, y) | k >= max(piece + 1, y) | k == y)
      limits <- cuts[piece + 1:2]
      outer <- side * max(side * limits)
      if (isTRUE(reference_law_balance(log_c, a, outer) > 0)) {
        return(if (abs(outer) == far) side * Inf else outer)
      }
      roots <- reference_law_roots(log_c, a, limits)
      if (length(roots) > 0) {
        return(side * max(side * roots))
      }
    }
    NA_real_
  }
  c(end(-1), end(1))
}

reference_law_ends <- function(log_c, g, y, alpha) {
  reference_law_hull(log_c, g, y, function(extreme) extreme - alpha)
}

reference_equal_tailed_ends <- function(log_c, y, alpha) {
  k <- seq_along(log_c) - 1
  end <- function(side) {
    a <- (side * k <= side * y) - alpha / 2
    root <- reference_law_roots(log_c, a, c(-1, 1) * reference_law_far(log_c))
    if (length(root) == 0) side * Inf else root
  }
  c(end(-1), end(1))
}
