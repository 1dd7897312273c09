# How often clean data get a warning from a check, and what the checks cost.
# Run from the package root: Rscript bench/alarms.R
source("bench/common.R")
set.seed(1)

strata <- function(areas, bands, mean, people = function(n) round(runif(n, 500, 9000))) {
  rows <- expand.grid(band = seq_len(bands), area = seq_len(areas))
  rows$people <- people(nrow(rows))
  transform(rows, cases = rpois(nrow(rows), mean * rows$people / mean(rows$people)))
}
rates <- function(...) {
  function() {
    rows <- strata(...)
    fab(cases ~ area, rows, family = "poisson", exposure = rows$people)
  }
}
equal <- function(n) rep(1000, n)
clean <- list(
  "3 areas, 2 events each" = rates(3, 1, 2), "5 areas, 50 events each" = rates(5, 1, 50),
  "4 areas by 3 bands, 1 event each" = rates(4, 3, 1),
  "4 areas by 3 bands, equal people" = rates(4, 3, 3, equal),
  "2 areas by 4 bands, round numbers" = rates(2, 4, 5, function(n) 1000 * sample(6, n, TRUE)),
  "30 areas by 5 bands" = rates(30, 5, 10),
  "counts with no exposure, 3 by 3" = function() {
    fab(cases ~ area, strata(3, 3, 2), family = "poisson")
  },
  "events out of trials, 4 groups" = function() {
    trials <- sample(4:12, 4, TRUE)
    events <- rbinom(4, trials, 0.3)
    fab(cbind(events, trials - events) ~ seq_len(4), family = "binomial")
  },
  "12 patients with their ages" = function() {
    rows <- data.frame(g = gl(3, 4), sex = 1:2, age = rpois(12, 50), died = rbinom(12, 1, 0.4))
    fab(died ~ g, rows, family = "binomial")
  },
  "200 scores of 1 to 5, in rotation" = function() {
    fab(y ~ g, data.frame(g = 1:10, y = sample(5, 200, TRUE), visits = rpois(200, 2)))
  },
  "rare events, 2,000 rows in rotation" = function() {
    fab(y ~ g, data.frame(g = 1:20, y = rbinom(2000, 1, 0.01)), family = "binomial")
  }
)
table_codes <- c("total_group", "total_rows", "frequency", "copies")
cat("\nShare of 2,000 clean data sets with a false alarm\n")
for (name in names(clean)) {
  alarms <- replicate(2000, {
    remarks <- suppressWarnings(clean[[name]]())$remarks
    any(vapply(remarks, `[[`, "", "code") %in% table_codes)
  })
  report(name, mean(alarms), "< 0.01")
}

cat("\nShare of a fit's time that the checks take\n")
checks_share <- function(fit) {
  log <- tempfile()
  Rprof(log, interval = 0.002)
  started <- Sys.time()
  while (Sys.time() - started < 3) fit()
  Rprof(NULL)
  mean(grepl("run_checks", readLines(log)[-1]))
}
patients <- data.frame(g = rep(1:1e4, each = 24), id = rep(1:12e4, each = 2))
patients$y <- rbinom(24e4, 1, 0.3)
areas <- strata(3000, 18, 10)
many <- simulated_groups(1e5)
report("radon", checks_share(function() fab(radon ~ county, radon)), "none")
report("100,000 means", checks_share(function() fab(y ~ g, many)), "none")
report(
  "10,000 proportions", checks_share(function() fab(y ~ g, patients, family = "binomial")), "none"
)
report(
  "3,000 rates from 18 bands",
  checks_share(function() fab(cases ~ area, areas, family = "poisson", exposure = people)), "none"
)
