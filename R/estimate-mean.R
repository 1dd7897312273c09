# Each group's mean.

mean_estimator <- function() {
  new_estimator(
    "gaussian",
    laws = c(separate = "t", common = "t", moderated = "t"),
    summarise = function(input, request) mean_groups(input$groups, input$moments, input$rounding),
    linearise = linearise_means, words = list(quantity = mean_quantity)
  )
}

# The axis title of means, or of given estimates that may be means.
mean_quantity <- function(fit) {
  of_rows <- !anyNA(fit$table$n) && !grepl("mean|estimate|average", folded_text(fit$response))
  if (of_rows) paste("Mean", fit$response) else fit$response
}

# Adds each group's mean and standard error, from the group_moments() of the response. A standard
# deviation up to `rounding` counts as none.
mean_groups <- function(groups, moments, rounding = 0) {
  n <- groups$used
  sd <- without_rounding(by_code(moments$sd, groups$code), rounding)
  new_groups(groups,
    n = n, estimate = by_code(moments$mean, groups$code), se = sd / sqrt(n), df = n - 1,
    precision = as.double(n), informs = TRUE, skew = moments$skew,
    skewness = evident_skewness(moments$skew)
  )
}

without_rounding <- function(sd, rounding) {
  if (identical(rounding, 0)) sd else replace(sd, which(sd <= rounding), 0)
}

# A mean is the ratio of the response's total to the number of rows.
linearise_means <- function(input, request) {
  frequency <- input$grouping$frequency
  plain <- mean_groups(input$groups, input$moments, input$rounding)
  if (is.null(input$weight)) {
    return(new_linearisation(
      "ratio", plain,
      numerator = product_of(input$response, frequency), denominator = frequency,
      scale = plain$se * sqrt(plain$n), noise = 1e-12
    ))
  }
  sd <- without_rounding(by_code(input$moments$sd, plain$code), input$rounding)
  groups <- new_groups(input$groups, n = plain$n, skew = plain$skew)
  frequency <- frequency %||% rep(1, length(input$response))
  place <- group_places(input)
  centred <- (input$response - plain$estimate[place]) * (sd > 0)[place]
  linear <- weighted_ratios(groups, place, frequency * centred, frequency, input$weight)
  linear$groups$estimate <- plain$estimate + linear$groups$estimate
  linear$groups$precision <- pmax(linear$groups$kish_size, 1)
  linear
}

# The skewness of the rows, if it is large enough to matter and normal data would seldom show it.
# The two measures of `skew` that decide are independent of every group's mean and variance.
evident_skewness <- function(skew) {
  is_evident <- !is.null(skew) && sign(skew[1]) * skew[2] > evident_score && abs(skew[3]) > 0.4
  if (isTRUE(is_evident)) skew[1]
}
