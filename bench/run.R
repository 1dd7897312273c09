# Runs every benchmark, each in a fresh process. From the package root:
#   make bench
for (script in c("speed", "scale", "counts", "regression", "widths", "interrupt", "nodes")) {
  status <- system2(file.path(R.home("bin"), "Rscript"), sprintf("bench/%s.R", script))
  if (status != 0) quit(status = status)
}
