# From a lazy table of dbplyr to group summaries. The database groups the rows if it can do so
# exactly as R would. Otherwise the columns that are needed are fetched.

#' The `argument` operation of a database source.
#' @param name,frame,env As in find_argument().
#' @return NULL, or a list of the `expression` and its `env`.
#' @noRd
unevaluated_argument <- function(name, frame, env) {
  expression <- do.call(substitute, list(as.name(name), frame))
  home <- argument_home(name, frame)
  if (!is.null(expression)) list(expression = expression, env = if (is.null(home)) env else home)
}

#' The `summarise` operation of a database source.
#' @param kind A kind of fit.
#' @param request A request, whose `data` is a lazy table.
#' @noRd
summarise_database <- function(kind, request) {
  need_package("dbplyr", "A database table")
  table <- dplyr::ungroup(request$data)
  # A few rows tell each column's type.
  sample <- from_database(dplyr::collect(utils::head(table, 100)))
  if (nrow(sample) == 0) fab_stop("`data` is empty: it has no rows.")
  request$terms <- grouped_terms(request$formula, sample, kind$offsets)
  grouped_by <- unlist(lapply(attr(request$terms, "groups"), all.vars))
  warn_ignored_keys(
    dplyr::group_vars(request$data), grouped_by, paste(deparse1(request$formula), "+ %s")
  )
  tryCatch(push_down(kind, request, table, sample), fabint_needs_rows = function(reason) {
    summarise_frame(
      kind, with_fetched_rows(request, table, names(sample), conditionMessage(reason))
    )
  })
}

#' @param code An expression that fetches rows.
#' @noRd
from_database <- function(code) {
  as.data.frame(explain_failure(code, "Cannot read `data` from the database"))
}

#' The request, with the columns that it uses in memory.
#' @param request A request, with its `terms`.
#' @param table A lazy table, not grouped.
#' @param columns Character vector: its columns.
#' @param reason String: what the database cannot compute.
#' @noRd
with_fetched_rows <- function(request, table, columns, reason) {
  by_row <- Filter(Negate(is.null), request[c("subset", "exposure", "standard", "frequency")])
  formulas <- request[c("formula", "covariates", "effect", "adjust_for", "cluster")]
  used <- unlist(lapply(c(formulas, lapply(by_row, `[[`, "expression")), all.vars))
  # A misspelt name needs the others, for its advice.
  absent <- Filter(function(name) !exists(name, environment(request$terms)), setdiff(used, columns))
  if (length(absent) == 0 && any(used %in% columns)) columns <- intersect(columns, used)
  most <- check_whole(
    getOption("fabint.most_fetched_rows", 1e7), "fabint.most_fetched_rows", 0, Inf
  )
  connection <- dbplyr::remote_con(table)
  fetch <- function(what) {
    query <- paste0("SELECT ", toString(what), " FROM (", dbplyr::sql_render(table), ") q")
    from_database(DBI::dbGetQuery(connection, query))
  }
  rows <- as.double(fetch("COUNT(*) AS f_rows")[[1]])
  cause <- paste0("The database cannot compute ", reason, " as R would")
  if (rows > most) {
    fab_stop(
      cause, ", and its ", with_commas(rows), " rows are more than the ", with_commas(most),
      " that may be fetched. Make a column of it with dplyr::mutate(), or raise ",
      "options(fabint.most_fetched_rows = )."
    )
  }
  fab_message(cause, ", so ", counted(rows, "row"), " of ", first_few(columns), " are fetched.")
  request$data <- fetch(DBI::dbQuoteIdentifier(connection, columns))
  request[names(by_row)] <- lapply(
    by_row, argument_value, request$data
  )
  if (!is.null(request$subset) && !is.logical(request$subset)) {
    fab_stop("`subset` must be a condition on the columns: a database has no row numbers.")
  }
  request
}

