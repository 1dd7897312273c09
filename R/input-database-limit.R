# The limit on what comes back from a database, which holds for cells as it does for rows.

most_fetched_rows <- function() {
  check_whole(getOption("fabint.most_fetched_rows", 1e7), "fabint.most_fetched_rows", 0, Inf)
}

# To count millions of cells takes seconds, so this many rows are tried first.
probed_rows <- 1e6

# Gives up, before any cell of these `keys` is fetched, if there are too many. It does so too if one
# of the `dividers`, an arm or a stratum, is really a measurement or an identifier, and so leaves
# nothing to sum. `probe` is the `source` of the first rows.
check_cell_count <- function(source, probe, keys, dividers) {
  names <- paste0("`", vapply(keys, short_text, ""), "`")
  give_up <- function(...) needs_rows("", paste0("The database would give a row for each ", ...))
  check_values <- function(source, most) {
    for (key in which(keys %in% dividers)) {
      if (count_cells(source, key)$cells > most) {
        give_up("value of ", names[key], ", which has over ", with_commas(most), " of them")
      }
    }
  }
  check_values(probe, probed_rows / 10)
  count <- count_cells(source)
  if (count$cells == 0) fab_stop("`subset` leaves no rows.")
  if (count$cells > most_fetched_rows()) {
    give_up("of the ", counted(count$cells, "value"), " of ", paste(names, collapse = " by "))
  }
  # A cell may become three rows. A table by age and sex has few rows in a cell too, but few ages.
  if (3 * count$cells > count$rows && count$cells > 100) check_values(source, 100)
}

# Refuses to fetch a `table` of so many `rows`, if they are too many. `reason` is the condition from
# needs_rows(), and `env` is that of its expression.
check_fetched_rows <- function(rows, reason, table, env) {
  if (rows > most_fetched_rows()) {
    fab_stop(
      conditionMessage(reason), ", and the table's ", with_commas(rows), " rows are more than the ",
      with_commas(most_fetched_rows()), " that may be fetched. If they fit in memory, run ",
      sprintf("options(fabint.most_fetched_rows = %.0f).", rows),
      if (is.call(reason$what)) column_advice(reason$what, table, env)
    )
  }
}

# Advice to compute an `expression` as a column, if the database is found to take it.
column_advice <- function(expression, table, env) {
  name <- utils::tail(make.unique(c(colnames(table), "value"), "_"), 1)
  column <- stats::setNames(list(expression), name)
  mutated <- function(data) as.call(c(quote(dplyr::mutate), list(data), column))
  if (!is.null(quietly(dplyr::collect(eval(mutated(utils::head(table, 1)), env))))) {
    paste0(
      " Or, if the database's own rules for it will do, fit ", deparse1(mutated(quote(data))),
      " with `", name, "` in its place."
    )
  }
}
