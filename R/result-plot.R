#' Plot FAB intervals, or a funnel
#'
#' `plot()` draws with base graphics, and `autoplot()` draws the same with ggplot2.
#'
#' `type = "intervals"` sorts the groups by estimate, and draws each FAB interval as a thin line
#' over the thick grey standard one. Every row is labelled if there is room for all; use a taller
#' figure, or `parm`, to get there. Otherwise `highlight` names the rows that matter. Above 250
#' groups, bands show the typical intervals. An infinite interval is dashed, with arrows and a
#' hollow point. `"estimate"` is the same with the estimates in place of their ranks. Overlap
#' between two intervals is not a test of their difference.
#'
#' `type = "funnel"` draws each estimate against its size or precision, with the limits within
#' which a typical group's standard test accepts the reference. The groups whose own FAB interval
#' excludes the reference are marked, and named as far as there is room, the furthest first. A
#' marked group may lie inside the limits, since its own variance and prior count.
#'
#' @param x,object An object of class `"fab"`.
#' @param type A string: `"intervals"` (or `"group"`), `"funnel"` or `"estimate"`.
#' @param parm `NULL`, or a vector of the groups to draw, as in [confint.fab()]. It may also come
#'   before `type`.
#' @param limits `NULL`, or two numbers: the range of values to show, after `transform`.
#' @param main,xlab,ylab `NULL`, or strings: the titles.
#' @param labels A whole number: the most rows that are all labelled.
#' @param standard A logical: draw the standard intervals, or limits?
#' @param reference `NULL`, or a number on the scale of the fit, such as a target. It is drawn,
#'   and the intervals that exclude it are marked. A funnel's default is the overall value.
#' @param transform `NULL`, or a monotone function from the scale of the fit to that of the plot,
#'   such as `exp` or `function(rate) 1e5 * rate`.
#' @param highlight `NULL`, or a vector of groups to box and name, as for `parm`.
#' @param level A number: the confidence level. The default is the fit's.
#' @param ... For `plot()`, further arguments to [graphics::title()].
#' @return `plot()` returns `x` invisibly. `autoplot()` returns a ggplot object, whose `data` is
#'   `as.data.frame(object, keys = TRUE)` for the chosen rows, with the estimates and ends as drawn.
#' @seealso [confint.fab()] for the numbers.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' plot(fit, parm = 1:25, reference = log(4), transform = exp)
#' plot(fit, type = "funnel")
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' ggplot2::autoplot(fit, highlight = "HENNEPIN")
#' @export
plot.fab <- function(x, type = c("intervals", "funnel", "estimate"), parm = NULL,
                     limits = NULL, main = NULL, xlab = NULL, ylab = NULL, standard = TRUE,
                     reference = NULL, transform = NULL, highlight = NULL, level = x$level, ...) {
  if (any(c("xlim", "ylim", "col") %in% names(list(...)))) {
    fab_stop("Use `limits` in place of `xlim` or `ylim`, and autoplot() for other colours.")
  }
  check_graphical(list(...), names(formals(graphics::title)), names(formals()))
  request <- plot_request(x, type, parm, limits, standard, reference, transform, highlight, level)
  previous <- graphics::par(c("mar", "mgp", "tcl"))
  on.exit(graphics::par(previous))
  inches <- graphics::par("fin")
  layout <- plot_layout(request, (inches[2] - 1.2) / least_row_inches)
  if (!is.null(xlab)) layout$x$title <- xlab
  if (!is.null(ylab)) layout$y$title <- ylab
  frame <- plot_frame(layout, inches, !is.null(main))
  graphics::par(mar = frame$margins, mgp = c(2, 0.4, 0), tcl = -0.25)
  explain_failure(graphics::plot.new(), "Cannot draw", " Use a larger figure.")
  graphics::plot.window(
    layout$x$limits, layout$y$limits, if (isTRUE(layout$x$log)) "x" else "", xaxs = "i", yaxs = "i"
  )
  draw_marks(layout)
  draw_frame(layout, frame, main, ...)
  invisible(x)
}

# The room that a label of 6 points needs.
least_row_inches <- 6.2 / 72

#' The sizes of the text round a plot, and the margins that it needs.
#' @param layout A layout.
#' @param inches Two numbers: the size of the figure.
#' @param titled Logical: is there a main title?
#' @noRd
plot_frame <- function(layout, inches, titled) {
  line <- graphics::par("csi") * graphics::par("mex")
  size <- if (inches[1] < 5) 0.7 else 0.85
  width <- function(text, size) max(graphics::strwidth(text, "inches", cex = size), 0)
  labels <- layout$y$labels
  row_inches <- (inches[2] - 1.3) / max(length(labels), 1)
  label_size <- min(size, max(row_inches / (0.9 * graphics::par("csi")), 0.3))
  if (is.null(labels)) labels <- tick_text(pretty(layout$y$limits))
  left <- min(width(labels, label_size), 0.45 * inches[1]) / line + 0.8
  letters <- (inches[1] - 0.2) / width("The bands are the median ends", 0.8 * size) * 29
  caption <- strwrap(caption_text(layout, " "), letters)
  entry <- width(layout$key$key, size) + 3.5 * size * graphics::par("cin")[1]
  columns <- max(1, min(nrow(layout$key), (inches[1] - 0.1) %/% entry))
  top <- 1.05 * size * ceiling(nrow(layout$key) / columns) + 0.6
  list(
    size = size, label_size = label_size, caption = caption, columns = columns, left = left,
    top = top,
    margins = c(
      1 + 2.2 * size + 0.8 * size * length(caption), left + 1.3 * size * !is.null(layout$y$title),
      top + 1.5 * titled, 1.6 * size
    )
  )
}