#' Has the database summarise the rows.
#' @param kind,request As in summarise_database(), with the `terms`.
#' @param table A lazy table, not grouped.
#' @param sample A data frame of its first rows.
#' @noRd
push_down <- function(kind, request, table, sample) {
  if (is.null(kind$pushdown) || kind$route[["sampling"]] != "rows") needs_rows("these intervals")
  if (!is.null(request$frequency)) needs_rows("`frequency`")
  connection <- dbplyr::remote_con(table)
  dialect <- Find(function(dialect) inherits(connection, dialect$classes), dialects)
  scope <- list(
    connection = connection, dialect = dialect %||% standard_dialect, sample = sample,
    env = environment(request$terms)
  )
  plan <- kind$pushdown(request)
  plan$keys <- unique(unlist(lapply(unname(attr(request$terms, "groups")), unwrapped_keys)))
  if (!is.null(request$covariates)) {
    terms <- covariate_terms(
      request$covariates, sample, kind$response_columns(request$formula[[2]])
    )
    named <- intersect(unlist(lapply(term_variables(terms), all.vars)), names(sample))
    plan$covariates <- lapply(named, as.name)
  }
  if (!identical(kind$target, "mean")) {
    plan$covariates <- setdiff(
      unique(c(plan$covariates, cell_keys(kind, request, plan, sample))), plan$keys
    )
    return(summarise_cells(
      kind, fetch_groups(dbplyr::sql_render(table), plan, scope, request$subset), plan, request
    ))
  }
  fetched <- fetch_groups(dbplyr::sql_render(table), plan, scope, request$subset)
  found <- fetched_summaries(kind, fetched, plan, request)
  if (!is.null(request$covariates)) {
    values <- stats::setNames(fetched[length(plan$keys) + seq_along(named)], named)
    place <- match(found$codes, found$groups$code)
    found$design <- prior_design(terms, values, found$groups, place)
  }
  found
}

#' @param kind,request As in summarise_database().
#' @param fetched,plan As in fetch_groups().
#' @return As a source's `summarise` does, with each fetched row's `codes`.
#' @noRd
fetched_summaries <- function(kind, fetched, plan, request) {
  keys <- stats::setNames(fetched[seq_along(plan$keys)], vapply(plan$keys, deparse1, ""))
  from_keys <- function(x) {
    known <- keys[[deparse1(x)]]
    if (is.null(known)) as.call(c(x[[1]], lapply(x[-1], from_keys))) else known
  }
  columns <- lapply(attr(request$terms, "groups"), function(x) eval(from_keys(x), baseenv()))
  grouping <- Reduce(cross_groupings, Map(group_by_column, columns, names(columns)))
  codes <- grouping$codes <- replace(as.integer(grouping$codes), fetched$chosen < 0, NA)
  if (anyDuplicated(codes, incomparables = NA)) {
    needs_rows("these groups, or a covariate that varies within them,")
  }
  refuse <- function(bad, ...) {
    bad <- codes[which(bad & !is.na(codes))]
    if (length(bad) > 0) fab_stop("In the group ", first_few(grouping$labels[bad]), ", ", ...)
  }
  row <- match(seq_along(grouping$labels), codes)
  used <- replace(fetched$used[row], is.na(row), 0)
  if (max(used, 0) <= .Machine$integer.max) used <- as.integer(used)
  groups <- observed_groups(ifelse(fetched$used > 0, 0, NA), grouping, used)
  totals <- lapply(fetched, `[`, row)
  groups <- plan$finish(groups, totals, function(bad, ...) refuse(bad[codes], ...))
  if (kind$estimates_spread) warn_continuous_groups(columns, groups$used)
  keys <- lapply(unname(keys), `[`, row[groups$code])
  groups <- with_uncounted(groups, grouping$labels, which(totals$uncounted > 0))
  groups$remarks <- c(groups$remarks, total_group_remark(groups, keys))
  dropped <- sum(fetched$rows) - sum(as.double(groups$used))
  if (dropped > 0 && !is.null(apply_na_action(list(value = NA), request$na_action))) {
    needs_rows("`na.action`")
  }
  list(groups = groups, codes = codes, about = c(
    groups$about, named_keys(keys, plan$keys), lost_groups(groups),
    list(
      by = paste(names(columns), collapse = ":"), nobs = sum(fetched$rows) - dropped,
      dropped = dropped
    )
  ))
}

#' The value of an argument, once its columns are in memory. A standard population may be a table.
#' @param argument The result of unevaluated_argument().
#' @param data A data frame.
#' @noRd
argument_value <- function(argument, data) {
  table <- if (!any(all.vars(argument$expression) %in% names(data))) {
    quietly(eval(argument$expression, argument$env))
  }
  if (is.data.frame(table) && length(table) > 1) {
    table
  } else {
    find_column(argument$expression, data, argument$env)
  }
}
