# Runs a set of benchmarks, each in a fresh process. From the package root:
#   make bench            speed, memory and widths
#   make bench-widths     widths on real data, and against other methods
#   make bench-studies    the longer simulations of widths and error rates
sets <- list(
  speed = c(
    "speed", "peers", "scale", "counts", "quantiles", "adjusted", "regression", "widths",
    "factors", "cliffs", "growth", "alarms", "interrupt", "nodes"
  ),
  widths = c("real-data", "medians", "rivals", "trials", "priors", "pitfalls"),
  studies = c("top", "moderated", "overdispersion")
)
for (script in sets[[commandArgs(TRUE)]]) {
  status <- system2(file.path(R.home("bin"), "Rscript"), sprintf("bench/%s.R", script))
  if (status != 0) quit(status = status)
}
