# Runs every benchmark, each in a fresh process. From the package root:
#   make bench
scripts <- c(
  "speed", "peers", "scale", "counts", "quantiles", "adjusted", "regression", "widths", "coverage",
  "count-coverage", "dependence", "notes", "medians", "top", "moderated", "rivals", "interrupt",
  "nodes"
)
for (script in scripts) {
  status <- system2(file.path(R.home("bin"), "Rscript"), sprintf("bench/%s.R", script))
  if (status != 0) quit(status = status)
}
