# Draws layouts with base graphics.

# The room that a label of 6 points needs.
least_row_inches <- 6.2 / 72
# Labels shrink to this size before any is left out.
least_label_points <- 4.5

# The size and arrangement of the legend and caption in a figure of `inches`, and the `outer`
# margins that they need. A subtitle takes `sub_lines`, between the axis title and the caption.
plot_frame <- function(plot, inches, titled, subtitled) {
  size <- if (inches[1] < 5 || length(plot$panels) > 1) 0.7 else 0.85
  # A sample of 29 characters gives their typical width.
  characters <- (inches[1] - 0.2) / text_width("The bands are the median ends", 0.8 * size) * 29
  caption <- caption_lines(plot, characters)
  entry <- text_width(plot$key$key, size) + 3.5 * size * graphics::par("cin")[1]
  columns <- max(1, min(nrow(plot$key), (inches[1] - 0.1) %/% entry))
  key_lines <- 1.05 * size * ceiling(nrow(plot$key) / columns) + 0.6
  sub_lines <- 1.3 * size * subtitled
  list(
    size = size, caption = caption, columns = columns, key_lines = key_lines, sub_lines = sub_lines,
    outer = c(sub_lines + 0.8 * size * length(caption), 0, key_lines + 1.5 * titled, 0)
  )
}

# The width of the longest text, in inches. `size` is as `cex`.
text_width <- function(text, size, ...) {
  max(graphics::strwidth(text, "inches", cex = size, ...), 0)
}

# Draws one panel, with its axes and their titles. `heading` is NULL if it is the only one.
draw_layout <- function(layout, frame, heading, ...) {
  size <- frame$size
  inches <- graphics::par("fin")
  layout$y <- with_fitting_text(layout$y, inches[1])
  ticks <- lapply(layout[c("x", "y")], axis_ticks)
  labels <- with_bold(layout$y$labels %||% tick_text(ticks$y), layout$y$bold)
  line <- graphics::par("csi") * graphics::par("mex")
  margins <- c(1 + 2.2 * size, 0, 0, 1.6 * size)
  margins <- margins + if (is.null(heading)) frame$outer else c(0, 0, 1.6 * size, 0)
  height <- max(inches[2] - line * sum(margins[c(1, 3)]), 0.1)
  shown <- legible_rows(length(labels), height, least_label_points)
  label_size <- min(size, height / length(shown) / (0.9 * graphics::par("csi")))
  is_forest <- !is.null(layout$y$columns)
  if (is_forest) {
    width <- function(size) text_width(layout$y$columns, size, family = "mono")
    fitting <- most_text_share * inches[1] / (width(1) + text_width(labels, 1))
    label_size <- min(label_size, 0.7, fitting)
    margins[4] <- width(label_size) / line + 0.9
  } else {
    label_size <- min(label_size, most_label_share * inches[1] / text_width(labels, 1))
  }
  left <- text_width(labels, label_size) / line + 0.8
  margins[2] <- left + 1.3 * size * !is.null(layout$y$title)
  graphics::par(mar = margins, mgp = c(2, 0.4, 0), tcl = -0.25)
  explain_failure(graphics::plot.new(), "Cannot draw", " Use a larger figure.")
  logs <- paste(c("x"[isTRUE(layout$x$log)], "y"[isTRUE(layout$y$log)]), collapse = "")
  graphics::plot.window(layout$x$limits, layout$y$limits, logs, xaxs = "i", yaxs = "i")
  draw_marks(layout)
  side_axis <- function(side, text, ...) {
    # A negative gap stops R from leaving out more labels, and different ones on the two sides.
    gap <- if (is.null(layout$y$labels)) NA else -1
    graphics::axis(
      side, ticks$y[shown], text[shown], las = 1, cex.axis = label_size, gap.axis = gap, ...
    )
  }
  if (is_forest) {
    side_axis(2, labels, tick = FALSE, hadj = 0, line = left - 0.8)
    side_axis(4, layout$y$columns, tick = FALSE, family = "mono")
  } else {
    side_axis(2, labels)
  }
  graphics::axis(1, ticks$x, tick_text(ticks$x), cex.axis = size, mgp = c(2, size - 0.55, 0))
  graphics::box()
  room <- graphics::par("pin") + 0.2
  # A long title may run on under the rows' labels, and in a forest under both sides.
  long <- text_width(layout$x$title, size) > room[1] && !is_forest
  below <- list(xlab = layout$x$title, line = 2.2 * size - 0.45, adj = if (long) 1 else 0.5)
  sides <- graphics::par("mai")[c(2, 4)]
  add_title(below, size, room[1] + max(long * sides[1], 2 * min(sides)) - 0.25, ...)
  add_title(list(ylab = layout$y$title, line = left - 0.1), size, room[2], ...)
  if (!is.null(heading)) graphics::mtext(heading, line = 0.2, cex = size, font = 2)
}

