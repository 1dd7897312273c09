# The one query that gives a row for each group. Every name and value reaches SQL through dbplyr,
# which quotes it.

#' @param code An expression that builds or runs a query.
#' @noRd
in_database <- function(code) {
  explain_failure(
    code, "This cannot be computed in the database",
    paste(
      " A likely cause is log(0), a division by zero, or a function that the database lacks. Leave",
      "out such rows, or fetch the data with dplyr::collect()."
    )
  )
}

#' @param table A lazy table.
#' @param verb String: a function of dplyr.
#' @param expressions List of its unevaluated arguments.
#' @param env An environment, for their variables that are not columns.
#' @noRd
with_verb <- function(table, verb, expressions, env = baseenv()) {
  # A variable keeps the table out of the call that an error message would show.
  env <- list2env(list(fabint_table = table), parent = env)
  call <- as.call(c(getExportedValue("dplyr", verb), quote(fabint_table), expressions))
  in_database(eval(call, env))
}

# SQL gives these another meaning than R: in their ties, their missing values, or the rows that
# they see.
unlike_in_sql <- c(
  "round", "paste", "paste0", "mean", "median", "sd", "var", "sum", "min", "max", "quantile",
  "scale", "rank", "cumsum", "lag", "lead"
)

#' Rewrites what SQL would read otherwise than R. It divides integers without a remainder, finds
#' NULL neither in a set nor out of it, and dbplyr may take I() for literal SQL.
#' @param expression A language object, or a constant.
#' @param columns Character vector: the table's columns.
#' @noRd
as_in_r <- function(expression, columns) {
  if (!is.call(expression) || !any(all.vars(expression) %in% columns)) {
    return(expression)
  }
  parts <- lapply(as.list(expression), as_in_r, columns)
  name <- deparse1(parts[[1]])
  if (name %in% unlike_in_sql) {
    fab_stop(
      "`", short_text(expression), "` cannot be computed in the database as R would. Make it a ",
      "column with dplyr::mutate() first, or fetch the data with dplyr::collect()."
    )
  }
  ratio <- function() bquote(((.(parts[[2]])) * 1) / (.(parts[[3]])))
  switch(name,
    I = call("(", parts[[2]]),
    "/" = ratio(),
    "%/%" = call("floor", ratio()),
    "%%" = bquote(((.(parts[[2]])) - floor(.(ratio())) * (.(parts[[3]])))),
    "%in%" = bquote((!is.na(.(parts[[2]])) & .(as.call(parts)))),
    as.call(parts)
  )
}

#' @param tests List of unevaluated conditions.
#' @noRd
any_of <- function(tests) {
  Reduce(function(a, b) call("|", a, b), tests, quote(1 == 0))
}

#' The condition for a value beyond the limit. In SQL, text and NaN lie above every number.
#' @param column A name.
#' @noRd
is_huge <- function(column) {
  bquote(.(column) > .(largest_value) | .(column) < .(-largest_value))
}

