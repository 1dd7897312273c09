# Speed against fabCI. Run from the package root: Rscript bench/speed.R
source("bench/common.R")
set.seed(1)
cat("\nTimes as fast as fabCI", format(packageVersion("fabCI")), "\n")

y <- radon$radon
g <- as.integer(radon$county)
rival_radon <- seconds(function() fabCI::multifabCI(y, g), rounds = 3)
own_radon <- function() seconds(function() multifabCI(y, g), 300)
report_ratio("multifabCI on radon, one thread", rival_radon, own_radon(), ">= 3,000")
report_ratio("  two threads", rival_radon, with_threads(2, own_radon()), "10,000")

samples <- replicate(40, rnorm(5), simplify = FALSE)
report_ratio(
  "fabtCI, n = 5, from an R loop",
  seconds(function() for (x in samples) fabCI::fabtCI(x), rounds = 3) / 40,
  seconds(function() for (x in samples) fabtCI(x), 100) / 40, ">= 400"
)

# fabCI fails for estimates much farther out than this.
z <- runif(1e5, -2, 2)
report_ratio(
  "fabzCI on 100,000 values, per interval",
  seconds(function() for (x in z[1:2000]) fabCI::fabzCI(x, 0, 1, 1)) / 2000,
  seconds(function() fabzCI(z, 0, 1, 1), 3) / 1e5, ">= 200"
)

fit <- fab(radon ~ county, radon)
time <- system.time(study <- as.data.frame(fab_simulate(fit, 10000, seed = 1)))[["elapsed"]]
report_ratio("10,000 radon data sets, in fabCI analyses", time, rival_radon, "< 5")
study <- study[is.finite(study$width), ]
errors <- tapply(abs(study$coverage - 0.95), study$method, max) / sqrt(0.95 * 0.05 / 10000)
report("  worst county's coverage error, in MC errors", errors[["fab"]], "< 4")
report("  the same for the Bayes intervals", errors[["bayes"]], "> 4")
