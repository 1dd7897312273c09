# Rows that are dependent within clusters. Each group's error is measured on its own clusters.

#' The `summarise` operation of clusters.
#' @param estimator An estimator.
#' @param input The result of read_rows(), with its `cluster`.
#' @param request A request.
#' @noRd
summarise_clusters <- function(estimator, input, request) {
  linear <- estimator$linearise(input, request, NULL)
  groups <- if (is.null(linear$basis)) {
    jackknife_errors(linear, input)
  } else {
    regression_errors(linear, input)
  }
  check_clusters(groups)
  groups$about[c("variance", "cluster")] <- list("cluster", short_text(request$cluster[[2]]))
  groups
}

#' The bias-reduced sandwich over each group's own clusters, for a regression.
#' @param linear,input As in jackknife_errors().
#' @noRd
regression_errors <- function(linear, input) {
  groups <- sandwich_errors(linear, .Call(C_index_groups, input$cluster, FALSE)$codes)
  # Rows of one cluster may be nearly alike, so sizes count clusters.
  share <- pmax(groups$clusters, 1) / groups$used
  groups$size <- groups$size * share
  if (!is.null(groups$root_size)) groups$root_size <- groups$root_size * sqrt(share)
  groups$about$caveat <- "sandwich"
  lone <- groups$exclusion_status == statuses[["lone_cluster"]]
  if (mean(lone) > 0.5 && !is.null(input$effect)) {
    # A group's two arms use up two of its clusters, and the rest can tell how clusters vary.
    spare <- sum(pmax(groups$clusters - 2, 0))
    groups$remarks <- c(groups$remarks, remark("lone_clusters", count = sum(lone), spare = spare))
  }
  groups
}

#' The jackknife over each group's own clusters, for a ratio of two totals. With equal clusters it
#' is the standard error of their means. With unequal ones the usual sandwich is too small.
#' @param linear A linearisation.
#' @param input The result of read_rows(), with its `cluster`.
#' @return The groups, with their `se`, `df`, `dependence` and Kish's `size` in clusters.
#' @noRd
jackknife_errors <- function(linear, input) {
  groups <- linear$groups
  count <- length(groups$label)
  scale <- linear$scale
  rows <- to_gather(
    c(list(input$cluster, linear$numerator), linear[names(linear) == "size" & lengths(linear) > 0]),
    group_places(input, groups), count,
    estimate = replace(groups$estimate, is.na(groups$estimate), 0),
    unit = replace(scale, is.na(scale) | scale == 0, Inf),
    log_quantiles = log(stats::qt(0.975, quantile_steps / 0:quantile_steps))
  )
  found <- .Call(C_jackknife, rows, engine_control("Summarising clusters"))
  clusters <- found$clusters
  if (anyDuplicated(found$cluster)) {
    cluster <- .Call(C_index_groups, found$cluster, FALSE)$codes
    groups$dependence <- cluster_dependence(
      list(cluster = cluster, group = rep.int(seq_len(count), clusters)), found$error, count
    )
  }
  empty <- if (min(clusters) == 0) clusters == 0
  groups$se <- replace(found$se, which(found$se < linear$noise), 0) * scale
  groups$clusters <- clusters
  groups$df <- replace(clusters - 1, empty, 0)
  # Rounding lets groups of nearly one size share a test.
  groups$size <- replace(round(4 * found$kish) / 4, empty, 1)
  groups$about$caveat <- if (!is.null(groups$dependence)) {
    "correlations"
  } else if (!identical(found$kish, clusters)) {
    "clusters"
  }
  groups
}

#' @param groups Group summaries.
#' @noRd
check_clusters <- function(groups) {
  if (max(groups$clusters) <= 1) {
    fab_stop(
      "No group has more than one cluster, so no variance can be estimated. `cluster` names what ",
      "is repeated, such as the subject, and not the group."
    )
  }
}
