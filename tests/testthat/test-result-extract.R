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
  expect_same_intervals(update(fit, exp(.) ~ .), fab(exp(radon) ~ county, radon))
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
