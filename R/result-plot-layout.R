# What plot() and autoplot() draw. Both only render a layout: a list of
#   x, y          each an axis: its `limits` and `title`, and perhaps `log`. Labelled rows have
#                 `breaks`, `labels` and the `rows` that they stand for. A forest adds `columns` of
#                 text, their `last_column` for a narrow figure, and which labels are `bold` or
#                 `indented`.
#   bands         each row's x, `bin` and ends, from which band_outlines() finds what is drawn
#   curves        x, y, style and the number of the `curve`
#   segments      x, y, xend, yend, style, and whether it ends in an `arrow`
#   points        x, y and style
#   named         the result of named_points()
#   blanks        in ggplot2, invisible marks for the labelled rows that have no point
#   scale         how thick the marks are, from 0 to 1
#   styles        the result of styles_for()
#   is_funnel     a funnel's lines are drawn over its points
#   caption       sentences that say what the key cannot
#   omitted       how many rows are not drawn in their place, for each of `omissions`
# Each mark has the `row` of the request that it stands for, or NA if it is the whole panel's.

mark_parts <- c("bands", "curves", "segments", "points", "named", "blanks")
omissions <- c(
  beyond = "Off the scale, and drawn at its edge", untested = "Cannot be tested, so not drawn",
  unestimated = "Not estimable, so not drawn",
  unbanded = "Infinite or not estimable, so left out of the bands"
)
band_fills <- c(standard = "#E0E0E0", fab = "#6BAED6")

