# Contrasts of two arms' means under a linear model: a difference or a slope, a risk difference, and
# the ratios of means (the relative lift) and of risks. With `adjust_for`, each arm's mean is taken
# at its group's own average adjusters, or at those of all the rows if some term is crossed. A ratio
# is estimated on the log scale, by the delta method.

#' @param adjusted Logical: is there a baseline, in `adjust_for`?
#' @noRd
lift_estimator <- function(adjusted = FALSE) {
  quantity <- function(fit) paste("Ratio of mean", fit$response, "for", fit$effect)
  new_estimator(
    "gaussian",
    target = c("effect", "adjust_for"[adjusted]), link = "log",
    laws = c(separate = "residuals", welch = "residuals"), linearised_law = "log_t",
    linearise = function(input, request, weight) linearise_arms(input, NULL, weight, TRUE),
    range = c(0, Inf), log_scale = TRUE, null = 1, reference = 1, reasons = residual_reasons,
    words = count_words(quantity, if (adjusted) common_slopes_assumption)
  )
}

#' @param adjusted As in lift_estimator().
#' @noRd
risk_difference_estimator <- function(adjusted = FALSE) {
  risk_contrast_estimator(FALSE, adjusted)
}

#' @param adjusted As in lift_estimator().
#' @noRd
risk_ratio_estimator <- function(adjusted = FALSE) {
  risk_contrast_estimator(TRUE, adjusted)
}

#' @param is_ratio Logical: a ratio, or else a difference?
#' @param adjusted As in lift_estimator().
#' @noRd
risk_contrast_estimator <- function(is_ratio, adjusted) {
  name <- if (is_ratio) "Risk ratio of" else "Risk difference of"
  new_estimator(
    "binomial",
    target = c("effect", "adjust_for"[adjusted]), link = if (is_ratio) "log" else "identity",
    laws = c(separate = if (adjusted) "residuals" else "score"),
    summarise = function(input, request) {
      groups <- total_arms(input, row_trials(input), is_ratio)
      with_arm_risks(groups, is_ratio)
    },
    linearise = function(input, request, weight) {
      linearise_arms(input, row_trials(input), weight, is_ratio)
    },
    linearised_law = if (is_ratio) "log_t" else "t", reasons = residual_reasons,
    pushdown = if (!adjusted) binomial_pushdown,
    range = if (is_ratio) c(0, Inf) else c(-1, 1), log_scale = is_ratio,
    null = as.double(is_ratio), reference = as.double(is_ratio),
    words = count_words(
      function(fit) paste(name, event_name(fit), "for", fit$effect),
      if (adjusted) common_slopes_assumption
    )
  )
}

#' Adds the difference or ratio of each group's two risks, and its usual standard error.
#' @param groups The result of total_arms().
#' @param is_ratio Logical.
#' @noRd
with_arm_risks <- function(groups, is_ratio) {
  trials <- groups$arm_sizes
  risk <- groups$arm_events / trials
  both <- trials[, 1] > 0 & trials[, 2] > 0
  groups$informs <- both & (!is_ratio | rowSums(groups$arm_events) > 0)
  groups$estimate <- without_nan(if (is_ratio) risk[, 2] / risk[, 1] else risk[, 2] - risk[, 1])
  groups$se <- without_nan(risk_contrast_se(risk, trials, is_ratio))
  groups$df <- rep(Inf, length(both))
  # These are Mantel and Haenszel's weights.
  groups$weight <- both / rowSums(1 / trials)
  replace(groups, "size", list(replace(groups$weight, !both, 1)))
}

#' The large-sample standard error of a difference of risks, or of the log of their ratio.
#' @param risk,trials Double matrices, with a column for each arm.
#' @param is_ratio Logical.
#' @noRd
risk_contrast_se <- function(risk, trials, is_ratio) {
  sqrt(rowSums((1 - risk) * (if (is_ratio) 1 / risk else risk) / trials))
}

