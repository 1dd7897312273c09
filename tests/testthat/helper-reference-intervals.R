# Slow reference intervals, by plain quadrature and root finding.
#
# Every test of theta accepts a < T < b, where T = (estimate - theta) / se and
# the two tails sum to alpha. The ratio L of the prior predictive density to
# the null density has convex level sets, so the best test has L(a) = L(b).
# Hence T >= a exactly when L is at least as large at T's partner, the point
# whose upper tail uses the rest of alpha. Only upper endpoints are coded:
# a lower one is the upper one of the mirrored problem.

# Shared pieces ---------------------------------------------------------------

ref_log_sum <- function(x) {
  max(x) + log(sum(exp(x - max(x))))
}

ref_partner <- function(stat, df, alpha) {
  qt(pmax(alpha - pt(stat, df), 0), df, lower.tail = FALSE)
}

# Newton steps, because qnorm() loses digits in the far tail before R 4.3.
ref_normal_score <- function(stat, df) {
  if (is.infinite(df) || is.infinite(stat)) {
    return(stat)
  }
  target <- pt(-abs(stat), df, log.p = TRUE)
  z <- qnorm(target, log.p = TRUE)
  for (i in 1:3) {
    log_p <- pnorm(z, log.p = TRUE)
    z <- z - (log_p - target) * exp(log_p - dnorm(z, log = TRUE))
  }
  sign(stat) * abs(z)
}

# `inside` holds at `from` and fails at `to`.
ref_bisect <- function(inside, from, to, tol) {
  repeat {
    middle <- (from + to) / 2
    if (abs(to - from) <= tol || middle == from || middle == to) {
      return(middle)
    }
    if (inside(middle)) from <- middle else to <- middle
  }
}

# Limits on the distance, in standard errors, from the estimate up to the
# upper endpoint, when the prior's centre lies `gap` above the estimate.
ref_bracket <- function(gap, df, alpha) {
  quantiles <- qt(c(alpha, alpha / 2), df, lower.tail = FALSE)
  c(quantiles[1], max(quantiles[2], gap))
}

ref_both_ends <- function(reach, estimate, se, centre) {
  gap <- (centre - estimate) / se
  unname(c(estimate - se * reach(-gap), estimate + se * reach(gap)))
}

# Spending that is optimal for a known variance -------------------------------

ref_tz_interval <- function(y, s, dof, alpha, mu, tau2, sigma2) {
  reach <- function(gap) {
    limits <- ref_bracket(gap, dof, alpha)
    if (tau2 == 0) {
      return(max(limits[1], gap))
    }
    slope <- 2 * sqrt(sigma2) * s / tau2
    inside <- function(t) {
      rest <- max(alpha - pt(-t, dof), 0)
      ref_normal_score(-t, dof) - qnorm(rest) >= slope * (t - gap)
    }
    ref_bisect(inside, limits[1], limits[2], 1e-15)
  }
  ref_both_ends(reach, y, s, mu)
}

ref_z_interval <- function(y, mu, t2, s2, alpha) {
  ref_tz_interval(y, sqrt(s2), Inf, alpha, mu, t2, s2)
}

# The density ratio, given the sampling variance ------------------------------

# Given v, T is a normal variable over a chi variable. With
# u = T / sqrt(df + T^2), shrink = sqrt(v / (v + t2)) and
# shift = delta / sqrt(v + t2), where delta = centre - theta, the ratio is a
# constant that depends on df alone times the integral over log r of
#   shrink * r^(df + 1) * exp(-(1 - u^2) r^2 / 2 - (shrink u r - shift)^2 / 2).
# This returns the log height and the shape of its peak, one row a node.
ref_chi_peak <- function(stat, df, delta, v, t2) {
  m <- df + 1
  shrink <- 1 / sqrt(1 + t2 / v)
  shift <- delta / sqrt(v + t2)
  slope <- shrink * sign(stat) / sqrt(1 + df / stat^2)
  rest <- df / (df + stat^2)
  quadratic <- rest + slope^2
  linear <- slope * shift
  total <- abs(linear) + sqrt(linear^2 + 4 * m * quadratic)
  r <- ifelse(linear > 0, total / (2 * quadratic), 2 * m / total)
  cbind(
    height = log(shrink) + m * log(r / sqrt(m)) + (m - rest * r^2) / 2 -
      (slope * r - shift)^2 / 2,
    width = 1 / sqrt(m + quadratic * r^2),
    square = quadratic * r^2
  )
}

