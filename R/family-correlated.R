# Estimates with a given covariance. Their groups have `se`, `df` and `informs`; the
# `correlation` of the rows that inform, its `rank`, and perhaps a low-rank `root`; and the
# `exclusion_status` of the others. Their scheme is a `design` for the rows that inform, and
# `robust`.

# The fields that this law shares with that of regression coefficients.
correlated_fields <- function(shrunk = shrunk_with_covariance) {
  c(t_fields(shrunk), list(
    words = list(exact = exact_for_normal, source = "to contrasts independent of each estimate"),
    top = top_correlated,
    bayes = function(groups, scheme, procedure, tail) {
      bayes_intervals(groups$estimate, groups, procedure, tail)
    }
  ))
}

correlated_law <- function(estimator) {
  new_law(
    correlated_fields(),
    stored_groups = c(
      "estimate", "se", "df", "informs", "exclusion_status", "correlation", "rank", "root"
    ),
    scheme = function(groups, design, request) {
      columns <- (design %||% constant_design(length(groups$se)))$design
      list(design = columns[groups$informs, , drop = FALSE], robust = request$prior == "robust")
    },
    prior = correlated_procedure,
    truth = function(fit) {
      groups <- fit$groups
      if (!any(groups$informs)) fab_stop("`fit` has no usable standard error to simulate from.")
      list(
        value = na_as_zero(groups$estimate), scale = replace(groups$se, !groups$informs, 1),
        root = groups$root %||% correlation_root(groups$correlation)
      )
    },
    draw = function(groups, truth) {
      kept <- groups$informs
      error <- drop(truth$root %*% stats::rnorm(ncol(truth$root)))
      groups$estimate[kept] <- truth$value[kept] + truth$scale[kept] * error
      # The variances move together, as they do when one residual variance scales them all.
      estimated <- which(kept & is.finite(groups$df))
      df <- groups$df[estimated]
      groups$se[estimated] <- truth$scale[estimated] * sqrt(stats::qchisq(stats::runif(1), df) / df)
      groups
    }
  )
}

# Fits each estimate's prior, taking the correlations as known.
correlated_procedure <- function(groups, scheme) {
  kept <- groups$informs
  procedure <- priorless_procedure(groups$estimate, groups$se, groups$df, groups$se)
  if (!any(kept)) {
    return(procedure)
  }
  unit <- max(groups$se[kept])
  se <- groups$se[kept] / unit
  covariance <- groups$correlation * tcrossprod(se)
  axes <- if (is.null(groups$root)) {
    covariance_axes(covariance)
  } else {
    root_axes(covariance, groups$root * se)
  }
  priors <- contrast_priors(groups$estimate[kept], axes, unit, scheme, groups$rank)
  with_priors(procedure, kept, priors)
}

# The `top` operation of estimates with known correlations.
top_correlated <- function(fit, selection) {
  correlation <- fit$groups[["correlation"]]
  known <- fit$groups$informs
  if (!is.null(correlation) && all(known[selection$ranked])) {
    se <- fit$table$se
    place <- cumsum(known)
    top_estimates(fit$procedure, selection, function(row, others) {
      correlation[place[others], place[row]] * se[others] / se[row]
    })
  }
}
