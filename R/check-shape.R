# Checks that a measurement, or an estimate, is near enough to normal.

# So many groups, or their first million rows, are enough to see skew and unequal arms.
most_checked_groups <- 5000
most_checked_rows <- 1e6

# The group_moments() of the cells of the first groups that have a variance. Where the estimator has
# already measured the `skew`, and there are no arms to compare, that is all that is needed.
cell_moments <- function(input, groups) {
  skew <- groups[["skew"]]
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

# Whether rows of this skewness take some interval's error rate too high. A mean of n rows has
# 1 / sqrt(n) of their skewness. In a difference, that of one arm is taken from that of the other.
is_too_skewed <- function(skewness, input, groups) {
  share <- if (has_two_arms(groups)) {
    n <- cbind(groups$columns$n_first, groups$columns$n_second)
    abs(1 / n[, 2]^2 - 1 / n[, 1]^2) / rowSums(1 / n)^1.5
  } else if (is.null(input$arms)) {
    1 / sqrt(groups$kish_size %||% groups$n)
  }
  any(skewed_tail(skewness * share[which(groups$se > 0)]) > warned_error, na.rm = TRUE)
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
  skew <- input$moments$skew %||% NA
  if (isTRUE(abs(skew[1]) > 1 && sign(skew[1]) * skew[2] > 3)) {
    list(skewness = skew[1], warn = is_too_skewed(skew[1], input, groups))
  }
}

skew_words <- function(remark, fit) {
  paste0(
    "The response is strongly skewed within the groups (skewness ",
    sprintf("%.1f", remark$skewness), "), so these intervals can cover too rarely. No method is ",
    "exact for the means of such data. ", shape_advice(remark$skewness, fit)
  )
}

# An approximate route has measured the skewness of its estimates.
find_skewed_estimates <- function(input, groups, request) {
  skewness <- groups$estimate_skewness
  error <- if (!is.null(skewness)) skewed_tail(skewness, pmax(groups$df, 1))
  skewed <- which(error > most_tail_error & groups$se > 0)
  if (length(skewed) > 0) {
    list(
      skewness = max(abs(skewness[skewed])), of_rows = find_skew(input, groups, request)$skewness,
      warn = any(error[skewed] > warned_error), noted = if (is.null(request$given)) skewed,
      note = "its estimate is skewed, so the FAB interval is widened on one side"
    )
  }
}

skewed_estimates_words <- function(remark, fit) {
  paste0(
    "The estimates are skewed (skewness up to ", sprintf("%.1f", remark$skewness), "), so ",
    if (is.null(remark$noted)) {
      "these intervals can cover too rarely. Leave out `prior`, and they are widened for that."
    } else {
      paste(
        "the standard intervals can cover too rarely. FAB intervals and verdicts allow for that,",
        "but only approximately. No method is exact for such data.",
        if (is.null(remark$of_rows)) "Larger groups help." else shape_advice(remark$of_rows, fit)
      )
    }
  )
}

shape_advice <- function(skewness, fit) {
  paste0(
    "Consider a transformation", if (skewness > 0) " such as log()",
    median_advice(fit, ", or quantile = 0.5 for medians.", ".")
  )
}

# As advice_to(), for medians in place of means. They cannot replace an effect or an adjustment.
median_advice <- function(fit, words, otherwise) {
  is_mean <- identical(request_of(fit)$target, "mean")
  if (is_mean) advice_to(fit, list(target = "quantile"), words, otherwise) else otherwise
}
