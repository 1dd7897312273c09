fit <- fab(radon ~ county, radon)

test_that("the table has the promised columns", {
  expect_identical(names(as.data.frame(fit))[1:12], c(
    "group", "n", "estimate", "se", "df", "lower", "upper", "standard_lower",
    "standard_upper", "prior_mean", "prior_var", "note"
  ))
  expect_equal(coef(fit), c(tapply(radon$radon, radon$county, mean)))
  expect_identical(nobs(fit), 919L)
})

test_that("confint() is shaped like that of lm, at any level", {
  model <- lm(radon ~ 1, radon, subset = county == "ANOKA")
  for (level in c(0.5, 0.9, 0.999)) {
    expected <- confint(model, level = level)
    rownames(expected) <- "ANOKA"
    expect_equal(confint(fit, "ANOKA", level, "standard"), expected)
    expect_equal(confint(fit, level = level), confint(fab(radon ~ county, radon, level)))
  }
  expect_identical(confint(fit, -(3:85)), confint(fit, c("AITKIN", "ANOKA")))
  expect_refusal(confint(fit, "Atlantis"), "Atlantis")
  expect_refusal(confint(fit, 86), "1 to 85")
  expect_refusal(confint(fit, levl = 0.9), "misspelling")
})

test_that("Bayes intervals follow the paper's formula", {
  anoka <- radon_summaries()[2, ]
  precision <- 1 / 0.1076509 + anoka$n / anoka$sd^2
  centre <- (1.3302017 / 0.1076509 + anoka$mean * anoka$n / anoka$sd^2) / precision
  expected <- centre + qt(c(0.025, 0.975), anoka$n - 1) / sqrt(precision)
  expect_near(confint(fit, "ANOKA", method = "bayes"), expected, 1e-7)
  few <- fab(extra ~ group, sleep, subset = group == 1)
  expect_equal(confint(few, method = "bayes"), confint(few, method = "standard"))
})

test_that("print() takes one screen, and reports losses too", {
  set.seed(1)
  expect_lte(length(capture.output(print(fab(y ~ g, grouped_data(3000, 1:3))))), 24)
  expect_match(printed(fit), "75 of 82 groups, wider in 7")
  expect_match(printed(fit), "3 groups.*one observation")
  apart <- fab(y ~ g, data.frame(g = 1:3, y = c(0, 0.1, 50) + sin(1:15)))
  expect_match(printed(apart), paste("at worst", signif(max(relative_widths(apart)), 3)))
  expect_match(printed(fab(I(radon + 1e9) ~ county, radon)), "1000000000.66")
  expect_match(printed(fab(I(radon * 1e-50) ~ county, radon)), "6.60e-51")
})

test_that("summary() shows where FAB does worst", {
  worst <- fit$table$group[which.max(relative_widths(fit))]
  expect_match(printed(summary(fit)), paste("widest.*", worst))
  expect_identical(summary(fit)$widths$narrower, 75L)
})

test_that("tidy() and glance() use broom's names", {
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit, conf.level = 0.9)
  expect_identical(tidied$term, levels(radon$county))
  expect_identical(tidied$conf.high, unname(confint(fit, level = 0.9)[, 2]))
  expect_identical(tidied$p.value, unname(fab_pvalues(fit)))
  expect_null(generics::tidy(fit, conf.int = FALSE)$conf.low)
  glanced <- generics::glance(fit)
  expect_identical(c(glanced$nobs, glanced$n.narrower), c(919L, 75L))
})

test_that("update() refits", {
  fit <- fab(radon ~ county, radon)
  expect_same_intervals(update(fit, level = 0.8), fab(radon ~ county, radon, 0.8))
  unlogged <- expect_one_warning(update(fit, exp(.) ~ .), "skewed")
  expect_same_intervals(unlogged, quiet_fab(exp(radon) ~ county, radon))
})

test_that("an argument that would be ignored, or lacks its quotes, is refused", {
  fit <- fab(radon ~ county, radon)
  expect_refusal(summary(fit, level = 0.5), "no argument `level`")
  expect_refusal(as.data.frame(fit, level = 0.5), "confint")
  expect_identical(data.frame(fit, stringsAsFactors = FALSE), fit$table)
  expect_refusal(plot(fit, xlim = 0:1), "`limits`")
  expect_refusal(fab(radon ~ county, radon, prior = robust), "quotes")
  expect_refusal(fab(radon ~ county, radon, covariates = uranium), "~ x")
  skip_if_not_installed("generics")
  expect_refusal(generics::tidy(fit, conf.levl = 0.5), "`conf.level`")
  expect_identical(generics::tidy(fit, exponentiate = TRUE)$conf.low, exp(fit$table$lower))
})

