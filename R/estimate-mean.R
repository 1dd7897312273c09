# Each group's mean.

#' @noRd
mean_estimator <- function() {
  new_estimator(
    "gaussian",
    laws = c(separate = "t", common = "t", moderated = "t"),
    summarise = function(input, request) {
      groups <- summarise_means(input)
      groups$remarks <- c(groups$remarks, shared_subjects_remark(input, groups, request))
      groups
    },
    linearise = linearise_means, pushdown = mean_pushdown, words = list(quantity = mean_quantity)
  )
}

#' @param fit A fit of means, or of estimates that may be means.
#' @noRd
mean_quantity <- function(fit) {
  of_rows <- !anyNA(fit$table$n) && !grepl("mean|estimate|average", folded_text(fit$response))
  if (of_rows) paste("Mean", fit$response) else fit$response
}

#' A mean is the ratio of the response's total to the number of rows.
#' @param input The result of read_rows().
#' @param request A request.
#' @param weight NULL, or a double vector of survey weights.
#' @noRd
linearise_means <- function(input, request, weight) {
  frequency <- input$grouping$frequency
  if (is.null(weight)) {
    groups <- summarise_means(input)
    return(list(
      groups = groups, numerator = product_of(input$response, frequency), size = frequency,
      scale = groups$se * sqrt(groups$n), noise = 1e-12
    ))
  }
  moments <- response_moments(input)
  check_repeated(moments$n, input)
  groups <- observed_groups(input$response, input$grouping, moments$n)
  groups$skewness <- evident_skewness(moments$skew)
  groups$remarks <- binary_rows_remark(replace(input$response, is.na(input$grouping$codes), NA))
  moments <- lapply(moments[c("n", "mean", "sd")], `[`, groups$code)
  if (is.null(frequency)) {
    # The design gives the weighted means themselves.
    return(list(groups = groups, values = input$response, moments = moments))
  }
  place <- group_places(input, groups)
  centred <- (input$response - moments$mean[place]) * (moments$sd > 0)[place]
  linear <- weighted_ratios(groups, place, frequency * centred, frequency, weight)
  linear$groups[c("n", "estimate", "size")] <- list(
    moments$n, moments$mean + linear$groups$estimate, pmax(linear$groups$kish_size, 1)
  )
  linear
}

#' The group_moments() of the response, with no spread where there is only rounding error.
#' @param input The result of read_rows(), or a list of a `response` and its `grouping`.
#' @noRd
response_moments <- function(input) {
  moments <- group_moments(input$response, input$grouping)
  if (!is.null(input$operands)) moments$sd[which(moments$sd <= operand_noise(input))] <- 0
  moments
}

#' Each group's mean, with its standard error.
#' @param input The result of read_rows(), or a list of a `response` and its `grouping`.
#' @return Group summaries, with the fields of observed_groups().
#' @noRd
summarise_means <- function(input) {
  sums <- response_moments(input)
  check_repeated(sums$n, input)
  mean_summaries(observed_groups(input$response, input$grouping, sums$n), sums)
}

#' Adds each group's mean and standard error, and notes on the shape of the data.
#' @param groups The result of observed_groups().
#' @param sums List of `mean` and `sd`, by code.
#' @noRd
mean_summaries <- function(groups, sums) {
  n <- groups$used
  groups <- c(groups, list(
    n = n, estimate = by_code(sums$mean, groups$code), se = by_code(sums$sd, groups$code) / sqrt(n),
    df = n - 1, size = as.double(n), informs = TRUE
  ))
  groups$remarks <- binary_remark(groups)
  if (is.null(groups$remarks)) groups$remarks <- skew_remark(sums$skew)
  groups$skewness <- evident_skewness(sums$skew)
  groups
}

#' The skewness of the rows, if it is large enough to matter and normal data would seldom show it.
#' The two measures that decide are independent of every group's mean and variance.
#' @param skew NULL, or a double vector from group_moments().
#' @noRd
evident_skewness <- function(skew) {
  if (!is.null(skew) && isTRUE(sign(skew[1]) * skew[2] > 2.6 && abs(skew[3]) > 0.4)) skew[1]
}
