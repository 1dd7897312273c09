# The counts of independent trials that stand in for those from clusters or a survey.

# The variance of one trial if the count is `bounded`, and otherwise of one unit of exposure.
unit_variance <- function(mean, bounded) {
  if (bounded) mean * (1 - mean) else mean
}

# Korn and Graubard's effective counts, for proportions if `bounded`. The effective sample size, p
# (1 - p) / se^2, never exceeds the number of observations, and is Kish's where the variance is
# zero. Rates use the same method with a Poisson interval. A proportion with no degrees of freedom
# counts each cluster as one trial, which can only overstate its variance.
with_effective_counts <- function(groups, bounded) {
  groups$precision <- groups$kish_size
  groups$se <- groups$design_se %||% groups$se
  estimate <- groups$estimate
  variance <- unit_variance(estimate, bounded)
  most_size <- groups$most_size %||% if (bounded) groups$n else groups$precision
  size <- pmin(variance / groups$se / groups$se, most_size)
  unknown <- is.na(size) | variance <= 0
  size[unknown] <- groups$precision[unknown]
  df <- groups$df
  if (bounded) {
    size <- ifelse(df == 0, groups$kish_clusters %||% 1, size)
    df[df == 0] <- Inf
  }
  size[!groups$informs] <- 0
  events <- replace(size * estimate, !groups$informs, 0)
  groups$effective <- list(
    events = events, size = size, upper_events = events, upper_size = size, df = df,
    full_df = if (bounded) groups$n - 1 else Inf
  )
  groups$precision[!groups$informs] <- 1
  groups
}

# New counts with the fit's effective sizes and correlations.
draw_effective_counts <- function(groups, truth, bounded) {
  size <- groups$effective$size
  chance <- stats::pnorm(draw_errors(groups$dependence, length(size), truth$root))
  groups$estimate <- if (bounded) {
    stats::qbinom(chance, ceiling(size), truth$value) / ceiling(size)
  } else {
    stats::qpois(chance, size * truth$value) / size
  }
  events <- replace(groups$estimate * size, !groups$informs, 0)
  groups$effective[c("events", "upper_events")] <- list(events)
  groups
}

# Some of a fit's rows as one group, with the fields that with_effective_counts() reads.
pooled_estimate <- function(fit, rows) {
  weight <- overall_weights(fit, rows)
  estimate <- weighted_overall(fit, rows)
  error <- weighted_mean_error(fit, rows)
  # Without a variance, the rule for a single group still needs to know of any second cluster.
  if (is.na(error$se)) error$df <- max(fit$groups$df[rows])
  c(error, list(
    estimate = estimate, informs = !is.na(estimate), n = sum(fit$groups$n[rows]),
    kish_size = 1 / sum(weight^2 / fit$groups$precision[rows])
  ))
}

# Some rows' logits if they are `bounded`, and otherwise their logs, with the standard errors of the
# delta method. The `counts` are those that their effective sizes would give at their mean.
on_link_scale <- function(groups, rows, bounded) {
  estimate <- groups$estimate[rows]
  size <- groups$effective$size[rows]
  mean <- stats::weighted.mean(estimate, size)
  list(
    estimate = if (bounded) stats::qlogis(estimate) else log(estimate),
    se = groups$se[rows] / unit_variance(estimate, bounded),
    counts = outer(size, c(mean, if (bounded) 1 - mean))
  )
}
