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
    x = rows$x, y = rows$estimate, label = shorten(rows$label, 20),
    insisted = rows$highlighted | nrow(rows) <= most_insisted
  )
}

#' Puts each name where it covers no point or other name, or else leaves it out.
#' @param layout A layout.
#' @param inches Two numbers: the width and height of the plotting region.
#' @return The layout's `named` rows that fit, with the `xend` and `yend` at which a line from
#'   each point meets its text, and the text's `hjust` and `vjust` there.
#' @noRd
place_names <- function(layout, inches) {
  named <- layout$named
  if (NROW(named) == 0) {
    return(NULL)
  }
  straight <- if (isTRUE(layout$x$log)) log else identity
  across <- straight(layout$x$limits)
  up <- layout$y$limits
  # A box is its centre, half its width and half its height.
  as_boxes <- function(points) {
    x <- (straight(points$x) - across[1]) / diff(across) * inches[1]
    cbind(x, (points$y - up[1]) / diff(up) * inches[2], 0.02, 0.02)
  }
  line <- layout$segments[layout$segments$style == "reference", ]
  crowd <- rbind(as_boxes(layout$points), if (NROW(line) > 0) as_boxes(line) * c(1, 1, 1e4, 0.2))
  taken <- own <- as_boxes(named)
  half_height <- 0.55 * name_size / 72
  half_width <- nchar(named$label, "width") * letter_width * name_size / 72 / 2
  turns <- expand.grid(angle = c(0, 4, 2, 6, 1, 7, 3, 5) * pi / 4, gap = c(0.07, 0.17, 0.3))
  places <- matrix(NA_real_, nrow(named), 4)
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
    places[i, ] <- c(edge_x[best], edge_y[best], (1 - lean) / 2)
    taken <- rbind(taken, c(x[best], y[best], half_width[i], half_height))
  }
  at <- across[1] + places[, 1] / inches[1] * diff(across)
  named$xend <- if (isTRUE(layout$x$log)) exp(at) else at
  named$yend <- up[1] + places[, 2] / inches[2] * diff(up)
  named[c("hjust", "vjust")] <- places[, 3:4, drop = FALSE]
  named[!is.na(named$xend), ]
}
