# A fit of each kind, as tools/make-saved-fits.R stored them for format 2.
fits_of_every_kind <- function() {
  homes <- droplevels(radon[as.integer(radon$county) %in% 38:49, ])
  fits <- list(
    mean = fab(radon ~ county, homes, prior = "robust"),
    effect = fab(radon ~ county, homes, effect = ~floor, variance = "common"),
    adjusted = fab(radon ~ county, homes, adjust_for = ~floor, covariates = ~uranium),
    quantile = fab(radon ~ county, homes, 0.8, quantile = 0.5),
    binomial = fab(floor ~ county, homes, family = "binomial"),
    poisson = fab(count ~ spray, InsectSprays, family = "poisson"),
    coefficient = fab(lm(count ~ spray, InsectSprays), prior = "robust"),
    correlated = fab_estimates(c(a = 28, b = 8, c = -3, d = 7), vcov = 50 * (diag(4) + 1), df = 20)
  )
  if (requireNamespace("survey", quietly = TRUE)) {
    design <- survey::svydesign(~1, weights = ~ I(1 + floor), data = homes)
    fits$survey <- fab(radon ~ county, design)
  }
  fits
}
