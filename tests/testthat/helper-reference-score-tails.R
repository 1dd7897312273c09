# Slow references for the corrected tails of the score test. They sum over every outcome of both
# arms. A `site` has events x1 and x2 in n1 and n2 trials, and a `null` is the `shift` and `ratio`
# of reference_score().

score_null <- function(link, value) {
  if (link == "log") list(shift = 0, ratio = value) else list(shift = value, ratio = 1)
}

# The first arm's best risk under the null, then three even steps to each end of its 99.9%
# likelihood interval.
reference_plausible_risks <- function(site, null) {
  second <- function(p) pmin(pmax(null$shift + null$ratio * p, 0), 1)
  deviance <- function(p) {
    -2 * (dbinom(site$x1, site$n1, p, TRUE) + dbinom(site$x2, site$n2, second(p), TRUE))
  }
  range <- c(max(0, -null$shift), min(1, (1 - null$shift) / null$ratio))
  best <- optimize(deviance, range, tol = 1e-12)$minimum
  spare <- function(p) deviance(best) + qchisq(0.999, 1) - deviance(p)
  ends <- c(
    reference_sign_change(function(p) -spare(p), range[1], best),
    reference_sign_change(spare, best, range[2])
  )
  first <- c(best, best + outer(ends - best, 1:3 / 3))
  cbind(first, second(first))
}

# The normal score of the chance of a score as high as the site's, under the null.
reference_upper_score <- function(site, null) {
  risks <- reference_plausible_risks(site, null)
  sizes <- c(site$n1, site$n2)
  best <- risks[1, ]
  per_event <- c(-null$ratio, 1) / sizes
  sd <- sqrt(sum(per_event^2 * sizes * best * (1 - best)))
  score <- reference_score(site, null$shift, null$ratio)
  if (sd >= 8 * max(abs(per_event))) {
    skewness <- sum(per_event^3 * sizes * best * (1 - best) * (1 - 2 * best)) / sd^3
    excess <- function(s) score - s - skewness * (s^2 - 1) / 6
    return(min(score, reference_sign_change(excess, score - 2, score + 2)))
  }
  counts <- lapply(1:2, function(arm) 0:qbinom(1e-14, sizes[arm], max(risks[, arm]), FALSE))
  all <- expand.grid(x1 = counts[[1]], x2 = counts[[2]], n1 = site$n1, n2 = site$n2)
  all <- all[reference_score(all, null$shift, null$ratio) >= score - 1e-8, ]
  chances <- apply(risks, 1, function(risk) {
    sum(dbinom(all$x1, site$n1, risk[1]) * dbinom(all$x2, site$n2, risk[2]))
  })
  min(score, qnorm(max(chances), lower.tail = FALSE))
}

# The lower score bounds at some `knots`, and the corrected tail at each.
reference_knots <- function(site, link, knots) {
  bound <- vapply(sinh(knots / 8), FUN.VALUE = 0, function(score) {
    back <- if (link == "log") exp else identity
    excess <- function(x) do.call(reference_score, c(list(site), score_null(link, back(x)))) - score
    back(uniroot(excess, c(-1, 1) * if (link == "log") 20 else 1 - 1e-9, tol = 1e-12)$root)
  })
  score <- vapply(bound, function(value) reference_upper_score(site, score_null(link, value)), 0)
  data.frame(bound = bound, tail = pnorm(-score))
}

# The lower bound whose corrected tail is `tail`. The normal score is linear between two knots, in
# the plain score or in the bound, whichever gives the lower end.
reference_corrected_bound <- function(site, link, tail, knots) {
  found <- reference_knots(site, link, knots)
  pair <- max(which(found$tail >= tail)) + 0:1
  between <- function(values) approx(qnorm(found$tail[pair]), values, qnorm(tail))$y
  by_score <- reference_score_ends(site, link, 2 * pnorm(between(sinh(knots[pair] / 8))) - 1)[1]
  bounds <- found$bound[pair]
  min(by_score, if (link == "log") exp(between(log(bounds))) else between(bounds))
}
