# What plot() and autoplot() draw. Both only render a layout: a list of
#   x, y       each an axis: its `limits` and `title`, and perhaps `log`, `breaks` and `labels`
#   bands      x, low, high and style
#   segments   x, y, xend, yend, style, and whether it ends in an `arrow`
#   points     x, y and style
#   named      x, y and label: the points to name, in order of merit
#   scale      how thick the marks are, from 0 to 1
#   points_first   whether lines are drawn over the points
#   caption    sentences that say what the key cannot

band_fills <- c(standard = "#E0E0E0", fab = "#6BAED6")

# In the order of drawing. Shapes and line types carry what colour does, for print in grey.
plot_styles <- utils::read.table(header = TRUE, colClasses = c(type = "character"), text = "
              key                colour    width least_width type  shape size least_size
  standard    Standard           '#C4C4C4' 7     1.5         solid NA    NA   NA
  overflow    NA                 grey50    1     1           solid NA    NA   NA
  limits      'Standard limits'  grey45    1     1           solid NA    NA   NA
  infinite    Infinite           grey30    1.5   0.6         22    NA    NA   NA
  reference   Reference          black     1     1           solid NA    NA   NA
  fab         FAB                '#2B7BBA' 2.2   0.7         solid NA    NA   NA
  estimate    Estimate           grey15    1.5   1.5         solid 16    0.85 0.25
  unsure      NA                 grey15    NA    NA          NA    1     0.9  0.4
  excluded    Excludes           '#7F2704' 2.2   0.9         solid 17    1.25 0.55
  highlighted NA                 black     NA    NA          NA    0     1.6  1.1
")

# The room at each end of an axis, as a share of it.
padding <- 0.04

#' All that a plot draws, for either graphics system.
#' @param request The result of plot_request().
#' @param most_labels Integer: how many labelled rows there is room for.
#' @noRd
plot_layout <- function(request, most_labels) {
  layout <- if (request$type == "funnel") {
    funnel_layout(request)
  } else {
    interval_layout(request, most_labels)
  }
  if (!is.null(request$reference)) {
    line <- marks("reference", layout$x$limits[1], request$reference, xend = layout$x$limits[2])
    layout$segments <- rbind(layout$segments, line)
  }
  if (isTRUE(layout$flipped)) layout <- flipped(layout)
  styles <- plot_styles
  styles["reference", "key"] <- request$reference_name
  styles["excluded", "key"] <- paste(
    "Excludes", if (request$reference_name == "Overall") "overall" else "reference"
  )
  styles["fab", "key"] <- paste(level_text(request$level), "FAB")
  if (isTRUE(layout$points_first) && layout$scale < 0.5) {
    styles[c("estimate", "unsure"), "colour"] <- "grey70"
  }
  styles$width <- pmax(layout$scale * styles$width, styles$least_width)
  styles$size <- pmax(layout$scale * styles$size, styles$least_size)
  for (part in c("bands", "segments", "points")) {
    own <- layout[[part]]
    if (!is.null(own)) layout[[part]] <- own[order(match(own$style, rownames(styles))), ]
  }
  c(layout, list(styles = styles, key = plot_key(layout, styles)))
}

#' The entries of the legend.
#' @param layout A layout.
#' @param styles Its styles.
#' @return The styles to explain, as the key draws them.
#' @noRd
plot_key <- function(layout, styles) {
  key <- plot_styles
  key[c("key", "colour")] <- styles[c("key", "colour")]
  banded <- unique(layout$bands$style)
  key[banded, "width"] <- 7
  key[banded, "colour"] <- band_fills[banded]
  key$width[!rownames(key) %in% c(layout$bands$style, layout$segments$style)] <- NA
  key$shape[!rownames(key) %in% layout$points$style] <- NA
  key <- key[c("fab", "standard", "limits", "estimate", "reference", "excluded", "infinite"), ]
  key[!is.na(key$width) | !is.na(key$shape), ]
}

#' Segments, or points. Short arguments are recycled.
#' @param style Character vector: rows of `plot_styles`.
#' @param x,y,xend,yend Double vectors.
#' @param arrow Logical.
#' @noRd
marks <- function(style, x, y, xend = x, yend = y, arrow = FALSE) {
  if (length(x) > 0 && length(y) > 0) data.frame(x, y, xend, yend, style, arrow, row.names = NULL)
}

#' Swaps the axes of a layout.
#' @param layout A layout.
#' @noRd
flipped <- function(layout) {
  swap <- function(parts) {
    across <- match(names(parts), c("x", "y", "xend", "yend"), 0)
    names(parts)[across > 0] <- c("y", "x", "yend", "xend")[across]
    parts
  }
  for (part in c("segments", "points")) layout[[part]] <- swap(layout[[part]])
  swap(layout)
}

#' The limits of an axis, with room at each end.
#' @param limits Two doubles.
#' @noRd
padded <- function(limits) {
  room <- if (limits[1] < limits[2]) padding * diff(limits) else max(abs(limits), 1) / 10
  limits + c(-room, room)
}

#' The length of an arrow's head.
#' @param layout A layout.
#' @noRd
arrow_inches <- function(layout) {
  0.025 + 0.045 * layout$scale
}

#' @param layout A layout.
#' @param between String: what separates the sentences.
#' @return A string, or NULL if there is nothing to say.
#' @noRd
caption_text <- function(layout, between) {
  if (length(layout$caption) > 0) paste0(layout$caption, ".", collapse = between)
}
