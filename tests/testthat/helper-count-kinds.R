trial_counts <- function(sites = 12, n = 60) {
  d <- data.frame(site = rep(seq_len(sites), each = 2), arm = c("control", "new"))
  d$n <- n + seq_len(nrow(d))
  d$x <- d$site %% 3
  transform(d, y = rbinom(nrow(d), d$n, c(0.3, 0.2)))
}

fit_odds_ratio <- function(data, ...) {
  fab(cbind(y, n - y) ~ site, data, family = "binomial", effect = ~arm, ...)
}

fit_rate_ratio <- function(data, ...) {
  fab(y ~ site + offset(log(n)), data, family = "poisson", effect = ~arm, ...)
}

patient_rows <- function(units = 12, n = 40) {
  d <- data.frame(g = rep(seq_len(units), each = n), id = seq_len(units * n))
  d$age <- rnorm(nrow(d)) + d$g %% 3 / 2
  d$band <- cut(d$age, c(-Inf, 0, 1, Inf), c("young", "middle", "old"))
  d$risk <- plogis(d$age - 1)
  d$years <- runif(nrow(d), 1, 3)
  d$household <- (d$id + 1) %/% 2
  d$arm <- d$id %% 2
  d$x <- d$g %% 4
  d$weight <- 1 + d$id %% 5
  transform(d, y = rbinom(nrow(d), 1, d$risk), k = rpois(nrow(d), d$years * d$risk))
}

# A fit of each kind of count, from patient_rows().
count_kind_fits <- function(d, ...) {
  yes_no <- function(data = d, ...) fab(y ~ g, data, family = "binomial", ...)
  rate <- function(data = d, ...) fab(k ~ g + offset(log(years)), data, family = "poisson", ...)
  fits <- list(
    binomial = yes_no(...), poisson = rate(...),
    odds_ratio = yes_no(effect = ~arm, ...), rate_ratio = rate(effect = ~arm, ...),
    known_risk = fab(y ~ g + offset(qlogis(risk)), d, family = "binomial", ...),
    adjusted_proportion = yes_no(adjust_for = ~age, ...),
    indirect_rate = rate(adjust_for = ~band, ...),
    direct_rate = rate(adjust_for = ~band, standard = c(young = 5, middle = 3, old = 2), ...),
    clustered_proportion = yes_no(cluster = ~household, ...),
    clustered_rate = rate(cluster = ~ I(id %% 20), ...)
  )
  if (requireNamespace("survey", quietly = TRUE)) {
    design <- survey::svydesign(~household, weights = ~weight, data = d)
    fits <- c(fits, list(survey_proportion = yes_no(design, ...), survey_rate = rate(design, ...)))
  }
  fits
}
