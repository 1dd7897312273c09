batch <- data.frame(
  g = rep(c("a", "b", "c"), c(2, 5, 12)),
  y = c(sample_with(10.5, 1, 2), sample_with(9, 2.5, 5), sample_with(16, 1.5, 12))
)
stated <- fab_prior(10, 1.5, within_sd = 2, within_df = 6)
stated_psi <- c(10, 1.5^2, 2^2, 6)

set.seed(1)
earlier <- count_data(20)
later <- count_data(8)
kept_proportions <- fab_prior(fit_binomial(earlier))

# Counties with 4, 52, 2 and 116 homes.
counties <- c("AITKIN", "ANOKA", "COOK", "STLOUIS")
fit_homes <- function(rows, ...) fab(radon ~ county, droplevels(radon[rows, ]), ...)
north <- radon$county %in% counties
kept_radon <- fab_prior(fit_homes(!north))

ends_of <- function(fit, rows = TRUE) unname(confint(fit)[rows, , drop = FALSE])

# A stated prior --------------------------------------------------------------

test_that("a stated prior is the psi of fabtCI(), and gives the slow reference's interval", {
  expect_s3_class(stated, "fab_prior")
  samples <- split(batch$y, batch$g)
  for (level in c(0.95, 0.8)) {
    ends <- ends_of(fab(y ~ g, batch, level, prior = stated))
    for (row in 1:3) {
      y <- samples[[row]]
      expect_near(ends[row, ], fabtCI(y, stated_psi, 1 - level), 1e-7)
      expect_near(fabtCI(y, stated, 1 - level), fabtCI(y, stated_psi, 1 - level), 1e-10)
    }
  }
  slow <- sapply(samples, function(y) {
    ref_t_interval(mean(y), sd(y), length(y), 10, 1.5^2, 2^2, 6, 0.05)
  })
  fit <- fab(y ~ g, batch, prior = stated)
  expect_near(confint(fit), t(slow), 1e-6)
  expect_near(standard_ends(fit), t(sapply(samples, function(y) t.test(y)$conf.int)), 1e-10)
  rows <- as.data.frame(fit)
  expect_equal(c(rows$prior_mean, rows$prior_var), rep(c(10, 1.5^2), each = 3))
  expect_true(all(is.na(rows$note)))
  expect_near(confint(fab_estimates(rows$estimate, rows$se, rows$n, prior = stated)), t(slow), 1e-6)
})

test_that("with known standard errors, a stated prior gives Pratt's interval", {
  y <- c(-4, 0.2, 1, 9)
  se <- c(1, 0.3, 2, 0.5)
  ends <- ends_of(fab_estimates(y, se, prior = fab_prior(0.5, 0.7)))
  expect_near(ends, fabzCI(y, 0.5, 0.7^2, se^2), 1e-8)
  expect_near(ends, t(mapply(ref_z_interval, y, 0.5, 0.7^2, se^2, 0.05)), 1e-7)
  expect_near(confint(fab_estimates(y[2], se[2], prior = fab_prior(0.5, 0.7))), ends[2, ], 1e-8)
})

test_that("a mean for each group is matched by name", {
  means <- c(c = 15, unused = 0, a = 11, b = 8)
  fit <- fab(y ~ g, batch, prior = fab_prior(means, 1.5, 2, 6))
  for (group in c("a", "b", "c")) {
    psi <- replace(stated_psi, 1, means[[group]])
    expect_near(confint(fit)[group, ], fabtCI(batch$y[batch$g == group], psi), 1e-7)
  }
})

test_that("a stated prior follows the unit of measurement", {
  ends <- confint(fab(y ~ g, batch, prior = stated))
  for (unit in c(1e-100, 1e100)) {
    prior <- fab_prior(10 * unit, 1.5 * unit, 2 * unit, 6)
    expect_near(confint(fab(I(unit * y) ~ g, batch, prior = prior)) / unit, ends, 1e-7)
  }
})

test_that("a robust prior limits the cost of being far off", {
  width <- function(...) relative_widths(fab_estimates(100, 1, prior = fab_prior(0, 1, ...)))
  expect_gt(width(), 10)
  expect_lt(width(robust = TRUE), 3)
})

test_that("a stated prior for counts is on the scale of the proportion or rate", {
  d <- data.frame(g = 1:2, events = c(10, 40), trials = c(50, 200))
  for (fit_counts in list(fit_binomial, fit_poisson)) {
    fit <- fit_counts(d, prior = fab_prior(0.2, 0.1))
    expect_near(as.data.frame(fit)$prior_mean, 0.2, 0.01)
    expect_lt(max(relative_widths(fit)), 0.95)
    expect_gt(min(widths(fit_counts(d, prior = fab_prior(0.002, 0.1))) / widths(fit)), 1.1)
  }
})

