# From a fit of the package limma to the groups of a screen.

# The groups for one coefficient of every feature, with limma's own prior for its variance. A
# feature's `name` may repeat, but its `label` is unique.
summarise_features <- function(object, parm) {
  need_package("limma", "A fit of limma")
  if (isTRUE(any(object$treat.lfc > 0)) && is.null(object$lods)) {
    fab_stop(
      "This fit is from treat(), whose threshold would be lost. Give fab() the fit from eBayes(). ",
      "A feature passes the threshold where its interval lies wholly beyond it."
    )
  }
  if (is.null(object$s2.post)) object <- explain_failure(limma::eBayes(object), "In eBayes()")
  coefficients <- as.matrix(object$coefficients)
  names <- colnames(coefficients) %||% as.character(seq_len(ncol(coefficients)))
  chosen <- if (length(names) == 1 && is.null(parm)) 1 else choose_coefficients(names, parm)
  if (length(chosen) != 1) {
    fab_stop(
      "`parm` must choose one coefficient of a limma fit, from ", first_few(names),
      ", as in parm = ", first_few(names[length(names)]), "."
    )
  }
  estimate <- without_nan(unname(coefficients[, chosen]))
  unscaled <- unname(as.matrix(object$stdev.unscaled)[, chosen])
  informs <- is.finite(estimate + unscaled) & unscaled > 0
  if (!any(informs)) fab_stop("No feature has an estimate of ", first_few(names[chosen]), ".")
  name <- rownames(coefficients)
  count <- length(estimate)
  groups <- list(
    label = if (is.null(name)) as.character(seq_len(count)) else make.unique(name), name = name,
    n = rep(NA_real_, count), estimate = estimate, se = unname(object$sigma) * unscaled,
    df = as.double(object$df.residual), informs = informs, ranked = is.null(name),
    precision = replace((min(unscaled[informs]) / unscaled)^2, !informs, 1),
    positional = is.null(name),
    exclusion_status = rep(statuses[["inestimable"]], count), coefficient = names[chosen],
    variance_prior = list(
      noise = sqrt(prior_variances(object)) * unscaled, df = as.double(object$df.prior)
    )
  )
  pivot <- standard_moderated_pivot(groups)
  differs <- abs(pivot$se / (sqrt(object$s2.post) * unscaled) - 1) > 1e-6
  refuse_mismatch(object, groups$label, informs & differs, "variance")
  # A fit that has lost rows since eBayes() still has the degrees of freedom of them all.
  groups$variance_prior$pooled_df <- max(object$df.total, na.rm = TRUE)
  groups
}

# The prior design of features, whose covariates go by name. Those that lack one share a mean.
feature_design <- function(covariates, data, groups) {
  terms <- covariate_terms(covariates, check_data(data), character())
  names <- unique(unlist(lapply(term_variables(terms), all.vars)))
  count <- length(groups$label)
  of_data <- if (any(names %in% names(data))) {
    feature_places(groups, table_names(data, groups$name), nrow(data))
  }
  columns <- lapply(stats::setNames(nm = names), function(name) {
    x <- find_column(as.name(name), data, environment(terms))
    if (name %in% names(data)) {
      unname(x[of_data])
    } else if (is.atomic(x) && is.null(dim(x)) && length(x) > 1) {
      unname(x[feature_places(groups, names(x), length(x))])
    }
  })
  columns <- Filter(Negate(is.null), columns)
  known <- Reduce(`&`, lapply(columns, function(x) !is.na(x)), groups$informs)
  if (!any(known)) fab_stop("No feature has a value of every covariate.")
  labels <- groups$label[known]
  found <- prior_design(terms, lapply(columns, `[`, known), labels, seq_along(labels))
  design <- matrix(0, count, ncol(found$design))
  design[known, ] <- found$design
  if (found$has_intercept && !all(known)) design <- cbind(design, (!known) / sqrt(sum(!known)))
  replace(found, "design", list(design))
}

# The row names of a table, or its column of text that names the most features.
table_names <- function(data, features) {
  is_text <- function(x) is.character(x) || is.factor(x)
  offered <- lapply(Filter(is_text, as.list(data)), as.character)
  own <- attr(data, "row.names")
  found <- vapply(offered, function(x) sum(features %in% x), 0)
  if (is.character(own) && sum(features %in% own) >= max(found, 0)) {
    return(own)
  }
  if (any(found > 0)) offered[[which.max(found)]]
}

# Each feature's position among `count` values: by their `names`, or in order if they have none.
feature_places <- function(groups, names, count) {
  features <- groups$name %||% groups$label
  if (is.null(names) && count == length(features) || identical(names, features)) {
    return(seq_len(count))
  }
  if (!any(features %in% names) || anyDuplicated(names[names %in% features])) {
    fab_stop(
      "The covariates must be named by feature, each once, as in ", first_few(features, 2),
      ". Give those as row names, or as a column of `data`."
    )
  }
  match(features, names)
}

# The annotation that a fit keeps as `genes`, as keys.
feature_keys <- function(object) {
  genes <- object[["genes"]]
  if (NROW(genes) == NROW(object$coefficients)) {
    keys <- Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(as.data.frame(genes)))
    if (length(keys) > 0) keys
  }
}

# Each feature's prior variance. limma does not subset a trend's variances with the rows, so they
# are recovered from s2.post = (df.prior * s2.prior + df * sigma^2) / (df.prior + df).
prior_variances <- function(object) {
  if (length(object$s2.prior) == 1) {
    return(unname(object$s2.prior))
  }
  prior_df <- rep_len(object$df.prior, length(object$s2.post))
  own <- ifelse(object$df.residual > 0, object$df.residual * object$sigma^2, 0)
  found <- (object$s2.post * (prior_df + object$df.residual) - own) / prior_df
  found <- unname(ifelse(is.finite(prior_df) & prior_df > 0, found, object$s2.post))
  stored <- unname(object$s2.prior)
  if (isTRUE(all.equal(found, stored, tolerance = 1e-8))) stored else pmax(found, 0)
}
