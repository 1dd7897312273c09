# Where the rows are. Each source is a list of
#   argument(name, frame, env)         the value of `subset` or `exposure`
#   summarise(kind, request)           a list of the `kind` to fit, its `groups`, their prior
#                                      `design` or NULL, and words `about` them

#' @param data Any object: the `data` of fab.formula().
#' @noRd
source_of <- function(data) {
  if (inherits(data, "tbl_lazy")) {
    list(argument = unevaluated_argument, summarise = summarise_database)
  } else if (inherits(data, c("survey.design", "svyrep.design"))) {
    memory_source(survey_variables(data), summarise_survey)
  } else {
    memory_source(check_data(data), summarise_frame)
  }
}

#' @param variables NULL, or a list of the data's columns.
#' @param summarise Function, as above.
#' @noRd
memory_source <- function(variables, summarise) {
  force(variables)
  list(
    argument = function(name, frame, env) find_argument(name, variables, frame, env),
    summarise = summarise
  )
}

#' @param kind A kind of data.
#' @param request A request.
#' @noRd
summarise_frame <- function(kind, request) {
  request$terms <- grouped_terms(request$formula, request$data, kind$offsets)
  input <- read_rows(kind, request)
  describe_groups(kind, kind$summarise(input, request), input, request)
}

#' @param kind,request As in summarise_frame().
#' @param groups Their summaries.
#' @param input The result of read_rows().
#' @noRd
describe_groups <- function(kind, groups, input, request) {
  if (kind$scaled) warn_continuous_groups(input$columns, groups$used)
  design <- if (!is.null(request$covariates)) {
    terms <- covariate_terms(request$covariates, request$data, kind$own(request$formula[[2]]))
    prior_design(terms, request$data, groups, place_of_rows(input, groups))
  }
  keys <- group_keys(input, groups, request)
  list(kind = kind, groups = groups, design = design, about = c(groups$about, keys, list(
    by = paste(names(input$columns), collapse = ":"), measure = input$measure,
    nobs = sum(groups$used), dropped = input$offered - sum(groups$used),
    emptied = length(groups$listed) - length(groups$n)
  )))
}
