# Slow references for effects: dense cluster-robust errors, and score intervals by bisection.

# Sites with `clusters` clusters in each arm. A cluster lies in one arm of one site ("nested"), in
# both arms of one site ("paired"), or in one arm of every site ("shared").
trial_rows <- function(layout = "nested", sites = 6, clusters = c(3, 4), sizes = 2:8) {
  cells <- expand.grid(member = seq_len(sum(clusters)), site = seq_len(sites))
  cells$second <- as.numeric(cells$member > clusters[1])
  cells$class <- switch(layout,
    nested = seq_len(nrow(cells)),
    paired = cells$site * sum(clusters) + cells$member - clusters[1] * cells$second,
    shared = cells$member
  )
  size <- sizes[sample.int(length(sizes), nrow(cells), replace = TRUE)]
  d <- cells[rep(seq_len(nrow(cells)), size), ]
  rows <- nrow(d)
  shock <- rnorm(max(d$class), 0, 0.5)[d$class]
  effect <- rnorm(sites, 0.4, 0.2)[d$site] * d$second
  pre <- rnorm(sites, 0, 0.1)[d$site] + rnorm(rows)
  years <- runif(rows, 0.5, 2)
  data.frame(
    site = factor(d$site), class = d$class, arm = factor(c("control", "treated")[1 + d$second]),
    dose = d$second + runif(rows), pre = pre, years = years,
    y = 8 + effect + 0.7 * pre + shock + rnorm(rows),
    event = rbinom(rows, 1, plogis(-0.3 + effect + 0.4 * pre + shock / 2)),
    count = rpois(rows, years * exp(0.5 + effect + 0.2 * pre + shock / 3))
  )
}

# The bias-reduced (CR2) standard error of each column of `contrasts`, with the Satterthwaite
# degrees of freedom of Bell and McCaffrey (2002), from the full hat matrix H. With A the inverse
# square root of a cluster's block of I - H, the variance is the sum over clusters of
# (c' (X'X)^-1 X' A e)^2. One row a cluster gives HC2. A glm() is taken on its working scale,
# which differs from clubSandwich where the weights vary within a cluster.
reference_cr2 <- function(model, cluster, contrasts) {
  weights <- if (inherits(model, "glm")) model$weights else 1
  x <- sqrt(weights) * model.matrix(model)
  residuals <- sqrt(weights) * model$residuals
  projection <- x %*% solve(crossprod(x))
  annihilator <- diag(nrow(x)) - tcrossprod(projection, x)
  influence <- projection %*% contrasts
  for (rows in split(seq_along(cluster), cluster)) {
    block <- eigen(annihilator[rows, rows], symmetric = TRUE)
    roots <- ifelse(block$values > 1e-10, 1 / sqrt(abs(block$values)), 0)
    rotated <- crossprod(block$vectors, influence[rows, , drop = FALSE])
    influence[rows, ] <- block$vectors %*% (roots * rotated)
  }
  # The variance estimate is a quadratic form in the errors, with the eigenvalues of `form`.
  df <- apply(influence, 2, function(column) {
    form <- rowsum(column * t(rowsum(column * annihilator, cluster)), cluster)
    sum(diag(form))^2 / sum(form^2)
  })
  data.frame(
    estimate = drop(coef(model) %*% contrasts),
    se = sqrt(colSums(rowsum(influence * residuals, cluster)^2)), df = df, row.names = NULL
  )
}

# Contrasts that pick the coefficients whose names match. The default picks each site's effect.
pick_terms <- function(model, pattern = ":") {
  terms <- names(coef(model))
  diag(length(terms))[, grepl(pattern, terms), drop = FALSE]
}

# Each site's log ratio of its arms' fitted means, at the site's own average covariates, and the
# gradient of that in the coefficients of the linear model y ~ 0 + site + site:arm + ...
reference_log_ratios <- function(model, site, weights = rep(1, length(site))) {
  effects <- pick_terms(model)
  first <- t(rowsum(weights * model.matrix(model), site) / drop(rowsum(weights, site)))
  first[rowSums(effects) > 0, ] <- 0
  second <- first + effects
  first_mean <- drop(coef(model) %*% first)
  second_mean <- drop(coef(model) %*% second)
  list(
    estimate = unname(log(second_mean / first_mean)),
    gradient = sweep(second, 2, second_mean, "/") - sweep(first, 2, first_mean, "/")
  )
}

# Where a decreasing function changes sign, or the end of the range if it never does.
reference_sign_change <- function(decreasing, lower, upper, steps = 48) {
  for (step in seq_len(steps)) {
    middle <- (lower + upper) / 2
    above <- decreasing(middle) > 0
    lower <- ifelse(above, middle, lower)
    upper <- ifelse(above, upper, middle)
  }
  (lower + upper) / 2
}

# The score statistic of Miettinen and Nurminen (1985), at second risk = shift + ratio * first risk.
# `tables` has a row a site: events x1 and x2 in n1 and n2 trials. The risks that are most likely
# under that constraint come from bisection on the likelihood's slope, and not from the cubic.
reference_score <- function(tables, shift = 0, ratio = 1) {
  slope <- function(x, n, p) ifelse(x > 0, x / p, 0) - ifelse(x < n, (n - x) / (1 - p), 0)
  second <- function(p1) pmin(pmax(shift + ratio * p1, 0), 1)
  p1 <- reference_sign_change(
    function(p) slope(tables$x1, tables$n1, p) + ratio * slope(tables$x2, tables$n2, second(p)),
    rep_len(pmax(0, -shift / ratio), nrow(tables)), pmin(1, (1 - shift) / ratio)
  )
  p2 <- second(p1)
  total <- tables$n1 + tables$n2
  variance <- ratio^2 * p1 * (1 - p1) / tables$n1 + p2 * (1 - p2) / tables$n2
  gap <- tables$x2 / tables$n2 - shift - ratio * tables$x1 / tables$n1
  ifelse(gap == 0, 0, gap / sqrt(variance * total / (total - 1)))
}

# Score intervals for the risk difference (link "identity") or the risk ratio ("log").
reference_score_ends <- function(tables, link, level = 0.95) {
  both <- rbind(tables, tables)
  critical <- rep(c(1, -1), each = nrow(tables)) * qnorm((1 + level) / 2)
  if (link == "identity") {
    at_shift <- function(shift) reference_score(both, shift = shift) - critical
    return(matrix(reference_sign_change(at_shift, -1, 1, 36), ncol = 2))
  }
  at_ratio <- function(log_ratio) reference_score(both, ratio = exp(log_ratio)) - critical
  ends <- matrix(exp(reference_sign_change(at_ratio, -20, 20, 40)), ncol = 2)
  ends[tables$x2 == 0, 1] <- 0
  ends[tables$x1 == 0, 2] <- Inf
  ends
}
