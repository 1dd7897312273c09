# What a linearisation says of the tails of each group's t statistic. R/family-tails.R widens the
# intervals by it.

# Makes a sampling's `errors` also describe the groups' tails.
with_tails <- function(errors) {
  function(linear, input) {
    groups <- errors(linear, input)
    if (!is.null(linear$means)) {
      se <- lapply(1:2, function(arm) suppressWarnings(errors(of_mean(linear, arm), input))$se)
      groups$mean_errors <- do.call(cbind, se) / groups$se
    }
    # Means of equal clusters that groups do not share are exact for normal data, and stay so.
    if (is.null(groups$about$caveat) && is.null(input$counts)) {
      return(groups)
    }
    groups$skewness <- NULL
    if (is_screened_out(linear, input, groups)) {
      return(groups)
    }
    parts <- error_parts(linear, input)
    groups$estimate_skewness <- skewness_of_parts(parts, groups, input)
    if (is.null(input$survey)) groups else with_effective_df(groups, parts)
  }
}

# So many groups are enough to show any skewness that matters.
most_screened_groups <- 2000

# Whether the first of very many groups show no skewness. The jackknife is much quicker than a
# search of all their clusters.
is_screened_out <- function(linear, input, groups) {
  is_jackknife <- linear$form == "ratio" && is.null(input$survey)
  if (!is_jackknife || length(groups$label) <= most_screened_groups) {
    return(FALSE)
  }
  place <- group_places(input)
  rows <- which(place <= most_screened_groups)
  for (name in c("numerator", "denominator")) linear[name] <- list(linear[[name]][rows])
  input$cluster <- input$cluster[rows]
  fields <- intersect(c("label", "informs", "estimate", "se", "kish_size"), names(groups))
  first <- lapply(groups[fields], utils::head, most_screened_groups)
  is.null(skewness_of_parts(error_parts(linear, input, place[rows]), first, input))
}

# The linearisation of the log of one arm's mean, from that of a ratio of means.
of_mean <- function(linear, arm) {
  as_estimate <- function(groups) replace(groups, "estimate", list(groups$arm_means[, arm]))
  own <- c("contrast", "coupling", "scale")
  linear[own] <- linear$means[[arm]][own]
  linear$groups <- as_estimate(linear$groups)
  if (!is.null(linear$replicates)) {
    linear$replicates$groups <- lapply(linear$replicates$groups, as_estimate)
  }
  linear
}

# A design counts its units as if they were equal, and has no small-sample correction. This adds
# the `expected_error` of each 95% interval, given the units' true sizes. Where intervals would err
# too often, the FAB test gets Satterthwaite's degrees of freedom as `fab_df`. Where verdicts would,
# they get them as `tail_df`.
#
# Let the units of a class have the shares v of the variance and s of the class's size. Their
# residuals have the covariance G = diag(v) + s a' + a s', with a = s sum(v) / 2 - v. The variance
# is estimated with the bias trace(G), on trace(G)^2 / trace(G^2) degrees of freedom.
with_effective_df <- function(groups, parts) {
  total <- totals_by_class(parts, groups)
  cell <- cbind(parts$group, 1 + parts$is_added)
  v <- parts$variance / rowSums(total(parts$variance))[parts$group]
  s <- parts$size / total(parts$size)[cell]
  a <- s * total(v)[cell] / 2 - v
  trace <- rowSums(total(v + 2 * s * a))
  squares <- rowSums(total(v^2 + 4 * v * s * a) + 2 * total(s * a)^2 + 2 * total(s^2) * total(a^2))
  df <- replace(groups$df, groups$df == 0, NA)
  effective <- pmin(pmax(trace^2 / squares, 1), df)
  bias <- clamped(trace * (1 + 1 / df), c(0, 1))
  error_at <- function(alpha) 2 * stats::pt(stats::qt(alpha / 2, df) * sqrt(bias), effective)
  groups$effective_df <- ifelse(is.na(effective), groups$df, effective)
  groups$expected_error <- error_at(0.05)
  unsure <- which(length(df) * error_at(0.05 / length(df)) > warned_error & groups$se > 0)
  if (length(unsure) > 0) groups$tail_df <- replace(groups$df, unsure, effective[unsure])
  few <- which(groups$expected_error > warned_error & groups$se > 0)
  if (length(few) > 0) groups$fab_df <- replace(groups$df, few, effective[few])
  groups
}

# The delta method's two-sided interval for a ratio holds while both means lie at least this many
# standard errors from zero.
least_errors_from_zero <- 6

# Which groups have a ratio with a mean that is nearer than that.
is_near_zero <- function(groups) {
  errors <- groups$mean_errors %||% cbind(0, 0)
  # Counts can give exactly that many, and rounding must not decide.
  (pmax(errors[, 1], errors[, 2]) * groups$se > (1 + 1e-9) / least_errors_from_zero) %in% TRUE
}
