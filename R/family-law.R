# A law says how estimates and their errors become priors, intervals and p-values. It is a table of
# operations, as a family is to glm(), and is made by a function of the estimator. Methods, plots
# and simulations call these operations, and never ask which law a fit has.
#
# `groups` is described in R/input-records.R, `scheme` in R/engine-scheme.R, and `procedure` in
# R/engine-procedure.R. `tail` is the error rate of one end. Ends are c(lower ends, upper ends).

# What every law writes, and the type of each.
required_fields <- c(
  stored_groups = "character", # the fields of `groups` that a fit keeps
  prior = "function", # (groups, scheme): the FAB procedure
  standard_procedure = "function", # (groups, scheme): that of the standard test
  intervals = "function", # (procedure, alpha): list(value = ends, status)
  pvalues = "function", # (procedure, null): list(value, status)
  columns = "function", # (groups, scheme, procedure): se, df, prior_mean, prior_var, and any more
  bayes = "function", # (groups, scheme, procedure, tail): the ends of the posterior interval
  draw = "function" # (groups, truth): new groups, for a simulation
)

# The optional fields and their defaults, some of which call the required fields of `law`.
default_fields <- function(law) {
  list(
    # Adds what the law needs to the groups that a sampling gave.
    prepare = identity,
    # Words, as in `default_words`; and the `variance`, `prior` and `caveat` that the law fixes.
    words = list(), about = list(),
    # NULL if a prior cannot be given. Otherwise a function of the groups and a stated prior: its
    # `centre`, `spread` and `within_sd` on the law's own scale, and any further fields.
    stated = NULL,
    # NULL, or a function (fit, rows) that gives some of a fit's rows as one group.
    merged = NULL,
    # The overall value of some rows: that group's estimate, or else their weighted mean.
    overall = function(fit, rows) {
      group <- if (!is.null(law$merged)) law$merged(fit, rows)
      as.double(group$estimate %||% weighted_overall(fit, rows))
    },
    # The ends of its standard interval, or NULL if that is the t interval of a weighted mean.
    overall_ends = if (!is.null(law$merged)) {
      function(fit, rows, tail) standard_ends(law, law$merged(fit, rows), tail)
    },
    # NULL if the test of heterogeneity takes those rows as the table has them. Otherwise a function
    # (fit, rows) that gives the fields of tested_rows() that differ.
    tested = NULL,
    # Each of those rows' value if they were all alike, where that is not the overall value.
    alike = NULL,
    # Can one row's variance be far above the others' when all are alike? Under one law for counts
    # it cannot, and a test that takes the overall value as known is conservative.
    own_variances = FALSE,
    # The fields of the scheme that a fit keeps, or NULL for all.
    stored_scheme = NULL,
    # Fields of the procedure that are not by row, and those of them that `groups` stores too.
    shared_by_rows = character(), stored_once = character(),
    scheme = function(groups, design, request) subsampled_scheme(groups, design, request$folds),
    # Each row's status, given what find_intervals() found, and the note for each status.
    explain = function(found, groups, scheme) {
      widened <- which(groups$widening > 1 & found$status == 0)
      why <- ifelse(groups$widening[widened] < unbounded_widening, "unsure_slopes", "few_for_slope")
      with_exclusions(replace(found$status, widened, statuses[why]), groups)
    },
    notes = function(status, groups, alpha) note_for(status),
    # The ends of the standard interval. A caller that has the `columns` may save work with them.
    standard = function(groups, scheme, tail, columns) standard_ends(law, groups, tail, scheme),
    # Where a tail of the standard test errs too often: the procedure of an equal-tailed test whose
    # tails hold, for verdicts and one-sided bounds. Otherwise NULL.
    cautious_procedure = function(groups, scheme) NULL,
    # Each row's shrunken estimate: by default, the posterior median.
    shrunk = function(fit) {
      law$bayes(fit$groups, fit$scheme, fit$procedure, 0.5)[seq_len(nrow(fit$table))]
    },
    # Where a row's test depends on its estimate alone, a list as in R/family-outcomes.R.
    outcomes = function(fit, null) NULL,
    # Where the standard test depends on one size, its lower and then its upper limits at `size`.
    funnel = function(fit, reference, size, tail) NULL,
    # The sharp intervals of a selection of R/engine-top.R, or NULL if there is no such method.
    top = function(fit, selection) NULL,
    truth = estimates_as_truth
  )
}

# Makes a law from the fields that it has `shared` with others and its own, and checks them.
new_law <- function(shared = list(), ...) {
  law <- c(shared, list(...))
  defaults <- default_fields(law)
  types <- c(required_fields, vapply(Filter(Negate(is.null), defaults), mode, ""))
  complete <- c(law, defaults[!names(defaults) %in% names(law)])
  wrong <- types != vapply(complete[names(types)], mode, "")
  problems <- c(
    sprintf("has no field `%s`", setdiff(names(law), c(names(types), names(defaults)))),
    sprintf("has `%s` twice", names(law)[duplicated(names(law))]),
    sprintf("needs `%s` as a %s", names(types), types)[wrong]
  )
  if (length(problems) > 0) fab_stop("A law ", problems[1], ".")
  complete
}

# The ends that a law's standard test gives. Only a t statistic needs the `scheme`.
standard_ends <- function(law, groups, tail, scheme = NULL) {
  law$intervals(law$standard_procedure(groups, scheme), 2 * tail)$value
}

# The true `value`s of a simulation, and a `scale` for its widths.
estimates_as_truth <- function(fit) {
  value <- replace(fit$groups$estimate, !fit$groups$informs, 0)
  list(value = value, scale = rep(if (max(value) > 0) max(value) else 1, length(value)))
}

# The one path from groups to intervals. Returns the `procedure`, the `ends` and each row's
# `status`: what is wrong with its data, how its interval failed, or else why it has no prior.
find_intervals <- function(kind, groups, scheme, alpha) {
  procedure <- kind$prior(groups, scheme)
  result <- kind$intervals(procedure, alpha)
  found <- list(procedure = procedure, ends = result$value, status = procedure$status)
  failed <- which(result$status != 0)
  found$status[failed] <- result$status[failed]
  found$status <- kind$explain(found, groups, scheme)
  found
}

# Gives each group that informs no prior its `exclusion_status`, or else the status `reason`.
with_exclusions <- function(status, groups, reason = "no_trials") {
  excluded <- which(!groups$informs)
  replace(status, excluded, groups$exclusion_status[excluded] %||% statuses[[reason]])
}

# The `columns` of a law of counts, whose FAB and standard tests have the same `se` and `df`.
count_columns <- function(groups, se, prior_mean, prior_var, df = rep(Inf, length(se))) {
  c(list(
    se = se, df = df, prior_mean = prior_mean, prior_var = prior_var, fab_se = se, fab_df = df,
    events = groups$events
  ), groups[names(groups) == "expected"])
}
