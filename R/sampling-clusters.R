# Rows that are dependent within clusters. Each group's error is measured on its own clusters.

cluster_errors <- function(linear, input) {
  errors <- switch(linear$form, ratio = jackknife_errors, regression = regression_errors)
  groups <- errors(linear, input)
  if (max(groups$clusters) <= 1) {
    fab_stop(
      "No group has more than one cluster, so no variance can be estimated. `cluster` names what ",
      "is repeated, such as the subject, and not the group."
    )
  }
  groups$about$variance <- "cluster"
  groups
}

# The bias-reduced sandwich over each group's own clusters, for a regression.
regression_errors <- function(linear, input) {
  groups <- sandwich_errors(linear, unit_codes(input$cluster))
  # Rows of one cluster may be nearly alike, so precision counts clusters.
  share <- pmax(groups$clusters, 1) / groups$used
  groups$precision <- groups$precision * share
  if (!is.null(groups$root_precision)) groups$root_precision <- groups$root_precision * sqrt(share)
  groups$about$caveat <- "sandwich"
  groups
}

# The jackknife over each group's own clusters, for a ratio of two totals. With equal clusters it is
# the standard error of their means. With unequal ones the usual sandwich is too small. A group's
# `precision` is Kish's effective number of clusters.
jackknife_errors <- function(linear, input) {
  groups <- linear$groups
  count <- length(groups$label)
  scale <- linear$scale
  rows <- to_gather(
    Filter(Negate(is.null), list(input$cluster, linear$numerator, linear$denominator)),
    group_places(input), count,
    estimate = replace(groups$estimate, is.na(groups$estimate), 0),
    unit = replace(scale, is.na(scale) | scale == 0, Inf),
    log_quantiles = log(stats::qt(0.975, quantile_steps / 0:quantile_steps))
  )
  found <- .Call(C_jackknife, rows, engine_control("Summarising clusters"))
  clusters <- found$clusters
  if (anyDuplicated(found$cluster)) {
    cells <- list(cluster = unit_codes(found$cluster), group = rep.int(seq_len(count), clusters))
    groups$dependence <- cluster_dependence(cells, found$error, count)
  }
  groups$se <- replace(found$se, which(found$se < linear$noise), 0) * scale
  groups$clusters <- clusters
  groups$df <- pmax(clusters - 1, 0)
  # Rounding lets groups of nearly one size share a test.
  groups$precision <- replace(round(4 * found$kish) / 4, clusters == 0, 1)
  groups$about$caveat <- if (!is.null(groups$dependence)) {
    "correlations"
  } else if (!identical(found$kish, clusters)) {
    "clusters"
  }
  groups
}
