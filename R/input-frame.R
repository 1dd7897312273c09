# From rows in memory to the input of a fit.

# The reader of a data frame. A design gives its `survey` too.
read_rows <- function(request, survey = NULL) {
  request$terms <-
    grouped_terms(request$formula, request$data, takes_offsets(request), request$call)
  rows <- read_columns(request)
  weight <- if (!is.null(survey)) design_weights(survey, rows$total)
  if (!is.null(weight)) rows$weight <- (weight / max(weight))[rows$row]
  rows <- with_distinct_measurements(with_interactions(rows, request))
  if (is.null(rows$effect) && is.null(rows$average)) rows <- without_confounded_groups(rows)
  input <- new_input(
    route = request$route, response = rows$response, grouping = rows$grouping,
    columns = rows$columns, adjust_for = rows$adjust_for, average = rows$average,
    cluster = rows$cluster, weight = rows$weight, row = rows$row, data = request$data,
    total = rows$total, survey = survey, uncounted = rows$uncounted,
    counts = switch(request$family, binomial = row_trials(rows), poisson = row_exposures(rows)),
    risk = if (!is.null(rows$exposure)) row_risks(rows),
    is_expected = request$family == "poisson" && is_named_expected(request)
  )
  input <- with_groups(input, operand_noise(rows), request)
  check_group_levels(input$adjust_for, length(input$groups$label))
  if (!is.null(rows$effect)) {
    input$arms <- read_arms(rows, needs_two = request$family != "gaussian" || request$link == "log")
  }
  if (!is.null(rows$standard)) input[c("strata", "lost_strata")] <- row_strata(rows, input)
  if (!is.null(request$covariates)) {
    terms <- covariate_terms(request$covariates, request$data, result_columns(request))
    input$prior_design <-
      prior_design(terms, request$data, input$groups$label, place_of_rows(input))
  }
  input$about <- describe_rows(rows, input$groups, request)
  input
}

# An offset is a rate's exposure, or a trial's known risk.
takes_offsets <- function(request) {
  request$family == "poisson" || "exposure" %in% request$target
}

# The columns that hold the groups' own results, which no prior may use. Trials are fair covariates.
result_columns <- function(request) {
  response <- request$formula[[2]]
  bare <- if (is_pair(response)) Filter(is.name, as.list(response)[-1])
  if (length(bare) > 0) vapply(bare, deparse1, "") else first_column(response)
}

# What a fit says of its rows: its keys, its headings, and how many rows were dropped.
describe_rows <- function(rows, groups, request) {
  used <- sum(groups$used)
  c(rows$about, group_keys(rows, groups, request), lost_groups(groups), list(
    response = deparse1(request$formula[[2]]), by = paste(names(rows$columns), collapse = ":"),
    arm = names(rows$effect), nobs = used, dropped = rows$offered - used,
    adjusted = if (!is.null(request$adjust_for)) short_text(request$adjust_for[[2]]),
    cluster = if (!is.null(request$cluster)) short_text(request$cluster[[2]])
  ))
}

# Evaluates every variable, and applies `subset`, `frequency` and `na.action`. The result stays
# within this stage. It has the fields of an input that go by row, and these.
#   values    the response's own columns. The first is missing wherever any variable is.
#   effect, adjust_for, standard, exposure
#             the columns that each argument gave, with the attributes that its reader set
#   offered   how many observations `subset` leaves
#   operands  the size of the terms of a response that is a difference
#   advice    the call for an amount per unit, should the response be no count
read_columns <- function(request) {
  parts <- read_variables(request)
  columns <- check_equal_lengths(unlist(unname(parts), recursive = FALSE))
  grouped_by <- group_variables(request)
  warn_ignored_grouping(request$data, grouped_by, paste(deparse1(request$formula), "+ %s"))
  chosen <- chosen_rows(columns, request)
  columns <- chosen$columns
  part <- rep(names(parts), lengths(parts))
  rows <- chosen[c("row", "total", "offered")]
  rows$uncounted <- uncounted_rows(columns[part == "values"], request)
  is_number <- part != "columns"
  columns[is_number] <- complete_numbers(columns[is_number], chosen, !is.null(request$quantile))
  for (name in unique(part)) rows[[name]] <- replace(parts[[name]], TRUE, columns[part == name])
  rows$response <- rows$values[[1]]
  rows$cluster <- rows$cluster[[1]]
  rows$grouping <- group_by_columns(rows$columns)
  rows$grouping$frequency <- chosen$frequency
  if (request$family != "gaussian") {
    rows$advice <- amount_advice(request)
  } else if (is.null(request$quantile)) {
    operands <- operand_sizes(request$formula[[2]], request$data, environment(request$terms))
    if (length(operands) == rows$total) rows$operands <- operands[rows$row]
  }
  rows$about <- list(
    event = attr(rows$values, "event"), other_arms = count_other_arms(rows),
    measure = if (!isTRUE(attr(rows$effect, "has_unit"))) attr(rows$values, "measure")
  )
  rows
}

