# Variances that are shrunk towards the other groups'. See docs/engine.md, "Moderated variances".
#
# A variance prior is a list of each row's typical standard error, `noise`, and the degrees of
# freedom `df` that this is worth. Groups may bring their own, as `variance_prior`, with the
# `pooled_df` of the data that it was fitted to.

# A fitted prior's own error leaves it worth fewer degrees of freedom. This factor was chosen by
# simulation: bench/moderated.R measures the coverage that results.
fitted_prior_penalty <- 0.8

#' The `se` and `df` of the moderated t statistic. A row without a prior keeps its own.
#' @param groups Group summaries.
#' @param prior A variance prior.
#' @noRd
moderated_pivot <- function(groups, prior) {
  pivot <- groups[c("se", "df")]
  own_share <- groups$df / (groups$df + prior$df)
  ratio <- replace(groups$se / prior$noise, groups$df == 0, 0)
  se <- prior$noise * sqrt(1 + own_share * (pmin(ratio, largest_value)^2 - 1))
  moderated <- !is.na(se) & groups$informs
  df <- groups$df + prior$df
  if (all(moderated)) {
    return(list(se = se, df = df))
  }
  list(se = ifelse(moderated, se, pivot$se), df = ifelse(moderated, df, pivot$df))
}

#' The standard pivot, whose prior is fitted to all the groups.
#' @param groups Group summaries.
#' @noRd
standard_moderated_pivot <- function(groups) {
  pivot <- moderated_pivot(groups, groups$variance_prior %||% moment_variance_prior(groups))
  pooled <- groups$variance_prior$pooled_df %||% sum(groups$df[groups$df < Inf])
  replace(pivot, "df", list(pmin(pivot$df, pmax(pooled, groups$df))))
}

#' Smyth's (2004) estimate, from the mean and variance of the log variances.
#' @param groups Group summaries.
#' @param scheme NULL for one prior from all groups, or a scheme whose folds are left out.
#' @return A variance prior, with the sampling variance of its mean log variance, `error`.
#' @noRd
moment_variance_prior <- function(groups, scheme = NULL) {
  known <- groups$se > 0 & groups$informs & groups$df > 0 & groups$df < Inf
  fold <- scheme$fold %||% rep.int(1L, length(known))
  codes <- replace(fold, !known | is.na(known), NA)
  # Sums from each end leave a fold out without a subtraction.
  total <- function(x) {
    sums <- .Call(C_totals, x, codes, scheme$folds %||% 1L)
    before <- function(sums) cumsum(c(0, sums))[seq_along(sums)]
    if (is.null(scheme)) sums else before(sums) + rev(before(rev(sums)))
  }
  half <- pmax(scheme$distinct_df %||% unique(groups$df), smallest_df) / 2
  class <- scheme$df_class %||% match(groups$df, unique(groups$df))
  root_size <- sqrt(groups$size)
  variance <- pmin(groups$se * root_size, largest_value)^2
  unbiased <- log(variance) - (digamma(half) - log(half))[class]
  count <- total(rep.int(1, length(fold)))
  centre <- total(unbiased) / count
  sampling <- total(trigamma(half)[class]) / count
  excess <- (total(unbiased^2) - count * centre^2) / (count - 1) - sampling
  shape <- inverse_trigamma(replace(excess, count < 2, 0))
  typical <- ifelse(
    is.finite(shape), exp(centre + digamma(shape) - log(shape)), total(variance) / count
  )
  typical[count < 2] <- NaN
  list(
    noise = sqrt(typical)[fold] / root_size, df = 2 * shape[fold], error = (sampling / count)[fold]
  )
}

#' Newton's method on 1 / trigamma(), which is nearly linear. Where x is not positive it gives Inf.
#' @param x Double vector.
#' @noRd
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

#' Gives a procedure moderated pivots, whose priors come from outside each row's fold.
#' @param procedure A fitted procedure of means.
#' @param groups,scheme Its summaries and scheme.
#' @noRd
with_moderated_pivots <- function(procedure, groups, scheme) {
  prior <- moment_variance_prior(groups, scheme)
  prior[names(groups$variance_prior)] <- groups$variance_prior
  prior$df <- 1 / (1 / prior$df + fitted_prior_penalty * prior$error)
  procedure[c("se", "df")] <- moderated_pivot(groups, prior)
  unfitted <- procedure$status %in% statuses[c("too_few", "not_estimable")]
  if (any(unfitted)) {
    procedure <- with_standard_pivot(procedure, unfitted, standard_moderated_pivot(groups))
  }
  # The moderated variance is independent of the statistic, so it may shape the test. Under a robust
  # prior the typical one does instead, so that rows can share their test.
  if (!scheme$robust) procedure$noise <- procedure$se
  replace(procedure, c("nu0", "spending"), list(Inf, spendings[["z"]]))
}
