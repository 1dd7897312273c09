#' FAB intervals for a model's coefficients, or another package's results
#'
#' Gives an interval for each of a set of related estimates, such as a slope for each school, the
#' arms of a trial or the studies of a meta-analysis. Each prior is learned from the contrasts that
#' are independent of its own estimate (Hoff and Yu 2019). The standard interval is the Wald
#' interval: the estimate plus or minus a t or normal quantile times its standard error. For `glm()`
#' and `lmer()` that is not the profile-likelihood interval of `confint()`.
#'
#' **The chosen estimates should be on a common scale**, because the prior treats them as draws from
#' one distribution. Standardise the predictors, or use `parm` to choose like with like. Otherwise
#' the intervals are still valid, but can be much wider than the standard ones. For a factor, fit
#' `y ~ 0 + group`, so that each coefficient is a group's mean. Differences from a reference level
#' all share its error, and gain less.
#'
#' @section Accepted objects:
#' Only the first row is exact. [fab_guarantees] gives the coverage of the others.
#'
#' | Object | Rows of the result |
#' |---|---|
#' | `lm()`, `aov()` | coefficients |
#' | `glm()`, `MASS::glm.nb()`, or a model with a sandwich `vcov` | coefficients |
#' | `emmeans()` and its contrasts | the grid's rows, on the link scale |
#' | `multcomp::glht()`, or a result of marginaleffects | its rows |
#' | `metafor::escalc()`, `rma()`, `rma.mv()` | each study's own effect |
#' | `lmer()`, `glmer()`, `lme()`, `glmmTMB()` | the fixed effects in `parm` |
#' | analyses of multiple imputations, from mice's `with()` or `MIcombine()` | pooled coefficients |
#' | `limma::lmFit()`, `contrasts.fit()`, `eBayes()` | each feature's coefficient `parm` |
#' | any other with `coef()` and `vcov()`, such as `coxph()` | coefficients |
#'
#' The last row includes fixest's models, `lm_robust()`, `svyglm()`,
#' `rlm()`, `gls()`, `nls()`, models of several
#' responses, and the parametric terms of `gam()`. Degrees of freedom are those of the model's
#' summary; a `glm()` with `vcov` has infinite ones. A multiplicity adjustment of emmeans or
#' multcomp is not applied: see `adjust` in [confint.fab()]. The moderators of `rma()` are the
#' default `covariates`. A row that cannot be estimated gets an infinite interval and a note.
#'
#' Where an object reports its own Wald intervals, we check ours against them, and refuse the object
#' if they differ. A result of `mice::pool()` has no covariances, so it gets the standard intervals
#' and a note. Give the analyses instead. A function as `vcov` is applied to each before pooling.
#'
#' Tests and verdicts keep the null that an object states: the `hypothesis` of marginaleffects, the
#' `rhs` of `glht()` or the `null` of a grid. Without one, their ratios are compared with 1.
#'
#' A fit of limma gets moderated variances, with its own `trend`, `robust` and weights. Covariates
#' are matched to it by feature name, and the features that lack one share a prior mean. See
#' `vignette("screen", package = "fabint")`.
#'
#' Random effects, penalised fits and posterior means are shrunken, so they have no valid FAB
#' interval, and are refused. So is a result of `survey::svyby()`: give the design to [fab()].
#'
#' @section Assumptions:
#' For a linear model, coverage is exact if the errors are independent and normal with one variance,
#' after any weights. Every fourth residual degree of freedom estimates the variance for the priors,
#' and the rest scale the intervals. That split follows the order of the rows, so shuffling them
#' moves the intervals a little, and **the rows must not be sorted by the response**. With fewer
#' than 8 residual degrees of freedom, or fewer than 3 coefficients (more with `covariates`), the
#' intervals are the standard ones and carry a note.
#'
#' The other routes need estimates that are near normal and a covariance that is well estimated, as
#' their standard intervals do. A `glm()` coefficient with no finite estimate (separation) gets a
#' note, and stays out of the other priors.
#'
#' Fit a mixed model with many fixed effects by REML, which is not the default of `glmmTMB()`. Wald
#' intervals are too narrow if a random effect has few levels, as with four blocks. So we count each
#' estimate's degrees of freedom as an analysis of variance by strata does, and a note or a warning
#' says what to give as `df`. An estimate that has none gets an infinite interval. A grid of emmeans
#' does not keep its model, so there you must count them yourself, or have emmeans do it.
#'
#' @param object A fitted model or other result, as listed below.
#' @param parm A character vector of names or model terms, a numeric vector of positions, or a
#'   logical vector. The default is all but the intercept. At most 10,000 correlated estimates may
#'   be chosen; time grows with the cube of their number.
#' @param covariates `NULL`, or a one-sided formula for the prior mean. The default is
#'   a constant; `~ 0` centres the prior on zero. They must not be computed from the response.
#' @param data `NULL`, or a data frame in which `covariates` are looked up first. If a column or
#'   the row names hold the labels of the chosen rows, or the levels in them, rows are matched by
#'   that. Otherwise each variable needs a value for each chosen row, in order.
#' @param vcov `NULL`, a covariance matrix to use in place of the model's, or a function of the
#'   model that gives one.
#' @param df `NULL`, or a numeric vector of degrees of freedom to use in place of the object's:
#'   one, or one for each chosen row.
#' @param folds `NULL`, or for independent studies a number of folds, as in [fab()].
#' @param correlations `NULL`, or a string as in [fab_estimates()]. By default they are known for a
#'   model's own covariance, and estimated for a sandwich, a survey or an unknown class of model.
#' @inheritParams fab
#' @inherit fab return
#' @references Hoff, P. D. and Yu, C. (2019). Exact adaptive confidence intervals
#'   for linear regression coefficients. *Electronic Journal of Statistics* 13,
#'   94--119. \doi{10.1214/18-EJS1517}
#' @seealso [fab_estimates()] for estimates with a covariance, and the vignettes "adjusted",
#'   "arms" and "meta".
#' @examples
#' model <- lm(radon ~ 0 + county + floor, data = radon)
#' fab(model, parm = "county")
#'
#' counties <- aggregate(uranium ~ county, radon, mean)
#' fab(model, parm = "county", covariates = ~uranium, data = counties)
#' @export
fab.lm <- function(object, parm, level = 0.95, covariates = NULL, data = NULL,
                   prior = c("normal", "robust"), vcov = NULL, df = NULL, folds = NULL,
                   correlations = NULL, ...) {
  if (missing(object)) refuse_unknown(NULL)
  if (!is.object(object)) refuse_unknown(object)
  check_no_dots(substitute(list(...)))
  force_arguments(
    if (!missing(parm)) "parm", "level", "covariates", "data", "prior", "vcov", "df", "folds",
    "correlations"
  )
  request <- c(check_prior(prior, covariates, folds, parent.frame()), list(
    level = check_level(level), data = as_table(data), call = stored_call(match.call(), "fab")
  ))
  if (missing(parm)) parm <- NULL
  if (!is.null(covariates)) covariate_terms(covariates, check_data(request$data), character())
  if (identical(class(object)[1], "MArrayLM")) {
    if (!is.null(vcov) || !is.null(c(df, correlations))) {
      fab_stop("There is no method for `vcov`, `df` or `correlations` with a fit of limma.")
    }
    return(fit_screen(object, parm, request))
  }
  if (inherits(object, "lm")) check_model(object)
  with_progress(if (is_plain_model(object) && is.null(vcov) && is.null(c(df, correlations))) {
    fit_model(object, parm, request)
  } else {
    read <- read_object(object, parm, vcov)
    if (!is.null(correlations)) read$correlations <- check_correlations(correlations)
    fit_object(read, df, request)
  })
}

