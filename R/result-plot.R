#' Plot FAB intervals, a forest plot or a funnel
#'
#' `plot()` draws with base graphics, and `autoplot()` draws the same with ggplot2.
#'
#' `type = "intervals"` sorts the groups by estimate, and draws each FAB interval as a thin line
#' over the thick grey standard one. Every row is labelled if there is room for all; use a taller
#' figure, or `parm`, to get there. Otherwise `highlight` names the rows that matter. Above 250
#' groups, bands show the typical intervals. An interval with an infinite end is dashed. A row
#' whose interval is the whole range of possible values has a hollow point and no line. `"estimate"`
#' is the same with the estimates in place of their ranks. Overlap between two intervals is not a
#' test of their difference.
#'
#' The FAB intervals that exclude the `reference` are marked. [fab_compare()] may disagree, since it
#' uses the standard test and allows for all the tests. Against the overall value, or with an
#' `adjust`, the marks are its verdicts instead. The caption says which test was used.
#'
#' `type = "funnel"` draws each estimate against its own size. For proportions and rates that is its
#' expected count if the fit has one, and otherwise its trials or exposure. For quantiles, and means
#' with a common variance, it is the sample size. Other fits use 1 / standard error. The groups that
#' [fab_compare()] calls higher or lower, at the same `level` and `adjust`, are marked. They are
#' named as far as there is room, and those at the highest level come first. A name stays on its
#' group's side of the reference.
#'
#' The curves are the control limits of a typical group of each size. A group's own limits can
#' differ, as when it has few degrees of freedom. Where a curve would contradict its mark, a short
#' bar shows its own limit at that level, or an arrow if that is off the scale. Quantiles and
#' two-by-two tables have no such limits, so their curves are only a guide. With `overdispersion`
#' the curves level off, since no size removes the spread between the groups. The default figure
#' tests each group alone, while [fab_compare()] allows for all the tests, so give both the same
#' `adjust`.
#'
#' `type = "forest"` puts the table beside the intervals: each arm's size and its mean or events,
#' and the estimate with its FAB interval, or "not estimable" if it has none. Its last row is that
#' of [fab_overall()], with a standard interval. A figure that is too narrow for all the columns
#' keeps only the estimates. `by` divides a forest into sections on one axis, each with its test of
#' heterogeneity, or for effects of interaction. Sections such as periods each get a subtotal. The
#' stacked factors of a trial's subgroups get none, and the overall row counts each person once: see
#' `vignette("arms")`.
#'
#' `type = "strength"` draws each estimate against the evidence that it differs from the reference,
#' and names the strongest. It is the default for a screen of over 250 features.
#'
#' Odds and rate ratios, and transforms such as `exp`, get a log axis. An estimate beyond the axis
#' is drawn at its edge, and the caption counts every group that is not in its place.
#'
#' @param x,object An object of class `"fab"`.
#' @param type A string: `"intervals"` (or `"group"`), `"funnel"`, `"estimate"`, `"forest"` or
#'   `"strength"`.
#' @param parm `NULL`, or a vector of the groups to draw, as in [confint.fab()]. It may also come
#'   before `type`.
#' @param limits `NULL`, or two numbers: the range of values to show, after `transform`.
#' @param main,xlab,ylab `NULL`, or strings: the titles.
#' @param labels A character vector or factor of the names to show, named by group, as in
#'   `setNames(data$name, data$id)`. Names may repeat, and a group that has none keeps its own
#'   label. With several grouping variables, the values of one are enough to name it. `FALSE` shows
#'   no names. A whole number labels every row if there are at most that many. Otherwise `plot()`
#'   labels every row if there is room. `autoplot()` does so for up to 50 rows, or up to 250 if you
#'   give names and no `highlight`. A figure too short for all its labels shows evenly spaced ones.
#' @param caption `NULL` for the default caption, `FALSE` for none, or a character vector of
#'   paragraphs to replace it.
#' @param standard A logical: draw the standard intervals, or limits?
#' @param reference `NULL`, `"overall"`, or a number on the scale of the fit, such as a target. For
#'   a funnel, a ratio, panels or an `adjust`, the default is that of [fab_compare()].
#' @param transform `NULL`, or a monotone function from the scale of the fit to that of the plot,
#'   such as `exp` or `function(rate) 1e5 * rate`.
#' @param highlight `NULL`, or a vector of groups to box and name, as for `parm`.
#' @param level A number: the confidence level. The default is the fit's. A funnel takes up to
#'   three, as in `c(0.95, 0.998)`.
#' @param by `NULL`, or a one-sided formula of grouping variables. Each of their combinations gets a
#'   panel, or a section of a forest, with its own overall value.
#' @param adjust A string: a method of [stats::p.adjust()], for the verdicts and a funnel's limits.
#' @param top `NULL`, or a whole number: draw only this many of the highest groups, with the
#'   intervals of [fab_top()]. A negative number gives the lowest.
#' @param sort A logical. `FALSE` keeps up to 250 intervals in the order of the table.
#' @param overdispersion As in [fab_compare()], for the verdicts and a funnel's limits.
#' @param ... For `plot()`, further arguments to [graphics::title()], such as `sub`.
#' @return `plot()` returns `x` invisibly. `autoplot()` returns a ggplot object, whose `data` is
#'   `as.data.frame(object, keys = TRUE)` for the chosen rows, with the estimates and ends as drawn.
#'   Where verdicts are marked it also has the `verdict`, at the lowest level. A funnel's has each
#'   row's horizontal position, `size`. You can facet the plot by any of these columns. With
#'   `scales = "free_y"`, each facet labels only its own rows.
#' @seealso [confint.fab()] and [fab_compare()] for the numbers.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' plot(fit, parm = 1:25, reference = log(4), transform = exp)
#' plot(fit, type = "funnel", level = c(0.95, 0.998))
#' plot(fit, top = -5)
#' plot(fit, parm = 1:5, labels = c(AITKIN = "Aitkin"), caption = "Source: a survey of homes.")
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' ggplot2::autoplot(fit, highlight = "HENNEPIN")
#' @export
plot.fab <- function(x, type = c("intervals", "funnel", "estimate"), parm = NULL,
                     limits = NULL, main = NULL, xlab = NULL, ylab = NULL, standard = TRUE,
                     reference = NULL, transform = NULL, highlight = NULL, level = x$level,
                     by = NULL, adjust = "none", top = NULL, sort = TRUE, overdispersion = FALSE,
                     labels = NULL, caption = NULL, ...) {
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
