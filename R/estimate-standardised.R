# Directly standardised means and proportions: each group's mean in each stratum, weighted by the
# stratum's share of a standard population. Rates from clusters or a design go the same way.

standardised_estimator <- function(outcome, quantity) {
  new_estimator(
    outcome,
    target = c("adjust_for", "standard"), linearise = linearise_strata,
    sandwich_variances = "separate", words = estimator_words(quantity)
  )
}

standardised_mean_estimator <- function() {
  standardised_estimator("gaussian", function(fit) paste("Standardised mean", fit$response))
}

direct_proportion_estimator <- function() {
  standardised_estimator("binomial", \(fit) paste("Standardised proportion of", event_name(fit)))
}

# The totals of some values, with a row for each group and a column for each stratum.
strata_totals <- function(values, input) {
  count <- length(input$groups$label)
  matrix(.Call(C_totals, values, input$strata$cell, count * length(input$strata$share)), count)
}

# The linearisation of such an estimate. A group's own terms are its strata.
linearise_strata <- function(input, request) {
  counts <- input$counts
  groups <- new_groups(input$groups, n = input$groups$used)
  if (!is.null(counts)) groups <- total_counts(input)
  place <- group_places(input)
  count <- length(groups$label)
  strata <- input$strata
  share <- rep(strata$share, each = count)
  over_strata <- function(cells) rowSums(replace(cells, share == 0, 0))
  rows <- if (is.null(counts)) measured_strata(input) else counted_strata(input)
  cell_weight <- strata_totals(rows$weight, input)
  mean <- matrix(replace(rows$mean, !cell_weight > 0, NA), count)
  groups$estimate <- without_nan(over_strata(share * mean))
  groups <- exclude_groups(groups, is.na(groups$estimate), "missing_stratum")
  groups$weight <- rowSums(cell_weight)
  # The overall value is standardised from each stratum's mean over all the groups.
  scaled <- (cell_weight / sum(groups$weight))[, strata$share > 0, drop = FALSE]
  groups$pooled <- list(numerator = scaled * (share * rows$mean)[share > 0], denominator = scaled)
  squared_weight <- strata_totals(product_of(rows$weight, input$weight), input)
  kish_size <- 1 / over_strata(share^2 * squared_weight / cell_weight^2)
  groups$precision <- groups$kish_size <- replace(kish_size, !groups$informs, 1)
  if (!is.null(counts)) {
    pooled <- colSums(cell_weight * mean, na.rm = TRUE) / colSums(cell_weight)
    sizes <- strata_totals(row_sizes(counts), input)
    groups$expected <- drop(sizes %*% na_as_zero(pooled))
    # A small stratum with no events hides its variance, so Kish's size caps independent rows.
    if (request$sampled_as == "rows") groups$most_size <- groups$kish_size
  }
  inverse <- ifelse(cell_weight > 0, 1 / sqrt(abs(cell_weight)), 0)
  by_row <- inverse[strata$cell]
  regression_linearisation(
    groups, share * inverse, matrix(0, count, 0), rows$unit,
    place = place, weight = rows$weight, score = rows$score, spread = rows$spread,
    cubes = rows$cubes, stratum = strata$stratum, basis = \(k) (strata$stratum == k) * by_row,
    exact = rows$exact
  )
}

# Each cell's `mean` of a measurement, with the fields of a linearisation that go by row.
measured_strata <- function(input) {
  rows <- regression_rows(input)
  weight <- rows$weight %||% rep(1, length(rows$place))
  cells <- list(place = input$strata$cell, count = rows$count * length(input$strata$share))
  fit <- fit_within(input$response, NULL, c(cells, list(weight = weight)))
  list(
    mean = fit$own_mean, weight = weight, score = weight * fit$residual, spread = abs(fit$residual),
    unit = fit$unit, exact = is_fitted_exactly(input$response, fit, rows, input$rounding)
  )
}

# The same for counts.
counted_strata <- function(input) {
  counts <- input$counts
  weight <- product_of(row_sizes(counts), input$weight)
  events <- product_of(counts$events, input$weight)
  mean <- c(strata_totals(events, input) / strata_totals(weight, input))
  own <- mean[input$strata$cell]
  share <- events / pmax(weight, 1e-300)
  c(
    list(mean = mean, weight = weight, score = events - weight * own, unit = 1),
    if (counts$bounded && is.null(input$weight)) trial_moments(share, share - own)
  )
}
