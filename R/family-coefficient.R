# The coefficients of a least-squares fit. Their `groups` are regression_parts() with
# coefficient_pivot(), and their scheme is a `design` and the `pivot_df`.

#' @noRd
coefficient_kind <- function() {
  t_kind(
    function(groups, scheme) groups[c("se", "df")],
    name = "coefficient", unit = "coefficient",
    kept = c("estimate", "se", "df"), kept_scheme = character(),
    prior = coefficient_procedure, explain = explain_coefficients,
    truth = function(fit) {
      fab_stop("`fit` must be of groups. Regression coefficients cannot be simulated.")
    },
    subject = function(fit) paste("a model of", fit$response),
    quantity = function(fit) "Coefficient",
    source = function(fit) "to contrasts independent of each estimate"
  )
}

most_coefficients <- 10000

#' @param count Integer: the number of coefficients of interest.
#' @noRd
check_coefficient_count <- function(count) {
  if (count > most_coefficients) {
    fab_stop(
      "At most 10,000 regression coefficients can be handled, not ",
      with_commas(count), ". Choose fewer."
    )
  }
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

#' @param parts The result of regression_parts().
#' @param design Matrix with orthonormal columns and a row for each coefficient
#'   that is not aliased.
#' @param prior_sd Positive number: the residual standard deviation for the prior.
#' @noRd
coefficient_priors <- function(parts, design, prior_sd) {
  unit <- max(parts$root$se)
  parts$root$se <- parts$root$se / unit
  axes <- .Call(C_covariance_axes, parts$root, engine_control("Covariance"))
  if (is.null(axes)) {
    fab_stop("The coefficients' covariance could not be decomposed. Standardise the predictors.")
  }
  table <- c(axes, list(
    estimate = parts$estimate[parts$informs] / unit / prior_sd,
    design = design, rotated_design = crossprod(axes$eigenvectors, design)
  ))
  priors <- .Call(C_coefficient_priors, table, engine_control("Fitting priors"))
  priors$centre <- priors$centre * unit * prior_sd
  priors$spread <- priors$spread * unit * prior_sd
  priors
}

#' @param parts The result of regression_parts().
#' @param scheme List of the `design`, as in coefficient_priors(), and `pivot_df`: the
#'   residual degrees of freedom that scale intervals. If that is none or all of
#'   them, the intervals are the standard ones.
#' @noRd
coefficient_procedure <- function(parts, scheme) {
  count <- length(parts$estimate)
  kept <- parts$informs
  split <- split_residuals(parts$residuals, scheme$pivot_df)
  procedure <- new_procedure(
    parts$estimate, split$pivot$sd * parts$unit_se, rep(split$pivot$df, count),
    rep(NaN, count), rep(Inf, count), split$prior$sd * parts$unit_se
  )
  enough_df <- split$pivot$df > 0 && split$prior$df > 0
  procedure$status <- rep(statuses[[if (enough_df) "too_few" else "too_few_df"]], count)
  fitted <- enough_df && any(kept)
  if (fitted && split$prior$sd == 0) {
    procedure$status[] <- statuses[["no_prior_variance"]]
  } else if (fitted) {
    priors <- coefficient_priors(parts, scheme$design, split$prior$sd)
    for (name in names(priors)) procedure[[name]][kept] <- priors[[name]]
  }
  # These depend on the design alone, so all residuals may then scale the interval.
  unaided <- procedure$status %in% statuses[c("too_few", "too_few_df", "not_estimable")]
  with_standard_pivot(procedure, unaided, parts)
}

#' @param found As find_intervals() returns.
#' @param groups,scheme As in coefficient_procedure().
#' @noRd
explain_coefficients <- function(found, groups, scheme) {
  status <- found$status
  status[which(found$procedure$se == 0)] <- statuses[["exact_fit"]]
  status[found$procedure$df == 0] <- statuses[["no_df"]]
  status[!groups$informs] <- statuses[["separated"]]
  status[is.na(groups$unit_se)] <- statuses[["aliased"]]
  status
}
