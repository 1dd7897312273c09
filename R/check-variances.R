# Checks that groups or arms which are taken to share one variance do.

# One group's variance is far above the others', or the variances differ more than chance allows. A
# standard deviation only 1.12 times the pooled one has an error rate of 0.08, and this cannot see
# so small a difference. So whatever it finds is a warning.
find_unequal_spread <- function(input, groups, request) {
  sd <- groups$residual_sd %||% (groups$se * sqrt(groups$precision))
  df <- groups$residual_df %||% groups$df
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
  noisy <- tested[large[ratio > 2 & chance < 0.003 / length(df)]]
  # Each term has mean 1 and variance 2 + 12 / df.
  dispersion <- sum(df * (squares / df / (total / total_df) - 1)^2) / 2
  scale <- 1 + sum(6 / df) / length(df)
  overall <- dispersion - length(df) > total_df / 8 &&
    stats::pchisq(dispersion / scale, length(df) / scale, lower.tail = FALSE) < 5e-4
  if (length(noisy) > 0 || overall) {
    note <- "it varies more than the others, so its intervals are too narrow"
    list(noisy = groups$label[noisy], warn = TRUE, noted = noisy, note = note)
  }
}

unequal_spread_words <- function(remark, fit) {
  paste0(
    "The groups do not have one variance",
    if (length(remark$noisy) > 0) paste0(": it is larger in ", first_few(remark$noisy, 3)),
    ". The noisier ones are covered too rarely. Use variance = \"separate\"."
  )
}

# The arms' variances differ, which matters only where their sizes do too.
find_unequal_arms <- function(input, groups, request) {
  sd <- matrix(input$moments$sd, ncol = 2)
  tested <- which(sd[, 1] > 0 & sd[, 2] > 0)
  n <- matrix(input$moments$n, ncol = 2)[tested, , drop = FALSE]
  half_df <- (n - 1) / 2
  # The log of a ratio of variances has this mean and variance, whatever each group's own scale.
  gap <- 2 * log(sd[tested, 2] / sd[tested, 1]) -
    drop((digamma(half_df) - log(half_df)) %*% c(-1, 1))
  weight <- 1 / rowSums(trigamma(half_df))
  average <- sum(weight * gap) / sum(weight)
  pooled_error <- rowSums(1 / n) * drop(half_df %*% c(1, exp(average))) / rowSums(half_df)
  understated <- max(drop((1 / n) %*% c(1, exp(average))) / pooled_error, 0)
  if (isTRUE(abs(average) * sqrt(sum(weight)) > 3.3 && understated > 1.2)) {
    list(ratio = exp(abs(average) / 2), warn = is_too_narrow(understated))
  }
}

unequal_arms_words <- function(remark, fit) {
  paste0(
    "One arm varies ", sprintf("%.1f", remark$ratio), " times as much as the other, and their ",
    "sizes differ, so these intervals cover too rarely. Use variance = \"welch\"."
  )
}
