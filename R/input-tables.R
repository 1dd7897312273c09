# Readers, as in R/input-objects.R, for results that are tables: those of marginaleffects and mice.

#' The reader of marginaleffects' predictions, comparisons, slopes and hypotheses.
#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_margins <- function(object, parm, vcov) {
  need_package("marginaleffects", "A result of marginaleffects")
  refuse_vcov(vcov, "Give it to the function of marginaleffects.")
  part <- function(name) {
    quietly(getExportedValue("marginaleffects", "components")(object, name)) %||% attr(object, name)
  }
  keys <- margin_keys(object, part)
  if (is_penalised(part("model")) || has_shrunken_margins(keys, part)) refuse_shrunken()
  if (is.null(object[["std.error"]]) || is.null(object[["estimate"]])) {
    fab_stop(
      "This result has no standard errors, as after `transform`, a bootstrap or the default ",
      "`type` of a glm. Compute it with type = \"link\" or \"response\", and transform the ",
      "intervals after."
    )
  }
  se <- as.vector(object$std.error)
  estimate <- as.vector(object$estimate)
  read <- c(labelled_by(keys, length(se), contrasts = !inherits(object, "predictions")), list(
    estimate = estimate, df = as.vector(object[["df"]] %||% part("df") %||% Inf),
    correlations = "estimated", null = margin_nulls(object, part)
  ))
  # Pooled imputations have Rubin's degrees of freedom, but keep only the first one's covariance.
  if (any(is.finite(object[["df"]])) && identical(part("df"), Inf)) {
    return(c(
      read,
      list(
        covariance = diag(se^2, length(se)), unrelated = TRUE, remarks = remark("pooled_margins")
      )
    ))
  }
  covariance <- quietly(as.matrix(stats::vcov(object)))
  jacobian <- part("jacobian")
  model <- part("model")
  # Equal standard errors hide a new order, but a linear result is its jacobian times the
  # coefficients.
  linear <- quietly(as.vector(jacobian %*% stats::coef(model)[colnames(jacobian)]))
  agree <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-4))
  if (
    !agree(unname(sqrt(diag(covariance))), se) ||
      agree(sort(linear), sort(estimate)) && !agree(linear, estimate)
  ) {
    fab_stop(
      "The rows of this result no longer go with its covariance. Give fab() the result before it ",
      "is filtered or put in another order, and choose rows with `parm`."
    )
  }
  separated <- if (has_log_scale(model)) {
    own <- quietly(sqrt(rowSums((jacobian %*% unscaled_covariance(model)) * jacobian)))
    looks_separated(estimate, pmax(se, own %||% 0)) | lies_at_edge(estimate, se)
  }
  c(read, list(
    covariance = unname(covariance), separated = separated,
    mixed_df = mixed_model_df(model, jacobian)
  ))
}

# The null of each row of such a result. Without a `hypothesis`, marginaleffects tests even a ratio
# against 0, which any ratio exceeds. That gets 1.
margin_nulls <- function(object, part) {
  null <- part("hypothesis_null")
  if (!is.numeric(null)) null <- 0
  is_ratio <- is.character(part("comparison")) && all(startsWith(part("comparison"), "ratio")) &&
    is.null(object[["hypothesis"]])
  rep_len(as.double(replace(null, is_ratio & null == 0, 1)), nrow(object))
}

#' The columns that name the rows of such a result. Those of a grid come after the estimates.
#' @param object A result of marginaleffects.
#' @param part Function of a name: that component of it.
#' @noRd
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

#' Whether the rows of such a result differ by random effects or smooth terms. They do if a key is
#' the grouping of a random effect, or is no predictor at all, as when it is nested with one.
#' @param keys The result of margin_keys().
#' @param part As in margin_keys().
#' @noRd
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

#' The `label`, `keys`, `data` and words `about` rows that a table of keys names.
#' @param keys A data frame.
#' @param count Integer: the number of rows.
#' @param response String: what the estimates are.
#' @param contrasts Logical: are they differences, whose natural reference is 0?
#' @noRd
labelled_by <- function(keys, count, response = "estimate", contrasts = FALSE) {
  if (length(keys) == 0) keys <- data.frame(row = seq_len(count))
  texts <- lapply(keys, function(x) if (is.factor(x)) as.character(x) else label_text(x))
  varying <- lengths(lapply(texts, unique)) > 1
  if (!any(varying)) varying[] <- TRUE
  list(
    label = do.call(paste, c(unname(texts[varying]), sep = ":")), keys = keys, data = keys,
    about = list(
      response = response, by = paste(names(keys)[varying], collapse = ":"), unit = "estimate",
      contrasts = contrasts
    )
  )
}

#' The reader of mice's pool(), which keeps each estimate's variance but no covariances.
#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_pooled <- function(object, parm, vcov) {
  table <- object$pooled
  named <- intersect(c("y.level", "component", "term", "contrast"), names(table))
  labels <- labelled_by(table[named], nrow(table))$label
  read <- list(
    label = labels, estimate = table$estimate, df = table$df, correlations = "estimated",
    model = object, about = list(response = "the model", by = "coefficient", unit = "coefficient")
  )
  if (is.function(vcov)) {
    fab_stop(
      "pool() keeps no model for `vcov` to be applied to. Give fab() the analyses that you gave ",
      "to pool(), with the same `vcov`."
    )
  }
  if (!is.null(vcov)) {
    read$covariance <- align_covariance(plain_covariance(vcov), list(labels), length(labels))
    return(read)
  }
  c(read, list(
    covariance = diag(table$t, nrow(table)), unrelated = TRUE, remarks = remark("pooled")
  ))
}
