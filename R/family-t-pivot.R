# What the kinds share whose estimate, less its mean and over its se, is Student's t.

#' @param pivot Function of groups and a scheme: the `se` and `df` of the standard interval.
#' @param ... The kind's other operations.
#' @noRd
t_kind <- function(pivot, ...) {
  derived_kind(
    grouped_kind(
      scaled = TRUE, intervals = procedure_intervals, pvalues = procedure_pvalues,
      columns = function(groups, scheme, procedure) {
        c(pivot(groups, scheme), list(
          prior_mean = procedure$centre, prior_var = procedure$spread^2,
          fab_se = procedure$se, fab_df = procedure$df
        ))
      },
      standard = function(groups, scheme, tail) {
        own <- pivot(groups, scheme)
        t_intervals(groups$estimate, own$se, own$df, tail)
      },
      bayes = function(groups, scheme, procedure, tail) {
        bayes_intervals(groups$estimate, pivot(groups, scheme), procedure, tail)
      }
    ),
    ...
  )
}

#' @param centre,scale,df Double vectors of equal length.
#' @param tail Number: the error rate of each end.
#' @param usable Logical vector: FALSE or NA gives the whole line.
#' @noRd
t_intervals <- function(centre, scale, df, tail, usable = scale > 0) {
  distinct <- unique(df[df > 0])
  quantile <- stats::qt(tail, distinct, lower.tail = FALSE)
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
#' @param tail Number: the error rate of each end.
#' @noRd
bayes_intervals <- function(estimate, pivot, prior, tail) {
  own_weight <- 1 / (1 + (pivot$se / prior$spread)^2)
  pull <- (1 - own_weight) * (prior$centre - estimate)
  pull[is.infinite(prior$spread)] <- 0
  t_intervals(
    estimate + pull, pivot$se * sqrt(own_weight), pivot$df, tail,
    usable = pivot$se > 0
  )
}
