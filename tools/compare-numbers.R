# Shows that a change of design has changed no number. It fits every request and every kind of
# object, uses each fit in every way, and saves the numbers to the file in the first argument. With
# a second, it compares them with those saved there. From the package root, before and after:
#   Rscript tools/compare-numbers.R old.rds
#   Rscript tools/compare-numbers.R new.rds old.rds
library(fabint)
paths <- commandArgs(trailingOnly = TRUE)
tolerance <- 1e-12
helpers <- new.env(parent = asNamespace("fabint"))
files <- sprintf("tests/testthat/helper-%s.R", c("coverage-*", "requests", "saved", "count-kinds"))
for (file in Sys.glob(files)) sys.source(file, helpers)

uses <- expression(
  as.data.frame(fit), nobs(fit), generics::glance(fit), coef(fit, "shrunk"),
  confint(fit, level = 0.8), confint(fit, method = "bayes"), confint(fit, side = "lower"),
  fab_pvalues(fit, 0.5), fab_compare(fit), fab_compare(fit, "overall", overdispersion = TRUE),
  fab_top(fit, 2), as.data.frame(fab_simulate(fit, 2, 1)), fab_prior(fit)[c("typical", "fields")],
  fab_overall(fit)
)

# The numbers that each use of a fit gives. A refusal gives none.
numbers_of <- function(make) {
  attempt <- function(code) {
    tryCatch(suppressMessages(suppressWarnings(code)), fabint_error = function(error) list())
  }
  set.seed(1)
  fit <- attempt(make())
  lapply(stats::setNames(uses, vapply(uses, deparse1, "")), function(use) {
    value <- list(if (inherits(fit, "fab")) attempt(eval(use, list(fit = fit))))
    c(numeric(), unname(rapply(value, function(x) if (!is.character(x)) as.double(x))))
  })
}

connection <- DBI::dbConnect(RSQLite::SQLite())
in_database <- function(rows) {
  DBI::dbWriteTable(connection, "rows", transform(rows, g = as.character(rows$g)), overwrite = TRUE)
  dplyr::tbl(connection, "rows")
}

# Fits of the first settings of a route of the study of coverage.
random_makers <- function(route) {
  lapply(c(first = 1, second = 2, third = 3), function(number) {
    function() route$simulate(helpers$setting_of(route, number))$fit
  })
}

request_makers <- function(request) {
  fit <- function(...) helpers$fit_of_request(request, helpers$request_rows(request), ...)
  c(
    random_makers(helpers$request_route(request)),
    plain = function() fit(),
    robust = function() fit(prior = "robust", covariates = ~ I(as.integer(g) %% 2), folds = 3),
    frequency = function() fit(frequency = quote(band), subset = quote(x < 2)),
    given = function() fit(prior = fab_prior(0.5, 0.5, within_sd = 1)),
    factor = if (helpers$has_slopes(request)) function() fit(adjust_for = ~ x + factor(id %% 3)),
    database = if (request$source == "rows") {
      function() helpers$fit_of_request(request, in_database(helpers$request_rows(request)))
    }
  )
}

saved <- list.files("tests/testthat/fixtures", "^format-[1-4]", full.names = TRUE)
objects <- Filter(function(route) startsWith(route$name, "object"), helpers$study_routes())
makers <- unlist(c(
  lapply(helpers$every_request(), request_makers), lapply(objects, random_makers),
  lapply(stats::setNames(saved, basename(saved)), function(path) function() readRDS(path))
))
results <- unlist(lapply(makers, numbers_of), recursive = FALSE)
DBI::dbDisconnect(connection)
saveRDS(results, paths[1])
cat(length(makers), "fits gave", sum(lengths(results)), "numbers.\n")

if (length(paths) > 1) {
  old <- readRDS(paths[2])
  gaps <- mapply(old, results[names(old)], FUN = function(old, new) {
    if (!identical(is.na(old), is.na(new))) {
      return(Inf)
    }
    max(ifelse(old == new, 0, abs(old - new) / pmin(pmax(abs(old), 1), 1e300)), 0, na.rm = TRUE)
  })
  cat(sprintf("%8.2g  %s\n", gaps, names(old))[gaps > tolerance], sep = "")
  cat("The largest change is", signif(max(gaps), 2), "\n")
  quit(status = max(gaps) > tolerance)
}