# A prior from a fit ----------------------------------------------------------

test_that("a county alone, with the prior of the other 84, has its row of the whole fit", {
  for (options in list(list(), list(prior = "robust"), list(covariates = ~uranium))) {
    fit_with_options <- function(rows) do.call(fit_homes, c(list(rows), options))
    whole <- fit_with_options(TRUE)
    for (county in counties) {
      own <- radon$county == county
      alone <- fit_homes(own, prior = fab_prior(fit_with_options(!own)))
      expect_near(confint(alone), confint(whole)[county, ], 1e-6)
      row <- match(county, levels(radon$county))
      moments <- c("prior_mean", "prior_var")
      expect_near(unlist(alone[1, moments]), unlist(whole[row, moments]), 1e-6)
    }
  }
})

test_that("a county of one home, alone, has the whole range and a note", {
  alone <- as.data.frame(fit_homes(radon$county == "MAHNOMEN", prior = stated))
  expect_equal(c(alone$n, alone$lower, alone$upper), c(1, -Inf, Inf))
  expect_false(is.na(alone$note))
})

test_that("a kept prior is the maximum-likelihood one, and fabtCI() takes it", {
  others <- radon_summaries()[!levels(radon$county) %in% counties, ]
  psi <- ref_het_fit(others$mean, others$sd, others$n)
  y <- radon$radon[radon$county == "AITKIN"]
  expect_near(fabtCI(y, kept_radon), fabtCI(y, unname(psi)), 1e-5)
  expect_near(fabtCI(y, kept_radon), ends_of(fit_homes(north, prior = kept_radon), 1), 1e-7)
})

test_that("a count alone, with the prior of the others, has its row of the whole fit", {
  for (fit_counts in list(fit_binomial, fit_poisson)) {
    for (covariates in list(NULL, ~x)) {
      whole <- fit_counts(earlier, covariates = covariates)
      for (row in c(which.min(earlier$events), which.max(earlier$events))) {
        prior <- fab_prior(fit_counts(earlier[-row, ], covariates = covariates))
        expect_near(confint(fit_counts(earlier[row, ], prior = prior)), ends_of(whole, row), 1e-6)
      }
    }
  }
})

test_that("a prior is plain data, which prints in words and survives saving", {
  path <- tempfile()
  on.exit(unlink(path))
  for (prior in list(stated, kept_radon)) {
    saveRDS(prior, path)
    expect_identical(
      confint(fab(y ~ g, batch, prior = readRDS(path))), confint(fab(y ~ g, batch, prior = prior))
    )
    expect_match(printed(prior), "[Pp]rior")
    expect_match(printed(fab(y ~ g, batch, prior = prior)), "independent")
  }
  # A formula must not carry the data of the function that it was written in.
  with_large_frame <- function(large) {
    force(large)
    fab_prior(fab(radon ~ county, radon, covariates = ~uranium))
  }
  expect_lt(length(serialize(with_large_frame(numeric(1e6)), NULL)), 1e5)
})

test_that("a prior warns when it is used on the rows that it was fitted to", {
  expect_one_warning(fit_homes(!north, prior = kept_radon), "prior")
  expect_one_warning(fit_homes(rev(which(!north)), prior = kept_radon), "prior")
  expect_one_warning(fit_binomial(earlier, prior = kept_proportions), "prior")
  # The same groups with new rows are what a prior is kept for.
  expect_silent(fit_binomial(later, prior = kept_proportions))
  expect_silent(fit_homes(north, prior = kept_radon))
})

test_that("a level that the prior never saw gets the standard interval and a note", {
  set.seed(2)
  old <- transform(grouped_data(12), region = c("east", "west")[1 + g %% 2])
  new <- transform(grouped_data(3), region = c("west", "north", "east")[g])
  prior <- fab_prior(fab(y ~ g, old, covariates = ~region))
  fit <- fab(y ~ g, new, prior = prior)
  expect_near(ends_of(fit, 2), t.test(new$y[new$g == 2])$conf.int, 1e-8)
  expect_identical(is.na(as.data.frame(fit)$note), c(TRUE, FALSE, TRUE))
  # Alone, a group has the only level of its data, which must not be read as the first.
  expect_identical(ends_of(fab(y ~ g, new[new$g == 1, ], prior = prior)), ends_of(fit, 1))
})

