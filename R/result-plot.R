#' Plot FAB intervals, a forest plot or a funnel
#'
#' `plot()` draws with base graphics, and `autoplot()` draws the same with ggplot2.
#'
#' `type = "intervals"` sorts the groups by estimate, and draws each FAB interval as a thin line
#' over the thick grey standard one. A hollow point's interval is the whole range. Above 250 groups,
#' bands show the typical intervals. `"estimate"` is the same with the estimates in place of their
#' ranks. The FAB intervals that exclude the `reference` are marked. Against the overall value, or
#' with an `adjust`, the marks are the verdicts of [fab_compare()] instead. Overlap between two
#' intervals is not a test of their difference.
#'
#' `type = "funnel"` draws each estimate against its size. For proportions and rates that is its
#' expected count if the fit has one, and otherwise its trials or exposure. For quantiles, and means
#' with a common variance, it is the sample size. Other fits use 1 / standard error. The groups that
#' [fab_compare()] calls higher or lower, at the same `level` and `adjust`, are marked, and named as
#' far as there is room.
#'
#' `type = "forest"` puts the table beside the intervals, or in a narrow figure only the estimates.
#' Its last row is that of [fab_overall()]. `by` divides it into sections on one axis, each with its
#' test of heterogeneity or interaction, and with a subtotal unless the sections are stacked factors
#' (see `vignette("arms")`).
#'
#' `type = "strength"` draws each estimate against the evidence that it differs from the reference,
#' and names the strongest. It is the default for a screen of over 250 features.
#'
#' Ratios, and transforms such as `exp`, get a log axis. The caption says which test made the marks,
#' and counts every group that is left out or drawn at the edge.
#'
#' @param x,object An object of class `"fab"`.
#' @param type A string: the kind of plot. `"group"` is another name for `"intervals"`.
#' @param parm `NULL`, or a vector of the groups to draw, as in [confint.fab()]. It may also come
#'   before `type`.
#' @param limits `NULL`, or two numbers: the range of values to show, after `transform`.
#' @param main,xlab,ylab `NULL`, or strings: the titles.
#' @param labels A character vector or factor of the names to show, as in
#'   `setNames(data$name, data$id)`. It is named by group, or by the values of one grouping
#'   variable. Names may repeat, and a group without one keeps its label. `FALSE` shows no names. A
#'   whole number labels every row if there are at most that many. Otherwise `plot()` labels as many
#'   as fit, so try a taller figure. `autoplot()` labels up to 50 rows, or up to 250 if you give
#'   names and no `highlight`.
#' @param caption `NULL` for the default caption, `FALSE` for none, or a character vector of
#'   paragraphs to replace it.
#' @param standard A logical: draw the standard intervals, or limits?
#' @param reference `NULL`, `"overall"`, or a number on the scale of the fit, such as a target. For
#'   a funnel, a ratio, panels or an `adjust`, the default is that of [fab_compare()].
#' @param transform `NULL`, or a monotone function for the values that are drawn, such as `exp`.
#' @param highlight `NULL`, or a vector of groups to box and name, as for `parm`.
#' @param level A number: the confidence level. A funnel takes up to three.
#' @param by `NULL`, or a one-sided formula of grouping variables. Each of their combinations gets a
#'   panel, or a section of a forest, with its own overall value.
#' @param adjust,overdispersion As in [fab_compare()], for the verdicts and a funnel's limits.
#' @param top `NULL`, or a whole number: draw only this many of the highest groups, with the
#'   intervals of [fab_top()]. A negative number gives the lowest.
#' @param sort A logical. `FALSE` keeps up to 250 intervals in the order of the table.
#' @param ... For `plot()`, further arguments to [graphics::title()], such as `sub`.
#' @return `plot()` returns `x` invisibly. `autoplot()` returns a ggplot object, whose `data` is
#'   `as.data.frame(object, keys = TRUE)` for the chosen rows, with the estimates and ends as drawn.
#'   Where verdicts are marked it also has the `verdict`, at the lowest level. A funnel's has each
#'   row's horizontal position, `size`. You can facet the plot by any of these columns. With
#'   `scales = "free_y"`, each facet labels only its own rows.
#' @seealso [fab_questions] explains a funnel's curves and short bars, and why a table may disagree.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' plot(fit, parm = 1:25, reference = log(4), transform = exp)
#' plot(fit, type = "funnel", level = c(0.95, 0.998))
#' plot(fit, "forest", top = -5, caption = "Source: a survey of homes.")
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' ggplot2::autoplot(fit, highlight = "HENNEPIN")
#' @order 1
#' @export
plot.fab <- function(x, type = c("intervals", "funnel", "estimate", "forest", "strength"),
                     parm = NULL, limits = NULL, main = NULL, xlab = NULL, ylab = NULL,
                     standard = TRUE, reference = NULL, transform = NULL, highlight = NULL,
                     level = x$level, by = NULL, adjust = "none", top = NULL, sort = TRUE,
                     overdispersion = FALSE, labels = NULL, caption = NULL, ...) {
  if (any(c("xlim", "ylim", "col") %in% names(list(...)))) {
    fab_stop("Use `limits` in place of `xlim` or `ylim`, and autoplot() for other colours.")
  }
  check_graphical(list(...), names(formals(graphics::title)), names(formals()))
  request <- plot_request(check_fit(x), mget(plot_arguments))
  count <- length(unique(request$rows$panel))
  grid <- rev(grDevices::n2mfrow(count))
  previous <- graphics::par(c(if (count > 1) c("mfrow", "cex", "mex", "oma"), "mar", "mgp", "tcl"))
  on.exit(graphics::par(previous))
  inches <- graphics::par(if (count > 1) "din" else "fin")
  plot <- plot_layouts(request, ((inches[2] - 0.6) / grid[1] - 0.6) / least_row_inches)
  if (count > 1) graphics::par(mfrow = grid, cex = 1)
  frame <- plot_frame(plot, inches, !is.null(main), !is.null(list(...)[["sub"]]))
  if (count > 1) graphics::par(oma = frame$outer)
  for (i in seq_len(count)) {
    layout <- plot$panels[[i]]
    if (!is.null(xlab)) layout$x$title <- xlab
    if (!is.null(ylab)) layout$y$title <- ylab
    draw_layout(layout, frame, if (count > 1) names(plot$panels)[i], ...)
  }
  draw_frame(plot, frame, count > 1, main, ...)
  invisible(x)
}

# Refuses any of `dots` that is neither a graphical parameter nor among the arguments `passed` on,
# since R would at most warn. The message suggests one of the method's `own` arguments.
check_graphical <- function(dots, passed, own) {
  unknown <- setdiff(names(dots), c("", passed))
  if (length(unknown) > 0) unknown <- setdiff(unknown, names(graphics::par()))
  if (length(unknown) > 0) {
    fab_stop(unknown_argument(unknown[1], setdiff(own, "..."), dots[[unknown[1]]]))
  }
}
