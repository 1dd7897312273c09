#' Plot FAB intervals over the standard ones
#'
#' Draws each FAB interval as a thin blue line over the thick grey standard
#' interval, with a dot at the estimate and a dashed line at the typical prior
#' mean. `autoplot()` draws the same with ggplot2, when that is loaded.
#'
#' An interval that would squash the rest is cut off with an arrowhead, and an
#' infinite one is dotted. Groups are sorted by estimate, and as many are
#' labelled as fit: use a taller figure, or `parm`, to label them all. Above
#' 5,000 groups an even selection is drawn, and aliased coefficients never are.
#' Each interval covers its own mean (see [fab()]); overlap between two is not a
#' test of their difference.
#'
#' @param x,object An object of class `"fab"`.
#' @param type A string. `"group"` gives each group a labelled row; `"estimate"`
#'   plots the intervals against the estimates.
#' @param parm `NULL`, or a vector of the groups to draw, as in [confint.fab()].
#' @param limits `NULL`, or two numbers: the range of values to show.
#' @param main,xlab,ylab `NULL`, or strings: the titles.
#' @param labels A whole number: the most groups to label.
#' @param ... For `plot()`, further arguments to [graphics::title()].
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot object.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' plot(fit, parm = 1:25)
#' plot(fit, type = "estimate")
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' ggplot2::autoplot(fit)
#' @export
plot.fab <- function(x, type = c("group", "estimate"), parm = NULL,
                     limits = NULL, main = NULL, xlab = NULL, ylab = NULL, ...) {
  if (any(c("xlim", "ylim", "col") %in% names(list(...)))) {
    fab_stop("Use `limits` in place of `xlim` or `ylim`, and autoplot() for other colours.")
  }
  check_graphical(list(...), names(formals(graphics::title)), names(formals()))
  layout <- plot_layout(x, type, parm, limits)
  rows <- layout$rows
  label_size <- if (nrow(rows) > 25) 0.6 else 0.85
  margins <- graphics::par("mar")
  on.exit(graphics::par(mar = margins))
  inches <- max(if (layout$by_group) {
    graphics::strwidth(rows$label, "inches", cex = label_size)
  } else {
    graphics::strwidth(tick_text(pretty(layout$limits)), "inches") + 0.1
  })
  if (!layout$by_group) ylab <- c(ylab, layout$value_title)[1]
  left <- min(inches, 0.4 * graphics::par("fin")[1]) / graphics::par("csi") +
    if (is.null(ylab)) 1.2 else 2.6
  graphics::par(mar = c(4.1, left, if (is.null(main)) 2 else 4.1, 1))
  graphics::plot.new()
  if (layout$by_group) {
    graphics::plot.window(layout$limits, c(0.5, nrow(rows) + 0.5))
    label_groups(rows, label_size)
    graphics::abline(v = layout$centre, lty = 2, col = "grey40")
  } else {
    graphics::plot.window(range(rows$estimate), layout$limits)
    value_axis(2, las = 1)
    graphics::abline(h = layout$centre, lty = 2, col = "grey40")
  }
  graphics::title(ylab = ylab, line = left - 1.2, ...)
  value_axis(1)
  graphics::box()
  draw_intervals(layout)
  xlab <- c(xlab, if (layout$by_group) layout$value_title else "Estimate")[1]
  graphics::title(main = main, xlab = xlab, ...)
  keys <- c(interval_colours, if (!is.na(layout$centre)) c(Prior = "grey40"))
  legend_above(names(keys), col = keys, lwd = c(6, 2, 1), lty = c(1, 1, 2))
  graphics::mtext(layout$caption, side = 3, line = 0.4, adj = 1, cex = 0.65)
  invisible(x)
}

#' @param side Integer: 1 or 2, as in axis().
#' @param ... Further arguments to axis().
#' @noRd
value_axis <- function(side, ...) {
  ticks <- graphics::axTicks(side)
  graphics::axis(side, ticks, tick_text(ticks), ...)
}

#' With enough digits to tell them apart, however large their offset.
#' @param ticks Double vector.
#' @noRd
tick_text <- function(ticks) {
  format(zapsmall(ticks, 14), digits = 14, trim = TRUE)
}

#' @param rows The `rows` of a layout.
#' @param size Number: the size of the text.
#' @noRd
label_groups <- function(rows, size) {
  fitting <- graphics::par("pin")[2] / (0.85 * size * graphics::par("csi"))
  step <- ceiling(nrow(rows) / max(fitting, 1))
  shown <- seq(nrow(rows), 1, by = -step)
  graphics::axis(
    2, shown, rows$label[shown],
    las = 1, cex.axis = size, tcl = -0.25, mgp = c(3, 0.5, 0), gap.axis = -1
  )
}

#' @param layout A layout.
#' @noRd
draw_intervals <- function(layout) {
  oriented <- function(position, value) {
    if (layout$by_group) list(value, position) else list(position, value)
  }
  lines <- layout$segments
  from <- oriented(lines$position, lines$from)
  to <- oriented(lines$position, lines$to)
  widths <- layout$thickness * c(1, 0.33)
  graphics::segments(
    from[[1]], from[[2]], to[[1]], to[[2]],
    col = interval_colours[lines$method], lend = "butt",
    lwd = ifelse(lines$infinite, 1, widths[lines$method]),
    lty = ifelse(lines$infinite, 3, 1)
  )
  ends <- cut_ends(lines)
  if (nrow(ends) > 0) {
    from <- oriented(ends$position, ends$value - ends$side * diff(layout$limits) / 200)
    to <- oriented(ends$position, ends$value)
    graphics::arrows(
      from[[1]], from[[2]], to[[1]], to[[2]],
      length = layout$arrow_inches, lwd = 1.5,
      col = interval_colours[ends$method]
    )
  }
  at <- oriented(layout$rows$position, layout$rows$estimate)
  graphics::points(at[[1]], at[[2]], pch = 16, cex = 0.2 + 0.11 * layout$thickness)
}

#' A legend in the top margin, where it hides nothing.
#' @param labels Character vector.
#' @param ... Further arguments to legend().
#' @noRd
legend_above <- function(labels, ...) {
  graphics::legend(
    graphics::grconvertX(0, "npc"), graphics::grconvertY(1, "npc"), labels,
    yjust = 0, horiz = TRUE, bty = "n", xpd = NA, cex = 0.8, seg.len = 1.2, ...
  )
}

#' R only warns of a graphical parameter that it does not know, if it says anything.
#' @param dots List: the further arguments of a plot method.
#' @param passed Character vector: the arguments of the function that gets them.
#' @param own Character vector: the method's own arguments.
#' @noRd
check_graphical <- function(dots, passed, own) {
  unknown <- setdiff(names(dots), c("", passed))
  if (length(unknown) > 0) unknown <- setdiff(unknown, names(graphics::par()))
  if (length(unknown) > 0) fab_stop(unknown_argument(unknown[1], setdiff(own, "...")))
}
