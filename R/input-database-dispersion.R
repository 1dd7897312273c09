# The sums that the check for overdispersion needs, from a database. R/check-counts.R has the same
# rules for rows in memory.

# The totals for rows of this `size`.
dispersion_sql <- function(size) {
  sized <- function(template) {
    sprintf(paste("SUM(CASE WHEN %1$s > 0 THEN", template, "ELSE 0 END)"), size)
  }
  c(
    events = "SUM(f_value1)", sizes = sprintf("SUM(%s)", size), sized = sized("1"),
    inverses = sized("1 / %1$s"), squares = sized("f_value1 / %1$s * f_value1")
  )
}

# Those totals, as dispersion_sums() names them.
as_dispersion_sums <- function(totals) {
  c(list(n = totals$sizes, rows = totals$sized), totals[c("events", "squares", "inverses")])
}

# The sums with each row's `size` multiplied by the rate in its stratum over the overall one, or
# NULL if there are no strata. The first keys of the `source` make the `cells`, whose `totals` are
# known. Any other key makes strata if it varies within groups, and has no more values than a
# group has rows.
strata_dispersion <- function(source, size, totals, cells) {
  own <- seq_len(cells)
  known <- paste0("f_", c("value1", paste0("by", own)), " IS NOT NULL AND ", collapse = "")
  source$sql <- paste0("SELECT * FROM (", source$sql, ") q WHERE ", known, "f_chosen = 1")
  others <- seq_along(source$keys)[-own]
  values <- "COUNT(DISTINCT f_by%1$d) + MAX(CASE WHEN f_by%1$d IS NULL THEN 1 ELSE 0 END)"
  values_of <- function(keys) numbered(sprintf(values, keys), "values")
  most <- max(group_totals(totals$used, group_by_columns(totals$groups)))
  few <- others[unlist(run_query(source, select_sql(source$sql, values_of(others)))) <= most]
  strata <- if (length(few) > 0) {
    by_group <- paste("GROUP BY", cell_sql(seq_along(totals$groups)))
    largest <- numbered(sprintf("MAX(f_values%d)", seq_along(few)), "most")
    query <- select_sql(select_sql(source$sql, values_of(few), by_group), largest)
    few[unlist(run_query(source, query)) > 1]
  }
  if (length(strata) == 0 || 2 * count_cells(source, strata)$cells > sum(totals$used)) {
    return(NULL)
  }
  in_stratum <- sprintf("SUM(%s) OVER (PARTITION BY %s)", c("f_value1", size), cell_sql(strata))
  overall <- number_sql(sum(totals$events) / sum(totals$sizes), source)
  rate <- sprintf("%s / NULLIF(%s, 0) / %s", in_stratum[1], in_stratum[2], overall)
  source$keys <- source$keys[own]
  steps <- list(c(size = paste(rate, "*", size)))
  as_dispersion_sums(fetch_cells(source, dispersion_sql("f_size"), steps))
}
