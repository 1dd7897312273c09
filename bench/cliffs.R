# Requests for which one more argument could cost a hundred times as much, or all the memory.
# bench/interrupt.R has the times from Ctrl-C. Run from the package root: Rscript bench/cliffs.R
source("bench/common.R")
need_rival("fixest")
fixest::setFixest_nthreads(1)
fixest::setFixest_notes(FALSE)
set.seed(1)

# Each group has 50 clusters.
diagnoses <- function(rows, levels, groups = 200) {
  d <- data.frame(
    g = sample(groups, rows, TRUE), dx = factor(sample(levels, rows, TRUE)), x = rnorm(rows),
    y = rnorm(rows)
  )
  transform(d, id = 100 * d$g + sample(50, rows, TRUE))
}
as_design <- function(d) survey::svydesign(~id, weights = rep(1, nrow(d)), data = d)

# The processor time until `code` gives a fit or a refusal.
seconds_to_answer <- function(code) {
  cpu_seconds(tryCatch(suppressWarnings(code), fabint_error = function(error) NULL))
}

cat("\nDirect standardisation of 20,000 rows in 50 groups\n")
standardised <- function(strata, family, sampling) {
  d <- transform(diagnoses(2e4, 2, 50), g = rep(1:50, each = 400), band = seq_len(strata))
  d <- transform(d, id = 100 * d$g + sample(50, 2e4, TRUE))
  if (family != "gaussian") d$y <- rbinom(2e4, 1, 0.3)
  if (sampling == "design") d <- as_design(d)
  people <- setNames(seq_len(strata), seq_len(strata))
  cluster <- if (sampling == "clusters") ~id
  timer(calls = 3, function() {
    suppressWarnings(
      fab(y ~ g, d, family = family, adjust_for = ~band, standard = people, cluster = cluster)
    )
  })
}
for (family in c("gaussian", "binomial", "poisson")) {
  for (sampling in c("rows", "clusters", "design")) {
    report_ratio(
      sprintf("100 strata over 10: %s, %s", family, sampling), standardised(100, family, sampling),
      standardised(10, family, sampling), "<= 2", 3
    )
  }
}

cat("\nSeconds to a fit or a refusal\n")
for (rows in c(2000, 30000)) {
  d <- transform(diagnoses(rows, 2), people = 1)
  report(
    sprintf("a measurement as the strata, %d rows", rows),
    seconds_to_answer(fab(y ~ g, d, adjust_for = ~x, standard = people)), "<= 1"
  )
}
d <- data.frame(g = 1:20, arm = rep(0:1, each = 200), risk = runif(400, 0.1, 0.4))
d$k <- rbinom(400, 1, d$risk)
for (sd in c(1e6, 1e100)) {
  prior <- fab_prior(1, sd)
  report(
    sprintf("odds ratios, with a prior's sd of %g", sd),
    seconds_to_answer(fab(k ~ g, d, family = "binomial", effect = ~arm, prior = prior)), "<= 1"
  )
  report(
    sprintf("known risks, with a prior's sd of %g", sd),
    seconds_to_answer(fab(k ~ g, d, family = "binomial", exposure = risk, prior = prior)), "<= 1"
  )
}

# The exact law of n trials spreads over about sqrt(n) outcomes, and every tail sums those.
cat("\nAdjusted proportions of 400 rows in 20 groups\n")
repeated <- function(times) {
  fab(k ~ g, d, family = "binomial", adjust_for = ~risk, frequency = rep(times, 400))
}
once <- timer(function() repeated(1))
often <- timer(function() repeated(1e4))
report_ratio("time with a frequency of 10,000, over 1", often, once, "<= 100", 3)
report_ratio("time with 1,000,000, over 10,000", timer(function() repeated(1e6)), often, "<= 10", 3)
report(
  "size with a frequency of 10,000, over 1",
  as.numeric(object.size(repeated(1e4))) / as.numeric(object.size(repeated(1))), "<= 2"
)

cat("\nAdjusted means from clusters or a design\n")
d <- diagnoses(1e5, 300)
report_ratio(
  "300 levels with clusters, over feols()",
  timer(function() fab(y ~ g, d, adjust_for = ~ dx + x, cluster = ~id)),
  timer(function() fixest::feols(y ~ x | g + dx, d, cluster = ~id)), "<= 15", 3
)
in_design <- function(rows, groups) {
  design <- as_design(diagnoses(rows, 2, groups))
  timer(function() fab(y ~ g, design, adjust_for = ~x))
}
report_ratio(
  "a design, with ten times the rows and groups", in_design(1e5, 200), in_design(1e4, 20),
  "<= 13", 3
)
large <- diagnoses(5e5, 900)
design <- as_design(large)
report_memory <- function(sampling, code) {
  report(
    paste("500,000 rows, 900 levels, memory over data:", sampling),
    extra_peak_bytes(code) / as.numeric(object.size(large)), "<= 10"
  )
}
report_memory("clusters", fab(y ~ g, large, adjust_for = ~ dx + x, cluster = ~id))
report_memory("design", fab(y ~ g, design, adjust_for = ~ dx + x))

# The longest wait for a drawing of the bar, which is due after 2 seconds. Each fit is stopped at 5.
longest_silence <- function(code) {
  times <- proc.time()[["elapsed"]]
  previous <- options(fabint.progress = TRUE)
  note <- function() times <<- c(times, proc.time()[["elapsed"]])
  where <- asNamespace("fabint")
  suppressMessages(trace("show_progress", as.call(list(note)), print = FALSE, where = where))
  on.exit({
    suppressMessages(untrace("show_progress", where = where))
    options(previous)
  })
  capture.output(try(within_seconds(5, invisible(suppressWarnings(code)))), type = "message")
  max(diff(note()))
}
cat("\nLongest wait for a report of progress, in seconds\n")
d <- transform(diagnoses(5e4, 300, 500), k = rbinom(5e4, 1, 0.3))
replicates <- survey::svrepdesign(
  data = d, weights = rep(1, 5e4), repweights = matrix(runif(4e6, 0.5, 1.5), 5e4),
  type = "bootstrap"
)
calibrated <- survey::calibrate(as_design(d), ~x, c(5e4, 0))
crossed <- data.frame(g = sample(1000, 2e6, TRUE), id = sample(8000, 2e6, TRUE), y = rnorm(2e6))
long_fits <- alist(
  "means, with 80 replicate weights" = fab(y ~ g, replicates),
  "adjusted proportions, with 80 replicates" =
    fab(k ~ g, replicates, family = "binomial", adjust_for = ~ dx + x),
  "means of 500 domains, after calibration" = fab(y ~ g, calibrated),
  "adjusted means, after calibration" = fab(y ~ g, calibrated, adjust_for = ~x),
  "means, with 8,000 crossed clusters" = fab(y ~ g, crossed, cluster = ~id)
)
for (name in names(long_fits)) report(name, longest_silence(eval(long_fits[[name]])), "<= 2")