#' Draws the axes, titles, legend and caption.
#' @param layout A layout.
#' @param frame The result of plot_frame().
#' @param main NULL or a string.
#' @param ... Further arguments to title().
#' @noRd
draw_frame <- function(layout, frame, main, ...) {
  size <- frame$size
  if (is.null(layout$y$labels)) {
    value_axis(2, layout$y$breaks, las = 1, cex.axis = size)
  } else {
    graphics::axis(
      2, layout$y$breaks, layout$y$labels,
      las = 1, cex.axis = frame$label_size, gap.axis = -1
    )
  }
  value_axis(1, cex.axis = size, mgp = c(2, size - 0.55, 0))
  graphics::box()
  add_title <- function(text, room, ...) {
    if (is.null(text[[1]])) {
      return()
    }
    fitting <- size * min(1, room / graphics::strwidth(text[[1]], "inches", cex = size))
    arguments <- utils::modifyList(c(text, cex.lab = fitting, xpd = NA), list(...))
    do.call(graphics::title, arguments, quote = TRUE)
  }
  room <- graphics::par("pin") + 0.2
  add_title(list(xlab = layout$x$title, line = 2.2 * size - 0.45), room[1], ...)
  add_title(list(ylab = layout$y$title, line = frame$left - 0.1), room[2], ...)
  add_title(list(main = main, line = frame$top), room[1], ...)
  key <- layout$key
  graphics::legend(
    graphics::grconvertX(0.5, "nfc"), graphics::grconvertY(1, "npc"), paste0(key$key, " "),
    col = key$colour, lwd = key$width, lty = ifelse(is.na(key$width), "blank", key$type),
    pch = key$shape, xjust = 0.5, yjust = 0, ncol = frame$columns, bty = "n", xpd = NA, cex = size,
    seg.len = 1.3, x.intersp = 0.6
  )
  for (i in seq_along(frame$caption)) {
    graphics::mtext(
      frame$caption[i], 1, 2.2 * size - 0.25 + 0.8 * size * i,
      at = graphics::grconvertX(0.02, "nfc"), adj = 0, cex = 0.8 * size * graphics::par("cex")
    )
  }
}

#' @param layout A layout.
#' @noRd
draw_marks <- function(layout) {
  for (style in unique(layout$bands$style)) {
    band <- layout$bands[layout$bands$style == style, ]
    graphics::polygon(
      c(band$x, rev(band$x)), c(band$low, rev(band$high)),
      col = band_fills[[style]], border = layout$styles[style, "colour"]
    )
  }
  draw_points <- function() {
    style <- layout$styles[layout$points$style, ]
    graphics::points(
      layout$points$x, layout$points$y,
      pch = style$shape, cex = style$size, col = style$colour
    )
  }
  if (isTRUE(layout$points_first)) draw_points()
  for (lines in if (!is.null(layout$segments)) split(layout$segments, layout$segments$arrow)) {
    style <- layout$styles[lines$style, ]
    if (lines$arrow[1]) {
      # A head too short for the device to give a direction is skipped, with a warning.
      suppressWarnings(graphics::arrows(
        lines$x, lines$y, lines$xend, lines$yend, arrow_inches(layout),
        col = style$colour, lwd = 1.3
      ))
    } else {
      graphics::segments(
        lines$x, lines$y, lines$xend, lines$yend, style$colour, style$type, style$width,
        lend = "butt"
      )
    }
  }
  if (!isTRUE(layout$points_first)) draw_points()
  named <- place_names(layout, graphics::par("pin"))
  if (NROW(named) > 0) {
    graphics::segments(named$x, named$y, named$xend, named$yend, lwd = 0.5)
    size <- name_size / graphics::par("ps") / graphics::par("cex")
    for (own in split(named, named[c("hjust", "vjust")], drop = TRUE)) {
      graphics::text(own$xend, own$yend, own$label, c(own$hjust[1], own$vjust[1]), cex = size)
    }
  }
}

#' Draws an axis of numbers.
#' @param side Integer: 1 or 2, as in axis().
#' @param ticks NULL, or a double vector.
#' @param ... Further arguments to axis().
#' @noRd
value_axis <- function(side, ticks = NULL, ...) {
  if (is.null(ticks)) ticks <- graphics::axTicks(side)
  graphics::axis(side, ticks, tick_text(ticks), ...)
}

#' With enough digits to tell them apart, however large their offset.
#' @param ticks Double vector.
#' @noRd
tick_text <- function(ticks) {
  plain <- all(abs(ticks) < 1e7 & (ticks == 0 | abs(ticks) > 1e-6), na.rm = TRUE)
  format(
    zapsmall(ticks, 14),
    digits = 14, trim = TRUE, scientific = if (plain) FALSE else NA, drop0trailing = TRUE,
    big.mark = if (getOption("OutDec") == ",") " " else ","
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
