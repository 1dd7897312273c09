# A kind of data is a table of operations, as a family is to glm(). Methods, plots
# and simulations call these, and never ask which kind a fit holds.
#
# `groups` is the kind's summaries, with a `label`, `n` and `estimate` for each
# row. `scheme` comes from new_scheme(). `procedure` is all that intervals and
# p-values need: a list with `rows` and each row's `status`. `tail` is the error
# rate of one end. Ends are c(lower ends, upper ends).
#
#   name, unit                           the kind's name, and what a row is called
#   kept, kept_scheme                    the fields of groups and scheme that a fit
#                                        stores; by default the whole scheme
#   borrowed                             fields of groups that the procedure has too, and that
#                                        are stored once
#   range                                the values that a row's target can take
#   about                                words that replace the request's in the fit
#   guarantee                            words for its coverage, where that is not approximate
#   variances                            the values of `variance` that it has a method for
#   offsets, scaled                      may the formula hold offsets? Is the spread of
#                                        the response estimated?
#   read(request)                        the response and its companions, as named columns
#   own(response)                        the columns that `covariates` must not use
#   summarise(input, request)            groups, from read_rows(); their `remarks` are printed,
#                                        and their `about` goes into the fit
#   pushdown                             NULL, or how a database summarises it, as
#                                        R/input-database-kinds.R says
#   scheme(groups, design, request)      a scheme
#   prior(groups, scheme)                a procedure
#   intervals(procedure, alpha)          list(value = ends, status)
#   pvalues(procedure, null)             list(value, status)
#   explain(found, groups, scheme)       the statuses, with those that the data cause
#   notes(status, groups, alpha)         their words
#   columns(groups, scheme, procedure)   se, df, prior_mean, prior_var, fab_se, fab_df
#   standard(groups, scheme, tail)       ends
#   bayes(groups, scheme, procedure, tail)   ends
#   unaided(groups, scheme)              the procedure of the standard test
#   shrunk(fit)                          each row's posterior mean
#   funnel(fit)                          each row's `size`, its `title`, the `overall` value, and
#                                        limits(reference, size, tail): the standard test's ends
#   truth(fit)                           the true `value`s, and a `scale` for widths
#   draw(groups, truth)                  new groups
#   subject(fit), quantity(fit), source(fit)   words: for a heading, for an axis,
#                                        and for what the priors were fitted to
#   amount(fit)                          words for how much data there are

#' @param name String: a fit's `kind`.
#' @noRd
kind_named <- function(name) {
  switch(name,
    mean = mean_kind(),
    coefficient = coefficient_kind(),
    effect = effect_kind(),
    adjusted = adjusted_kind(),
    correlated = correlated_kind(),
    survey = survey_kind(),
    quantile = quantile_kind(),
    binomial = binomial_kind(),
    poisson = poisson_kind()
  )
}

#' A kind with the operations that most have.
#' @param ... Its other operations.
#' @noRd
grouped_kind <- function(...) {
  derived_kind(
    list(
      unit = "group", range = c(-Inf, Inf), offsets = FALSE, scaled = FALSE,
      variances = "separate", guarantee = "exact for normal data",
      notes = function(status, groups, alpha) note_for(status),
      read = read_response, own = own_column, source = describe_folds,
      subject = function(fit) paste(fit$response, "by", fit$by),
      quantity = function(fit) capitalised(fit$response), amount = describe_observations
    ),
    ...
  )
}

#' @param fit A fit of the current format.
#' @noRd
kind_of <- function(fit) {
  kind_named(fit$kind)
}

#' A kind that differs from another in a few operations.
#' @param kind A kind.
#' @param ... Named operations.
#' @noRd
derived_kind <- function(kind, ...) {
  changes <- list(...)
  kind[names(changes)] <- changes
  kind
}

#' The one path from summaries to intervals.
#' @param kind A kind.
#' @param groups,scheme As above.
#' @param alpha Number: the error rate.
#' @return A list of the `procedure`, the `ends` and each row's `status`: what is
#'   wrong with its data, how its interval failed, or else why it has no prior.
#' @noRd
find_intervals <- function(kind, groups, scheme, alpha) {
  procedure <- kind$prior(groups, scheme)
  result <- kind$intervals(procedure, alpha)
  found <- list(procedure = procedure, ends = result$value, status = procedure$status)
  failed <- which(result$status != 0)
  found$status[failed] <- result$status[failed]
  found$status <- kind$explain(found, groups, scheme)
  found
}
