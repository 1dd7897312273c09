# Time, memory and threads as the groups grow, against data.table's plain t-intervals. The memory
# figure needs Linux. Run from the package root: Rscript bench/scale.R
source("bench/common.R")
data.table::setDTthreads(1)
set.seed(1)
cat("\nScale\n")

fitting <- function(data, ...) function() fab(y ~ g, data, ...)
plain_intervals <- function(data) {
  rows <- list(table = data.table::as.data.table(data))
  query <- quote(table[, list(n = .N, mean = mean(y), sd = sd(y)), by = g])
  function() {
    own <- eval(query, rows, globalenv())
    own$mean + outer(qt(0.975, own$n - 1) * own$sd / sqrt(own$n), c(-1, 1))
  }
}

for (groups in c(5e5, 1e6)) {
  data <- simulated_groups(groups, 2 + rpois(groups, 8))
  name <- format(groups, big.mark = ",", scientific = FALSE)
  extra <- extra_peak_bytes(fab(y ~ g, data))
  size <- as.numeric(object.size(data$g) + object.size(data$y))
  report(paste(name, "groups: extra peak memory / data"), extra / size, "<= 2.2")
  plain <- timer(plain_intervals(data))
  report_ratio("  time / data.table's", timer(fitting(data)), plain, "<= 1", 3)
  data$x <- rnorm(groups)[data$g]
  robust <- timer(fitting(data, prior = "robust", covariates = ~x))
  report_ratio("  robust with a covariate / that time", robust, timer(fitting(data)), "<= 3", 3)
}
truth <- attr(data, "truth")
covered <- with(as.data.frame(fab(y ~ g, data)), mean(lower <= truth & truth <= upper))
report(
  "  coverage error, in MC errors", abs(covered - 0.95) / sqrt(0.0475 / 1e6), "< 4",
  sprintf("(coverage %.4f)", covered)
)
report_ratio(
  "  one thread / two", timer(fitting(data)), timer(fitting(data), threads = 2), "none", 3
)
rm(data)

# The tests' helpers draw the hard cases, and switch the tables off.
helpers <- new.env(parent = asNamespace("fabint"))
sys.source("tests/testthat/helper-data.R", helpers)
errors <- evalq(envir = helpers, vapply(1:100, FUN.VALUE = 0, function(seed) {
  set.seed(seed)
  case <- hard_shared_test()
  ends <- function() procedure_intervals(case$procedure, case$alpha)$value
  max(abs(ends() - without_tables(ends())) / case$procedure$se)
}))
report("tabulated less direct, 100,100 hard cases, in se", max(errors), "<= 1e-8")

estimate <- rnorm(1e5, 0, 1.5)
se <- sqrt(rchisq(1e5, 8) / 8)
cases <- list(
  "all-different df" = list(df = runif(1e5, 4, 12)), "one fractional df" = list(df = 7.5),
  "known se" = list(), "known se, robust" = list(prior = "robust")
)
for (name in names(cases)) {
  fit <- function() do.call(fab_estimates, c(list(quote(estimate), quote(se)), cases[[name]]))
  report_ratio(
    paste("with tables / without:", name), timer(fit),
    timer(function() helpers$without_tables(fit())), "<= 1", 3
  )
}
