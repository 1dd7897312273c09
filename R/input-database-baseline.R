# Two arms with one numeric baseline, from a database. The first query gives the common slope. A
# second, which is given that slope, sums each row's residual r and its leverage h = 1 / n + v^2.
# Here n is the size of the row's cell, and v is its baseline less the cell's mean, over the root of
# the sum of squares of all those differences.

# The one variable of `adjust_for`, in a list that is named by its text.
baseline_of <- function(request, sample) {
  variables <- named_variables(adjuster_terms(replace(request, "data", list(sample))))
  columns <- intersect(all.vars(request$adjust_for), names(sample))
  keys <- c(group_variables(request), all.vars(request$effect), all.vars(request$covariates))
  has_categories <- inherits(sample[[names(variables)[1]]], c("character", "factor"))
  if (length(variables) > 1 || has_categories || length(columns) == 0 || any(columns %in% keys)) {
    needs_rows(argument_words(request, "adjust_for"))
  }
  variables
}

# For the three rows of each cell, the `baseline` and the response's `value` less its mean. They
# have the cell's sums of r^2, r^3, v^2 and v r. It also gives the `root` of the first, and for a
# sandwich the leverage_sums(). `y` is the response's cell_spreads(), and `steps` centre the values.
baseline_rows <- function(totals, y, request, source, steps) {
  n <- totals$used
  group <- as.integer(group_by_columns(totals$groups)$codes)
  arm <- match(totals$arm, unique(totals$arm))
  if (max(arm) > 2 || anyDuplicated(2 * group + arm)) {
    needs_rows("a baseline for more than two values of `effect`")
  }
  x <- cell_spreads(totals, 2, is_shifted = TRUE, rounding = 0)
  unit_of <- function(root) if (any(root > 0)) sqrt(sum(root^2)) else 1
  x$unit <- unit_of(x$root)
  y$unit <- unit_of(y$root)
  slope <- sum(totals$products - totals$gaps1 * totals$gaps2 / n) / x$unit
  number <- function(x) number_sql(x, source)
  # The database's averages are rounded, so the values are centred twice.
  gaps <- sprintf("f_value%1$d - f_centre%1$d - AVG(f_value%1$d - f_centre%1$d) OVER (cell)", 1:2)
  steps <- c(steps, list(
    c(numbered(gaps, "gap"), n = "COUNT(f_value1) OVER (cell)"),
    c(v = paste("f_gap2 /", number(x$unit))),
    c(r = sprintf("(f_gap1 - %s * f_v) / %s", number(slope), number(y$unit)))
  ))
  residuals <- c(squares = "SUM(f_r * f_r)", cubes = "SUM(f_r * f_r * f_r)", vr = "SUM(f_v * f_r)")
  sums <- if (request$route[["sampling"]] == "residuals") {
    leverage_sums(source, totals, residuals, steps, least_counted_reach(totals, x, group, arm))
  } else {
    totals_of_cells(fetch_cells(source, residuals, steps), totals)
  }
  root <- sqrt(sums$squares)
  r <- three_points(n, sums$cubes / root^3)
  spread <- x$root / x$unit
  along <- ifelse(root > 0, sums$vr / root, spread)
  # If the response is constant, its residuals are a multiple of v.
  across <- (y$root > 0) * sqrt(pmax(spread^2 - along^2, 0))
  v <- along * r + across * across_points(n, r)
  list(
    value = (y$root > 0) * (slope * v + y$unit * root * r), root = y$unit * root,
    baseline = x$mean + (x$root > 0) * x$unit * v, leverage = sums$leverage
  )
}

# Three points with a sum of 0 and a sum of squares of 1, at right angles to these three_points(). A
# cell of under three rows has none.
across_points <- function(n, points) {
  p <- matrix(points, ncol = 3)
  across <- c((p[, 2] - p[, 3]) * (n - 2), (p[, 3] - p[, 1]) * (n - 2), p[, 1] - p[, 2])
  (n > 2) * across / sqrt(pmax(n * (n - 2), 1))
}

