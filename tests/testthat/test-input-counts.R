test_that("every form of a binomial response gives one result", {
  set.seed(1)
  d <- count_data(8, 12)
  fit <- fit_binomial(d)
  rows <- data.frame(g = rep(d$g, d$trials))
  rows$y <- as.numeric(sequence(d$trials) <= d$events[rows$g])
  rows <- rows[sample(nrow(rows)), ]
  rows$f <- factor(rows$y, 0:2, c("no", "yes", "unused"))
  d$both <- cbind(d$events, d$trials - d$events)
  split <- rbind(transform(d, events = 0, trials = 0), d)
  for (other in list(
    fab(y ~ g, rows, family = "binomial"), fab(y > 0 ~ g, rows, family = binomial),
    fab(f ~ g, rows, family = binomial("probit")), rows |> fab(y ~ g, family = "binom"),
    fab(both ~ g, d, family = "binomial"), fit_binomial(split), fit_binomial(d, prior = "robust"),
    fit_binomial(transform(d, events = events / trials * 0.1 * trials * 10))
  )) {
    expect_identical(other$table, fit$table)
  }
  expect_equal(fit$table[c("n", "events")], data.frame(n = d$trials, events = d$events))
  expect_equal(unname(coef(fit)), d$events / d$trials)
  only_second <- data.frame(g = four, f = factor("yes", c("no", "yes")))
  expect_equal(unname(coef(fab(f ~ g, only_second, family = "binomial"))), rep(1, 4))
})

test_that("every form of an exposure gives one result, in its unit", {
  set.seed(2)
  d <- count_data(8)
  fit <- fit_poisson(d)
  expect_identical(fab(events ~ g, d, family = "poisson", exposure = trials)$table, fit$table)
  d$logged <- log(d$trials)
  expect_same_intervals(fab(events ~ g + offset(logged), d, family = "poisson"), fit)
  for (unit in c(1e-100, 1e100)) {
    scaled <- fab(events ~ g, d, family = "poisson", exposure = trials * unit)
    expect_near(confint(scaled) * unit, confint(fit), 1e-8)
  }
  expect_equal(fab(1:12 ~ four, family = "poisson")$table$n, rep(3, 4))
  expect_equal(fab(1:12 ~ four, family = "poisson", exposure = 2)$table$n, rep(6, 4))
  d$trials[2] <- NA
  kept <- fab(events ~ g, d, family = "poisson", exposure = trials, subset = g < 8)
  expect_identical(kept$table, fit_poisson(d[c(1, 3:7), ])$table)
  expect_match(printed(kept), "Dropped: 1 row")
})

test_that("bad counts get an error that names the rows", {
  d <- data.frame(g = 1:5, events = c(3, 4, 0, 9, 2), trials = 10)
  with_value <- function(column, value) replace(d, column, list(replace(d[[column]], 4, value)))
  for (fit in list(fit_binomial, fit_poisson)) {
    expect_refusal(fit(with_value("events", -1)), "zero or more, but is -1 in row 4")
    expect_refusal(fit(with_value("events", 2.5)), "whole number, but is 2.5 in row 4")
    expect_refusal(fit(with_value("events", Inf)), "infinite in row 4")
    expect_refusal(fit(with_value("events", "<5")), "\"<5\" in row 4. A suppressed count")
    expect_refusal(fit(with_value("trials", "*")), "`trials`.* in row 4")
    expect_refusal(fit(with_value("trials", "1,200")), "thousands")
    expect_refusal(fit(transform(with_value("trials", "*"), trials = factor(trials))), "row 4")
    expect_refusal(fit(d, covariates = ~events), "must not use `events`")
    expect_s3_class(fit(transform(d, trials = 10:14), covariates = ~trials), "fab")
  }
  expect_refusal(fit_binomial(with_value("events", 11)), "row 4. The events cannot be more")
  expect_refusal(fit_binomial(with_value("trials", 1e16)), "at most 1e15 trials")
  expect_refusal(fit_poisson(with_value("trials", 0)), "that has events, but is 0 in row 4")
  expect_refusal(fit_poisson(with_value("trials", -2)), "zero or more, but is -2 in row 4")
  expect_refusal(fab(events / trials ~ g, d, family = "binomial"), "row 1, 2, 4, 5. A proportion")
  expect_refusal(fab(events ~ g, d, family = "binomial"), "must be 0 or 1.*cbind")
  expect_refusal(fab(letters[g] ~ g, d, family = "binomial"), "spelling")
  expect_refusal(fab(events ~ g, d, family = "poisson", exposure = "trials"), "without quotes")
})

test_that("arguments that have no method together are refused", {
  d <- data.frame(g = four, y = 1:12, n = 20)
  expect_refusal(fab(y ~ g, d, family = quasipoisson), "overdispersed")
  expect_refusal(fab(y ~ g, d, family = Gamma), "`family` must be one of")
  expect_refusal(fab(y ~ g, d, exposure = n), "`exposure` without family")
  expect_refusal(fab(y ~ g + offset(log(n)), d), "offset")
  expect_refusal(fab(y ~ g + offset(log(n)), d, family = poisson, exposure = n), "once")
  expect_refusal(fab(y ~ g, d, family = poisson, variance = "common"), "no method")
  expect_refusal(fab(y ~ g, d, family = poisson, quantile = 0.5), "no method")
  expect_refusal(fab(cbind(y, n) ~ g, d), "add family = \"binomial\"")
  expect_refusal(fab(factor(y > 3) ~ g, d), "add family = \"binomial\"")
  expect_identical(fab(y ~ g, d, family = gaussian)$table, fab(y ~ g, d)$table)
})

test_that("print says when rows vary more than the family allows, and only then", {
  skip_on_cran()
  set.seed(3)
  says <- function(fit) grepl("overdispersion", printed(fit))
  d <- data.frame(g = rep(1:15, 6), trials = rep(c(5, 50, 400), 30))
  for (fit in list(fit_binomial, fit_poisson)) {
    d$events <- rbinom(90, d$trials, rbeta(90, 4, 12))
    expect_true(says(fit(d)))
    expect_lte(sum(replicate(100, says(fit(transform(d, events = rbinom(90, trials, 0.02)))))), 2)
  }
  expect_false(says(fab(rbinom(600, 1, 0.4) ~ rep(1:300, 2), family = "binomial")))
  one_odd <- data.frame(g = rep(1:300, each = 4), events = c(5, 45, 5, 45, rpois(1196, 25)))
  fit <- expect_one_warning(fab(events ~ g, one_odd, family = "poisson"), "rows within .1. vary")
  expect_identical(grep("vary too much", fit$table$note), 1L)
})

test_that("a 0/1 response without `family` gets a pointer to it", {
  y <- rep(c(0, 1, 1, 0, 0, 1), 2)
  expect_match(printed(fab(y ~ four)), "Add family = \"binomial\"")
  expect_no_match(printed(fab(replace(y, 12, 0.5) ~ four)), "binomial")
})
