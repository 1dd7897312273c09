# The independent units of a linearisation: its rows, clusters or first-stage sampling units.

# The independent units of each group's error. Each has its `group`, how many `copies` it stands
# for, and whether it `is_added`. Its error has the `variance` of the working model, and the
# observed `square` and `cube`. A cluster also has its `error` and its `size`. An error's sign is
# reversed if its unit is subtracted.
error_parts <- function(linear, input, place = group_places(input)) {
  multiplier <- 1
  if (linear$form == "regression") {
    multiplier <- row_contrasts(linear)
    score <- linear$score
    weight <- linear$weight
  } else {
    size <- linear$denominator %||% rep(1, length(place))
    weight <- product_of(size, input$weight)
    weight <- weight / max(weight, na.rm = TRUE)
    score <- if (is.null(input$survey)) {
      linear$numerator - size * linear$groups$estimate[place]
    } else {
      input$weight * linear$values
    }
    score <- score / 2^ceiling(log2(max(abs(score), 1e-300, na.rm = TRUE)))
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
    variance = total(product_of(multiplier^2 * weight, input$weight)), error = error,
    size = total(abs(multiplier * weight))
  )
}

# Each row's cluster or first-stage unit, or NULL if every observation is its own.
independent_units <- function(input) {
  if (is.null(input$cluster)) input$units$cluster[input$row] else unit_codes(input$cluster)
}

# A function that totals any values of the `parts`, with a row for each group. Its two columns are
# for the units that are subtracted and for those that are added.
totals_by_class <- function(parts, groups) {
  count <- length(groups$label)
  total <- totals_by(parts$group + count * parts$is_added, 2L * count)
  function(values) matrix(total(parts$copies * values), count)
}
