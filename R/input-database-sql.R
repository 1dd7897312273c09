# From R expressions to SQL. Only what is known to mean the same in both is translated, and
# tests/testthat/test-input-database-properties.R checks that on each engine.
#
# A translation is a list of its `sql` and its `type`: "number", "truth", "text" or "date". Its
# `hazards` are conditions under which a row's value may differ from R's. A number says whether it
# is `inexact` in its last digit, and whether R would hold it as an `integer`.

# How each engine casts to a double, and compares text byte by byte.
dialects <- list(
  list(
    classes = "SQLiteConnection", double = "CAST(%s AS REAL)", bytes = "(%s COLLATE BINARY)",
    has_dates = FALSE
  ),
  list(
    classes = "duckdb_connection", double = "CAST(%s AS DOUBLE)",
    bytes = "ENCODE(CAST(%s AS VARCHAR))", has_dates = TRUE
  ),
  list(
    classes = c("MariaDBConnection", "MySQLConnection"), double = "CAST(%s AS DOUBLE)",
    bytes = "HEX(CONVERT(%s USING utf8mb4))", has_dates = TRUE
  ),
  # A single-precision number reaches R by way of its text.
  list(
    classes = c("PqConnection", "PostgreSQLConnection"), has_dates = TRUE,
    double = "CAST(CAST(%s AS TEXT) AS DOUBLE PRECISION)",
    bytes = "(CAST(%s AS TEXT) COLLATE \"C\")"
  ),
  list(
    classes = "spark_connection", double = "CAST(%s AS DOUBLE)", bytes = "CAST(%s AS BINARY)",
    has_dates = TRUE
  )
)

# Any other engine is trusted with numbers only.
standard_dialect <- list(double = "CAST(%s AS DOUBLE PRECISION)", has_dates = FALSE)

# Gives up on the database, so that the rows are fetched. `what` is what it cannot compute, as words
# or as an expression.
needs_rows <- function(what, cause = paste("The database cannot compute", text, "as R would")) {
  text <- if (is.character(what)) what else paste0("`", short_text(what), "`")
  stop(errorCondition(cause, what = what, class = "fabint_needs_rows"))
}

# Translates an expression, or gives up. `scope` has the `connection`, its `dialect`, a `sample` of
# the rows, and the `env` of the variables that are not columns.
translate <- function(expression, scope) {
  found <- if (!any(all.vars(expression) %in% names(scope$sample))) {
    constant_sql(quietly(eval(expression, scope$env)), scope)
  } else if (is.name(expression)) {
    column_sql(as.character(expression), scope)
  } else {
    name <- deparse1(expression[[1]])
    rule <- sql_rules[[name]]
    is_base <- !is.null(rule) && identical(
      get(name, scope$env, mode = "function"), get(name, baseenv())
    )
    if (is_base && is.null(names(expression))) rule(name, as.list(expression)[-1], scope)
  }
  found %||% needs_rows(expression)
}

# The translation of one value, or NULL.
constant_sql <- function(x, scope) {
  if (length(x) != 1 || !is.atomic(x)) {
    return(NULL)
  }
  if (identical(class(x), "Date") && scope$dialect$has_dates && isTRUE(unclass(x) %% 1 == 0)) {
    list(sql = format(x, "CAST('%Y-%m-%d' AS DATE)"), type = "date")
  } else if (is.object(x)) {
    NULL
  } else if (is.character(x)) {
    text_sql(utf8_text(x), scope)
  } else if (is.logical(x) || is.numeric(x) && !is.infinite(x)) {
    list(sql = number_sql(as.double(x), scope), type = "number", integer = !is.double(x))
  }
}

# Engines differ in their escapes, so text that needs one is not sent.
text_sql <- function(x, scope) {
  if (!is.na(x) && !grepl("['\"\\\\$[:cntrl:]]", x) && !is.null(scope$dialect$bytes)) {
    list(sql = sprintf(scope$dialect$bytes, paste0("'", x, "'")), type = "text")
  }
}

# A fraction is sent as a ratio of whole numbers, which every engine reads exactly.
number_sql <- function(x, scope) {
  double <- function(format, x) sprintf(scope$dialect$double, sprintf(format, x))
  halvings <- match(TRUE, x * 2^(0:62) == floor(x * 2^(0:62))) - 1
  if (is.na(x)) {
    double("%s", "NULL")
  } else if (is.na(halvings) || abs(x) > 2^53) {
    double("'%.17g'", x)
  } else if (halvings == 0) {
    double("%.0f", x)
  } else {
    paste0("(", double("%.0f", x * 2^halvings), " / ", double("%.0f", 2^halvings), ")")
  }
}

column_sql <- function(name, scope) {
  x <- scope$sample[[name]]
  sql <- quoted_name(name, scope)
  known <- !is.null(scope$dialect$bytes) && !all(is.na(x))
  switch(class(x)[1],
    numeric = , integer = , integer64 = {
      # Text in a column of numbers, and NaN, lie above every number.
      number <- list(
        sql = sprintf(scope$dialect$double, sql), type = "number", integer = is.integer(x)
      )
      c(number, list(hazards = beyond(sql, largest_value, scope)))
    },
    logical = if (known) list(sql = sql, type = "truth"),
    character = , factor = if (known) list(sql = sprintf(scope$dialect$bytes, sql), type = "text"),
    Date = if (scope$dialect$has_dates) list(sql = sql, type = "date")
  )
}

quoted_name <- function(name, scope) {
  as.character(DBI::dbQuoteIdentifier(scope$connection, name))
}

# The condition that a number is larger in size than a limit.
beyond <- function(sql, limit, scope) {
  sprintf("(%s > %s OR %s < %s)", sql, number_sql(limit, scope), sql, number_sql(-limit, scope))
}

# A translation as a "number" or as a "truth", as R would coerce it.
translate_as <- function(expression, type, scope) {
  x <- translate(expression, scope)
  if (!x$type %in% c("number", "truth") || type == "truth" && isTRUE(x$inexact)) {
    needs_rows(expression)
  }
  if (x$type == "truth" && type == "number") {
    x[c("sql", "integer")] <- list(sprintf(scope$dialect$double, zero_or_one(x$sql)), TRUE)
  } else if (x$type == "number" && type == "truth") {
    x$sql <- paste0("(", x$sql, " <> 0)")
  }
  replace(x, "type", type)
}

# A condition as 1 or 0, or NULL where it is NULL.
zero_or_one <- function(condition) {
  sprintf("CASE WHEN %s THEN 1 WHEN NOT %s THEN 0 END", condition, condition)
}

# Fills a sprintf() template with translations. `hazard` is a template for one more hazard.
combined <- function(template, parts, type, hazard = NULL) {
  # Each template need not use every part.
  filled <- function(template) {
    suppressWarnings(do.call(sprintf, c(template, lapply(parts, `[[`, "sql"))))
  }
  flags <- function(name) vapply(parts, function(part) isTRUE(part[[name]]), TRUE)
  list(
    sql = paste0("(", filled(template), ")"), type = type, inexact = any(flags("inexact")),
    integer = all(flags("integer")),
    hazards = c(unlist(lapply(parts, `[[`, "hazards")), if (!is.null(hazard)) filled(hazard))
  )
}
