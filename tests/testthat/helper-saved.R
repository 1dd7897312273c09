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

# A fit of each kind that format 3 added. Their rows come from no random stream.
fits_of_later_kinds <- function() {
  d <- data.frame(g = rep(1:6, each = 24), id = 1:144, arm = 0:1, x = 1)
  d <- transform(d, age = sin(d$id), years = 1 + d$id %% 3, household = (d$id + 1) %/% 2)
  d <- transform(
    d, y = as.numeric(cos(d$id^2) < d$age / 2), k = d$id^2 %% 7 + d$g %% 2, weight = d$years
  )
  d <- transform(d, risk = plogis(d$age), band = c("young", "middle", "old")[d$years])
  c(count_kind_fits(d)[-(1:2)], list(
    moderated = fab(age ~ g, d, variance = "moderated"),
    clustered = fab(k ~ g, d, cluster = ~ I(id %% 5)),
    adjusted_separate = fab(k ~ g, d, adjust_for = ~age, variance = "separate"),
    dependent = fab_estimates(1:4, vcov = diag(4) + 1, df = 9, correlations = "estimated")
  ))
}

# A fit of each estimator, sampling and law that format 4 added.
fits_of_combined_kinds <- function() {
  d <- data.frame(g = rep(1:6, each = 60), id = 1:360, arm = 0:1, band = c("a", "b", "c"))
  d <- transform(d, age = sin(d$id), class = (d$id + 3) %/% 4, k = d$id^2 %% 7 + d$g %% 2)
  d$y <- as.numeric(cos(d$id^2) < d$age / 2)
  effect <- function(formula, ...) fab(formula, d, effect = ~arm, ...)
  list(
    adjusted_effect = effect(k ~ g, adjust_for = ~age),
    clustered_effect = effect(k ~ g, adjust_for = ~age, cluster = ~class),
    lift = effect(k ~ g, family = gaussian("log")),
    risk_difference = effect(y ~ g, family = binomial(stats::make.link("identity"))),
    risk_ratio = effect(y ~ g, family = binomial("log")),
    adjusted_odds_ratio = effect(y ~ g, family = binomial(), adjust_for = ~age),
    standardised_proportion = fab(
      y ~ g, d,
      family = "binomial", adjust_for = ~band, standard = c(a = 1, b = 2, c = 3)
    ),
    given_prior = fab(k ~ g, d, prior = fab_prior(2, 1))
  )
}

# Each kind of `prior`, with a function that puts one to `use`.
priors_of_every_kind <- function() {
  north <- as.integer(radon$county) %in% 38:49
  kind <- function(formula, ..., prior = fab_prior(fab(formula, radon[!north, ], ...))) {
    list(prior = prior, use = function(prior) fab(formula, radon[north, ], prior = prior, ...))
  }
  list(
    stated = kind(radon ~ county, prior = fab_prior(1.3, 0.3, within_sd = 0.8)),
    mean = kind(
      radon ~ county, prior = fab_prior(fab(radon ~ county, radon[!north, ], covariates = ~uranium))
    ),
    proportion = kind(floor ~ county, family = "binomial"),
    median = kind(radon ~ county, quantile = 0.5)
  )
}
