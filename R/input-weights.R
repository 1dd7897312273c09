# The calls for rows that are themselves means, proportions or rates, which users try to give
# `weights` or an `exposure`.

# Refuses `weights`, which is an expression. Its three meanings need three methods.
refuse_weights <- function(weights, request) {
  name <- short_text(weights)
  fab_stop(
    "There is no argument `weights`, because weights can mean three things. ",
    summary_rows_advice(weights, request),
    "If each row is one sampled unit, with `", name, "` as its sampling weight, give a design as ",
    "`data`: survey::svydesign(~1, weights = ~", name, ", data = data). If each row is `", name,
    "` observations that all had its very value, as in a table of frequencies, give frequency = ",
    name, "."
  )
}

# The call for rows that are each a mean, proportion or rate over `size`, which is an expression.
summary_rows_advice <- function(size, request) {
  response <- request$formula[[2]]
  groups <- short_text(request$formula[[length(request$formula)]])
  name <- short_text(size)
  is_ratio <- is_ratio_over(response, size)
  total <- if (is_ratio) without_brackets(response)[[2]] else bquote(round(.(response) * .(size)))
  is_plain <- all(lengths(request[c("effect", "adjust_for", "cluster", "quantile")]) == 0) &&
    (is.null(request$data) || is.data.frame(request$data))
  switch(request$family,
    binomial = if (!is_pair(response)) {
      paste0(
        "If each row is a proportion of `", name, "` trials, write ",
        short_text(call("cbind", total, call("-", size, total))), " ~ ", groups, ". "
      )
    },
    poisson = paste0(
      "If each row is a rate, write ", short_text(total), " ~ ", groups, " with exposure = ", name,
      ". "
    ),
    gaussian = paste0(
      "If each row is the mean of `", name, "` observations, ",
      if (!is.null(request$quantile)) {
        "their quantile cannot be found"
      } else if (is_plain && !is_ratio) {
        keys <- names(attr(grouped_terms(request$formula, request$data, FALSE), "groups"))
        paste0(
          "use fab(lm(", short_text(response), " ~ 0 + ",
          paste0("factor(", keys, ")", collapse = ":"), ", data, weights = ", name, "))"
        )
      } else {
        paste("give", row_means_arguments(name, request$cluster))
      },
      ". "
    )
  )
}

# The arguments for rows that are each a mean of `size` observations. Unless the user has named a
# `cluster`, each row is one, since only the spread between the rows is known.
row_means_arguments <- function(size, cluster = NULL) {
  cluster <- if (is.null(cluster)) paste0("~seq_along(", size, ")") else short_text(cluster)
  paste0("frequency = ", size, " with cluster = ", cluster)
}

# The call for an amount per unit, such as revenue per order. It is NULL unless the response came
# with a denominator: in cbind(), as `exposure`, or in an offset.
amount_advice <- function(request) {
  amount <- request$formula[[2]]
  offsets <- Filter(is_logarithm, offset_terms(request))
  size <- if (length(offsets) == 1) offsets[[1]][[2]] else request$written$exposure
  if (is_pair(amount)) {
    size <- amount[[3]]
    amount <- amount[[2]]
  }
  if (!is.null(size) && !is_ratio_over(amount, size)) {
    paste0(
      " For an amount per unit, such as revenue per order, make ",
      short_text(call("/", amount, size)), " the response, with no `family` or `exposure`, and ",
      "give ", row_means_arguments(short_text(size), request$cluster), ".",
      if (is.null(request$cluster)) " If a subject has several rows, name it as `cluster`."
    )
  }
}

# A response without the brackets or I() round it.
without_brackets <- function(response) {
  while (is_call_to(response, c("(", "I"))) response <- response[[2]]
  response
}

# Whether a response is written as something divided by `size`.
is_ratio_over <- function(response, size) {
  response <- without_brackets(response)
  is_call_to(response, "/") && identical(response[[3]], size)
}
