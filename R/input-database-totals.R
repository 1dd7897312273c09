# What a database sums for each cell, where a cell is a group or one of its arms or strata. A plan
# is a list of these.
#   values, envs   expressions for each row, and the environment of each
#   has_exposure   whether the second value is an exposure that the user gave
#   size           for counts, the SQL of each row's trials or exposure
#   steps, totals  as fetch_cells() takes them, from `f_value1` and so on
#   finish         a function of the cell_source() and of the totals of the cells that are used,
#                  with their `groups` and `arm`. It gives rows with the same sufficient statistics
#                  (`cell`, `value`, `size`, `baseline` and `frequency`), each cell's `rounding`,
#                  and what is `summed`, as in an input.

# The plan for a request. It gives up if the estimates need more than such sums.
database_plan <- function(request, sample) {
  if (request$sampled_as != "rows") needs_rows(argument_words(request, "cluster"))
  if (!is.null(request$frequency)) needs_rows("`frequency`")
  if ("exposure" %in% request$target) needs_rows("the law of each row's known risk")
  summed <- c(
    "mean", "effect", if (request$family == "gaussian") "effect+adjust_for",
    if (request$family == "poisson") "adjust_for+standard"
  )
  if (!paste(request$target, collapse = "+") %in% summed) {
    needs_rows(argument_words(request, utils::tail(setdiff(request$target, "standard"), 1)))
  }
  switch(request$family,
    gaussian = mean_plan(request, sample), binomial = binomial_plan(request), poisson_plan(request)
  )
}

argument_words <- function(request, name) {
  paste0("the estimates for `", name, " = ", short_text(request[[name]]), "`")
}

# Powers are taken about each cell's mean, so that data like 1e9 + noise keep their digits.
mean_plan <- function(request, sample) {
  response <- request$formula[[2]]
  baseline <- if (!is.null(request$adjust_for)) baseline_of(request, sample)
  operands <- if (has_cancellation(response)) list(operand_expression(response, quote(abs)))
  values <- c(list(response), baseline, operands)
  envs <- rep(list(environment(request$terms)), length(values))
  envs[1 + seq_along(baseline)] <- list(environment(request$adjust_for))
  k <- seq_len(1 + length(baseline))
  gap <- sprintf("(f_value%1$d - f_centre%1$d)", k)
  steps <- list(numbered(sprintf("AVG(f_value%d) OVER (cell)", k), "centre"))
  of_each <- function(name, template, x = k) numbered(sprintf(template, x), name)
  list(
    values = unname(values), envs = envs, has_exposure = FALSE, steps = steps,
    totals = c(
      of_each("origin", "MIN(f_centre%d)"), of_each("least", "MIN(f_value%d)"),
      of_each("most", "MAX(f_value%d)"), of_each("gaps", "SUM%s", gap),
      of_each("squares", "SUM(%1$s * %1$s)", gap),
      # Some engines stop if a cube overflows or underflows.
      cubes = sprintf(
        "SUM(CASE WHEN ABS(%1$s) BETWEEN 1e-101 AND 1e101 THEN %1$s * %1$s * %1$s ELSE 0 END)",
        gap[1]
      ),
      products = if (length(k) > 1) sprintf("SUM(%s * %s)", gap[1], gap[2]),
      nonzero = if (request$link == "log") "SUM(CASE WHEN f_value1 <> 0 THEN 1 ELSE 0 END)",
      operands = if (length(operands) > 0) sprintf("AVG(f_value%d)", length(values))
    ),
    finish = function(totals, source) {
      measured_cells(totals, request, names(baseline), source, steps)
    }
  )
}

