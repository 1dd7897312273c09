# The layout of a funnel plot.

most_points <- 5000
most_named <- 40

#' @param request The result of plot_request().
#' @noRd
funnel_layout <- function(request) {
  funnel <- request$funnel
  rows <- request$rows
  rows$x <- funnel$size[rows$place]
  rows <- rows[!is.na(rows$x + rows$estimate), ]
  if (nrow(rows) == 0) fab_stop("No row has a standard error, so there is no funnel to plot.")
  logged <- max(rows$x) > 20 * min(rows$x)
  across <- exp(padded(log(range(rows$x))))
  if (!logged && min(rows$x) < max(rows$x)) across <- pmax(padded(range(rows$x)), min(rows$x) / 2)
  edges <- funnel_edges(request, exp(seq(log(min(rows$x)), log(across[2]), length.out = 40)))
  drawn <- rows[utils::head(order(golden_ratio_sequence(seq_len(nrow(rows)))), most_points), ]
  marked <- rows[rows$highlighted | rows$excluded, ]
  distance <- pmax(marked$lower - request$reference, request$reference - marked$upper)
  named <- utils::head(marked[order(!marked$highlighted, -distance), ], most_named)
  drawn <- rbind(drawn[!drawn$place %in% named$place, ], named)
  span <- range(drawn$estimate, request$reference, finite = TRUE)
  near <- edges$y[abs(edges$y - mean(span)) < diff(span) | edges$x == max(edges$x, 0)]
  limits <- padded(if (is.null(request$limits)) range(span, near) else request$limits)
  high <- rows[rows$highlighted, ]
  style <- ifelse(drawn$excluded, "excluded", ifelse(drawn$infinite, "unsure", "estimate"))
  unit <- request$fit$unit
  absent <- nrow(request$rows) - nrow(rows)
  list(
    x = list(limits = across, title = funnel$title, log = logged),
    y = list(limits = limits, title = request$title),
    segments = if (request$standard) edges, scale = min(1, (40 / nrow(drawn))^0.3),
    points_first = TRUE,
    points = rbind(
      marks(style, drawn$x, drawn$estimate), marks("highlighted", high$x, high$estimate)
    ),
    named = named_points(named),
    caption = c(
      paste(
        level_text(request$level), "FAB intervals that exclude the line:",
        with_commas(sum(rows$excluded)), "of", with_commas(nrow(rows))
      ),
      if (any(drawn$infinite & !drawn$excluded)) "Hollow: infinite interval",
      if (nrow(drawn) < nrow(rows)) paste("A sample of", with_commas(most_points), "is drawn"),
      if (absent > 0) paste("No standard error:", counted(absent, unit))
    )
  )
}

#' The two curves of a funnel.
#' @param request The result of plot_request().
#' @param size Double vector, rising.
#' @return The segments of both limits.
#' @noRd
funnel_edges <- function(request, size) {
  range <- kind_of(request$fit)$range
  ends <- request$funnel$limits(request$centre, size, (1 - request$level) / 2)
  ends <- matrix(request$shown(pmin(pmax(ends, range[1]), range[2])), ncol = 2)
  last <- length(size)
  edges <- marks("limits", size[-last], c(ends[-last, ]), size[-1], c(ends[-1, ]))
  edges[is.finite(edges$y + edges$yend), ]
}
