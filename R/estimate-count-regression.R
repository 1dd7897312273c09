# Logistic and Poisson regressions with a term for each cell, where a cell is a group or one of its
# arms. Their estimates are linearised as weighted least squares, with each row's variance under the
# model as its working weight.

# Fits the common slopes, and then each cell's `term`, which is infinite if the cell has no events
# or only events. Also gives each row's `predictor` from the slopes, working `weight` and `score`,
# and the weighted counts as `rows`. `cell` is each row's cell, and `labels` each cell's group.
fit_cells <- function(input, cell, labels) {
  counts <- input$counts
  weight <- if (!is.null(input$weight)) input$weight / mean(input$weight[!is.na(cell)])
  in_cell <- function(x) replace(product_of(x, weight), is.na(cell), 0)
  rows <- list(
    events = in_cell(counts$events), size = in_cell(row_sizes(counts)), bounded = counts$bounded,
    weighted = !is.null(weight)
  )
  total <- totals_by(cell, length(labels))
  cells <- list(label = labels, n = total(rows$size), events = total(rows$events))
  cells$estimate <- without_nan(pmin(pmax(cells$events / cells$n, 0), if (rows$bounded) 1 else Inf))
  predictor <- numeric(length(cell))
  if (!is.null(input$adjust_for)) {
    predictor <- clamped(case_mix(input, rows, cell, cells)$predictor, predictor_range)
  }
  link <- if (rows$bounded) stats::qlogis else log
  at_edge <- !is.finite(link(cells$estimate))
  # A cell at the edge says nothing of the slopes. It keeps a tiny weight, for its degrees of
  # freedom.
  term <- solve_terms(rows, predictor, cell, ifelse(at_edge, cells$n / 2, cells$events))
  mean <- fitted_means(term[cell] + predictor, rows$bounded)
  variance <- rows$size * mean * if (rows$bounded) 1 - mean else 1
  typical <- sum(total(variance)[!at_edge], 1) / pmax(total(variance), 1e-300)
  list(
    term = ifelse(at_edge, link(cells$estimate), term), predictor = predictor, rows = rows,
    weight = na_as_zero(variance * ifelse(at_edge, 1e-12 * typical, 1)[cell]),
    score = na_as_zero((rows$events - rows$size * mean) * !at_edge[cell])
  )
}

fitted_means <- function(linear_predictor, bounded) {
  if (bounded) stats::plogis(linear_predictor) else exp(linear_predictor)
}

# The term at which each cell's fitted events equal its `events`.
solve_terms <- function(rows, predictor, cell, events) {
  total <- totals_by(cell, length(events))
  term <- log(pmax(events / total(rows$size * exp(predictor)), 0))
  # That is the answer for rates, and lies below it for risks. Newton's steps are kept short.
  for (iteration in seq_len(most_slope_steps * rows$bounded)) {
    risk <- stats::plogis(term[cell] + predictor)
    step <- (events - total(rows$size * risk)) / total(rows$size * risk * (1 - risk))
    term <- term + pmin(pmax(step, -1.5), 1.5)
    if (!any(abs(step) > 1e-10, na.rm = TRUE)) break
  }
  term
}

# The linearisation of each group's log odds ratio or log rate ratio.
linearise_ratios <- function(input, request) {
  counts <- input$counts
  groups <- without_few_events(total_arms(input), counts$bounded)
  count <- length(groups$n)
  cell <- group_places(input) + count * as.integer(input$arms$x)
  cells <- fit_cells(input, cell, rep(groups$label, 2))
  if (!counts$bounded) groups$relative_rate <- function(rows) exp(cells$predictor[rows])
  term <- matrix(cells$term, count)
  groups$estimate <- without_nan(exp(term[, 2] - term[, 1]))
  groups <- exclude_groups(groups, !is.finite(log(groups$estimate)), "few_events")
  # Each arm's events times the other arm's non-events or exposure. Their ratio is the crude one.
  others <- groups$arm_sizes - counts$bounded * groups$arm_events
  terms <- groups$arm_events * others[, 2:1, drop = FALSE] / rowSums(groups$arm_sizes)
  adjusted <- terms[, 1] * groups$estimate
  groups <- with_pooled_ratio(groups, ifelse(is.finite(adjusted), adjusted, terms[, 2]), terms[, 1])
  groups <- with_root_precision(groups, rowSums(1 / groups$arm_sizes)^-0.5)
  linearise_cells(groups, input, cells, cbind(numeric(count), 1))
}

