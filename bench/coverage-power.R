# How often the study of coverage flags a planted fault, and how often it flags a sound route.
# Usage: Rscript bench/coverage-power.R [routes for each figure]
study <- new.env(parent = asNamespace("fabint"))
helpers <- Sys.glob(c("tests/testthat/helper-requests.R", "tests/testthat/helper-coverage-*.R"))
for (file in helpers) sys.source(file, study)
count <- as.numeric(c(commandArgs(TRUE), 200)[1])

faults <- data.frame(
  measure = c("intervals", "intervals", "intervals", "odd", "odd", "verdict"),
  error = c(0.08, 0.05, 0.06, 0.08, 0.1, 0.2)
)
for (i in seq_len(nrow(faults))) {
  flagged <- vapply(seq_len(count), FUN.VALUE = TRUE, function(number) {
    route <- study$planted_route(paste("planted", number), faults$error[i], faults$measure[i])
    any(nzchar(study$search_route(route)$breach))
  })
  cat(faults$measure[i], "erring", faults$error[i], "flagged in", mean(flagged), "\n")
}
