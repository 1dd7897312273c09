# Rows that are dependent within clusters.

#' The clusters of a request, as one more column to read.
#' @param request A request, with its `terms`.
#' @return NULL, or a named list of each row's code.
#' @noRd
read_clusters <- function(request) {
  if (is.null(request$cluster)) {
    return(NULL)
  }
  terms <- covariate_terms(request$cluster, request$data, character(), "cluster")
  if (length(attr(terms, "term.labels")) != 1) {
    fab_stop(
      "`cluster` must name one variable, as in ~ subject, not ", short_text(request$cluster),
      ". For clusters within others, name the largest. For each combination, write ~ a:b."
    )
  }
  variables <- term_variables(terms)
  names(variables) <- vapply(variables, deparse1, "")
  columns <- check_equal_lengths(lapply(variables, find_column, request$data, environment(terms)))
  grouping <- Reduce(cross_groupings, Map(group_by_column, columns, names(columns)))
  blank <- which(!nzchar(trimws(utf8_text(grouping$labels))))
  if (any(as.integer(grouping$codes) %in% blank)) {
    fab_warn("Some labels of `cluster` are blank, and make one cluster. If unknown, set them to NA.")
  }
  list("(cluster)" = as.double(as.integer(grouping$codes)))
}

#' The jackknife over each group's own clusters, for a ratio of two totals. With equal clusters it
#' is the standard error of their means. With unequal ones the usual sandwich is too small.
#' @param input The result of read_rows(), with its `cluster`.
#' @param groups The summaries of those rows.
#' @param residual Double vector: each row's numerator, less the estimate times its `size`.
#' @param size Double vector: each row's denominator.
#' @return Each group's `se`, `df` and Kish's `size` in clusters, their `dependence`, and whether
#'   the clusters are `balanced`.
#' @noRd
cluster_errors <- function(input, groups, residual, size) {
  place <- group_places(input, groups)
  if (any(size == 0, na.rm = TRUE)) place[which(size == 0 & residual == 0)] <- NA
  count <- length(groups$label)
  cells <- table_cells(as.integer(input$cluster), place)
  by_group <- function(x) .Call(C_totals, x, cells$group, count)
  clusters <- tabulate(cells$group, count)
  weight <- group_totals(size, cells)
  total <- by_group(weight)
  share <- weight / total[cells$group]
  error <- group_totals(residual, cells) / total[cells$group]
  change <- error / (1 - share)
  kish <- 1 / by_group(share^2)
  unequal <- which(kish < clusters * (1 - 1e-9) & clusters > 1)
  variance <- by_group(change^2) * (clusters - 1) / clusters
  variance[unequal] <- variance[unequal] * jackknife_widening(share, cells$group, unequal)
  list(
    se = ifelse(clusters > 1, sqrt(variance), NaN), df = pmax(clusters - 1, 0),
    size = replace(kish, clusters == 0, 1), balanced = length(unequal) == 0,
    dependence = cluster_dependence(cells, error, count)
  )
}

#' Each group's mean, with a cluster-robust standard error.
#' @param input The result of read_rows(), with its `cluster`.
#' @param request A request.
#' @noRd
summarise_clustered <- function(input, request) {
  groups <- summarise_rows(input)
  place <- group_places(input, groups)
  sd <- groups$se * sqrt(groups$n)
  scores <- (input$response - groups$estimate[place]) / replace(sd, sd %in% c(0, NaN), Inf)[place]
  errors <- cluster_errors(input, groups, scores, rep(1, length(place)))
  check_clusters(errors)
  errors$se[which(errors$se < 1e-12)] <- 0
  groups[c("se", "df", "size")] <- list(errors$se * sd, errors$df, errors$size)
  groups$dependence <- errors$dependence
  groups$about <- list(
    variance = "cluster", cluster = short_text(request$cluster[[2]]),
    exact = errors$balanced && is.null(errors$dependence),
    caveat = if (is.null(errors$dependence)) "clusters" else "correlations"
  )
  groups
}

#' A few large clusters leave the jackknife with fewer degrees of freedom than their number says.
#' This factor of the variance makes up for that. See docs/engine.md, "Clusters".
#' @param share Double vector: each cell's share of its group.
#' @param group Integer vector: each cell's group.
#' @param wanted Integer vector: the groups whose factors are wanted.
#' @noRd
jackknife_widening <- function(share, group, wanted) {
  if (length(wanted) == 0) {
    return(numeric())
  }
  total <- function(x) .Call(C_totals, x, group, max(group))
  true_variance <- total(share^2)
  a <- (share / (1 - share))^2
  h <- true_variance[group] / 2 - share
  expected <- total(a * (1 + 2 * h))[wanted]
  spread <- (total(a^2 * (1 + 4 * h)) + 2 * total(a) * total(a * h^2) + 2 * total(a * h)^2)[wanted]
  df <- tabulate(group)[wanted] - 1
  bias <- expected * df / (df + 1) / true_variance[wanted]
  effective_df <- pmin(pmax(expected^2 / spread, 1, na.rm = TRUE), df)
  pmax(stats::qt(0.975, effective_df) / stats::qt(0.975, df) / sqrt(bias), 1, na.rm = TRUE)
}

#' @param errors The result of cluster_errors().
#' @noRd
check_clusters <- function(errors) {
  if (max(errors$df) == 0) {
    fab_stop(
      "No group has more than one cluster, so no variance can be estimated. `cluster` names what ",
      "is repeated, such as the subject, and not the group."
    )
  }
}