test_that("a covariate is scaled as it was when the prior was fitted", {
  plain <- fab_prior(fit_homes(!north, covariates = ~uranium))
  scaled <- fab_prior(fit_homes(!north, covariates = ~ scale(uranium)))
  expect_same_intervals(fit_homes(north, prior = scaled), fit_homes(north, prior = plain), 1e-6)
})

# The guarantee ---------------------------------------------------------------

test_that("a group's interval keeps its bits when other groups come and go", {
  set.seed(3)
  old <- patient_rows(8)
  new <- patient_rows(8)
  population <- c(young = 5, middle = 3, old = 2)
  routes <- list(
    list(age ~ g), list(age ~ g, effect = ~arm), list(age ~ g, quantile = 0.5),
    list(age ~ g, cluster = ~household), list(y ~ g, family = "binomial"),
    list(k ~ g + offset(log(years)), family = "poisson"),
    list(y ~ g, family = "binomial", effect = ~arm),
    list(k ~ g + offset(log(years)), family = "poisson", effect = ~arm),
    list(y ~ g + offset(qlogis(risk)), family = "binomial"),
    list(k ~ g, family = "poisson", adjust_for = ~band, standard = population)
  )
  for (route in routes) {
    fit_route <- function(data, ...) do.call(fab, c(route, list(data = data, ...)))
    prior <- fab_prior(fit_route(old))
    whole <- fit_route(new, prior = prior)
    for (rows in list(3, c(2, 7, 8))) {
      part <- fit_route(new[new$g %in% rows, ], prior = prior)
      expect_identical(ends_of(part), ends_of(whole, rows), label = deparse1(route))
    }
  }
})

test_that("a mean keeps its bits among thousands of groups of its size", {
  set.seed(4)
  estimate <- rnorm(5000, 10, 2)
  se <- sqrt(rchisq(5000, 4) / 5)
  for (prior in list(stated, fab_prior(10, 1.5, 2, 6, robust = TRUE))) {
    ends <- function(rows) ends_of(fab_estimates(estimate[rows], se[rows], 5, prior = prior))
    expect_identical(ends(1:5000)[c(7, 4000), ], ends(c(7, 4000)))
  }
})

test_that("means are covered at the level with a good, a stale and an absurd prior", {
  set.seed(5)
  draws <- 2000
  estimate <- rnorm(draws, 10, 2 / sqrt(5))
  se <- 2 * sqrt(rchisq(draws, 4) / 4 / 5)
  for (prior in list(stated, fab_prior(12, 0.5, 1, 20), fab_prior(-500, 0.01, 0.01, 100))) {
    ends <- confint(fab_estimates(estimate, se, 5, level = 0.8, prior = prior))
    expect_coverage(mean(covers(ends, 10)), draws, 0.8)
  }
})

# A group for each outcome lists them all. Coverage is least just outside an end.
test_that("counts are covered at least at the level with any prior", {
  least_coverage <- function(fit, mass, most) {
    ends <- ends_of(fit)
    truths <- c(ends * (1 - 1e-7), ends * (1 + 1e-7))
    truths <- truths[truths > 0 & truths < most]
    min(vapply(truths, function(truth) sum(mass(truth)[covers(ends, truth)]), 0))
  }
  for (prior in list(fab_prior(0.2, 0.3), fab_prior(0.6, 0.1), fab_prior(1e-6, 0.01))) {
    fit <- fit_binomial(data.frame(g = 0:30, events = 0:30, trials = 30), prior = prior)
    expect_gte(least_coverage(fit, function(p) dbinom(0:30, 30, p), 1), 0.95 - 1e-9)
    fit <- fit_poisson(data.frame(g = 0:100, events = 0:100, trials = 30), prior = prior)
    expect_gte(least_coverage(fit, function(rate) dpois(0:100, 30 * rate), 1), 0.95 - 1e-9)
  }
})

test_that("the earlier period of nc.sids narrows the later one's intervals", {
  sids <- published_counts("nc-sids")
  prior <- fab_prior(fab(SID74 ~ CNTY.ID, sids, family = "poisson", exposure = BIR74))
  fit <- fab(SID79 ~ CNTY.ID, sids, family = "poisson", exposure = BIR79, prior = prior)
  expect_lte(width_ratio(fit), 0.92)
})

# What takes such a fit -------------------------------------------------------

