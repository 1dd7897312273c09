# The layout of a funnel plot. A row lies outside the limits exactly if its standard test rejects.

most_points <- 5000
most_named <- 40
most_limit_sizes <- 1000

precision_title <- "Precision (1 / standard error)"

# Adds the `funnel` and its `tails` to a request, and each row's position `x` and `centre`.
with_funnel <- function(request) {
  fit <- request$fit
  tests <- request$tests
  tails <- vapply(request$levels, critical_tail, 0, tests, request$adjust)
  funnel <- if (request$type == "strength") {
    list(
      size = pmin(-log10(tests$p_value), 300), title = "Strength of evidence, -log10(p)",
      is_linear = TRUE
    )
  } else if (!all(tests$spread$sd %in% 0)) {
    as_sizes(spread_funnel(fit, tests), fit)
  } else if (tests$plain) {
    kind_of(fit)$funnel(fit)
  }
  funnel <- funnel %||% as_sizes(precision_funnel(fit, tests, tails[1]), fit)
  place <- request$rows$place
  request$rows[c("x", "centre")] <- list(funnel$size[place], tests$reference[place])
  c(request, list(funnel = funnel, tails = tails))
}

# The error rate of each side at which unadjusted tests give the adjusted verdicts.
critical_tail <- function(level, tests, adjust) {
  p <- tests$p_value
  rejected <- tests$p_adjusted < 1 - level
  if (adjust == "none") {
    return((1 - level) / 2)
  }
  above <- min(p[!rejected], 1, na.rm = TRUE)
  below <- max(p[rejected], 0, na.rm = TRUE)
  margin <- min(sqrt(above / below), 1.1, na.rm = TRUE)
  min(max((1 - level) / length(p), below * margin), above / margin) / 2
}

# A funnel for any kind of data. Each row is drawn at the precision at which a z-test would agree
# with its own test. `tail` is the error rate of each side, at the first level.
precision_funnel <- function(fit, tests, tail) {
  kind <- kind_of(fit)
  scaled <- if (kind$log_scale) log else identity
  centre <- scaled(tests$reference)
  ends <- matrix(scaled(kind$standard(fit$groups, fit$scheme, tail)), ncol = 2)
  estimate <- scaled(fit$table$estimate)
  # An infinite estimate is drawn at the edge, and so counts as lying there.
  gaps <- abs(
    c(estimate, ends[is.infinite(estimate), ]) - c(centre, rep(centre[is.infinite(estimate)], 2))
  )
  reach <- 1.1 * max(gaps[is.finite(gaps)], 0)
  estimate <- pmin(pmax(estimate, centre - reach), centre + reach)
  facing <- ifelse(
    estimate > centre | estimate == centre & ends[, 1] < centre, ends[, 1], ends[, 2]
  )
  # A corrected test can accept a row whose standard interval excludes the reference.
  excludes <- !tests$plain & (ends[, 1] > centre | ends[, 2] < centre)
  size <- ifelse(
    tests$p_value < 2 * tail | excludes,
    stats::qnorm(pmax(tests$p_value / 2, 1e-300), lower.tail = FALSE) / abs(estimate - centre),
    stats::qnorm(tail, lower.tail = FALSE) / abs(estimate - facing)
  )
  # Tied values can give an interval that ends at its own estimate.
  size[is.infinite(size)] <- max(size[is.finite(size)], 1)
  list(
    size = replace(size, size %in% 0, NA), title = precision_title,
    estimate = if (kind$log_scale) exp(estimate) else estimate,
    limits = function(reference, size, tail, row) {
      ends <- scaled(reference) + stats::qnorm(tail) * c(1 / size, -1 / size)
      if (kind$log_scale) exp(ends) else ends
    }
  )
}

# The funnel of tests that allow for a spread between the rows. Its limits level off, since no size
# removes that spread.
spread_funnel <- function(fit, tests) {
  spread <- tests$spread
  scale <- steady_scale(fit)
  # A row whose p-value some other rule has raised is drawn at the precision that would give it.
  low <- log(spread$error)
  high <- low + 12
  for (step in 1:45) {
    middle <- (low + high) / 2
    small <- spread_pvalues(spread$distance, exp(2 * middle), spread$sd, spread$count) <
      tests$p_value
    low[which(small)] <- middle[which(small)]
    high[which(!small)] <- middle[which(!small)]
  }
  precision <- ifelse(tests$p_value < 0.5 | is.na(tests$p_value), exp(-low), 1 / spread$error)
  list(
    size = replace(precision, !is.finite(precision) | precision == 0, NA), title = precision_title,
    estimate = scale$value(spread$distance, tests$reference),
    limits = function(reference, size, tail, row) {
      variance <- 1 / size^2 + spread$sd[row]^2
      df <- spread_df(variance, spread$sd[row], spread$count[row])
      scale$value(
        stats::qt(tail, df) * sqrt(variance) * rep(c(1, -1), each = length(size)), reference
      )
    }
  )
}

