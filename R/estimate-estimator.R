# An estimator answers the first of a fit's three questions: what is estimated for each group. A
# sampling then says how large its errors are, and a law how they become intervals.
#
# For independent rows an estimator gives its own summaries, which keeps those routes exact and
# quick. For any other sampling it gives a linearisation: each row's part in its group's error.
# A linearisation is a list of the `groups`, with their `estimate`, and these fields.
#   numerator, size   by row: the estimate is the ratio of their totals. A NULL size is 1.
#   scale, noise      by group, a unit in which no square overflows; and the standard error in that
#                     unit below which there is only rounding error
#   values            by row, under survey weights: the estimate has the error of their mean
#   moments           the unweighted `n`, `mean` and `sd` of those values, by group
# An estimate that is a regression coefficient has those of R/estimate-regression.R instead.

#' Makes an estimator, and checks the names of its fields.
#' @param outcome String: a name of outcome_fields(), or NA for estimates that the user gives.
#' @param ... Named fields, as in estimator_fields().
#' @noRd
new_estimator <- function(outcome, ...) {
  fields <- estimator_fields()
  given <- c(outcome_fields()[[outcome]], list(outcome = outcome, ...))
  unknown <- setdiff(names(given), c(names(fields), "outcome"))
  if (length(unknown) > 0) fab_stop("An estimator has no field `", unknown[1], "`.")
  replace(fields, names(given), given)
}

#' The fields of an estimator, as it has them unless it or its outcome says otherwise.
#' @noRd
estimator_fields <- function() {
  list(
    # The arguments of fab() that ask for it, and for an `effect` the link of the family.
    target = "mean", link = "",
    # The law of independent rows under each choice of `variance`, with the default first. It is
    # "residuals" where they too need the linearisation, with each row as its own cluster.
    laws = character(),
    # Function of the rows and the request: the groups, if the rows are independent.
    summarise = NULL,
    # NULL, or a function of those and of each row's survey weight, if any: a linearisation.
    linearise = NULL, linearised_law = "t",
    # NULL, or how a database summarises the rows, as R/estimate-database.R says.
    pushdown = NULL,
    # For the law "odds": how the target follows from a multiplier of odds. See R/family-odds.R.
    odds = NULL,
    # Functions that read the response, check its rows, and name the columns that hold its results.
    read = read_response, check_counts = NULL, response_columns = first_column,
    # May the formula hold offsets? May the response be infinite? Is its spread estimated?
    offsets = FALSE, takes_infinite = FALSE, estimates_spread = FALSE,
    # The values that the target can take. A ratio's widths and plots are on the log scale.
    range = c(-Inf, Inf), log_scale = FALSE,
    # Are the rows the features of a screen, too many to read one by one?
    is_screen = FALSE,
    # The value to test, or NA if none is natural; and that to compare with, or NA for the overall.
    null = 0, reference = NA_real_,
    # The statuses of a group with a variance of zero, with no variance, and with no usable
    # estimate.
    reasons = c(constant = "constant", no_df = "single", excluded = "unusable_se"),
    # Words for print() and the plots, as in `default_words`, and those for how much data there are.
    words = list(), amount = observations_amount
  )
}

#' The fields that follow from the type of the response, which `family` names.
#' @noRd
outcome_fields <- function() {
  list(
    gaussian = list(estimates_spread = TRUE),
    binomial = list(
      read = read_trials, check_counts = row_trials, response_columns = count_response_columns,
      range = c(0, 1), null = NA_real_, linearised_law = "bounds", amount = trials_amount
    ),
    poisson = list(
      read = read_exposures, check_counts = row_exposures, offsets = TRUE, range = c(0, Inf),
      null = NA_real_, linearised_law = "bounds", amount = exposure_amount
    )
  )
}

# The `reasons` of an estimator whose variances are those of residuals.
residual_reasons <- c(constant = "exact_fit", no_df = "no_df", excluded = "one_arm")

#' The linearisation of a ratio of two totals under survey weights.
#' @param groups The result of observed_groups().
#' @param place Integer vector: each row's group, or NA.
#' @param numerator,size,weight Double vectors, by row.
#' @noRd
weighted_ratios <- function(groups, place, numerator, size, weight) {
  total <- function(values) .Call(C_totals, values, place, length(groups$label))
  groups$weight <- total(weight * size)
  groups$estimate <- without_nan(total(weight * numerator) / groups$weight)
  groups$kish_size <- groups$weight / total(weight^2 * size) * groups$weight
  values <- (numerator - size * groups$estimate[place]) * (total(weight) / groups$weight)[place]
  values[is.na(values)] <- 0
  moments <- group_moments(values, list(codes = place, labels = groups$label))
  list(groups = groups, values = values, moments = moments, size = size)
}
