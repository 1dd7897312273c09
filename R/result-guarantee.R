# What summary() says of how a fit covers, and of what that rests on.

# Why a fit is only approximate, by its `caveat`.
caveat_words <- c(
  normal = "it rests on the estimates being near normal",
  covariance = "the estimated covariance both shapes the priors and scales the intervals",
  correlations = "the correlations between the estimates are themselves estimated",
  variances = "the estimates are taken as normal, and their variances as known",
  design = "it uses design-based standard errors, and can be too low in small or skewed domains",
  independence = "the estimates are taken to be independent",
  clusters = "the clusters differ in size",
  moderated = paste(
    "it holds for every mean, but on average over the variances, so an unusually noisy unit is",
    "covered less"
  ),
  welch = "the degrees of freedom are Welch's",
  slopes = "each group's variance is estimated about the fitted slopes",
  case_mix = "the slopes of the adjustment are fitted to the same rows",
  effective_size = "it rests on an effective sample size (Korn and Graubard)",
  sandwich = "it rests on a sandwich variance, and on Satterthwaite's degrees of freedom",
  score = "it rests on Miettinen and Nurminen's score test",
  gamma = "it rests on Fay and Feuer's gamma bounds, which are conservative"
)

# What follows "Coverage is".
guarantee_text <- function(fit) {
  if (fit$exact) fit_words(fit, "exact") else paste("approximate:", caveat_words[[fit$caveat]])
}

# What coverage rests on, each with the argument that lifts it.
assumptions_text <- function(fit) {
  lacks_clusters <- is.null(fit$cluster) &&
    length(variances_after(fit, list(source = "clusters"))) > 0
  c(
    paste0(fit_words(fit, "sampling"), if (lacks_clusters) " (if not, use `cluster`)"),
    if (!identical(fit$slopes_by, "group")) fit_words(fit, "assumptions"),
    fit_words(fit, "variance")
  )
}