# The sums of a second query, added up for each of the cells that have these `totals`.
totals_of_cells <- function(fetched, totals) {
  sums <- fetched[!startsWith(names(fetched), "key")]
  sums <- lapply(sums, totals_by(match_cells(fetched, totals), length(totals$used)))
  if (any(sums$used != totals$used)) needs_rows("a table whose rows change between two queries")
  sums
}

# The sums lose digits if 1 - h is below this.
least_slack <- 1e-4

# The totals_of_cells() of the `residuals`, with the `leverage` that R/sampling-sums.R takes. That
# has matrices with a row for each cell, and a column for each power of v from 0. If w is
# 1 / (1 - h), they sum that power times 1 (`plain`), w (`once`), w^2 (`twice`), min(w - 1, 1)
# (`capped`) and w r^2 / sum(r^2) (`scores`). It also has the `cell`, `copies`, `v` and `w` of the
# rows that stand `apart`, whose v^2 w is above the `reach`.
leverage_sums <- function(source, totals, residuals, steps, reach) {
  number <- function(x) number_sql(x, source)
  has_slack <- paste("CASE WHEN f_slack >", number(least_slack))
  steps <- c(steps, list(
    c(slack = paste("1 -", number(1), "/ NULLIF(f_n, 0) - f_v * f_v")),
    c(
      w = paste(has_slack, "THEN 1 / f_slack WHEN f_v IS NOT NULL THEN 0 END"),
      apart = paste(has_slack, "AND f_v * f_v >", number(reach), "* f_slack THEN f_v END")
    )
  ))
  factors <- c(
    plain = "(1 + 0 * f_v)", once = "f_w", twice = "f_w * f_w", scores = "f_w * f_r * f_r",
    capped = "CASE WHEN f_w < 2 THEN f_w - 1 WHEN f_w >= 2 THEN 1 END"
  )
  powers <- Map(factors, names(factors), c(4, 4, 4, 2, 2), f = function(factor, name, most) {
    numbered(paste0("SUM(", factor, strrep(" * f_v", 0:most), ")"), name)
  })
  fetched <- fetch_cells(source, c(
    residuals, unlist(unname(powers)), apart = "f_apart", w = "MAX(f_w)",
    fixed = "SUM(CASE WHEN f_n > 1 AND f_w = 0 THEN 1 ELSE 0 END)"
  ), steps, split = "f_apart")
  if (length(fetched$rows) > most_fetched_rows()) needs_rows("so many outliers of the baseline")
  sums <- totals_of_cells(fetched, totals)
  if (any(sums$fixed > 0)) needs_rows("a slope in the baseline that rests on one or two rows")
  leverage <- lapply(powers, function(sql) do.call(cbind, unname(sums[names(sql)])))
  leverage$scores <- leverage$scores / max(sum(sums$squares), .Machine$double.xmin)
  apart <- list(
    cell = match_cells(fetched, totals), copies = fetched$used, v = fetched$apart, w = fetched$w
  )
  leverage$apart <- lapply(apart, `[`, which(!is.na(apart$cell) & !is.na(apart$v)))
  c(sums, list(leverage = leverage))
}

# A row counts towards another group's degrees of freedom only if its v^2 / (1 - h) is above this.
# It is a lower bound on counted_reach(), for any contrast of the arms' means. A group of n rows has
# squares of at least 1 / n, a coupling of at most that of its difference of means, and an exposure
# of at most twice its largest leverage. `x` is the baseline's cell_spreads(), with its `unit`.
least_counted_reach <- function(totals, x, group, arm) {
  total <- totals_by(group, max(group))
  n <- totals$used
  coupling <- (total((2 * arm - 3) * x$mean) / x$unit)^2 / total(1 / n) * (tabulate(group) == 2)
  leverage <- 1 / n + ((totals$most2 - totals$least2) / x$unit)^2
  reach <- counted_reach(1 / total(n), coupling, pmin(2 * total(leverage), 1))
  # The margin is for rounding.
  0.99 * min(reach, 1 / least_slack, na.rm = TRUE)
}

# The v^2 / (1 - h) above which a row counts towards another group's degrees of freedom. This is the
# rule of src/summaries/sandwich_df.c, which defines the three sums of that group.
counted_reach <- function(squares, coupling, exposed) {
  pmax(share_of_other_clusters * squares / (2 * coupling * (coupling + exposed)), least_reach)
}
