# Survey designs with replicate weights. The estimator is run again under each replicate's weights,
# and the spread of its estimates gives their errors, as in survey::withReplicates().

# The estimator's results under each replicate, or NULL for any other input. `groups` has, for each
# replicate, the numeric fields of its groups, or none if the estimator gave no result.
replicate_estimates <- function(estimator, input, request) {
  design <- input$survey
  if (!inherits(design, "svyrep.design")) {
    return(NULL)
  }
  weights <- replicate_weights(design)
  largest <- max(design_weights(design))
  factor <- design$scale * rep_len(design$rscales, ncol(weights))
  groups <- lapply_with_progress(which(factor > 0), "Refitting replicates", function(replicate) {
    own <- replicate_input(input, weights[input$row, replicate] / largest)
    Filter(is.numeric, quietly(estimator$linearise(own, request)$groups))
  })
  list(
    groups = groups, factor = factor[factor > 0], mse = isTRUE(design$mse),
    log_scale = estimator$log_scale
  )
}

# The deviations of a `statistic`, which is a function of the groups that gives a number for each.
# They have a row for each group and a column for each replicate. As in survey::svrVar(), a variance
# is the sum of the squares of a row, and a covariance the sum of the products of two. A replicate
# that gives a group no value is NA there, and one that gives an infinite value is infinite.
replicate_deviations <- function(linear, statistic) {
  replicates <- linear$replicates
  full <- statistic(linear$groups)
  value_of <- function(groups) if (is.null(groups$estimate)) NA * full else statistic(groups)
  values <- matrix(vapply(replicates$groups, value_of, full), length(full))
  finite <- replace(values, is.infinite(values), NA)
  centre <- if (replicates$mse) full else rowMeans(finite, na.rm = TRUE)
  deviations <- values - centre
  deviations[which(is_rounding_noise(abs(finite - centre), centre))] <- 0
  deviations * rep(sqrt(replicates$factor), each = length(full))
}

# The groups with their errors, from the replicates of a linearisation.
replicate_errors <- function(linear, input) {
  link <- if (linear$replicates$log_scale) log else identity
  deviations <- replicate_deviations(linear, function(groups) link(groups$estimate))
  count <- nrow(deviations)
  lost <- rowSums(is.na(deviations))
  is_unusable <- rowSums(is.infinite(deviations)) > 0 | lost == ncol(deviations)
  deviations[!is.finite(deviations)] <- 0
  df <- unlist(for_each_domain(input$survey, place_of_rows(input), count, \(x, rows) domain_df(x)))
  groups <- with_domain_errors(linear, input, apply(deviations, 1, vector_length), df)
  if (linear$form == "regression") groups <- without_unusable_errors(linear, groups, input)
  unusable <- is_unusable & groups$df > 0 & groups$informs
  if (any(unusable)) {
    groups <- exclude_groups(groups, unusable, "unusable_se")
    groups$se[unusable] <- groups$design_se[unusable] <- NA
  }
  warn_lost_replicates(lost * (groups$df > 0 & groups$informs), ncol(deviations), groups$label)
  # The weights hide the sampling units, so any domains may share them, and the replicates serve as
  # clusters.
  cells <- list(cluster = c(col(deviations)), group = c(row(deviations)))
  groups$dependence <- cluster_dependence(cells, c(deviations / groups$design_se), count)
  groups
}

# `lost` is how many of all the replicates gave each group no estimate.
warn_lost_replicates <- function(lost, replicates, labels) {
  if (any(lost > 0)) {
    fab_warn(
      "Up to ", max(lost), " of the ", replicates, " replicates gave no estimate for ",
      first_few(labels[lost > 0]), ". They are left out, as in the package survey, so those ",
      "intervals may be too narrow. Merge small groups, or small levels of `adjust_for`."
    )
  }
}
