# The class "fab_simulation", and its methods.

simulated_methods <- c(FAB = "fab", Standard = "standard", Bayes = "bayes")

# Makes a simulation from the `totals` of run_study(), whose widths are in units of `truth$scale`.
new_simulation <- function(fit, totals, truth, nsim, seed) {
  coverage <- totals$covered / nsim
  measured <- totals$measured
  width <- totals$width / measured
  variance <- pmax(totals$squares / measured - width^2, 0) / ifelse(measured > 1, measured - 1, NA)
  table <- data.frame(
    group = fit$table$group,
    method = rep(unname(simulated_methods), each = length(truth$scale)),
    coverage = coverage, coverage_se = sqrt(coverage * (1 - coverage) / nsim),
    width = ifelse(is.finite(width), width * truth$scale, Inf),
    width_se = without_nan(sqrt(variance) * truth$scale)
  )
  study <- list(
    format = fit_format, table = table, truth = truth$value, level = fit$level, nsim = nsim,
    seed = seed
  )
  structure(study, class = "fab_simulation")
}

# For the groups with finite intervals: their `truth`, and each measure with a column per method.
finite_groups <- function(study) {
  measures <- lapply(study$table[c("coverage", "coverage_se", "width")], matrix,
    ncol = 3, dimnames = list(NULL, names(simulated_methods))
  )
  finite <- is.finite(rowSums(measures$width))
  c(lapply(measures, function(x) x[finite, , drop = FALSE]), list(truth = study$truth[finite]))
}

#' @rdname fab_simulate
#' @param x An object of class `"fab_simulation"`.
#' @param row.names,optional As in [as.data.frame.fab()].
#' @export
as.data.frame.fab_simulation <- function(x, row.names = NULL, optional = FALSE, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$as.data.frame)
  as.data.frame(x$table, row.names = row.names)
}

#' @rdname fab_simulate
#' @export
print.fab_simulation <- function(x, ...) {
  check_no_dots(substitute(list(...)), ignored_arguments$print)
  groups <- finite_groups(x)
  count <- length(groups$truth)
  write_lines(paste0(
    level_text(x$level), " intervals in ", counted(x$nsim, "simulated data set"),
    ", for ", counted(count, "group"), " with finite intervals"
  ))
  if (count == 0) {
    return(invisible(x))
  }
  share <- function(values) sprintf("%.3f", values)
  cat("\n")
  print(data.frame(
    "mean width" = format(colMeans(groups$width), digits = 3),
    "mean coverage" = share(colMeans(groups$coverage)),
    lowest = share(apply(groups$coverage, 2, min)),
    highest = share(apply(groups$coverage, 2, max)),
    row.names = names(simulated_methods), check.names = FALSE
  ))
  error <- format(sqrt(x$level * (1 - x$level) / x$nsim), digits = 2)
  narrower <- with_commas(sum(groups$width[, "FAB"] < groups$width[, "Standard"] * (1 - 1e-6)))
  total <- counted(count, "group")
  ratio <- mean(groups$width[, "FAB"] / groups$width[, "Standard"])
  write_lines(
    "", paste0("Monte Carlo standard error of one group's coverage: ", error, "."),
    paste0("FAB is narrower than standard on average in ", narrower, " of ", total, "."),
    paste0("FAB / standard width averages ", format(ratio, digits = 3), "."),
    "The data were drawn from the fit's own assumptions, so this cannot test them."
  )
  invisible(x)
}

#' @rdname fab_simulate
#' @param which A character vector: the panels to draw, of `"width"` (relative
#'   to the standard interval's) and `"coverage"` (with 95% Monte Carlo bars).
#' @export
plot.fab_simulation <- function(x, which = c("width", "coverage"), ...) {
  check_graphical(list(...), names(formals(graphics::plot.default)), c("x", "which"))
  if (!is.character(which) || !length(which) %in% 1:2) {
    fab_stop("`which` must be \"width\", \"coverage\" or both, not ", described(which), ".")
  }
  which <- vapply(which, check_choice, "", "which", c("width", "coverage"))
  groups <- finite_groups(x)
  if (length(groups$truth) == 0) {
    fab_stop("No group has a finite interval, so there is nothing to plot.")
  }
  if (length(which) == 2) {
    # Setting mfrow resets cex and mex, so they are restored after it.
    previous <- graphics::par(c("mfrow", "cex", "mex", "mar"))
    on.exit(graphics::par(previous))
    graphics::par(mfrow = c(1, 2), mar = c(4.1, 4.1, 2, 1))
  }
  for (panel in which) {
    if (panel == "width") {
      relative <- groups$width / groups$width[, "Standard"]
      draw_panel(groups$truth, relative, relative, relative, 1, "Mean width / standard", ...)
    } else {
      bars <- 1.96 * groups$coverage_se
      low <- groups$coverage - bars
      high <- pmin(groups$coverage + bars, 1)
      draw_panel(groups$truth, groups$coverage, low, high, x$level, "Coverage", ...)
    }
  }
  invisible(x)
}

# Draws one measure against the true values, with error bars from `low` to `high` and a line at
# `target`. The matrices have a column for each method.
draw_panel <- function(truth, values, low, high, target, title, ...) {
  colours <- c(FAB = plot_styles["fab", "colour"], Bayes = "#E6550D")
  symbols <- c(16, 2)
  low <- low[, names(colours)]
  high <- high[, names(colours)]
  frame <- list(
    x = range(truth), y = range(low, high, target, finite = TRUE), type = "n",
    xlab = "True mean", ylab = title, las = 1
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  graphics::abline(h = target, lty = 2, col = "grey40")
  by_point <- rep(1:2, each = length(truth))
  graphics::segments(truth, low, truth, high, col = colours[by_point], lwd = 0.5)
  graphics::points(
    rep(truth, 2), values[, names(colours)],
    col = colours[by_point], pch = symbols[by_point], cex = 0.7
  )
  graphics::legend(
    graphics::grconvertX(0, "npc"), graphics::grconvertY(1, "npc"), names(colours),
    col = colours, pch = symbols, yjust = 0, horiz = TRUE, bty = "n", xpd = NA, cex = 0.8
  )
}
