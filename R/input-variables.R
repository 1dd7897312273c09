# The variables of a formula, as the readers of each argument need them.

named_variables <- function(terms) {
  variables <- term_variables(terms)
  stats::setNames(variables, vapply(variables, deparse1, ""))
}

# The variables of a right-hand side as plain vectors, in a list that is named by their text.
variable_values <- function(terms, data) {
  variables <- named_variables(terms)
  Map(plain_vector, lapply(variables, find_column, data, environment(terms)), names(variables))
}

# The names that occur in the formula's groups.
group_variables <- function(request) {
  unlist(lapply(attr(request$terms, "groups"), all.vars))
}

# Evaluates a part of the response. Text outside `subset` becomes NA, so that no message cites it.
response_column <- function(expression, request) {
  x <- find_column(expression, request$data, environment(request$terms))
  if (is.character(x) || is.factor(x)) chosen_values(x, request) else x
}

# A vector, or the columns of a matrix, as a list of doubles.
column_list <- function(x) {
  if (is.matrix(x)) lapply(asplit(x, 2), as.double) else list(as_doubles(unclass(x)))
}