# Calls title() with the list `text`, shrinking its first element to fit in `room` inches. The
# user's `sub` is left out of `...`, or it would be drawn with every title.
add_title <- function(text, size, room, ...) {
  if (!is.null(text[[1]])) {
    fitting <- size * min(1, room / text_width(text[[1]], size))
    given <- list(...)
    given[["sub"]] <- NULL
    arguments <- utils::modifyList(c(text, cex.lab = fitting, cex.sub = fitting, xpd = NA), given)
    do.call(graphics::title, arguments, quote = TRUE)
  }
}

# Draws the titles, the legend and the caption, in the `outer` margins if there are panels.
draw_frame <- function(plot, frame, outer, main, ...) {
  size <- frame$size
  add_title(list(main = main, line = frame$key_lines, outer = outer), size, Inf, ...)
  key <- plot$key
  region <- if (outer) "nic" else "nfc"
  if (nrow(key) > 0) {
    graphics::legend(
      graphics::grconvertX(0.5, region), graphics::grconvertY(1, if (outer) "nic" else "npc"),
      paste0(key$key, " "), col = key$colour, lwd = key$width, lty = key$type, pch = key$shape,
      pt.bg = key$colour, pt.lwd = 1, xjust = 0.5, yjust = 0, ncol = frame$columns, bty = "n",
      xpd = NA, cex = size, seg.len = 1.5, x.intersp = 0.6
    )
  }
  line <- frame$sub_lines + if (outer) -1.25 else 2.2 * size - 0.25
  below <- list(sub = list(...)[["sub"]], line = line - 0.2, outer = outer)
  middle <- graphics::grconvertX(0.5, if (outer) "nic" else "npc", region)
  room <- 2 * min(middle, 1 - middle) * graphics::par(if (outer) "din" else "fin")[1]
  add_title(below, size, room - 0.1, ...)
  for (i in seq_along(frame$caption)) {
    graphics::mtext(
      frame$caption[i], 1, line + 0.8 * size * i, outer,
      at = if (outer) 0.02 else graphics::grconvertX(0.02, "nfc"), adj = 0,
      cex = 0.8 * size * graphics::par("cex")
    )
  }
}

draw_marks <- function(layout) {
  outlines <- if (!is.null(layout$bands)) band_outlines(layout$bands, layout$y$limits)
  for (style in unique(outlines$style)) {
    own <- outlines[outlines$style == style, ]
    graphics::polygon(own, col = band_fills[[style]], border = layout$styles[style, "colour"])
  }
  if (layout$is_funnel) draw_points(layout)
  for (curve in if (!is.null(layout$curves)) split(layout$curves, layout$curves$curve)) {
    style <- layout$styles[curve$style[1], ]
    graphics::lines(curve$x, curve$y, col = style$colour, lty = style$type, lwd = style$width)
  }
  for (own in if (NROW(layout$segments) > 0) split(layout$segments, layout$segments$arrow)) {
    style <- layout$styles[own$style, ]
    draw <- function(line, ...) line(own$x, own$y, own$xend, own$yend, col = style$colour, ...)
    if (own$arrow[1]) {
      # A head too short for the device to give a direction is skipped, with a warning.
      suppressWarnings(draw(graphics::arrows, length = arrow_inches(layout), lwd = 1.3))
    } else {
      draw(graphics::segments, lty = style$type, lwd = style$width, lend = "butt")
    }
  }
  if (!layout$is_funnel) draw_points(layout)
  if (!is.null(layout$named)) draw_names(layout$named)
}

draw_points <- function(layout) {
  style <- layout$styles[layout$points$style, ]
  graphics::points(
    layout$points$x, layout$points$y,
    pch = style$shape, cex = style$size, col = style$colour, bg = style$colour
  )
}

draw_names <- function(points) {
  size <- name_size / graphics::par("ps") / graphics::par("cex")
  points$x <- graphics::grconvertX(points$x, to = "npc")
  points[c("y", "yend")] <- lapply(points[c("y", "yend")], graphics::grconvertY, to = "npc")
  named <- place_names(points, graphics::par("pin"), function(text) text_width(text, size))
  if (!is.null(named)) {
    x <- lapply(named[c("x", "xend", "text_x")], graphics::grconvertX, "npc")
    y <- lapply(named[c("y", "yend", "text_y")], graphics::grconvertY, "npc")
    graphics::segments(x$x, y$y, x$xend, y$yend, lwd = 0.5)
    graphics::text(x$text_x, y$text_y, named$label, cex = size)
  }
}