#' @rdname fab.lm
#' @export
fab.default <- fab.lm

#' The fit of the estimates that a reader took from another package's object.
#' @param read The result of read_object().
#' @param df NULL, or any object that should be degrees of freedom.
#' @param request As in fit_model().
#' @noRd
fit_object <- function(read, df, request) {
  count <- length(read$label)
  if (is.null(df) && !is.null(read$mixed_df)) {
    # With no level to spare, a random term's variance cannot be told from the fixed effects.
    read$df <- replace(rep_len(read$df, count), read$mixed_df == 0, 0)
    read$remarks <- c(read$remarks, few_levels_remark(read$mixed_df, read$df))
  } else if (!is.null(df)) {
    read$df <- check_df(df, "df")
    if (!length(read$df) %in% c(1, count)) {
      fab_stop("`df` must have length 1 or ", count, ", not ", length(df), ".")
    }
  }
  found <- if (is.null(read$covariance)) summarise_studies(read) else summarise_model(read)
  groups <- found$groups
  found$groups$remarks <- c(
    groups$remarks, read$remarks, few_events_remark(read$events, read$family),
    few_clusters_remark(read$own_df, read$df %||% Inf),
    collapsed_errors_remark(replace(read$shrinkage, read$separated, NA), read$label) %||%
      scattered_errors_remark(replace(read$shrinkage, read$separated, NA), read$df %||% Inf)
  )
  if (!is.null(read$keys)) found$about$keys <- as.list(read$keys)
  design <- if (!is.null(request$covariates)) {
    object_design(read, groups, request)
  } else if (!is.null(read$moderators) && is.null(request$given)) {
    request$covariates <- ~moderators
    columns <- read$moderators[groups$row, , drop = FALSE]
    orthonormal_design(structure(cbind(1, columns), assign = 0:ncol(columns)))
  }
  if (any(read$null != 0)) {
    found$about$own_null <- if (length(unique(read$null)) == 1) read$null[1] else read$null
  }
  found$about$caveat <- found$about$caveat %||% "normal"
  about <- c(read$about, list(call = request$call, nobs = length(groups$label)))
  fit_estimates(found, design, request, about)
}

