# The names beside points. They are placed as the plot is drawn, since only then has it a size.

name_size <- 6.5 # points
name_lengths <- c(36, 26, 18) # characters
most_near_inches <- 0.5 # of a line to a name that counts as close by

# The points of `rows`, which are in order of priority, with a `label` for the first `count`. An
# `alarm` has a verdict at the highest level. `yend` is the reference, so that it is scaled as `y`.
named_points <- function(rows, count) {
  if (count > 0) {
    data.frame(
      x = rows$x, y = rows$estimate, yend = ifelse(is.finite(rows$reference), rows$reference, NaN),
      label = rows$label[seq_len(count)][seq_len(nrow(rows))],
      style = replace(rows$style, rows$highlighted, "highlighted"), boxed = rows$highlighted,
      alarm = rows$style %in% c("higher", "lower"), row = rows$row
    )
  }
}

# Places the names, and cuts them shorter if more of the alarms are then named, or named close by.
# `points` are in shares of a panel of size `inches`, and `width_of()` measures text in inches. The
# result is NULL, or has each name's centre and the line that leads to it, again in shares.
place_names <- function(points, inches, width_of) {
  labels <- points$label
  named <- !is.na(labels)
  alarms <- sum(points$alarm[named])
  merit <- function(placed) sum(placed$alarm) - sum(placed$alarm & placed$far) / (alarms + 1)
  best <- NULL
  for (most in name_lengths[c(TRUE, name_lengths[-1] < most_letters(labels[named]))]) {
    points$label[named] <- shorten(labels[named], most)
    placed <- place_in_turn(points, inches, width_of)
    if (is.null(best) || merit(placed) > merit(best)) best <- placed
    if (merit(best) == alarms) break
  }
  best
}

# Gives each name in turn its best_place(). A name that has none is left out, and once that happens
# to an `alarm`, so are those of all the milder points.
place_in_turn <- function(points, inches, width_of) {
  x <- points$x * inches[1]
  y <- points$y * inches[2]
  points$reference <- points$yend * inches[2]
  # Places away from the reference, or else from the middle of the points, are tried first.
  middle <- ifelse(is.na(points$reference), stats::median(y, na.rm = TRUE), points$reference)
  points$outward <- ifelse(y < middle, -1, 1)
  # In a crowd, marks within a fiftieth of an inch count as one. Their radii have that to spare.
  distinct <- !duplicated(paste(round(50 * x), round(50 * y), points$radius))
  obstacles <- cbind(x, y, points$radius, points$radius)[distinct, , drop = FALSE]
  # A line through another alarm's mark would seem to name it.
  barred <- obstacles[points$alarm[distinct], , drop = FALSE]
  barred[, 3:4] <- barred[, 3:4] / 2
  placed <- NULL
  lacks_alarm <- FALSE
  for (i in which(!is.na(points$label))) {
    point <- c(list(at = c(x[i], y[i])), points[i, ])
    if (lacks_alarm && !point$boxed && !point$alarm) next
    half <- c(width_of(points$label[i]) / 2 + 0.015, 0.6 * name_size / 72)
    best <- best_place(point, half, obstacles, barred, inches)
    lacks_alarm <- lacks_alarm || is.null(best) && point$alarm
    if (is.null(best)) next
    barred <- rbind(barred, best$text)
    # Later names and lines see this line as a chain of small boxes.
    step <- best$end - point$at
    chain <- outer(seq(0, 1, length.out = 2 + vector_length(step) / 0.03), step)
    obstacles <- rbind(obstacles, cbind(chain[, 1] + x[i], chain[, 2] + y[i], 0.015, 0.015))
    placed <- rbind(placed, data.frame(
      points[i, c("label", "x", "y", "alarm")],
      far = vector_length(step) > point$radius + most_near_inches,
      xend = best$end[1] / inches[1], text_x = best$text[1] / inches[1],
      yend = best$end[2] / inches[2], text_y = best$text[2] / inches[2]
    ))
  }
  placed
}

# The nearest place for a name at which it and its line are clear of the `obstacles` and the
# `barred` boxes, or NULL if none is close by. The name of an alarm or a boxed point may go further,
# on a line that crosses the fewest obstacles. Only a boxed one may, as a last resort, cover any,
# or leave its point's side of the reference.
best_place <- function(point, half, obstacles, barred, inches) {
  is_urgent <- point$boxed || point$alarm
  for (reaches in name_reaches[c(TRUE, is_urgent)]) {
    tries <- name_places(point$at, point$radius + reaches, point$outward, half, inches)
    rise <- abs(obstacles[, 2] - point$at[2]) - obstacles[, 4]
    near <- obstacles[which(rise < point$radius + max(reaches) + 2 * half[2]), , drop = FALSE]
    strays <- (tries$texts[, 2] - point$reference) * point$outward < half[2]
    covered <- overlaps(tries$texts, near) + strays %in% TRUE
    clashes <- overlaps(tries$texts, barred) + crossings(point$at, tries$ends, barred, 0)
    free <- which(clashes == 0 & (point$boxed | covered == 0))
    crossed <- crossings(point$at, tries$ends[free, , drop = FALSE], near, point$radius)
    best <- order(covered[free], crossed)[1]
    is_clear <- isTRUE(covered[free][best] + crossed[best] == 0)
    if (is_clear) break
  }
  if (is_clear || is_urgent && !is.na(best)) {
    list(end = tries$ends[free[best], ], text = tries$texts[free[best], ])
  }
}

# How far beyond its mark a name's line may end, in inches: close by, and then anywhere.
name_reaches <- list(c(0.03, 0.12, 0.22, 0.32), c(0.03, seq(0.12, 0.9, 0.11), seq(1.1, 2.3, 0.2)))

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
  y <- others[, 2]
  half_height <- others[, 4]
  vapply(seq_len(nrow(boxes)), FUN.VALUE = 0, function(i) {
    level <- which(abs(y - boxes[i, 2]) < half_height + boxes[i, 4])
    sum(abs(others[level, 1] - boxes[i, 1]) < others[level, 3] + boxes[i, 3], na.rm = TRUE)
  })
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
