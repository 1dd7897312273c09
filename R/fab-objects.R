#' FAB intervals for a model's coefficients, or another package's results
#'
#' Gives an interval for each of a set of related estimates, such as a slope for each school, the
#' arms of a trial or the studies of a meta-analysis. Each prior is learned from the contrasts that
#' are independent of its own estimate (Hoff and Yu 2019). The standard interval is the Wald
#' interval: the estimate plus or minus a t or normal quantile times its standard error. For `glm()`
#' and `lmer()` that is not the profile-likelihood interval of `confint()`.
#'
#' **The chosen estimates should be on a common scale**, because the prior treats them as draws from
#' one distribution. Standardise the predictors, or use `parm` to choose like with like. For a
#' factor, fit `y ~ 0 + group`, so that each coefficient is a group's mean. Differences from a
#' reference level all share its error, and gain less.
#'
#' @section Accepted objects:
#' | Object | Rows of the result |
#' |---|---|
#' | `lm()`, `aov()`, `glm()`, `MASS::glm.nb()` | coefficients |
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
#' default `covariates`.
#'
#' Where an object reports its own Wald intervals, we check ours against them, and refuse the object
#' if they differ. A result of `mice::pool()` has no covariances, so it gets the standard intervals
#' and a note. Give the analyses instead. If `vcov` is a function, it is applied to each before
#' pooling.
#'
#' Tests and verdicts keep the null that an object states: the `hypothesis` of marginaleffects, the
#' `rhs` of `glht()` or the `null` of a grid. If it states none, a ratio is compared with 1.
#'
#' A fit of limma gets moderated variances, with its own `trend`, `robust` and weights. Covariates
#' are matched to it by feature name, and the features that lack one share a prior mean.
#'
#' Random effects, penalised fits, posterior means and results of `survey::svyby()` are refused.
#'
#' @section Assumptions:
#' [fab_guarantees] says which fits are exact. In a linear model, every fourth residual degree of
#' freedom estimates the variance for the priors, and the rest scale the intervals. That split
#' follows the order of the rows, so shuffling them moves the intervals a little, and **the rows
#' must not be sorted by the response**. With fewer than 8 residual degrees of freedom, or fewer
#' than 3 coefficients (more with `covariates`), the intervals are the standard ones.
#'
#' A `glm()` coefficient with no finite estimate (separation) gets a note, and stays out of the
#' other priors.
#'
#' Fit a mixed model with many fixed effects by REML, which is not the default of `glmmTMB()`. Wald
#' intervals are too narrow if a random effect has few levels, as with four blocks. So we count each
#' estimate's degrees of freedom as an analysis of variance by strata does, and a note or a warning
#' says what to give as `df`. An estimate that has none gets an infinite interval. A grid of emmeans
#' does not keep its model, so there you must count them yourself, or have emmeans do it.
#'
#' @param object A fitted model or other result, as listed below.
#' @param parm A character vector of names or model terms, a numeric vector of positions, or a
#'   logical vector. The default is all but the intercept. Time grows with the cube of the
#'   number of correlated estimates.
#' @param covariates `NULL`, or a one-sided formula for the prior mean. The default is
#'   a constant; `~ 0` centres the prior on zero. See [fab()].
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
#' @param ... Not used.
#' @return An object of class `"fab"`, as from [fab()].
#' @seealso [fabint-package] for sources, and the vignettes "adjusted", "arms", "meta" and "screen".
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
  if (!is.object(object) || is.factor(object)) {
    refuse_unknown(object, advice = data_advice(c("object", "parm", "data")))
  }
  check_no_dots(substitute(list(...)))
  force_arguments(
    if (!missing(parm)) "parm", "level", "covariates", "data", "prior", "vcov", "df", "folds",
    "correlations"
  )
  request <- new_request(check_prior(prior, covariates, folds, parent.frame()), list(
    reader = "object", call = stored_call(match.call(), "fab"), data = as_table(data),
    level = check_level(level), variance = "separate", object = object,
    parm = if (!missing(parm)) parm, vcov = vcov, df = df,
    correlations = if (!is.null(correlations)) check_correlations(correlations)
  ))
  if (!is.null(covariates)) covariate_terms(covariates, check_data(request$data), character())
  if (inherits(object, "lm")) check_model(object)
  is_as_fitted <- is.null(vcov) && is.null(c(df, correlations))
  if (identical(class(object)[1], "MArrayLM")) {
    if (!is_as_fitted) {
      fab_stop("There is no method for `vcov`, `df` or `correlations` with a fit of limma.")
    }
    request[c("reader", "variance")] <- list("screen", "moderated")
  } else if (is_plain_model(object) && is_as_fitted) {
    request$reader <- "model"
  }
  fit_request(request)
}

#' @rdname fab.lm
#' @usage NULL
#' @export
fab.default <- fab.lm
