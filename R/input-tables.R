# The readers of results that are tables: those of marginaleffects and mice.

# Reads predictions, comparisons, slopes and hypotheses. `part()` gets one of their components.
read_margins <- function(object, parm, vcov) {
  need_package("marginaleffects", "A result of marginaleffects")
  refuse_vcov(vcov, "Give it to the function of marginaleffects.")
  part <- function(name) {
    quietly(getExportedValue("marginaleffects", "components")(object, name)) %||% attr(object, name)
  }
  keys <- margin_keys(object, part)
  model <- part("model")
  if (is_penalised(model) || has_shrunken_margins(keys, part)) refuse_shrunken()
  if (is.null(object[["std.error"]]) || is.null(object[["estimate"]])) {
    fab_stop(
      "This result has no standard errors, as after `transform`, a bootstrap or the default ",
      "`type` of a glm. Compute it with type = \"link\" or \"response\", and transform the ",
      "intervals after."
    )
  }
  se <- as.vector(object$std.error)
  estimate <- as.vector(object$estimate)
  reading <- function(...) {
    keyed_reading(
      keys, estimate, ...,
      contrasts = !inherits(object, "predictions"), correlations = "estimated",
      df = as.vector(object[["df"]] %||% part("df") %||% Inf), null = margin_nulls(object, part)
    )
  }
  # Pooled imputations have Rubin's degrees of freedom, but keep only the first one's covariance.
  if (any(is.finite(object[["df"]])) && identical(part("df"), Inf)) {
    variances <- diag(se^2, length(se))
    return(reading(covariance = variances, unrelated = TRUE, remarks = remark("pooled_margins")))
  }
  covariance <- quietly(as.matrix(stats::vcov(object)))
  jacobian <- part("jacobian")
  # Equal standard errors cannot show that the rows were reordered. A linear result can, since it
  # equals its Jacobian times the coefficients.
  linear <- quietly(as.vector(jacobian %*% stats::coef(model)[colnames(jacobian)]))
  agree <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-4))
  is_reordered <- agree(sort(linear), sort(estimate)) && !agree(linear, estimate)
  if (is_reordered || !agree(unname(sqrt(diag(covariance))), se)) {
    fab_stop(
      "The rows of this result no longer go with its covariance. Give fab() the result before it ",
      "is filtered or put in another order, and choose rows with `parm`."
    )
  }
  reading(
    covariance = unname(covariance), mixed_df = mixed_model_df(model, jacobian),
    separated = separated_rows(model, estimate, se, jacobian, if (has_log_link(model)) "either")
  )
}

# Each row's null. Without a `hypothesis`, marginaleffects tests even a ratio against 0, which any
# ratio exceeds, so we use 1.
margin_nulls <- function(object, part) {
  null <- part("hypothesis_null")
  if (!is.numeric(null)) null <- 0
  is_ratio <- is.character(part("comparison")) && all(startsWith(part("comparison"), "ratio")) &&
    is.null(object[["hypothesis"]])
  rep_len(as.double(replace(null, is_ratio & null == 0, 1)), nrow(object))
}

# The columns that name the rows: those before the estimates, and any of the data grid.
margin_keys <- function(object, part) {
  names <- names(object)[seq_len(match("estimate", names(object), 1) - 1)]
  if ("rowid" %in% names) {
    grid <- part("variable_names_datagrid")
    if (length(grid) == 0) {
      grid <- setdiff(names(part("newdata")), c("rowid", part("variable_names_response")))
    }
    with_grid <- union(setdiff(names, "rowid"), intersect(grid, names(object)))
    if (length(with_grid) > 0 && !anyDuplicated(list2DF(unclass(object)[with_grid]))) {
      names <- with_grid
    }
  }
  list2DF(unclass(object)[names])
}

# Whether the rows differ by random effects or smooth terms. They do if a key is the grouping of a
# random effect, or is no predictor at all, as when it is nested with one.
has_shrunken_margins <- function(keys, part) {
  model <- part("model")
  smooth <- quietly(part("jacobian")[, smooth_places(model), drop = FALSE])
  if (length(smooth) > 0) {
    return(any(abs(t(smooth) - smooth[1, ]) > 1e-6))
  }
  # marginaleffects needs the package insight, which knows each model's terms.
  find <- function(name, ...) quietly(getExportedValue("insight", name)(model, flatten = TRUE, ...))
  random <- find("find_random", split_nested = TRUE)
  varying <- names(Filter(function(x) length(unique(x)) > 1, keys))
  own <- c(find("find_predictors"), "term", "contrast", "hypothesis", "group")
  length(random) > 0 &&
    any(varying %in% random | !varying %in% own & !startsWith(varying, "contrast_"))
}

# Reads mice's pool(), which keeps each estimate's variance but no covariances.
read_pooled <- function(object, parm, vcov) {
  if (is.function(vcov)) {
    fab_stop(
      "pool() keeps no model for `vcov` to be applied to. Give fab() the analyses that you gave ",
      "to pool(), with the same `vcov`."
    )
  }
  table <- object$pooled
  keys <- table[intersect(c("y.level", "component", "term", "contrast"), names(table))]
  labels <- keyed_reading(keys, table$estimate)$label
  covariance <- if (is.null(vcov)) {
    diag(table$t, nrow(table))
  } else {
    align_covariance(plain_covariance(vcov), list(labels), length(labels))
  }
  new_reading(
    labels, table$estimate, list(response = "the model", by = "coefficient", unit = "coefficient"),
    df = table$df, covariance = covariance, correlations = "estimated", model = object,
    unrelated = is.null(vcov), remarks = if (is.null(vcov)) remark("pooled")
  )
}
