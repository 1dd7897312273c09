# The readers of models that answer coef() and vcov().

# `estimate` is a named vector or a matrix, and `own` is the function that gives the model's own
# covariance.
read_model <- function(object, parm, vcov, estimate = quietly(call_generic("coef", object)),
                       own = function(model) call_generic("vcov", model)) {
  is_summary <- is.matrix(estimate) && any(grepl("^Pr[(]", colnames(estimate)))
  if (!is.numeric(estimate) || length(estimate) == 0 || is_summary) refuse_unknown(object)
  given <- vcov %||% tryCatch(own(object), error = function(error) {
    if (grepl("vcov", conditionMessage(error))) refuse_unknown(object)
    fab_stop("Cannot get the model's covariance: ", conditionMessage(error), ".")
  })
  if (is.function(given)) {
    given <- explain_failure(given(object), "Cannot get the model's covariance")
  }
  covariance <- aggregated_covariance(object, given, estimate)
  estimate <- flat_coefficients(estimate, rownames(covariance))
  labels <- names(estimate)
  full <- full_covariance(covariance, estimate)
  if (is.null(vcov)) full <- without_rounding_noise(full)
  own_se <- if (!is.null(vcov)) {
    quietly(diagonal_errors(
      full_covariance(aggregated_covariance(object, own(object), estimate), estimate)
    ))
  }
  response <- quietly(short_text(stats::formula(object)[[2]])) %||% "the model"
  about <- list(response = response, by = "coefficient", unit = "coefficient")
  count <- quietly(stats::nobs(object))
  if (is.numeric(count) && isTRUE(count > 0)) about$nobs <- count
  new_reading(
    labels, unname(estimate), about,
    df = if (is.null(vcov)) {
      checked_df(object, estimate, diagonal_errors(full))
    } else {
      replaced_covariance_df(object, estimate, own_se, attr(given, "df.t"))
    },
    covariance = full, model = object,
    correlations = model_correlations(object, if (!is.null(vcov)) covariance, own),
    separated = separated_rows(object, estimate, diagonal_errors(full)),
    events = coefficient_events(object, labels), family = count_family(object),
    own_df = coefficient_design_df(object, labels) %||%
      if (!is.null(vcov) && inherits(object, "lm")) rows_behind(object, labels) - 1,
    shrinkage = if (!is.null(own_se)) quietly(diagonal_errors(full) / own_se)
  )
}

# The covariance with a row for every coefficient, since a model may leave out the aliased ones.
full_covariance <- function(covariance, estimate) {
  present <- !is.na(estimate) | nrow(covariance) == length(estimate)
  full <- matrix(NA_real_, length(estimate), length(estimate))
  labels <- names(estimate)[present]
  full[present, present] <- align_covariance(covariance, list(labels), sum(present))
  full
}

# A model's own covariance is symmetric but for rounding. Where that asymmetry rivals a row's
# variance, the variance is rounding error too, and is set to NA.
without_rounding_noise <- function(covariance) {
  variance <- diag(covariance)
  asymmetry <- abs(covariance - t(covariance))
  if (!isTRUE(max(asymmetry, 0, na.rm = TRUE) < 1e-6 * max(variance, 0, na.rm = TRUE))) {
    return(covariance)
  }
  spoilt <- asymmetry > asymmetry_allowed * sqrt(tcrossprod(abs(variance)))
  tiny <- variance < 1e-12 * max(variance, na.rm = TRUE)
  diag(covariance)[which(tiny & (any(spoilt, na.rm = TRUE) | variance < 0))] <- NA
  (covariance + t(covariance)) / 2
}

# The degrees of freedom of a model whose covariance the user has replaced. `own_se` is NULL or the
# model's own standard errors, and the new covariance may have `carried` degrees of freedom.
replaced_covariance_df <- function(model, estimate, own_se, carried) {
  if (class(model)[1] == "glm") {
    return(Inf)
  }
  df <- if (!is.null(own_se)) quietly(checked_df(model, estimate, own_se))
  df <- df %||% stated_df(model, names(estimate), own_summary(model))
  if (length(carried) == 1) replace(df, is.finite(df), carried) else df
}

