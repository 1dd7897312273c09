# Checks that a measurement is near enough to normal.

shape_checks <- function() {
  list(
    binary = new_check("normal_errors", find_binary, binary_words),
    skew = new_check("normal_errors", find_skew, skew_words, unless = "binary")
  )
}

# So many groups, or their first million rows, are enough to see skew and unequal arms.
most_checked_groups <- 5000
most_checked_rows <- 1e6

# The group_moments() of the cells of the first groups that have a variance. Where the estimator has
# already measured the `skew`, and there are no arms to compare, that is all that is needed.
cell_moments <- function(input, groups) {
  skew <- input$summed$skew %||% groups[["skew"]]
  if (!is.null(skew) && !has_two_arms(groups)) {
    return(list(skew = skew))
  }
  chosen <- utils::head(which(groups$se > 0), most_checked_groups)
  chosen <- chosen[cumsum(as.double(groups$used[chosen])) - groups$used[chosen] < most_checked_rows]
  rows <- rows_with_codes(input, groups$code[chosen])
  # The cells are numbered anew, so that there are no more of them than the chosen groups have.
  cell <- cells_of(input, groups, rows) - 1L
  count <- length(groups$label)
  place <- replace(integer(count), chosen, seq_along(chosen))[cell %% count + 1L]
  parts <- max(length(input$strata$share), 2L)
  moments <- group_moments(checked_response(input, groups, rows), list(
    codes = place + length(chosen) * (cell %/% count), labels = seq_len(parts * length(chosen)),
    frequency = input$grouping$frequency[rows]
  ))
  replace(moments, "skew", list(skew %||% moments$skew))
}

# Whether rows of this skewness take some interval's error rate too high. By Edgeworth's expansion,
# an estimate with the skewness g adds about 0.11 g to the error of a one-sided 5% t-test, and a FAB
# test may be one-sided. A mean of n rows has 1 / sqrt(n) of their skewness. In a difference, the
# skewness of one arm is taken from that of the other.
is_too_skewed <- function(skewness, input, groups) {
  share <- if (has_two_arms(groups)) {
    n <- cbind(groups$columns$n_first, groups$columns$n_second)
    abs(1 / n[, 2]^2 - 1 / n[, 1]^2) / rowSums(1 / n)^1.5
  } else if (is.null(input$arms)) {
    1 / sqrt(groups$kish_size %||% groups$n)
  }
  any(0.05 + 0.11 * abs(skewness) * share[which(groups$se > 0)] > warned_error, na.rm = TRUE)
}

find_binary <- function(input, groups, request) {
  is_binary <- function(x) all(x == 0 | x == 1, na.rm = TRUE)
  y <- input$response
  if (input$summed$is_binary %||% (is_binary(utils::head(y, 100)) && is_binary(y))) {
    p <- stats::weighted.mean(y, input$grouping$frequency %||% rep(1, length(y)), na.rm = TRUE)
    if (isTRUE(p > 0)) {
      list(
        is_slope = !is.null(input$arms) && !has_two_arms(groups),
        warn = is_too_skewed((1 - 2 * p) / sqrt(abs(p * (1 - p))), input, groups)
      )
    }
  }
}

binary_words <- function(remark, fit) {
  advice <- if (!isTRUE(remark$is_slope)) {
    words <- paste0("Add ", binomial_call(request_of(fit)), ".")
    advice_to(fit, list(outcome = "binomial"), words, "")
  } else if (is.null(fit$cluster)) {
    words <- "Number the rows and give that column as `cluster`, so that each has its own variance."
    advice_to(fit, list(source = "clusters"), words, "")
  }
  trimws(paste("The response is 0 or 1, so these intervals can cover too rarely.", advice))
}

# Skew must be both strong and beyond chance.
find_skew <- function(input, groups, request) {
  skew <- input$moments$skew
  if (isTRUE(abs(skew[1]) > 1 && sign(skew[1]) * skew[2] > 3)) {
    list(skewness = skew[1], warn = is_too_skewed(skew[1], input, groups))
  }
}

skew_words <- function(remark, fit) {
  paste0(
    "The response is strongly skewed within the groups (skewness ",
    sprintf("%.1f", remark$skewness), "), so these intervals can cover too rarely. No method is ",
    "exact for the means of such data. Consider a transformation",
    if (remark$skewness > 0) " such as log()",
    median_advice(fit, ", or quantile = 0.5 for medians.", ".")
  )
}

# As advice_to(), for medians in place of means. They cannot replace an effect or an adjustment.
median_advice <- function(fit, words, otherwise) {
  is_mean <- identical(request_of(fit)$target, "mean")
  if (is_mean) advice_to(fit, list(target = "quantile"), words, otherwise) else otherwise
}
