# The layout of intervals: labelled rows for a few, thin lines for more, and bands for many.

# More intervals than this merge into a smear.
most_drawn_singly <- 250
most_bands <- 50

#' Shows every estimate and every end, except ends so far out that they would squash the rest.
#' @param request The result of plot_request().
#' @param rows Its rows, or their summaries.
#' @noRd
value_limits <- function(request, rows) {
  if (!is.null(request$limits)) {
    return(padded(request$limits))
  }
  finite <- function(x) x[is.finite(x)]
  width <- max(stats::median(finite(rows$upper - rows$lower)), 0, na.rm = TRUE)
  core <- range(finite(c(rows$estimate, request$reference))) + c(-width, width) / 2
  # A few rows can spare more room than a crowd.
  room <- diff(core) * if (length(rows$estimate) <= 30) 2.5 else 1
  within <- function(ends, reach) ends[which(abs(ends - mean(core)) <= reach * room)]
  padded(range(
    finite(c(rows$estimate, request$reference)), within(c(rows$lower, rows$upper), 1.5),
    if (request$standard) within(c(rows$standard_lower, rows$standard_upper), 1.2)
  ))
}

#' @param request,most_labels As in plot_layout().
#' @noRd
interval_layout <- function(request, most_labels) {
  rows <- request$rows
  unit <- request$fit$unit
  by_rank <- request$type != "estimate"
  labelled <- by_rank && nrow(rows) <= min(most_labels, most_drawn_singly)
  rows <- rows[order(rows$estimate, na.last = if (labelled) FALSE else NA), ]
  count <- nrow(rows)
  rows$x <- if (by_rank) seq_len(count) else rows$estimate
  layout <- (if (count <= most_drawn_singly) single_intervals else banded_intervals)(request, rows)
  layout$y$title <- request$title
  layout$x <- list(
    limits = if (by_rank) c(0.5, count + 0.5) + c(-1, 1) * count / 200 else padded(range(rows$x)),
    title = if (by_rank) paste0(capitalised(unit), "s, ranked by estimate") else "Estimate"
  )
  high <- rows[rows$highlighted & !is.na(rows$estimate), ]
  layout$points <- rbind(layout$points, marks("highlighted", high$x, high$estimate))
  if (labelled) {
    layout$x[c("title", "breaks", "labels")] <- list(NULL, rows$x, shorten(rows$label, 26))
    layout$flipped <- TRUE
  } else {
    layout$named <- named_points(high)
  }
  absent <- nrow(request$rows) - count
  layout$caption <- c(layout$caption, if (absent > 0) paste("No estimate:", counted(absent, unit)))
  layout
}

#' The marks of intervals that are drawn one by one.
#' @param request The result of plot_request().
#' @param rows Its rows in order, with their `x`.
#' @noRd
single_intervals <- function(request, rows) {
  limits <- value_limits(request, rows)
  style <- ifelse(rows$infinite, "infinite", ifelse(rows$excluded, "excluded", "fab"))
  segments <- cut_intervals(style, rows$x, rows$lower, rows$upper, limits)
  if (request$standard) {
    own <- rows[!rows$infinite, ]
    standard <- cut_intervals("standard", own$x, own$standard_lower, own$standard_upper, limits)
    segments <- rbind(segments, standard)
  }
  seen <- which(rows$estimate >= limits[1] & rows$estimate <= limits[2])
  point <- ifelse(rows$excluded, "excluded", ifelse(rows$infinite, "unsure", "estimate"))
  list(
    y = list(limits = limits), segments = segments, scale = min(1, sqrt(20 / nrow(rows))^1.4),
    points = marks(point[seen], rows$x[seen], rows$estimate[seen]),
    caption = if (any(segments$arrow & segments$style != "infinite")) {
      "An arrow marks an interval that goes beyond the plot"
    }
  )
}

#' The parts of intervals that lie within the limits, with an arrow at each end that is cut.
#' @param style Character vector.
#' @param x,lower,upper Double vectors.
#' @param limits Two doubles.
#' @noRd
cut_intervals <- function(style, x, lower, upper, limits) {
  tip <- diff(limits) / 200
  whole <- marks(style, x, pmax(lower, limits[1] + tip), yend = pmin(upper, limits[2] - tip))
  head <- function(cut, edge, back) {
    style <- sub("standard", "overflow", whole$style[cut])
    marks(style, x[cut], edge + back, yend = edge, arrow = TRUE)
  }
  rbind(
    whole[whole$y <= whole$yend, ], head(lower < limits[1], limits[1], tip),
    head(upper > limits[2], limits[2], -tip)
  )
}

#' The median of each end, among groups of neighbouring rank.
#' @param request,rows As in single_intervals().
#' @noRd
banded_intervals <- function(request, rows) {
  size <- max(20, ceiling(nrow(rows) / most_bands))
  bin <- ceiling(seq_len(nrow(rows)) * round(nrow(rows) / size) / nrow(rows))
  sure <- if (all(rows$infinite)) TRUE else !rows$infinite
  middle <- lapply(rows[sure, c("x", "estimate", end_columns)], function(values) {
    as.vector(tapply(values, bin[sure], stats::median))
  })
  curve <- rows[evenly_spaced(nrow(rows), 400), ]
  shown <- lapply(middle, c, rows$estimate[rows$highlighted])
  limits <- value_limits(request, shown)
  inside <- function(y) pmin(pmax(y, limits[1]), limits[2])
  band <- function(style, low, high) {
    data.frame(x = middle$x, low = inside(low), high = inside(high), style)
  }
  last <- nrow(curve)
  curve$y <- inside(curve$estimate)
  segments <- marks("estimate", curve$x[-last], curve$y[-last], curve$x[-1], curve$y[-1])
  shares <- as.vector(tapply(rows$excluded, bin, mean))
  breaks <- pretty(limits)
  breaks <- breaks[breaks >= limits[1] & breaks <= limits[2]]
  if (any(shares > 0)) {
    height <- diff(limits) / 6
    limits[1] <- limits[1] - height
    at <- as.vector(tapply(rows$x, bin, stats::median))
    bars <- marks("excluded", at, limits[1], yend = limits[1] + height * shares)
    segments <- rbind(segments, bars[shares > 0, ])
  }
  unit <- request$fit$unit
  list(
    y = list(limits = limits, breaks = breaks), segments = segments, scale = 1,
    bands = rbind(
      if (request$standard) band("standard", middle$standard_lower, middle$standard_upper),
      band("fab", middle$lower, middle$upper)
    ),
    caption = c(
      paste("The bands are the median ends among every", counted(size, unit)),
      if (any(shares > 0)) {
        paste("The bars show where", with_commas(sum(rows$excluded)), "exclude the reference")
      },
      if (!all(sure)) paste("Left out of the bands:", counted(sum(!sure), "infinite interval"))
    )
  )
}