#' @param table A lazy table, not grouped.
#' @param plan The result of a kind's `pushdown`, with the `keys` and the names of `covariates`.
#' @param sample A data frame: one row of the table.
#' @param request A request, with its `terms`.
#' @return A list of columns: `key1` and so on, the `rows`, how many are `used` and `odd`, the
#'   plan's totals, and for each covariate its `low`, `high` and how many values are `known`.
#' @noRd
fetch_groups <- function(table, plan, sample, request) {
  env <- environment(request$terms)
  example <- function(x, env) suppressWarnings(find_column(x, sample, env))
  if (!is.null(request$subset)) {
    if (!is.logical(example(request$subset$expression, request$subset$env))) {
      fab_stop("`subset` must be a condition on the columns: a database has no row numbers.")
    }
    condition <- as_in_r(request$subset$expression, names(sample))
    table <- with_verb(table, "filter", list(condition), request$subset$env)
  }
  numbered <- function(x, name) stats::setNames(x, sprintf("%s%d", name, seq_along(x)))
  # Engines differ in whether a truth value is a number.
  plain <- function(x, env) {
    sql <- as_in_r(x, names(sample))
    if (is.logical(example(x, env))) bquote(ifelse(.(sql), 1, 0)) else sql
  }
  values <- Map(
    function(x, env) {
      value <- example(x, env)
      plain_numbers(if (is.character(value)) rep(value, 2) else value, short_text(x))
      bquote((.(plain(x, env))) * 1)
    },
    plan$values, plan$envs
  )
  # SQLite answers log(0) and 1 / 0 with NULL, and keeps text in a column of numbers.
  sources <- lapply(intersect(unlist(lapply(plan$values, all.vars)), names(sample)), as.name)
  absent <- any_of(lapply(sources, function(x) bquote(is.na(.(x)))))
  if (any(grepl("\\bNA(_real_|_integer_)?\\b", vapply(plan$values, deparse1, "")))) {
    absent <- quote(1 == 1)
  }
  huge <- any_of(lapply(Filter(function(x) is.numeric(example(x, env)), sources), is_huge))
  own <- c(
    numbered(lapply(plan$keys, plain, env), "key"),
    numbered(lapply(lapply(plan$covariates, as.name), plain, env), "covariate"),
    list(absent = bquote(ifelse(.(absent), 1, 0)), huge = bquote(ifelse(.(huge), 1, 0)))
  )
  # The prefix keeps a new column from hiding one that a later expression reads.
  prefixed <- function(x) stats::setNames(x, paste0("fabint_", names(x)))
  table <- with_verb(table, "mutate", prefixed(own), env)
  for (j in seq_along(values)) {
    table <- with_verb(table, "mutate", prefixed(numbered(values, "value")[j]), plan$envs[[j]])
  }
  kept <- c(names(own), names(numbered(values, "value")))
  table <- with_verb(table, "select", stats::setNames(as.list(paste0("fabint_", kept)), kept))
  keys <- lapply(kept[seq_along(plan$keys)], as.name)
  fetched <- total_groups(with_verb(table, "group_by", keys), plan)
  for (j in which(vapply(plan$keys, function(x) is.logical(example(x, env)), TRUE))) {
    fetched[[j]] <- as.logical(fetched[[j]])
  }
  fetched
}

#' @param table A lazy table, grouped, with the columns that fetch_groups() gives it.
#' @param plan As in fetch_groups().
#' @noRd
total_groups <- function(table, plan) {
  values <- lapply(sprintf("value%d", seq_along(plan$values)), as.name)
  whole <- Reduce(function(a, b) call("&", a, b), lapply(values, function(x) bquote(!is.na(.(x)))))
  table <- with_verb(table, "mutate", c(list(whole = bquote(ifelse(.(whole), 1, 0))), plan$columns))
  of_used <- function(summary, x) {
    as.call(list(as.name(summary), bquote(ifelse(whole == 1, .(x), NA)), na.rm = TRUE))
  }
  infinite <- any_of(lapply(values, is_huge))
  totals <- c(
    list(
      rows = quote(n()), used = quote(sum(whole, na.rm = TRUE)),
      odd = bquote(sum(ifelse(huge == 1 | whole + absent == 0 | .(infinite), 1, 0), na.rm = TRUE))
    ),
    lapply(as.list(plan$totals), function(total) of_used(deparse1(total[[1]]), total[[2]]))
  )
  for (j in seq_along(plan$covariates)) {
    x <- as.name(paste0("covariate", j))
    totals[paste0(c("low", "high", "known"), j)] <- list(
      of_used("min", x), of_used("max", x), of_used("sum", bquote(ifelse(is.na(.(x)), 0, 1)))
    )
  }
  query <- with_verb(table, "summarise", c(totals, .groups = "drop"))
  fetched <- as.list(in_database(dplyr::collect(query)))
  if (length(fetched$rows) == 0) fab_stop("`subset` leaves no rows.")
  known <- sprintf("known%d", seq_along(plan$covariates))
  counts <- c("rows", "used", "odd", names(plan$totals), known)
  fetched[counts] <- Map(plain_numbers, fetched[counts], "data")
  fetched
}
