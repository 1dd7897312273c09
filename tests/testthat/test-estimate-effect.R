test_that("the standard interval is that of lm() within each site", {
  set.seed(1)
  data <- site_data()
  within <- function(formula) t(sapply(split(data, data$g), \(d) confint(lm(formula, d))[2, ]))
  fit <- fab(y ~ g, data, effect = ~arm)
  expect_near(standard_ends(fit), within(y ~ arm), 1e-10)
  expect_near(standard_ends(fab(y ~ g, data, effect = ~x)), within(y ~ x), 1e-10)
  expect_match(printed(fit), "treated less control")
  expect_same_intervals(fab(y ~ g, data, effect = ~ arm == "treated"), fit)
  expect_same_intervals(fab(y ~ g, data, effect = ~ as.character(arm)), fit)
  reversed <- fab(y ~ g, data, effect = ~ relevel(arm, "treated"))
  expect_near(confint(reversed), -confint(fit)[, 2:1], 1e-8)
  scaled <- fab(y ~ g, data, effect = ~ I(1e-100 * (arm == "treated")))
  expect_near(confint(scaled) / 1e100, confint(fit), 1e-8)
  pooled <- confint(lm(y ~ 0 + factor(g) / arm, data))[13:24, ]
  expect_near(standard_ends(fab(y ~ g, data, effect = ~arm, variance = "common")), pooled, 1e-10)
})

test_that("each site's effect is covered, and its prior ignores its own rows", {
  skip_on_cran()
  set.seed(2)
  data <- site_data()
  truth <- c(5, rnorm(11, 1, 0.2))
  covered <- replicate(1200, {
    data$y <- data$g + truth[data$g] * data$x + rnorm(80) * (1 + data$g %% 3)
    covers(confint(fab(y ~ g, data, effect = ~x)), truth)
  })
  expect_coverage(rowMeans(covered), 1200)
  moved <- transform(data, y = ifelse(g == 3, 100 * x + y^2, y))
  for (prior in c("normal", "robust")) {
    expect_same_prior(
      fab(y ~ g, data, effect = ~x, prior = prior), fab(y ~ g, moved, effect = ~x, prior = prior), 3
    )
  }
})

test_that("a site with one arm, or no residual, gets a note and stops nothing", {
  set.seed(3)
  data <- site_data(c(1, 2, rep(6, 8)))
  data$arm[data$g == 3] <- "treated"
  for (variance in c("separate", "common")) {
    fit <- fab(y ~ g, data, effect = ~arm, variance = variance)
    expect_match(fit$table$note[c(1, 3)], "one arm")
    expect_identical(which(widths(fit) == Inf), if (variance == "common") c(1L, 3L) else 1:3)
    expect_identical(unname(fab_pvalues(fit)[c(1, 3)]), c(1, 1))
    expect_false(anyNA(as.data.frame(fab_simulate(fit, 5, seed = 1))$coverage))
  }
})

test_that("an effect needs one variable with two levels", {
  set.seed(4)
  data <- transform(site_data(rep(9, 6)), dose = letters[1:3])
  expect_refusal(fab(y ~ g, data, effect = ~dose), "has 3.*subset")
  expect_match(printed(fab(y ~ g, data, effect = ~dose, subset = dose != "b")), "c less a")
  expect_refusal(fab(y ~ g, data, effect = ~ arm + x), "one variable")
  expect_refusal(fab(y ~ g, data, effect = ~g), "does not vary")
  expect_refusal(
    fab(y ~ g, data, effect = ~arm, adjust_for = ~arm), "cannot tell `arm` from the effect"
  )
})

test_that("the order of the rows does not change which sites pool their variances", {
  set.seed(4)
  fit <- function(rows) {
    quiet_fab(radon ~ county, radon[rows, ], effect = ~floor, variance = "common")
  }
  expect_same_intervals(fit(1:919), fit(sample(919)))
})
