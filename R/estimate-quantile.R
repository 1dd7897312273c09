# Each group's median or other quantile. The groups hold the `quantile` and all the `values`, sorted
# within each group, with how many come `before` each group's. With frequencies they add how many
# values each group has `stored`, and the number of observations before each value, its `ranks`.

quantile_estimator <- function() {
  new_estimator(
    "gaussian",
    target = "quantile", laws = c(separate = "quantile"), summarise = summarise_quantiles,
    words = estimator_words(quantile_words)
  )
}

# "Median of y", or "0.9 quantile of y".
quantile_words <- function(fit) {
  q <- fit$groups$quantile
  paste(if (q == 0.5) "Median" else paste(format(q, digits = 8), "quantile"), "of", fit$response)
}

summarise_quantiles <- function(input, request) {
  q <- check_pure(
    request$quantile, "quantile", 1e-300, 1 - 1e-16,
    "strictly between 0 and 1 (0.5 for the median)", TRUE
  )
  groups <- new_groups(input$groups, n = input$groups$used, quantile = q)
  with_values(groups, input$response, group_places(input), input$grouping$frequency)
}

# Stores the sorted values in the groups, and sets the estimates as quantile() gives them.
with_values <- function(groups, values, place, frequency = NULL) {
  count <- length(groups$n)
  rows <- to_gather(c(list(values), if (!is.null(frequency)) list(frequency)), place, count)
  sorted <- .Call(C_sorted_groups, rows, engine_control("Sorting"))
  groups$before <- sorted$before[seq_len(count)]
  groups$values <- sorted$values
  groups$stored <- groups$ranks <- NULL
  if (!is.null(frequency)) {
    groups$stored <- diff(sorted$before)
    groups$values <- sorted$values[c(TRUE, FALSE)]
    groups$ranks <- cumsum(c(0, sorted$values[c(FALSE, TRUE)]))
    if (sum(groups$n) > most_events) {
      fab_stop("For a quantile, `frequency` may sum to at most 1e15.")
    }
  }
  rank <- 1 + (groups$n - 1) * groups$quantile
  low <- order_statistics(groups, TRUE, floor(rank))
  high <- order_statistics(groups, TRUE, ceiling(rank))
  groups$estimate <- without_nan(interpolated(low, high, rank - floor(rank)))
  groups
}

# The observation of each `rank`, counted from 1, in the groups that `group` indexes.
order_statistics <- function(groups, group, rank) {
  before <- groups$before[group]
  ranks <- groups[["ranks"]]
  at <- if (is.null(ranks)) before + rank else findInterval(ranks[before + 1] + rank - 1, ranks)
  groups$values[at]
}
