# Variances that are shrunk towards the other groups'.
#
# A variance prior is a list of the typical `sd` of one observation and the degrees of freedom `df`
# that this is worth, for each `fold` if it has those. Groups may bring their own, as
# `variance_prior`. It has each row's typical standard error, `noise`, in place of `sd`, and the
# `pooled_df` of the data that it was fitted to.

# A fitted prior's own error leaves it worth fewer degrees of freedom. This factor was measured to
# keep coverage from 3 groups of 2 up to 1,000 groups of 3. With fewer groups no prior is fitted.
fitted_prior_penalty <- 0.8

# The `se` and `df` of the moderated t statistic. A row without a prior keeps its own.
moderated_pivot <- function(groups, prior) {
  .Call(C_moderated_pivots, c(groups, size = list(groups$precision)), prior)
}

# The standard interval's pivot, whose variance prior is fitted to all the groups. `scheme` is not
# needed if they bring their own prior.
standard_moderated_pivot <- function(groups, scheme) {
  prior <- groups$variance_prior %||% moment_variance_prior(groups, without_folds(scheme))
  pivot <- moderated_pivot(groups, prior)
  pooled <- prior$pooled_df %||% sum(groups$df)
  if (is.null(prior$pooled_df) && !is.finite(pooled)) pooled <- sum(groups$df[groups$df < Inf])
  if (max(pivot$df, 0, na.rm = TRUE) > pooled) pivot$df <- pmin(pivot$df, pmax(pooled, groups$df))
  pivot
}

# Smyth's (2004) estimate of the variance prior, from the mean and variance of the log variances
# outside each fold. Its `error` is the sampling variance of that mean.
moment_variance_prior <- function(groups, scheme) {
  half <- pmax(scheme$distinct_df, smallest_df) / 2
  sums <- .Call(C_log_variance_sums, c(
    lapply(groups[c("se", "df")], as.double), groups["informs"], scheme,
    size = list(groups$precision),
    list(bias = digamma(half) - log(half), sampling = trigamma(half))
  ))
  rownames(sums) <- c("count", "variance", "log", "squared_log", "sampling")
  total <- function(row) {
    own <- unname(sums[row, ])
    if (is.null(scheme[["fold"]])) own else sum_of_others(own)
  }
  count <- total("count")
  centre <- total("log") / count
  sampling <- total("sampling") / count
  excess <- (total("squared_log") - count * centre^2) / (count - 1) - sampling
  shape <- inverse_trigamma(replace(excess, count < 2, 0))
  typical <- ifelse(
    is.finite(shape), exp(centre + digamma(shape) - log(shape)), total("variance") / count
  )
  typical[count < 2] <- NaN
  list(sd = sqrt(typical), df = 2 * shape, error = sampling / count, fold = scheme[["fold"]])
}

# Newton's method on 1 / trigamma(), which is nearly linear. Where x is not positive it gives Inf.
inverse_trigamma <- function(x) {
  positive <- which(x > 1e-10)
  wanted <- x[positive]
  shape <- 0.5 + 1 / wanted
  for (step in 1:30) {
    now <- trigamma(shape)
    shape <- shape + now * (1 - now / wanted) / psigamma(shape, 2)
  }
  replace(rep(Inf, length(x)), positive, shape)
}

# Gives a procedure moderated pivots, whose variance priors come from outside each row's fold.
with_moderated_pivots <- function(procedure, groups, scheme) {
  prior <- moment_variance_prior(groups, scheme)
  if (!is.null(groups$variance_prior)) {
    prior <- c(groups$variance_prior, list(error = prior$error[prior$fold]))
  }
  prior$df <- 1 / (1 / prior$df + fitted_prior_penalty * prior$error)
  procedure[c("se", "df")] <- moderated_pivot(groups, prior)
  if (max(procedure$status) > 0) {
    unfitted <- procedure$status %in% statuses[c("too_few", "not_estimable")]
    procedure <- with_standard_pivot(procedure, unfitted, standard_pivot(groups, scheme))
  }
  # The moderated variance is independent of the statistic, so it may shape the test. Under a robust
  # prior the typical one does instead, so that rows can share their test.
  if (!scheme$robust) procedure$noise <- procedure$se
  replace(procedure, c("nu0", "spending"), list(Inf, spendings[["z"]]))
}
