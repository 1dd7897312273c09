# Tests of whether the data plainly contradict an assumption. Each gives a remark or NULL, and never
# changes an interval. The study of coverage counts their false alarms.

#' The remark that groups which are taken to share one variance do not.
#' @param groups Group summaries, with their own `residual_sd` if their `se` is pooled.
#' @noRd
common_variance_remark <- function(groups) {
  unequal_spread_remark(
    groups$label, groups$residual_sd %||% (groups$se * sqrt(groups$size)),
    groups$residual_df %||% groups$df
  )
}

#' One group's variance is far above the others', or the variances differ more than chance allows.
#' @param labels Character vector: the groups.
#' @param sd,df Double vectors: each one's standard deviation, and its degrees of freedom.
#' @noRd
unequal_spread_remark <- function(labels, sd, df) {
  all_tested <- isTRUE(min(df) > 0 && max(df) < Inf && min(sd) >= 0)
  tested <- if (all_tested) seq_along(df) else which(df > 0 & is.finite(df) & sd >= 0)
  df <- by_code(df, tested)
  sd <- by_code(sd, tested)
  if (length(tested) < 2 || max(sd) == 0) {
    return(NULL)
  }
  squares <- df * (sd / max(sd))^2
  total_df <- sum(df)
  total <- sum(squares)
  # No smaller share of the squares would be clear, even on one degree of freedom.
  least <- stats::qchisq(0.003 / length(df), 1, lower.tail = FALSE)
  large <- which(squares > total * least / (total_df + least))
  rest <- total_df - df[large]
  ratio <- squares[large] / df[large] / (pmax(total - squares[large], 0) / rest)
  chance <- stats::pf(ratio, df[large], rest, lower.tail = FALSE)
  clear <- large[ratio > 2 & chance < 0.003 / length(df)]
  # Each term has mean 1 and variance 2 + 12 / df.
  dispersion <- sum(df * (squares / df / (total / total_df) - 1)^2) / 2
  scale <- 1 + sum(6 / df) / length(df)
  overall <- dispersion - length(df) > total_df / 8 &&
    stats::pchisq(dispersion / scale, length(df) / scale, lower.tail = FALSE) < 5e-4
  if (length(clear) > 0 || overall) {
    remark("unequal_spread", noisy = labels[tested[clear]])
  }
}

#' The arms' variances differ, which matters only where their sizes do too.
#' @param arms List of two results of group_moments(), one for each arm.
#' @noRd
unequal_arms_remark <- function(arms) {
  tested <- which(arms[[1]]$sd > 0 & arms[[2]]$sd > 0)
  n <- cbind(arms[[1]]$n[tested], arms[[2]]$n[tested])
  half_df <- (n - 1) / 2
  # The log of a ratio of variances has this mean and variance, whatever each group's own scale.
  gap <- 2 * log(arms[[2]]$sd[tested] / arms[[1]]$sd[tested]) -
    drop((digamma(half_df) - log(half_df)) %*% c(-1, 1))
  weight <- 1 / rowSums(trigamma(half_df))
  average <- sum(weight * gap) / sum(weight)
  pooled_error <- rowSums(1 / n) * drop(half_df %*% c(1, exp(average))) / rowSums(half_df)
  understated <- drop((1 / n) %*% c(1, exp(average))) / pooled_error
  if (isTRUE(abs(average) * sqrt(sum(weight)) > 3.3 && any(understated > 1.2))) {
    remark("unequal_arms", ratio = exp(abs(average) / 2))
  }
}

#' The remark that a measurement is 0 or 1 in every row.
#' @param response Double vector.
#' @param ... Further fields of the remark.
#' @noRd
binary_rows_remark <- function(response, ...) {
  is_binary <- function(x) all(x == 0 | x == 1, na.rm = TRUE)
  if (is_binary(utils::head(response, 100)) && is_binary(response)) remark("binary", ...)
}

#' Wald estimates from few events are biased, and their standard errors follow them.
#' @param events NULL, or a double vector: about how many events lie behind each estimate.
#' @param family String: the family of the counts.
#' @noRd
few_events_remark <- function(events, family) {
  few <- sum(events < 10, na.rm = TRUE)
  if (few > 0) remark("few_events", count = few, family = family)
}

#' Skew must be both strong and beyond chance.
#' @param skew NULL, or a double vector from group_moments().
#' @noRd
skew_remark <- function(skew) {
  if (!is.null(skew) && isTRUE(abs(skew[1]) > 1 && sign(skew[1]) * skew[2] > 3)) {
    remark("skew", skewness = skew[1])
  }
}

