# From a lazy table of dbplyr to group summaries, by one query that returns a row for each group.
# Every name and value reaches SQL through dbplyr, which quotes it.

#' The `argument` operation of a database source.
#' @param name,frame,env As in find_argument().
#' @return NULL, or a list of the `expression` and its `env`.
#' @noRd
unevaluated_argument <- function(name, frame, env) {
  expression <- do.call(substitute, list(as.name(name), frame))
  home <- argument_home(name, frame)
  if (!is.null(expression)) list(expression = expression, env = if (is.null(home)) env else home)
}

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

#' SQL divides integers without a remainder, and dbplyr may take I() for literal SQL.
#' @param expression A language object, or a constant.
#' @noRd
as_in_r <- function(expression) {
  if (!is.call(expression)) {
    return(expression)
  }
  parts <- lapply(as.list(expression), as_in_r)
  switch(deparse1(parts[[1]]),
    I = call("(", parts[[2]]),
    "/" = bquote(((.(parts[[2]])) * 1) / (.(parts[[3]]))),
    as.call(parts)
  )
}

#' @param kind A kind of data.
#' @param request A request, whose `data` is a lazy table.
#' @noRd
summarise_database <- function(kind, request) {
  need_package("dbplyr", "A database table")
  if (is.null(kind$pushdown)) {
    fab_stop(
      "`quantile`, `effect` and `adjust_for` need the rows themselves, so they cannot be computed ",
      "in the database. Fetch the columns with dplyr::collect() first."
    )
  }
  table <- request$data
  # One row tells each column's type.
  sample <- as.data.frame(in_database(dplyr::collect(utils::head(dplyr::ungroup(table), 1))))
  if (nrow(sample) == 0) fab_stop("`data` is empty: it has no rows.")
  request$terms <- grouped_terms(request$formula, sample, kind$offsets)
  by <- attr(request$terms, "groups")
  warn_ignored_keys(
    dplyr::group_vars(table), unlist(lapply(by, all.vars)), paste(deparse1(request$formula), "+ %s")
  )
  plan <- kind$pushdown(request)
  plan$keys <- unique(unlist(lapply(unname(by), unwrapped_keys)))
  if (!is.null(request$covariates)) {
    terms <- covariate_terms(request$covariates, sample, kind$own(request$formula[[2]]))
    plan$covariates <- intersect(unlist(lapply(term_variables(terms), all.vars)), names(sample))
  }
  fetched <- fetch_groups(dplyr::ungroup(table), plan, sample, request)
  found <- fetched_summaries(kind, fetched, plan, request)
  if (!is.null(request$covariates)) {
    place <- rep(match(found$codes, found$groups$code), 2)
    ends <- lapply(seq_along(plan$covariates), function(j) {
      both <- c(fetched[[paste0("low", j)]], fetched[[paste0("high", j)]])
      replace(both, rep(fetched[[paste0("known", j)]] < fetched$used, 2), NA)[!is.na(place)]
    })
    names(ends) <- plan$covariates
    found$design <- prior_design(terms, ends, found$groups, place[!is.na(place)])
  }
  found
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
    table <- with_verb(table, "filter", list(as_in_r(request$subset$expression)), request$subset$env)
  }
  numbered <- function(x, name) stats::setNames(x, sprintf("%s%d", name, seq_along(x)))
  # Engines differ in whether a truth value is a number.
  plain <- function(x, env) {
    if (is.logical(example(x, env))) bquote(ifelse(.(as_in_r(x)), 1, 0)) else as_in_r(x)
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
  either <- function(tests) Reduce(function(a, b) call("|", a, b), tests, quote(1 == 0))
  absent <- either(lapply(sources, function(x) bquote(is.na(.(x)))))
  huge <- either(lapply(
    Filter(function(x) is.numeric(example(x, env)), sources),
    function(x) bquote(.(x) > 1e150 | .(x) < -1e150)
  ))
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
  totals <- c(
    list(
      rows = quote(n()), used = quote(sum(whole, na.rm = TRUE)),
      odd = quote(sum(ifelse(huge == 1 | whole + absent == 0, 1, 0), na.rm = TRUE))
    ),
    lapply(plan$totals, function(total) of_used(deparse1(total[[1]]), total[[2]]))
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
  counts <- c("rows", "used", "odd", names(plan$totals), sprintf("known%d", seq_along(plan$covariates)))
  fetched[counts] <- Map(plain_numbers, fetched[counts], "data")
  fetched
}

#' @param kind,request As in summarise_database().
#' @param fetched,plan As in fetch_groups().
#' @return As a source's `summarise` does, with each fetched row's `codes`.
#' @noRd
fetched_summaries <- function(kind, fetched, plan, request) {
  keys <- stats::setNames(fetched[seq_along(plan$keys)], vapply(plan$keys, deparse1, ""))
  from_keys <- function(x) {
    if (deparse1(x) %in% names(keys)) keys[[deparse1(x)]] else as.call(c(x[[1]], lapply(x[-1], from_keys)))
  }
  columns <- lapply(attr(request$terms, "groups"), function(x) eval(from_keys(x), baseenv()))
  grouping <- Reduce(cross_groupings, Map(group_by_column, columns, names(columns)))
  codes <- as.integer(grouping$codes)
  refuse <- function(bad, ...) {
    bad <- which(bad & !is.na(codes))
    if (length(bad) > 0) fab_stop("In the group ", first_few(grouping$labels[codes[bad]]), ", ", ...)
  }
  refuse(
    fetched$odd > 0, "`", short_text(request$formula[[2]]), "` is infinite, undefined or text in ",
    "some rows. A likely cause is log(0), or a division by zero: leave those rows out."
  )
  row <- match(seq_along(grouping$labels), codes)
  used <- replace(fetched$used[row], is.na(row), 0)
  if (max(used, 0) <= .Machine$integer.max) used <- as.integer(used)
  groups <- observed_groups(ifelse(fetched$used > 0, 0, NA), grouping, used)
  groups <- plan$finish(groups, lapply(fetched, `[`, row), function(bad, ...) refuse(bad[codes], ...))
  if (kind$scaled) warn_continuous_groups(columns, groups$used)
  dropped <- sum(fetched$rows) - sum(as.double(groups$used))
  if (dropped > 0 && !is.null(apply_na_action(list(value = NA), request$na_action))) {
    fab_stop("`na.action` cannot run in the database, where rows with missing values are dropped.")
  }
  list(kind = kind, groups = groups, codes = codes, about = c(
    named_keys(lapply(unname(keys), `[`, row[groups$code]), plan$keys),
    list(
      by = paste(names(columns), collapse = ":"), nobs = sum(fetched$rows) - dropped,
      dropped = dropped, emptied = length(groups$listed) - length(groups$n)
    )
  ))
}
