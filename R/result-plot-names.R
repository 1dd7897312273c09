# The names beside points. They are placed as the plot is drawn, since only then has it a size.

name_size <- 6.5 # points

# The points of `rows`, which are in order of priority, with a `label` for the first `count`. Each
# has the `radius` of its mark in inches, at this `scale`, and says whether it is an `alarm`.
named_points <- function(rows, count, scale = 1) {
  if (count > 0) {
    label <- shorten(rows$label[seq_len(count)], 36)[seq_len(nrow(rows))]
    style <- plot_styles[replace(rows$style, rows$highlighted, "highlighted"), ]
    data.frame(
      x = rows$x, y = rows$estimate, label, boxed = rows$highlighted, row = rows$row,
      alarm = rows$style %in% c("higher", "lower"),
      # A triangle of size 1 reaches 0.06 inches from its centre.
      radius = 0.01 + 0.06 * pmax(scale * style$size, style$least_size, 0.25, na.rm = TRUE)
    )
  }
}

# Gives each name in turn the nearest place in the panel where it and its line are clear of the
# marks, and of earlier names and lines. If there is none close by the name is left out, unless its
# point is an `alarm` or `boxed`. Those may go anywhere, with a line that crosses as little as it
# can, and only a boxed point's name may as a last resort cover a mark. Once an alarm is left
# unnamed, so are all the milder points.
# `points` are in shares of a panel of size `inches`, and `width_of()` measures text in inches. The
# result is NULL, or has each name's centre and the line that leads to it, again in shares.
place_names <- function(points, inches, width_of) {
  x <- points$x * inches[1]
  y <- points$y * inches[2]
  # Places away from the middle of the points are tried first.
  outward <- ifelse(y < stats::median(y, na.rm = TRUE), -1, 1)
  # In a crowd, marks that all but coincide count as one.
  distinct <- !duplicated(paste(round(100 * x), round(100 * y), points$radius))
  marks <- cbind(x, y, points$radius, points$radius)
  taken <- lines <- matrix(0, 0, 4)
  placed <- NULL
  lacks_alarm <- FALSE
  for (i in which(!is.na(points$label))) {
    is_urgent <- points$boxed[i] || points$alarm[i]
    if (lacks_alarm && !is_urgent) next
    others <- rbind(marks[distinct & (x != x[i] | y != y[i]), , drop = FALSE], lines)
    half <- c(width_of(points$label[i]) / 2 + 0.015, 0.6 * name_size / 72)
    for (reaches in name_reaches[c(TRUE, is_urgent)]) {
      tries <- name_places(c(x[i], y[i]), points$radius[i] + reaches, outward[i], half, inches)
      covered <- overlaps(tries$texts, rbind(marks[i, ], others))
      crossed <- crossings(c(x[i], y[i]), tries$ends, others, points$radius[i])
      allowed <- overlaps(tries$texts, taken) + crossings(c(x[i], y[i]), tries$ends, taken, 0) == 0 &
        (points$boxed[i] | covered == 0) & (is_urgent | crossed == 0)
      cost <- ifelse(allowed, 1e4 * covered + crossed, NA)
      if (any(cost %in% 0)) break
    }
    best <- which.min(cost)
    if (length(best) == 0) {
      lacks_alarm <- lacks_alarm || points$alarm[i]
      next
    }
    end <- tries$ends[best, ]
    taken <- rbind(taken, tries$texts[best, ])
    # Later names and lines see this line as a chain of small boxes.
    along <- seq(0, 1, length.out = 2 + vector_length(end - c(x[i], y[i])) / 0.03)[-1]
    lines <- rbind(lines, cbind(x[i] + along * (end[1] - x[i]), y[i] + along * (end[2] - y[i]), 0.015, 0.015))
    placed <- rbind(placed, data.frame(
      points[i, c("label", "x", "y")],
      xend = end[1] / inches[1], text_x = tries$texts[best, 1] / inches[1],
      yend = end[2] / inches[2], text_y = tries$texts[best, 2] / inches[2]
    ))
  }
  placed
}

# How far beyond its mark a name's line may end, in inches: close by, and then anywhere.
name_reaches <- list(c(0.03, 0.12, 0.22, 0.32), c(0.03, seq(0.12, 1, 0.1), seq(1.15, 2.5, 0.15)))

# The places in a panel for a name of `half` this width and height, nearest first: the `ends` of
# their lines from the `point`, and their boxes, as `texts`.
name_places <- function(point, reaches, outward, half, inches) {
  # No line is level, because it would read as a minus sign.
  degrees <- c(90, 35, 145, 270, 325, 215, 62, 118, 298, 242, 15, 165, 345, 195)
  across <- c(outer(cospi(degrees / 180), reaches))
  up <- c(outer(sinpi(degrees / 180), reaches)) * outward
  ends <- cbind(point[1] + across, point[2] + up)
  # A long name slides along the end of its line, to stay in the panel.
  text_x <- clamped(ends[, 1] + sign(across) * half[1], c(half[1], inches[1] - half[1]))
  texts <- cbind(text_x, ends[, 2] + sign(up) * half[2], half[1], half[2], deparse.level = 0)
  fits <- which(
    2 * half[1] < inches[1] & pmin(ends[, 1], inches[1] - ends[, 1]) > 0 &
      pmin(texts[, 2], inches[2] - texts[, 2]) > half[2]
  )
  list(ends = ends[fits, , drop = FALSE], texts = texts[fits, , drop = FALSE])
}

# How many of `others` each of `boxes` overlaps. A row is a centre, half a width and half a height.
overlaps <- function(boxes, others) {
  meet <- function(centre, half) {
    abs(outer(boxes[, centre], others[, centre], "-")) < outer(boxes[, half], others[, half], "+")
  }
  rowSums(meet(1, 3) & meet(2, 4), na.rm = TRUE)
}

# How many `boxes` the line from a `point` to each of `ends` crosses. Boxes within `clear` of the
# point do not count, since every line starts among them.
crossings <- function(point, ends, boxes, clear) {
  x <- boxes[, 1] - point[1]
  y <- boxes[, 2] - point[2]
  across <- ends[, 1] - point[1]
  up <- ends[, 2] - point[2]
  # A line misses a box if they lie apart along either axis, or across the line.
  meets <- function(step, centre, half) {
    abs(outer(step / 2, centre, "-")) < outer(abs(step) / 2, half, "+")
  }
  aside <- abs(outer(across, y) - outer(up, x)) >=
    outer(abs(across), boxes[, 4]) + outer(abs(up), boxes[, 3])
  crossed <- meets(across, x, boxes[, 3]) & meets(up, y, boxes[, 4]) & !aside
  rowSums(crossed[, which(abs(x) > boxes[, 3] + clear | abs(y) > boxes[, 4] + clear), drop = FALSE])
}
