# The design-based errors of a regression's estimates. They are those of survey::svyglm(): the
# variance of the total of each row's influence.

# Adds the `values` whose weighted mean in each domain has the error of that domain's own terms, and
# their `moments`. `weight` has the survey weights of the regression's rows.
with_design_values <- function(linear, weight) {
  domains <- list(codes = linear$place, labels = linear$scale)
  influence <- row_contrasts(linear) * linear$score
  values <- influence / weight * (group_totals(weight, domains) * linear$scale)[linear$place]
  linear$values <- replace(values, is.na(values), 0)
  linear$moments <- group_moments(linear$values, domains)
  linear
}

# Adds the error of the common slopes. `weight` is by row of the design. Returns the `groups`, and
# `slopes` for cluster_dependence().
regression_design_errors <- function(linear, groups, input, weight) {
  slopes <- matrix(0, length(groups$label), 0)
  if (ncol(linear$coupling) > 0) {
    scores <- linear$slope_basis * replace(linear$score, is.na(linear$place), 0)
    influence <- row_contrasts(linear) * linear$score
    read <- !is.na(input$row)
    # The columns already hold the weights, which svytotal() applies again.
    total_of <- function(columns) {
      values <- matrix(0, input$total, ncol(columns))
      values[input$row[read], ] <- columns[read, ] / weight[input$row[read]]
      with_survey_advice(survey::svytotal(values, input$survey))
    }
    slopes <- linear$scale *
      linear$coupling %*% correlation_root(unname(stats::vcov(total_of(scores))))
    # Domains go to survey a few at a time, since each needs a column as long as the design.
    for (some in split(seq_along(linear$scale), (seq_along(linear$scale) - 1) %/% 20)) {
      begin_stage("Domains")
      own_terms <- outer(linear$place, some, "==") * influence
      columns <- replace(own_terms, is.na(own_terms), 0) -
        tcrossprod(scores, linear$coupling[some, , drop = FALSE])
      groups$design_se[some] <- linear$scale[some] * as.vector(survey::SE(total_of(columns)))
    }
  }
  list(groups = groups, slopes = slopes)
}

# Leaves out the domains that cannot have an interval. `units` has each row's `cluster`.
without_unusable_errors <- function(linear, groups, input, units) {
  if (!is.null(input$arms)) {
    own_terms <- replace(linear, "coupling", list(linear$coupling[, 0, drop = FALSE]))
    lone <- sandwich_parts(own_terms, units$cluster[input$row])$lone > 0
    groups <- exclude_groups(groups, lone, "lone_cluster")
  }
  groups$design_se[linear$exact] <- 0
  groups$design_se[!groups$informs] <- NA
  groups$se <- replace(groups$design_se, groups$df == 0, NaN)
  groups
}
