# ggplot2 supplies this pronoun when it evaluates an aesthetic.
utils::globalVariables(".data")

# A ggplot has no size until it is drawn, so names are placed for this region, in inches.
assumed_region <- c(3.4, 2.4)

#' @rdname plot.fab
#' @exportS3Method ggplot2::autoplot
autoplot.fab <- function(object, type = c("intervals", "funnel", "estimate"), parm = NULL,
                         limits = NULL, labels = 50, standard = TRUE, reference = NULL,
                         transform = NULL, highlight = NULL, level = object$level, ...) {
  check_no_dots(substitute(list(...)))
  request <- plot_request(
    object, type, parm, limits, standard, reference, transform, highlight, level
  )
  layout <- plot_layout(request, check_whole(labels, "labels", 1))
  fit <- request$fit
  fit$keys <- lapply(fit$keys, `[`, request$rows$place)
  data <- with_keys(request$rows[names(fit$table)], fit, quiet = TRUE)
  rows <- length(layout$y$labels)
  ggplot2::ggplot(data) +
    mark_layers(layout) +
    layout_scales(layout) +
    ggplot2::coord_cartesian(layout$x$limits, layout$y$limits, expand = FALSE) +
    ggplot2::labs(x = layout$x$title, y = layout$y$title, caption = caption_text(layout, "\n")) +
    ggplot2::theme_bw(9) +
    ggplot2::theme(
      legend.position = "top", legend.margin = ggplot2::margin(),
      panel.grid = ggplot2::element_blank(), plot.margin = ggplot2::margin(4, 14, 4, 4),
      legend.key.height = ggplot2::unit(9, "points"), plot.caption.position = "plot",
      plot.caption = ggplot2::element_text(hjust = 0, size = 6.5),
      axis.text.y = ggplot2::element_text(size = if (rows > 25) 6 else 7.5)
    )
}

# From base graphics' line widths and symbol sizes to ggplot2's.
ggplot_width <- 0.35
ggplot_size <- 1.9

#' The layers that draw a layout's bands, lines, points and names.
#' @param layout A layout.
#' @noRd
mark_layers <- function(layout) {
  styled <- function(marks) {
    cbind(marks, layout$styles[marks$style, c("width", "type", "shape", "size")], row.names = NULL)
  }
  ends <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend, colour = .data$style)
  with_ends <- function(more) utils::modifyList(ends, more)
  lines <- layout$segments
  points <- if (!is.null(layout$points)) {
    look <- ggplot2::aes(shape = I(.data$shape), size = I(ggplot_size * .data$size))
    ggplot2::geom_point(
      with_ends(look)[c("x", "y", "colour", "shape", "size")], styled(layout$points),
      show.legend = TRUE
    )
  }
  named <- place_names(layout, assumed_region)
  list(
    lapply(unique(layout$bands$style), function(style) {
      ggplot2::geom_ribbon(
        ggplot2::aes(.data$x, ymin = .data$low, ymax = .data$high),
        layout$bands[layout$bands$style == style, ],
        fill = band_fills[[style]], colour = layout$styles[style, "colour"],
        linewidth = ggplot_width
      )
    }),
    if (isTRUE(layout$points_first)) points,
    if (!is.null(lines)) {
      look <- ggplot2::aes(linewidth = I(ggplot_width * .data$width), linetype = I(.data$type))
      ggplot2::geom_segment(with_ends(look), styled(lines[!lines$arrow, ]), show.legend = TRUE)
    },
    if (any(lines$arrow)) {
      head <- ggplot2::arrow(length = ggplot2::unit(arrow_inches(layout), "inches"))
      ggplot2::geom_segment(ends, lines[lines$arrow, ], arrow = head, show.legend = FALSE)
    },
    if (!isTRUE(layout$points_first)) points,
    if (NROW(named) > 0) name_layers(named)
  )
}

#' The layers that draw the names of points.
#' @param named The result of place_names().
#' @noRd
name_layers <- function(named) {
  leader <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend)
  text <- ggplot2::aes(
    .data$xend, .data$yend,
    label = .data$label, hjust = .data$hjust, vjust = .data$vjust
  )
  list(
    ggplot2::geom_segment(leader, named, linewidth = ggplot_width / 2),
    ggplot2::geom_text(text, named, size = 0.9 * name_size / ggplot2::.pt)
  )
}

#' @param layout A layout.
#' @noRd
layout_scales <- function(layout) {
  key <- layout$key
  look <- list(
    colour = key$colour, shape = key$shape, size = 1.5,
    linewidth = ggplot_width * replace(key$width, is.na(key$width), 0),
    linetype = ifelse(is.na(key$width), "blank", key$type)
  )
  list(
    ggplot2::scale_colour_manual(
      NULL,
      values = stats::setNames(layout$styles$colour, rownames(layout$styles)),
      limits = rownames(layout$styles), breaks = rownames(key), labels = key$key,
      guide = ggplot2::guide_legend(override.aes = look, nrow = 1 + (nrow(key) > 3), byrow = TRUE)
    ),
    if (isTRUE(layout$x$log)) {
      ggplot2::scale_x_log10(labels = tick_text)
    } else {
      ggplot2::scale_x_continuous(labels = tick_text)
    },
    if (is.null(layout$y$labels)) {
      breaks <- if (is.null(layout$y$breaks)) ggplot2::waiver() else layout$y$breaks
      ggplot2::scale_y_continuous(breaks = breaks, labels = tick_text)
    } else {
      ggplot2::scale_y_continuous(breaks = layout$y$breaks, labels = layout$y$labels)
    }
  )
}
