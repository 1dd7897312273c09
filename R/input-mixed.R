# Mixed models of lme4, nlme and glmmTMB: their fixed effects, and how many degrees of freedom the
# design gives those.

read_mixed <- function(object, parm, vcov) {
  if (is.null(parm)) {
    fab_stop(
      "A mixed model's random effects are shrunken, and have no valid FAB interval. For the ",
      "groups, use fab(y ~ group, data, adjust_for = ~ x). For its fixed effects, name them in ",
      "`parm`."
    )
  }
  need_package("nlme", "A mixed model")
  conditional <- function(x) if (inherits(object, "glmmTMB")) x$cond else x
  read <- read_model(object, parm, vcov, conditional(nlme::fixef(object)), function(model) {
    conditional(stats::vcov(model))
  })
  # Maximum likelihood understates a variance by the share of the rows that the fixed effects use
  # up. At a share of 0.05, a 95% interval covers 0.944.
  count <- sum(!is.na(read$estimate))
  rows <- read$about$nobs
  if (is.null(vcov) && has_ml_variances(object) && isTRUE(count > 0.05 * rows)) {
    read$remarks <- remark("ml_variances", coefficients = count, rows = rows, warn = TRUE)
  }
  each <- diag(length(read$label))
  read$mixed_df <- mixed_model_df(object, structure(each, dimnames = list(NULL, read$label)))
  read
}

# The degrees of freedom of some contrasts of a mixed model's fixed effects, whose columns are named
# by effect; or NULL for any other model. lme4 and glmmTMB report none, and nlme too many for the
# means of a block design.
#
# A contrast rests on a random term if it could not be estimated with that term's levels as fixed
# effects. It then has the degrees of freedom that are left between those levels. Any other contrast
# has those of the residuals. This is the analysis of variance by strata, and it reads only the
# design, so it holds however large the random term's variance is.
mixed_model_df <- function(model, contrasts) {
  # lmerTest reports Satterthwaite's own.
  design <- if (!inherits(model, "lmerModLmerTest")) quietly(mixed_design(model))
  if (is.null(design) || !all(colnames(design$fixed) %in% colnames(contrasts))) {
    return(NULL)
  }
  lengths <- sqrt(colSums(design$fixed^2))
  fixed <- sweep(design$fixed, 2, lengths, "/")
  contrasts <- sweep(contrasts[, colnames(fixed), drop = FALSE], 2, lengths, "/")
  df <- rep(Inf, nrow(contrasts))
  strata <- list()
  for (term in design$random[order(vapply(design$random, function(x) nlevels(x$levels), 0))]) {
    for (j in seq_len(ncol(term$columns))) {
      stratum <- random_stratum(fixed, term$levels, term$columns[, j], strata)
      rests <- rowSums((contrasts %*% stratum$lost)^2) > 1e-10 * rowSums(contrasts^2)
      df[rests] <- pmin(df[rests], stratum$df)
      strata <- c(strata, list(stratum))
    }
  }
  residual_df <- nrow(fixed) - ncol(fixed) - sum(vapply(strata, `[[`, 0, "df"))
  replace(df, df == Inf & design$is_normal, max(residual_df, 1))
}

# The stratum of one random intercept or slope, which multiplies `column` within each of `levels`.
# `lost` is a basis of the combinations of fixed effects that are confounded with it. `df` is its
# number of levels, less those combinations and the df of each `earlier` stratum it is nested in.
random_stratum <- function(fixed, levels, column, earlier) {
  levels <- value_codes(levels)
  squares <- rowsum(column^2, levels)[, 1]
  slopes <- rowsum(fixed * column, levels) / replace(squares, squares == 0, Inf)
  within <- eigen(crossprod(fixed - column * slopes[levels, , drop = FALSE]), symmetric = TRUE)
  lost <- within$vectors[, within$values < 1e-12, drop = FALSE]
  taken <- vapply(earlier, FUN.VALUE = 0, function(outer) {
    outer$df * all(outer$column == column & outer$levels == outer$levels[match(levels, levels)])
  })
  df <- max(sum(squares > 0) - ncol(lost) - sum(taken), 0)
  list(levels = levels, column = column, lost = lost, df = df)
}

# A mixed model's matrix of `fixed` effects, each `random` term's `levels` and `columns`, and
# whether its response `is_normal`. Any other model gives NULL.
mixed_design <- function(model) {
  if (inherits(model, "lme")) {
    data <- nlme::getData(model)
    columns <- stats::model.matrix(model$modelStruct$reStruct, data)
    of_term <- rep(names(attr(columns, "ncols")), attr(columns, "ncols"))
    random <- lapply(unique(of_term), function(name) {
      list(levels = model$groups[[name]], columns = columns[, of_term == name, drop = FALSE])
    })
    frame <- stats::model.frame(model$terms, data, drop.unused.levels = TRUE)
    contrasts <- model$contrasts[intersect(names(model$contrasts), names(frame))]
    fixed <- stats::model.matrix(model$terms, frame, contrasts)
    return(list(fixed = fixed, random = random, is_normal = TRUE))
  }
  if (!inherits(model, c("merMod", "glmmTMB"))) {
    return(NULL)
  }
  terms <- if (isS4(model)) lme4::getME(model, c("flist", "cnms")) else model$modelInfo$reTrms$cond
  levels <- terms$flist[attr(terms$flist, "assign")]
  # Z has a column for each effect at each level, term after term. Sum each effect's over levels.
  effects <- lengths(terms$cnms)
  before <- cumsum(effects) - effects
  of_effect <- unlist(Map(rep, Map(`+`, before, lapply(effects, seq_len)), lapply(levels, nlevels)))
  columns <- as.matrix(lme4::getME(model, "Z") %*% outer(of_effect, seq_len(sum(effects)), "=="))
  list(
    fixed = as.matrix(lme4::getME(model, "X")),
    is_normal = stats::family(model)$family == "gaussian",
    random = lapply(seq_along(levels), function(k) {
      list(levels = levels[[k]], columns = columns[, before[k] + seq_len(effects[k]), drop = FALSE])
    })
  )
}

# Whether a mixed model is for a normal response, and was fitted by maximum likelihood, not REML.
# nlme needs no case here. The standard errors in its summary of such a fit differ from those of its
# vcov(), so checked_df() has already refused it.
has_ml_variances <- function(model) {
  if (inherits(model, "merMod")) {
    return(lme4::isLMM(model) && !lme4::isREML(model))
  }
  inherits(model, "glmmTMB") && stats::family(model)$family == "gaussian" &&
    !isTRUE(model$modelInfo$REML)
}
