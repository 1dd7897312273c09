# Reaches every .Call entry point, for `make valgrind` and `make gctorture`.
library(fabint)
options(fabint.threads = 1) # valgrind reports OpenMP's thread pool as lost

set.seed(1)
g <- rep(letters[1:6], c(1, 2, 3, 5, 8, 4))
y <- rnorm(23) + 30 * (g == "f")
x <- match(g, letters)
z <- rnorm(23)
events <- rpois(23, 3)
many <- rnorm(5e4)
model <- lm(y ~ g)
# Enough rows of one size for a table of a mixture's regions.
shared_test <- fab_estimates(many[1:1200], 1, n = 6, prior = "robust", folds = 2)$procedure
plain_test <- fab_estimates(many[1:1200], exp(many[1:1200 + 1200]), n = 6, folds = 2)$procedure
shared_test$alpha <- plain_test$null <- 0.05
calls <- expression(
  .Call(fabint:::C_simd_paths),
  fabzCI(1:3, 0, 1, 1), fabtCI(y, c(100, 1, 1, 0.5)), wfabt(1, 0, 1, 1, 2, 5, 0.05),
  pppaccept(0.3, 1, 0, 1, 1, Inf, 5, 0.05), fab_risk(1, 0, 1, 1),
  multifabCI(y, x), multifabCIhom(y, x / 2),
  fab_pvalues(fab(y ~ g, prior = "robust", covariates = ~x, folds = 3)),
  confint(fab(model, prior = "robust")),
  coef(fab(y > 0 ~ g, family = "binomial"), "shrunk"),
  fab_pvalues(fab(events ~ g, family = "poisson", covariates = ~x), 1),
  fab_pvalues(fab(y ~ g, quantile = 0.4, covariates = ~x)),
  confint(fab(y ~ g, adjust_for = ~z, prior = "robust")), confint(fab(y ~ g, effect = ~z)),
  confint(fab_estimates(y[1:6], vcov = diag(6) - 1 / 6)),
  fabzCI(many[1:1001], 0, 1, 1),
  fab_pvalues(fab(y > 0 ~ g, family = "binomial", effect = ~ I(z > 0))),
  fab_pvalues(fab(events ~ g, family = "poisson", effect = ~ I(z > 0))),
  fab_simulate(fab(y > 0 ~ g, family = "binomial", adjust_for = ~z), 1, 1),
  fab_pvalues(fab(events ~ g, family = "poisson", cluster = ~ I(1:23 %% 3)), 3),
  fab_top(fab(y ~ g, variance = "moderated"), 2), fab_top(fab(events ~ g, family = "poisson")),
  fab_top(fab(y ~ g, cluster = ~ I(1:23 %/% 2 + 20 * x))), fab_top(fab(model), 2),
  fab_pvalues(fab(y > 0 ~ g, family = binomial("log"), effect = ~ I(z > 0))),
  confint(fab(y ~ g, effect = ~ I(z > 0), adjust_for = ~events, cluster = ~ I(1:23 %/% 2))),
  confint(fab(y ~ g, adjust_for = ~ z + events + sin(1:23), cluster = ~ I(1:23 %% 9))),
  confint(fab(y ~ g, adjust_for = ~ z + factor(1:23 %% 4), cluster = ~ I(1:23 %% 5))),
  confint(fab(y ~ g, adjust_for = ~ factor(1:23 %% 3), cluster = ~ I(1:23 %/% 2))),
  confint(fab(y ~ g, adjust_for = ~ z + factor(1:23 %% 3))),
  confint(fab(y > 0 ~ g, family = "binomial", adjust_for = ~ z + factor(1:23 %% 3))),
  confint(fab(y ~ g, quantile = 0.5, frequency = events)), confint(fab(y ~ g, frequency = events)),
  confint(fab(y ~ g, prior = fab_prior(0, 1, robust = TRUE))),
  fab_estimates(many[1:40], 1, prior = "robust", covariates = ~ gl(10, 4))$procedure$centre,
  confint(fab(y > 0 ~ I(x > 4), family = "binomial", exposure = plogis(z), frequency = 400 * x)),
  # Enough groups for bins, and for two passes to gather them.
  fab_estimates(many, 1 + many / 50, n = 9, folds = 2)$procedure$spread,
  coef(fab(many[1:3000] ~ I(1:3000 %% 600L), quantile = 0.5, folds = 2)),
  .Call(fabint:::C_take_rows, list(y), c(2L, NA, 23L)),
  .Call(fabint:::C_pvalues, plain_test, fabint:::engine_control()),
  .Call(fabint:::C_intervals, shared_test, fabint:::engine_control())
)
expected <- lapply(calls, eval)

if ("gctorture" %in% commandArgs()) {
  gctorture(TRUE)
  tortured <- lapply(calls, eval)
  gctorture(FALSE)
  stopifnot(identical(tortured, expected))
} else {
  # Work that is broken off must free its memory too.
  stopped <- try(silent = TRUE, {
    setTimeLimit(elapsed = 3)
    fab_estimates(many, 1, folds = Inf)
  })
  setTimeLimit()
  stopifnot(inherits(stopped, "try-error"))
}
cat(length(calls), "calls ran\n")
