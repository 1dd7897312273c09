fit <- fab(radon ~ county, data = radon)

test_that("radon gives the paper's recomputed figures", {
  finite <- fit$table$n > 1
  expect_near(mean(1 / relative_widths(fit)[finite]), 1.30085, 5e-6)
  expect_near(mean(widths(fit)[finite]), 1.738479, 5e-7)
  expect_near(mean(widths(fit, "standard")[finite]), 2.589745, 5e-7)
  expect_identical(sum(relative_widths(fit)[finite] < 1), 75L)
  expected <- read_fixture("radon-intervals.csv")
  table <- fit$table[match(expected$group, fit$table$group), ]
  expect_near(table$prior_mean, expected$mu, 1e-7)
  expect_near(table$prior_var, expected$t2, 1e-7)
})

test_that("the shipped CSV is the data set", {
  path <- system.file("extdata", "radon.csv", package = "fabint")
  expect_named(radon, c("county", "radon", "floor", "uranium"))
  expect_same_intervals(fab(radon ~ county, read.csv(path)), fit)
})

test_that("a common variance gives every county a finite, narrower interval", {
  common <- quiet_fab(radon ~ county, radon, variance = "common")
  expect_true(all(is.finite(widths(common))))
  expect_lte(mean(widths(common)[common$table$n > 1]), 1.17)
  pooled <- confint(lm(radon ~ 0 + county, radon))
  expect_near(confint(common, method = "standard"), pooled, 1e-9)
  expect_near(confint(common), multifabCIhom(radon$radon, radon$county), 1e-12)
})

test_that("the data may come first, or from the environment", {
  y <- radon$radon
  g <- radon$county
  expect_same_intervals(radon |> fab(radon ~ county), fit)
  expect_same_intervals(radon |> fab(formula = radon ~ county), fit)
  expect_same_intervals(fab(level = 0.95, data = radon, radon ~ county), fit)
  expect_same_intervals(fab(y ~ g), fit)
  expect_same_intervals(fab(log(exp(radon)) ~ county, radon), fit)
  expect_near(confint(fit), multifabCI(y, g), 1e-12)
})

test_that("several variables make a group of each observed combination", {
  crossed <- fab(breaks ~ wool + tension, warpbreaks, subset = -(1:9))
  expect_identical(crossed$table$group, c("A:M", "A:H", "B:L", "B:M", "B:H"))
  expect_same_intervals(fab(breaks ~ wool:tension, warpbreaks[-(1:9), ]), crossed)
  pasted <- fab(breaks ~ paste(wool, tension, sep = ":"), warpbreaks[-(1:9), ])
  expect_near(confint(pasted, crossed$table$group), confint(crossed), 1e-8)
})

test_that("rows with NA are dropped and counted, unless na.action objects", {
  gappy <- radon
  gappy$radon[1] <- NA
  gappy$county[5:6] <- NA
  dropped <- fab(radon ~ county, gappy)
  expect_same_intervals(dropped, fab(radon ~ county, radon[-c(1, 5, 6), ]))
  expect_match(printed(dropped), "Dropped: 3 rows")
  expect_identical(nobs(dropped), 916L)
  own_action <- fab(radon ~ county, gappy, na.action = function(x) na.omit(x))
  expect_identical(own_action[c("table", "dropped")], dropped[c("table", "dropped")])
  expect_refusal(fab(radon ~ county, gappy, na.action = na.fail), "missing values")
  expect_refusal(fab(radon ~ county, gappy, na.action = nrow), "must return")
})

