# The path of the data. Every front door makes a request, and calls this.

fit_request <- function(request) {
  with_progress({
    input <- input_readers()[[request$reader]](request)
    kind <- kind_for(input$route)
    begin_stage("Estimating")
    estimates <- kind$estimate(input, request)
    estimates$replicates <- replicate_estimates(kind, input, request)
    begin_stage("Finding errors")
    groups <- new_groups(kind$prepare(kind$errors(estimates, input)))
    begin_stage("Checking the data")
    remarks <- run_checks(input, groups, request)
    scheme <- plan_priors(kind, groups, input$prior_design, request)
    found <- find_intervals(kind, groups, scheme, 1 - request$level)
    new_fab(kind, groups, scheme, found, remarks, describe_request(request, input, groups))
  })
}

# The scheme by which each group gets its prior: from the other groups, or from the user.
plan_priors <- function(kind, groups, design, request) {
  scheme <- kind$scheme(groups, design, request)
  if (is.null(scheme$folds) && !is.null(request$folds)) {
    fab_stop("There is no method for `folds` with correlated estimates. Leave it out.")
  }
  if (is.null(request$given)) scheme else with_given_prior(scheme, kind, groups, request)
}

# What a fit says of itself. Of two fields with one name, the first holds.
describe_request <- function(request, input, groups) {
  c(groups$about, input$about, request[c("level", "call", "variance", "prior")], list(
    covariates = request$given$covariates %||% covariates_text(request$covariates)
  ))
}
