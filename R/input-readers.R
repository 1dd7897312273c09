# Which reader takes the estimates from another package's object. A reader is a function of the
# object and of the `parm` and `vcov` of fab(), which are NULL if not given. It calls new_reading().

# The reader of an object's first class that has one, or NULL.
reader_of <- function(object) {
  known <- c(refusals(), readers())
  places <- if (is.object(object)) inherits(object, names(known), which = TRUE)
  if (any(places > 0)) known[[which.min(replace(places, places == 0, NA))]]
}

# The reader of each class that needs its own. Each has a generator in the study of coverage.
readers <- function() {
  list(
    emmGrid = read_grid, glht = read_hypotheses, escalc = read_effect_sizes, rma = read_meta,
    merMod = read_mixed, lme = read_mixed, glmmTMB = read_mixed, gam = read_parametric,
    predictions = read_margins, comparisons = read_margins, slopes = read_margins,
    hypotheses = read_margins, mipo = read_pooled, mira = read_imputations
  )
}

# The reading of any object, cut down to the rows that `parm` chooses.
read_object <- function(object, parm, vcov) {
  if (isS4(object)) load_class_methods(object, "object")
  if (is_penalised(object)) refuse_shrunken()
  reader <- reader_of(object) %||% read_model
  read <- reader(object, parm, vcov)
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

# Readers that only refuse, and say what to give instead.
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

# Refuses an object whose estimates have no valid FAB interval, unless its class is in `except`.
refuse_object <- function(object, except = NULL) {
  if (is_penalised(object)) refuse_shrunken()
  if (inherits(object, "svyby") && !"svyby" %in% except) refusals()$svyby()
}

# Pools mice's repeated analyses by Rubin's rules, and checks the variances against mice::pool().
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
  first <- reads[[1]]
  rows <- match(first$label, pooled$label)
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
    refuse_mismatch(object, first$label, differs, "variance")
  } else {
    # Barnard and Rubin's degrees of freedom depend on the variance within the imputations.
    complete_df <- rep_len(first$df, length(df))
    for (j in which(!is.na(diag(covariance)))) {
      df[j] <- mice::pool.scalar(estimates[, j], rep(within[j, j], count), complete_df[j] + 1)$df
    }
  }
  new_reading(
    first$label, colMeans(estimates), first$about,
    df = df, covariance = covariance, correlations = "estimated", mixed_df = first$mixed_df,
    chosen = TRUE
  )
}