test_that("other levels, p-values, verdicts and plots use the given prior", {
  fit <- fab(y ~ g, batch, prior = stated)
  expect_near(confint(fit, level = 0.8), confint(fab(y ~ g, batch, 0.8, prior = stated)), 1e-8)
  expect_near(fab_pvalues(fit, ends_of(fit)[, 2]), 0.05, 1e-6)
  table <- fab_compare(fit, 10)
  expect_near(c(table$lower, table$upper), confint(fit), 1e-10)
  expect_equal(table$p_value, fab_compare(fab(y ~ g, batch), 10)$p_value)
  for (type in c("intervals", "funnel")) expect_silent(on_blank_device(plot(fit, type = type)))
  expect_match(printed(summary(fab(y ~ g, batch[batch$g == "b", ], prior = stated))), "1 group")
})

test_that("the top groups and a simulation work, or are refused because of the prior", {
  or_refusal <- function(code) {
    tryCatch(code, fabint_error = function(error) {
      expect_match(conditionMessage(error), "prior")
      NULL
    })
  }
  fit <- fab(y ~ g, batch, prior = stated)
  top <- or_refusal(fab_top(fit))
  if (!is.null(top)) expect_true(top$group == "c" && top$lower < 16 && top$upper > 16)
  study <- or_refusal(fab_simulate(fit, 200, seed = 1))
  if (!is.null(study)) expect_coverage(subset(study$table, method != "bayes")$coverage, 200)
})

# Refusals --------------------------------------------------------------------

test_that("numbers that make no prior are refused", {
  expect_refusal(fab_prior(10, -1), "sd")
  expect_refusal(fab_prior(10, NA), "sd")
  expect_refusal(fab_prior(10), "sd")
  expect_refusal(fab_prior(NA_real_, 1), "mean")
  expect_refusal(fab_prior(10, 1, within_sd = -2, within_df = 6), "within_sd")
  expect_refusal(fab_prior(10, 1, within_sd = 2, within_df = -6), "within_df")
  expect_refusal(fab_prior(10, 1, robust = "yes"), "robust")
  expect_refusal(fit_binomial(later, prior = fab_prior(1.2, 0.3)), "mean")
  expect_refusal(fit_poisson(later, prior = fab_prior(-1, 0.3)), "mean")
})

test_that("means that do not name every group are refused", {
  with_means <- function(means) fab(y ~ g, batch, prior = fab_prior(means, 1.5, 2, 6))
  expect_refusal(with_means(c(a = 11, c = 15)), "\"b\"")
  expect_refusal(with_means(c(11, 8, 15)), "name")
  expect_refusal(with_means(c(a = 11, 8, c = 15)), "name")
})

test_that("a prior for another target is refused", {
  expect_refusal(fit_poisson(later, prior = kept_proportions), "prior")
  expect_refusal(fab(y ~ g, batch, prior = kept_proportions), "prior")
  expect_refusal(fabtCI(batch$y, kept_proportions), "prior")
  expect_refusal(fit_binomial(later, prior = kept_radon), "prior")
  expect_refusal(fit_homes(north, effect = ~floor, prior = kept_radon), "prior")
  expect_refusal(fit_homes(north, quantile = 0.5, prior = kept_radon), "prior")
})

test_that("routes on which a group's interval reads other groups are refused", {
  set.seed(6)
  d <- patient_rows(6)
  refused <- function(...) expect_refusal(fab(..., prior = fab_prior(0.3, 1)), "prior")
  refused(age ~ g, d, cluster = ~ I(id %% 20))
  refused(age ~ g, d, adjust_for = ~years)
  refused(y ~ g, d, family = "binomial", adjust_for = ~age)
  refused(k ~ g, d, family = "poisson", adjust_for = ~band)
  refused(age ~ g, d, variance = "common")
  refused(age ~ g, d, variance = "moderated")
  expect_refusal(fab_estimates(1:4, vcov = diag(4) + 1, prior = fab_prior(0, 1)), "prior")
})

# The classic functions -------------------------------------------------------

test_that("fabtCI() warns when the default prior more than doubles the interval", {
  y <- c(3120, 3480, 2950, 3300, 3610)
  ends <- expect_one_warning(fabtCI(y), "psi")
  expect_near(ends, c(44.6, 3545.6), 0.05)
  expect_identical(expect_silent(fabtCI(y, c(0, 100, 1, 2))), ends)
  expect_one_warning(fabtzCI(1e7, 1, 10), "psi")
  expect_silent(fabtzCI(1, 1, 10))
  # These two lie just to either side of twice the standard width.
  ratio <- function(y) diff(fabtCI(y, c(0, 100, 1, 2))) / diff(t.test(y)$conf.int)
  centre <- uniroot(function(mean) ratio(sample_with(mean, 1, 5)) - 2, c(0, 3000))$root
  expect_silent(fabtCI(sample_with(0.97 * centre, 1, 5)))
  expect_one_warning(fabtCI(sample_with(1.03 * centre, 1, 5)), "psi")
})

