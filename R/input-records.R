# The three records that pass between the stages of a fit, with the meaning of every field. The
# others are a linearisation (R/estimate-linearisation.R), a remark (R/check-list.R), a scheme
# (R/engine-scheme.R) and a procedure (R/engine-procedure.R).

# What the user asked for. A front door makes it from its checked arguments.
request_fields <- c(
  reader = "which of input_readers() reads the data",
  call = "the call, for update()",
  data = "the argument: a data frame, a survey design, a database table or NULL",
  level = "the confidence level",
  variance = "the argument, with its default filled in",
  prior = "'normal' or 'robust'",
  given = "a prior from fab_prior(), to use in place of a fitted one",
  covariates = "the formula of the prior's mean",
  folds = "the number of folds, if the user chose it",
  written = "some arguments as they were written, unevaluated",
  # For a formula.
  route = "the names of the estimator, the sampling and the law",
  formula = "the argument",
  terms = "its terms, which are found once the data's columns are known",
  family = "'gaussian', 'binomial' or 'poisson'",
  link = "the family's link if there is an effect, and otherwise ''",
  target = "the names of the arguments that say what is estimated, or 'mean'",
  sampled_as = "'rows', 'clusters' or 'design'",
  quantile = "the argument", effect = "the argument", adjust_for = "the argument",
  cluster = "the argument", na_action = "the argument `na.action`",
  subset = "the argument's value, or for a database its expression and environment",
  exposure = "likewise", standard = "likewise", frequency = "likewise",
  # For estimates from elsewhere.
  columns = "the values of the arguments of fab_estimates() that go by row",
  taken_from = "the class of a model or result that those were taken from",
  object = "the model or other result that fab() was given",
  parm = "the argument", vcov = "the argument", df = "the argument", correlations = "the argument"
)

new_request <- function(...) {
  new_record(c(...), request_fields)
}

# The data, read and checked. No later stage reads the user's data or evaluates their expressions.
input_fields <- c(
  route = "as in a request",
  groups = "the groups' labels, and for estimates from elsewhere their estimates and errors",
  prior_design = "the design of the prior's mean, as in R/input-covariates.R",
  about = "what the fit says of its data, as in new_fab()",
  remarks = "remarks that came with another package's object",
  # For rows. These have a value for each row that `subset` and `na.action` leave.
  response = "the response or the events, which is NA for a row that cannot be used",
  grouping = "each row's group and frequency, as in R/input-grouping.R",
  columns = "the variables that make the groups",
  counts = "the checked events, with their trials or exposure, as in R/input-count-rows.R",
  risk = "each trial's known risk",
  arms = "the predictor of an effect, as read_arms() gives it",
  adjust_for = "the adjusters, as in R/input-adjusters.R",
  strata = "the strata of a direct standardisation, as row_strata() gives them",
  cluster = "the cluster, as a number",
  weight = "the survey weight, as a share of the design's largest",
  full_weight = "if `weight` is that of a replicate, the weight in the full sample",
  row = "the row's place in the data",
  # These describe the rows as a whole.
  data = "the variables, for the checks that look at unused ones",
  total = "how many rows the data have",
  survey = "the survey design", units = "its sampling_units(), or those behind its replicates",
  average = "if an adjuster is crossed, the row at which estimates are taken, by slope",
  moments = "for plain means, the response's group_moments()",
  rounding = "by group, the spread that the operands of a difference could give by rounding alone",
  is_expected = "whether the exposure is named as an expected count",
  uncounted = "the rows whose count is missing beside a known exposure",
  lost_strata = "the strata of the standard that have no row, and those `suppressed`",
  weightless = "the labels of a survey's groups that have no weight",
  summed = "for rows that stand in for a database's sums, the summed_fields of the real ones",
  # For estimates from elsewhere.
  covariance = "their covariance matrix",
  reading = "what was read from another package's object, as in R/input-objects.R"
)

new_input <- function(...) {
  new_record(list(...), input_fields)
}

# What stand-in rows cannot show. A database's cells are the first rows of its input.
summed_fields <- c(
  is_binary = "whether every response is 0 or 1", sd = "each cell's standard deviation",
  origin = "what was taken from every response, where the estimates do not depend on it",
  nonzero = "for a ratio of means, how many of each cell's responses are not zero",
  leverage = "for a sandwich with a baseline, the sums that leverage_sums() describes",
  dispersion = "for counts, the cells' dispersion_sums()", sample = "the table's first rows",
  within_strata = "a function of some columns' names that asks for their strata_dispersion()"
)

