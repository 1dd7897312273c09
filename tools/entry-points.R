# Reaches every .Call entry point, for `make valgrind` and `make gctorture`.
library(fabint)
options(fabint.threads = 1) # valgrind reports OpenMP's thread pool as lost

set.seed(1)
g <- rep(letters[1:6], c(1, 2, 3, 5, 8, 4))
y <- rnorm(23) + 30 * (g == "f")
x <- match(g, letters)
model <- lm(y ~ g)
calls <- expression(
  .Call(fabint:::C_simd_paths),
  fabzCI(1:3, 0, 1, 1), fabtCI(y, c(100, 1, 1, 0.5)), wfabt(1, 0, 1, 1, 2, 5, 0.05),
  pppaccept(0.3, 1, 0, 1, 1, Inf, 5, 0.05), fab_risk(1, 0, 1, 1),
  multifabCI(y, x), multifabCIhom(y, x / 2),
  fab_pvalues(fab(y ~ g, prior = "robust", covariates = ~x, folds = 3)),
  confint(fab(model))
)
expected <- lapply(calls, eval)

if ("gctorture" %in% commandArgs()) {
  gctorture(TRUE)
  tortured <- lapply(calls, eval)
  gctorture(FALSE)
  stopifnot(identical(tortured, expected))
} else {
  # Work that is broken off must free its memory too.
  many <- rnorm(5e4)
  stopped <- try(silent = TRUE, {
    setTimeLimit(elapsed = 3)
    fab_estimates(many, 1, folds = Inf)
  })
  setTimeLimit()
  stopifnot(inherits(stopped, "try-error"))
}
cat(length(calls), "calls ran\n")
