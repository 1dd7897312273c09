keyed_data <- function() {
  data <- grouped_data(12)
  g <- data$g
  cbind(data,
    day = as.Date("2020-01-01") + g %% 4, n = factor(g %% 3, 3:0), group = letters[g %% 2 + 1],
    share = g / 7
  )
}

test_that("keys keep their names and types, so that a join keeps every row", {
  set.seed(1)
  data <- keyed_data()
  formulas <- list(
    y ~ g, y ~ day, y ~ n, y ~ group, y ~ share, y ~ day:n + group, y ~ factor(g),
    y ~ interaction(day, n), data$y ~ data$day
  )
  for (formula in formulas) {
    fit <- fab(formula, data, subset = -1)
    table <- as.data.frame(fit, keys = TRUE)
    keys <- intersect(all.vars(formula[[3]]), names(data))
    expect_identical(lapply(table[keys], class), lapply(data[keys], class))
    joined <- merge(data[-1, c(keys, "y")], table)
    expect_identical(nrow(joined), 59L)
    expect_equal(joined$estimate, ave(joined$y, joined[keys]))
  }
  clashing <- as.data.frame(fab(y ~ n, data), keys = TRUE)
  expect_identical(names(clashing)[1:3], c("n", "group", ".n"))
  fit <- fab_estimates(y, 1, group = factor(day), data = aggregate(y ~ day, data, mean)[4:1, ])
  expect_identical(as.data.frame(fit, keys = TRUE)$day, sort(unique(data$day), TRUE))
})

test_that("augment() finds the groups of reordered and new rows", {
  skip_if_not_installed("generics")
  set.seed(2)
  data <- keyed_data()
  for (formula in list(y ~ g, y ~ day + n, y ~ I(g > 6), y ~ share)) {
    fit <- fab(formula, data)
    shuffled <- generics::augment(fit, data[sample(60), ])
    expect_equal(shuffled$.estimate, ave(shuffled$y, model.frame(formula, shuffled)[-1]))
  }
  fit <- fab(y ~ g, data, quantile = 0.5)
  new <- generics::augment(fit, newdata = data.frame(g = c("7", "99", NA)), conf.level = 0.8)
  expect_identical(new$.upper, c(confint(fit, 7, 0.8)[2], NA, NA))
  expect_named(generics::tidy(fit, keys = TRUE)[1:2], c("g", "term"))
  slopes <- fab(lm(radon ~ 0 + county + floor, radon), "county")
  expect_equal(generics::augment(slopes, radon)$.estimate, unname(coef(slopes)[radon$county]))
  halves <- fab(radon ~ I(uranium > median(uranium)), radon)
  expect_length(unique(generics::augment(halves, radon[919:1, ])$.estimate), 2)
  expect_refusal(generics::augment(halves, radon[1:200, ]), "Store it as a column")
  expect_one_warning(generics::augment(fit, data.frame(g = 99)), "No row")
  means <- tapply(data$y, data$g, mean)
  expect_equal(generics::augment(fab_estimates(means, 1), data)$.estimate, ave(data$y, data$g))
  expect_refusal(generics::augment(fit), "does not keep its rows")
  expect_refusal(generics::augment(fit, data["y"]), "no column `g`")
  expect_refusal(generics::augment(slopes, data), "No column")
})

test_that("a fit of format 1 gives what it can, and says what it lacks", {
  for (name in c("separate", "common", "known", "regression")) {
    fit <- readRDS(test_path("fixtures", paste0("format-1-", name, ".rds")))
    expect_true(all(confint(fit, adjust = "bonferroni")[, 1] <= confint(fit)[, 1]))
    expect_true(all(confint(fit, side = "lower")[, 1] >= standard_ends(fit)[, 1]))
    expect_false(anyNA(c(coef(fit, "shrunk"), fab_pvalues(fit, method = "standard"))))
    on_blank_device(expect_silent(plot(fit, "funnel")))
  }
  fit <- readRDS(test_path("fixtures", "format-1-separate.rds"))
  table <- expect_one_warning(as.data.frame(fit, keys = TRUE), "keys are text.*Refit")
  expect_identical(table$county, table$group)
  skip_if_not_installed("generics")
  rows <- data.frame(county = factor(rev(table$group)))
  expect_identical(generics::augment(fit, rows)$.lower, rev(table$lower))
})
