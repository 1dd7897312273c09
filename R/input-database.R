# From a lazy table of dbplyr to the input of a fit. The database groups the rows if it can do so
# exactly as R would. Otherwise the columns that are needed are fetched.

# NULL, or the `expression` of an argument and its `env`. The arguments are as in find_argument().
unevaluated_argument <- function(name, frame, env) {
  expression <- do.call(substitute, list(as.name(name), frame))
  if (!is.null(expression)) list(expression = expression, env = argument_home(name, frame) %||% env)
}

# The reader of a database table.
read_database <- function(request) {
  need_package("dbplyr", "A database table")
  table <- dplyr::ungroup(request$data)
  # A few rows tell each column's type.
  sample <- from_database(dplyr::collect(utils::head(table, 100)))
  if (nrow(sample) == 0) fab_stop("`data` is empty: it has no rows.")
  request$terms <- grouped_terms(request$formula, sample, takes_offsets(request), request$call)
  check_names_exist(request, sample)
  better <- paste(deparse1(request$formula), "+ %s")
  warn_ignored_keys(dplyr::group_vars(request$data), group_variables(request), better)
  tryCatch(read_summed(request, table, sample), fabint_needs_rows = function(reason) {
    read_rows(with_fetched_rows(request, table, names(sample), reason))
  })
}

from_database <- function(code) {
  as.data.frame(explain_failure(code, "Cannot read `data` from the database"))
}

# The arguments that are unevaluated_argument()s.
row_arguments <- function(request) {
  Filter(Negate(is.null), request[c("subset", "exposure", "standard", "frequency")])
}

formula_arguments <- function(request) {
  Filter(is.language, request[c("formula", "covariates", "effect", "adjust_for", "cluster")])
}

# Evaluates on the `sample` whatever names no column or value, so that a misspelt name is refused
# before any rows are fetched.
check_names_exist <- function(request, sample) {
  check <- function(expression, env) {
    names <- setdiff(all.vars(expression), c(names(sample), "."))
    is_value <- vapply(names, \(name) exists(name, env) && !is.function(get(name, env)), TRUE)
    if (!all(is_value)) suppressWarnings(find_column(expression, sample, env))
  }
  for (argument in row_arguments(request)) check(argument$expression, argument$env)
  for (formula in formula_arguments(request)) {
    variables <- quietly(attr(stats::terms(formula, data = sample), "variables"))
    lapply(as.list(variables)[-1], check, environment(formula))
  }
}

# The request, with the columns that it uses fetched into memory. `columns` are all those of the
# table, and `reason` is the condition from needs_rows().
with_fetched_rows <- function(request, table, columns, reason) {
  by_row <- row_arguments(request)
  expressions <- c(formula_arguments(request), lapply(by_row, `[[`, "expression"))
  used <- unlist(lapply(expressions, all.vars))
  if (!"." %in% used && any(used %in% columns)) columns <- intersect(columns, used)
  connection <- dbplyr::remote_con(table)
  fetch <- function(what) {
    query <- paste0("SELECT ", toString(what), " FROM (", dbplyr::sql_render(table), ") q")
    from_database(DBI::dbGetQuery(connection, query))
  }
  rows <- as.double(fetch("COUNT(*) AS f_rows")[[1]])
  check_fetched_rows(rows, reason, table, environment(request$terms))
  fab_message(
    conditionMessage(reason), ", so ", counted(rows, "row"), " of ", first_few(columns),
    " are fetched."
  )
  request$data <- fetch(DBI::dbQuoteIdentifier(connection, columns))
  request[names(by_row)] <- lapply(by_row, argument_value, request$data)
  if (!is.null(request$subset) && !is.logical(request$subset)) {
    fab_stop("`subset` must be a condition on the columns: a database has no row numbers.")
  }
  request
}

# The value of an unevaluated_argument(), once its columns are in memory. A standard population may
# be a table.
argument_value <- function(argument, data) {
  expression <- argument$expression
  table <- if (!any(all.vars(expression) %in% names(data))) quietly(eval(expression, argument$env))
  is_table <- is.data.frame(table) && length(table) > 1
  if (is_table) table else find_column(expression, data, argument$env)
}
