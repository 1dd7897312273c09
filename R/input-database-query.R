# The queries that give a row for each cell.

# The rows of a table, ready to be totalled. The result is a scope of translate(), with the
# translated `keys`, the `response` and the `sql`. That gives the keys as f_by1 and so on, the
# plan's values as f_value1 and so on, and whether a row is f_chosen (1) or that is unknown (-1).
cell_source <- function(table, keys, plan, sample, subset, env) {
  connection <- dbplyr::remote_con(table)
  dialect <- Find(function(dialect) inherits(connection, dialect$classes), dialects)
  scope <- list(
    connection = connection, dialect = dialect %||% standard_dialect, sample = sample, env = env
  )
  within <- function(env) replace(scope, "env", list(env))
  keys <- lapply(keys, key_sql, scope)
  values <- Map(function(x, env) translate_as(x, "number", within(env)), plan$values, plan$envs)
  chosen <- list(sql = "(1 = 1)", type = "truth")
  if (!is.null(subset)) chosen <- translate(subset$expression, within(subset$env))
  if (chosen$type != "truth") needs_rows(subset$expression)
  field <- function(parts, name) unlist(lapply(parts, `[[`, name))
  too_large <- beyond(field(values, "sql"), largest_value, scope)
  hazards <- c(field(c(keys, values), "hazards"), too_large)
  any_of <- function(conditions) paste0("(", paste(unique(conditions), collapse = " OR "), ")")
  is_odd <- any_of(c(chosen$hazards, paste(chosen$sql, "AND", any_of(hazards))))
  rows <- select_sql(dbplyr::sql_render(table), c(
    numbered(field(keys, "shown"), "shown"), numbered(field(keys, "sql"), "by"),
    numbered(field(values, "sql"), "raw"),
    chosen = paste0("COALESCE(", zero_or_one(chosen$sql), ", -1)"),
    odd = sprintf("CASE WHEN %s THEN 1 ELSE 0 END", is_odd)
  ))
  sql <- complete_sql(rows, length(keys), plan)
  c(scope, list(keys = keys, response = plan$values[[1]], sql = sql))
}

# The `rows` that may be chosen, with all their values NULL if any is. They have so many `keys`.
complete_sql <- function(rows, keys, plan) {
  raw <- paste0("f_raw", seq_along(plan$values))
  whole <- paste(c("f_odd = 0", paste(raw, "IS NOT NULL")), collapse = " AND ")
  kept <- c(paste0("shown", seq_len(keys)), paste0("by", seq_len(keys)), "chosen", "odd")
  select_sql(rows, c(
    stats::setNames(paste0("f_", kept), kept),
    numbered(sprintf("CASE WHEN %s THEN %s END", whole, raw), "value"),
    uncounted = if (plan$has_exposure) "CASE WHEN f_raw1 IS NULL AND f_raw2 > 0 THEN 1 ELSE 0 END"
  ), "WHERE f_chosen <> 0 OR f_odd = 1")
}

# Some `totals` of a cell_source(), in a list of columns. The keys come first, then `chosen`, how
# many `rows` there are and how many are `used`. Each of the `steps` first adds columns to the rows,
# and in those OVER (cell) is the row's cell. A column that they make may `split` the cells further.
fetch_cells <- function(source, totals, steps = NULL, split = NULL) {
  key <- seq_along(source$keys)
  cell <- cell_sql(key)
  rows <- source$sql
  for (step in steps) {
    step[] <- gsub("OVER (cell)", paste0("OVER (PARTITION BY ", cell, ")"), step, fixed = TRUE)
    rows <- select_sql(rows, step, first = "q.*")
  }
  is_text <- vapply(source$keys, function(key) key$type == "text", TRUE)
  fetched <- run_query(source, select_sql(rows, c(
    numbered(sprintf(ifelse(is_text, "MIN(f_shown%d)", "f_by%d"), key), "key"),
    chosen = "f_chosen", odd = "MAX(f_odd)", rows = "COUNT(*)", used = "COUNT(f_value1)", totals
  ), paste("GROUP BY", toString(c(cell, split)))))
  if (any(fetched$odd > 0)) {
    needs_rows(paste0(
      "`", short_text(source$response), "` in some rows, where a value is infinite, undefined or ",
      "text (as from log(0), or a division by zero)"
    ))
  }
  for (j in key) fetched[[j]] <- source$keys[[j]]$restore(fetched[[j]])
  fetched
}

# The columns that make a cell of the keys with these numbers.
cell_sql <- function(keys) {
  toString(c(paste0("f_by", keys), "f_chosen"))
}

# How many `cells` the keys with these numbers make, and how many `rows` those have.
count_cells <- function(source, keys = seq_along(source$keys)) {
  cells <- select_sql(source$sql, c(rows = "COUNT(*)"), paste("GROUP BY", cell_sql(keys)))
  run_query(source, select_sql(cells, c(cells = "COUNT(*)", rows = "SUM(f_rows)")))
}

# For each row of one result of fetch_cells(), the row of another that has the same cell.
match_cells <- function(fetched, cells) {
  keys <- c(grep("^key", names(cells), value = TRUE), "chosen")
  codes <- lapply(keys, function(key) {
    values <- c(cells[[key]], fetched[[key]])
    match(values, values)
  })
  codes <- Reduce(function(a, b) table_cells(a, b)$codes, codes)
  own <- seq_along(cells$chosen)
  match(codes[-own], codes[own])
}

# The columns of a query, without their prefix. All but the keys are doubles.
run_query <- function(source, query) {
  fetched <- tryCatch(as.list(DBI::dbGetQuery(source$connection, query)), error = function(error) {
    needs_rows(paste0("a query that failed (", sub("\n.*", "", conditionMessage(error)), ")"))
  })
  names(fetched) <- sub("^f_", "", folded_text(names(fetched)))
  counts <- !startsWith(names(fetched), "key")
  replace(fetched, counts, lapply(fetched[counts], as.double))
}

# Translates a grouping key, which is a column or a condition. To the result of translate() it adds
# the SQL of the value that is `shown`, and a function to `restore` that value's class.
key_sql <- function(expression, scope) {
  example <- if (is.name(expression)) scope$sample[[as.character(expression)]]
  if (is.null(example)) {
    key <- translate(expression, scope)
    if (key$type != "truth") needs_rows(expression)
    key$sql <- key$shown <- zero_or_one(key$sql)
    return(c(key, restore = function(x) as.logical(as.double(x))))
  }
  name <- quoted_name(as.character(expression), scope)
  key <- list(sql = name, type = "other")
  if (is.character(example)) key <- translate(expression, scope)
  c(key, shown = name, restore = function(x) {
    if (!identical(class(x), class(example)) && !(is.numeric(x) && is.numeric(example))) {
      needs_rows(expression)
    }
    x
  })
}

# A SELECT of any columns `first` and of named `columns`, followed by the clauses in `rest`. The
# names get the prefix f_, since some are keywords.
select_sql <- function(source, columns, rest = "", first = NULL) {
  selected <- toString(c(first, paste0(columns, " AS f_", names(columns))))
  paste0("SELECT ", selected, " FROM (", source, ") q ", rest)
}

numbered <- function(x, name) {
  stats::setNames(x, paste0(name, seq_along(x)))
}
