# From another package's object to its estimates. A reader is a function of the object and the
# `parm` and `vcov` of fab(). It gives a list of each row's `label`, `estimate` and `df`, words
# `about` them, and either their `covariance` or, for studies, their `var` or `sampling` matrix.
# It may add `keys`, `data` and `moderators` by row, `separated`, `remarks`, the `model` whose
# terms `parm` may name, and the columns of `data` that are the rows' `own` results.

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
  for (name in c("label", "estimate", "var", "separated")) read[[name]] <- read[[name]][chosen]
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

#' @param object Any object, from which estimates are taken.
#' @param except NULL, or a character vector: classes to let pass.
#' @noRd
refuse_object <- function(object, except = NULL) {
  refused <- if (is.object(object)) intersect(class(object), c(shrunken_classes, "svyby"))
  for (class in setdiff(refused, except)) refusals[[class]]()
}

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

#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_grid <- function(object, parm, vcov) {
  need_package("emmeans", "An emmeans result")
  refuse_vcov(vcov, "Give it to emmeans() as `vcov. =`.")
  if (!all(is.na(object@post.beta))) refuse_shrunken()
  # summary() sorts by the `by` variables, and vcov() covers even the rows that nesting hides.
  table <- explain_failure(
    summary(object, by = NULL, type = "lp", infer = FALSE, adjust = "none"), "In emmeans"
  )
  shown <- if (is.null(object@misc$display)) TRUE else object@misc$display
  keys <- as.data.frame(as.list(table)[names(object@levels)], optional = TRUE)
  texts <- lapply(keys, function(x) if (is.factor(x)) as.character(x) else label_text(x))
  varying <- lengths(lapply(texts, unique)) > 1
  if (!any(varying)) varying[] <- TRUE
  adjust <- c(object@misc$adjust, "none")[1]
  list(
    label = do.call(paste, c(unname(texts[varying]), sep = ":")),
    estimate = table[[attr(table, "estName")]], df = replace(table$df, is.na(table$df), Inf),
    covariance = unname(plain_covariance(stats::vcov(object))[shown, shown, drop = FALSE]),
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

#' @param adjustment String: what another package would have applied.
#' @noRd
unadjusted_remark <- function(adjustment) {
  paste(
    adjustment, "is not applied: each interval holds for its own row. For all at once, use",
    "confint(fit, adjust = \"bonferroni\")."
  )
}

#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_hypotheses <- function(object, parm, vcov) {
  need_package("multcomp", "A result of glht()")
  refuse_vcov(vcov, "Give it to glht() as `vcov. =`.")
  estimate <- stats::coef(object)
  list(
    label = if (is.null(names(estimate))) as.character(seq_along(estimate)) else names(estimate),
    estimate = as.vector(estimate), df = if (object$df > 0) object$df else Inf,
    covariance = unname(plain_covariance(stats::vcov(object))),
    about = list(response = "estimate", by = "hypothesis", unit = "estimate"),
    remarks = unadjusted_remark("The simultaneous adjustment of multcomp")
  )
}

#' @param label NULL, or a vector of the studies' labels.
#' @param estimate,var Numeric vectors.
#' @param measure NULL, or a string: metafor's name for the effect size.
#' @noRd
study_estimates <- function(label, estimate, var, measure) {
  positional <- length(label) != length(estimate) || identical(label, seq_along(estimate))
  logged <- c("RR", "OR", "PETO", "IRR", "ROM", "VR", "CVR", "PLN", "IRLN")
  list(
    label = as.character(if (positional) seq_along(estimate) else label), positional = positional,
    estimate = as.vector(estimate), var = as.vector(var),
    about = list(
      response = if (!isTRUE(measure != "GEN")) {
        "effect"
      } else {
        paste0(if (measure %in% logged) "log ", measure)
      },
      by = "study", caveat = "variances"
    )
  )
}

#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_effect_sizes <- function(object, parm, vcov) {
  columns <- c(c(attr(object, "yi.names"), "yi")[1], c(attr(object, "vi.names"), "vi")[1])
  if (!all(columns %in% names(object))) {
    fab_stop("The result of escalc() lacks its columns ", first_few(columns), ".")
  }
  yi <- object[[columns[1]]]
  read <- study_estimates(attr(yi, "slab"), yi, object[[columns[2]]], attr(yi, "measure"))
  if (!is.null(vcov)) {
    read$sampling <- align_covariance(plain_covariance(vcov), list(read$label), length(yi))
    read$var <- NULL
  }
  c(read, list(data = as.data.frame(object), own = columns[1]))
}

#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_meta <- function(object, parm, vcov) {
  refuse_vcov(vcov, "Give it to rma.mv() as `V`.")
  # trimfill() invents studies, as mirror images of real ones.
  real <- if (is.null(object$fill)) seq_along(object$yi.f) else which(!object$fill)
  if (length(real) == 0) fab_stop("The fit does not keep its studies. Give fab() their escalc().")
  read <- study_estimates(object$slab[real], object$yi.f[real], object$vi.f[real], object$measure)
  if (inherits(object, "rma.mv")) {
    read$sampling <- unname(plain_covariance(object$V.f))
    read$var <- NULL
  }
  if (isFALSE(object$int.only)) {
    read$moderators <- unname(as.matrix(object$X.f))[real, , drop = FALSE]
    read$estimate[!stats::complete.cases(read$moderators)] <- NA
  }
  data <- object[["data"]]
  if (is.data.frame(data) && length(object$subset) > 0) data <- data[object$subset, , drop = FALSE]
  if (is.data.frame(data) && nrow(data) == length(real)) read$data <- as.data.frame(data)
  c(read, list(own = c(attr(data, "yi.names"), "yi")))
}
