# The intervals of fab_top(), and the false verdicts of fab_compare().
# Usage: Rscript bench/top.R [data sets]
source("bench/common.R")
source("bench/hybrid.R")
set.seed(1)
draws <- as.numeric(c(commandArgs(TRUE), 6000)[1])

# A setting takes true values in standard errors, and gives them on its own scale, with a fit.
known <- function(truth) list(truth = truth, fit = fab_estimates(truth + rnorm(length(truth)), 1))
unknown <- function(n) {
  function(truth) {
    m <- length(truth)
    list(
      truth = truth, fit = fab_estimates(truth + rnorm(m), sqrt(rchisq(m, n - 1) / (n - 1)), n = n)
    )
  }
}
counts <- function(truth) {
  truth <- plogis(truth / sqrt(21) - 0.85)
  d <- data.frame(g = seq_along(truth), y = rbinom(length(truth), 100, truth))
  list(truth = truth, fit = fab(cbind(y, 100 - y) ~ g, d, family = "binomial", folds = 4))
}
arms <- function(truth) {
  m <- length(truth)
  estimate <- truth + (rnorm(m) + rnorm(1)) / sqrt(2)
  list(truth = truth, fit = fab_estimates(estimate, vcov = (diag(m) + 1) / 2))
}
missed <- function(table, truth) {
  own <- truth[as.integer(table$group)]
  mean(own < table$lower | own > table$upper)
}

cat("\nThe share of the top k of 20 that miss; target 0.05, Monte Carlo error at most",
  signif(sqrt(0.05 * 0.95 / draws), 2), "\n"
)
scores <- qnorm(ppoints(20))
truths <- list(
  equal = 0 * scores, sd_0.5 = scores / 2, sd_1 = scores, sd_5 = 5 * scores,
  ahead = c(6, numeric(19))
)
for (name in c("known", "unknown", "counts", "arms")) {
  setting <- if (name == "unknown") unknown(5) else get(name)
  shares <- sapply(truths, function(truth) {
    rowMeans(
      replicate(
        draws, with(setting(truth), c(missed(fab_top(fit), truth), missed(fab_top(fit, 5), truth)))
      )
    )
  })
  print(round(`rownames<-`(shares, paste(name, c("k = 1", "k = 5"))), 4))
}

cat("\nMean widths in standard errors\n")
cases <- read.table(header = TRUE, text = "
  m   k sd  ahead n   target
  100 1 0.5 0     Inf 4.9
  100 5 1   0     Inf 4.55
  100 1 0   6     Inf 4.6
  100 5 1   0     10  5.8
  50  3 0   0     5   8.7
")
widths <- t(apply(cases, 1, function(case) {
  case <- as.list(case)
  rowMeans(replicate(draws / 4, {
    truth <- rnorm(case$m, 0, case$sd) + c(case$ahead, numeric(case$m - 1))
    fit <- (if (is.finite(case$n)) unknown(case$n) else known)(truth)$fit
    top <- fab_top(fit, case$k)
    se <- mean(fit$table$se[as.integer(top$group)])
    bar <- sort(coef(fit), TRUE)[case$k + 1]
    hybrid <- if (is.infinite(case$n)) sapply(top$estimate, hybrid_interval, 1, bar, 0.05, case$m)
    c(
      fab_top = mean(top$upper - top$lower), missed = missed(top, truth),
      2 * se * qt(1 - 0.025 * c(bonferroni = 1, k_over_m = case$k) / case$m, case$n - 1),
      hybrid = if (is.null(hybrid)) NA else mean(diff(hybrid))
    )
  }))
}))
print(cbind(cases, round(widths, 3)))

cat("\nData sets with any verdict when all 12 units are equal; target 0.05\n")
equal_units <- function() {
  g <- rep(1:12, 20 + 4 * 1:12)
  id <- (seq_along(g) + 1) %/% 2
  x <- rnorm(g)
  w <- runif(g, 1, 3)
  data.frame(
    g, id, x, w, arm = seq_along(g) %% 2, z = x + rnorm(g), risk = plogis(x),
    band = factor(id %% 3), y = rbinom(g, 1, plogis(x)), k = rpois(g, w)
  )
}
calls <- alist(
  fab(z ~ g, d), fab(z ~ g, d, variance = "common"), fab(z ~ g, d, variance = "moderated"),
  fab(z ~ g, d, effect = ~arm), fab(z ~ g, d, adjust_for = ~x), fab(z ~ g, d, quantile = 0.5),
  fab(z ~ g, d, cluster = ~id), fab(z ~ g, design), fab(lm(z ~ factor(g), d)),
  fab(y ~ g, d, family = "binomial"), fab(y ~ g, d, family = "binomial", effect = ~arm),
  fab(y ~ g, d, family = "binomial", exposure = risk),
  fab(y ~ g, d, family = "binomial", adjust_for = ~x),
  fab(y ~ g, d, family = "binomial", cluster = ~id), fab(y ~ g, design, family = "binomial"),
  fab(k ~ g, d, family = "poisson", exposure = w),
  fab(k ~ g, d, family = "poisson", exposure = w, effect = ~arm),
  fab(k ~ g, d, family = "poisson", exposure = w, adjust_for = ~band),
  fab(k ~ g, d, family = "poisson", exposure = w, adjust_for = ~band, standard = as.integer(band)),
  fab(k ~ g, d, family = "poisson", exposure = w, cluster = ~id)
)
false <- rowMeans(replicate(draws / 6, {
  d <- equal_units()
  data <- list(d = d, design = survey::svydesign(~id, weights = ~ I(1 + id %% 3), data = d))
  vapply(calls, function(call) any(fab_compare(eval(call, data))$verdict != "unclear"), TRUE)
}))
cat(sprintf("%.3f %s\n", false, vapply(calls, deparse1, "")), sep = "")
cat("Monte Carlo error", signif(sqrt(0.05 * 0.95 * 6 / draws), 2), "\n")
