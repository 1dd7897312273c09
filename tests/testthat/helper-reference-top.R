# Slow intervals for a unit in the top k of m, where `share` is k / m. A value is rejected if
#   P(selected and as extreme as y) <= alpha * (lambda * P(selected) + (1 - lambda) * share).
# The ends are the hull of the accepted values, or NAs if there are none.

# The normal score of a possible estimate x. Both x and theta are in standard errors from y.
reference_top_score <- function(x, theta, df) {
  if (is.infinite(df) || is.infinite(x)) {
    return(x - theta)
  }
  # R^2 (1 - u^2), without cancellation.
  rest <- pmax(df - x * (x - 2 * theta), 0)
  log_p <- pt(-sqrt(df / rest) * abs(x - theta), df, log.p = TRUE)
  z <- qnorm(log_p, log.p = TRUE)
  # Newton steps, as qnorm() loses digits far out in old versions of R.
  far <- is.finite(z) & z < -30
  for (step in 1:3) {
    z[far] <- z[far] + (pnorm(z[far], log.p = TRUE) - log_p[far]) / z[far]
  }
  -sign(x - theta) * z
}

# The log of P(from < Z < to), from the nearer tail.
reference_top_log_mass <- function(from, to) {
  high <- pnorm(pmin(to, -from), log.p = TRUE)
  low <- pnorm(pmin(from, -to), log.p = TRUE)
  ifelse(from < to, high + log(-expm1(pmin(low - high, 0))), -Inf)
}

# The other score at which the convex `log_ratio` has its value at z, by bisection downhill.
# If there is none, a score so far out that no mass lies beyond it.
reference_top_partner <- function(log_ratio, z) {
  level <- log_ratio(z)
  inside <- z
  outside <- (abs(z) + 40) * ifelse(log_ratio(z + 1e-6) < log_ratio(z - 1e-6), 1, -1)
  for (step in 1:52) {
    middle <- (inside + outside) / 2
    below <- log_ratio(middle) < level
    inside[below] <- middle[below]
    outside[!below] <- middle[!below]
  }
  inside
}

# The log of P(from < Z < to and Z is selected). `scores` lists the selected intervals.
reference_top_log_selected <- function(scores, from, to) {
  masses <- lapply(scores, function(x) reference_top_log_mass(pmax(x$from, from), pmin(x$to, to)))
  Reduce(reference_log_add, masses) # nolint: object_usage_linter.
}

# Values of theta to try, in standard errors from y: finest at y and at the prior's centre.
# Beyond both, the probability of an outcome as extreme as y is at most the two-sided one.
reference_top_grid <- function(centre, df, least_level) {
  reach <- if (least_level > 0) 1 - qt(least_level / 2, df) else 1e6
  limits <- c(min(-reach, centre - 1), max(reach, centre + 1))
  around <- function(x) x + sinh(seq(asinh(limits[1] - x), asinh(limits[2] - x), by = 0.002))
  sort(unique(c(limits, 0, centre, around(0), around(centre))))
}

# `selected` has a row for each interval of estimates that puts the unit in the top k. The
# prior predictive is a normal mixture. With lambda = 1, ends past 1e6 se count as infinite.
reference_top_ends <- function(y, se, df, centre, noise, sds, weights, selected, alpha, share,
                               lambda) {
  add <- reference_log_add # nolint: object_usage_linter.
  centre <- (centre - y) / se
  selected <- (selected - y) / se
  excess <- function(theta) {
    gap <- (theta - centre) * se / noise
    log_ratio <- function(z) {
      term <- function(weight, r) {
        log(weight * r) + (z^2 * (1 - r^2) - r^2 * gap * (gap + 2 * z)) / 2
      }
      Reduce(add, Map(term, weights, noise / sds))
    }
    score <- function(x) reference_top_score(x, theta, df)
    scores <- lapply(seq_len(nrow(selected)), function(i) {
      list(from = score(selected[i, 1]), to = score(selected[i, 2]))
    })
    mass <- function(from, to) reference_top_log_selected(scores, from, to)
    z <- score(0)
    partner <- reference_top_partner(log_ratio, z)
    extreme <- add(mass(-Inf, pmin(z, partner)), mass(pmax(z, partner), Inf))
    allowed <- log(alpha) + add(log(lambda) + mass(-Inf, Inf), log((1 - lambda) * share))
    expm1(extreme - allowed)
  }

  grid <- reference_top_grid(centre, df, alpha * (1 - lambda) * share)
  accepted <- which(excess(grid) > 0)
  if (length(accepted) == 0) {
    return(c(NA_real_, NA_real_))
  }
  end <- function(i, side) {
    if (!(i + side) %in% seq_along(grid)) {
      return(side * Inf)
    }
    uniroot(excess, sort(grid[c(i, i + side)]), tol = 1e-11)$root
  }
  y + se * c(end(min(accepted), -1), end(max(accepted), 1))
}

# The same for a count, on the scale of eta. Outcomes from `least_selected` up are selected.
reference_top_count_ends <- function(log_c, g, y, least_selected, alpha, share, lambda) {
  selected <- seq_along(log_c) - 1 >= least_selected
  allowed <- alpha * (lambda * selected + (1 - lambda) * share)
  score <- function(extreme) (selected & extreme) - allowed
  reference_law_hull(log_c, g, y, score) # nolint: object_usage_linter.
}
