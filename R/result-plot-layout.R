# What plot() and autoplot() draw. Both only render this layout.

interval_colours <- c(Standard = "#BDBDBD", FAB = "#08519C")
most_plotted <- 5000

#' @param fit A fit.
#' @param type,parm,limits Any objects; should be as in plot.fab().
#' @return A list. `rows` has each group's `label`, `estimate`, `position` and
#'   `prior_mean`; `segments` has its intervals, cut to `limits`.
#' @noRd
plot_layout <- function(fit, type, parm, limits) {
  fit <- check_fit(fit)
  table <- shown_table(fit)
  by_group <- check_choice(type, "type", c("group", "estimate")) == "group"
  if (!is.null(parm)) table <- table[choose_rows(parm, fit$table$group, fit$shown), ]
  count <- nrow(table)
  table <- table[order(table$estimate, na.last = NA), ]
  if (nrow(table) == 0) {
    fab_stop("There is no estimate to plot.")
  }
  table <- table[evenly_spaced(nrow(table), most_plotted), ]
  limits <- in_measure(limits, "limits", fit$measure)
  limits <- if (is.null(limits)) default_limits(table) else check_limits(limits)
  position <- if (by_group) seq_len(nrow(table)) else table$estimate
  segments <- rbind(
    cut_intervals("Standard", position, table$standard_lower, table$standard_upper, limits),
    cut_intervals("FAB", position, table$lower, table$upper, limits)
  )
  thickness <- min(max(300 / nrow(table), 1), 7) * if (by_group) 1 else 0.75
  list(
    by_group = by_group, limits = limits, segments = segments,
    rows = data.frame(
      label = shorten(table$group, 26), estimate = table$estimate,
      position = position
    ),
    centre = stats::median(table$prior_mean, na.rm = TRUE),
    thickness = thickness, arrow_inches = 0.025 + 0.016 * thickness,
    value_title = paste0(
      kind_of(fit)$quantity(fit), ", with ",
      level_text(fit$level), " intervals"
    ),
    caption = plot_caption(segments, nrow(table), count, fit$unit)
  )
}

#' Up to `most` of the numbers 1 to `count`, the first and last among them.
#' @param count,most Integers.
#' @noRd
evenly_spaced <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}

#' Shows every estimate, but lets no few long intervals squash the rest.
#' @param table The table of a fit.
#' @noRd
default_limits <- function(table) {
  ends <- unlist(table[c("lower", "upper", "standard_lower", "standard_upper")])
  widths <- table$standard_upper - table$standard_lower
  reach <- max(1.25 * stats::median(widths[is.finite(widths)]), 0, na.rm = TRUE)
  span <- range(table$estimate)
  reach <- max(reach, diff(span) / 4)
  ends <- range(span, ends[is.finite(ends)])
  limits <- c(max(ends[1], span[1] - reach), min(ends[2], span[2] + reach))
  room <- if (limits[1] < limits[2]) 0.01 * diff(limits) else max(abs(limits), 1) / 10
  limits + c(-room, room)
}

#' @param limits Any object; should be two increasing numbers.
#' @noRd
check_limits <- function(limits) {
  limits <- check_numbers(limits, "limits")
  if (length(limits) != 2 || limits[1] >= limits[2]) {
    fab_stop("`limits` must be two increasing numbers, not ", first_few(limits), ".")
  }
  limits
}

#' @param method String: whose intervals these are.
#' @param position,lower,upper Double vectors.
#' @param limits Two doubles.
#' @noRd
cut_intervals <- function(method, position, lower, upper, limits) {
  infinite <- is.infinite(lower) & is.infinite(upper)
  segments <- data.frame(
    method = factor(method, names(interval_colours)), position = position,
    from = pmax(lower, limits[1]), to = pmin(upper, limits[2]),
    cut_below = lower < limits[1] & !infinite,
    cut_above = upper > limits[2] & !infinite, infinite = infinite
  )
  segments[segments$from <= segments$to & !(infinite & method == "FAB"), ]
}

#' @param segments The `segments` of a layout.
#' @param shown,count Integers: how many rows are drawn, of how many.
#' @param unit String: what a row is.
#' @noRd
plot_caption <- function(segments, shown, count, unit) {
  paste(collapse = "  ", c(
    if (shown < count) paste0(with_commas(shown), " of ", counted(count, unit), "."),
    if (any(segments$cut_below | segments$cut_above)) "Arrow: runs on.",
    if (any(segments$infinite)) "Dotted: infinite."
  ))
}

#' The arrowheads of a layout: `method`, `position`, `value` and `side`.
#' @param segments The `segments` of a layout.
#' @noRd
cut_ends <- function(segments) {
  ends <- function(cut, value, side) {
    data.frame(segments[c("method", "position")], value, side = rep(side, length(cut)))[cut, ]
  }
  both <- rbind(
    ends(segments$cut_below, segments$from, -1), ends(segments$cut_above, segments$to, 1)
  )
  both[order(both$method), ]
}