test_that("one odd group does not stop the others", {
  expect_identical(unname(confint(fit, "MURRAY")), cbind(-Inf, Inf))
  expect_match(fit$table$note[fit$table$n == 1], "one observation")
  radon$radon[radon$county == "AITKIN"] <- 0.1
  constant <- expect_one_warning(fab(radon ~ county, radon), "AITKIN.*identical")
  expect_identical(unname(confint(constant, 1)), cbind(-Inf, Inf))
  counties <- radon_summaries()
  counties[1, c("mean", "sd")] <- c(0.1, 0)
  expected <- with(counties[-2, ], ref_het_fit(mean, sd, n))
  expect_near(constant$table$prior_mean[2], expected[["mu"]], 1e-8)
  radon$radon[radon$county == "AITKIN"] <- 1e100 * 1:4
  wild <- expect_one_warning(fab(radon ~ county, radon), "AITKIN.*1e60")
  expect_identical(is.finite(widths(wild))[-1], fit$table$n[-1] > 1)
})

test_that("too few groups get the standard interval and a note", {
  for (variance in c("separate", "common")) {
    few <- fab(extra ~ group, sleep, variance = variance)
    expect_equal(confint(few), confint(few, method = "standard"))
    expect_match(few$table$note, "too few")
  }
  alone <- fab(extra ~ group, sleep, subset = group == 1)
  expect_near(confint(alone), t.test(sleep$extra[1:10])$conf.int, 1e-10)
})

test_that("a response that never varies within groups is noted", {
  data <- data.frame(g = rep(1:5, 2), y = rep(1:5, 2))
  flat <- expect_one_warning(fab(y ~ g, data, variance = "common"), "no variation")
  expect_true(all(widths(flat) == Inf))
})

test_that("bad calls are refused with the cause", {
  expect_refusal(fab(radon ~ county, radon, level = 95), "0.95 for 95%")
  expect_refusal(fab(radon ~ county, radon, levle = 0.9), "misspelling of `level`")
  expect_refusal(fab(radon ~ county, radon, alpha = 0.1), "no argument `alpha`")
  expect_refusal(fab(radon ~ county, radon, prior = "flat"), "`prior` must be one of")
  expect_refusal(fab(radon ~ county, radon[0, ]), "empty")
  expect_refusal(fab(radon ~ county, radon, subset = floor > 1), "no rows")
  expect_refusal(fab(radon ~ county, radon, subset = 1:1000), "`subset`")
  expect_refusal(fab(radon ~ seq_along(radon), radon), "fab_estimates")
  expect_refusal(fab(radon ~ county[-1], radon), "equal lengths")
  expect_refusal(fab(radon ~ 1, radon), "response and a group")
  expect_refusal(fab(~county, radon), "response and a group")
  expect_refusal(fab(radon ~ (1 | county), radon), "y ~ group")
  expect_refusal(fab(cbind(radon, floor) ~ county, radon), "one column")
  expect_refusal(fab(log(floor) ~ county, radon, subset = -2), "row 3, 4.*log\\(0\\)")
  expect_refusal(fab(1e200 * radon ~ county, radon), "1e150")
  expect_refusal(fab(radon$radon, radon$county), "takes a formula")
  expect_refusal(fab(radon), "`formula` is missing")
  expect_refusal(fab(), "takes a formula")
})

test_that("a fit holds no rows, and leaves the session as it was", {
  set.seed(1)
  data <- grouped_data(10, 5000)
  before <- list(.Random.seed, options())
  large <- do.call(fab, list(y ~ g, data, covariates = ~g))
  expect_identical(list(.Random.seed, options()), before)
  expect_lt(length(serialize(large, NULL)), 10000)
})

test_that("real data with thousands of groups or many ties work", {
  skip_if_not_installed("nlme")
  schools <- fab(MathAch ~ School, nlme::MathAchieve)
  expect_lt(mean(relative_widths(schools)), 1)
  skip_if_not_installed("mlmRev")
  chemistry <- expect_one_warning(fab(score ~ school, mlmRev::Chem97), "identical")
  expect_identical(is.finite(widths(chemistry)), is.na(chemistry$table$note))
  expect_lt(mean(relative_widths(chemistry), na.rm = TRUE), 1)
  skip_if_not_installed("lme4")
  expect_true(all(is.finite(widths(fab(y ~ d, lme4::InstEval)))))
})
