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
    terms <- covariate_terms(request$covariates, request$data, kind$response_columns(request$formula[[2]]))
    prior_design(terms, request$data, groups, place_of_rows(input, groups))
  }
  keys <- group_keys(input, groups, request)
  list(groups = groups, design = design, about = c(groups$about, keys, list(
    by = paste(names(input$columns), collapse = ":"), measure = input$measure,
    nobs = sum(groups$used), dropped = input$offered - sum(groups$used),
    emptied = length(groups$listed) - length(groups$n)
  )))
}
