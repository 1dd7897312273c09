# Ten groups of 30 households of 4 rows. Group 1 has no events, group 2 lies far from the rest, and
# the households of group 3 vary less than independent rows would.
household_rows <- function() {
  d <- expand.grid(member = 1:4, home = 1:30, g = 1:10)
  d$household <- d$home + 30 * (d$g - 1)
  d$weight <- 1 + d$home %% 4
  d$years <- d$member * (1 + d$g %% 3) / 2
  d$band <- c("young", "young", "middle", "old")[d$member]
  d$years[d$band == "old"] <- d$g[d$band == "old"] / 2
  risk <- c(-Inf, 3, rnorm(8, 0.5, 0.3))[d$g] + rnorm(300, 0, 0.7)[d$household]
  d$y <- ifelse(d$g == 3, d$member > 2 | d$member == 2 & d$home < 4, rbinom(1200, 1, plogis(risk)))
  d$k <- rpois(1200, d$years * exp(risk / 2 - 1))
  d$k[d$g == 3] <- 1 + (d$home[d$g == 3] < 4)
  d
}

# Ten groups that are seen in the same 30 households. All but the first have the same outcomes, of
# which half are shuffled between rows of one weight. So the first one's prior finds no spread.
shared_household_rows <- function() {
  d <- expand.grid(member = 1:4, household = 1:30, g = 1:10, years = 0.5)
  d$weight <- 1 + d$household %% 4
  risk <- 1.5 - (d$g == 1) + rnorm(30)[d$household]
  outcomes <- cbind(y = rbinom(1200, 1, plogis(risk)), k = rpois(1200, exp(risk / 2 - 1.5)))
  source <- c(1:120, rep(121:240, 9))
  moved <- d$member > 2 & d$g > 1
  source[moved] <- ave(source[moved], d$g[moved], d$weight[moved], FUN = sample)
  cbind(d, outcomes[source, ])
}

household_design <- function(d) {
  testthat::skip_if_not_installed("survey")
  survey::svydesign(~household, weights = ~weight, data = d)
}

# A ratio of weighted totals, with each household's part in its error. With equal households the
# jackknife is this linearisation. A survey counts all its `sampled` households, in any group.
household_ratio <- function(own, events, size, weight, sampled) {
  total <- sum(weight * size)
  ratio <- sum(weight * events) / total
  errors <- c(rowsum(weight * (events - ratio * size), own$household)) / total
  list(
    ratio = ratio, errors = errors, variance = sampled / (sampled - 1) * sum(errors^2),
    df = length(errors) - 1, kish = total^2 / sum(weight^2 * size)
  )
}

proportion_bounds <- function(own, weight = 1, sampled = 30) {
  p <- household_ratio(own, own$y, rep(1, nrow(own)), weight, sampled)
  c(p["errors"], reference_proportion_bounds( # nolint: object_usage_linter.
    p$ratio, p$variance, p$df, nrow(own), p$kish
  ))
}

rate_bounds <- function(own, weight = 1, sampled = 30) {
  r <- household_ratio(own, own$k, own$years, weight, sampled)
  c(r["errors"], reference_rate_bounds( # nolint: object_usage_linter.
    r$ratio, r$variance, r$df, r$kish
  ))
}

band_shares <- c(middle = 0.3, old = 0.2, young = 0.5)

fit_rates <- function(data, ...) {
  quiet_fab(k ~ g + offset(log(years)), data, family = "poisson", ...)
}

# How each kind is fitted, and one group's bounds from its own rows and the number of households.
bound_kinds <- list(
  "clustered proportions" = list(
    fit = function(d, ...) fab(y ~ g, d, family = "binomial", cluster = ~household, ...),
    bounds = function(own, sampled) proportion_bounds(own)
  ),
  "clustered rates" = list(
    fit = function(d, ...) fit_rates(d, cluster = ~household, ...),
    bounds = function(own, sampled) rate_bounds(own)
  ),
  "survey proportions" = list(
    fit = function(d, ...) fab(y ~ g, household_design(d), family = "binomial", ...),
    bounds = function(own, sampled) proportion_bounds(own, own$weight, sampled)
  ),
  "survey rates" = list(
    fit = function(d, ...) fit_rates(household_design(d), ...),
    bounds = function(own, sampled) rate_bounds(own, own$weight, sampled)
  ),
  "direct rates" = list(
    fit = function(d, ...) fit_rates(d, adjust_for = ~band, standard = band_shares, ...),
    bounds = function(own, sampled) {
      reference_direct_bounds(rowsum(own$k, own$band), rowsum(own$years, own$band), band_shares)
    }
  )
)

# The FAB ends of some rows of a kind's fit, without the widening for skewness, which
# test-family-tails.R tests.
unwidened_ends <- function(fit, rows, level) {
  fit$procedure$skewness <- NULL
  confint(replace(fit, "level", 0.999), rows, level)
}

# The reference's bounds and priors for some rows.
slow_rows <- function(name, d, rows) {
  households <- max(d$household)
  bounds <- unname(lapply(split(d, d$g), bound_kinds[[name]]$bounds, households))
  groups <- as.data.frame(t(sapply(bounds, `[[`, "tells")))
  priors <- if (households > 30) {
    lapply(rows, reference_bound_prior, groups = groups) # nolint: object_usage_linter.
  } else {
    lapply(
      rows, reference_shared_bound_prior, # nolint: object_usage_linter.
      groups = groups, correlation = cor(sapply(bounds, `[[`, "errors")),
      proportion = grepl("proportions", name)
    )
  }
  list(bounds = bounds[rows], priors = priors)
}

