# Checks that the groups, their covariates and their folds are what a prior needs.

# A measurement among the groups splits them into single rows.
find_continuous <- function(input, groups, request) {
  sizes <- groups$used
  if (min(sizes) > 1 || sum(sizes == 1) <= length(sizes) / 2) {
    return(NULL)
  }
  is_measurement <- function(x) {
    values <- if (is.numeric(x) && !is.object(x)) unique(x[is.finite(x)])
    length(values) > 10 && (length(input$columns) > 1 || any(values != round(values)))
  }
  name <- utils::tail(names(Filter(is_measurement, input$columns)), 1)
  if (length(name) > 0) list(name = name, warn = TRUE)
}

continuous_words <- function(remark, fit) {
  paste0(
    "`", remark$name, "` looks continuous, but each of its values makes its own groups: there are ",
    with_commas(nrow(fit$table)), ", most with one row. To adjust for it use `adjust_for = ~",
    remark$name, "`, for its slope `effect = ~", remark$name, "`, and for bands of it cut()."
  )
}

# The covariates hold the estimates under another name, which covariate_terms() cannot see.
find_own_results <- function(input, groups, request) {
  design <- input$prior_design$design
  if (is.null(request$covariates) || is.null(design)) {
    return(NULL)
  }
  # The design has a row for every group, or only for those that inform the priors.
  estimate <- groups$estimate
  if (nrow(design) < length(estimate)) estimate <- estimate[groups$informs]
  used <- is.finite(estimate) & rowSums(design != 0) > 0
  estimate <- estimate[used]
  if (length(estimate) > ncol(design) + 2 && any(estimate != estimate[1])) {
    left <- qr.resid(qr(design[used, , drop = FALSE]), estimate)
    if (max(abs(left)) < 1e-9 * diff(range(estimate))) list(warn = TRUE)
  }
}

own_results_words <- function(remark, fit) {
  paste(
    "`covariates` predict the estimates exactly. If they were computed from the response, coverage",
    "is below the stated level: leave them out."
  )
}

# Without labels the folds follow the rows, whose order must not depend on the estimates.
find_sorted_rows <- function(input, groups, request) {
  has_folds <- count_folds(groups, request$folds) < length(groups$label)
  is_fitted <- is.null(request$given) && input$route[["law"]] == "t"
  if (isTRUE(groups$positional) && is_fitted && has_folds) {
    z <- groups$estimate / groups$se
    results <- lapply(list(groups$estimate, abs(groups$estimate), z, abs(z)), \(x) x[is.finite(x)])
    if (any(vapply(results, \(x) is_sorted(x) && length(unique(x)) > 5, TRUE))) list(warn = TRUE)
  }
}

sorted_rows_words <- function(remark, fit) {
  paste(
    "The rows have no labels and are sorted by their results, so a row's fold depends on its own",
    "estimate and coverage is not exact. Give `group`, or use folds = Inf."
  )
}
