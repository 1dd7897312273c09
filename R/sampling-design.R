# Rows from a design of the package survey. Each group is a domain, whose degrees of freedom are the
# design's within it, and whose `precision` is Kish's effective number of rows.

design_errors <- function(linear, input) {
  design <- input$survey
  weight <- design_weights(design)
  scaled <- weight / max(weight)
  units <- if (!inherits(design, "svyrep.design")) sampling_units(design, input$total)
  # Repeated rows stay in their unit, which is not what a frequency means if rows are the units.
  if (any(input$grouping$frequency > 1, na.rm = TRUE) && !is.null(units) &&
    !anyDuplicated(units$cluster)) {
    fab_stop(
      "There is no method for `frequency` with a design that takes each row as one sampling unit. ",
      "Repeat the rows, and make the design from those."
    )
  }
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
    errors <- regression_design_errors(linear, groups, input, weight, units)
    groups <- errors$groups
    slopes <- errors$slopes * totals_by(place, count)(scaled) / groups$design_se
  }
  influence <- scaled * (values - centre) / groups$design_se[place]
  influence[!is.finite(influence)] <- 0
  if (is.null(units)) {
    groups$dependence <- replicate_dependence(design, influence, place, count, slopes)
  } else {
    cells <- table_cells(units$cluster, place)
    groups$dependence <- cluster_dependence(
      cells, group_totals(influence, cells), count, units$stratum, units$stratum_size, slopes
    )
    if (!is.null(linear$denominator) && any(groups$df == 0)) {
      sizes <- group_totals(scaled * by_design_row(linear$denominator, input, place), cells)
      share <- sizes / groups$weight[cells$group]
      groups$kish_clusters <- 1 / totals_by(cells$group, count)(share^2)
    }
  }
  groups$about[c("variance", "caveat")] <- list("design", "design")
  is_count <- !is.null(input$counts) && is.null(input$arms)
  if (is_count) within_range(groups, if (input$counts$bounded) 1 else Inf) else groups
}

# Replicate weights hide the sampling units, so any domains may share them, and the replicates serve
# as clusters. `influence` is each row's weighted residual, in any unit for each domain.
replicate_dependence <- function(design, influence, place, count, slopes) {
  weights <- as.matrix(stats::weights(design, "analysis"))
  influence <- influence / as.vector(unlist(stats::weights(design, "sampling")))
  totals <- t(column_totals(weights * influence, place, count)) * sqrt(design$rscales)
  cells <- list(cluster = c(row(totals)), group = c(col(totals)))
  cluster_dependence(cells, c(totals), count, slopes = slopes / sqrt(design$scale))
}

# Moves an estimate that negative weights have put outside [0, most] to the edge, with a warning.
within_range <- function(groups, most) {
  possible <- pmin(pmax(groups$estimate, 0), most)
  outside <- which(abs(possible - groups$estimate) > 1e-9)
  if (length(outside) > 0) {
    fab_warn(
      "Negative weights put the estimate for ", first_few(groups$label[outside]), " outside its ",
      "range, and it is moved to the edge. Calibrate with `bounds` that keep the weights positive."
    )
  }
  replace(groups, "estimate", list(possible))
}

# Puts values of the input's rows into the rows of the design, with 0 where a row is not used.
by_design_row <- function(values, input, place) {
  y <- numeric(length(place))
  y[stats::na.omit(input$row)] <- values[!is.na(input$row)]
  replace(y, is.na(place), 0)
}
