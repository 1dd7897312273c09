# Rows from a design of the package survey. Each group is a domain, whose degrees of freedom are the
# design's within it, and whose `precision` is Kish's effective number of rows.

design_errors <- function(linear, input) {
  if (linear$form == "regression") linear <- with_design_values(linear, input$weight)
  errors <- if (is.null(linear$replicates)) linearised_errors else replicate_errors
  groups <- errors(linear, input)
  groups$about[c("variance", "caveat")] <- list("design", "design")
  is_count <- !is.null(input$counts) && is.null(input$arms)
  if (is_count) within_range(groups, if (input$counts$bounded) 1 else Inf) else groups
}

# The groups with their errors, for a design that names its sampling units.
linearised_errors <- function(linear, input) {
  weight <- design_weights(input$survey)
  units <- input$units
  # Repeated rows stay in their unit, which is not what a frequency means if rows are the units.
  if (any(input$grouping$frequency > 1, na.rm = TRUE) && !anyDuplicated(units$cluster)) {
    fab_stop(
      "There is no method for `frequency` with a design that takes each row as one sampling unit. ",
      "Repeat the rows, and make the design from those."
    )
  }
  place <- place_of_rows(input)
  count <- length(linear$groups$label)
  values <- by_design_row(linear$values, input, place)
  errors <- domain_errors(input, values, place, weight, linear$moments)
  groups <- with_domain_errors(linear, input, errors$se, errors$df)
  slopes <- NULL
  if (linear$form == "regression") {
    errors <- regression_design_errors(linear, groups, input, weight)
    groups <- without_unusable_errors(linear, errors$groups, input)
    slopes <- errors$slopes * totals_by(place, count)(weight) / max(weight) / groups$design_se
  }
  scaled <- weight / max(weight)
  influence <- scaled * values / groups$design_se[place]
  influence[!is.finite(influence)] <- 0
  cells <- table_cells(units$cluster, place)
  groups$dependence <- cluster_dependence(
    cells, group_totals(influence, cells), count, units$stratum, units$stratum_size, slopes
  )
  if (!is.null(linear$denominator) && any(groups$df == 0)) {
    sizes <- group_totals(scaled * by_design_row(linear$denominator, input, place), cells)
    share <- sizes / groups$weight[cells$group]
    groups$kish_clusters <- 1 / totals_by(cells$group, count)(share^2)
  }
  groups
}

# The groups of a linearisation, with these standard errors and degrees of freedom. A field that the
# estimator has set is kept.
with_domain_errors <- function(linear, input, se, df) {
  sd <- linear$moments$sd
  se <- na_as_zero(ifelse(sd > 0 & se > 1e-12 * sd, se, 0))
  df <- pmax(df, 0)
  total <- totals_by(group_places(input), length(se))
  weight <- total(input$weight)
  fields <- list(
    df = df, se = replace(se, df == 0, NaN), design_se = se, informs = se > 0 | df == 0,
    precision = pmax(weight^2 / total(input$weight^2), 1), weight = weight
  )
  c(linear$groups, fields[!names(fields) %in% names(linear$groups)])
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
  if (!identical(input$row, seq_along(place))) {
    values <- replace(numeric(length(place)), stats::na.omit(input$row), values[!is.na(input$row)])
  }
  if (anyNA(place)) replace(values, is.na(place), 0) else values
}
