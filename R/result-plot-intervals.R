# The layout of intervals: labelled rows for a few, thin lines for more, and bands for many.

most_bands <- 50

# Limits that show every estimate and every end, except ends so far out that they would squash the
# rest. `rows` may be the medians of bins.
value_limits <- function(request, rows) {
  if (!is.null(request$limits)) {
    return(request$limits)
  }
  # A row with no interval has the whole range, which must not set the scale.
  rows[end_columns] <- lapply(rows[end_columns], replace, rows$unestimable, NA)
  widths <- rows$upper - rows$lower
  width <- max(stats::median(widths[is.finite(widths)]), 0, na.rm = TRUE)
  span <- finite_range(rows$estimate, request$rows$reference)
  core <- span + c(-width, width) / 2
  # A few rows can spare more room than a crowd.
  room <- diff(core) * if (length(rows$estimate) <= 30) 2.5 else 1
  within <- function(ends, reach) ends[which(abs(ends - mean(core)) <= reach * room)]
  padded(range(
    span, within(c(rows$lower, rows$upper), 1.5),
    if (request$standard) within(c(rows$standard_lower, rows$standard_upper), 1.2)
  ), request$logged)
}

# The layout of one panel's `rows`.
interval_layout <- function(request, rows) {
  request$rows <- rows
  units <- paste0(capitalised(request$fit$unit), "s")
  by_rank <- request$type != "estimate"
  is_forest <- request$type == "forest"
  labelled <- is_forest || by_rank && request$crowd <= min(request$most_labels, most_drawn_singly)
  sorted <- request$sort || !by_rank || request$crowd > most_drawn_singly
  if (!labelled) rows <- rows_of(rows, !is.na(rows$estimate))
  # Labelled rows are drawn from the bottom up.
  place <- if (labelled) -rows$row else rows$row
  rows <- rows_of(rows, order(if (sorted) rows$estimate else place, na.last = FALSE))
  rows$style <- rows$style %||% c("estimate", "excluded")[1 + rows$excluded]
  rows$style[rows$style == "estimate" & rows$unestimable] <- "unsure"
  if (is_forest) {
    rows <- forest_lines(request, rows)
    rows$estimate[rows$unestimable] <- NA
  }
  count <- nrow(rows)
  span <- finite_range(rows$estimate)
  rows$x <- if (by_rank) seq_len(count) else clamped(rows$estimate, span)
  singly <- labelled || count <= most_drawn_singly
  layout <- (if (singly) single_intervals else banded_intervals)(request, rows)
  layout$y$title <- request$title
  layout$x <- list(
    limits = if (by_rank) c(0.5, count + 0.5) + c(-1, 1) * count / 200 else padded(span),
    title = if (by_rank) paste0(units, if (sorted) ", ranked by estimate") else "Estimate"
  )
  if (is_forest) layout <- with_forest_columns(layout, request, rows)
  rows <- at_edges(rows, layout$y$limits)
  judged <- which(rows$style %in% c("higher", "lower"))
  judged <- replace(logical(count), judged[evenly_spaced(length(judged), most_points)], TRUE)
  drawn <- !is.na(rows$estimate) & (singly | rows$highlighted | judged)
  layout$points <- rbind(layout$points, row_points(rows_of(rows, drawn)))
  if (labelled) {
    layout$x[c("title", "breaks", "labels", "rows")] <- list(NULL, rows$x, rows$label, rows$row)
  } else if (any(rows$highlighted)) {
    near <- rows[drawn, ]
    priority <- order(!near$highlighted, -abs(near$estimate - mean(span)))
    layout$named <- named_points(near[priority, ], sum(near$highlighted))
  }
  layout$caption <- c(interval_captions(request), layout$caption)
  # A forest says "not estimable" in the row itself.
  unestimated <- if (is_forest) 0 else sum(is.na(request$rows$estimate))
  layout$omitted <- c(layout$omitted, beyond = sum(rows$beyond), unestimated = unestimated)
  layout
}

# What the marks and intervals are, where the key cannot say.
interval_captions <- function(request) {
  rows <- request$rows
  c(
    if (!is.null(request$tests)) verdict_captions(request),
    if (any(rows$excluded)) "Rows are marked by FAB tests, not adjusted for multiple testing",
    if (any(rows$style %in% c("higher", "lower") & rows$lower <= rows$reference &
      rows$reference <= rows$upper, na.rm = TRUE)) {
      "A marked bar crosses the line where its FAB interval reaches back towards the others"
    },
    if (!is.null(request$top)) {
      all_rows <- counted(nrow(request$fit$table), request$fit$unit)
      paste("The FAB intervals allow for choosing these from", all_rows)
    }
  )
}

