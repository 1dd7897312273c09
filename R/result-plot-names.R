# The names beside points. They are placed as the plot is drawn, since only then has it a size.

name_size <- 6.5 # points

# The points of `rows`, which are in order of priority, with a `label` for the first `count`.
named_points <- function(rows, count) {
  if (count > 0) {
    label <- shorten(rows$label[seq_len(count)], 36)[seq_len(nrow(rows))]
    data.frame(x = rows$x, y = rows$estimate, label, boxed = rows$highlighted, row = rows$row)
  }
}

# Gives each name in turn the nearest place in the panel where it and its line are clear of the
# points, and of earlier names and lines. If there is none close by the name is left out, unless its
# point is `boxed`: then it takes the clearest place that covers no name.
# `points` are in shares of a panel of size `inches`, and `width_of()` measures text in inches. The
# result is NULL, or has each name's centre and the line that leads to it, again in shares.
place_names <- function(points, inches, width_of) {
  x <- points$x * inches[1]
  y <- points$y * inches[2]
  # No line is level, because it would read as a minus sign.
  places <- expand.grid(degrees = c(90, 35, 145, 270, 325, 215), reach = seq(0.09, 1, 0.11))
  # Places away from the middle of the points are tried first.
  outward <- ifelse(y < stats::median(y, na.rm = TRUE), -1, 1)
  half_height <- 0.55 * name_size / 72
  obstacles <- cbind(x, y, 0.03, 0.03)
  taken <- matrix(0, 0, 4)
  placed <- NULL
  for (i in which(!is.na(points$label))) {
    half_width <- width_of(points$label[i]) / 2 + 0.01
    tries <- places[points$boxed[i] | places$reach < 0.4, ]
    across <- cospi(tries$degrees / 180)
    up <- sinpi(tries$degrees / 180) * outward[i]
    xend <- x[i] + tries$reach * across
    yend <- y[i] + tries$reach * up
    text_x <- xend + sign(across) * half_width
    text_y <- yend + sign(up) * half_height
    texts <- cbind(text_x, text_y, half_width, half_height)
    # The box round a line starts outside its own point.
    half <- (tries$reach - 0.06) / 2
    lines <- cbind(xend - half * across, yend - half * up, half * abs(across), half * abs(up))
    fits <- pmin(text_x, inches[1] - text_x) > half_width &
      pmin(text_y, inches[2] - text_y) > half_height & overlaps(texts, taken) == 0
    clashes <- overlaps(texts, obstacles) + overlaps(lines, obstacles)
    best <- which.min(ifelse(fits & (points$boxed[i] | clashes == 0), clashes, NA))
    if (length(best) == 0) next
    taken <- rbind(taken, texts[best, ])
    obstacles <- rbind(obstacles, texts[best, ], lines[best, ])
    placed <- rbind(placed, data.frame(
      points[i, c("label", "x", "y")],
      xend = xend[best] / inches[1], text_x = text_x[best] / inches[1],
      yend = yend[best] / inches[2], text_y = text_y[best] / inches[2]
    ))
  }
  placed
}

# How many of `others` each of `boxes` overlaps. A row is a centre, half a width and half a height.
overlaps <- function(boxes, others) {
  meet <- function(centre, half) {
    abs(outer(boxes[, centre], others[, centre], "-")) < outer(boxes[, half], others[, half], "+")
  }
  rowSums(meet(1, 3) & meet(2, 4), na.rm = TRUE)
}
