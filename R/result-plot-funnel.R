# The layout of a funnel plot. Each row is drawn at its own size, and marked by its verdict. The
# curves are the limits of a typical row of each size. A row whose verdict they would contradict is
# drawn with its own limit.

most_points <- 5000
most_named <- 40
most_limit_sizes <- 1000

# Adds each row's position `x` to a request, and the `funnel`: its funnel_sizes(), the rows'
# `errors`, and for each level their `own` limits and the error rate of one side, as `tails`.
with_funnel <- function(request) {
  fit <- request$fit
  tests <- request$tests
  place <- request$rows$place
  if (request$type == "strength") {
    request$rows$x <- pmin(-log10(tests$p_value[place]), 300)
    return(c(request, list(funnel = list(title = "Strength of evidence, -log10(p)"))))
  }
  funnel <- funnel_sizes(fit)
  request$rows$x <- request$table$size <- funnel$size[place]
  if (request$standard) {
    funnel$own <- lapply(request$levels, control_limits, fit, tests)
    funnel$tails <- vapply(request$levels, critical_pvalue, 0, tests) / 2
    funnel$errors <- stabilised_errors(fit, tests$null, tests$own)$error
  }
  c(request, list(funnel = funnel))
}

# Each row's `size`, the `title` of that axis, and the `power` of the size to which precision is in
# proportion. The standard error of a count depends on its estimate, so counts are drawn against
# their sizes. So are rows whose error follows from their size, or that are tested without one.
funnel_sizes <- function(fit) {
  table <- fit$table
  kind <- kind_of(fit)
  if (any(table$expected > 0, na.rm = TRUE)) {
    return(list(size = table$expected, title = "Expected events", power = 0.5))
  }
  if (!is.null(table$events) && kind$target[1] != "effect") {
    whole <- kind$outcome == "binomial"
    title <- if (whole) "Trials" else "Exposure"
    return(list(size = table$n, title = title, power = 0.5, whole = whole))
  }
  sd <- table$se * sqrt(table$n)
  is_tested <- table$standard_lower > kind$range[1] | table$standard_upper < kind$range[2]
  lacks_error <- any(is_tested & (is.na(table$se) | table$se == 0), na.rm = TRUE)
  if (isTRUE(all(abs(sd / sd[1] - 1) < 1e-12)) || lacks_error && !anyNA(table$n)) {
    return(list(size = table$n, title = "Sample size", power = 0.5))
  }
  list(size = 1 / table$se, title = "Precision (1 / standard error)", power = 1)
}

# The lower and upper limits of a typical row of each `size`, at the level numbered `level`, in the
# panel whose rows in the fit are `set`. The law gives them if it can. Otherwise, and to allow for a
# spread, they are normal limits on the steady_scale() for the median error at that size. Each side
# is then stretched by the median ratio of the rows' own limits to these. The medians weigh the rows
# as the overall value does, since the largest are those that lie near the curves.
typical_limits <- function(size, level, request, set) {
  funnel <- request$funnel
  tests <- request$tests
  tail <- funnel$tails[level]
  reference <- tests$reference[set[1]]
  sd <- tests$spread$sd[set[1]] %||% 0
  exact <- kind_of(request$fit)$funnel(request$fit, reference, size, tail)
  if (!is.null(exact) && sd %in% 0) {
    return(matrix(exact, ncol = 2))
  }
  some <- set[evenly_spaced(length(set), most_points)]
  weight <- overall_weights(request$fit, some)
  unit_error <- weighted_median(funnel$errors[some] * funnel$size[some]^funnel$power, weight)
  reach <- function(size) {
    error <- unit_error / size^funnel$power
    variance <- 1 + (sd / error)^2
    df <- spread_df(variance, sd / error, tests$spread$count[set[1]] %||% Inf)
    stats::qt(tail, df, lower.tail = FALSE) * error * sqrt(variance)
  }
  scale <- steady_scale(request$fit)
  own <- funnel$own[[level]]$midway[some, , drop = FALSE]
  # A limit at the end of the range says only that the true one is no nearer.
  own[own %in% kind_of(request$fit)$range] <- NA
  ratios <- abs(scale$distance(own, tests$null[some])) / reach(funnel$size[some])
  stretch <- if (is.null(exact)) apply(ratios, 2, weighted_median, weight) else c(1, 1)
  stretch <- c(-1, 1) * replace(stretch, is.na(stretch), 1)
  ends <- matrix(scale$value(c(outer(reach(size), stretch)), reference), ncol = 2)
  exact <- matrix(exact %||% ends, ncol = 2)
  cbind(pmin(ends[, 1], exact[, 1], na.rm = TRUE), pmax(ends[, 2], exact[, 2], na.rm = TRUE))
}

