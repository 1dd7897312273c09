# Where the time of a radon interval goes, for each instruction set.
# Run from the package root: Rscript bench/nodes.R
library(fabint)

build <- tempfile()
dir.create(build)
sources <- c("bench/count-nodes.c", "src/numerics", "src/simd", Sys.glob("src/intervals/t_*.c"))
invisible(file.copy(sources, build, recursive = TRUE))
library_file <- file.path(build, paste0("count", .Platform$dynlib.ext))
Sys.setenv(PKG_CPPFLAGS = paste0("-I", normalizePath("src")))
tools::Rcmd(
  c("SHLIB", "--preclean", "-o", library_file, dir(build, "[.]c$", FALSE, TRUE, TRUE)),
  stdout = FALSE
)
dyn.load(library_file)

procedure <- fab(radon ~ county, radon)$procedure
fields <- c("estimate", "se", "df", "centre", "spread", "noise", "nu0")
table <- do.call(rbind, procedure[fields])[, procedure$df > 0]
paths <- .Call(fabint:::C_simd_paths)
cat("\nThe likelihood ratio in a radon interval\n")
# The paths alternate and each keeps its best round, since a shared machine's speed drifts.
seconds <- stats::setNames(rep(Inf, length(paths)), paths)
for (path in rep(seq_along(paths), 5)) {
  totals <- .C("count_nodes", table, ncol(table), path, totals = numeric(3))
  totals <- totals$totals / ncol(table)
  seconds[path] <- min(seconds[path], totals[3] / totals[2])
}
cat(sprintf("  %.1f evaluations, %.0f nodes\n", totals[1], totals[2]))
cat(sprintf("  %-9s %4.1f ns a node\n", paths, 1e9 * seconds), sep = "")
if ("avx2" %in% paths) {
  cat(sprintf("  fma / avx2: %.2f  target <= 2\n", seconds[["fma"]] / seconds[["avx2"]]))
}
