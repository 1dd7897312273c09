# From a formula and a data frame to a response and a grouping.

#' @param formula A formula.
#' @param data NULL or a list.
#' @param name String: the argument's name.
#' @noRd
read_terms <- function(formula, data, name) {
  terms <- explain_failure(
    stats::terms(formula, data = data), paste0("Cannot read `", name, "`")
  )
  if (!is.null(attr(terms, "offset")) || "|" %in% all.names(formula)) {
    fab_stop(
      "`", name, "` cannot hold an offset or a `|`. Write y ~ group, and give ",
      "group-level variables as `covariates = ~ x`."
    )
  }
  if (is.null(environment(terms))) environment(terms) <- globalenv()
  terms
}

#' The variables of the right-hand side, without those that `-` removed.
#' @param terms A terms object.
#' @noRd
term_variables <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  as.list(attr(terms, "variables"))[-1][rowSums(factors) > 0]
}

#' The response and then the grouping columns, as a named list with the response's `measure`.
#' @param formula A formula.
#' @param data NULL or a list.
#' @noRd
formula_columns <- function(formula, data) {
  terms <- read_terms(formula, data, "formula")
  groups <- term_variables(terms)
  if (length(formula) != 3 || length(groups) == 0) {
    fab_stop(
      "`formula` must name a response and a group, as in y ~ group, but is ",
      deparse1(formula), "."
    )
  }
  variables <- c(formula[[2]], groups)
  names(variables) <- vapply(variables, deparse1, "")
  if (anyDuplicated(names(variables))) {
    fab_stop("The response `", names(variables)[1], "` cannot also be a group.")
  }
  columns <- lapply(variables, find_column, data, environment(terms))
  columns <- Map(plain_vector, columns, names(columns))
  measure <- measure_of(columns[[1]])
  columns[[1]] <- plain_numbers(columns[[1]], names(columns)[1])
  sizes <- lengths(columns)
  if (any(sizes != sizes[1])) {
    fab_stop(
      "The variables must have equal lengths, but ",
      toString(paste0("`", names(sizes), "` has ", sizes)), "."
    )
  }
  used <- unlist(lapply(groups, all.vars))
  warn_ignored_grouping(data, used, paste(deparse1(formula), "+ %s"))
  structure(columns, measure = measure)
}

#' @param chosen Any object; should be logical, or row numbers.
#' @param count Integer: the number of rows.
#' @return Row numbers. An NA stays, and is counted among the rows dropped.
#' @noRd
subset_rows <- function(chosen, count) {
  if (is.object(chosen) && is.numeric(chosen)) chosen <- plain_numbers(chosen, "subset")
  if (is.logical(chosen) && length(chosen) %in% c(1, count) ||
    is.numeric(chosen) && all(abs(chosen) <= count, na.rm = TRUE)) {
    return(explain_failure(seq_len(count)[chosen], "Cannot use `subset`"))
  }
  fab_stop(
    "`subset` must be TRUE or FALSE for each of the ", counted(count, "row"),
    ", or row numbers up to ", with_commas(count), ", not ", described(chosen), "."
  )
}

#' Applies `na.action`, unless it would only drop rows, as the engine does.
#' @param columns Named list of vectors.
#' @param action Any object; should be a function or its name.
#' @return NULL, or a data frame whose row names are the places of its rows.
#' @noRd
apply_na_action <- function(columns, action) {
  if (is.null(action)) {
    return(NULL)
  }
  action <- explain_failure(match.fun(action), "Cannot use `na.action`")
  dropping <- list(stats::na.omit, stats::na.exclude, stats::na.pass)
  if (any(vapply(dropping, identical, TRUE, action))) {
    return(NULL)
  }
  frame <- explain_failure(action(list2DF(columns)), "`na.action` stopped")
  if (!is.data.frame(frame) || !identical(names(frame), names(columns)) ||
    !is.integer(attr(frame, "row.names"))) {
    fab_stop("`na.action` must return its data frame, less any rows it drops.")
  }
  frame
}

#' @param formula A formula.
#' @param data NULL or a list.
#' @param chosen NULL, or the value of the `subset` argument.
#' @param na_action Any object; should be a function or its name.
#' @return A list: the `response`, its `grouping`, their `names`, the `rows` of
#'   the data that they come from, and how many rows there are in `total` and
#'   were `offered` by the subset. Also the grouping `columns`, and the response's
#'   `measure` and `operands`.
#' @noRd
read_rows <- function(formula, data, chosen, na_action) {
  columns <- formula_columns(formula, data)
  total <- length(columns[[1]])
  rows <- seq_len(total)
  measure <- attr(columns, "measure")
  operands <- operand_sizes(formula[[2]], data, environment(formula))
  if (!is.null(chosen)) {
    rows <- subset_rows(chosen, total)
    if (length(rows) == 0) fab_stop("`subset` leaves no rows.")
    columns <- lapply(columns, `[`, rows)
  }
  offered <- length(rows)
  frame <- apply_na_action(columns, na_action)
  if (!is.null(frame)) {
    rows <- rows[attr(frame, "row.names")]
    columns <- as.list(frame)
  }
  labels <- names(columns)
  response <- plain_numbers(columns[[1]], labels[1])
  list(
    response = check_finite_rows(response, labels[1], rows),
    grouping = Reduce(cross_groupings, Map(group_by_column, columns[-1], labels[-1])),
    names = c(labels[1], paste(labels[-1], collapse = ":")),
    columns = columns[-1], measure = measure,
    operands = if (length(operands) == total) operands[rows],
    rows = rows, total = total, offered = offered
  )
}

#' For each row of the data, its group's place in the summaries, or NA.
#' @param input The result of read_rows().
#' @param groups The summaries of those rows.
#' @noRd
place_of_rows <- function(input, groups) {
  place <- rep(NA_integer_, length(input$grouping$labels))
  place[groups$code] <- seq_along(groups$code)
  used <- which(!is.na(input$response))
  row_group <- rep(NA_integer_, input$total)
  row_group[input$rows[used]] <- place[input$grouping$codes[used]]
  row_group
}