# Each cell's `mean` of value `k`, less an `origin`, and the `root` of its sum of squares. With
# `is_shifted` the origin is the nearest value to zero, and otherwise 0. A range below the share
# `rounding` of the mean is no spread.
cell_spreads <- function(totals, k, is_shifted, rounding) {
  of <- function(name) totals[[paste0(name, k)]]
  varies <- of("most") - of("least") > rounding * abs(of("origin"))
  if (any(varies & !(of("squares") > 1e-290 & of("squares") < 1e305), na.rm = TRUE)) {
    needs_rows("the squares of such small or large values")
  }
  origin <- if (is_shifted) clamped(0, range(of("least"), of("most"))) else 0
  mean <- of("origin") - origin + of("gaps") / totals$used
  list(
    origin = origin, mean = pmin(pmax(mean, of("least") - origin), of("most") - origin),
    root = sqrt(ifelse(varies, pmax(of("squares") - of("gaps")^2 / totals$used, 0), 0))
  )
}

# A cell of n measurements becomes three rows with its mean, sum of squares and sum of cubes. With a
# baseline, which has this `name`, the squares and cubes are those of the residuals.
measured_cells <- function(totals, request, name, source, steps) {
  n <- totals$used
  # A difference does not depend on the origin, and the rows keep more digits without it.
  y <- cell_spreads(totals, 1, request$link == "identity", rounding_range)
  noise <- .Machine$double.eps * (totals$operands %||% numeric(length(n)))
  y$root[y$root <= noise * sqrt(n - 1)] <- 0
  mean <- y$origin + y$mean
  # Values from 0 to 1 have this sum of squares only if each is 0 or 1.
  is_binary <- min(totals$least1) >= 0 && max(totals$most1) == 1 &&
    all(abs(totals$squares1 / n - mean * (1 - mean)) < 1e-12)
  if (is.null(name)) {
    cubes <- totals$cubes - 3 * totals$gaps1 / n * totals$squares1
    rows <- list(root = y$root, value = y$root * three_points(n, cubes / y$root^3))
  } else {
    rows <- baseline_rows(totals, y, request, source, steps)
    rows$baseline <- stats::setNames(list(rows$baseline), name)
    rows$rounding <- pmax(noise, rounding_range / 2 * abs(y$origin))
  }
  # Two of the three rows hold nearly all the spread, so the average residual looks too small.
  seems_exact <- is_rounding_noise(rows$root / n, mean) &
    !is_rounding_noise(rows$root / sqrt(n), mean)
  if (request$route[["sampling"]] == "residuals" && any(seems_exact)) {
    needs_rows("a spread that is so small beside the mean")
  }
  frequency <- c(rep(1, length(n)), n > 1, pmax(n - 2, 0))
  list(
    cell = rep(seq_along(n), 3), value = y$mean + rows$value, frequency = frequency,
    baseline = rows$baseline, rounding = rows$rounding, summed = list(
      is_binary = is_binary, sd = without_nan(y$root / sqrt(n - 1)), origin = y$origin,
      nonzero = totals$nonzero, leverage = rows$leverage
    )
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
  list(
    values = unname(values), envs = envs, has_exposure = has_exposure, size = size,
    totals = c(
      dispersion_sql(size), least = sprintf("MIN(%s)", both),
      # Adding 2^52 rounds a double to a whole number, alike on every engine.
      fraction = sprintf("MAX(ABS(%1$s + 4503599627370496 - 4503599627370496 - %1$s))", both),
      unexposed = sprintf("SUM(CASE WHEN %s = 0 THEN f_value1 ELSE 0 END)", size),
      uncounted = if (has_exposure) "SUM(f_uncounted)"
    ),
    finish = function(totals, source) counted_cells(totals, values, bounded)
  )
}

# A cell of counts is one row. Its rows must have passed the checks of R/input-count-rows.R.
counted_cells <- function(totals, values, bounded) {
  refuse <- function(bad, ...) {
    if (any(bad, na.rm = TRUE)) {
      keys <- lapply(unname(totals$groups), function(x) key_text(x[which(bad)]))
      fab_stop("In the group ", first_few(unique(do.call(paste, c(keys, sep = ":")))), ", ", ...)
    }
  }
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
  totals$events <- round(totals$events)
  if (bounded) totals$sizes <- round(totals$sizes)
  list(
    cell = seq_along(totals$sizes), value = totals$events,
    size = totals$sizes - bounded * totals$events,
    summed = list(dispersion = if (length(values) > 1) as_dispersion_sums(totals))
  )
}