test_that("a misspelt argument to any method is noticed", {
  study <- fab_simulate(fit, 2, seed = 1)
  expect_refusal(coef(fit, tpye = 1), "tpye")
  expect_refusal(print(fit, digts = 1), "`digits`")
  expect_refusal(print(summary(fit), digts = 1), "`digits`")
  expect_refusal(as.data.frame(study, rownames = 1), "`row.names`")
  expect_one_warning(nobs(fit, everything = TRUE), "ignored")
  on_blank_device({
    expect_refusal(plot(fit, limts = 0:1), "`limits`")
    expect_refusal(plot(study, wich = "width"), "`which`")
  })
  expect_refusal(fab_pvalues(fit, c(rev(coef(fit))[-1], Atlantis = 1)), "lacks")
})

test_that("a one-sided bound is that of t.test(), binom.test() or poisson.test()", {
  set.seed(1)
  data <- grouped_data()
  counts <- count_data()
  for (side in c("lower", "upper")) {
    for (level in c(0.95, 0.3)) {
      bound <- function(test, ...) {
        test(..., alternative = c(lower = "greater", upper = "less")[[side]], conf.level = level)
      }
      own <- function(fit) confint(fit, 2, level, side = side)
      expect_near(own(fab(y ~ g, data)), bound(t.test, data$y[data$g == 2])$conf.int, 1e-10)
      with(counts[2, ], {
        expect_near(own(fit_binomial(counts)), bound(binom.test, events, trials)$conf.int, 1e-9)
        expect_near(own(fit_poisson(counts)), bound(poisson.test, events, trials)$conf.int, 1e-9)
      })
    }
  }
  # All five values fall above a median once in 32 times.
  lower <- confint(fab(y ~ g, data, quantile = 0.5), side = "lower")
  expect_near(lower, cbind(tapply(data$y, data$g, min), Inf), 1e-12)
  expect_identical(colnames(lower), c("5 %", "100 %"))
})

test_that("one-sided bounds, and all intervals at once, cover at the level", {
  skip_unless_simulating()
  set.seed(2)
  truth <- c(3, rnorm(7, 0, 0.2))
  g <- rep(1:8, each = 6)
  covered <- replicate(1000, {
    fit <- fab(y ~ g, list(y = rnorm(48, truth[g]), g = g))
    c(
      all(covers(confint(fit, adjust = "bonferroni"), truth)),
      covers(confint(fit, side = "lower"), truth), covers(confint(fit, side = "upper"), truth)
    )
  })
  expect_coverage(rowMeans(covered), 1000)
  fit <- fab(radon ~ county, radon)
  expect_near(confint(fit, 1:2, adjust = "bonferroni"), confint(fit, 1:2, 1 - 0.05 / 85), 1e-9)
  expect_refusal(confint(fit, level = 1 - 1e-7, adjust = "bonferroni"), "below 1e-8")
})

test_that("standard p-values and the statistic are those of the standard tests", {
  fit <- fab(radon ~ county, radon)
  test <- t.test(radon$radon[radon$county == "ANOKA"], mu = 0.7)
  expect_near(fab_pvalues(fit, 0.7, "standard")[c("ANOKA", "MURRAY")], c(test$p.value, 1), 1e-10)
  set.seed(4)
  counts <- count_data()
  tails <- with(counts, cbind(pbinom(events, trials, 0.3), 1 - pbinom(events - 1, trials, 0.3)))
  expected <- pmin(1, 2 * apply(tails, 1, min))
  expect_near(fab_pvalues(fit_binomial(counts), 0.3, "standard"), expected, 1e-9)
  y <- radon$radon[radon$county == "ANOKA"]
  medians <- fab_pvalues(fab(radon ~ county, radon, quantile = 0.5), 0.6, "standard")
  expect_near(medians["ANOKA"], binom.test(sum(y < 0.6), 52)$p.value, 1e-9)
  skip_if_not_installed("generics")
  expect_near(generics::tidy(fit, null = 0.7)$statistic[2], test$statistic, 1e-10)
})

test_that("head(), tail() and two indices give parts of the table, and one index the fields", {
  fit <- fab(radon ~ county, radon)
  table <- as.data.frame(fit)
  expect_identical(list(head(fit), tail(fit, 2)), list(table[1:6, ], table[84:85, ]))
  expect_identical(fit[2:3, c("group", "upper")], table[2:3, c("group", "upper")])
  expect_identical(list(fit[, "n"], fit[4, ]), list(table$n, table[4, ]))
  expect_identical(fit[1, "n", drop = FALSE], table[1, "n", drop = FALSE])
  expect_identical(fit["level"], list(level = 0.95))
  expect_refusal(fit[, "width"], "columns")
})