# The variables in all the rows, as a named list of columns for each argument. With a standard
# population, `adjust_for` only names its strata.
read_variables <- function(request) {
  read <- switch(request$family, binomial = read_trials, poisson = read_exposures, read_response)
  values <- read(request)
  asks <- function(name) name %in% request$target
  list(
    values = values, effect = if (asks("effect")) read_effect(request),
    adjust_for = if (asks("adjust_for") && !asks("standard")) read_adjusters(request, values),
    standard = if (asks("standard")) read_strata(request),
    exposure = if (asks("exposure")) read_risks(request, length(values[[1]])),
    cluster = if (!is.null(request$cluster)) read_clusters(request),
    columns = variable_values(request$terms, request$data)
  )
}

# The `columns` in the rows that are chosen, with each one's `row` in the data and its `frequency`.
chosen_rows <- function(columns, request) {
  total <- length(columns[[1]])
  row <- if (is.null(request$subset)) seq_len(total) else subset_rows(request$subset, total)
  if (length(row) == 0 && total > 0) fab_stop("`subset` leaves no rows.")
  frequency <- if (!is.null(request$frequency)) read_frequency(request$frequency, row, total)
  offered <- length(row)
  if (!is.null(frequency)) {
    # A row that stands for no observation is absent, whatever else it holds.
    row <- row[!frequency %in% 0]
    frequency <- frequency[!frequency %in% 0]
    offered <- sum(replace(frequency, is.na(frequency), 1))
  }
  if (!is.null(request$subset) || length(row) < total) columns <- lapply(columns, `[`, row)
  frame <- apply_na_action(c(columns, list(frequency)[!is.null(frequency)]), request$na_action)
  if (!is.null(frame)) {
    kept <- attr(frame, "row.names")
    row <- row[kept]
    frequency <- frequency[kept]
    columns <- as.list(frame)[seq_along(columns)]
  }
  list(columns = columns, row = row, frequency = frequency, total = total, offered = offered)
}

# The rows whose count is missing beside a known exposure, or in a stratum of a standardised rate.
uncounted_rows <- function(values, request) {
  is_exposed <- length(values) == 2 || "standard" %in% request$target
  if (request$family == "poisson" && is_exposed && anyNA(values[[1]])) {
    which(is.na(values[[1]]) & if (length(values) == 2) values[[2]] > 0 else TRUE)
  }
}

# Columns as checked numbers. The first is missing wherever any is, or the frequency.
complete_numbers <- function(columns, chosen, takes_infinite) {
  labels <- sub("^[(](\\w+)[)]$", "\\1", names(columns))
  for (i in seq_along(columns)) {
    x <- columns[[i]] <- plain_numbers(columns[[i]], labels[i])
    if (takes_infinite && !is.finite(sum(.Call(C_range, x)))) x[is.infinite(x)] <- NA
    check_finite_rows(x, labels[i], chosen$row)
    if (i > 1 && anyNA(x)) {
      if (all(is.na(x))) fab_stop("`", labels[i], "` is missing in every row.")
      columns[[1]][is.na(columns[[i]])] <- NA
    }
  }
  if (anyNA(chosen$frequency)) columns[[1]][is.na(chosen$frequency)] <- NA
  columns
}
