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
    # Counts have bounds of their own, or a log scale that removes most of their skewness. The
    # jackknife measures the skewness as it goes.
    law <- input$route[["law"]]
    is_design <- !is.null(input$survey)
    if (law == "bounds" || linear$form == "ratio" && !is_design) {
      return(groups)
    }
    delayedAssign("parts", error_parts(linear, input))
    if (law == "t" || !is.null(linear$means)) {
      groups$estimate_skewness <- linearised_skewness(parts, groups)
    }
    if (is_design) groups <- with_effective_df(groups, parts)
    groups
  }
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

# The independent units of each group's error. Each has its `group`, how many `copies` it stands
# for, and whether it `is_added`. Its error has the `variance` of the working model, and the
# observed `square` and `cube`. The cube's sign is reversed if the unit is subtracted.
error_parts <- function(linear, input) {
  place <- group_places(input)
  if (linear$form == "ratio") {
    multiplier <- 1
    score <- input$weight * linear$values / max(linear$moments$sd, 0, na.rm = TRUE)
    weight <- product_of(input$weight, input$grouping$frequency)
  } else {
    multiplier <- row_contrasts(linear)
    score <- linear$score
    weight <- linear$weight
  }
  unit <- independent_units(input)
  if (is.null(unit)) {
    return(list(
      group = place, copies = weight, is_added = multiplier > 0, variance = multiplier^2,
      square = (multiplier * linear$spread)^2,
      cube = abs(multiplier)^3 * (linear$cubes %||% (score / weight)^3)
    ))
  }
  cells <- table_cells(unit, place)
  total <- totals_by(cells$codes, length(cells$group))
  is_added <- total(weight * (multiplier > 0)) > 0
  error <- total(multiplier * score) * ifelse(is_added, 1, -1)
  list(
    group = cells$group, copies = 1, is_added = is_added, square = error^2, cube = error^3,
    variance = total(product_of(multiplier^2 * weight, input$weight))
  )
}

# Each row's cluster or first-stage unit, or NULL if every observation is its own.
independent_units <- function(input) {
  design <- input$survey
  if (is.null(design)) {
    if (!is.null(input$cluster)) unit_codes(input$cluster)
  } else if (inherits(design, "svyrep.design")) {
    replicate_units(replicate_weights(design))$cluster[input$row]
  } else {
    sampling_units(design, input$total)$cluster[input$row]
  }
}

# A function that totals any values of the `parts`, with a row for each group. Its two columns are
# for the units that are subtracted and for those that are added.
totals_by_class <- function(parts, groups) {
  count <- length(groups$label)
  total <- totals_by(parts$group + count * parts$is_added, 2L * count)
  function(values) matrix(total(parts$copies * values), count)
}

# A design counts its units as if they were equal, and has no small-sample correction. Units of
# unequal variance v are worth K = sum(v)^2 / sum(v^2) equal ones. Their squared residuals have
# about K - 1 degrees of freedom, and are too small by the factor 1 - 1 / K. Adds the
# `expected_error` of each 95% interval that follows. Where verdicts would err too often, they get
# those `tail_df`.
with_effective_df <- function(groups, parts) {
  total <- totals_by_class(parts, groups)
  variance <- total(parts$variance)
  share <- variance / rowSums(variance)
  units <- variance^2 / total(parts$variance^2)
  df <- replace(groups$df, groups$df == 0, NA)
  effective <- pmin(1 / rowSums(share^2 / pmax(units - 1, 1), na.rm = TRUE), df)
  bias <- pmin(rowSums(share * pmax(1 - 1 / units, 0), na.rm = TRUE) * (1 + 1 / df), 1)
  error_at <- function(alpha) 2 * stats::pt(stats::qt(alpha / 2, df) * sqrt(bias), effective)
  groups$expected_error <- error_at(0.05)
  unsure <- which(length(df) * error_at(0.05 / length(df)) > warned_error & groups$se > 0)
  if (length(unsure) > 0) groups$tail_df <- replace(groups$df, unsure, effective[unsure])
  groups
}

# The pooled_skewness() of error_parts(). Units of unequal variance v count as the number of equal
# ones whose sum would be as skewed, sum(v)^3 / sum(v^1.5)^2. The errors of a ratio of means are
# taken relative to them, so that the multipliers depend on the design alone.
linearised_skewness <- function(parts, groups) {
  total <- totals_by_class(parts, groups)
  variance <- total(parts$variance)
  squares <- total(parts$square)
  # Rounding keeps a whole number of equal units whole.
  n <- na_as_zero(signif(variance^3 / total(parts$variance^1.5)^2, 11)) * groups$informs
  means <- groups$arm_means
  if (!is.null(means)) variance <- variance * (means / max(means[groups$informs, ], 1e-300))^2
  sd <- sqrt(squares / variance * n / abs(n - 1))
  cubes <- total(parts$cube) * abs((n - 1) / squares)^1.5
  pooled_skewness(n, sd, cubes, sqrt(variance / n), groups$dependence)
}

# The delta method's two-sided interval for a ratio holds while both means lie at least this many
# standard errors from zero.
least_errors_from_zero <- 6

# Which groups have a ratio with a mean that is nearer than that.
is_near_zero <- function(groups) {
  errors <- groups$mean_errors %||% cbind(0, 0)
  (pmax(errors[, 1], errors[, 2]) * groups$se > 1 / least_errors_from_zero) %in% TRUE
}
