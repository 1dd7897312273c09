# ggplot2 supplies this pronoun when it evaluates an aesthetic.
utils::globalVariables(".data")

#' @rdname plot.fab
#' @method autoplot fab
#' @exportS3Method ggplot2::autoplot fab
autoplot.fab <- function(object, type = c("intervals", "funnel", "estimate", "forest", "strength"),
                         parm = NULL, limits = NULL, labels = 50, standard = TRUE, reference = NULL,
                         transform = NULL, highlight = NULL, level = object$level, by = NULL,
                         adjust = "none", top = NULL, sort = TRUE, overdispersion = FALSE,
                         caption = NULL, ...) {
  check_no_dots(substitute(list(...)))
  request <- plot_request(check_fit(object), mget(plot_arguments))
  # The figure's height is not yet known. Names are meant to be seen, unless a few are picked out.
  wants_all <- !is.null(names(labels)) && is.null(highlight)
  plot <- plot_layouts(request, if (wants_all) most_drawn_singly else 50)
  layout <- merged_panels(plot$panels)
  data <- with_keys(request$table, request$fit, request$rows$place, quiet = TRUE)
  is_forest <- request$type == "forest"
  is_labelled <- !is.null(layout$y$labels)
  keys <- if (is_forest) character() else request$sets$keys
  joined <- function(lines) if (length(lines) > 0) paste(lines, collapse = "\n")
  # At column width, long labels leave the title little room, unless columns balance them.
  taken <- if (is_forest) 14 else min(most_letters(layout$y$labels), 26)
  title <- strwrap(layout$x$title, 62 - taken)
  facets <- if (length(keys) > 0) {
    ggplot2::facet_wrap(lapply(keys, as.name), scales = if (is_labelled) "free_y" else "fixed")
  }
  ggplot2::ggplot(data) +
    mark_layers(layout, data, keys) +
    layout_scales(layout, plot$key) +
    layout_coord(layout) +
    facets +
    ggplot2::labs(
      x = joined(title) %||% "", y = layout$y$title, caption = joined(caption_lines(plot, 72))
    ) +
    ggplot2::theme_bw(9) +
    ggplot2::theme(
      legend.position = "top", legend.justification = if (is_forest) "center" else "right",
      legend.key.width = ggplot2::unit(13, "points"), legend.spacing.x = ggplot2::unit(2, "points"),
      legend.margin = ggplot2::margin(), legend.text = ggplot2::element_text(size = 6.5),
      panel.spacing.x = ggplot2::unit(16, "points"),
      panel.grid = ggplot2::element_blank(), plot.margin = ggplot2::margin(4, 14, 4, 4),
      legend.key.height = ggplot2::unit(9, "points"), plot.caption.position = "plot",
      plot.caption = ggplot2::element_text(hjust = 0, size = 6.5),
      axis.text.y = ggplot2::element_text(
        size = label_points(layout$y), hjust = if (is_forest) 0 else 1,
        colour = if (is_forest) "black"
      ),
      axis.text.y.right = ggplot2::element_text(family = "mono", size = 6, colour = "black"),
      axis.ticks.y = if (is_forest) ggplot2::element_blank() else ggplot2::element_line()
    )
}

# Merges the panels into one layout, in which each mark has the `first_row` of its panel. Labelled
# rows share one discrete scale, so that a facet with a free scale shows only its own.
merged_panels <- function(panels) {
  panels <- Map(function(layout, number) {
    # A segment of no length gives the bands their entry in the legend.
    if (!is.null(layout$bands)) {
      corner <- marks("fab", layout$x$limits[1], layout$y$limits[1])
      layout$segments <- rbind(layout$segments, corner)
    }
    if (!is.null(layout$y$labels)) layout <- with_discrete_rows(layout, number)
    for (part in setdiff(parts_of(layout), "bands")) layout[[part]]$first_row <- layout$first_row
    layout
  }, unname(panels), seq_along(panels))
  layout <- panels[[1]]
  for (part in mark_parts) layout[[part]] <- do.call(rbind, lapply(panels, `[[`, part))
  gathered <- function(axis, field) unlist(lapply(panels, function(panel) panel[[axis]][[field]]))
  layout$x$limits <- range(gathered("x", "limits"))
  for (field in c("breaks", "labels", "columns", "last_column")) {
    layout$y[[field]] <- gathered("y", field)
  }
  layout
}

# Numbers the labelled rows of a panel apart from those of other panels. An invisible mark keeps
# the label of a row that has no point. The reference line, which starts and ends between rows, is
# made to span whichever rows are shown.
with_discrete_rows <- function(layout, panel) {
  offset <- (panel - 1) * most_drawn_singly
  moved <- function(y) ifelse(y %in% layout$y$breaks, y + offset, sign(y - 1) * Inf)
  empty <- setdiff(layout$y$breaks, layout$points$y)
  layout$blanks <- marks("reference", layout$x$limits[1], empty, row = layout$y$rows[empty])
  for (part in parts_of(layout)) {
    layout[[part]][c("y", "yend")] <- lapply(layout[[part]][c("y", "yend")], moved)
  }
  layout$y$breaks <- layout$y$breaks + offset
  layout
}