#' The linearisation of any of these contrasts.
#' @param input The result of read_rows().
#' @param counts NULL for a measurement, or the result of row_trials().
#' @param weight NULL, or a double vector of survey weights.
#' @param is_ratio Logical.
#' @noRd
linearise_arms <- function(input, counts, weight, is_ratio) {
  arms <- if (is.null(counts)) {
    measured_arms(input, weight, is_ratio)
  } else {
    counted_arms(input, counts, weight, is_ratio)
  }
  groups <- arms$groups
  fit <- fit_within(arms$response, with_dummies(input$adjust_for), arms$rows)
  check_arms_vary(fit$root > 0, input$arm_name)
  groups <- exclude_groups(groups, !fit$root > 0, "one_arm")
  groups$estimate <- fit$slope
  gradient <- cbind(0 * fit$total, 1)
  if (is_ratio) {
    share <- fit$predictor_mean
    first <- (fit$adjusted_mean %||% fit$own_mean) - share * fit$slope
    second <- first + fit$slope
    # An arm of zeros has a mean of zero, whatever the adjustment and the rounding.
    first[arms$events[, 1] == 0 | abs(first) <= 1e-12 * abs(fit$slope)] <- 0
    second[arms$events[, 2] == 0 | abs(second) <= 1e-12 * abs(fit$slope)] <- 0
    balance <- fit$total / sum(fit$total) * share * (1 - share) * (fit$root > 0)
    groups <- with_pooled_ratio(groups, balance * second, balance * first)
    has_ratio <- first >= 0 & second >= 0 & fit$root > 0
    groups$estimate <- without_nan(ifelse(has_ratio, second / first, NA_real_))
    groups <- exclude_groups(groups, !is.finite(log(groups$estimate)), "not_positive")
    groups <- exclude_groups(groups, arms$mostly_zero, "few_nonzero")
    gradient <- cbind(1 / second - 1 / first, (1 - share) / second + share / first)
  }
  groups <- with_root_sizes(groups, fit$root)
  if (!is.null(weight) && !is_ratio) groups$weight <- fit$total
  linear <- linearise_fit(groups, fit, arms$rows, gradient)
  if (!is.null(counts) && is.null(input$cluster) && is.null(weight)) {
    # A row of trials stands for that many outcomes of 0 or 1, which vary about its own share too.
    linear$spread <- sqrt(fit$residual^2 + arms$response * (1 - arms$response) / fit$unit^2)
  } else {
    linear$exact <- is_fitted_exactly(arms$response, fit, arms$rows)
  }
  linear
}

#' The `groups`, `rows` and `response` of an effect on a measurement. For a ratio it adds how many
#' values of each arm are not zero, as `events`, and which groups have an arm that is `mostly_zero`.
#' @param input,weight,is_ratio As in linearise_arms().
#' @noRd
measured_arms <- function(input, weight, is_ratio) {
  measured <- measured_rows(input, weight)
  groups <- measured$groups
  rows <- measured$rows
  arms <- read_arms(input, rows$place, is_ratio)
  rows$predictor <- arms$x
  groups$n <- groups$used
  ends <- .Call(C_range, arms$x)
  events <- mostly_zero <- NULL
  if (all(arms$x %in% c(ends, NA))) {
    by_arm <- function(values) arm_totals(values, rows$place, rows$count, arms$x == ends[2])
    each <- rep(1, length(arms$x))
    n <- by_arm(input$grouping$frequency %||% each)
    weight <- rows$weight %||% each
    mean <- without_nan(by_arm(weight * input$response) / by_arm(weight))
    groups$columns <-
      list(n_first = n[, 1], n_second = n[, 2], mean_first = mean[, 1], mean_second = mean[, 2])
    if (is_ratio) {
      # A mean that is mostly zeros rests on its other values, as a risk does on its events.
      events <- by_arm(product_of(as.double(input$response != 0), input$grouping$frequency))
      mostly_zero <- rowSums(events < pmin(least_events, n)) > 0
    }
  }
  groups$about <- effect_words(arms, is_ratio, !is.null(groups$columns))
  groups$remarks <- binary_rows_remark(input$response, is_slope = is.null(groups$columns))
  list(
    groups = groups, rows = rows, response = input$response, events = events,
    mostly_zero = mostly_zero
  )
}

#' The same for a yes/no outcome, whose response is each row's share of events.
#' @param input,counts,weight,is_ratio As in linearise_arms().
#' @noRd
counted_arms <- function(input, counts, weight, is_ratio) {
  groups <- without_few_events(total_arms(input, counts, is_ratio), counts$bounded)
  if (!is.null(input$cluster) || !is.null(weight) || !is.null(input$adjust_for)) {
    groups$remarks <- NULL
  }
  place <- group_places(input, groups)
  trials <- replace(row_sizes(counts), is.na(place), 0)
  rows <- list(
    place = place, count = length(groups$n), predictor = groups$arm, crossed = input$crossed,
    weight = replace(product_of(trials, weight), is.na(place), 0)
  )
  list(
    groups = groups, rows = rows, response = ifelse(trials > 0, counts$events / trials, 0),
    events = groups$arm_events, mostly_zero = FALSE
  )
}
