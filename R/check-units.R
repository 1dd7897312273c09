# Checks that the groups have enough clusters or sampling units.

# Most groups have an arm with only one cluster. A group's two arms use up two of its clusters, and
# only the `spare` ones can tell how clusters vary.
find_lone_clusters <- function(input, groups, request) {
  lone <- groups$exclusion_status == statuses[["lone_cluster"]]
  if (!is.null(input$cluster) && !is.null(input$arms) && mean(lone) > 0.5) {
    list(count = sum(lone), spare = sum(pmax(groups$clusters - 2, 0)), warn = TRUE)
  }
}

lone_clusters_words <- function(remark, fit) {
  paste0(
    "In ", counted(remark$count, "group"), " an arm has only one cluster, so the group's own ",
    "rows cannot give a standard error.",
    if (isTRUE(remark$spare == 0)) {
      paste(
        " No group has a third cluster, so no model can tell a group's effect from the",
        "difference between its two clusters. Merge the groups into larger ones."
      )
    } else if (!is.null(remark$spare)) {
      mixed_model_advice(fit, remark$spare)
    }
  )
}

# The mixed model that estimates the same difference as a fit of effects from clusters, if there is
# one. The variance between clusters then has `df` degrees of freedom.
mixed_model_advice <- function(fit, df) {
  term <- paste0(fit$by, ":", fit$arm)
  is_linear <- request_of(fit)$link == "identity" && !startsWith(fit$response, "cbind(")
  if (is_linear && is.null(fit$slopes_by)) {
    paste0(
      " A mixed model with fixed groups borrows the variance between clusters. With `", fit$by,
      "` as a factor, use fab(lme4::lmer(", fit$response, " ~ 0 + ", fit$by, " + ", term,
      if (!is.null(fit$adjusted)) paste(" +", fit$adjusted), " + (1 | ", fit$cluster, "), data), ",
      first_few(term), ", df = ", df, ")."
    )
  }
}

# Cluster-robust tests need this many degrees of freedom (Tipton 2015).
least_cluster_df <- 4

# Adjusters that describe whole clusters take up the differences between them. With few clusters to
# spare, the residuals no longer show how clusters vary, and no correction can tell.
find_spent_clusters <- function(input, groups, request) {
  if (is.null(input$adjust_for) || !is.null(input$strata)) {
    return(NULL)
  }
  unit <- unit_codes(replace(independent_units(input), is.na(group_places(input)), NA))
  count <- max(unit, na.rm = TRUE)
  describes_clusters <- function(x) all(.Call(C_group_values, x, unit, count)[2, ] == 0)
  slopes <- slope_counts(input$adjust_for)
  # A design's variance also lacks the share of the clusters that is spent.
  is_spent <- function(spent, spare) {
    spare < least_cluster_df || !is.null(input$survey) && is_too_narrow(1 + spent / spare)
  }
  if (!is_spent(sum(slopes), count - 2 - sum(slopes))) {
    return(NULL)
  }
  spent <- sum(slopes[vapply(input$adjust_for, describes_clusters, TRUE)])
  spare <- count - 1 - spent - (!is.null(input$arms) && describes_clusters(input$arms$x))
  if (spent > 0 && is_spent(spent, spare)) list(clusters = count, spent = spent, warn = TRUE)
}

spent_clusters_words <- function(remark, fit) {
  paste0(
    "`adjust_for` fits ", counted(remark$spent, "slope"), " that describe whole clusters, and ",
    "there are only ", remark$clusters, ". With so few clusters to spare, both intervals cover ",
    "too rarely. Adjust for fewer of those variables."
  )
}

# A design's variance has no small-sample correction. A sandwich has one, which is exact for equal
# clusters. For a few unequal ones it rests on their sizes being unrelated to their values.
find_few_units <- function(input, groups, request) {
  is_few <- if (!is.null(input$survey)) {
    groups$expected_error > warned_error
  } else if (identical(groups$about$caveat, "sandwich")) {
    has_few_unequal_clusters(input, groups) & groups$df < least_cluster_df
  }
  few <- which(is_few & groups$se > 0)
  if (length(few) > 0) {
    list(
      df = stats::median((groups$fab_df %||% groups$df)[few]), warn = TRUE, noted = few,
      note = "it rests on few or very unequal units, so the standard interval may be too narrow"
    )
  }
}

# Whether the typical group has too few degrees of freedom, and its clusters count, by Kish's rule,
# as under nine tenths of their number.
has_few_unequal_clusters <- function(input, groups) {
  typical <- function(x) stats::median(x[which(groups$se > 0)])
  if (!isTRUE(typical(groups$df) < least_cluster_df)) {
    return(FALSE)
  }
  cells <- table_cells(independent_units(input), group_places(input))
  sizes <- group_totals(regression_rows(input)$weight %||% rep(1, length(cells$codes)), cells)
  total <- totals_by(cells$group, length(groups$label))
  typical(total(sizes)^2 / total(sizes^2) / groups$clusters) < 0.9
}

few_units_words <- function(remark, fit) {
  paste0(
    "There are few or very unequal sampling units in ",
    if (is.null(remark$noted)) "a typical group" else first_few(fit$table$group[remark$noted], 3),
    ", which are worth ", signif(remark$df, 2), " degrees of freedom. ",
    if (is.null(fit$groups$fab_df)) {
      "Both intervals can then cover too rarely."
    } else {
      "The standard intervals then cover too rarely, and the FAB intervals are widened for that."
    },
    " Merge small groups.",
    if (is.null(fit$cluster)) " If the weights are equal, give the rows with `cluster` instead."
  )
}
