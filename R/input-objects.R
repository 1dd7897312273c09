# From another package's object to its estimates. A reader is a function of the object and the
# `parm` and `vcov` of fab(). It gives a list of
#   label, estimate, df, about     by row, and words for the fit
#   covariance, correlations       and whether those are "known" or "estimated"; or, for studies,
#   var or sampling                a vector or a matrix
# It may add
#   keys, data, moderators         tables by row; `own` names the columns that are results
#   separated, events, own_df      by row: has it no finite estimate, how many events of the
#                                  `family` lie behind it, and how many degrees of freedom
#   mixed_df                       by row: the degrees of freedom that a mixed model's design gives
#   null                           by row: the value that the object's own tests are of
#   shrinkage                      by row: its standard error from `vcov` over the model's own
#   unrelated                      TRUE if the covariances are unknown, so that no prior is safe
#   model, chosen                  the model whose terms `parm` may name; TRUE if it is applied
#   remarks                        notes for print()

#' @param object Any object.
#' @return The reader of its first class that has one, or NULL.
#' @noRd
reader_of <- function(object) {
  known <- c(refusals(), readers())
  places <- if (is.object(object)) inherits(object, names(known), which = TRUE)
  if (any(places > 0)) known[[which.min(replace(places, places == 0, NA))]]
}

#' The reader of each class that needs its own. Each has a generator in the study of coverage.
#' @noRd
readers <- function() {
  list(
    emmGrid = read_grid, glht = read_hypotheses, escalc = read_effect_sizes, rma = read_meta,
    merMod = read_mixed, lme = read_mixed, glmmTMB = read_mixed, gam = read_parametric,
    predictions = read_margins, comparisons = read_margins, slopes = read_margins,
    hypotheses = read_margins, mipo = read_pooled, mira = read_imputations
  )
}

#' The estimates of another package's object.
#' @param object Any object.
#' @param parm,vcov As in fab.lm(); NULL if not given.
#' @return What its reader gives, for the chosen rows.
#' @noRd
read_object <- function(object, parm, vcov) {
  if (isS4(object)) load_class_methods(object, "object")
  if (is_penalised(object)) refuse_shrunken()
  reader <- reader_of(object)
  read <- if (is.null(reader)) read_model(object, parm, vcov) else reader(object, parm, vcov)
  if (isTRUE(read$chosen)) {
    return(read)
  }
  chosen <- choose_coefficients(read$label, parm, read$model)
  read$label <- make.unique(read$label)
  if (length(read$df) > 1) read$df <- read$df[chosen]
  by_row <- c(
    "label", "estimate", "var", "separated", "events", "own_df", "mixed_df", "shrinkage", "null"
  )
  for (name in by_row) read[[name]] <- read[[name]][chosen]
  for (name in c("covariance", "sampling")) {
    read[[name]] <- read[[name]][chosen, chosen, drop = FALSE]
  }
  for (name in c("keys", "data", "moderators")) read[[name]] <- read[[name]][chosen, , drop = FALSE]
  read
}

#' Readers that only refuse, and say what to give instead.
#' @noRd
refusals <- function() {
  refuse <- function(...) {
    text <- paste(...)
    function(...) fab_stop(text)
  }
  c(sapply(shrunken_classes, function(class) refuse_shrunken), list(
    svyby = refuse(
      "A result of svyby() lacks each domain's degrees of freedom, and without them small",
      "domains are covered far too rarely. Give the design: fab(y ~ domain, data = design)."
    ),
    emm_list = refuse(
      "This is a list of results. Choose one, as in fab(x$contrasts) or fab(x[[1]])."
    ),
    fixest_multi = refuse("This is a list of results. Choose one, as in fab(x[[1]])."),
    summary_emm = refuse(
      "A summary of emmeans lacks the covariance. Give fab() the grid, before summary()."
    ),
    mipo.summary = refuse("A summary lacks the covariance. Give fab() the analyses, before pool().")
  ))
}

#' Refuses an object whose estimates have no valid FAB interval.
#' @param object Any object, from which estimates are taken.
#' @param except NULL, or a character vector: classes to let pass.
#' @noRd
refuse_object <- function(object, except = NULL) {
  if (is_penalised(object)) refuse_shrunken()
  if (inherits(object, "svyby") && !"svyby" %in% except) refusals()$svyby()
}

# The reader of mice's repeated analyses, which it pools by Rubin's rules.
read_imputations <- function(object, parm, vcov) {
  need_package("mice", "A set of imputed analyses")
  if (!is.null(vcov) && !is.function(vcov)) {
    fab_stop(
      "Each imputed analysis has its own covariance, so `vcov` must be a function of the model, ",
      "such as sandwich::vcovHC."
    )
  }
  reads <- lapply(object$analyses, read_object, parm, vcov)
  pooled <- read_pooled(explain_failure(mice::pool(object), "In pool()"), NULL, NULL)
  read <- reads[[1]][intersect(c("label", "about", "mixed_df"), names(reads[[1]]))]
  rows <- match(read$label, pooled$label)
  if (anyNA(rows) || length(unique(lapply(reads, `[[`, "label"))) > 1) {
    fab_stop("The analyses do not all have the coefficients that pool() names. Give one model.")
  }
  count <- length(reads)
  estimates <- do.call(rbind, lapply(reads, `[[`, "estimate"))
  within <- Reduce(`+`, lapply(reads, `[[`, "covariance")) / count
  covariance <- within + (1 + 1 / count) * stats::cov(estimates)
  df <- pooled$df[rows]
  if (is.null(vcov)) {
    differs <- abs(diag(covariance) / diag(pooled$covariance)[rows] - 1) > 1e-6
    refuse_mismatch(object, read$label, differs, "variance")
  } else {
    # Barnard and Rubin's degrees of freedom depend on the variance within the imputations.
    complete_df <- rep_len(reads[[1]]$df, length(df))
    for (j in which(!is.na(diag(covariance)))) {
      df[j] <- mice::pool.scalar(estimates[, j], rep(within[j, j], count), complete_df[j] + 1)$df
    }
  }
  c(read, list(
    estimate = colMeans(estimates), covariance = covariance, df = df, correlations = "estimated",
    chosen = TRUE
  ))
}
