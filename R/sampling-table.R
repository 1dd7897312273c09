# A sampling answers the second of a fit's three questions: how large the estimates' errors are, and
# how they depend on one another, given how the rows were sampled.

# `assumes` is what summary() says that it assumes. `takes` names the estimator's operation whose
# result it needs. `errors` is a function of that result and the input, which gives the groups with
# their errors. `reasons` replace some of the estimator's.
new_sampling <- function(assumes, takes = "summarise", errors = function(groups, input) groups,
                         reasons = NULL) {
  list(words = list(sampling = assumes), takes = takes, errors = errors, reasons = reasons)
}

samplings <- function() {
  independent_rows <- "independent rows, within and between groups"
  list(
    rows = new_sampling(independent_rows),
    residuals = new_sampling(independent_rows, "linearise", with_tails(residual_errors)),
    clusters = new_sampling(
      function(fit) paste0("independent clusters (", fit$cluster, ")"), "linearise",
      with_tails(cluster_errors), c(constant = "constant_clusters", no_df = "one_cluster")
    ),
    design = new_sampling(
      "that the design describes how the rows were sampled", "linearise",
      with_tails(design_errors), c(no_df = "no_design_df")
    ),
    independent = new_sampling("independent estimates (if not, give `vcov`)"),
    known = new_sampling(
      paste(
        "correlations that the design fixes (for a sample or sandwich covariance, use",
        "correlations = \"estimated\")"
      ),
      errors = with_correlation
    ),
    estimated = new_sampling(
      "unbiased estimates, and a covariance that allows for all dependence",
      errors = with_dependence
    ),
    model = new_sampling(
      "independent errors with the variances of the model (if not, give `vcov`)",
      errors = with_model_covariance
    )
  )
}

# The kinds of variance that a fit can have, as `fit$variance` names them. Each has its `words`, and
# says whether every group has its `own` estimate of it, with degrees of freedom that can be added.
# One that the groups share also says what it `assumes`.
variances <- utils::read.table(header = TRUE, fill = TRUE, text = "
             own    words                    assumes
  common     FALSE  'common variance'        'one variance for all groups'
  residual   FALSE  'one residual variance'  'one variance for all groups'
  moderated  FALSE  'moderated variances'    'variances that are alike in kind'
  separate   TRUE   'separate variances'
  welch      TRUE   'a variance for each arm'
  sandwich   TRUE   'heteroscedasticity-robust (HC2) standard errors'
  cluster    TRUE   'cluster-robust variances'
  design     TRUE   'design-based variances'
  known      FALSE  'known standard errors'
  fixed      FALSE  'fixed dispersion'
  given      FALSE  'known covariance'
  estimated  FALSE  'estimated covariance'
  binomial   FALSE  'binomial variation'
  poisson    FALSE  'Poisson variation'
  any        FALSE  'any distribution'
")

variance_assumption <- function(fit) {
  assumes <- variances[fit$variance, "assumes"]
  if (nzchar(assumes)) paste(assumes, "(if not, use variance = \"separate\")")
}
