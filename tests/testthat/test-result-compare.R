test_that("a far group is found by the standard test, whatever its FAB p-value", {
  set.seed(1)
  g <- rep(1:20, each = 30)
  y <- rnorm(600) + 2 * (g == 1)
  fit <- fab(y ~ g)
  table <- fab_compare(fit)
  p <- as.vector(tapply(y, g, function(own) t.test(own, mu = mean(y))$p.value))
  expect_identical(class(table), "data.frame")
  expect_named(table, c(
    "g", "group", "estimate", "lower", "upper", "reference", "p_value", "p_adjusted", "verdict",
    "level", "n", "note", "standard_lower", "standard_upper", "adjust", "limit_lower", "limit_upper"
  ))
  expect_equal(table$p_value, p)
  expect_equal(table$p_adjusted, p.adjust(p, "holm"))
  expect_identical(table$verdict[1], factor("higher", c("lower", "unclear", "higher")))
  expect_match(printed(summary(fit)), "Higher: 1 group \\(\"1\"\\)")
  by_fab <- fab_compare(fit, 0.3, adjust = "none", level = 0.8, method = "fab")
  expect_identical(by_fab$verdict == "unclear", by_fab$lower <= 0.3 & 0.3 <= by_fab$upper)
  reversed <- fab_compare(fit, transform = function(x) exp(-x))
  expect_equal(
    reversed[c("lower", "reference")], exp(-table[c("upper", "reference")]), ignore_attr = TRUE
  )
  expect_identical(as.integer(reversed$verdict), 4L - as.integer(table$verdict))
  expect_refusal(fab_compare(fit, 1:3), "`reference` must have length")
  expect_refusal(fab_compare(fit, adjust = "tukey"), "`adjust`")
})

test_that("the default reference is 1 for a ratio, 0 for an effect, or the overall value", {
  set.seed(2)
  d <- patient_rows()
  reference <- function(fit, ...) unique(fab_compare(fit, ...)$reference)
  found <- vapply(count_kind_fits(d), reference, 0)
  rate <- sum(d$k) / sum(d$years)
  expected <- c(
    binomial = mean(d$y), poisson = rate, odds_ratio = 1, rate_ratio = 1, known_risk = 1,
    adjusted_proportion = mean(d$y), indirect_rate = rate,
    direct_rate = sum(c(0.5, 0.3, 0.2) * tapply(d$k, d$band, sum) / tapply(d$years, d$band, sum)),
    clustered_proportion = mean(d$y), clustered_rate = rate,
    survey_proportion = weighted.mean(d$y, d$weight),
    survey_rate = sum(d$weight * d$k) / sum(d$weight * d$years)
  )
  expect_near(found, expected[names(found)], 1e-6)
  expect_equal(reference(fab(age ~ g, d, effect = ~arm)), 0)
  expect_equal(reference(fab(lm(age ~ factor(g), d))), 0)
  expect_equal(reference(fab(age ~ g, d, adjust_for = ~years)), mean(d$age))
  expect_equal(reference(fab_estimates(1:3, c(1, 1, 0.5))), 2.5)
  upper <- fab(age ~ arm + g, d, quantile = 0.8)
  expect_equal(reference(upper, by = ~arm), as.vector(tapply(d$age, d$arm, quantile, 0.8)))
  expect_match(printed(summary(upper, by = ~arm)), "overall value of each arm")
  expect_equal(reference(fab(lm(age ~ 0 + factor(g), d)), "overall"), mean(d$age))
  expect_refusal(fab_compare(upper, "control"), "numbers or \"overall\"")
  expect_refusal(fab_compare(upper, transform = 100), "must be a function")
})

test_that("rows without data get no verdict", {
  d <- data.frame(g = 1:4, period = c(1, 1, 1, 2), y = c(1, 2, 30, 0), n = c(40, 40, 40, 0))
  table <- fab_compare(fab(cbind(y, n - y) ~ g + period, d, family = "binomial"), by = ~period)
  expect_equal(table$reference, c(rep(33 / 120, 3), NA))
  expect_equal(as.character(table$verdict), c("lower", "lower", "higher", "unclear"))
})

test_that("further levels add their verdicts, and leave the intervals at the first", {
  fit <- fab_estimates(c(0, 2.5, 3.5, -3.5), 1)
  table <- fab_compare(fit, 0, adjust = "none", level = c(0.95, 0.998))
  expect_equal(as.character(table$verdict), c("unclear", "higher", "higher", "lower"))
  expect_equal(as.character(table$verdict_99.8), c("unclear", "unclear", "higher", "lower"))
  expect_equal(table[c("lower", "upper")], fit$table[c("lower", "upper")])
})
