# The one query that gives a row for each cell.

# The totals of a plan, by its `keys`, in a list of columns. The keys come first. Then come whether
# the rows are `chosen` (1) or that is unknown (-1), how many `rows` there are and how many are
# `used`, and the plan's totals.
fetch_cells <- function(table, plan, sample, request) {
  connection <- dbplyr::remote_con(table)
  dialect <- Find(function(dialect) inherits(connection, dialect$classes), dialects)
  scope <- list(
    connection = connection, dialect = dialect %||% standard_dialect, sample = sample,
    env = environment(request$terms)
  )
  subset <- request$subset
  within <- function(env) replace(scope, "env", list(env))
  keys <- lapply(plan$keys, key_sql, scope)
  values <- Map(function(x, env) translate_as(x, "number", within(env)), plan$values, plan$envs)
  chosen <- list(sql = "(1 = 1)", type = "truth")
  if (!is.null(subset)) chosen <- translate(subset$expression, within(subset$env))
  if (chosen$type != "truth") needs_rows(subset$expression)
  field <- function(parts, name) unlist(lapply(parts, `[[`, name))
  too_large <- beyond(field(values, "sql"), largest_value, scope)
  hazards <- c(field(c(keys, values), "hazards"), too_large)
  any_of <- function(conditions) paste0("(", paste(unique(conditions), collapse = " OR "), ")")
  is_odd <- any_of(c(chosen$hazards, paste(chosen$sql, "AND", any_of(hazards))))
  numbered <- function(x, name) stats::setNames(x, paste0(name, seq_along(x)))
  rows <- select_sql(dbplyr::sql_render(table), c(
    numbered(field(keys, "shown"), "shown"), numbered(field(keys, "sql"), "by"),
    numbered(field(values, "sql"), "raw"),
    chosen = paste0("COALESCE(", zero_or_one(chosen$sql), ", -1)"),
    odd = sprintf("CASE WHEN %s THEN 1 ELSE 0 END", is_odd)
  ))
  query <- totals_sql(rows, vapply(keys, function(key) key$type == "text", TRUE), plan)
  fetched <- tryCatch(as.list(DBI::dbGetQuery(scope$connection, query)), error = function(error) {
    needs_rows(paste0("a query that failed (", sub("\n.*", "", conditionMessage(error)), ")"))
  })
  if (length(unlist(fetched[1])) == 0) fab_stop("`subset` leaves no rows.")
  names(fetched) <- sub("^f_", "", folded_text(names(fetched)))
  counts <- !startsWith(names(fetched), "key")
  fetched[counts] <- lapply(fetched[counts], as.double)
  if (any(fetched$odd > 0)) {
    needs_rows(paste0(
      "`", short_text(plan$values[[1]]), "` in some rows, where a value is infinite, undefined or ",
      "text (as from log(0), or a division by zero)"
    ))
  }
  for (j in seq_along(keys)) fetched[[j]] <- keys[[j]]$restore(fetched[[j]])
  fetched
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

# A SELECT of named `columns`, followed by the clauses in `rest`. The names get the prefix f_, since
# some are keywords.
select_sql <- function(source, columns, rest = "") {
  selected <- toString(paste0(columns, " AS f_", names(columns)))
  paste0("SELECT ", selected, " FROM (", source, ") q ", rest)
}

# The SQL that groups the `rows` of fetch_cells(), and totals those that are complete. `is_text`
# says which keys are text.
totals_sql <- function(rows, is_text, plan) {
  key <- seq_along(is_text)
  value <- seq_along(plan$values)
  groups <- toString(c(paste0("f_by", key), "f_chosen"))
  whole <- paste(c("f_odd = 0", paste0("f_raw", value, " IS NOT NULL")), collapse = " AND ")
  values <- sprintf("CASE WHEN %s THEN f_raw%d END", whole, value)
  kept <- c(paste0("shown", key), paste0("by", key), "chosen", "odd")
  complete <- select_sql(rows, c(
    stats::setNames(c(paste0("f_", kept), values), c(kept, paste0("value", value))),
    uncounted = if (plan$has_exposure) "CASE WHEN f_raw1 IS NULL AND f_raw2 > 0 THEN 1 ELSE 0 END",
    centre = if (plan$centred) sprintf("AVG(%s) OVER (PARTITION BY %s)", values[1], groups)
  ), "WHERE f_chosen <> 0 OR f_odd = 1")
  select_sql(complete, c(
    stats::setNames(sprintf(ifelse(is_text, "MIN(f_shown%d)", "f_by%d"), key), paste0("key", key)),
    chosen = "f_chosen", odd = "MAX(f_odd)", rows = "COUNT(*)", used = "COUNT(f_value1)",
    uncounted = if (plan$has_exposure) "SUM(f_uncounted)", plan$totals
  ), paste("GROUP BY", groups))
}