# Rescales a funnel of counts from precisions to approximate sizes, which readers expect. It does so
# only if squared precisions are nearly in proportion to the sizes. With unequal weights they may
# not be, and the axis would then contradict the table.
as_sizes <- function(funnel, fit) {
  table <- fit$table
  sizes <- table$expected %||% table$n
  unit <- stats::median(funnel$size / sqrt(sizes), na.rm = TRUE)
  if (is.null(table$events) || kind_of(fit)$target[1] == "effect" || !is.finite(unit)) {
    return(funnel)
  }
  scatter <- function(x) stats::mad(log(x), na.rm = TRUE)
  if (isTRUE(scatter(funnel$size^2 / sizes) > max(0.15, scatter(sizes) / 2))) {
    return(funnel)
  }
  list(
    size = (funnel$size / unit)^2, estimate = funnel$estimate,
    title = paste(if (is.null(table$expected)) "Size" else "Expected events", "(approximate)"),
    limits = function(reference, size, tail, row) {
      funnel$limits(reference, sqrt(size) * unit, tail, row)
    }
  )
}

# The layout of one panel's `rows`. All the panels share one range of sizes.
funnel_layout <- function(request, rows) {
  if (all(is.na(request$rows$x))) {
    fab_stop("No row has a standard error, so there is no funnel to plot.")
  }
  absent <- is.na(rows$x) | is.na(rows$estimate)
  rows <- rows[!absent, ]
  sizes <- range(request$rows$x, na.rm = TRUE)
  logged <- sizes[2] > 20 * sizes[1] && !isTRUE(request$funnel$is_linear)
  across <- if (logged) exp(padded(log(sizes))) else pmax(padded(sizes), sizes[1] / 2)
  edges <- if (nrow(rows) > 0 && !is.null(request$funnel$limits)) {
    funnel_edges(request, rows, c(sizes[1], across[2]))
  }
  infinite <- is.infinite(rows$estimate)
  if (!is.null(request$funnel$estimate)) {
    rows$estimate[infinite] <- request$placed(request$funnel$estimate[rows$place[infinite]])
  }
  marked <- rows$highlighted | rows$style != "estimate"
  extreme <- abs(rank(rows$estimate) - nrow(rows) / 2) > nrow(rows) / 2 - most_points / 50
  sampled <- extreme | rank(golden_ratio_sequence(seq_len(nrow(rows)))) <= most_points
  span <- finite_range(rows$estimate, rows$reference)
  near <- edges$y[abs(edges$y - mean(span)) < diff(span) | edges$xend == max(edges$xend, 0)]
  limits <- request$limits %||% padded(range(span, near), request$logged)
  rows <- at_edges(rows, limits, infinite)
  if (any(rows$beyond) && NROW(edges) > 0) {
    # The limits stop short of the edge, so that a row moved there does not seem to lie on one.
    reach <- pmax(abs(edges$y - mean(limits)), abs(edges$yend - mean(limits)))
    edges <- edges[reach < 0.46 * diff(limits), ]
  }
  drawn <- rows[marked | sampled | rows$beyond, ]
  priority <- order(!drawn$highlighted, drawn$style %in% c("estimate", "beyond"), drawn$p_value)
  name_count <- min(sum(marked), max(most_named, sum(rows$highlighted)))
  list(
    x = list(limits = across, title = request$funnel$title, log = logged),
    y = list(limits = limits, title = request$title),
    curves = if (request$standard && NROW(edges) > 0) joined_curves(edges),
    scale = min(1, (40 / min(request$crowd, most_points))^0.3), points_first = TRUE,
    points = row_points(drawn), named = named_points(drawn[priority, ], name_count),
    caption = c(
      verdict_captions(request),
      if (!all(sampled)) {
        paste("Of the unmarked, the extremes and", with_commas(most_points), "others are drawn")
      }
    ),
    omitted = c(beyond = sum(rows$beyond), untested = sum(absent))
  )
}

# The limits of a funnel over a `span` of sizes, as segments that pass through each row's own
# limits.
funnel_edges <- function(request, rows, span) {
  own <- sort(unique(rows$x))
  size <- exp(seq(log(span[1]), log(span[2]), length.out = 60))
  if (isTRUE(request$funnel$whole)) size <- ceiling(size - 1e-9)
  size <- sort(unique(c(size, own[evenly_spaced(length(own), most_limit_sizes)])))
  last <- length(size)
  edges <- do.call(rbind, Map(function(tail, style) {
    ends <- request$funnel$limits(rows$centre[1], size, tail, rows$place[1])
    ends <- matrix(request$placed(clamped(ends, kind_of(request$fit)$range)), ncol = 2)
    marks(style, size[-last], c(ends[-last, ]), size[-1], c(ends[-1, ]))
  }, request$tails, limit_styles[seq_along(request$tails)]))
  edges[is.finite(edges$y + edges$yend), ]
}