# fixest's sunab() reports the effect of a period, of a cohort or of the whole treatment (the ATT)
# as a mean of cells, weighted by their rows. Its covariance is that of the cells, which are named
# as in "year::2:cohort::5". This gives the covariance of the means, and leaves any other as it is.
aggregated_covariance <- function(model, covariance, estimate) {
  covariance <- plain_covariance(covariance)
  cells <- rownames(covariance)
  if (!isTRUE(quietly(model$is_sunab)) || all(names(estimate) %in% cells)) {
    return(covariance)
  }
  is_treated <- grepl("::[0-9]+:cohort::", cells)
  is_part_of <- function(means) outer(names(estimate), means, "==")
  parts <- is_part_of(cells) | is_part_of(sub(":cohort::.*", "", cells)) |
    is_part_of(ifelse(is_treated, "ATT", "")) |
    is_part_of(ifelse(is_treated, sub(".*:cohort::", "cohort::", cells), ""))
  rows <- rows_behind(model, cells, stats::weights(model) %||% 1)
  if (length(rows) == 0 || any(rowSums(parts) == 0)) {
    return(covariance)
  }
  shares <- parts * rep(rows, each = length(estimate))
  shares <- structure(shares / rowSums(shares), dimnames = list(names(estimate), cells))
  shares %*% covariance %*% t(shares)
}

# Calls coef() or vcov(). S4 models define their methods for the generics of stats4.
call_generic <- function(name, model) {
  package <- if (isS4(model) && isNamespaceLoaded("stats4")) "stats4" else "stats"
  getExportedValue(package, name)(model)
}

# The coefficients as a named vector. A model of several responses has a matrix of them, whose cells
# are matched with the covariance's names, `named`.
flat_coefficients <- function(estimate, named) {
  if (!is.matrix(estimate) || ncol(estimate) == 1) {
    labels <- if (is.matrix(estimate)) rownames(estimate) else names(estimate)
    labels <- labels %||% if (length(named) == length(estimate)) named else seq_along(estimate)
    return(stats::setNames(as.double(estimate), labels))
  }
  for (table in list(estimate, t(estimate))) {
    labels <- paste(colnames(table)[col(table)], rownames(table)[row(table)], sep = ":")
    if (all(labels[!is.na(table)] %in% named)) {
      return(stats::setNames(as.double(table), labels))
    }
  }
  fab_stop(
    "The model's coefficients are a table that its covariance does not name. Give a vector of ",
    "them to fab_estimates(), with `vcov`."
  )
}

# Reads only the parametric terms of an additive model, since its smooth terms are penalised.
read_parametric <- function(object, parm, vcov) {
  estimate <- stats::coef(object)
  smooth <- smooth_places(object)
  terms <- vapply(object$smooth, `[[`, "", "label")
  if (any(parm %in% c(names(estimate)[smooth], terms))) refuse_shrunken()
  read_model(object, parm, vcov, estimate[!seq_along(estimate) %in% smooth])
}

# Models whose own covariance comes from their design and a few fitted variances.
model_based_classes <- c(
  "lm", "aov", "glm", "negbin", "rlm", "nls", "gls", "lme", "lmerMod", "lmerModLmerTest",
  "glmerMod", "glmmTMB", "gam", "bam", "coxph", "clogit", "survreg", "polr", "multinom"
)

# Whether the correlations are "known" or "estimated", for the model's `own` covariance or one that
# is `given` in its place. What is not recognised counts as estimated, which is valid for both.
model_correlations <- function(model, given = NULL, own = stats::vcov) {
  known <- class(model)[1] %in% model_based_classes && (isS4(model) || is.null(model$naive.var))
  if (known && !is.null(given)) {
    known <- is_proportional(as.matrix(given), quietly(as.matrix(own(model))))
  }
  if (known) "known" else "estimated"
}

# Whether two covariances, either of which may be NULL, are proportional but for aliased rows.
is_proportional <- function(a, b) {
  scaled <- function(x) {
    kept <- !is.na(diag(x))
    unname(x[kept, kept, drop = FALSE] / sum(diag(x)[kept]))
  }
  !is.null(a) && !is.null(b) && isTRUE(all.equal(scaled(a), scaled(b), tolerance = 1e-6))
}
