# From rows in memory to a kind's summaries, their prior design and their description.

#' The `summarise` operation of rows in memory.
#' @param kind A kind of fit.
#' @param request A request.
#' @noRd
summarise_frame <- function(kind, request) {
  request$terms <- grouped_terms(request$formula, request$data, kind$offsets)
  input <- with_interactions(read_rows(kind, request), request)
  if (is.null(input$effect)) input <- without_confounded_groups(input)
  describe_groups(kind, kind$summarise_rows(input, request), input, request)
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
  keys <- group_keys(input, groups, request)
  groups <- with_missing_counts(groups, input)
  groups$remarks <- c(groups$remarks, table_remark(kind, input, groups, keys$keys, request))
  about <- c(groups$about, input$about, keys, lost_groups(groups))
  list(groups = groups, design = design, about = c(about, list(
    by = paste(names(input$columns), collapse = ":"), measure = input$measure,
    adjusted = if (!is.null(request$adjust_for)) short_text(request$adjust_for[[2]]),
    nobs = sum(groups$used), dropped = input$offered - sum(groups$used),
    arm = names(input$effect), other_arms = input$other_arms
  )))
}

#' Evaluates the response and the groups, and applies `subset` and `na.action`.
#' @param kind A kind of fit.
#' @param request A request, with its `terms`.
#' @return A list of
#'   * `values`, the columns of numbers. The `leading` ones are the response's own. The first is
#'     also the `response`, which is missing wherever any is;
#'   * `effect`, `adjust_for`, `standard` and `exposure`: lists of the values that each gave, and
#'     the `labels` of an effect's arms and of a standard's strata;
#'   * the `arm_name` for headings, and the `other_arms` that an effect leaves out;
#'   * each row's `cluster`, and the `grouping` that the grouping `columns` make;
#'   * the `rows` of the data that were read, how many there are in `total` and were `offered` by
#'     the subset, and whether they are `whole` and in order;
#'   * the rows whose count is missing beside a known exposure, as `uncounted`;
#'   * the response's `measure`, its `operands`, words `about` it, and the `amount_advice` for
#'     one that turns out to be no count.
#' @noRd
read_rows <- function(kind, request) {
  data <- request$data
  env <- environment(request$terms)
  groups <- attr(request$terms, "groups")
  response <- kind$read(request)
  further <- read_target(kind$target, request, response)
  values <- c(response, unlist(unname(further), recursive = FALSE))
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
  frequency <- read_frequency(request$frequency, rows, total)
  offered <- length(rows)
  if (!is.null(frequency)) {
    # A row that stands for no observation is absent, whatever else it holds.
    kept <- !frequency %in% 0
    rows <- rows[kept]
    columns <- append(lapply(columns, `[`, kept), list("(frequency)" = frequency[kept]), max(own))
    own <- c(own, max(own) + 1)
    offered <- sum(replace(frequency, is.na(frequency), 1))
  }
  frame <- apply_na_action(columns, request$na_action)
  if (!is.null(frame)) {
    rows <- rows[attr(frame, "row.names")]
    columns <- as.list(frame)
  }
  labels <- names(columns)
  uncounted <- if (kind$outcome == "poisson" && anyNA(columns[[1]])) {
    if (length(response) == 2) {
      which(is.na(columns[[1]]) & columns[[2]] > 0)
    } else if (!is.null(further$standard)) {
      which(is.na(columns[[1]]))
    }
  }
  columns[own] <- complete_numbers(columns[own], rows, kind$takes_infinite)
  grouping <- Reduce(cross_groupings, Map(group_by_column, columns[-own], labels[-own]))
  grouping$frequency <- columns[["(frequency)"]]
  values <- columns[seq_along(values)]
  argument <- factor(c(rep(NA, length(response)), rep(names(further), lengths(further))))
  parts <- split(values, argument)
  if (!is.null(parts$adjust_for)) {
    attr(parts$adjust_for, "levels") <- attr(further$adjust_for, "labels")
    attr(parts$adjust_for, "sources") <- attr(further$adjust_for, "sources")
  }
  c(parts, list(
    values = values, leading = length(response), response = columns[[1]],
    arm_name = attr(further$effect, "arm_name"),
    other_arms = count_other_arms(attr(further$effect, "left_out"), rows, grouping$frequency),
    listed_strata = attr(further$standard, "listed"), uncounted = uncounted,
    labels = lapply(further, attr, "labels"), cluster = columns[["(cluster)"]],
    grouping = grouping, columns = columns[-own], about = attr(response, "about"),
    measure = if (!isTRUE(attr(further$effect, "has_unit"))) attr(response, "measure"),
    operands = if (length(operands) == total) operands[rows],
    amount_advice = if (kind$outcome != "gaussian") amount_advice(request),
    has_given_prior = !is.null(request$given), rows = rows, total = total, offered = offered,
    whole = is.null(request$subset) && is.null(frame) && length(rows) == total
  ))
}

#' Columns as checked numbers. The first is missing wherever any is.
#' @param columns Named list of vectors.
#' @param rows Integer vector: their rows in the data.
#' @param takes_infinite Logical: may they be infinite?
#' @noRd
complete_numbers <- function(columns, rows, takes_infinite) {
  labels <- names(columns)
  for (i in seq_along(columns)) {
    x <- columns[[i]] <- plain_numbers(columns[[i]], labels[i])
    if (takes_infinite && !is.finite(sum(.Call(C_range, x)))) x[is.infinite(x)] <- NA
    check_finite_rows(x, labels[i], rows)
  }
  for (i in Filter(function(i) anyNA(columns[[i]]), seq_along(columns)[-1])) {
    missing <- is.na(columns[[i]])
    name <- sub("^[(](\\w+)[)]$", "\\1", labels[i])
    if (all(missing)) fab_stop("`", name, "` is missing in every row.")
    columns[[1]][missing] <- NA
  }
  columns
}

#' Reads the columns of the arguments that say what is wanted of each group.
#' @param target Character vector: those arguments.
#' @param request A request, with its `terms`.
#' @param response List: the columns of the response.
#' @return A list of columns for each argument.
#' @noRd
read_target <- function(target, request, response) {
  readers <- list(
    effect = read_effect, adjust_for = read_adjusters, standard = read_strata, exposure = read_risks
  )
  # With a standard population, `adjust_for` only names its strata.
  read <- setdiff(intersect(names(readers), target), if ("standard" %in% target) "adjust_for")
  lapply(readers[read], function(reader) reader(request, response))
}