# The part of a layout that draws each interval as a line.
single_intervals <- function(request, rows) {
  limits <- value_limits(request, rows)
  rows <- rows_of(rows, !rows$unestimable)
  style <- ifelse(rows$infinite, "infinite", ifelse(rows$excluded, "excluded", "fab"))
  style[rows$style == "overall"] <- "overall"
  segments <- cut_intervals(style, rows, rows$lower, rows$upper, limits)
  if (request$standard) {
    own <- rows[!rows$infinite & style != "overall", ]
    standard <- cut_intervals("standard", own, own$standard_lower, own$standard_upper, limits)
    segments <- rbind(segments, standard)
  }
  list(
    y = list(limits = limits), segments = segments, scale = min(1, sqrt(20 / request$crowd)^1.4),
    caption = if (any(segments$arrow & segments$style != "infinite")) {
      "An arrow marks an interval that goes beyond the plot"
    }
  )
}

# The parts of intervals that lie within the limits, with an arrow at each end that is cut.
cut_intervals <- function(style, rows, lower, upper, limits) {
  if (nrow(rows) == 0) {
    return(NULL)
  }
  tip <- diff(limits) / 200
  whole <- marks(
    style, rows$x, pmax(lower, limits[1] + tip),
    yend = pmin(upper, limits[2] - tip), row = rows$row
  )
  head <- function(cut, edge, back) {
    style <- sub("standard", "overflow", whole$style[cut])
    marks(style, rows$x[cut], edge + back, yend = edge, arrow = TRUE, row = rows$row[cut])
  }
  rbind(
    whole[whole$y <= whole$yend, ], head(lower < limits[1], limits[1], tip),
    head(upper > limits[2], limits[2], -tip)
  )
}

# The part of a layout that draws bands, which join the median ends in bins of neighbouring rank.
banded_intervals <- function(request, rows) {
  size <- max(20, ceiling(nrow(rows) / most_bands))
  rows$bin <- as.integer(ceiling(seq_len(nrow(rows)) * round(nrow(rows) / size) / nrow(rows)))
  sure <- if (all(rows$infinite)) rows else rows_of(rows, !rows$infinite)
  # A sample of the rows is enough to set the scale.
  some <- rows_of(sure, evenly_spaced(nrow(sure), most_points))
  middle <- bin_medians(some[c("estimate", end_columns)], some$bin)
  limits <- value_limits(request, lapply(middle, c, rows$estimate[rows$highlighted]))
  sample <- rows_of(rows, evenly_spaced(nrow(rows), most_points))
  excluded <- rows_of(rows, which(rows$excluded)[evenly_spaced(sum(rows$excluded), most_points)])
  rug <- limits[1] + diff(limits) / 25 * 0:1
  high <- rows_of(rows, rows$highlighted & !rows$unestimable)
  list(
    y = list(limits = limits), scale = 0.2,
    points = marks("estimate", sample$x, clamped(sample$estimate, limits), row = sample$row),
    segments = rbind(
      marks("excluded", excluded$x, rug[1], yend = rug[2], row = excluded$row),
      cut_intervals("fab", high, high$lower, high$upper, limits)
    ),
    bands = sure[c("x", "bin", "row", if (request$standard) end_columns else c("lower", "upper"))],
    caption = c(
      paste("The bands are the median ends among every", counted(size, request$fit$unit)),
      if (nrow(excluded) > 0) "The ticks show the intervals that exclude the reference"
    ),
    omitted = c(unbanded = nrow(rows) - nrow(sure))
  )
}

bin_medians <- function(columns, bin) {
  members <- unname(split(seq_along(bin), bin))
  lapply(columns, function(values) vapply(members, function(own) stats::median(values[own]), 0))
}

# The styles of a layout's `bands`, in the order of drawing.
band_styles <- function(bands) {
  c(if (!is.null(bands$standard_lower)) "standard", if (!is.null(bands)) "fab")
}

# The corners of the polygons that join the median ends of `bands`, within the `limits` of the axis.
band_outlines <- function(bands, limits) {
  middle <- bin_medians(bands[setdiff(names(bands), c("bin", "row"))], bands$bin)
  ends <- c(middle$standard_lower, rev(middle$standard_upper), middle$lower, rev(middle$upper))
  along <- c(middle$x, rev(middle$x))
  marks(rep(band_styles(bands), each = length(along)), along, clamped(ends, limits))
}
