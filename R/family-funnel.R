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
