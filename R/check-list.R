# The stage of checks: what the data say against a route's assumptions. None changes an interval.

# Every check, by its code, in the order in which they run.
all_checks <- function() {
  # One fault of a table can look like several, so only the first that is found is reported.
  repeats <- c("frequency", "copies")
  subjects <- c(repeats, "repeated_subjects")
  totals <- c(repeats, "total_group", "total_rows")
  c(list(
    binary = new_check("normal_errors", find_binary, binary_words),
    skewed_estimates = new_check("large_samples", find_skewed_estimates, skewed_estimates_words),
    skew = new_check("normal_errors", find_skew, skew_words, c("binary", "skewed_estimates")),
    near_zero = new_check("large_samples", find_near_zero, near_zero_words, "binary"),
    small_stratum = new_check("large_samples", find_small_stratum, small_stratum_words),
    whole_range = new_check("large_samples", find_whole_range, whole_range_words),
    unequal_spread = new_check("one_variance", find_unequal_spread, unequal_spread_words),
    unequal_arms = new_check("alike_arms", find_unequal_arms, unequal_arms_words, "binary"),
    frequency = new_check("distinct_rows", find_frequency_table, frequency_words),
    row_means = new_check("distinct_rows", find_row_means, row_means_words),
    copies = new_check("distinct_rows", find_copies, copies_words, "frequency"),
    repeated_subjects = new_check("independent_groups", find_subjects, subjects_words, subjects),
    lined_up = new_check("independent_groups", find_lined_up, lined_up_words, subjects),
    overdispersion = new_check("count_variance", find_overdispersion, overdispersion_words),
    own_slopes = new_check("count_variance", find_own_slopes, own_slopes_words),
    lone_clusters = new_check("many_units", find_lone_clusters, lone_clusters_words),
    spent_clusters = new_check("many_units", find_spent_clusters, spent_clusters_words),
    few_units = new_check("many_units", find_few_units, few_units_words),
    missing_counts = new_check("complete_rows", find_missing_counts, missing_counts_words),
    lost_strata = new_check("complete_rows", find_lost_strata, lost_strata_words),
    no_weight = new_check("complete_rows", find_no_weight, no_weight_words),
    total_group = new_check("distinct_groups", find_total_group, total_group_words, totals),
    total_rows = new_check("distinct_rows", find_total_rows, total_rows_words, totals),
    named_total = new_check("distinct_rows", find_named_total, named_total_words, totals),
    continuous_groups = new_check("normal_errors", find_continuous, continuous_words),
    own_results = new_check("fair_prior", find_own_results, own_results_words),
    sorted_rows = new_check("fair_prior", find_sorted_rows, sorted_rows_words),
    few_events = new_check("normal_estimates", find_few_events, few_events_words),
    few_levels = new_check("normal_estimates", find_few_levels, few_levels_words),
    few_clusters = new_check("normal_estimates", find_few_clusters, few_clusters_words),
    collapsed = new_check("normal_estimates", find_collapsed, collapsed_words),
    scattered = new_check("normal_estimates", find_scattered, scattered_words, "collapsed"),
    sample_rank = new_check("normal_estimates", find_sample_rank, sample_rank_words),
    unknown_dependence = new_check("normal_estimates", find_taken_from, taken_from_words),
    stacked = new_check("distinct_groups", find_stacked, stacked_words),
    # Fits of the first three formats stored their remarks as text.
    text = new_check(words = function(remark, fit) remark$text)
  ), reader_remarks())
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
  # A database's sums and a table of frequencies show no subjects. Rows with trials or an exposure
  # are usually strata, such as age bands, and are left to the check for overdispersion.
  may_be_subjects <- is.null(input$summed) && is_plain_table(input) && is.null(input$counts$size)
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
