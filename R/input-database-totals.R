# What a database sums for each cell, where a cell is a group or one of its arms or strata. A plan
# is a list of these.
#   values, envs   expressions for each row, and the environment of each
#   centred        whether the totals use `f_centre`, the mean of the first value in its cell
#   has_exposure   whether the second value is an exposure that the user gave
#   totals         the SQL of each total, from `f_value1` and so on (all NULL in an incomplete row)
#   finish         a function of the cells' totals and of refuse(bad, ...), which stops and names
#                  the groups of the bad cells. It gives rows with the same sufficient statistics
#                  (`cell`, `value`, `size` and `frequency`), and what is `summed` for the checks.

# The plan for a request, or NULL if its estimates need more than such sums.
database_plan <- function(request) {
  is_lift <- request$family == "gaussian" && request$link == "log"
  is_summed <- length(request$target) == 1 && request$target %in% c("mean", "effect") && !is_lift ||
    request$family == "poisson" && "standard" %in% request$target
  if (is_summed && request$sampled_as == "rows") {
    switch(request$family, gaussian = mean_plan, binomial = binomial_plan, poisson_plan)(request)
  }
}

# Powers are taken about each cell's mean, so that data like 1e9 + noise keep their digits.
mean_plan <- function(request) {
  response <- request$formula[[2]]
  operands <- if (has_cancellation(response)) list(operand_expression(response, quote(abs)))
  gap <- "(f_value1 - f_centre)"
  list(
    values = c(list(response), operands), centred = TRUE, has_exposure = FALSE,
    envs = rep(list(environment(request$terms)), 1 + length(operands)), finish = measured_cells,
    totals = c(
      origin = "MIN(f_centre)", least = "MIN(f_value1)", most = "MAX(f_value1)",
      gaps = paste0("SUM", gap), squares = sprintf("SUM(%1$s * %1$s)", gap),
      # Some engines stop if a cube overflows or underflows.
      cubes = sprintf(
        "SUM(CASE WHEN ABS(%1$s) BETWEEN 1e-101 AND 1e101 THEN %1$s * %1$s * %1$s ELSE 0 END)", gap
      ),
      operands = if (length(operands) > 0) "AVG(f_value2)"
    )
  )
}

# A cell of n measurements becomes three rows with its mean, sum of squares and sum of cubes.
measured_cells <- function(totals, refuse) {
  n <- totals$used
  mean <- totals$origin + totals$gaps / n
  varies <- totals$most - totals$least > rounding_range * abs(mean)
  if (any(varies & !(totals$squares > 1e-290 & totals$squares < 1e305), na.rm = TRUE)) {
    needs_rows("the square of so small or large a response")
  }
  sd <- sqrt(ifelse(varies, pmax(totals$squares - totals$gaps^2 / n, 0), 0) / (n - 1))
  sd[which(sd <= .Machine$double.eps * totals$operands)] <- 0
  # Values from 0 to 1 have this sum of squares only if each is 0 or 1.
  is_binary <- min(totals$least) >= 0 && max(totals$most) == 1 &&
    all(abs(totals$squares / n - mean * (1 - mean)) < 1e-12)
  root <- na_as_zero(sd * sqrt(n - 1))
  list(
    cell = rep(seq_along(n), 3), value = mean + root * three_points(n, totals$cubes / root^3),
    frequency = c(rep(1, length(n)), n > 1, pmax(n - 2, 0)),
    summed = list(is_binary = is_binary, sd = without_nan(sd))
  )
}

# Values a, b and c for which a, b and n - 2 copies of c sum to 0, their squares to 1, and their
# cubes to `cubes`. The sum s = a + b solves cubes = 1.5 s - s^3 / (2 m^2), where m is the largest
# possible sum of cubes. That cubic has a trigonometric root.
three_points <- function(n, cubes) {
  most <- (n - 2) / sqrt(n * (n - 1))
  sine <- na_as_zero(sin(asin(pmin(pmax(cubes / most, -1), 1)) / 3))
  half_gap <- sqrt(0.5 - sine^2 * (n - 2) / (n - 1))
  na_as_zero(c(most * sine + half_gap, most * sine - half_gap, -2 * sine / sqrt(n * (n - 1))))
}

