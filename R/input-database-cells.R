# A database gives a few sums for each cell. They become rows with the same sufficient statistics,
# which then take the route of rows in memory.

# The input of a request whose sums the database can give. `sample` has the table's first rows.
read_summed <- function(request, table, sample) {
  plan <- database_plan(request) %||% needs_rows("these intervals")
  if (!is.null(request$frequency)) needs_rows("`frequency`")
  groups <- unique(unlist(lapply(unname(attr(request$terms, "groups")), unwrapped_keys)))
  cell_keys <- unique(c(groups, arm_or_strata_keys(request, plan, sample)))
  plan$keys <- unique(c(cell_keys, carried_keys(request, sample)))
  fetched <- fetch_cells(table, plan, sample, request)
  cells <- stats::setNames(fetched[seq_along(plan$keys)], vapply(plan$keys, deparse1, ""))
  is_known <- Reduce(`&`, lapply(cells[seq_along(cell_keys)], Negate(is.na)), fetched$chosen > 0)
  used <- which(is_known & fetched$used > 0)
  if (length(used) == 0) fab_stop("There are no rows with both a response and a group.")
  nobs <- sum(fetched$used[used])
  dropped <- sum(fetched$rows) - nobs
  if (dropped > 0 && !is.null(apply_na_action(list(value = NA), request$na_action))) {
    needs_rows("`na.action`")
  }
  rows <- plan$finish(lapply(fetched, `[`, used), function(bad, ...) {
    if (any(bad, na.rm = TRUE)) {
      keys <- lapply(unname(cells[seq_along(groups)]), function(x) key_text(x[used[which(bad)]]))
      fab_stop("In the group ", first_few(unique(do.call(paste, c(keys, sep = ":")))), ", ", ...)
    }
  })
  # A cell with nothing to add still tells that its group or stratum is there, or lacks a count.
  lacks_count <- (fetched$uncounted %||% numeric(length(is_known))) > 0
  empty <- which(fetched$chosen > 0 & (!is_known | fetched$used == 0 | lacks_count))
  data <- lapply(cells, `[`, c(used[rows$cell], empty))
  data[["(value)"]] <- c(rows$value, rep(NA, length(empty)))
  if (!is.null(rows$size)) data[["(size)"]] <- c(rows$size, lacks_count[empty])
  frequency <- if (!is.null(rows$frequency)) c(rows$frequency, rep(1, length(empty)))
  input <- read_rows(cell_request(request, data, frequency))
  input$summed <- rows$summed
  if (!is.null(input$moments)) {
    # The stand-in rows' standard deviations lose digits if the mean is many times the spread.
    codes <- as.integer(input$grouping$codes[seq_along(used)])
    if (!anyDuplicated(codes)) input$moments$sd[codes] <- rows$summed$sd
  }
  input$is_expected <- is_named_expected(request)
  input$about[c("nobs", "dropped", "response", "by", "key_terms")] <- list(
    nobs, dropped, deparse1(request$formula[[2]]),
    paste(names(attr(request$terms, "groups")), collapse = ":"), groups
  )
  input
}

# The columns that divide the groups into cells, as symbols.
arm_or_strata_keys <- function(request, plan, sample) {
  name <- intersect(c("effect", "adjust_for"), request$target)
  if (length(name) == 0) {
    return(NULL)
  }
  terms <- covariate_terms(request[[name]], sample, first_column(request$formula[[2]]), name)
  keys <- unlist(lapply(term_variables(terms), unwrapped_keys))
  for (key in keys) {
    if (!is.name(key) || !as.character(key) %in% names(sample)) needs_rows(key)
    # A slope would need a cell for every row.
    values <- unique(stats::na.omit(sample[[as.character(key)]]))
    if (name == "effect" && length(values) > 2) needs_rows("these intervals")
  }
  if (name == "adjust_for" && !plan$has_exposure) needs_rows("a standardised rate with no exposure")
  keys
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
