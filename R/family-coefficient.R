# The coefficients of a least-squares fit. Their `groups` are regression_parts() with
# coefficient_pivot(), and their scheme is a `design`, `robust` and the `pivot_df`.

#' @noRd
coefficient_kind <- function() {
  t_kind(
    own_pivot,
    name = "coefficient", unit = "coefficient",
    kept = c("estimate", "se", "df"), kept_scheme = character(),
    prior = coefficient_procedure, explain = explain_coefficients,
    truth = function(fit) {
      fab_stop("`fit` must be of groups. Regression coefficients cannot be simulated.")
    },
    subject = function(fit) paste("a model of", fit$response),
    quantity = function(fit) "Coefficient",
    source = describe_contrasts
  )
}

#' A regression as the engine sees it.
#' @param model A list with `coefficients`, `effects` and `qr`, as from lm.fit().
#' @param chosen Integer vector: the coefficients of interest.
#' @param dispersion NULL, or a number if the error variance is known.
#' @return A list of the chosen coefficients' `estimate` and `unit_se`, the
#'   `root` of the covariance of those that are not aliased (both for a unit
#'   variance), and the `residuals`: independent normal effects, one for each
#'   residual degree of freedom, or NULL if the variance is known. `informs` marks the
#'   coefficients in `root`.
#' @noRd
regression_parts <- function(model, chosen, dispersion = NULL) {
  known <- !is.null(dispersion)
  rank <- model$qr$rank
  places <- match(chosen, model$qr$pivot[seq_len(rank)])
  kept <- !is.na(places)
  root <- .Call(C_covariance_root, model$qr, places[kept], engine_control("Standard errors"))
  if (known) root$se <- root$se * sqrt(dispersion)
  unit_se <- rep(NA_real_, length(chosen))
  unit_se[kept] <- root$se
  effects <- as.vector(unclass(model$effects))
  parts <- list(
    estimate = unname(model$coefficients[chosen]), unit_se = unit_se, root = root, informs = kept,
    residuals = if (!known) effects[seq_along(effects) > rank]
  )
  values <- c(parts$estimate[kept], unit_se[kept], effects)
  if (!isTRUE(all(abs(values) <= largest_value))) {
    fab_stop("The regression has values above 1e150 in size. Change its units.")
  }
  # Residuals at the level of rounding error say that the fit is exact.
  rounding <- 4 * .Machine$double.eps * sqrt(length(effects)) * vector_length(effects)
  if (!known && vector_length(parts$residuals) < rounding) {
    parts$residuals[] <- 0
  }
  parts
}

#' Keeps some coefficients out of every prior.
#' @param parts The result of regression_parts().
#' @param rows Logical vector.
#' @noRd
set_aside <- function(parts, rows) {
  if (any(rows)) {
    stay <- !rows[parts$informs]
    root <- parts$root
    parts$root <- list(
      place = root$place[stay], se = root$se[stay], direction = root$direction[, stay, drop = FALSE]
    )
    parts$informs <- parts$informs & !rows
  }
  parts
}

#' The Euclidean length, free of overflow.
#' @param x Double vector.
#' @noRd
vector_length <- function(x) {
  norm(matrix(x), "F")
}

#' The standard deviation and degrees of freedom of some residual effects.
#' @param residuals Double vector, or NULL if the variance is known to be 1.
#' @noRd
residual_scale <- function(residuals) {
  if (is.null(residuals)) {
    return(list(sd = 1, df = Inf))
  }
  df <- as.double(length(residuals))
  list(sd = vector_length(residuals) / sqrt(df), df = df)
}

#' Deals the residual effects evenly to the `pivot` and the `prior`.
#' @param residuals Double vector, or NULL.
#' @param pivot_df Number: how many the pivot gets.
#' @noRd
split_residuals <- function(residuals, pivot_df) {
  count <- length(residuals)
  to_pivot <- (seq_len(count) * pivot_df) %% count < pivot_df
  list(
    pivot = residual_scale(residuals[to_pivot]),
    prior = residual_scale(residuals[!to_pivot])
  )
}

#' @param parts The result of regression_parts().
#' @noRd
coefficient_pivot <- function(parts) {
  scale <- residual_scale(parts$residuals)
  list(se = scale$sd * parts$unit_se, df = rep(scale$df, length(parts$unit_se)))
}

#' @param parts The result of regression_parts(), with coefficient_pivot().
#' @param scheme As in contrast_priors(), with `pivot_df`: the residual degrees of freedom that
#'   scale intervals. If that is none or all of them, the intervals are the standard ones.
#' @noRd
coefficient_procedure <- function(parts, scheme) {
  split_procedure(parts, split_residuals(parts$residuals, scheme$pivot_df), function(prior_sd) {
    root <- parts$root
    unit <- max(root$se)
    root$se <- root$se / unit
    axes <- covariance_axes(.Call(C_covariance_from_root, root, engine_control("Covariance")))
    contrast_priors(parts$estimate[parts$informs], axes, unit * prior_sd, scheme)
  })
}

#' @param found As find_intervals() returns.
#' @param groups,scheme As in coefficient_procedure().
#' @noRd
explain_coefficients <- function(found, groups, scheme) {
  status <- explain_residuals(found, groups, scheme)
  status[!groups$informs] <- statuses[["separated"]]
  status[is.na(groups$unit_se)] <- statuses[["aliased"]]
  status
}