# A trapezoid rule about the mode, in widths. The left side is stretched
# because the integrand decays only like r^(df + 1) there.
ref_chi_rule <- local({
  step <- 0.25
  y <- seq(-12, 10, by = step)
  stretch <- exp(-(y + 4) / 2)
  list(x = y - stretch, weight = step * (1 + stretch / 2))
})

ref_chi_integral <- function(peak, df) {
  x <- outer(peak[, "width"], ref_chi_rule$x)
  grow <- expm1(x)
  # Taken relative to the mode, so that no large terms cancel.
  fall <- (df + 1) * (x - grow) - peak[, "square"] * grow^2 / 2
  area <- drop(exp(fall) %*% ref_chi_rule$weight)
  peak[, "height"] + log(peak[, "width"] * area)
}

# The inverse gamma prior -----------------------------------------------------

# Log density of y = log(v / v0), where v0 / v ~ gamma(nu0 / 2, nu0 / 2).
ref_log_prior <- function(y, nu0) {
  dgamma(1, nu0 / 2, nu0 / 2, log = TRUE) - nu0 / 2 * (y + expm1(-y))
}

# The log integrand in y = log(v / v0), on a lattice that resolves it and
# covers all its mass. The step is halved until the curvature is small. Every
# local maximum survives each round, however low it looks, because a coarse
# lattice can straddle a narrow peak.
ref_variance_integrand <- function(stat, df, delta, t2, v0, nu0) {
  step <- 0.25
  top <- log1p((df + 1) * (delta^2 + t2) / v0) + 5 + 70 / nu0
  k <- seq(-20 / step, ceiling(top / step))
  repeat {
    peak <- ref_chi_peak(stat, df, delta, v0 * exp(k * step), t2)
    prior <- ref_log_prior(k * step, nu0)
    rough <- prior + peak[, "height"] + log(peak[, "width"])
    depth <- max(rough) - rough
    rise <- ifelse(diff(k) == 1, diff(rough), NA)
    before <- c(NA, rise)
    after <- c(rise, NA)
    summit <- which(before >= 0 & after <= 0)
    bend <- abs(after - before)
    # A summit is settled once it is resolved or too low to matter.
    open <- union(which(depth < 20), summit[depth[summit] < 40 + bend[summit]])
    if (all(bend[open] < 0.5, na.rm = TRUE)) {
      break
    }
    keep <- k[union(which(depth < 40), open)]
    k <- sort(unique(c(outer(2 * keep, -3:3, "+"))))
    step <- step / 2
  }
  keep <- depth < 40
  value <- prior[keep] + ref_chi_integral(peak[keep, , drop = FALSE], df)
  list(y = k[keep] * step, value = value, step = step)
}

ref_t_log_ratio <- function(stat, df, delta, t2, v0, nu0) {
  if (is.infinite(nu0)) {
    return(unname(ref_chi_integral(ref_chi_peak(stat, df, delta, v0, t2), df)))
  }
  integrand <- ref_variance_integrand(stat, df, delta, t2, v0, nu0)
  ref_log_sum(integrand$value) + log(integrand$step)
}

ref_t_interval <- function(ybar, s, n, mu, t2, s20, nu0, alpha) {
  se <- s / sqrt(n)
  df <- n - 1
  reach <- function(gap) {
    limits <- ref_bracket(gap, df, alpha)
    if (t2 == 0) {
      return(max(limits[1], gap))
    }
    margin <- function(t) {
      ratio <- function(stat) {
        ref_t_log_ratio(stat, df, gap - t, t2 / se^2, s20 / s^2, nu0)
      }
      ratio(ref_partner(-t, df, alpha)) - ratio(-t)
    }
    # The margin can cross zero within rounding of the one-sided quantile.
    near <- limits[1] + 1e-11
    ends <- c(margin(near), margin(limits[2]))
    if (ends[1] <= 0) {
      return(limits[1])
    }
    if (ends[2] >= 0) {
      return(limits[2])
    }
    uniroot(
      margin, c(near, limits[2]),
      f.lower = ends[1], f.upper = ends[2], tol = 1e-12
    )$root
  }
  ref_both_ends(reach, ybar, se, mu)
}

# Acceptance probability ------------------------------------------------------

# P(Z + shift < slope * R) for Z standard normal and R chi on df. It shares
# nothing with the density ratio above, so each checks the other.
ref_chi_cdf <- function(slope, shift, df) {
  if (is.infinite(slope) || slope == 0) {
    return(pnorm(slope - shift))
  }
  ends <- sqrt(c(qchisq(1e-14, df), qchisq(1e-14, df, lower.tail = FALSE)))
  # Outside this window the normal factor is 0 or 1. Inside, it can be far
  # steeper than the chi density.
  window <- pmin(pmax(sort((shift + c(-8, 8)) / slope), ends[1]), ends[2])
  sure <- if (slope > 0) {
    pchisq(window[2]^2, df, lower.tail = FALSE)
  } else {
    pchisq(window[1]^2, df)
  }
  integrand <- function(r) pnorm(slope * r - shift) * 2 * r * dchisq(r^2, df)
  sure + integrate(
    integrand, window[1], window[2],
    rel.tol = 1e-11, abs.tol = 1e-12
  )$value
}

