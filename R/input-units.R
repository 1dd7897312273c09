# Quantities that must share a unit. A measure is NULL for plain numbers, and
# otherwise a list of the unit's `name` and, from the package units, its `symbolic` form.

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)
time_symbols <- c(secs = "s", mins = "min", hours = "h", days = "d", weeks = "week")

# The unit that a column's class gives it.
measure_of <- function(x) {
  if (!is.object(x)) {
    NULL
  } else if (inherits(x, "units")) {
    need_package("units", "A column with units")
    list(name = as.character(units(x)), symbolic = units(x))
  } else if (inherits(x, "difftime")) {
    list(name = attr(x, "units"))
  } else if (inherits(x, c("Period", "Duration", "Interval", "ITime"))) {
    list(name = "secs")
  }
}

# Converts `x` to the unit `measure`, or to its square if `power` is 2. Plain numbers are taken to
# be in that unit already.
in_measure <- function(x, name, measure, power = 1) {
  own <- measure_of(check_given(x, name))
  if (is.null(own)) {
    return(x)
  }
  if (is.null(measure)) {
    fab_warn(
      "`", name, "` is in ", own$name, ", but the data have no unit, and are taken to be in ",
      "the same. Give both a unit, or neither."
    )
    return(x)
  }
  factor <- unit_factor(own, measure, power)
  if (is.na(factor)) {
    fab_stop(
      "`", name, "` is in ", own$name, ", which cannot be converted to ",
      if (power == 2) "the square of ", measure$name, ". Give it in that unit."
    )
  }
  stats::setNames(plain_numbers(x, name) * factor, names(x))
}

# The factor that converts the measure `from` to a power of the measure `to`, or NA.
unit_factor <- function(from, to, power) {
  if (is.null(from$symbolic) && is.null(to$symbolic)) {
    # A time class cannot hold a squared unit, so only its own is unambiguous.
    ratio <- seconds_in[[from$name]] / seconds_in[[to$name]]
    return(if (power == 1 || ratio == 1) ratio else NA)
  }
  one <- function(measure, value = 1) {
    units::set_units(value, measure$symbolic %||% time_symbols[[measure$name]], mode = "standard")
  }
  converted <- function(value) {
    as.double(units::set_units(one(from, value), units(one(to)^power), mode = "standard"))
  }
  # Scales with different zeros, such as Celsius and kelvin, have no one factor.
  tryCatch(if (converted(0) == 0) converted(1) else NA, error = function(error) NA)
}

# The numbers of a count, share or level, which has no unit but may be a percentage.
without_measure <- function(x, name) {
  own <- measure_of(check_given(x, name))
  if (is.null(own)) {
    return(x)
  }
  factor <- if (is.null(own$symbolic)) NA else unit_factor(own, list(symbolic = "1"), 1)
  if (is.na(factor)) fab_stop("`", name, "` must be a pure number, but is in ", own$name, ".")
  plain_numbers(x, name) * factor
}

# Checks a value on the scale of the data, such as a prior mean or a null.
check_location <- function(x, name, measure, single = FALSE) {
  check_numbers(in_measure(x, name, measure), name, single = single)
}
