# Writes the table of ?fab_guarantees from the results of bench/coverage.R. From the package root:
#   Rscript tools/make-coverage-tables.R && make docs
results <- read.csv("docs/coverage.csv")
results <- results[results$stage != "clean", ]
columns <- list(c("intervals", "odd"), "verdict", "winner", c("overall", "heterogeneity"))

# The largest rate of errors without a warning, and its Monte Carlo error.
worst_cell <- function(measures, rows) {
  rows <- rows[rows$measure %in% measures, ]
  worst <- rows[which.max(rows$silent), ]
  paste0(
    sprintf("%.3f", worst$silent),
    if (worst$stage != "enumerated") sprintf(" (%.3f)", worst$mc_error),
    if (any(nzchar(rows$breach) & !is.na(rows$breach))) " !"
  )
}

kind_line <- function(kind) {
  cells <- vapply(columns, worst_cell, "", results[results$kind == kind, ])
  paste0("| ", kind, " | ", paste(cells, collapse = " | "), " |")
}

# The exact methods come first, and then the rest by how their rows were sampled.
kinds <- unique(results$kind)
places <- c(
  Exact = -1, clusters = 1, survey = 2, Skewed = 3, packages = 4, Hard = 5, assumption = 6
)
place <- vapply(kinds, function(kind) sum(places[vapply(names(places), grepl, TRUE, kind)]), 0)

writeLines(c(
  "# Written by tools/make-coverage-tables.R. Do not edit.", "# nolint start: line_length_linter.",
  trimws(paste("#'", c(
    "@section The largest error rates without a warning:",
    "| Analysis | Intervals | Any verdict | Winner | Overall |", "|---|---|---|---|---|",
    vapply(kinds[order(place)], kind_line, ""), "", "@name fab_guarantees"
  ))),
  "NULL", "# nolint end"
), "R/package-tables.R")