# The weighted median of those values that are positive and finite, or NA if none is.
weighted_median <- function(values, weight) {
  known <- which(is.finite(values) & values > 0)
  turn <- known[order(values[known])]
  values[turn][which(cumsum(weight[turn]) >= sum(weight[turn]) / 2)[1]]
}

# The axis of some `sizes`, with the `span` of its curves.
size_axis <- function(sizes, funnel) {
  ends <- range(sizes)
  positive <- c(min(sizes[sizes > 0], ends[2]), ends[2])
  logged <- ends[2] > 20 * ends[1] && ends[1] > 0 && !is.null(funnel$size)
  limits <- if (logged) exp(padded(log(ends))) else padded(ends)
  if (ends[1] > 0 && !logged) limits <- pmax(limits, ends[1] / 2)
  # Sizes that are all but equal get room on both sides, across which the curves run.
  if (ends[2] < 1.05 * ends[1]) positive <- limits <- ends * c(0.8, 1.2)
  list(limits = limits, title = funnel$title, log = logged, span = c(positive[1], limits[2]))
}

# The layout of one panel's `rows`. All the panels share one range of sizes.
funnel_layout <- function(request, rows) {
  is_placed <- function(rows) is.finite(rows$x) & !is.na(rows$estimate)
  if (!any(is_placed(request$rows))) {
    fab_stop("No row has a standard error, so there is no funnel to plot.")
  }
  absent <- !is_placed(rows)
  rows <- rows[!absent, ]
  across <- size_axis(request$rows$x[is_placed(request$rows)], request$funnel)
  has_curves <- nrow(rows) > 0 && !is.null(request$funnel$own) && across$span[1] > 0
  curves <- if (has_curves) funnel_curves(request, rows, across$span)
  path <- curves$path
  marked <- rows$highlighted | rows$style != "estimate"
  extreme <- abs(rank(rows$estimate) - nrow(rows) / 2) > nrow(rows) / 2 - most_points / 50
  sampled <- extreme | rank(golden_ratio_sequence(seq_len(nrow(rows)))) <= most_points
  span <- finite_range(rows$estimate, rows$reference)
  near <- path$y[abs(path$y - mean(span)) < diff(span) | path$x == max(path$x, 0)]
  limits <- request$limits %||% padded(finite_range(span, near), request$logged)
  rows <- at_edges(rows, limits)
  # The curves stop short of the edge, so that a row moved there does not seem to lie on one.
  reach <- if (any(rows$beyond)) 0.46 * diff(limits) else Inf
  is_drawn <- (abs(path$y - mean(limits)) < reach) %in% TRUE
  if (has_curves) path$curve <- cumsum(!is_drawn | path$x == path$x[1])
  drawn <- rows[marked | sampled | rows$beyond, ]
  own <- if (has_curves) own_limit_marks(curves$contradicted, drawn, across, limits)
  is_alarm <- drawn$style %in% c("higher", "lower")
  is_plain <- drawn$style %in% c("estimate", "beyond")
  priority <- order(!drawn$highlighted, !is_alarm, is_plain, drawn$p_value)
  name_count <- min(sum(marked), max(most_named, sum(rows$highlighted)))
  list(
    x = across[c("limits", "title", "log")], y = list(limits = limits, title = request$title),
    curves = path[is_drawn, ], segments = own$segments,
    scale = min(1, (40 / min(request$crowd, most_points))^0.3), points = row_points(drawn),
    named = named_points(rbind(drawn[priority, ], own$bars), name_count),
    caption = c(
      verdict_captions(request),
      if (NROW(curves$contradicted) > 0) {
        paste("The curves are the limits of a typical", request$fit$unit, "of each size")
      },
      if (!all(sampled)) {
        paste("Of the unmarked, the extremes and", with_commas(most_points), "others are drawn")
      }
    ),
    omitted = c(beyond = sum(rows$beyond), untested = sum(absent))
  )
}

