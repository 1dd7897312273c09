# Checks of estimates that were made elsewhere.

# Wald estimates from few events are biased, and their standard errors follow them.
find_few_events <- function(input, groups, request) {
  few <- sum(input$reading$events < 10, na.rm = TRUE)
  if (few > 0) list(count = few, family = input$reading$family)
}

few_events_words <- function(remark, fit) {
  paste0(
    "There are under 10 events behind ", counted(remark$count, "estimate"), ". Wald estimates ",
    "are then far from normal, and FAB can cover less often than the standard interval.",
    if (!is.null(remark$family)) {
      paste0(
        " Give the counts to fab(y ~ group, data, family = \"", remark$family,
        "\"), with `effect` or `adjust_for` if need be."
      )
    }
  )
}

# The fields of a remark that some estimates have fewer degrees of freedom, `own_df`, than the `df`
# that are used, and so need a t quantile that is over a twentieth larger. A user who has given `df`
# has attended to that, and gets no warning.
too_many_df <- function(own_df, df, request) {
  own_df <- pmax(own_df, 1)
  quantile <- stats::qt(0.975, pmax(df, 1))
  if (any(stats::qt(0.975, own_df) > 1.05 * quantile, na.rm = TRUE)) {
    error <- max(2 * stats::pt(-quantile, own_df), na.rm = TRUE)
    list(df = min(own_df, na.rm = TRUE), warn = error > warned_error && is.null(request$df))
  }
}

# The random effects of a mixed model have few levels. The rule is cautious, so `df` overrides it.
find_few_levels <- function(input, groups, request) {
  own_df <- input$reading$mixed_df
  if (is.null(request$df)) too_many_df(own_df[own_df > 0], groups$df[own_df > 0], request)
}

few_levels_words <- function(remark, fit) {
  paste0(
    "The mixed model has few levels of a random effect, or few rows. Some estimates then have ",
    "as few as ", remark$df, " degrees of freedom, and are covered too rarely. Give df = ",
    remark$df, ", or each one's own as `df`, such as Kenward and Roger's."
  )
}

# A survey model or a sandwich gives every coefficient the degrees of freedom of the whole fit, and
# a meta-analysis takes each study's variance as known.
find_few_clusters <- function(input, groups, request) {
  too_many_df(input$reading$own_df, input$reading$df %||% Inf, request)
}

few_clusters_words <- function(remark, fit) {
  paste0(
    "Some estimates rest on a few clusters or rows, with as few as ", remark$df,
    " degrees of freedom, and are covered too rarely. Give df = ", remark$df, ", or each one's ",
    "own as `df`. If you have the rows or the survey design, give those to fab(y ~ group, data)."
  )
}

# Each standard error from `vcov` over the model's own, where the estimate is finite.
error_ratios <- function(reading) {
  replace(reading$shrinkage, reading$separated, NA)
}

# A sandwich has nothing to measure where a coefficient is fitted to one or two clusters, whose
# residuals then sum to zero. Unequal variances alone seldom make an error ten times smaller.
find_collapsed <- function(input, groups, request) {
  ratio <- error_ratios(input$reading)
  collapsed <- which(ratio < 0.1)
  if (length(collapsed) > 0.1 * length(groups$label) || any(ratio[collapsed] < 0.01)) {
    note <- "its sandwich error has collapsed, so its intervals are far too narrow"
    list(labels = groups$label[collapsed], warn = TRUE, noted = collapsed, note = note)
  }
}

collapsed_words <- function(remark, fit) {
  paste0(
    "The standard errors from `vcov` are under a tenth of the model's own for ",
    first_few(remark$labels, 3), ". A sandwich collapses where a coefficient rests on one or ",
    "two clusters, and the intervals are then far too narrow. Give the rows instead, as in ",
    "fab(y ~ site, data, effect = ~arm, cluster = ~class)."
  )
}

# A sandwich shows by its scatter about the model's own errors how few clusters may lie behind each.
# Variances that really differ scatter too, so that alone is a note. It is a warning if the errors
# scatter as much about the sandwich of the single rows, which allows for such variances.
find_scattered <- function(input, groups, request) {
  implied <- scatter_df(error_ratios(input$reading))
  is_few <- function(df) isTRUE(df < 9) && stats::median(groups$df, na.rm = TRUE) > 2 * df
  if (is_few(implied)) {
    by_rows <- if (inherits(request$object, "lm")) quietly(row_sandwich_errors(request$object))
    list(df = implied, warn = is_few(scatter_df(groups$se / by_rows[groups$label])))
  }
}

# The degrees of freedom, up to 9, that would scatter standard errors as these ratios are scattered.
# The log of a variance on k degrees of freedom has the variance trigamma(k / 2).
scatter_df <- function(ratio) {
  logs <- 2 * log(as.double(ratio[which(ratio > 0 & ratio < Inf)]))
  if (length(logs) >= 8) max(sum(trigamma(1:9 / 2) > stats::var(logs)), 1)
}

# White's standard errors of the coefficients of a linear or generalised linear model.
row_sandwich_errors <- function(model) {
  bread <- summary(model)$cov.unscaled
  scores <- product_of(model$residuals, model$weights)
  sqrt(colSums((scores * stats::model.matrix(model)[, rownames(bread)] %*% bread)^2))
}

scattered_words <- function(remark, fit) {
  paste0(
    "The standard errors from `vcov` scatter about the model's own as if each had ", remark$df,
    " degrees of freedom. If each rests on so few clusters or rows, the intervals are too ",
    "narrow: give df = ", remark$df, ", or give the rows to fab(y ~ group, data) with `cluster`."
  )
}

# Correlations that are said to be known have the rank that an estimate of them would have.
find_sample_rank <- function(input, groups, request) {
  df <- groups$df[groups$informs]
  is_known <- input$route[["sampling"]] == "known"
  if (is_known && groups$rank < length(df) && all(df == groups$rank)) list(warn = TRUE)
}

sample_rank_words <- function(remark, fit) {
  paste(
    "The covariance has the rank of a sample or sandwich one. If it is one, these intervals",
    "cover too rarely: use correlations = \"estimated\"."
  )
}

# The estimates of fab_estimates() were taken from a model, without their covariance.
find_taken_from <- function(input, groups, request) {
  if (identical(input$about$caveat, "independence")) list(class = request$taken_from)
}

taken_from_words <- function(remark, fit) {
  paste0(
    "These estimates come from an object of class ", remark$class, ". If they share a model or ",
    "a control group, they are correlated and covered too rarely. Give fab() the model or grid ",
    "itself, as in fab(grid)."
  )
}