# The linearisation of each group's proportion or rate at the case mix of all the rows.
linearise_levels <- function(input, request) {
  counts <- input$counts
  groups <- total_counts(input)
  place <- group_places(input)
  total <- totals_by(place, length(groups$n))
  cells <- fit_cells(input, place, groups$label)
  size <- row_sizes(counts)
  # A replicate keeps the case mix of the full sample.
  mix_size <- if (is.null(input$full_weight)) cells$rows$size else size * input$full_weight
  in_mix <- mix_predictor(cells$predictor, input)
  if (counts$bounded) {
    mix <- case_mix_table(in_mix, mix_size)
    level_at <- function(term) proportion_at_mix(mix, exp(term))
  } else {
    mean_risk <- stats::weighted.mean(exp(in_mix), na_as_zero(mix_size))
    level_at <- function(term) exp(term) * mean_risk
    size <- size * exp(cells$predictor) / mean_risk
  }
  groups$estimate <- without_nan(level_at(cells$term))
  weighted <- product_of(size, input$weight)
  groups$weight <- total(weighted)
  groups$kish_size <- groups$weight^2 / total(product_of(weighted, input$weight))
  events <- min(sum(cells$rows$events), if (counts$bounded) (1 - 1e-9) * sum(cells$rows$size))
  overall <- solve_terms(cells$rows, cells$predictor, pmin(place, 1L), events)
  expected <- row_sizes(counts) * fitted_means(overall + cells$predictor, counts$bounded)
  groups$expected <- total(expected)
  groups$precision <- groups$kish_size
  slope <- (level_at(cells$term + 1e-4) - level_at(cells$term - 1e-4)) / 2e-4
  groups <- exclude_groups(groups, is.na(slope), "no_trials")
  groups <- exclude_groups(groups, lacks_own_slope(input, groups), "few_for_slope")
  linearise_cells(groups, input, cells, cbind(slope))
}

# As linearise_fit(), for the `cells` of fit_cells().
linearise_cells <- function(groups, input, cells, gradient) {
  rows <- replace(regression_rows(input), "weight", list(cells$weight))
  # Only the bases and the coupling are wanted, so the response plays no part. Confounding has been
  # refused already, except under a replicate.
  check <- !is.null(input$full_weight)
  fit <- fit_within(0 * cells$score, input$adjust_for, rows, check)
  groups$estimate[fit$confounded] <- NA
  # A count is fitted only to the tolerance of solve_terms().
  total <- totals_by(rows$place, rows$count)
  exact <- total(abs(cells$score)) < 1e-10 * total(abs(cells$rows$events))
  replace(linearise_fit(groups, fit, rows, gradient, exact), "score", list(cells$score))
}

# Gives the groups the standard errors of glm(), which takes the rows to be independent, with the
# working weights as their variances. `outcome` is the family.
with_model_errors <- function(linear, outcome) {
  groups <- linear$groups
  own <- sqrt(rowSums(linear$contrast^2))
  groups$se <- replace(linear$scale * sqrt(own^2 + rowSums(linear$coupling^2)), !groups$informs, NA)
  groups$df <- rep(Inf, length(own))
  groups$dependence <- slope_dependence(own, linear$coupling)
  groups$about[c("variance", "caveat")] <- list(outcome, "normal")
  groups
}
