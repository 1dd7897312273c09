# From a lazy table of dbplyr to group summaries, without fetching its rows.

#' The `argument` operation of a database source.
#' @param name,frame,env As in find_argument().
#' @return NULL, or a list of the `expression` and its `env`.
#' @noRd
unevaluated_argument <- function(name, frame, env) {
  expression <- do.call(substitute, list(as.name(name), frame))
  home <- argument_home(name, frame)
  if (!is.null(expression)) list(expression = expression, env = if (is.null(home)) env else home)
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
    terms <- covariate_terms(request$covariates, sample, kind$response_columns(request$formula[[2]]))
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
  codes <- as.integer(grouping$codes)
  refuse <- function(bad, ...) {
    bad <- codes[which(bad & !is.na(codes))]
    if (length(bad) > 0) fab_stop("In the group ", first_few(grouping$labels[bad]), ", ", ...)
  }
  refuse(
    fetched$odd > 0, "`", short_text(request$formula[[2]]), "` is infinite, undefined or text in ",
    "some rows. A likely cause is log(0), or a division by zero: leave those rows out."
  )
  row <- match(seq_along(grouping$labels), codes)
  used <- replace(fetched$used[row], is.na(row), 0)
  if (max(used, 0) <= .Machine$integer.max) used <- as.integer(used)
  groups <- observed_groups(ifelse(fetched$used > 0, 0, NA), grouping, used)
  totals <- lapply(fetched, `[`, row)
  groups <- plan$finish(groups, totals, function(bad, ...) refuse(bad[codes], ...))
  if (kind$estimates_spread) warn_continuous_groups(columns, groups$used)
  groups$remarks <- c(groups$remarks, kind$remarks(groups, request, NULL))
  dropped <- sum(fetched$rows) - sum(as.double(groups$used))
  if (dropped > 0 && !is.null(apply_na_action(list(value = NA), request$na_action))) {
    fab_stop("`na.action` cannot run in the database, where rows with missing values are dropped.")
  }
  list(groups = groups, codes = codes, about = c(
    named_keys(lapply(unname(keys), `[`, row[groups$code]), plan$keys),
    list(
      by = paste(names(columns), collapse = ":"), nobs = sum(fetched$rows) - dropped,
      dropped = dropped, emptied = length(groups$listed) - length(groups$n)
    )
  ))
}
