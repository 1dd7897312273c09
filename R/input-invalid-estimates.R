# Refusals of objects whose estimates are shrunken, and of those that have none.

# Arguments by which a model's call penalises its coefficients.
penalty_arguments <- c("paraPen", "H", "priors", "decay", "penalty", "lambda")

# Whether a model shrinks the coefficients that coef() gives.
is_penalised <- function(model) {
  if (inherits(model, "glmmTMB")) {
    return(any(grepl("^(fixef|beta)$", model$modelInfo$priors$class)))
  }
  inherits(model, shrunken_classes) ||
    is.object(model) && !is.data.frame(model) && has_penalty(quietly(stats::getCall(model)))
}

has_penalty <- function(call) {
  given <- if (is.call(call)) as.list(call)[names(call) %in% penalty_arguments]
  !all(vapply(given, function(x) is.null(x) || identical(x, 0), TRUE))
}

refuse_shrunken <- function(...) {
  fab_stop(
    "Random effects, penalised estimates and posterior means are shrunken towards one another, ",
    "so they are biased for an unusual group and have no valid FAB interval. Give the raw data, ",
    "as in fab(y ~ group, data, adjust_for = ~ x), or an unshrunken fit, as in ",
    "fab(lm(y ~ 0 + group + x), \"group\") or fab(escalc(...))."
  )
}

shrunken_classes <- c(
  "ranef.mer", "coef.mer", "ranef.lme", "coef.lme", "ranef.glmmTMB", "coef.glmmTMB", "glmnet",
  "cv.glmnet", "ridgelm", "list.rma", "coxph.penal", "survreg.penal", "stanreg", "brmsfit",
  "bayesglm", "MCMCglmm"
)

# The positions of the coefficients of an additive model's smooth terms; none for any other model.
smooth_places <- function(model) {
  terms <- if (inherits(model, "gam")) model$smooth
  as.integer(unlist(lapply(terms, function(term) term$first.para:term$last.para)))
}

refuse_vcov <- function(vcov, remedy) {
  if (!is.null(vcov)) fab_stop("There is no method for `vcov` with this object. ", remedy)
}

# Refuses an object that has no estimates, in a message that starts with `opening`. `advice` may
# name the right call.
refuse_unknown <- function(object, opening = "", advice = NULL) {
  fab_stop(
    opening, "fab() takes a formula and a data frame, or a fit from lm(), glm() or another model ",
    "that answers coef() and vcov(), not ", described(object), ".",
    advice %||% " For estimates with standard errors, use fab_estimates().",
    if (identical(attr(class(object), "package"), "edgeR")) {
      " edgeR has no standard errors: use limma::voom() and lmFit(), and give fab() that fit."
    } else if (all(c("logFC", "adj.P.Val") %in% names(object))) {
      " For a table from topTable(), give fab() the fit of limma that it was made from."
    }
  )
}
