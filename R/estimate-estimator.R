# An estimator answers the first of a fit's three questions: what is estimated for each group. A
# sampling then says how large its errors are, and a law how they become intervals.
#
# For independent rows most estimators give their own standard errors, which keeps those routes
# exact and quick. For any other sampling an estimator gives a linearisation instead.

# Makes an estimator. Its `outcome` is the family, or NA for estimates that the user gives. The
# other arguments replace those of estimator_fields().
new_estimator <- function(outcome, ...) {
  fields <- c(estimator_fields(), outcome = outcome)
  counts <- list(null = NA_real_, linearised_law = "bounds")
  of_family <- switch(outcome,
    binomial = c(counts, list(range = c(0, 1), amount = trials_amount)),
    poisson = c(counts, list(range = c(0, Inf), amount = exposure_amount))
  )
  with_fields(fields, c(of_family, list(...)), fields)
}

# The fields of an estimator, as it has them unless it or its outcome says otherwise.
estimator_fields <- function() {
  list(
    # The arguments of fab() that ask for it, and for an `effect` the link of the family.
    target = "mean", link = "",
    # For independent rows: a function of the input and the request that gives the groups with their
    # errors, and the law for each choice of `variance` that it serves. The first is the default.
    summarise = function(input, request) input$groups, laws = character(),
    # NULL, or a function of those two that gives a linearisation; the law that goes with it; and
    # the choices of `variance` for which independent rows need it too.
    linearise = NULL, linearised_law = "t", sandwich_variances = character(),
    # For the law "odds": how the target follows from a multiplier of odds. See R/family-odds.R.
    odds = NULL,
    # The values that the target can take. A ratio's widths and plots are on the log scale.
    range = c(-Inf, Inf), log_scale = FALSE,
    # The value to test, or NA if none is natural; and that to compare with, or NA for the overall.
    null = 0, reference = NA_real_,
    # Are the rows the features of a screen, too many to draw or to name one by one?
    is_screen = FALSE,
    # The statuses of a group with a variance of zero, with no variance, and with no estimate.
    reasons = c(constant = "constant", no_df = "single", excluded = "unusable_se"),
    # Words for print() and the plots, as in `default_words`, and those for how much data there are.
    words = list(), amount = observations_amount
  )
}

# The `reasons` of an estimator whose variances are those of residuals.
residual_reasons <- c(constant = "exact_fit", no_df = "no_df", excluded = "one_arm")
