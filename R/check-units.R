# Checks that the groups have enough clusters or sampling units.

unit_checks <- function() {
  list(
    lone_clusters = new_check("many_units", find_lone_clusters, lone_clusters_words),
    few_units = new_check("many_units", find_few_units, few_units_words)
  )
}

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

# A design's variance has no small-sample correction. The bounds for a proportion or a rate allow
# for few units, and so have no `expected_error`.
find_few_units <- function(input, groups, request) {
  few <- which(groups$expected_error > warned_error & groups$se > 0)
  if (length(few) > 0) {
    list(
      df = stats::median(groups$df[few]), warn = TRUE, noted = few,
      note = "it rests on few or very unequal sampling units, so its intervals may be too narrow"
    )
  }
}

few_units_words <- function(remark, fit) {
  paste0(
    if (is.null(remark$noted)) "A typical group" else first_few(fit$table$group[remark$noted], 3),
    " has few or very unequal sampling units (", round(remark$df), " degrees of freedom in the ",
    "design). A design's standard errors are then too small, and both intervals cover too rarely. ",
    "Merge small groups. If the weights are equal, give the rows with `cluster`, which corrects ",
    "for that."
  )
}
