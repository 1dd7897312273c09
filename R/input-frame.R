# From rows in memory to a kind's summaries, their prior design and their description.

#' The `summarise` operation of rows in memory.
#' @param kind A kind of data.
#' @param request A request.
#' @noRd
summarise_frame <- function(kind, request) {
  request$terms <- grouped_terms(request$formula, request$data, kind$offsets)
  input <- read_rows(kind, request)
  describe_groups(kind, kind$summarise(input, request), input, request)
}

#' Adds the prior design, the keys and the counts of rows to the groups.
#' @param kind,request As in summarise_frame().
#' @param groups Their summaries.
#' @param input The result of read_rows().
#' @noRd
describe_groups <- function(kind, groups, input, request) {
  if (kind$estimates_spread) warn_continuous_groups(input$columns, groups$used)
  design <- if (!is.null(request$covariates)) {
    terms <- covariate_terms(
      request$covariates, request$data, kind$response_columns(request$formula[[2]])
    )
    prior_design(terms, request$data, groups, place_of_rows(input, groups))
  }
  groups$remarks <- c(groups$remarks, kind$remarks(groups, request, input))
  keys <- group_keys(input, groups, request)
  list(groups = groups, design = design, about = c(groups$about, input$about, keys, list(
    by = paste(names(input$columns), collapse = ":"), measure = input$measure,
    nobs = sum(groups$used), dropped = input$offered - sum(groups$used),
    emptied = length(groups$listed) - length(groups$n)
  )))
}

#' Evaluates the response and the groups, and applies `subset` and `na.action`.
#' @param kind A kind of data.
#' @param request A request, with its `terms`.
#' @return A list: the kind's `values`, the first of them as `response`, which is missing
#'   wherever any is, their `grouping`, the `rows` of the data that they come from, and how
#'   many rows there are in `total` and were `offered` by the subset, and whether they are `whole`
#'   and in order. Also the grouping
#'   `columns`, the response's `measure` and `operands`, an effect's `arms`, each
#'   row's `cluster`, and how many `leading` values are the response's own.
#' @noRd
read_rows <- function(kind, request) {
  data <- request$data
  env <- environment(request$terms)
  groups <- attr(request$terms, "groups")
  values <- kind$read(request)
  clusters <- read_clusters(request)
  own <- seq_len(length(values) + length(clusters))
  columns <- Map(plain_vector, lapply(groups, find_column, data, env), names(groups))
  columns <- check_equal_lengths(c(values, clusters, columns))
  warn_ignored_grouping(
    data, unlist(lapply(groups, all.vars)), paste(deparse1(request$formula), "+ %s")
  )
  total <- length(columns[[1]])
  rows <- seq_len(total)
  operands <- if (kind$estimates_spread) operand_sizes(request$formula[[2]], data, env)
  if (!is.null(request$subset)) {
    rows <- subset_rows(request$subset, total)
    if (length(rows) == 0) fab_stop("`subset` leaves no rows.")
    columns <- lapply(columns, `[`, rows)
  }
  offered <- length(rows)
  frame <- apply_na_action(columns, request$na_action)
  if (!is.null(frame)) {
    rows <- rows[attr(frame, "row.names")]
    columns <- as.list(frame)
  }
  labels <- names(columns)
  for (i in own) {
    x <- columns[[i]] <- plain_numbers(columns[[i]], labels[i])
    if (kind$takes_infinite && !is.finite(sum(.Call(C_range, x)))) x[is.infinite(x)] <- NA
    check_finite_rows(x, labels[i], rows)
  }
  for (i in Filter(function(i) anyNA(columns[[i]]), own[-1])) {
    missing <- is.na(columns[[i]])
    name <- sub("^[(](\\w+)[)]$", "\\1", labels[i])
    if (all(missing)) fab_stop("`", name, "` is missing in every row.")
    columns[[1]][missing] <- NA
  }
  list(
    values = columns[seq_along(values)], response = columns[[1]], cluster = columns[["(cluster)"]],
    grouping = Reduce(cross_groupings, Map(group_by_column, columns[-own], labels[-own])),
    columns = columns[-own], measure = attr(values, "measure"), arms = attr(values, "arms"),
    about = attr(values, "about"), leading = attr(values, "leading") %||% length(values),
    operands = if (length(operands) == total) operands[rows],
    rows = rows, total = total, offered = offered,
    whole = is.null(request$subset) && is.null(frame)
  )
}

#' A `read` operation that adds further columns to those of another.
#' @param read,read_more Functions of a request. The second also gets the first's values.
#' @noRd
read_both <- function(read, read_more) {
  function(request) {
    values <- read(request)
    more <- read_more(request, values)
    structure(
      c(values, more),
      leading = length(values), about = attr(values, "about"), arms = attr(more, "arms"),
      measure = if (!isTRUE(attr(more, "has_unit"))) attr(values, "measure")
    )
  }
}
