test_that("the case mix counts every trial of a row", {
  set.seed(1)
  d <- expand.grid(age = c(-1, 0, 2), g = 1:8)
  d$n <- c(60, 10, 4) + d$g * c(-4, 1, 1)
  d$y <- rbinom(24, d$n, plogis(d$age - 1.5 + rnorm(8, 0, 0.3)[d$g]))
  table <- as.data.frame(fab(cbind(y, n - y) ~ g, d, family = "binomial", adjust_for = ~age))
  model <- glm(cbind(y, n - y) ~ 0 + age + factor(g), binomial, d, epsilon = 1e-12)
  score <- coef(model)[["age"]] * d$age
  at_mix <- function(shift) colSums(d$n * plogis(outer(score, shift, "+"))) / sum(d$n)
  expect_near(table$estimate, at_mix(coef(model)[-1]), 1e-6)
  for (g in 1:2) {
    own <- d$g == g
    law <- reference_trials_log_c(rep(plogis(score[own]), d$n[own]))
    ends <- at_mix(reference_equal_tailed_ends(law, sum(d$y[own]), 0.05))
    expect_near(c(table$standard_lower[g], table$standard_upper[g]), ends, 1e-6)
  }
  # Expected events are those at the one shift that gives everyone the overall proportion.
  overall <- uniroot(function(x) at_mix(x) - sum(d$y) / sum(d$n), c(-9, 9), tol = 1e-12)$root
  expect_near(table$expected, rowsum(d$n * plogis(score + overall), d$g), 1e-5)
})

test_that("groups with everyone's case mix keep their crude proportions, whatever the slope", {
  set.seed(2)
  d <- expand.grid(age = c(-1, 0, 2), g = 1:8)
  d$n <- c(30, 12, 4) * (1 + d$g %% 3)
  d$y <- rbinom(24, d$n, plogis(d$age - 0.5))
  fit <- fab(cbind(y, n - y) ~ g, d, family = "binomial", adjust_for = ~age)
  expect_near(coef(fit), rowsum(d$y, d$g) / rowsum(d$n, d$g), 1e-6)
})

test_that("a law of many trials is exact, whatever the risks", {
  # The last has two kinds of trial, and almost no variance where one is used up.
  kinds <- list(plogis(seq(-4, 1, length.out = 12)), rep(0.2, 12), rep(c(1e-9, 1 - 1e-6), 6))
  for (risk in kinds) {
    d <- data.frame(g = 1, y = 0, risk, times = 350 + 1:12)
    fit <- suppressWarnings(fab(y ~ g, d, family = "binomial", exposure = risk, frequency = times))
    log_c <- reference_trials_log_c(rep(risk, d$times))
    outcomes <- seq_along(log_c) - 1
    some <- c(1, 17, 300, 2136 + -1:1, 3000, max(outcomes) - 1)
    groups <- list(events = some, n = max(outcomes) + 0 * some, ratios_before = 0)
    groups$ratios <- fit$groups$ratios
    found <- count_intervals(count_procedure(count_distributions[["by_ratios"]], groups), 0.05)
    expected <- vapply(some, reference_equal_tailed_ends, c(0, 0), log_c = log_c, alpha = 0.05)
    expect_near(log(found$value), c(t(expected)), 1e-8)
  }
})

test_that("a fit does not grow with its trials, and one risk gives binom.test()", {
  d <- expand.grid(y = 0:1, risk = c(0.1, 0.3, 0.6), g = 1:4)
  fit_of <- function(times, risks = d$risk) {
    fab(y ~ g, d, family = "binomial", exposure = risks, frequency = times * (2 - y))
  }
  expect_lt(object.size(fit_of(1e6)), 1.5 * object.size(fit_of(1e3)))
  table <- as.data.frame(fit_of(1e7, rep(0.25, 24)))
  ends <- c(table$standard_lower[1], table$standard_upper[1])
  expect_near(ends / 4, c(binom.test(3e7, 9e7)$conf.int), 1e-11)
  expect_refusal(fit_of(2e7), "at most 1e8 trials")
})