ref_accept_probability <- function(w, theta, mu, t2, s20, nu0, n, alpha) {
  df <- n - 1
  lower <- qt(alpha * w, df)
  upper <- qt(alpha * (1 - w), df, lower.tail = FALSE)
  y <- 0
  weight <- 1
  if (is.finite(nu0)) {
    step <- min(0.125, 0.5 / sqrt(nu0))
    y <- step * seq(-100, 100 + ceiling(60 / (nu0 * step)))
    weight <- step * exp(ref_log_prior(y, nu0))
  }
  given_variance <- function(v) {
    scale <- 1 / sqrt(df * (1 + t2 / v))
    shift <- (mu - theta) / sqrt(v + t2)
    ref_chi_cdf(scale * upper, shift, df) -
      ref_chi_cdf(scale * lower, shift, df)
  }
  keep <- weight > 1e-14
  sum(weight[keep] * vapply(s20 / n * exp(y[keep]), given_variance, 0))
}

# Discrete priors -------------------------------------------------------------

ref_mixture_log_ratio <- function(stat, df, delta, nodes, spending) {
  if (spending == "z" || is.infinite(df)) {
    z <- ref_normal_score(stat, df)
    total <- nodes$v + nodes$t2
    exponent <- z^2 * nodes$t2 + 2 * z * delta * sqrt(nodes$v) - delta^2
    return(ref_log_sum(
      log(nodes$weight) + (log(nodes$v / total) + exponent / total) / 2
    ))
  }
  peak <- ref_chi_peak(stat, df, delta, nodes$v, nodes$t2)
  rough <- log(nodes$weight) + peak[, "height"] + log(peak[, "width"])
  keep <- rough >= max(rough) - 40
  ref_log_sum(
    log(nodes$weight[keep]) + ref_chi_integral(peak[keep, , drop = FALSE], df)
  )
}

# Negative exactly when `stat` lies below the acceptance region.
ref_mixture_margin <- function(stat, df, delta, nodes, alpha, spending) {
  if (pt(stat, df) >= alpha) {
    return(Inf)
  }
  partner <- ref_partner(stat, df, alpha)
  ref_mixture_log_ratio(partner, df, delta, nodes, spending) -
    ref_mixture_log_ratio(stat, df, delta, nodes, spending)
}

# The margin changes fastest next to the one-sided quantile and around the
# prior's centre, so the scan is geometric at both and uniform between.
ref_scan_points <- function(limits, gap) {
  offset <- diff(limits) * 10^seq(-7, 0, length.out = 120)
  t <- c(
    seq(limits[1], limits[2], length.out = 300),
    limits[1] + offset, gap - offset, gap, gap + offset
  )
  sort(unique(t[t >= limits[1] & t <= limits[2]]), decreasing = TRUE)
}

# The largest t with a nonnegative margin. `t` decreases to a point that is
# accepted by construction.
ref_last_accepted <- function(margin, t) {
  inside <- function(x) margin(x) >= 0
  value <- rep(Inf, length(t))
  for (i in seq_len(length(t) - 1)) {
    value[i] <- margin(t[i])
    if (value[i] >= 0) {
      break
    }
  }
  first <- which(value >= 0)[1]
  # An island narrower than the scan shows as a local maximum below zero.
  summits <- which(diff(sign(diff(value[seq_len(first)]))) < 0) + 1
  for (i in summits) {
    best <- optimize(margin, t[i + c(1, -1)], maximum = TRUE, tol = 1e-10)
    if (best$objective >= 0) {
      return(ref_bisect(inside, best$maximum, t[i - 1], 1e-12))
    }
  }
  ref_bisect(inside, t[first], t[max(first - 1, 1)], 1e-12)
}

ref_mixture_interval <- function(estimate, se, df, centre, nodes, alpha,
                                 spending = c("t", "z")) {
  spending <- match.arg(spending)
  reach <- function(gap) {
    margin <- function(t) {
      ref_mixture_margin(-t, df, se * (gap - t), nodes, alpha, spending)
    }
    ref_last_accepted(margin, ref_scan_points(ref_bracket(gap, df, alpha), gap))
  }
  ref_both_ends(reach, estimate, se, centre)
}
