# The limits of funnel plots.

#' A funnel against each row's own precision.
#' @param fit A fit of a t kind.
#' @noRd
precision_funnel <- function(fit) {
  table <- fit$table
  size <- ifelse(table$se > 0 & table$df > 0, 1 / table$se, NA)
  weight <- replace((size / max(size, 0, na.rm = TRUE))^2, is.na(size + table$estimate), 0)
  df <- stats::median(table$df[!is.na(size)])
  list(
    size = size, title = "Precision (1 / standard error)",
    overall = stats::weighted.mean(table$estimate, weight),
    limits = function(reference, size, tail) {
      t_intervals(rep(reference, length(size)), 1 / size, rep(df, length(size)), tail)
    }
  )
}

#' Against the sample size, with limits from the pooled standard deviation. A group's own
#' precision would be mostly noise when it is small.
#' @param fit A fit of means.
#' @noRd
size_funnel <- function(fit) {
  groups <- fit$groups
  n <- fit$table$n
  estimated <- is.finite(groups$df) & groups$df > 0
  if (!isTRUE(all(n == groups$size)) || !any(estimated)) {
    return(precision_funnel(fit))
  }
  groups$df[!estimated | is.na(groups$se)] <- 0
  pooled <- standard_pivot(groups, list(pool_order = TRUE))
  list(
    size = n, title = "Sample size", overall = stats::weighted.mean(groups$estimate, n),
    limits = function(reference, size, tail) {
      se <- pooled$se[1] * sqrt(n[1] / size)
      t_intervals(rep(reference, length(size)), se, rep(pooled$df[1], length(size)), tail)
    }
  )
}
