# From another package's object to its estimates. A reader is a function of the object and the
# `parm` and `vcov` of fab(). It gives a list of each row's `label`, `estimate` and `df`, words
# `about` them, and either their `covariance` and whether its `correlations` are known or, for studies,
# their `var` or `sampling` matrix.
# It may add `keys`, `data` and `moderators` by row, `separated`, `remarks`, the `model` whose
# terms `parm` may name, the `events` behind each row and their `family`, and the columns of `data` that are the rows' `own` results.

#' @param object Any object.
#' @return The reader of its first class that has one, or NULL.
#' @noRd
reader_of <- function(object) {
  readers <- c(refusals, list(
    emmGrid = read_grid, glht = read_hypotheses, escalc = read_effect_sizes, rma = read_meta,
    merMod = read_mixed, lme = read_mixed, glmmTMB = read_mixed, gam = read_parametric
  ))
  places <- if (is.object(object)) inherits(object, names(readers), which = TRUE)
  if (any(places > 0)) readers[[which.min(replace(places, places == 0, NA))]]
}

#' The estimates of another package's object.
#' @param object Any object.
#' @param parm,vcov As in fab.lm(); NULL if not given.
#' @return What its reader gives, for the chosen rows.
#' @noRd
read_object <- function(object, parm, vcov) {
  if (isS4(object)) load_class_methods(object, "object")
  reader <- reader_of(object)
  read <- if (is.null(reader)) read_model(object, parm, vcov) else reader(object, parm, vcov)
  chosen <- choose_coefficients(read$label, parm, read$model)
  read$label <- make.unique(read$label)
  if (length(read$df) > 1) read$df <- read$df[chosen]
  for (name in c("label", "estimate", "var", "separated", "events")) {
    read[[name]] <- read[[name]][chosen]
  }
  for (name in c("covariance", "sampling")) {
    read[[name]] <- read[[name]][chosen, chosen, drop = FALSE]
  }
  for (name in c("keys", "data", "moderators")) read[[name]] <- read[[name]][chosen, , drop = FALSE]
  read
}

#' @param ... Not used.
#' @noRd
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

refusals <- c(
  sapply(shrunken_classes, function(class) refuse_shrunken),
  list(
    svyby = function(...) {
      fab_stop(
        "A result of svyby() lacks each domain's degrees of freedom, and without them small ",
        "domains are covered far too rarely. Give the design: fab(y ~ domain, data = design)."
      )
    },
    emm_list = function(...) {
      fab_stop("This is a list of results. Choose one, as in fab(x$emmeans) or fab(x$contrasts).")
    },
    summary_emm = function(...) {
      fab_stop("A summary of emmeans lacks the covariance. Give fab() the grid, before summary().")
    }
  )
)

#' Refuses an object whose estimates have no valid FAB interval.
#' @param object Any object, from which estimates are taken.
#' @param except NULL, or a character vector: classes to let pass.
#' @noRd
refuse_object <- function(object, except = NULL) {
  refused <- if (is.object(object)) intersect(class(object), c(shrunken_classes, "svyby"))
  for (class in setdiff(refused, except)) refusals[[class]]()
}

#' Refuses an object that has no estimates.
#' @param object Any object that has no estimates.
#' @noRd
refuse_unknown <- function(object) {
  fab_stop(
    "fab() takes a formula and a data frame, or a fit from lm(), glm() or another model that ",
    "answers coef() and vcov(), not ", described(object), ". For estimates with standard ",
    "errors, use fab_estimates()."
  )
}

#' @param vcov Any object; should be NULL.
#' @param remedy String.
#' @noRd
refuse_vcov <- function(vcov, remedy) {
  if (!is.null(vcov)) fab_stop("There is no method for `vcov` with this object. ", remedy)
}

#' The reader of emmeans' grids and contrasts.
#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_grid <- function(object, parm, vcov) {
  need_package("emmeans", "An emmeans result")
  refuse_vcov(vcov, "Give it to emmeans() as `vcov. =`.")
  if (!all(is.na(object@post.beta))) refuse_shrunken()
  clashing <- intersect(names(object@levels), c("df", "SE", object@misc$estName))
  if (length(clashing) > 0) {
    fab_stop("The variable `", clashing[1], "` has the name of a column of emmeans. Rename it.")
  }
  # summary() would sort by the `by` variables.
  table <- explain_failure(
    summary(object, by = NULL, type = "lp", infer = FALSE, adjust = "none"), "In emmeans"
  )
  covariance <- unname(plain_covariance(stats::vcov(object)))
  # In older versions vcov() covers even the rows that nesting hides.
  shown <- if (nrow(covariance) > nrow(table)) object@misc$display else TRUE
  keys <- as.data.frame(as.list(table)[names(object@levels)], optional = TRUE)
  texts <- lapply(keys, function(x) if (is.factor(x)) as.character(x) else label_text(x))
  varying <- lengths(lapply(texts, unique)) > 1
  if (!any(varying)) varying[] <- TRUE
  adjust <- c(object@misc$adjust, "none")[1]
  list(
    label = do.call(paste, c(unname(texts[varying]), sep = ":")),
    estimate = table[[attr(table, "estName")]], df = replace(table$df, is.na(table$df), Inf),
    covariance = covariance[shown, shown, drop = FALSE],
    correlations = "known",
    keys = keys, data = keys,
    about = list(
      response = attr(table, "estName"), by = paste(names(keys)[varying], collapse = ":"),
      unit = "estimate"
    ),
    remarks = c(
      if (!is.null(object@misc$tran)) {
        "Results are on the model's link or transformed scale, not that of the response."
      },
      if (adjust != "none") unadjusted_remark(paste("The", adjust, "adjustment"))
    )
  )
}

#' The note that another package's adjustment for multiplicity is not applied.
#' @param adjustment String: what another package would have applied.
#' @noRd
unadjusted_remark <- function(adjustment) {
  paste(
    adjustment, "is not applied: each interval holds for its own row. For all at once, use",
    "confint(fit, adjust = \"bonferroni\")."
  )
}

#' The reader of multcomp's glht().
#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_hypotheses <- function(object, parm, vcov) {
  need_package("multcomp", "A result of glht()")
  refuse_vcov(vcov, "Give it to glht() as `vcov. =`.")
  model <- object$model
  if (inherits(model, shrunken_classes) || any(object$linfct[, smooth_places(model)] != 0)) {
    refuse_shrunken()
  }
  estimate <- stats::coef(object)
  list(
    label = if (is.null(names(estimate))) as.character(seq_along(estimate)) else names(estimate),
    estimate = as.vector(estimate), df = if (object$df > 0) object$df else Inf,
    covariance = unname(plain_covariance(stats::vcov(object))),
    correlations = model_correlations(model, object$vcov),
    about = list(response = "estimate", by = "hypothesis", unit = "estimate"),
    remarks = c(
      unadjusted_remark("The simultaneous adjustment of multcomp"),
      if (any(object$rhs != 0)) "Give the right-hand sides to fab_pvalues() as `null`."
    )
  )
}