#' Values of 0 and 1 show in the summaries, since they equal their squares.
#' @param groups Group summaries.
#' @noRd
binary_remark <- function(groups) {
  is_binary <- function(rows) {
    p <- groups$estimate[rows]
    all(p >= 0 & p <= 1) &&
      all(abs(groups$se[rows]^2 * groups$df[rows] - p * (1 - p)) < 1e-12, na.rm = TRUE)
  }
  if (is_binary(1) && is_binary(TRUE) && any(groups$estimate > 0.5 / groups$n)) {
    remark("binary")
  }
}

#' Pearson's statistic for the rows of each group, given the group's total. Its variance is
#' Haldane's, which allows for small expected counts.
#' @param groups Summaries of counts.
#' @param bounded Logical: are they binomial?
#' @param sums List of each group's `rows` with a size, and their sums of events^2 / size, as
#'   `squares`, and of 1 / size, as `inverses`.
#' @noRd
overdispersion_remark <- function(groups, bounded, sums) {
  n <- groups$n
  unit_variance <- groups$estimate * if (bounded) (1 - groups$estimate) * n / (n - 1) else 1
  tested <- which(sums$rows > 1 & unit_variance > 0)
  pearson <- ((sums$squares - groups$events * groups$estimate) / unit_variance)[tested]
  df <- sums$rows[tested] - 1
  variance <- 2 * df + (pmax(n * sums$inverses - sums$rows^2, 0) / (n * unit_variance))[tested]
  is_clear <- function(pearson, df, variance, chance) {
    scale <- variance / (2 * df)
    pearson > 1.3 * df & stats::pchisq(pearson / scale, df / scale, lower.tail = FALSE) < chance
  }
  clear <- which(is_clear(pearson, df, variance, 1e-4 / length(df)))
  overall <- isTRUE(is_clear(sum(pearson), sum(df), sum(variance), 1e-3))
  if (!overall && length(clear) == 0) {
    return(NULL)
  }
  named <- if (overall && length(clear) != 1) seq_along(df) else clear
  noisy <- unique(groups$label[tested[clear]])
  remark(
    "overdispersion",
    noisy = if (length(named) < length(df)) noisy, ratio = sum(pearson[named]) / sum(df[named]),
    bounded = bounded
  )
}

#' A survey model or a sandwich gives every coefficient the degrees of freedom of the whole fit, and
#' a meta-analysis takes each study's variance as known.
#' @param own_df NULL, or a double vector: those that each estimate's own rows or clusters give.
#' @param df Double vector: those that are used.
#' @noRd
few_clusters_remark <- function(own_df, df) {
  wider <- stats::qt(0.975, pmax(own_df, 1)) > 1.05 * stats::qt(0.975, pmax(df, 1))
  if (any(wider, na.rm = TRUE)) remark("few_clusters", df = max(min(own_df, na.rm = TRUE), 1))
}

#' A sandwich has nothing to measure where a coefficient is fitted to one or two clusters, whose
#' residuals then sum to zero. Unequal variances alone seldom make an error ten times smaller.
#' @param shrinkage NULL, or a double vector: each standard error over the model's own.
#' @param labels Character vector: the rows.
#' @noRd
collapsed_errors_remark <- function(shrinkage, labels) {
  collapsed <- which(shrinkage < 0.1)
  if (length(collapsed) > 0.1 * length(labels) || any(shrinkage[collapsed] < 0.01)) {
    remark("collapsed", labels = labels[collapsed], warn = TRUE)
  }
}

#' The log of a variance on k degrees of freedom has the variance trigamma(k / 2). So a sandwich
#' shows by its scatter about the model's own errors how few clusters may lie behind each. Variances
#' that really differ scatter too, which is why this is a note and no warning.
#' @param shrinkage As in collapsed_errors_remark().
#' @param df Double vector: the degrees of freedom that are used.
#' @noRd
scattered_errors_remark <- function(shrinkage, df) {
  logs <- 2 * log(shrinkage[which(shrinkage > 0 & shrinkage < Inf)])
  implied <- if (length(logs) >= 8) max(sum(trigamma(1:9 / 2) > stats::var(logs)), 1)
  if (isTRUE(implied < 9 && stats::median(df, na.rm = TRUE) > 2 * implied)) {
    remark("scattered", df = implied)
  }
}

# A mixed model's estimates have more degrees of freedom than the levels of its random terms give.
# It is a warning if a 95% interval could then miss over 0.08 of the time.
few_levels_remark <- function(own_df, df) {
  tested <- which(own_df > 0 & df > 0)
  if (!is.null(few_clusters_remark(own_df[tested], df[tested]))) {
    error <- 2 * stats::pt(stats::qt(0.025, df[tested]), own_df[tested])
    remark("few_levels", df = min(own_df[tested]), warn = max(error) > 0.08)
  }
}
