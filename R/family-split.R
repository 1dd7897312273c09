# The law of estimates that share fitted slopes and one residual variance. For a unit variance their
# covariance is diag(1 / precision) plus the outer product of `coupling`. The residuals are `split`
# between the priors and the t statistic, as in split_procedure(), so coverage is exact.

split_law <- function(estimator) {
  new_law(
    t_fields(),
    words = list(exact = exact_for_normal),
    stored_groups = c(
      "estimate", "se", "df", "unit_se", "precision", "informs", "coupling", "split", "skewness"
    ),
    scheme = function(groups, design, request) {
      new_scheme(groups, request$prior == "robust", design, request$folds)
    },
    prior = function(groups, scheme) {
      split_procedure(groups, groups$split, function(sd) {
        priors <- adjusted_priors(groups, scheme, sd * groups$unit_se)
        by_row <- c("centre", "spread", "status")
        priors[by_row] <- lapply(priors[by_row], by_code, which(groups$informs))
        c(priors, scheme["fold"])
      })
    },
    explain = function(found, groups, scheme) {
      replace(pivot_statuses(found, residual_reasons), !groups$informs, statuses[["one_arm"]])
    },
    bayes = function(groups, scheme, procedure, tail) {
      scheme$robust <- FALSE
      if (any(groups$se > 0, na.rm = TRUE)) {
        procedure <- adjusted_priors(groups, without_folds(scheme), groups$se)
      }
      bayes_intervals(groups$estimate, groups, procedure, tail)
    },
    truth = function(fit) {
      list(value = na_as_zero(fit$groups$estimate), scale = na_as_zero(fit$groups$se))
    },
    draw = draw_adjusted,
    top = function(fit, selection) {
      coupling <- fit$groups$coupling
      variance <- fit$groups$unit_se^2
      slopes <- function(row, others) {
        drop(coupling[others, , drop = FALSE] %*% coupling[row, ]) / variance[row]
      }
      # The Cauchy-Schwarz inequality bounds the slopes.
      norms <- sqrt(rowSums(coupling^2))
      top_estimates(fit$procedure, selection, slopes, norms * max(norms, na.rm = TRUE) / variance)
    }
  )
}

# Fits the priors of adjusted means, taking `se` as known. The error that a group shares with the
# others through the slopes is removed from its prior.
adjusted_priors <- function(groups, scheme, se) {
  # A group that informs no prior has no coupling, so these values change no other prior.
  groups$estimate[!groups$informs] <- 0
  groups$se <- replace(se, !groups$informs, max(se, na.rm = TRUE))
  groups$df[] <- Inf
  fit_priors(groups, scheme)
}

# New adjusted means and residual variances, for a simulation.
draw_adjusted <- function(groups, truth) {
  first <- which(groups$informs)[1]
  sd <- truth$scale[first] / groups$unit_se[first]
  shared <- drop(groups$coupling %*% stats::rnorm(ncol(groups$coupling)))
  errors <- sd * (stats::rnorm(length(shared)) / sqrt(groups$precision) + shared)
  groups$estimate <- without_estimates(truth$value + errors, groups)
  df <- c(groups$split$pivot$df, groups$split$prior$df)
  squares <- stats::rchisq(2, df)
  groups$split$pivot$sd <- sd * sqrt(squares[1] / df[1])
  groups$split$prior$sd <- sd * sqrt(squares[2] / df[2])
  groups$se <- sd * sqrt(sum(squares) / sum(df)) * groups$unit_se
  groups
}
