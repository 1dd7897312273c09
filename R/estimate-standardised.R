# Directly standardised means and proportions: each group's mean in each stratum, weighted by the
# stratum's share of a standard population. Rates from clusters or a design go the same way.

#' @noRd
standardised_mean_estimator <- function() {
  quantity <- function(fit) paste("Standardised mean", fit$response)
  new_estimator(
    "gaussian",
    target = c("adjust_for", "standard"), laws = c(separate = "residuals"),
    linearise = function(input, request, weight) linearise_strata(input, NULL, weight),
    words = count_words(quantity)
  )
}

#' @noRd
direct_proportion_estimator <- function() {
  new_estimator(
    "binomial",
    target = c("adjust_for", "standard"), laws = c(separate = "residuals"),
    linearise = function(input, request, weight) linearise_strata(input, row_trials(input), weight),
    words = count_words(function(fit) paste("Standardised proportion of", event_name(fit)))
  )
}

#' The linearisation of such an estimate. A group's own terms are its strata.
#' @param input The result of read_rows().
#' @param counts NULL for a measurement, or the result of row_trials() or row_exposures().
#' @param weight NULL, or a double vector of survey weights.
#' @noRd
linearise_strata <- function(input, counts, weight) {
  measured <- if (is.null(counts)) measured_rows(input)
  groups <- measured$groups %||% total_counts(input, counts)
  place <- group_places(input, groups)
  count <- length(groups$label)
  strata <- row_strata(input, place, count)
  share <- rep(strata$share, each = count)
  total <- function(values) matrix(.Call(C_totals, values, strata$cell, length(share)), count)
  over_strata <- function(cells) rowSums(replace(cells, share == 0, 0))
  rows <- strata_rows(input, counts, weight, strata$cell, length(share))
  cell_weight <- total(rows$weight)
  groups$n <- groups[["n"]] %||% groups$used
  groups$estimate <- without_nan(over_strata(
    share * replace(rows$mean, !cell_weight > 0, NA) + 0 * cell_weight
  ))
  groups <- exclude_groups(groups, is.na(groups$estimate), "missing_stratum")
  groups$weight <- rowSums(cell_weight)
  # The overall value is standardised from each stratum's mean over all the groups.
  scaled <- (cell_weight / sum(groups$weight))[, strata$share > 0, drop = FALSE]
  groups$pooled <- list(numerator = scaled * (share * rows$mean)[share > 0], denominator = scaled)
  kish_size <- 1 / over_strata(share^2 * total(product_of(rows$weight, weight)) / cell_weight^2)
  groups$size <- groups$kish_size <- replace(kish_size, !groups$informs, 1)
  if (is.null(counts)) {
    groups$remarks <- binary_rows_remark(input$response)
  } else {
    pooled <- colSums(cell_weight * rows$mean, na.rm = TRUE) / colSums(cell_weight)
    groups$expected <- drop(total(row_sizes(counts)) %*% replace(pooled, is.na(pooled), 0))
    # A small stratum with no events hides its variance, so independent rows are held to Kish's
    # size.
    if (is.null(weight) && is.null(input$cluster)) groups$most_size <- groups$kish_size
  }
  inverse <- ifelse(cell_weight > 0, 1 / sqrt(abs(cell_weight)), 0)
  c(with_contrasts(groups, share * inverse, matrix(0, count, 0), rows$unit), list(
    place = place, weight = rows$weight, score = rows$score, spread = rows$spread,
    basis = function(k) (strata$stratum == k) * inverse[, k][place],
    slope_basis = matrix(0, length(place), 0),
    exact = if (is.null(counts)) is_fitted_exactly(input$response, rows$fit, measured$rows)
  ))
}

#' Each cell's `mean`, and each row's `weight`, `score` and `spread` about it, in a `unit`. A
#' measurement also has its `fit` by cell.
#' @param input,counts,weight As in linearise_strata().
#' @param cell Integer vector: each row's cell, or NA.
#' @param count Integer: the number of cells.
#' @noRd
strata_rows <- function(input, counts, weight, cell, count) {
  size <- if (is.null(counts)) input$grouping$frequency else counts$size
  rows <- list(
    place = cell, count = count, weight = product_of(size, weight) %||% rep(1, length(cell))
  )
  if (is.null(counts)) {
    fit <- fit_within(input$response, NULL, rows)
    return(list(
      mean = fit$own_mean, weight = rows$weight, score = rows$weight * fit$residual,
      spread = abs(fit$residual), unit = fit$unit, fit = fit
    ))
  }
  events <- product_of(counts$events, weight)
  mean <- .Call(C_totals, events, cell, count) / .Call(C_totals, rows$weight, cell, count)
  own <- mean[cell]
  share <- events / pmax(rows$weight, 1e-300)
  list(
    mean = mean, weight = rows$weight, score = events - rows$weight * own, unit = 1,
    spread = if (counts$bounded && is.null(weight)) sqrt(share * (1 - own)^2 + (1 - share) * own^2)
  )
}