# In the order of drawing. Shapes and line types carry what colour does, for print in grey.
plot_styles <- utils::read.table(header = TRUE, colClasses = c(type = "character"), text = "
                 key       colour    width least_width type  shape size least_size
  standard       Standard  '#C4C4C4' 7     1.5         solid NA    NA   NA
  overflow       NA        grey50    1     1           solid NA    NA   NA
  limits         NA        grey35    1     1           42    NA    NA   NA
  outer_limits   NA        grey20    1.3   1.3         8212  NA    NA   NA
  outmost_limits NA        grey35    1     1           13    NA    NA   NA
  own_stem       NA        grey55    0.6   0.5         solid NA    NA   NA
  own_outmost    NA        '#54278F' 5     5           solid NA    1    1
  own_outer      NA        '#00441B' 3.4   3.4         solid NA    1    1
  own_limit      NA        '#41AB5D' 1.8   1.8         solid NA    1    1
  infinite       Infinite  grey30    1.5   0.6         22    NA    NA   NA
  reference      Reference black     1     1           solid NA    NA   NA
  fab            FAB       '#2B7BBA' 2.2   0.7         solid NA    NA   NA
  estimate       Estimate  grey15    1.5   1.5         solid 16    0.85 0.25
  unsure         NA        grey15    NA    NA          NA    1     0.9  0.4
  beyond         Beyond    grey15    NA    NA          NA    4     0.9  0.6
  excluded       Excludes  '#7F2704' 2.2   0.9         solid 18    1.5  0.7
  higher_near    NA        '#A63603' NA    NA          NA    2     1.1  0.6
  lower_near     NA        '#08306B' NA    NA          NA    6     1.1  0.6
  higher         NA        '#A63603' NA    NA          NA    24    1.1  0.6
  lower          NA        '#08306B' NA    NA          NA    25    1.1  0.6
  overall        NA        black     2.2   1.5         solid 23    1.1  0.8
  highlighted    NA        black     NA    NA          NA    0     1.6  1.1
")

# All that a plot draws: the layouts of its `panels`, named by their titles, and their shared `key`
# and `caption`. There is room for `most_labels` labelled rows in a panel.
plot_layouts <- function(request, most_labels) {
  request$most_labels <- request$most_labels %||% most_labels
  panels <- lapply(split(request$rows$row, request$rows$panel), rows_of, table = request$rows)
  # The fullest panel sets how thick the marks are in all of them.
  request$crowd <- max(vapply(panels, nrow, 0))
  lay_out <- function(rows) {
    if (request$is_funnel) funnel_layout(request, rows) else interval_layout(request, rows)
  }
  layouts <- lapply(panels, lay_out)
  # Panels share one range of values, which is known only after a first pass.
  if (length(panels) > 1 && is.null(request$limits)) {
    request$limits <- range(unlist(lapply(layouts, function(layout) layout$y$limits)))
    layouts <- lapply(panels, lay_out)
  }
  styles <- styles_for(request, layouts[[1]]$scale)
  layouts <- Map(finished_layout, layouts, panels, list(styles), list(request))
  omitted <- unlist(lapply(unname(layouts), `[[`, "omitted"))
  omitted <- rowsum(omitted, names(omitted))[, 1]
  omitted <- omitted[omitted > 0]
  sentences <- c(
    unique(unlist(lapply(layouts, `[[`, "caption"))),
    sprintf("%s: %s", omissions[names(omitted)], counted(omitted, request$fit$unit))
  )
  list(
    panels = stats::setNames(layouts, request$sets$labels[as.integer(names(panels))]),
    key = plot_key(layouts, styles), caption = request$caption %||% sprintf("%s.", sentences),
    is_default_caption = is.null(request$caption)
  )
}

# `plot_styles`, with this plot's words for the key and its sizes.
styles_for <- function(request, scale) {
  styles <- plot_styles
  levels <- vapply(request$levels, level_text, "")
  at <- function(words, levels) paste0(words, if (length(request$levels) > 1) paste(" at", levels))
  styles["reference", "key"] <- request$reference_name
  reference <- signif(unique(as_shown(request, request$rows$reference)), 4)
  excludes <- paste("excludes", if (length(reference) == 1) tick_text(reference) else "reference")
  styles[c("fab", "excluded"), "key"] <- paste(levels[1], c("FAB", paste("FAB,", excludes)))
  styles["unsure", "key"] <- "No interval"
  styles[limit_styles[seq_along(levels)], "key"] <- if (request$adjust == "none") {
    paste(levels, "limits")
  } else {
    paste0(adjustment_names[request$adjust], "-adjusted ", levels)
  }
  styles[own_styles[seq_along(levels)], "key"] <- at("Own limit", levels)
  styles[c("higher_near", "lower_near", "higher", "lower"), "key"] <- at(
    c("Higher", "Lower"), rep(levels[c(1, length(levels))], each = 2)
  )
  if (request$is_funnel) styles["estimate", "colour"] <- if (scale < 0.5) "grey70" else "grey45"
  styles$width <- pmax(scale * styles$width, styles$least_width)
  styles$size <- pmax(scale * styles$size, styles$least_size)
  styles
}

# Adds the reference line, sorts the marks for drawing, and undoes the logs of a `logged` axis.
finished_layout <- function(layout, rows, styles, request) {
  logged <- request$logged
  if (!request$is_named) layout$named <- NULL
  # The sections of a forest draw their own, if they differ.
  if (length(unique(rows$reference)) == 1 && is.finite(rows$reference[1])) {
    line <- marks("reference", layout$x$limits[1], rows$reference[1], xend = layout$x$limits[2])
    layout$segments <- rbind(layout$segments, line)
  }
  axes <- c("y"[logged], "x"[logged && request$type == "estimate"])
  for (axis in axes) layout[[axis]][c("limits", "log")] <- list(exp(layout[[axis]]$limits), TRUE)
  for (part in parts_of(layout)) {
    own <- layout[[part]]
    values <- names(own) %in% c(axes, paste0(axes, "end"), end_columns[logged])
    own[values] <- lapply(own[values], exp)
    # Names keep their order of priority, and bands have no style.
    is_styled <- !part %in% c("named", "bands")
    layout[[part]] <- if (is_styled) own[order(match(own$style, rownames(styles))), ] else own
  }
  # The largest marks of size 1 reach about 0.05 inches from their centres, and names keep clear.
  if (!is.null(layout$named)) {
    layout$named$radius <- 0.02 + 0.05 * na_as_zero(styles[layout$named$style, "size"])
  }
  if (!is.null(layout$x$labels)) layout <- flipped(layout)
  c(layout, list(styles = styles, first_row = rows$row[1], is_funnel = request$is_funnel))
}

# Which of the `mark_parts` a layout has.
parts_of <- function(layout) {
  intersect(mark_parts, names(Filter(NROW, layout)))
}

# The styles that the legend explains. Each has a line or a symbol only if the plot draws one.
plot_key <- function(layouts, styles) {
  used <- function(part) unique(unlist(lapply(layouts, function(layout) layout[[part]]$style)))
  bands <- unique(unlist(lapply(layouts, function(layout) band_styles(layout$bands))))
  key <- plot_styles
  key[c("key", "colour")] <- styles[c("key", "colour")]
  key[bands, "width"] <- 7
  key[bands, "colour"] <- band_fills[bands]
  key$width[!rownames(key) %in% c(bands, used("curves"), used("segments"))] <- NA
  key$type[is.na(key$width)] <- "blank"
  key$shape[!rownames(key) %in% used("points")] <- NA
  if (layouts[[1]]$is_funnel) key["estimate", "key"] <- NA
  key <- key[c(
    "fab", "standard", "estimate", "reference", limit_styles, own_styles, "excluded",
    "higher_near", "higher", "lower_near", "lower", "infinite", "unsure"
  ), ]
  key[!is.na(key$key) & (!is.na(key$width) | !is.na(key$shape)), ]
}

# Swaps the axes of a layout, so that labelled rows run up the side.
flipped <- function(layout) {
  swap <- function(parts) {
    across <- match(names(parts), c("x", "y", "xend", "yend"), 0)
    names(parts)[across > 0] <- c("y", "x", "yend", "xend")[across]
    parts
  }
  for (part in c("segments", "points")) layout[[part]] <- swap(layout[[part]])
  swap(layout)
}

# Wraps the caption at `width` characters. The default's sentences run on, and the user's paragraphs
# and line breaks are kept.
caption_lines <- function(plot, width) {
  text <- paste(plot$caption, collapse = if (plot$is_default_caption) " " else "\n")
  strwrap(strsplit(text, "\n", fixed = TRUE)[[1]], width)
}