slow_ends <- function(slow, level) {
  ends <- reference_bound_ends # nolint: object_usage_linter.
  t(mapply(ends, slow$bounds, slow$priors, 1 - level))
}

# The table has the prior on the scale of the estimate, and its variance by the delta method.
expect_slow_priors <- function(table, slow) {
  centre <- sapply(slow$priors, `[[`, "centre")
  root <- slow$bounds[[1]]$root
  step <- 1e-5 * table$prior_mean
  slope <- (root(table$prior_mean + step) - root(table$prior_mean - step)) / (2 * step)
  expect_near( # nolint: object_usage_linter.
    c(root(table$prior_mean), table$prior_var * slope^2),
    c(centre, sapply(slow$priors, `[[`, "tau2")), 1e-7
  )
}

for (name in names(bound_kinds)) {
  set.seed(1)
  d <- household_rows()
  # The three odd groups, and one near the centre of its prior.
  rows <- c(1:3, 9)
  slow <- slow_rows(name, d, rows)

  test_that(paste("the priors and ends of", name, "equal the slow reference's"), {
    fit <- bound_kinds[[name]]$fit(d)
    expect_slow_priors(as.data.frame(fit)[rows, ], slow)
    for (level in c(0.5, 0.8, 0.95, 0.99)) {
      expect_near(unwidened_ends(fit, rows, level), slow_ends(slow, level), 1e-7)
    }
  })

  test_that(paste("at low levels the ends of", name, "are in order, and the reference's"), {
    for (level in c(0.1, 0.01)) {
      fit <- bound_kinds[[name]]$fit(d, level = level)
      expect_true(all(fit$table$lower <= fit$table$upper))
      expect_near(unwidened_ends(fit, rows, level), slow_ends(slow, level), 1e-7)
    }
  })
}

for (name in names(bound_kinds)[1:4]) {
  test_that(paste(name, "in shared households have priors free of their own error"), {
    set.seed(2)
    d <- shared_household_rows()
    slow <- slow_rows(name, d, 1)
    fit <- bound_kinds[[name]]$fit(d)
    expect_slow_priors(as.data.frame(fit)[1, ], slow)
    for (level in c(0.8, 0.95)) {
      expect_near(unwidened_ends(fit, 1, level), slow_ends(slow, level), 1e-7)
    }
  })
}

test_that("under a normal prior, the reference for normal bounds is Pratt's interval", {
  bounds <- list(at = function(tail, side) 2 - side * 0.5 * qnorm(tail), root = identity, most = 1)
  prior <- list(centre = 1, noise = 0.5, sds = 0.7, weights = 1)
  for (alpha in c(0.01, 0.2, 0.9)) {
    expected <- ref_z_interval(2, 1, 0.7^2, 0.5^2, alpha)
    expect_near(reference_bound_ends(bounds, prior, alpha), expected, 1e-9)
  }
})

test_that("a cluster without trials adds no degree of freedom", {
  set.seed(4)
  d <- data.frame(g = rep(1:4, each = 30), id = 1:120, n = c(0, rep(8, 29)))
  d$y <- rbinom(120, d$n, runif(120))
  table <- as.data.frame(fab(cbind(y, n - y) ~ g, d, family = "binomial", cluster = ~id))
  expect_equal(table$df, rep(28, 4))
  expect_near(table$se, with(d[d$n > 0, ], tapply(y / n, g, sd)) / sqrt(29), 1e-10)
})

test_that("a direct rate's expected count is its exposure at each stratum's pooled rate", {
  set.seed(5)
  d <- expand.grid(band = names(band_shares), g = 1:8, stringsAsFactors = FALSE)
  d$years <- runif(24, 50, 1000)
  d$k <- rpois(24, d$years * c(0.05, 0.2, 0.01))
  years <- matrix(d$years, 3)
  pooled <- rowSums(matrix(d$k, 3)) / rowSums(years)
  table <- as.data.frame(bound_kinds[["direct rates"]]$fit(d))
  expect_near(table$expected, colSums(years * pooled), 1e-9)
})

test_that("a domain without degrees of freedom counts Kish's number of clusters as its trials", {
  skip_if_not_installed("survey")
  # Domain 1 has one cluster in each of three strata, with 1/6, 2/6 and 3/6 of its weight.
  d <- expand.grid(member = 1:4, place = 1:6, stratum = 1:3)
  d$g <- c(1, 2, 2, 3, 3, 3)[d$place]
  d$y <- as.numeric(d$member <= 1 + (d$stratum + d$place) %% 3)
  design <- survey::svydesign(~place, strata = ~stratum, weights = ~stratum, data = d, nest = TRUE)
  trials <- 6^2 / sum((1:3)^2)
  events <- trials * with(d[d$g == 1, ], weighted.mean(y, stratum))
  expected <- qbeta(c(0.025, 0.975), events + 0:1, trials - events + 1:0)
  expect_near(standard_ends(fab(y ~ g, design, family = "binomial"))[1, ], expected, 1e-9)
})
