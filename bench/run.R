# Runs a set of benchmarks, each in a fresh process. From the package root:
#   make bench            speed, memory and widths
#   make bench-widths     the simulations of widths
sets <- list(
  speed = c(
    "speed", "peers", "scale", "counts", "quantiles", "adjusted", "regression", "widths",
    "factors", "cliffs", "growth", "alarms", "interrupt", "nodes"
  ),
  widths = c("medians", "top", "moderated", "rivals", "trials", "overdispersion", "priors")
)
for (script in sets[[commandArgs(TRUE)]]) {
  status <- system2(file.path(R.home("bin"), "Rscript"), sprintf("bench/%s.R", script))
  if (status != 0) quit(status = status)
}