# From base graphics' line widths and symbol sizes to ggplot2's.
ggplot_width <- 0.35
ggplot_size <- 1.9

# The layers that draw a layout. So that they follow any facets, a row's marks carry its `data`, and
# the marks of a whole panel carry that panel's `keys`.
mark_layers <- function(layout, data, keys) {
  layers <- function(marks, make) {
    sets <- if (NROW(marks) > 0) split(marks, 2 * is.infinite(marks$y) + is.na(marks$row))
    lapply(sets, function(own) {
      if (!is.null(layout$y$labels) && is.finite(own$y[1])) {
        own[c("y", "yend")] <- lapply(own[c("y", "yend")], as.character)
      }
      known <- if (is.na(own$row[1])) data[own$first_row, keys, drop = FALSE] else data[own$row, ]
      if (!is.null(own$style)) own <- c(own, layout$styles[own$style, -1])
      make(list2DF(c(known, stats::setNames(own, paste0("mark_", names(own))))))
    })
  }
  points <- layers(layout$points, function(own) {
    ggplot2::geom_point(mark_aes(
      colour = .data$mark_style, fill = I(.data$mark_colour), shape = I(.data$mark_shape),
      size = I(ggplot_size * .data$mark_size)
    ), own, show.legend = TRUE)
  })
  line <- mark_aes(
    colour = .data$mark_style, linewidth = I(ggplot_width * .data$mark_width),
    linetype = I(.data$mark_type)
  )
  ends <- ggplot2::aes(xend = .data$mark_xend, yend = .data$mark_yend)
  lines <- layout$segments
  head <- ggplot2::arrow(length = ggplot2::unit(arrow_inches(layout), "inches"))
  unname(c(
    if (!is.null(layout$bands)) band_layer(layout, data),
    if (layout$is_funnel) points,
    layers(layout$curves, function(own) {
      curve <- utils::modifyList(line, ggplot2::aes(group = .data$mark_curve))
      ggplot2::geom_path(curve, own, show.legend = TRUE)
    }),
    layers(lines[lines$arrow %in% FALSE, ], function(own) {
      ggplot2::geom_segment(utils::modifyList(line, ends), own, show.legend = TRUE)
    }),
    layers(lines[lines$arrow, ], function(own) {
      arrows <- utils::modifyList(mark_aes(colour = .data$mark_style), ends)
      ggplot2::geom_segment(arrows, own, arrow = head, show.legend = FALSE)
    }),
    if (!layout$is_funnel) points,
    layers(layout$named, name_layer),
    layers(layout$blanks, function(own) ggplot2::geom_blank(mark_aes(), own))
  ))
}

mark_aes <- function(...) {
  ggplot2::aes(x = .data$mark_x, y = .data$mark_y, ...)
}

# A layer of names, which are placed only when the panel is drawn and its size is known.
name_layer <- function(marks) {
  geom <- ggplot2::ggproto(
    NULL, ggplot2::Geom,
    required_aes = c("x", "y"), optional_aes = c("yend", "label", "boxed", "alarm", "radius"),
    draw_panel = function(data, panel_params, coord) {
      points <- coord$transform(data, panel_params)
      draw <- draw_grid_names
      grid::recordGrob(draw(points), list(draw = draw, points = points))
    }
  )
  mapping <- mark_aes(
    label = .data$mark_label, boxed = .data$mark_boxed, alarm = .data$mark_alarm,
    radius = .data$mark_radius, yend = .data$mark_yend, group = 1
  )
  ggplot2::layer(geom, "identity", marks, mapping, "identity", show.legend = FALSE)
}

draw_grid_names <- function(points) {
  grid::pushViewport(grid::viewport(gp = grid::gpar(fontsize = name_size, lwd = 0.5)))
  on.exit(grid::popViewport())
  whole <- grid::unit(1, "npc")
  inches <- c(grid::convertWidth(whole, "in", TRUE), grid::convertHeight(whole, "in", TRUE))
  width_of <- function(text) grid::convertWidth(grid::stringWidth(text), "in", TRUE)
  named <- place_names(points, inches, width_of)
  if (!is.null(named)) {
    grid::grid.segments(named$x, named$y, named$xend, named$yend)
    grid::grid.text(named$label, named$text_x, named$text_y)
  }
}

