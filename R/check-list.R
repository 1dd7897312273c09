# The stage of checks: what the data say against a route's assumptions. None changes an interval.

# Every check, by its code, in the order in which they run.
all_checks <- function() {
  c(
    shape_checks(), size_checks(), variance_checks(), copy_checks(), subject_checks(),
    count_checks(), unit_checks(), missing_checks(), total_checks(), prior_checks(),
    object_checks(), stack_checks(),
    # Fits of the first three formats stored their remarks as text.
    list(text = new_check(words = function(remark, fit) remark$text))
  )
}

# The result of all_checks(), which is found when the package loads.
checks <- NULL

# What a fit assumes, and so what is checked.
assumptions_of <- function(input, groups, request) {
  if (is.null(input$response)) {
    return(c("normal_estimates", "distinct_groups", "fair_prior"))
  }
  is_measured <- request$family == "gaussian" && is.null(request$quantile)
  is_independent <- request$sampled_as == "rows"
  # A database's sums show no subjects. Rows with trials or an exposure are usually strata, such as
  # age bands, and are left to the check for overdispersion.
  may_be_subjects <- is.null(input$summed) && is.null(input$counts$size)
  assumed <- c(
    normal_errors = is_measured, one_variance = request$variance == "common",
    alike_arms = is_measured && has_two_arms(groups) && request$route[["sampling"]] == "rows" &&
      request$variance != "welch",
    count_variance = !is.null(input$counts) && is_independent,
    independent_groups = is_independent && may_be_subjects && is.null(request$given),
    many_units = !is_independent, complete_rows = TRUE, distinct_rows = is.null(input$summed),
    large_samples = TRUE, distinct_groups = TRUE, fair_prior = TRUE
  )
  names(assumed)[assumed]
}

run_checks <- function(input, groups, request) {
  assumed <- assumptions_of(input, groups, request)
  # Two checks need these moments.
  if ("normal_errors" %in% assumed) input$moments <- cell_moments(input, groups)
  remarks <- input$remarks
  made <- character()
  for (code in names(checks)) {
    check <- checks[[code]]
    fields <- if (any(check$assumption == assumed) && !any(check$unless %in% made)) {
      check$find(input, groups, request)
    }
    if (!is.null(fields)) {
      remarks <- c(remarks, list(c(list(code = code), fields)))
      made <- c(made, code)
    }
  }
  remarks
}

# The words of each of a fit's remarks.
remark_text <- function(remarks, fit) {
  vapply(remarks, function(remark) checks[[remark$code]]$words(remark, fit), "")
}

# The rows' `notes`, with those that the remarks give. A note on missing counts replaces one that
# would blame no exposure.
with_remark_notes <- function(text, remarks) {
  for (remark in remarks) {
    rows <- setdiff(remark[["noted"]], NA)
    kept <- !text[rows] %in% c(NA, if (remark$code == "missing_counts") notes[["empty_stratum"]])
    text[rows] <- paste0(remark[["note"]], ifelse(kept, paste(";", text[rows]), ""))
  }
  text
}
