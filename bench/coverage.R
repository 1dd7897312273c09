# The study of coverage. Its parts are in tests/testthat/helper-coverage-*.R, and docs/coverage.md
# describes the method.
# Usage: Rscript bench/coverage.R [scale] [pattern of routes] [number of a setting]
# The scale multiplies the number of settings. MC_CORES sets the cores, and changes no result.
# Setting 0 is the clean one. A setting that is named is confirmed without any search.
# A run without a pattern writes docs/coverage.csv, and from that the table of ?fab_guarantees.
# COVERAGE_CSV names another file for the results of any run.
library(fabint)
library(parallel)
options(fabint.threads = 1, width = 200)
study <- new.env(parent = asNamespace("fabint"))
helpers <- Sys.glob(c("tests/testthat/helper-requests.R", "tests/testthat/helper-coverage-*.R"))
for (file in helpers) sys.source(file, study)
arguments <- commandArgs(TRUE)
scale <- as.numeric(c(arguments, 1)[1])
pattern <- c(arguments[-1], "")[1]
number <- if (length(arguments) > 2) as.numeric(arguments[3])

routes <- study$study_routes()
routes <- routes[if (pattern %in% names(routes)) pattern else grep(pattern, names(routes))]
if (identical(number, 0)) routes <- Filter(function(route) isTRUE(route$has_clean), routes)
if (length(routes) == 0) stop("No route matches ", pattern, ".")
started <- Sys.time()
results <- mclapply(routes, mc.preschedule = FALSE, function(route) {
  seconds <- system.time(found <- try(study$study_route(route, scale, number)))[["user.self"]]
  message(sprintf("%5.0f s  %s", seconds, route$name))
  found
})
failed <- !vapply(results, is.data.frame, TRUE)
if (all(failed)) stop("Every route failed.")
results <- do.call(rbind, results[!failed])
results$doubt <- NULL
results$width[results$stage != "clean" | results$measure != "intervals"] <- NA
rates <- c(study$figures, "mc_error")
results[rates] <- round(results[rates], 4)
results$z <- round(results$z, 1)

shown <- c("measure", "data_sets", "error", "silent", "standard", "warned", "mc_error", "breach")
cells <- split(results, paste(results$name, results$number))
for (cell in Filter(function(cell) any(nzchar(cell$breach)) || length(routes) == 1, cells)) {
  cat("\nRscript bench/coverage.R 1", shQuote(cell$name[1]), cell$number[1], "\n")
  cat(" ", cell$setting[1], "\n")
  print(cell[nzchar(cell$breach) | length(routes) == 1, shown], row.names = FALSE)
}
clean <- results[results$stage == "clean", ]
if (nrow(clean) > 0) {
  cat(sprintf(
    "\nOn clean data, %.4f of fits warn, at most %.2f on a route. The mean width ratio is %.3f.\n",
    mean(clean$warned[clean$measure == "intervals"]), max(clean$warned),
    mean(clean$width, na.rm = TRUE)
  ))
}
cat(
  length(unique(results$name[nzchar(results$breach)])), "of", length(routes),
  "routes have a breach. That took", format(Sys.time() - started, digits = 3), "\n"
)

path <- Sys.getenv("COVERAGE_CSV", if (length(arguments) > 1) "" else "docs/coverage.csv")
if (nzchar(path)) write.csv(results, path, row.names = FALSE, na = "")
if (any(failed)) stop("These routes failed: ", toString(names(routes)[failed]))
if (path == "docs/coverage.csv") source("tools/make-coverage-tables.R")
