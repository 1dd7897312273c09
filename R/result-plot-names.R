# The placing of names beside points. It waits until the plot is drawn, and so has a size.

# The size of a name, in points.
name_size <- 7
# Up to this many names may stand far from their points. A highlighted one may also cover marks.
most_insisted <- 12

named_points <- function(rows, count, ends = cbind(rows$estimate, rows$estimate), wanted = count) {
  if (count > 0) {
    named <- seq_len(nrow(rows)) <= count
    data.frame(
      x = rows$x, y = rows$estimate, low = ends[, 1], high = ends[, 2], line = rows$reference,
      row = rows$row, label = replace(rep(NA, nrow(rows)), named, shorten(rows$label[named], 36)),
      boxed = rows$highlighted, insisted = rows$highlighted | count <= most_insisted,
      wanted = seq_len(nrow(rows)) <= wanted
    )
  }
}

place_names <- function(points, inches, width_of) {
  # A box is its centre, half its width and half its height.
  radius <- ifelse(points$boxed, 0.06, 0.025)
  dots <- cbind(points$x, points$y, radius, radius)
  reach <- abs(points$high - points$low) / 2
  crowd <- rbind(
    cbind(points$x, (points$low + points$high) / 2, radius, radius + reach),
    if (is.finite(points$line[1])) c(0, points$line[1], Inf, 0.004)
  )
  chosen <- which(!is.na(points$label) & points$y >= 0 & points$y <= inches[2])
  taken <- dots[chosen, , drop = FALSE]
  half_height <- 0.55 * name_size / 72
  corner <- emptiest_corner(points, inches, width_of(unnamed_text(99)) / 2, half_height)
  if (sum(points$wanted) > 3) taken <- rbind(taken, corner)
  turns <- expand.grid(
    angle = c(0, 4, 2, 6, 1, 7, 3, 5, 0.6, 7.4, 3.4, 4.6) * pi / 4,
    gap = c(0.045, 0.14, 0.25, 0.4, 0.55, 0.75, 1)
  )
  # A level line before a name would read as a minus sign, so a name that is near has no line.
  turns <- turns[ifelse(turns$gap < 0.1, seq_len(12) <= 8, abs(sin(turns$angle)) > 0.1), ]
  lean <- cbind(round(cos(turns$angle)), round(sin(turns$angle)))
  led <- turns$gap > 0.1
  places <- matrix(NA_real_, nrow(points), 5)
  for (i in chosen) {
    half_width <- width_of(points$label[i]) / 2
    edge <- (turns$gap + radius[i]) * cbind(cos(turns$angle), sin(turns$angle))
    x <- points$x[i] + edge[, 1] + lean[, 1] * half_width
    y <- points$y[i] + edge[, 2] + lean[, 2] * half_height
    covered <- function(boxes, room = 0) {
      colSums(abs(outer(boxes[, 1], x, "-")) < boxes[, 3] + half_width + room &
        abs(outer(boxes[, 2], y, "-")) < boxes[, 4] + half_height + room)
    }
    # A name without a line must not be as near to another point that wants one.
    plain <- led | covered(dots[setdiff(chosen, i), , drop = FALSE], 0.06) == 0
    # A line must cross no name, and no other point that wants one.
    along <- function(axis) dots[i, axis] + outer(edge[, axis], 1:12 / 12)
    others <- taken[-match(i, chosen), , drop = FALSE]
    crossed <- abs(outer(others[, 1], along(1), "-")) < others[, 3] &
      abs(outer(others[, 2], along(2), "-")) < others[, 4]
    plain <- plain & (!led | points$boxed[i] | rowSums(colSums(crossed)) == 0)
    free <- abs(x - inches[1] / 2) < inches[1] / 2 - half_width & plain & covered(taken) == 0 &
      abs(y - inches[2] / 2) < inches[2] / 2 - half_height & (points$insisted[i] | turns$gap < 0.3)
    hidden <- replace(covered(crowd), !free, NA)
    best <- which.min(hidden)
    if (!isTRUE(hidden[best] == 0 | points$boxed[i])) next
    places[i, ] <- c(dots[i, 1:2] + edge[best, ], (1 - lean[best, ]) / 2, led[best])
    line <- if (led[best]) cbind(along(1)[best, ], along(2)[best, ], 0.03, 0.03)
    taken <- rbind(taken, c(x[best], y[best], half_width + 0.02, half_height), line)
  }
  points[c("xend", "yend", "hjust", "vjust", "led")] <- as.data.frame(places)
  named <- points[!is.na(points$xend), ]
  unnamed <- sum(points$wanted) - nrow(named)
  if (unnamed <= 0) {
    return(named)
  }
  count <- points[1, ]
  count[c("label", "xend", "yend", "hjust", "vjust", "led")] <-
    list(unnamed_text(unnamed), corner[1], corner[2], 0.5, 0.5, 0)
  rbind(named, count)
}

unnamed_text <- function(count) {
  paste(with_commas(count), "more marked, not named")
}

emptiest_corner <- function(points, inches, half_width, half_height) {
  x <- c(inches[1] - half_width - 0.04, half_width + 0.04)[c(1, 1, 2, 2)]
  y <- c(half_height + 0.03, inches[2] - half_height - 0.03)[c(1, 2, 1, 2)]
  covered <- abs(outer(points$x, x, "-")) < half_width + 0.05 &
    abs(outer(points$y, y, "-")) < half_height + 0.05
  best <- which.min(colSums(covered, na.rm = TRUE))
  c(x[best], y[best], half_width, half_height)
}

avoiding_lines <- function(named, lines) {
  if (is.null(named) || NROW(lines) == 0) {
    return(named)
  }
  lines <- lines[evenly_spaced(nrow(lines), 600), ]
  rbind(named, data.frame(
    x = (lines$x + lines$xend) / 2, y = (lines$y + lines$yend) / 2, low = lines$y,
    high = lines$yend,
    line = named$line[1], row = named$row[1], label = NA, boxed = FALSE, insisted = FALSE,
    wanted = FALSE
  ))
}
