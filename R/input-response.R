# The response of a measurement.

#' The `read` operation of a kind whose response is one column of numbers.
#' @param request A request, as in R/fab-request.R, with its `terms`.
#' @return A named list of that column, with its `measure`.
#' @noRd
read_response <- function(request) {
  name <- deparse1(request$formula[[2]])
  x <- find_column(request$formula[[2]], request$data, environment(request$terms))
  if (is.matrix(x) && ncol(x) == 2 && nrow(x) > 1) {
    fab_stop(
      "`", name, "` must be one column, but has dimensions ", nrow(x), " by 2. For events and ",
      "non-events, add ", binomial_call(request), ".", amount_advice(request)
    )
  }
  if (is.factor(x) && nlevels(x) == 2 && !any(grepl("[0-9]", utf8_text(levels(x))))) {
    fab_stop(
      "`", name, "` must be numeric, but is a factor with values ", first_few(levels(x)),
      ". For a yes/no outcome, add ", binomial_call(request), "."
    )
  }
  if (is.ordered(x) && !all(looks_numeric(utf8_text(levels(x))))) {
    fab_stop(
      "`", name, "` must be numeric, but is an ordered factor with values ", first_few(levels(x)),
      ". For its median, use as.integer(", name, ") and quantile = 0.5."
    )
  }
  x <- plain_vector(if (is.character(x) || is.factor(x)) chosen_values(x, request) else x, name)
  structure(list(plain_numbers(x, name)), names = name, measure = measure_of(x))
}

#' The `family` that asks the same of a yes/no outcome: a difference stays a difference.
#' @param asked A request or a kind, with its `link`.
#' @noRd
binomial_call <- function(asked) {
  if (nzchar(asked$link)) {
    paste0("family = binomial(\"", asked$link, "\")")
  } else {
    "family = \"binomial\""
  }
}
