# The intervals that FAB is compared with, each as c(lower ends, upper ends).

#' @param centre,scale,df Double vectors of equal length.
#' @param alpha Number: the error rate.
#' @param usable Logical vector: FALSE or NA gives the whole line.
#' @noRd
t_intervals <- function(centre, scale, df, alpha, usable = scale > 0) {
  distinct <- unique(df[df > 0])
  quantile <- stats::qt(alpha / 2, distinct, lower.tail = FALSE)
  reach <- quantile[match(df, distinct)] * scale
  whole_line <- is.na(reach) | is.na(centre) | !usable
  reach[whole_line] <- Inf
  centre[whole_line] <- 0
  c(centre - reach, centre + reach)
}

#' The empirical Bayes intervals of the paper's section 4.2.
#' @param estimate Double vector.
#' @param pivot List of `se` and `df`.
#' @param prior List of `centre` and `spread`; an infinite spread is no prior.
#' @param alpha Number: the error rate.
#' @noRd
bayes_intervals <- function(estimate, pivot, prior, alpha) {
  own_weight <- 1 / (1 + (pivot$se / prior$spread)^2)
  pull <- (1 - own_weight) * (prior$centre - estimate)
  pull[is.infinite(prior$spread)] <- 0
  t_intervals(
    estimate + pull, pivot$se * sqrt(own_weight), pivot$df, alpha,
    usable = pivot$se > 0
  )
}

#' The normal prior of the Bayes intervals, fitted to all groups.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
bayes_prior <- function(groups, scheme) {
  scheme$robust <- FALSE
  overall_prior(groups, scheme)
}
