# What comes back from DuckDB, and R's memory, as the rows grow. Needs the package duckdb.
# Run from the package root: Rscript bench/database.R
library(fabint)
connection <- DBI::dbConnect(duckdb::duckdb())
calls <- expression(
  effect = fab(y ~ g, rows, effect = ~arm),
  lift = fab(y ~ g, rows, effect = ~arm, family = gaussian("log")),
  "baseline, common" = fab(y ~ g, rows, effect = ~arm, adjust_for = ~pre, variance = "common"),
  "baseline, separate" = fab(y ~ g, rows, effect = ~arm, adjust_for = ~pre, variance = "separate"),
  "lift, baseline" = fab(y ~ g, rows, effect = ~arm, adjust_for = ~pre, family = gaussian("log")),
  "arms by factor()" = fab(y ~ g, rows, effect = ~ factor(band, c(2, 0))),
  "arms by subset" = fab(y ~ g, rows, effect = ~band, subset = band %in% c(0, 2)),
  "odds ratio" = fab(died ~ g, rows, family = "binomial", effect = ~arm),
  "risk ratio" = fab(died ~ g, rows, family = binomial("log"), effect = ~arm),
  "rate ratio" = fab(died ~ g, rows, family = "poisson", exposure = years, effect = ~arm),
  "standardised rate" = fab(
    died ~ g, rows,
    family = "poisson", exposure = years, adjust_for = ~band,
    standard = c("0" = 3, "1" = 2, "2" = 1)
  )
)
refused <- expression(
  "a dose" = fab(y ~ g, rows, effect = ~dose),
  "an id as strata" = fab(
    died ~ g, rows,
    family = "poisson", exposure = years, adjust_for = ~id, standard = years
  )
)
# A fit that tried to fetch the rows would stop.
options(fabint.most_fetched_rows = 1e4)
for (count in c(2e6, 2e7)) {
  DBI::dbExecute(connection, sprintf(
    "CREATE OR REPLACE TABLE trial AS SELECT CAST(i %% 1000 AS INTEGER) AS g,
       CAST(random() < 0.5 AS INTEGER) AS arm, CAST(floor(3 * random()) AS INTEGER) AS band,
       random() AS y, CAST(random() < 0.1 AS INTEGER) AS died, 1 + random() AS years,
       random() AS pre, i AS id, CASE WHEN i < 100 THEN 0 ELSE random() END AS dose
     FROM range(%.0f) AS t(i)",
    count
  ))
  rows <- dplyr::tbl(connection, "trial")
  # The first fits load and compile code, which takes memory once.
  if (count == 2e6) lapply(calls, eval, globalenv())
  for (name in names(calls)) {
    before <- sum(gc(reset = TRUE)[, 2])
    seconds <- system.time(eval(calls[[name]]), gcFirst = FALSE)[["elapsed"]]
    memory <- sum(gc()[, 6]) - before
    cat(sprintf("%-18s %9.0f rows: %5.1f MB more in R, %5.1f s\n", name, count, memory, seconds))
  }
  for (name in names(refused)) {
    seconds <- system.time(tryCatch(eval(refused[[name]]), fabint_error = identity))[["elapsed"]]
    cat(sprintf("%-18s %9.0f rows: refused in %.2f s\n", name, count, seconds))
  }
}
DBI::dbDisconnect(connection)
