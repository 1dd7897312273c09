# What the benchmarks share. Every figure is a ratio of times taken in one run.
library(fabint)
options(fabint.threads = 1)

# The rivals are run as black boxes, from a library of their own.
rival_library <- "build/rivals"
dir.create(rival_library, showWarnings = FALSE, recursive = TRUE)
.libPaths(c(.libPaths(), rival_library))
need_rival <- function(rival) {
  if (!nzchar(system.file(package = rival))) install.packages(rival, rival_library, quiet = TRUE)
  if (!nzchar(system.file(package = rival))) stop("Cannot install ", rival, " from CRAN.")
}

# A function that times `calls` calls of `run`, and gives the seconds for one `unit`.
timer <- function(run, calls = 1, units = 1, threads = 1) {
  function() {
    gc()
    start <- Sys.time()
    with_threads(threads, for (i in seq_len(calls)) run())
    as.numeric(Sys.time() - start, units = "secs") / calls / units
  }
}

# Processor time, which other work on the machine changes less than it does the clock's.
cpu_seconds <- function(code) {
  sum(system.time(code, gcFirst = FALSE)[c("user.self", "sys.self")])
}

# Runs a fit, and stops it with an error after so much processor time. The refit of a replicate
# would catch R's own time limit, so each of the fit's stages also looks at the clock.
within_seconds <- function(seconds, code) {
  spent <- function() sum(proc.time()[c("user.self", "sys.self")])
  deadline <- spent() + seconds
  begin_stage <- fabint:::begin_stage
  on.exit({
    setTimeLimit()
    assignInNamespace("begin_stage", begin_stage, "fabint")
  })
  assignInNamespace("begin_stage", ns = "fabint", function(stage) {
    if (spent() > deadline) invokeRestart("give_up")
    begin_stage(stage)
  })
  setTimeLimit(cpu = seconds)
  withRestarts(code, give_up = function() stop("reached CPU time limit"))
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

# A shared machine's speed drifts, so the two timers alternate, and the round with
# the median ratio is reported.
report_ratio <- function(work, top, bottom, target, rounds = 5) {
  times <- replicate(rounds, c(top(), bottom()))
  ratios <- times[1, ] / times[2, ]
  middle <- order(ratios)[(rounds + 1) / 2]
  report(work, ratios[middle], target, sprintf(
    "(%.3g s / %.3g s; range %.3g to %.3g)",
    times[1, middle], times[2, middle], min(ratios), max(ratios)
  ))
}

# Shuffled rows, with tau^2 / v near 1 and variances from nu0 = 10.
simulated_groups <- function(groups, sizes = rep(10, groups)) {
  truth <- rnorm(groups, 0, 0.3)
  g <- sample(rep(seq_len(groups), sizes))
  y <- truth[g] + rnorm(length(g)) / sqrt(rgamma(groups, 5, 5))[g]
  structure(data.frame(g, y), truth = truth)
}

# The process's peak resident size counts what C allocates too.
extra_peak_bytes <- function(code) {
  resident <- function(field) {
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    1024 * as.numeric(gsub("[^0-9]", "", line))
  }
  if (!is.loaded("release_memory")) {
    source <- file.path(tempdir(), "release.c")
    file.copy("bench/release-memory.c", source)
    tools::Rcmd(c("SHLIB", source), stdout = FALSE)
    dyn.load(sub("[.]c$", .Platform$dynlib.ext, source))
  }
  gc()
  .C("release_memory")
  cat("5", file = "/proc/self/clear_refs")
  before <- resident("VmRSS")
  force(code)
  resident("VmHWM") - before
}

# Whether each row's FAB and standard interval cover.
covering <- function(table, truth) {
  cbind(
    table$lower <= truth & truth <= table$upper,
    table$standard_lower <= truth & truth <= table$standard_upper
  )
}

# The mean of the rows' width ratios, which for a fit of ratios are on the log scale.
mean_ratio <- function(fit) generics::glance(fit)$mean.width.ratio
