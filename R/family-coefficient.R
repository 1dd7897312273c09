# The coefficients of a least-squares fit. Their `groups` are regression_parts() with
# coefficient_pivot(), and their scheme is a `design`, `robust` and the `pivot_df`.

coefficient_law <- function(estimator) {
  refuse <- function(...) {
    fab_stop("`fit` must be of groups. Regression coefficients cannot be simulated.")
  }
  # Large models and old fits do not store their correlations, so shrinkage ignores them for all.
  shrunk <- function(fit) {
    fit$groups$correlation <- NULL
    shrunk_with_covariance(fit)
  }
  new_law(
    correlated_fields(shrunk),
    stored_groups = c("estimate", "se", "df", "informs", "correlation", "weight"),
    stored_scheme = c("design", "robust"),
    scheme = function(groups, design, request) {
      df <- length(groups$residuals)
      list(
        design = (design %||% constant_design(sum(groups$informs)))$design,
        robust = request$prior == "robust", pivot_df = df - (df >= least_split_df) * df %/% 4
      )
    },
    explain = function(found, groups, scheme) {
      status <- pivot_statuses(found, residual_reasons)
      status[!groups$informs] <- statuses[["separated"]]
      replace(status, is.na(groups$unit_se), statuses[["aliased"]])
    },
    prior = coefficient_procedure, truth = refuse, draw = refuse
  )
}

# Splits the residual effects: `pivot_df` of them, evenly spaced, give the scale of the `pivot`, and
# the rest give that of the `prior`.
split_residuals <- function(residuals, pivot_df) {
  count <- length(residuals)
  to_pivot <- (seq_len(count) * pivot_df) %% count < pivot_df
  list(pivot = residual_scale(residuals[to_pivot]), prior = residual_scale(residuals[!to_pivot]))
}

# Fits each coefficient's prior, on the residuals that the scheme's `pivot_df` leaves. If that is
# none or all of them, the intervals are the standard ones.
coefficient_procedure <- function(parts, scheme) {
  split_procedure(parts, split_residuals(parts$residuals, scheme$pivot_df), function(prior_sd) {
    root <- parts$root
    unit <- max(root$se)
    root$se <- root$se / unit
    axes <- covariance_axes(.Call(C_covariance_from_root, root, engine_control("Covariance")))
    contrast_priors(parts$estimate[parts$informs], axes, unit * prior_sd, scheme)
  })
}
