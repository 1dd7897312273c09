# ggplot2 supplies this pronoun when it evaluates an aesthetic.
utils::globalVariables(".data")

#' @rdname plot.fab
#' @exportS3Method ggplot2::autoplot
autoplot.fab <- function(object, type = c("group", "estimate"), parm = NULL,
                         limits = NULL, labels = 50, ...) {
  check_no_dots(substitute(list(...)))
  layout <- plot_layout(object, type, parm, limits)
  rows <- layout$rows
  plot <- ggplot2::ggplot(rows, ggplot2::aes(x = .data$position)) +
    interval_layers(layout) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$estimate),
      size = 0.1 + 0.25 * layout$thickness, shape = 16
    ) +
    ggplot2::scale_colour_manual(NULL, values = interval_colours) +
    ggplot2::labs(y = layout$value_title, caption = layout$caption) +
    ggplot2::theme_bw() +
    ggplot2::theme(legend.position = "top", panel.grid = ggplot2::element_blank())
  if (!layout$by_group) {
    return(plot + ggplot2::xlab("Estimate") + ggplot2::coord_cartesian(ylim = layout$limits))
  }
  step <- ceiling(nrow(rows) / check_whole(labels, "labels", 1))
  shown <- seq(nrow(rows), 1, by = -step)
  plot +
    ggplot2::scale_x_continuous(
      NULL,
      breaks = shown, labels = rows$label[shown],
      expand = ggplot2::expansion(0.01, 0.5),
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::coord_flip(ylim = layout$limits) +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = if (nrow(rows) > 25) 7 else 10))
}

#' @param layout A layout.
#' @noRd
interval_layers <- function(layout) {
  lines <- layout$segments
  ends <- cut_ends(lines)
  ends$from <- ends$value - ends$side * diff(layout$limits) / 200
  ends$to <- ends$value
  segment <- function(data, ...) {
    mapping <- ggplot2::aes(
      xend = .data$position, y = .data$from, yend = .data$to, colour = .data$method
    )
    ggplot2::geom_segment(mapping, data, ...)
  }
  width <- layout$thickness * 0.35
  head <- ggplot2::arrow(length = ggplot2::unit(layout$arrow_inches, "inches"))
  list(
    if (!is.na(layout$centre)) {
      ggplot2::geom_hline(yintercept = layout$centre, linetype = 2, colour = "grey40")
    },
    segment(lines[lines$infinite, ], linetype = 3, show.legend = FALSE),
    segment(lines[!lines$infinite & lines$method == "Standard", ], linewidth = width),
    segment(lines[lines$method == "FAB", ], linewidth = width / 3),
    segment(ends, arrow = head, show.legend = FALSE)
  )
}
