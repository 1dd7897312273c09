# Slow reference fits of the hierarchical priors. Either profile likelihood
# can have two local maxima, so all are found and the highest is kept.

# Each place on an increasing grid where the score falls through zero.
ref_local_maxima <- function(score, grid) {
  value <- vapply(grid, score, 0)
  falls <- which(value[-length(grid)] > 0 & value[-1] <= 0)
  polish <- function(i) {
    uniroot(score, grid[i + 0:1], tol = 1e-15 * grid[i + 1])$root
  }
  vapply(falls, polish, 0)
}

# Maximum likelihood for y ~ N(design %*% coefficients, v + t2).
ref_mean_fit <- function(y, v, design = matrix(1, length(y))) {
  # Removing a first fit keeps the digits of data like 1e9 + noise.
  start <- qr.coef(qr(design), y)
  y <- y - drop(design %*% start)
  fit <- function(t2) {
    scale <- sqrt(v + t2)
    decomposition <- qr(design / scale, LAPACK = TRUE)
    coefficients <- drop(qr.coef(decomposition, y / scale))
    z <- (y - drop(design %*% coefficients)) / scale
    list(
      coefficients = coefficients,
      score = sum((z^2 - 1) / scale^2),
      loglik = -sum(log(scale) + z^2 / 2)
    )
  }
  score <- function(t2) fit(t2)$score
  # The score is negative beyond sum(y^2) + max(v).
  ends <- log(c(min(v) / 1e4, 2 * (sum(y^2) + max(v))))
  grid <- c(0, exp(seq(ends[1], ends[2], by = 0.05)))
  candidates <- c(if (score(0) <= 0) 0, ref_local_maxima(score, grid))
  loglik <- vapply(candidates, function(t2) fit(t2)$loglik, 0)
  t2 <- candidates[which.max(loglik)]
  list(coefficients = unname(start + fit(t2)$coefficients), t2 = t2)
}

# digamma(a + k) - digamma(a) - log(1 + k / a). The terms cancel for large a,
# where the asymptotic series takes over.
ref_digamma_excess <- function(a, k) {
  if (a < 30) {
    return(digamma(a + k) - digamma(a) - log1p(k / a))
  }
  power <- c(1, 2, 4, 6, 8)
  coefficient <- c(-1 / 2, -1 / 12, 1 / 120, -1 / 252, 1 / 240)
  drop(expm1(-outer(log1p(k / a), power)) %*% (coefficient / a^power))
}

# Marginal maximum likelihood for 1 / variance ~ gamma(a, a * s20), from half
# the sums of squares (x) and half their degrees of freedom (k).
ref_variance_fit <- function(x, k) {
  pooled <- sum(x) / sum(k)
  best_scale <- function(a) {
    score <- function(log_s) {
      s <- pooled * exp(log_s)
      sum((x - k * s) / (a * s + x))
    }
    ends <- log(range(x / k) / pooled) + c(-1, 1)
    pooled * exp(uniroot(score, ends, tol = 1e-15)$root)
  }
  score <- function(a) {
    s <- best_scale(a)
    # d sums to zero at the best scale. Adding it to log(1 - d) removes the
    # first-order term, which would swamp the score when a is large.
    d <- (x - k * s) / (a * s + x)
    series <- -drop(outer(d, 2:9, "^") %*% (1 / 2:9))
    direct <- log((a + k) * s / (a * s + x)) + d
    sum(ref_digamma_excess(a, k) + ifelse(abs(d) < 0.01, series, direct))
  }
  loglik <- function(a) {
    if (is.infinite(a)) {
      return(-sum(k) * (log(pooled) + 1))
    }
    b <- a * best_scale(a)
    sum(lgamma(k) - lbeta(a, k) - k * log(b) - (a + k) * log1p(x / b))
  }
  grid <- exp(seq(log(1e-4), log(1e12), by = 0.1))
  candidates <- c(if (score(max(grid)) > 0) Inf, ref_local_maxima(score, grid))
  a <- candidates[which.max(vapply(candidates, loglik, 0))]
  list(a = a, s20 = if (is.finite(a)) best_scale(a) else pooled)
}

ref_het_fit <- function(means, sds, sizes) {
  # Singletons and constant groups say nothing usable about the variances.
  varies <- sizes > 1 & !is.na(sds) & sds > 0
  stopifnot(any(varies))
  k <- (sizes[varies] - 1) / 2
  x <- k * sds[varies]^2
  prior <- ref_variance_fit(x, k)
  variances <- rep(prior$s20, length(means))
  if (is.finite(prior$a)) {
    variances[varies] <- (prior$a * prior$s20 + x) / (prior$a + k)
  }
  fit <- ref_mean_fit(as.vector(means), variances / as.vector(sizes))
  c(mu = fit$coefficients, t2 = fit$t2, s20 = prior$s20, nu0 = 2 * prior$a)
}
