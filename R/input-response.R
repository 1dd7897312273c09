# The response of a measurement.

# The response in a named list, with its unit as the attribute `measure`.
read_response <- function(request) {
  name <- deparse1(request$formula[[2]])
  x <- response_column(request$formula[[2]], request)
  if (is.matrix(x) && ncol(x) == 2 && nrow(x) > 1) {
    fab_stop(
      "`", name, "` must be one column, but has dimensions ", nrow(x), " by 2. For events and ",
      "non-events, add ", binomial_call(request), ". For two responses, fit each in turn.",
      amount_advice(request)
    )
  }
  if (is.factor(x) && nlevels(x) == 2 && !any(grepl("[0-9]", utf8_text(levels(x))))) {
    fab_stop(
      "`", name, "` must be numeric, but is a factor with values ", first_few(levels(x)),
      ". For a yes/no outcome, add ", binomial_call(request), ".", swap_advice(x, name, request)
    )
  }
  if (is.ordered(x) && !all(looks_numeric(utf8_text(levels(x))))) {
    fab_stop(
      "`", name, "` must be numeric, but is an ordered factor with values ", first_few(levels(x)),
      ". For its median, use as.integer(", name, ") and quantile = 0.5.",
      swap_advice(x, name, request)
    )
  }
  x <- plain_vector(x, name)
  if (is.character(x) || is.factor(x)) refuse_text(x, name, swap_advice(x, name, request))
  structure(list(plain_numbers(x, name)), names = name, measure = measure_of(x))
}

# The formula with its sides exchanged, if the response `x` looks like the groups.
swap_advice <- function(x, name, request) {
  right <- quietly(variable_values(request$terms, request$data))
  formula <- if (length(right) == 1) formula_text(c(stats::setNames(list(x), name), right))
  if (!is.null(formula)) paste0(" If it names the groups, write ", formula, ".")
}

# The `family` to suggest for a yes/no outcome. It keeps the link of the request or kind `asked`, so
# that a difference stays a difference.
binomial_call <- function(asked) {
  if (nzchar(asked$link)) sprintf('family = binomial("%s")', asked$link) else 'family = "binomial"'
}