# The `path` of a panel's curves, which each run over the `span` of sizes. `contradicted` has the
# `row`, own `limit` and `level` wherever a curve puts a row on another side than its verdict does.
funnel_curves <- function(request, rows, span) {
  own <- sort(unique(rows$x[rows$x > 0]))
  size <- exp(seq(log(span[1]), log(span[2]), length.out = 60))
  if (isTRUE(request$funnel$whole)) size <- ceiling(size - 1e-9)
  size <- sort(unique(c(size, own[evenly_spaced(length(own), most_limit_sizes)])))
  last <- length(size)
  set <- request$sets$members[[rows$panel[1]]]
  estimate <- request$fit$table$estimate[rows$place]
  parts <- lapply(seq_along(request$levels), function(level) {
    ends <- clamped(typical_limits(size, level, request, set), kind_of(request$fit)$range)
    # Among very many sizes, a row lies between two of those that are drawn.
    before <- pmax(findInterval(rows$x, size), 1)
    after <- pmin(before + 1, last)
    share <- na_as_zero(clamped((rows$x - size[before]) / (size[after] - size[before]), 0:1))
    at <- function(side) interpolated(ends[before, side], ends[after, side], share)
    verdict <- verdicts(request$tests, request$levels[level])[rows$place]
    is_outside <- cbind(estimate < at(1), estimate > at(2))
    odd <- which(is_outside != cbind(verdict == "lower", verdict == "higher"))
    limit <- request$funnel$own[[level]]$limits[rows$place, , drop = FALSE][odd]
    list(
      path = marks(limit_styles[level], size, request$placed(c(ends))),
      contradicted = data.frame(
        row = rep(rows$row, 2)[odd], limit = request$placed(limit), level = rep(level, length(odd))
      )
    )
  })
  do.call(Map, c(rbind, parts))
}

# The `segments` of a bar at each own limit of the `contradicted` rows that are `drawn`, on a stem
# from the row's point. A limit beyond the `limits` of the values gets an arrow instead. `bars` has
# the bars as rows, for names to avoid.
own_limit_marks <- function(contradicted, drawn, across, limits) {
  own <- contradicted[!is.na(contradicted$limit) & contradicted$row %in% drawn$row, ]
  rows <- drawn[match(own$row, drawn$row), ]
  end <- clamped(own$limit, limits)
  off <- end != own$limit
  rows$style <- own_styles[own$level]
  bars <- rows[!off, ]
  bars$estimate <- end[!off]
  # A bar is wider than a mark, which may lie on it.
  bar_end <- function(share) {
    width <- diff(if (across$log) log(across$limits) else across$limits)
    if (across$log) bars$x * exp(share * width) else bars$x + share * width
  }
  stems <- ifelse(off, rows$style, "own_stem")
  list(bars = bars, segments = rbind(
    marks(stems, rows$x, rows$estimate, yend = end, arrow = off, row = rows$row),
    marks(bars$style, bar_end(-0.02), bars$estimate, bar_end(0.02), row = bars$row)
  ))
}
