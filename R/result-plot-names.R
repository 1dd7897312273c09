# The placing of names beside points.

# The size of a name, in points, and the mean width of a letter as a share of that.
name_size <- 7
letter_width <- 0.66
# Up to this many names are all shown, even over other points.
most_insisted <- 12

#' The points that should get a name.
#' @param rows Rows of a plot request, with their `x`.
#' @noRd
named_points <- function(rows) {
  data.frame(
    x = rows$x, y = rows$estimate, row = rows$row, label = shorten(rows$label, 20),
    insisted = rows$highlighted | nrow(rows) <= most_insisted
  )
}

#' Puts each name where it covers no point or other name, or else leaves it out.
#' @param layout A layout.
#' @param inches Two numbers: the width and height of the plotting region.
#' @return The layout's `named` rows that fit, with the `xend` and `yend` at which a line from
#'   each point meets its text, the text's `hjust` and `vjust` there, and whether it is `led`
#'   by such a line.
#' @noRd
place_names <- function(layout, inches) {
  named <- layout$named
  if (NROW(named) == 0) {
    return(NULL)
  }
  straight <- function(x, axis) if (isTRUE(axis$log)) log(x) else x
  to_inches <- function(x, axis, length) {
    ends <- straight(axis$limits, axis)
    (straight(x, axis) - ends[1]) / diff(ends) * length
  }
  from_inches <- function(x, axis, length) {
    ends <- straight(axis$limits, axis)
    (if (isTRUE(axis$log)) exp else identity)(ends[1] + x / length * diff(ends))
  }
  # A box is its centre, half its width and half its height.
  as_boxes <- function(points) {
    x <- to_inches(points$x, layout$x, inches[1])
    cbind(x, to_inches(points$y, layout$y, inches[2]), 0.02, 0.02)
  }
  line <- layout$segments[layout$segments$style == "reference", ]
  crowd <- rbind(as_boxes(layout$points), if (NROW(line) > 0) as_boxes(line) * c(1, 1, 1e4, 0.2))
  taken <- own <- as_boxes(named)
  half_height <- 0.55 * name_size / 72
  half_width <- nchar(named$label, "width") * letter_width * name_size / 72 / 2
  turns <- expand.grid(angle = c(0, 4, 2, 6, 1, 7, 3, 5) * pi / 4, gap = c(0.07, 0.17, 0.3))
  # A level line before a name would read as a minus sign, so a name that is near has no line.
  turns <- turns[turns$gap < 0.1 | abs(sin(turns$angle)) > 0.5, ]
  places <- matrix(NA_real_, nrow(named), 5)
  for (i in which(own[, 2] >= 0 & own[, 2] <= inches[2])) {
    edge_x <- own[i, 1] + turns$gap * cos(turns$angle)
    edge_y <- own[i, 2] + turns$gap * sin(turns$angle)
    x <- edge_x + round(cos(turns$angle)) * half_width[i]
    y <- edge_y + round(sin(turns$angle)) * half_height
    covered <- function(boxes) {
      colSums(abs(outer(boxes[, 1], x, "-")) < boxes[, 3] + half_width[i] &
        abs(outer(boxes[, 2], y, "-")) < boxes[, 4] + half_height)
    }
    free <- abs(x - inches[1] / 2) < inches[1] / 2 - half_width[i] &
      abs(y - inches[2] / 2) < inches[2] / 2 - half_height & covered(taken) == 0
    hidden <- replace(covered(crowd), !free, NA)
    best <- which.min(hidden)
    if (!isTRUE(hidden[best] == 0 | named$insisted[i])) next
    lean <- round(c(cos(turns$angle[best]), sin(turns$angle[best])))
    places[i, ] <- c(edge_x[best], edge_y[best], (1 - lean) / 2, turns$gap[best] > 0.1)
    taken <- rbind(taken, c(x[best], y[best], half_width[i], half_height))
  }
  named$xend <- from_inches(places[, 1], layout$x, inches[1])
  named$yend <- from_inches(places[, 2], layout$y, inches[2])
  named$led <- places[, 5] == 1
  named[c("hjust", "vjust")] <- places[, 3:4, drop = FALSE]
  named[!is.na(named$xend), ]
}