# The layer of the bands, whose medians are found within each facet. ggplot2 is slow to scale very
# many values, so it is given only each row's place in the bands.
band_layer <- function(layout, data) {
  bands <- layout$bands
  data$mark_place <- replace(integer(nrow(data)), bands$row, seq_along(bands$row))
  outlines <- ggplot2::ggproto(
    NULL, ggplot2::Stat,
    required_aes = "place",
    compute_panel = function(data, scales) {
      own <- band_outlines(rows_of(bands, sort(data$place[data$place > 0])), layout$y$limits)
      group <- match(own$style, names(band_fills))
      data.frame(along = own$x, end = own$y, group, PANEL = rep(data$PANEL[1], length(group)))
    }
  )
  borders <- layout$styles[names(band_fills), "colour"]
  mapping <- ggplot2::aes(
    ggplot2::after_stat(.data$along), ggplot2::after_stat(.data$end), place = .data$mark_place,
    fill = ggplot2::after_scale(band_fills[.data$group]),
    colour = ggplot2::after_scale(borders[.data$group])
  )
  ggplot2::geom_polygon(mapping, data, outlines, linewidth = ggplot_width, show.legend = FALSE)
}

# The scales of the axes, and of colour, whose legend shows the `key`.
layout_scales <- function(layout, key) {
  look <- list(
    colour = key$colour, fill = key$colour, shape = key$shape, size = 1.5,
    linewidth = ggplot_width * replace(key$width, is.na(key$width), 0), linetype = key$type
  )
  scale <- function(axis, linear, logged, gap) {
    make <- if (isTRUE(axis$log)) logged else linear
    guide <- ggplot2::guide_axis(check.overlap = TRUE)
    labels <- function(ticks) paste0(gap, tick_text(ticks), gap)
    make(breaks = axis_ticks(axis), labels = labels, expand = c(0, 0), guide = guide)
  }
  rows <- ceiling(nrow(key) / 3)
  list(
    ggplot2::scale_colour_manual(
      NULL,
      values = stats::setNames(layout$styles$colour, rownames(layout$styles)),
      limits = rownames(layout$styles), breaks = rownames(key), labels = key$key,
      guide = ggplot2::guide_legend(override.aes = look, nrow = max(rows, 1), byrow = TRUE)
    ),
    # Numbers that only touch would read as one, so spaces keep them apart.
    scale(layout$x, ggplot2::scale_x_continuous, ggplot2::scale_x_log10, " "),
    if (is.null(layout$y$labels)) {
      scale(layout$y, ggplot2::scale_y_continuous, ggplot2::scale_y_log10, "")
    } else {
      ggplot2::scale_y_discrete(
        limits = function(shown) shown[order(as.integer(shown))],
        breaks = function(shown) labelled_rows(layout$y, shown),
        labels = function(shown) row_text(layout$y, shown, "labels"),
        # The check fails on expressions, which a forest's bold labels are.
        guide = ggplot2::guide_axis(check.overlap = !any(layout$y$bold))
      )
    }
  )
}

label_points <- function(axis) {
  if (length(axis$labels) > 25) 6 else 7.5
}

# Text is fitted when the plot is drawn, since only then is the figure's size known.
figure_inches <- function() {
  if (grDevices::dev.cur() > 1) grDevices::dev.size() else c(7, 7)
}

# Those of a panel's `rows` that have room for labels. The legend, axis and caption take about 1.1
# inches, and letters fill 0.9 of their size. In a shorter facet, the axis leaves out more.
labelled_rows <- function(axis, rows) {
  rows[legible_rows(length(rows), figure_inches()[2] - 1.1, 0.9 * label_points(axis))]
}

# The "labels" or "columns" of the labelled_rows() that a panel has `shown`.
row_text <- function(axis, shown, field) {
  inches <- figure_inches()[1]
  # A facet shares the figure's width with others.
  is_facet <- !setequal(shown, labelled_rows(axis, axis$breaks))
  if (is_facet && is.null(axis$columns)) inches <- min(inches, 3.5)
  at <- match(shown, axis$breaks)
  with_bold(with_fitting_text(axis, inches)[[field]][at], if (field == "labels") axis$bold[at])
}

# The limits of the panels. A discrete scale can have no second axis, so a forest's columns are
# given as the labels of a copy of the first.
layout_coord <- function(layout) {
  plain <- ggplot2::coord_cartesian(layout$x$limits, if (is.null(layout$y$labels)) layout$y$limits)
  if (is.null(layout$y$columns)) {
    return(plain)
  }
  ggplot2::ggproto(NULL, plain, setup_panel_params = function(self, ...) {
    panel <- ggplot2::ggproto_parent(plain, self)$setup_panel_params(...)
    rows <- panel$y
    panel$y.sec <- ggplot2::ggproto(
      NULL, rows,
      position = "right", get_labels = function(breaks) row_text(layout$y, breaks, "columns")
    )
    panel
  })
}