binomial_plan <- function(request) {
  response <- request$formula[[2]]
  env <- environment(request$terms)
  if (is_pair(response)) {
    return(count_plan(as.list(response)[-1], list(env, env), "(f_value1 + f_value2)", TRUE))
  }
  count_plan(list(response), list(env), "(1 + 0 * f_value1)", TRUE)
}

poisson_plan <- function(request) {
  env <- environment(request$terms)
  factors <- lapply(offset_terms(request), \(x) if (is_logarithm(x)) x[[2]] else call("exp", x))
  product <- Reduce(function(a, b) bquote((.(a)) * (.(b))), factors, 1)
  exposure <- request$exposure %||% list(expression = product, env = env)
  values <- list(request$formula[[2]], exposure$expression)
  has_exposure <- !is.null(request$exposure) || length(factors) > 0
  count_plan(values, list(env, exposure$env), "f_value2", FALSE, has_exposure)
}

# The `values` are the events and, unless each row is one trial, the non-events or the exposure.
# `size` is the SQL of each row's trials, if the counts are `bounded`, or else of its exposure.
count_plan <- function(values, envs, size, bounded, has_exposure = FALSE) {
  both <- c("f_value1", if (length(values) == 1) "(1 - f_value1)" else "f_value2")
  sized <- function(template) {
    sprintf(paste("SUM(CASE WHEN %1$s > 0 THEN", template, "ELSE 0 END)"), size)
  }
  list(
    values = unname(values), envs = envs, centred = FALSE, has_exposure = has_exposure,
    totals = c(
      events = "SUM(f_value1)", sizes = sprintf("SUM(%s)", size), least = sprintf("MIN(%s)", both),
      # Adding 2^52 rounds a double to a whole number, alike on every engine.
      fraction = sprintf("MAX(ABS(%1$s + 4503599627370496 - 4503599627370496 - %1$s))", both),
      sized = sized("1"), inverses = sized("1 / %1$s"),
      squares = sized("f_value1 / %1$s * f_value1"),
      unexposed = sprintf("SUM(CASE WHEN %s = 0 THEN f_value1 ELSE 0 END)", size)
    ),
    finish = function(totals, refuse) counted_cells(totals, refuse, values, bounded)
  )
}

# A cell of counts is one row. Its rows must have passed the checks of R/input-count-rows.R.
counted_cells <- function(totals, refuse, values, bounded) {
  names <- paste0("`", vapply(values, short_text, ""), "`")
  rule <- if (length(values) == 1) " must be 0 or 1." else " must be a whole number, zero or more."
  refuse(totals$least1 < -1e-7 | totals$fraction1 > 1e-7, names[1], rule)
  if (bounded) {
    refuse(totals$least2 < -1e-7 | totals$fraction2 > 1e-7, names[length(names)], rule)
  } else {
    refuse(
      totals$least2 < 0 | totals$sizes == 0 & totals$events > 0,
      "`exposure` must be zero or more, and positive in a group that has events."
    )
    if (any(totals$unexposed > 0, na.rm = TRUE)) {
      fab_warn(
        "There are events but no `exposure` in some rows. They are counted with their group. ",
        "Check that the exposure is not missing."
      )
    }
  }
  events <- round(totals$events)
  size <- if (bounded) round(totals$sizes) else totals$sizes
  sums <- c(list(n = size, events = events, rows = totals$sized), totals[c("squares", "inverses")])
  list(
    cell = seq_along(size), value = events, size = size - bounded * events,
    summed = list(dispersion = if (length(values) > 1) sums)
  )
}
