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
  if (ncol(linear$coupling) == 0) {
    return(list(groups = groups, slopes = linear$coupling))
  }
  parts <- first_stage_parts(linear, input)
  slopes <- slope_errors(parts)
  if (is_one_stage(input$survey)) {
    shared <- colSums(parts$column_coupling * parts$shared)
    own <- (groups$design_se / pmax(linear$scale, 1e-300))^2
    se <- sqrt(pmax(own - 2 * shared + rowSums(slopes^2), 0))
  } else {
    total_of <- influence_totals(linear, input, weight)
    se <- survey_regression_errors(linear, total_of, input$total)
    # The slopes' errors only shape the priors, so the first stage serves if survey would need
    # too much memory.
    if (input$total * as.double(ncol(linear$coupling)) <= most_dense_cells) {
      covariance <- stats::vcov(total_of(0, diag(ncol(linear$coupling))))
      slopes <- linear$coupling %*% correlation_root(unname(covariance))
    }
  }
  groups$design_se <- linear$scale * se
  list(groups = groups, slopes = linear$scale * slopes)
}

# The sandwich_parts() for the variance of first-stage totals within strata. For n units with the
# totals t, that is (1 - f) n / (n - 1) times sum(t^2) - sum(t)^2 / n.
first_stage_parts <- function(linear, input) {
  units <- input$units
  cluster <- independent_units(input)
  factor <- units$unsampled / (1 - 1 / units$stratum_size)
  parts <- sandwich_parts(linear, cluster, factor[units$stratum])
  means <- sandwich_parts(linear, units$stratum[cluster], factor / units$stratum_size)
  sums <- c("slope_squares", "shared")
  replace(parts, sums, Map(`-`, parts[sums], means[sums]))
}

# A function that gives survey's totals of some estimates' influences, which are `own` less the
# score times v . coupling. `own` has a column for each estimate, and `coupling` a row.
influence_totals <- function(linear, input, weight) {
  fitted <- function(coupling) fitted_adjusters(linear$within, linear$within$inverse %*% coupling)
  score <- replace(linear$score, is.na(linear$place), 0)
  read <- !is.na(input$row)
  function(own, coupling) {
    columns <- own - score * apply(coupling, 1, fitted)
    values <- matrix(0, input$total, ncol(columns))
    # The columns already hold the weights, which svytotal() applies again.
    values[input$row[read], ] <- columns[read, ] / weight[input$row[read]]
    with_survey_advice(survey::svytotal(values, input$survey))
  }
}

# The standard errors from the package survey, in units of the linearisation's `scale`. Domains go
# to it a few at a time, since each needs a column with all the design's `rows`.
survey_regression_errors <- function(linear, total_of, rows) {
  influence <- row_contrasts(linear) * linear$score
  domains <- seq_along(linear$scale)
  at_once <- clamped(5e5 %/% rows, c(1, 20))
  batches <- unname(split(domains, (domains - 1) %/% at_once))
  unlist(lapply_with_progress(batches, "Domains", function(some) {
    own <- na_as_zero(outer(linear$place, some, "==") * influence)
    as.vector(survey::SE(total_of(own, linear$coupling[some, , drop = FALSE])))
  }))
}

# Leaves out the domains that cannot have an interval.
without_unusable_errors <- function(linear, groups, input) {
  if (!is.null(input$arms)) {
    own_terms <- replace(linear, "coupling", list(linear$coupling[, 0, drop = FALSE]))
    lone <- sandwich_parts(own_terms, independent_units(input))$lone > 0
    groups <- exclude_groups(groups, lone, "lone_cluster")
  }
  groups$design_se[linear$exact] <- 0
  groups$design_se[!groups$informs] <- NA
  groups$se <- replace(groups$design_se, groups$df == 0, NaN)
  groups
}
