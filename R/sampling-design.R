# Rows from a design of the package survey. Each group is a domain, whose degrees of freedom are the
# design's within it, and whose `precision` is Kish's effective number of rows.

design_errors <- function(linear, input) {
  design <- input$survey
  weight <- design_weights(design)
  scaled <- weight / max(weight)
  check_design_frequency(design, input)
  if (linear$form == "regression") linear <- with_design_values(linear, input$weight)
  groups <- linear$groups
  place <- place_of_rows(input)
  count <- length(groups$label)
  values <- by_design_row(linear$values, input, place)
  means <- domain_means(design, values, place, weight, linear$moments)
  # An estimator that has made its own estimate gives values whose means are 0.
  centre <- if (is.null(groups$estimate)) means$estimate[place] else 0
  groups <- c(groups, means[!names(means) %in% names(groups)])
  slopes <- NULL
  if (linear$form == "regression") {
    errors <- regression_design_errors(linear, groups, input, weight)
    groups <- errors$groups
    slopes <- errors$slopes * .Call(C_totals, scaled, place, count) / groups$design_se
  }
  influence <- scaled * (values - centre) / groups$design_se[place]
  groups$dependence <- domain_dependence(design, influence, place, count, slopes)
  if (!is.null(linear$denominator) && any(groups$df == 0) && !inherits(design, "svyrep.design")) {
    cells <- table_cells(sampling_units(design, length(place))$cluster, place)
    share <- group_totals(scaled * by_design_row(linear$denominator, input, place), cells) /
      groups$weight[cells$group]
    groups$kish_clusters <- 1 / .Call(C_totals, share^2, cells$group, count)
  }
  groups$about[c("variance", "caveat")] <- list("design", "design")
  if (is.null(input$counts) || !is.null(input$arms)) {
    return(groups)
  }
  within_range(groups, c(0, if (input$counts$bounded) 1 else Inf))
}

# Moves an estimate that negative weights have put outside its range to the edge, with a warning.
within_range <- function(groups, range) {
  possible <- pmin(pmax(groups$estimate, range[1]), range[2])
  outside <- which(abs(possible - groups$estimate) > 1e-9)
  if (length(outside) > 0) {
    fab_warn(
      "Negative weights put the estimate for ", first_few(groups$label[outside]), " outside its ",
      "range, and it is moved to the edge. Calibrate with `bounds` that keep the weights positive."
    )
  }
  replace(groups, "estimate", list(possible))
}

# The dependence between domains that share sampling units. The design alone says whether any do,
# and replicate weights hide the units, so their domains always may. `influence` is each row's
# weighted residual, in any unit for each domain. `slopes` is as in cluster_dependence().
domain_dependence <- function(design, influence, place, count, slopes) {
  influence[!is.finite(influence)] <- 0
  if (inherits(design, "svyrep.design")) {
    weights <- as.matrix(stats::weights(design, "analysis"))
    influence <- influence / as.vector(unlist(stats::weights(design, "sampling")))
    totals <- matrix(
      apply(weights, 2, function(x) .Call(C_totals, x * influence, place, count)), count
    )
    totals <- t(totals) * sqrt(design$rscales)
    cells <- list(cluster = c(row(totals)), group = c(col(totals)))
    return(cluster_dependence(cells, c(totals), count, slopes = slopes / sqrt(design$scale)))
  }
  units <- sampling_units(design, length(place))
  cells <- table_cells(units$cluster, place)
  cluster_dependence(
    cells, group_totals(influence, cells), count, units$stratum, units$stratum_size, slopes
  )
}

# Puts values of the input's rows into the rows of the design, with 0 where a row is not used.
by_design_row <- function(values, input, place) {
  y <- numeric(length(place))
  y[stats::na.omit(input$row)] <- values[!is.na(input$row)]
  replace(y, is.na(place), 0)
}

# Repeated rows stay in their sampling unit. That is not what a frequency means in a design that
# samples single rows.
check_design_frequency <- function(design, input) {
  if (any(input$grouping$frequency > 1, na.rm = TRUE) && !inherits(design, "svyrep.design") &&
    !anyDuplicated(sampling_units(design, input$total)$cluster)) {
    fab_stop(
      "There is no method for `frequency` with a design that takes each row as one sampling unit. ",
      "Repeat the rows, and make the design from those."
    )
  }
}
