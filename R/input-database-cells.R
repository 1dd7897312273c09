# A database gives a few sums for each cell. They become rows with the same sufficient statistics,
# which then take the route of rows in memory.

# The input of a request whose sums the database can give. `sample` has the table's first rows.
read_summed <- function(request, table, sample) {
  plan <- database_plan(request, sample)
  groups <- unique(unlist(lapply(unname(attr(request$terms, "groups")), unwrapped_keys)))
  dividers <- arms_or_strata(request, plan, sample)
  cell_keys <- unique(c(groups, dividers$columns))
  keys <- unique(c(cell_keys, carried_keys(request, sample)))
  source_of <- function(table, subset = request$subset, by = keys) {
    cell_source(table, by, plan, sample, subset, environment(request$terms))
  }
  source <- source_of(table)
  check_cell_count(source, source_of(utils::head(table, probed_rows)), keys, dividers$columns)
  fetched <- fetch_cells(source, plan$totals, plan$steps)
  cells <- stats::setNames(fetched[seq_along(keys)], vapply(keys, deparse1, ""))
  arm <- if (!is.null(dividers$arm)) {
    quietly(eval(dividers$arm, cells, environment(request$effect))) %||% needs_rows(dividers$arm)
  }
  # A call such as factor(arm, c("old", "new")) leaves out the other arms.
  is_other <- if (!is.null(arm)) is.na(arm) & !is.na(cells[[deparse1(dividers$columns[[1]])]])
  is_known <- Reduce(`&`, lapply(cells[seq_along(cell_keys)], Negate(is.na)), fetched$chosen > 0)
  used <- setdiff(which(is_known & fetched$used > 0), which(is_other %||% FALSE))
  if (length(used) == 0) fab_stop("There are no rows with both a response and a group.")
  nobs <- sum(fetched$used[used])
  dropped <- sum(fetched$rows) - nobs
  if (dropped > 0 && !is.null(apply_na_action(list(value = NA), request$na_action))) {
    needs_rows("`na.action`")
  }
  totals <- lapply(fetched, `[`, used)
  totals[c("groups", "arm")] <- list(lapply(cells[seq_along(groups)], `[`, used), arm[used])
  input <- read_stand_ins(request, plan$finish(totals, source), cells, fetched, used)
  if (!is.null(input$summed$dispersion)) {
    input$summed$sample <- sample
    input$summed$within_strata <- function(columns) {
      subset <- request$subset
      if (any(is_other)) subset <- within_arms(subset, dividers$columns[[1]], cells, used)
      source <- source_of(table, subset, c(cell_keys, lapply(columns, as.name)))
      strata_dispersion(source, plan$size, totals, length(cell_keys))
    }
  }
  if (any(is_other)) input$about$other_arms$rows <- sum(fetched$rows[is_other & fetched$chosen > 0])
  input$about[c("nobs", "dropped", "key_terms")] <- list(nobs, dropped, groups)
  input
}

# Reads the `rows` that stand in for the `used` cells among those `fetched`. `cells` has their keys.
read_stand_ins <- function(request, rows, cells, fetched, used) {
  # A cell with nothing to add still tells that its group or stratum is there, or lacks a count.
  lacks_count <- (fetched$uncounted %||% numeric(length(fetched$rows))) > 0
  empty <- which(fetched$chosen > 0 & (lacks_count | !seq_along(lacks_count) %in% used))
  with_empty <- function(x, value = NA) if (!is.null(x)) c(x, rep_len(value, length(empty)))
  data <- lapply(cells, `[`, c(used[rows$cell], empty))
  data[["(value)"]] <- with_empty(rows$value)
  data[["(size)"]] <- with_empty(rows$size, lacks_count[empty])
  data[names(rows$baseline)] <- lapply(rows$baseline, with_empty)
  stand_in <- cell_request(request, data, with_empty(rows$frequency, 1))
  if (!is.null(rows$baseline)) stand_in$adjust_for[[2]] <- as.name(names(rows$baseline))
  input <- read_rows(stand_in)
  input$summed <- new_record(rows$summed, summed_fields)
  if (!is.null(input$moments)) {
    # The stand-in rows' standard deviations lose digits if the mean is many times the spread.
    codes <- as.integer(input$grouping$codes[seq_along(used)])
    if (!anyDuplicated(codes)) input$moments$sd[codes] <- rows$summed$sd
  }
  if (!is.null(rows$rounding)) {
    rounding <- with_empty(rows$rounding[rows$cell])[input$row]
    input$rounding <- group_moments(rounding, input$grouping)$mean[input$groups$code]
  }
  input$is_expected <- is_named_expected(request)
  input$about[c("response", "by")] <- list(
    deparse1(request$formula[[2]]), paste(names(attr(request$terms, "groups")), collapse = ":")
  )
  input
}

# The `columns` that divide the groups into cells, as symbols, and the expression for any `arm`.
arms_or_strata <- function(request, plan, sample) {
  name <- intersect(c("effect", "adjust_for"), request$target)[1]
  if (is.na(name)) {
    return(NULL)
  }
  terms <- covariate_terms(request[[name]], sample, first_column(request$formula[[2]]), name)
  variables <- term_variables(terms)
  columns <- unlist(lapply(variables, function(variable) {
    keys <- unwrapped_keys(if (name == "effect") arm_variable(variable) else variable)
    # No other argument may look at the rows, as in factor(arm, unique(arm)).
    named <- all.vars(variable, unique = FALSE)
    if (!identical(lapply(named[named %in% names(sample)], as.name), keys)) needs_rows(variable)
    keys
  }))
  if (name == "adjust_for" && !plan$has_exposure) needs_rows("a standardised rate with no exposure")
  if (name == "effect" && length(columns) != 1) needs_rows(argument_words(request, name))
  list(columns = columns, arm = if (name == "effect") variables[[1]])
}

# A `subset` that also keeps only the values that the column `arm` has in the `used` cells.
within_arms <- function(subset, arm, cells, used) {
  kept <- call("%in%", arm, as.vector(unique(cells[[deparse1(arm)]][used])))
  list(expression = call("&", subset$expression %||% TRUE, kept), env = subset$env %||% baseenv())
}

# The columns that should have one value in each cell: the covariates and the standard population.
carried_keys <- function(request, sample) {
  standard <- request$standard$expression
  if (is.call(standard) && any(all.vars(standard) %in% names(sample))) needs_rows(standard)
  covariates <- if (!is.null(request$covariates)) {
    term_variables(covariate_terms(request$covariates, sample, result_columns(request)))
  }
  lapply(intersect(unlist(lapply(c(covariates, standard), all.vars)), names(sample)), as.name)
}

# The request for the stand-in rows. A key that the database computed, such as x > 0, is a column.
cell_request <- function(request, data, frequency) {
  as_columns <- function(x) {
    text <- deparse1(x)
    if (text %in% names(data)) as.name(text) else as.call(c(x[[1]], lapply(x[-1], as_columns)))
  }
  keys <- lapply(attr(request$terms, "groups"), as_columns)
  groups <- Reduce(function(a, b) call("+", a, b), keys)
  response <- quote(`(value)`)
  if (request$family == "binomial") response <- quote(cbind(`(value)`, `(size)`))
  request$formula <- stats::as.formula(call("~", response, groups), environment(request$terms))
  request[c("data", "subset", "na_action", "exposure", "frequency", "standard")] <- list(
    data, NULL, NULL, if (request$family == "poisson") data[["(size)"]], frequency,
    if (!is.null(request$standard)) argument_value(request$standard, data)
  )
  request
}
