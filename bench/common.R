# What the benchmarks share. Every figure is a ratio of times taken in one run.
library(fabint)
options(fabint.threads = 1)

# The rivals are run as black boxes, from a library of their own.
rival_library <- "build/rivals"
dir.create(rival_library, showWarnings = FALSE, recursive = TRUE)
.libPaths(c(.libPaths(), rival_library))
for (rival in c("fabCI", "FABInference")) {
  if (!nzchar(system.file(package = rival))) install.packages(rival, rival_library, quiet = TRUE)
  if (!nzchar(system.file(package = rival))) stop("Cannot install ", rival, " from CRAN.")
}

# The median over `rounds` of the seconds that one call of `run` takes.
seconds <- function(run, calls = 1, rounds = 5) {
  median(replicate(rounds, {
    gc()
    start <- Sys.time()
    for (i in seq_len(calls)) run()
    as.numeric(Sys.time() - start, units = "secs") / calls
  }))
}

with_threads <- function(threads, code) {
  previous <- options(fabint.threads = threads)
  on.exit(options(previous))
  code
}

report <- function(work, figure, target, detail = "") {
  figure <- format(signif(figure, 3), big.mark = ",")
  cat(sprintf("%-46s %7s  target %-9s %s\n", work, figure, target, detail))
}

report_ratio <- function(work, top, bottom, target) {
  report(work, top / bottom, target, sprintf("(%.3g s / %.3g s)", top, bottom))
}

# Groups of 10, with tau^2 / v near 1 and variances from nu0 = 10.
simulated_groups <- function(groups) {
  truth <- rnorm(groups, 0, 0.3)
  g <- sample(rep(seq_len(groups), 10))
  y <- truth[g] + rnorm(length(g)) / sqrt(rgamma(groups, 5, 5))[g]
  structure(data.frame(g, y), truth = truth)
}
