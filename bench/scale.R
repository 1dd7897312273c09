# Threads, time and memory as the groups grow. The memory figure needs Linux.
# Run from the package root: Rscript bench/scale.R
source("bench/common.R")
set.seed(1)
cat("\nScale\n")

million <- simulated_groups(1e6)
truth <- attr(million, "truth")
if (file.exists("/proc/self/clear_refs")) {
  extra <- extra_peak_bytes(with_threads(2, fab(y ~ g, million)))
  size <- object.size(million$g) + object.size(million$y)
  report("extra peak memory over the data's size", extra / as.numeric(size), "<= 3")
}
covered <- with(as.data.frame(fab(y ~ g, million)), mean(lower <= truth & truth <= upper))
report(
  "coverage error at 1e6 groups, in MC errors", abs(covered - 0.95) / sqrt(0.0475 / 1e6), "< 4",
  sprintf("(coverage %.4f)", covered)
)

fitting <- function(data, ...) function() fab(y ~ g, data, ...)
tenth <- simulated_groups(1e5)
report_ratio(
  "time for 1e6 groups over 1e5", timer(fitting(million)), timer(fitting(tenth), 10), "<= 12"
)
report_ratio(
  "  robust, with a covariate", timer(fitting(million, prior = "robust", covariates = ~g)),
  timer(fitting(tenth, prior = "robust", covariates = ~g), 10), "linear",
  rounds = 1
)
rm(million)

half <- simulated_groups(5e4)
report_ratio(
  "one thread over two, 50,000 groups", timer(fitting(half)),
  timer(fitting(half), threads = 2), ">= 1.6",
  rounds = 15
)

for (groups in c(1000, 50000)) {
  data <- simulated_groups(groups)
  means <- rnorm(groups, 0, 1.5)
  fits <- list(
    separate = function(prior) fab(y ~ g, data, prior = prior),
    common = function(prior) fab(y ~ g, data, prior = prior, variance = "common"),
    known = function(prior) fab_estimates(means, 1, prior = prior)
  )
  for (variance in names(fits)) {
    report_ratio(
      sprintf("robust over normal, %s, %d groups", variance, groups),
      timer(function() fits[[variance]]("robust")),
      timer(function() fits[[variance]]("normal")), "<= 15"
    )
  }
}
