# Contrasts of two arms' means under a linear model: a difference or a slope, a risk difference, and
# the ratios of means (the relative lift) and of risks. With `adjust_for`, each arm's mean is taken
# at its group's own average adjusters, or at those of all the rows if some term is crossed. A ratio
# is estimated on the log scale, by the delta method.

lift_estimator <- function(adjusted = FALSE) {
  quantity <- function(fit) paste("Ratio of mean", fit$response, "for", fit$effect)
  new_estimator(
    "gaussian",
    target = c("effect", "adjust_for"[adjusted]), link = "log", linearise = linearise_arms,
    sandwich_variances = c("separate", "welch"), linearised_law = "log_t",
    range = c(0, Inf), log_scale = TRUE, null = 1, reference = 1, reasons = residual_reasons,
    words = estimator_words(quantity, if (adjusted) common_slopes_assumption)
  )
}

# The estimator of a risk ratio, or else of a risk difference.
risk_contrast_estimator <- function(is_ratio, adjusted) {
  name <- if (is_ratio) "Risk ratio of" else "Risk difference of"
  quantity <- function(fit) paste(name, event_name(fit), "for", fit$effect)
  new_estimator(
    "binomial",
    target = c("effect", "adjust_for"[adjusted]), link = if (is_ratio) "log" else "identity",
    laws = if (!adjusted) c(separate = "score"), sandwich_variances = if (adjusted) "separate",
    summarise = function(input, request) with_arm_risks(total_arms(input, is_ratio), is_ratio),
    linearise = linearise_arms, linearised_law = if (is_ratio) "log_t" else "t",
    range = if (is_ratio) c(0, Inf) else c(-1, 1), log_scale = is_ratio,
    null = as.double(is_ratio), reference = as.double(is_ratio), reasons = residual_reasons,
    words = estimator_words(quantity, if (adjusted) common_slopes_assumption)
  )
}

# Adds to the result of total_arms() the difference or ratio of each group's two risks.
with_arm_risks <- function(groups, is_ratio) {
  trials <- groups$arm_sizes
  risk <- groups$arm_events / trials
  both <- trials[, 1] > 0 & trials[, 2] > 0
  # These are Mantel and Haenszel's weights.
  weight <- both / rowSums(1 / trials)
  new_groups(groups,
    estimate = without_nan(if (is_ratio) risk[, 2] / risk[, 1] else risk[, 2] - risk[, 1]),
    se = without_nan(risk_contrast_se(risk, trials, is_ratio)), df = rep(Inf, length(both)),
    informs = both & (!is_ratio | rowSums(groups$arm_events) > 0), weight = weight,
    precision = replace(weight, !both, 1)
  )
}

# The large-sample standard error of a difference of risks, or of the log of their ratio. `risk` and
# `trials` have a column for each arm.
risk_contrast_se <- function(risk, trials, is_ratio) {
  sqrt(rowSums((1 - risk) * (if (is_ratio) 1 / risk else risk) / trials))
}

# The linearisation of any of these contrasts. The response of a yes/no outcome is each row's share
# of events, weighted by its trials.
linearise_arms <- function(input, request) {
  is_ratio <- request$link == "log"
  counts <- input$counts
  if (is.null(counts)) {
    response <- input$response
    rows <- regression_rows(input)
    groups <- measured_arms(input, rows, is_ratio)
  } else {
    trials <- row_sizes(counts)
    response <- ifelse(trials > 0, counts$events / trials, 0)
    rows <- regression_rows(input, trials)
    groups <- without_few_events(total_arms(input, is_ratio), bounded = TRUE)
  }
  fit <- fit_within(response, input$adjust_for, rows)
  check_arms_vary(fit$root > 0, input$arms$name)
  groups <- exclude_groups(groups, !fit$root > 0, "one_arm")
  groups <- new_groups(groups, estimate = fit$slope, adjusted_response = \(rows) fit$residual[rows])
  gradient <- cbind(0 * fit$total, 1)
  if (is_ratio) {
    means <- fitted_arm_means(fit, groups$arm_events)
    share <- fit$predictor_mean
    groups <- with_ratio_of_means(groups, means, fit)
    of_logs <- list(cbind(1, -share) / means[, 1], cbind(1, 1 - share) / means[, 2])
    gradient <- of_logs[[2]] - of_logs[[1]]
  } else if (!is.null(input$weight)) {
    groups$weight <- fit$total
  }
  groups <- with_root_precision(groups, fit$root)
  is_trials <- !is.null(counts) && request$sampled_as == "rows"
  exact <- if (!is_trials) is_fitted_exactly(response, fit, rows, input$rounding)
  linear <- linearise_fit(groups, fit, rows, gradient, exact)
  if (is_trials) linear[c("spread", "cubes")] <- trial_moments(response, fit$residual, fit$unit)
  if (is_ratio && is.null(counts)) {
    linear$groups$arm_means <- means
    linear$means <- lapply(of_logs, function(x) linearise_fit(groups, fit, rows, x, exact))
  }
  linear
}

# The two arms' fitted means, in a matrix. An arm with no `events` has a mean of zero, whatever the
# adjustment and the rounding.
fitted_arm_means <- function(fit, events) {
  control <- (fit$adjusted_mean %||% fit$own_mean) - fit$predictor_mean * fit$slope
  means <- cbind(control, control + fit$slope, deparse.level = 0)
  replace(means, events == 0 | abs(means) <= 1e-12 * abs(fit$slope), 0)
}

# Makes each group's estimate the ratio of its two `means`, and leaves out those that have none.
with_ratio_of_means <- function(groups, means, fit) {
  share <- fit$predictor_mean
  balance <- fit$total / sum(fit$total) * share * (1 - share) * (fit$root > 0)
  groups <- with_pooled_ratio(groups, balance * means[, 2], balance * means[, 1])
  has_ratio <- means[, 1] >= 0 & means[, 2] >= 0 & fit$root > 0
  groups$estimate <- without_nan(ifelse(has_ratio, means[, 2] / means[, 1], NA_real_))
  groups <- exclude_groups(groups, !is.finite(log(groups$estimate)), "not_positive")
  # A mean that is mostly zeros rests on its other values, as a risk does on its events.
  too_few <- groups$arm_events < pmin(least_events, groups$arm_sizes)
  exclude_groups(groups, rowSums(too_few) > 0, "few_nonzero")
}

# The groups of an effect on a measurement, with each arm's size and mean if there are two. For a
# ratio, the `arm_events` are the values that are not zero.
measured_arms <- function(input, rows, is_ratio) {
  groups <- new_groups(input$groups, n = input$groups$used)
  x <- input$arms$x
  ends <- .Call(C_range, x)
  if (all(x %in% c(ends, NA))) {
    by_arm <- totals_by_arm(input, x == ends[2])
    frequency <- input$grouping$frequency %||% rep(1, length(x))
    n <- groups$arm_sizes <- by_arm(frequency)
    weight <- rows$weight %||% frequency
    mean <- without_nan(by_arm(weight * input$response) / by_arm(weight)) + origin_of(input)
    groups$columns <-
      list(n_first = n[, 1], n_second = n[, 2], mean_first = mean[, 1], mean_second = mean[, 2])
    if (is_ratio) groups$arm_events <- by_arm(nonzero_counts(input, frequency))
  }
  new_groups(groups, about = effect_words(input$arms, is_ratio, !is.null(groups$columns)))
}
