# Writes the table of ?fab_guarantees from the results of bench/coverage.R. From the package root:
#   Rscript tools/make-coverage-tables.R && make docs
results <- read.csv("docs/coverage.csv")
results <- results[results$stage != "clean", ]
columns <- list(c("intervals", "odd"), "verdict", "winner")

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
later <- c("^[^E]|^E[^x]", "clusters", "survey", "^Skewed", "packages", "^Hard", "assumption")
place <- vapply(kinds, function(kind) max(0, which(vapply(later, grepl, TRUE, kind))), 0)

writeLines(c(
  "# Written by tools/make-coverage-tables.R. Do not edit.", "# nolint start: line_length_linter.",
  trimws(paste("#'", c(
    "@section The largest error rates without a warning:",
    "| Analysis | Intervals | Any verdict | Winner |", "|---|---|---|---|",
    vapply(kinds[order(place)], kind_line, ""), "", "@name fab_guarantees"
  ))),
  "NULL", "# nolint end"
), "R/package-tables.R")