#' A design with a row for each group. Those that inform no prior need no covariates.
#' @param read The result of read_object().
#' @param groups Its summaries.
#' @param request As in fit_model().
#' @noRd
object_design <- function(read, groups, request) {
  kept <- seq_along(read$label) %in% groups$row[groups$informs]
  if (!any(kept)) {
    return(NULL)
  }
  design <- if (is.null(request$data)) {
    matched_design(request$covariates, read$data, c(read, positional = TRUE), kept, read$own)
  } else {
    matched_design(request$covariates, request$data, read, kept, read$own)
  }
  columns <- matrix(0, length(groups$label), ncol(design$design))
  columns[groups$informs, ] <- design$design
  replace(design, "design", list(columns))
}

#' The route and groups of independent studies, or of those with a sampling covariance.
#' @param read The result of read_object(), for studies.
#' @noRd
summarise_studies <- function(read) {
  columns <- list(estimate = read$estimate, var = read$var, df = read$df, group = read$label)
  found <- summarise_given(columns, read$sampling, NULL, read$correlations %||% "known")
  found$groups$positional <- read$positional
  found
}

#' The route and groups of estimates that come with a covariance.
#' @param read The result of read_object(), with a `covariance`.
#' @noRd
summarise_model <- function(read) {
  estimate <- check_finite_rows(without_nan(read$estimate), "estimate")
  se <- diagonal_errors(read$covariance)
  df <- rep_len(as.double(read$df), length(se))
  usable <- !is.na(estimate) & is.finite(se) & !is_rounding_noise(se, estimate) & df >= smallest_df
  cause <- ifelse(is.na(estimate), "inestimable", ifelse(df < smallest_df, "no_df", "unusable_se"))
  cause[read$separated] <- "separated"
  if (isTRUE(read$unrelated)) cause[usable] <- "unrelated"
  groups <- list(
    label = read$label, n = rep(NA_real_, length(se)), estimate = estimate,
    se = replace(se, !usable, NA), df = df,
    informs = usable & !cause %in% c("separated", "unrelated"),
    exclusion_status = unname(statuses[cause]), row = seq_along(se)
  )
  correlations <- if (any(groups$informs)) read$correlations else "known"
  with_covariance(groups, read$covariance, correlations, FALSE, list(dropped = 0L))
}
