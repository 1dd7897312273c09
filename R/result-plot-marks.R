# The pieces that layouts are made of.

# A data frame of segments or points, or NULL if there are none. `style` names rows of
# `plot_styles`.
marks <- function(style, x, y, xend = x, yend = y, arrow = FALSE, row = NA_integer_) {
  if (length(x) > 0 && length(y) > 0) {
    data.frame(x, y, xend, yend, style, arrow, row, row.names = NULL)
  }
}

# From the scale of a request's axis to that which is shown.
as_shown <- function(request, values) {
  if (request$logged) exp(values) else values
}

# The points of some rows, with a box round those that are highlighted.
row_points <- function(rows) {
  high <- rows[rows$highlighted, ]
  rbind(
    marks(rows$style, rows$x, rows$estimate, row = rows$row),
    marks("highlighted", high$x, high$estimate, row = high$row)
  )
}

# Moves the estimates that lie outside the limits to the edge, and flags them as `beyond`.
at_edges <- function(rows, limits) {
  inner <- limits + c(1, -1) * diff(limits) / 80
  rows$beyond <- (rows$estimate < limits[1] | rows$estimate > limits[2]) %in% TRUE
  rows$estimate[rows$beyond] <- clamped(rows$estimate[rows$beyond], inner)
  rows$style[rows$beyond & rows$style %in% c("estimate", "unsure")] <- "beyond"
  rows
}

# Widens limits by 4% at each end. Limits that differ only by rounding count as equal, and `logged`
# ones have the rounding error of 1 however near 0 they are.
padded <- function(limits, logged = FALSE) {
  differ <- diff(limits) > 1e-13 * max(abs(limits), logged)
  room <- if (differ) 0.04 * diff(limits) else max(abs(limits), 1) / 10
  limits + c(-room, room)
}

# The length of an arrow's head.
arrow_inches <- function(layout) {
  0.025 + 0.045 * layout$scale
}

# Which of `count` rows, in a panel of this height in `inches`, have room for labels of `points`.
legible_rows <- function(count, inches, points) {
  step <- max(ceiling(count * points / 72 / inches), 1)
  evenly_spaced(count, (count - 1) %/% step + 1)
}

axis_ticks <- function(axis) {
  log <- isTRUE(axis$log)
  axis$breaks %||% grDevices::axisTicks(if (log) log10(axis$limits) else axis$limits, log)
}

# Labels ticks with enough digits to tell them apart, even if they are large and close together.
tick_text <- function(ticks) {
  plain <- all(abs(ticks) < 1e10 & (ticks == 0 | abs(ticks) > 1e-6), na.rm = TRUE)
  format(
    zapsmall(ticks, 14),
    digits = 14, trim = TRUE, scientific = if (plain) FALSE else NA, drop0trailing = TRUE,
    big.mark = if (getOption("OutDec") == ",") " " else ","
  )
}

# More intervals than this merge into a smear.
most_drawn_singly <- 250

# The methods of p.adjust(), as a reader knows them.
adjustment_names <- c(
  holm = "Holm", hochberg = "Hochberg", hommel = "Hommel", bonferroni = "Bonferroni", BH = "FDR",
  BY = "FDR", fdr = "FDR"
)

# The styles of a funnel's curves and of its rows' own limits, by level.
limit_styles <- c("limits", "outer_limits", "outmost_limits")
own_styles <- c("own_limit", "own_outer", "own_outmost")

# The sentences of the caption that describe the tests behind the marks.
verdict_captions <- function(request) {
  tests <- request$tests
  fit <- request$fit
  sets <- request$sets
  sd <- tests$spread$sd[vapply(sets$members, min, 0)]
  sd <- signif(shown_spread(sd, fit, request$form), 2)
  spread <- if (length(unique(sd)) > 1) paste0(sd, " (", sets$labels, ")") else sd
  spread <- unique(spread[!is.na(sd)])
  method <- switch(tests$adjust,
    none = NULL,
    BH = ,
    fdr = "the false discovery rate, FDR",
    BY = "the false discovery rate, FDR, under any dependence",
    paste0(adjustment_names[tests$adjust], "'s method")
  )
  c(
    paste0(
      "Points are marked by standard tests, ", if (is.null(method)) "not ",
      "adjusted for multiple testing", sprintf(" (%s)", method)
    ),
    if (length(spread) > 0) {
      paste0(
        "They allow for a standard deviation of ", toString(spread), " between ", fit$unit, "s",
        if (kind_of(fit)$log_scale) ", on the log scale"
      )
    } else if (tests$adjust == "none" && has_excess_verdicts(tests, fit)) {
      "Far more are marked than chance would give"
    },
    few_units_text(tests$spread, fit)
  )
}
