# The means of independent groups of normal data.

#' @noRd
mean_kind <- function() {
  new_kind(
    like = mean_fields(), name = "mean", pushdown = mean_pushdown, funnel = size_funnel,
    summarise = function(input, request) {
      summarise_rows(input$response, input$grouping, input$operands)
    }
  )
}

#' The fields of every kind that is fitted as independent means.
#' @noRd
mean_fields <- function() {
  c(t_fields(standard_pivot), list(
    stored_groups = c("estimate", "se", "df", "size", "informs"),
    variances = c("separate", "common"),
    scheme = function(groups, design, request) {
      pool_size <- if (request$variance == "common") pool_size_for(length(groups$n))
      new_scheme(groups, request$prior == "robust", design, request$folds, pool_size)
    },
    prior = group_procedure, explain = explain_means,
    bayes = function(groups, scheme, procedure, tail) {
      scheme$robust <- FALSE
      prior <- overall_prior(groups, scheme)
      bayes_intervals(groups$estimate, standard_pivot(groups, scheme), prior, tail)
    },
    truth = function(fit) list(value = fit$groups$estimate, scale = true_standard_errors(fit)),
    draw = draw_means,
    words = list(quantity = function(fit) {
      of_rows <- !anyNA(fit$table$n) && !grepl("mean|estimate|average", folded_text(fit$response))
      if (of_rows) paste("Mean", fit$response) else capitalised(fit$response)
    })
  ))
}

#' Fits the prior of each mean to the groups outside its fold.
#' @param groups Group summaries.
#' @param scheme A scheme, from new_scheme().
#' @noRd
fit_priors <- function(groups, scheme) {
  table <- list(
    estimate = groups$estimate, se = groups$se, df = groups$df, root_size = sqrt(groups$size),
    informs = rep_len(groups$informs, length(groups$df)), coupling = groups$coupling
  )
  .Call(C_group_priors, c(table, scheme), engine_control("Fitting priors"))
}

#' One prior fitted to all groups. It describes the data and serves the Bayes
#' intervals; no FAB interval may use it.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
overall_prior <- function(groups, scheme) {
  fit_priors(groups, without_folds(scheme))
}

#' The procedure of independent means, with their priors.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
group_procedure <- function(groups, scheme) {
  priors <- fit_priors(groups, scheme)
  procedure <- new_procedure(
    groups$estimate, groups$se, groups$df,
    priors$centre, priors$spread, priors$noise, priors$nu0, priors$spending
  )
  procedure$status <- priors$status
  if (scheme$robust) {
    procedure[c("mixtures", "fold")] <- list(priors$mixtures, scheme$fold)
  }
  if (is.null(scheme$pool_order)) {
    return(procedure)
  }
  procedure[c("se", "df")] <- priors[c("se", "df")]
  unpredicted <- priors$status == statuses[["not_estimable"]]
  if (!any(unpredicted)) {
    return(procedure)
  }
  with_standard_pivot(procedure, unpredicted, standard_pivot(groups, scheme))
}

#' Each group's status, with those that its own data cause.
#' @param found As find_intervals() returns.
#' @param groups Group summaries.
#' @param scheme A scheme.
#' @noRd
explain_means <- function(found, groups, scheme) {
  status <- found$status
  if (is.null(scheme$pool_order)) {
    status[which(groups$se == 0)] <- statuses[["constant"]]
    status[groups$df == 0] <- statuses[["single"]]
    status[!groups$informs] <- statuses[["unusable_se"]]
  }
  status
}

#' The standard error and degrees of freedom of the standard interval.
#' @param groups Group summaries.
#' @param scheme A scheme, from new_scheme().
#' @noRd
standard_pivot <- function(groups, scheme) {
  if (is.null(scheme$pool_order)) {
    return(groups[c("se", "df")])
  }
  sd <- groups$se * sqrt(groups$size)
  unit <- max(sd, .Machine$double.xmin, na.rm = TRUE)
  df <- sum(groups$df)
  pooled <- unit * sqrt(sum(groups$df * (sd / unit)^2, na.rm = TRUE) / df)
  list(se = pooled / sqrt(groups$size), df = rep(df, length(sd)))
}

#' The standard errors that a simulation takes as true. A group without one gets the typical one.
#' @param fit A grouped fit.
#' @noRd
true_standard_errors <- function(fit) {
  se <- fit$table$se
  unknown <- is.na(se)
  se[unknown] <- overall_prior(fit$groups, fit$scheme)$noise[unknown]
  se[is.na(se)] <- 0
  se
}

#' New sufficient statistics for the same groups.
#' @param groups Group summaries.
#' @param truth List of the true means and standard errors, as `value` and `scale`.
#' @noRd
draw_means <- function(groups, truth) {
  groups$estimate <- truth$value + truth$scale * stats::rnorm(length(truth$scale))
  estimated <- which(groups$df > 0 & groups$df < Inf & groups$informs)
  df <- groups$df[estimated]
  groups$se[estimated] <- truth$scale[estimated] * sqrt(stats::rchisq(length(df), df) / df)
  groups
}

#' Against the sample size, with limits from the pooled standard deviation. A group's own
#' precision would be mostly noise when it is small.
#' @param fit A fit of means.
#' @noRd
size_funnel <- function(fit) {
  groups <- fit$groups
  n <- fit$table$n
  estimated <- is.finite(groups$df) & groups$df > 0
  if (!isTRUE(all(n == groups$size)) || !any(estimated)) {
    return(precision_funnel(fit))
  }
  groups$df[!estimated | is.na(groups$se)] <- 0
  pooled <- standard_pivot(groups, list(pool_order = TRUE))
  list(
    size = n, title = "Sample size", overall = stats::weighted.mean(groups$estimate, n),
    limits = function(reference, size, tail) {
      se <- pooled$se[1] * sqrt(n[1] / size)
      t_intervals(rep(reference, length(size)), se, rep(pooled$df[1], length(size)), tail)
    }
  )
}
