# The variable that `cluster` names.

# Each row's cluster as a number, in a named list.
read_clusters <- function(request) {
  terms <- covariate_terms(request$cluster, request$data, character(), "cluster")
  if (length(attr(terms, "term.labels")) != 1) {
    fab_stop(
      "`cluster` must name one variable, as in ~ subject, not ", short_text(request$cluster),
      ". For clusters within others, name the largest. For each combination, write ~ a:b."
    )
  }
  columns <- check_equal_lengths(variable_values(terms, request$data))
  is_plain <- length(columns) == 1 && is.numeric(columns[[1]]) && is.null(attributes(columns[[1]]))
  if (is_plain && max(abs(.Call(C_range, columns[[1]]))) <= largest_value) {
    return(list("(cluster)" = as_doubles(columns[[1]])))
  }
  grouping <- read_categories(columns, short_text(request$cluster[[2]]), request)
  list("(cluster)" = as_doubles(unclass(grouping$codes)))
}