test_that("fabtCI() warns of names in psi that are not its own, and reads them in order", {
  y <- sample_with(101, 3, 6)
  ends <- fabtCI(y, c(100, 4, 2, 18))
  named <- expect_one_warning(fabtCI(y, c(mu = 100, tau2 = 4, a = 2, b = 18)), "s20")
  expect_identical(named, ends)
  expect_identical(expect_silent(fabtCI(y, c(mu = 100, t2 = 4, s20 = 2, nu0 = 18))), ends)
  expect_silent(fabtCI(y, hhetmodel(radon$radon, radon$county)))
})

test_that("the earlier rows are recognised among those of several years", {
  sids <- published_counts("nc-sids")
  years <- with(sids, data.frame(
    county = CNTY.ID, year = rep(c(1974, 1979), each = 100), deaths = c(SID74, SID79),
    births = c(BIR74, BIR79)
  ))
  rates <- function(formula, rows, ...) {
    fab(formula, rows, family = "poisson", exposure = births, ...)
  }
  prior <- fab_prior(rates(deaths ~ county, years[1:100, ]))
  expect_one_warning(rates(deaths ~ county + year, years, prior = prior), "these very rows")
  expect_one_warning(rates(deaths ~ year + county, years, prior = prior), "these very rows")
  expect_silent(rates(deaths ~ county + year, years[101:200, ], prior = prior))
})

test_that("a saved prior gives what a new one gives", {
  for (name in names(priors_of_every_kind())) {
    old <- readRDS(test_path("fixtures", paste0("prior-1-", name, ".rds")))
    new <- priors_of_every_kind()[[name]]
    expect_identical(printed(old), printed(new$prior))
    expect_near(confint(new$use(old)), confint(new$use(new$prior)), 1e-6)
  }
})

test_that("one named mean is for the group of that name alone", {
  prior <- fab_prior(c(A = 14), 2)
  expect_refusal(fab(count ~ spray, InsectSprays, prior = prior), "unname")
  fit <- fab(count ~ spray, InsectSprays[1:12, ], prior = prior)
  expect_equal(fit$table$prior_mean, 14)
})

test_that("fabtCI() recognises a sample that its prior was fitted to", {
  own <- radon$radon[radon$county == "ANOKA"]
  expect_one_warning(fabtCI(c(own, NA), fab_prior(fab(radon ~ county, radon))), "these very rows")
  expect_silent(fabtCI(own, fab_prior(fab(radon ~ county, radon, subset = county != "ANOKA"))))
  # A few scores of 1 to 5 can match another group's by chance.
  set.seed(1)
  scores <- data.frame(g = 1:100, y = sample(5, 400, TRUE))
  prior <- fab_prior(suppressWarnings(fab(y ~ g, scores)))
  expect_silent(fabtCI(c(2, 3, 3, 4), prior))
})

test_that("the advice for keeping the prior of adjusted counts works", {
  set.seed(3)
  years <- replicate(2, simplify = FALSE, {
    d <- data.frame(g = 1:12, age = rnorm(1200))
    transform(d, died = rbinom(1200, 1, plogis(age - 1)))
  })
  adjusted <- fab(died ~ g, years[[1]], family = "binomial", adjust_for = ~age)
  expect_refusal(fab_prior(adjusted), "predicted risks as `exposure`")
  model <- glm(died ~ age, binomial, years[[1]])
  years <- lapply(years, function(d) cbind(d, risk = predict(model, d, "response")))
  prior <- fab_prior(fab(died ~ g, years[[1]], family = "binomial", exposure = risk))
  later <- fab(died ~ g, years[[2]], family = "binomial", exposure = risk, prior = prior)
  expect_near(coef(later), with(years[[2]], rowsum(died, g) / rowsum(risk, g))[, 1], 1e-12)
})

test_that("a stated prior at its extremes gives intervals or a refusal, on every route", {
  is_alone <- function(request) {
    request$source == "rows" && request$variance == "separate" && !has_slopes(request)
  }
  expect_of_requests(chosen = is_alone, function(request, rows) {
    for (sd in c(1e-100, 1e6, 1e100)) {
      table <- fit_of_request(request, rows, prior = fab_prior(0.3, sd, within_sd = 1))$table
      stopifnot(table$lower <= table$upper)
    }
  })
  vague <- fab_prior(0, 1e100, within_sd = 1e-100)
  expect_refusal(fab(radon ~ county, radon, quantile = 0.5, prior = vague), "at most 1e150 times")
})
