# Speed against fabCI. Run from the package root: Rscript bench/speed.R
source("bench/common.R")
need_rival("fabCI")
set.seed(1)
cat("\nTimes as fast as fabCI", format(packageVersion("fabCI")), "\n")

y <- radon$radon
g <- as.integer(radon$county)
rival_radon <- timer(function() fabCI::multifabCI(y, g))
own_radon <- function(threads) timer(function() multifabCI(y, g), 1000, threads = threads)
report_ratio("multifabCI on radon, one thread", rival_radon, own_radon(1), ">= 3,000")
report_ratio("  two threads", rival_radon, own_radon(2), "10,000")

samples <- replicate(40, rnorm(5), simplify = FALSE)
report_ratio(
  "fabtCI, n = 5, from an R loop",
  timer(function() for (x in samples) fabCI::fabtCI(x), units = 40),
  timer(function() for (x in samples) fabtCI(x), 300, units = 40), ">= 400"
)

# fabCI fails for estimates much farther out than this.
z <- runif(1e5, -2, 2)
report_ratio(
  "fabzCI on 100,000 values, per interval",
  timer(function() for (x in z[1:2000]) fabCI::fabzCI(x, 0, 1, 1), units = 2000),
  timer(function() fabzCI(z, 0, 1, 1), 8, units = 1e5), ">= 200"
)

fit <- fab(radon ~ county, radon)
report_ratio(
  "10,000 radon data sets, in fabCI analyses",
  timer(function() study <<- as.data.frame(fab_simulate(fit, 10000, seed = 1))),
  rival_radon, "<= 2",
  rounds = 3
)
study <- study[is.finite(study$width), ]
errors <- tapply(abs(study$coverage - 0.95), study$method, max) / sqrt(0.95 * 0.05 / 10000)
report("  worst county's coverage error, in MC errors", errors[["fab"]], "< 4")
report("  the same for the Bayes intervals", errors[["bayes"]], "> 4")