# The groups. Each stage adds to them, and a fit stores the fields that its law names. A field has a
# value for each group unless it says otherwise, and is absent where it does not apply.
group_fields <- c(
  # From the input.
  label = "the label", shown = "the label for display, from value labels",
  listed = "all the labels, with those of groups whose rows were all dropped",
  ranked = "one logical: are the groups in the order of label_rank()?",
  positional = "one logical: are the labels only row numbers?",
  used = "how many observations it has", code = "its code in the rows' grouping",
  row = "for a given estimate, its row in the input",
  # From the estimator.
  n = "the table's column: observations, trials or exposure", estimate = "the table's column",
  events = "the table's column", expected = "the table's column",
  columns = "a list of further columns for the table",
  about = "one list of what the fit says of its method, as in new_fab()",
  informs = "whether it may inform the other groups' priors; one value may serve all",
  exclusion_status = "the status of a group that may not",
  weight = "its share of the overall value, up to a factor",
  pooled = "matrices whose columns' totals give the overall value, as in weighted_overall()",
  precision = "the variance of one observation over that of the estimate, from the design alone",
  root_precision = "its root, where `precision` is scaled so as not to overflow",
  kish_size = "Kish's effective number of trials, or the exposure, under survey weights",
  most_size = "a cap on the effective size, where that is not `n`",
  arm_events = "a matrix of the events in each arm", arm_sizes = "the arms' trials or exposure",
  arm_means = "for a ratio of two means, a matrix of those",
  strata = "for a direct rate, its `events` and `exposure` by stratum, and each stratum's `share`",
  adjusted_exposure = "the exposure that would give its expected count at the overall rate",
  widening = "the factor by which the error of fitted slopes raises its standard error",
  # For the checks: functions of some rows' numbers.
  adjusted_response = "gives their response, less what any slopes explain",
  relative_rate = "gives the factor by which their adjusters multiply the rate",
  # From the sampling, or from the estimator if the rows are independent.
  se = "the standard error; one that is not positive means that there is no variance",
  df = "its degrees of freedom", tail_df = "fewer, for tests far out in the tails",
  expected_error = "for a survey, the chance that its 95% interval misses, given its unequal units",
  effective_df = "for a survey, Satterthwaite's degrees of freedom for those units",
  fab_df = "those for the FAB test, which are `effective_df` where that chance is too high",
  design_se = "a survey's standard error, even where it has no degrees of freedom",
  clusters = "how many clusters it has", kish_clusters = "Kish's effective number of those",
  dependence = "estimated correlations, as in R/engine-dependence.R",
  skew = "one measure of the rows' skew, as group_moments() gives it",
  skewness = "on an exact route, one number: the rows' skewness, if it is beyond chance",
  estimate_skewness = "on an approximate route, that of its estimate, from pooled_skewness()",
  mean_errors = "for a ratio of two means, a matrix of their relative errors as multiples of `se`",
  residual_sd = "its own spread, where `se` is pooled", residual_df = "the df of that",
  residual_cubes = "the sum of its standardised residuals' cubes",
  unit_se = "its standard error for a residual variance of 1",
  coupling = "a matrix of its parts of the errors of common slopes, for that variance",
  split = "the residuals' two shares, as in split_procedure()",
  variance_prior = "limma's prior for the variances, as in R/engine-moderated.R",
  correlation = "the known correlations of the groups that inform", rank = "their rank",
  root = "a root of that matrix", residuals = "a model's independent residual effects",
  # For the laws of counts.
  outcome = "the count whose law is used, where that is not `events`",
  most_outcome = "the largest value that this count could take",
  diagonal_gaps = "for a 2 by 2 table, a matrix of the differences along its two diagonals",
  log_offset = "for two rates, the log of the ratio of their exposures",
  ratios = "for unequal risks, all the groups' laws, as in src/laws/ratio_table.h",
  ratios_before = "how many of those numbers come before its own",
  certain = "its events that had a risk of 1", mix = "one case_mix_table()",
  effective = "the counts that stand in for an exact test, as in R/family-bounds.R",
  # For quantiles.
  quantile = "one number: which quantile", values = "all the responses, sorted within groups",
  before = "how many of those come before its own",
  stored = "with frequencies, how many it has", ranks = "and the observations before each value"
)

# Makes groups, or sets fields of those that an earlier stage made.
new_groups <- function(groups = list(), ...) {
  with_fields(groups, list(...), group_fields)
}
