# How long a real Ctrl-C takes to stop long work, on Unix.
# Run from the package root: Rscript bench/interrupt.R
source("bench/common.R")
options(fabint.threads = 2)
set.seed(1)
cat("\nSeconds from Ctrl-C to the prompt, worst of several moments\n")

delay <- function(run, after) {
  system(sprintf("(sleep %f; kill -INT %d) &", after, Sys.getpid()))
  start <- Sys.time()
  tryCatch(repeat run(), interrupt = function(condition) NULL)
  as.numeric(Sys.time() - start, units = "secs") - after
}

million <- simulated_groups(1e6)
small <- fab(radon ~ county, radon)
model <- lm(y ~ x, list(y = rnorm(1800), x = matrix(rnorm(1800 * 1500), 1800)))
rows <- data.frame(
  g = sample(200, 1e5, TRUE), dx = factor(sample(400, 1e5, TRUE)), x = rnorm(1e5), y = rnorm(1e5)
)
rows$id <- 100 * rows$g + sample(50, 1e5, TRUE)
crossed <- data.frame(g = sample(1000, 1e6, TRUE), id = sample(8000, 1e6, TRUE), y = rnorm(1e6))
replicates <- survey::svrepdesign(
  data = rows, weights = rep(1, 1e5), repweights = matrix(runif(4e6, 0.5, 1.5), 1e5),
  type = "bootstrap"
)
tallies <- data.frame(g = 1:4, risk = runif(80, 0.05, 0.4), died = rep(c(1, 0, 0, 0), each = 20))
work <- list(
  "1e6 groups" = function() fab(y ~ g, million, prior = "robust"),
  "1e6 groups, leaving one out" = function() fab(y ~ g, million, folds = Inf),
  "simulation" = function() fab_simulate(small, 1e6),
  "expected widths" = function() fab_risk(1:1000, 0, 1, 1, 3, 1, 1),
  "1,500 coefficients" = function() fab(model),
  "400 levels and clusters" = function() fab(y ~ g, rows, adjust_for = ~ dx + x, cluster = ~id),
  "8,000 crossed clusters" = function() fab(y ~ g, crossed, cluster = ~id),
  "40 replicate weights" = function() fab(y ~ g, replicates, adjust_for = ~x),
  "known risks, 4 groups of 1e8 trials" = function() {
    fab(died ~ g, tallies, family = "binomial", exposure = risk, frequency = rep(5e6, 80))
  }
)
for (name in names(work)) {
  report(name, max(vapply(c(0.1, 0.4, 0.9, 2, 3.5), delay, 0, run = work[[name]])), "<= 0.5")
}
patients <- data.frame(g = 1:4, risk = runif(4e6, 0.05, 0.4))
patients$died <- rbinom(4e6, 1, patients$risk)
known_risks <- function() fab(died ~ g, patients, family = "binomial", exposure = risk)
report(
  "known risks, 4 groups of 1e6",
  max(vapply(c(0.1, 0.4, 0.9, 2, 3.5), delay, 0, run = known_risks)),
  "< 0.2"
)
