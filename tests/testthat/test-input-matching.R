test_that("covariates are matched by a key column, in any order and with rows to spare", {
  set.seed(1)
  model <- lm(radon ~ 0 + county + floor, radon)
  counties <- radon_summaries()
  by_position <- fab(model, "county", covariates = ~uranium, data = counties["uranium"])
  with_data <- function(data) fab(model, "county", covariates = ~uranium, data = data)
  expect_same_intervals(with_data(counties[sample(85), ]), by_position)
  expect_same_intervals(with_data(rbind(list("ELSEWHERE", 1, 1, 1, 9), counties)), by_position)
  expect_same_intervals(with_data(radon), by_position)
  expect_refusal(with_data(counties[85:2, ]), "lacks \"countyAITKIN\"")
  expect_refusal(with_data(cbind(counties, count = rev(counties$county))), "different orders")

  means <- setNames(counties$mean, counties$county)
  shuffled <- counties[sample(85), c("county", "uranium")]
  expect_same_intervals(
    fab_estimates(means, 0.3, covariates = ~uranium, data = shuffled),
    fab_estimates(mean, 0.3, group = county, covariates = ~uranium, data = counties)
  )
  expect_refusal(fab_estimates(means, 0.3, group = county, data = shuffled), "another order")
})

test_that("a numbered level is found within a coefficient's name", {
  set.seed(2)
  data <- site_data()
  model <- lm(y ~ 0 + factor(g) + factor(g):x, data)
  sites <- data.frame(rank = 1:12, g = sample(12), z = rnorm(12))
  expect_same_intervals(
    fab(model, "factor(g):x", covariates = ~z, data = sites),
    fab(model, "factor(g):x", covariates = ~ sites$z[order(sites$g)])
  )
})

test_that("the cells of an interaction are matched by both columns", {
  set.seed(3)
  model <- lm(breaks ~ 0 + wool:tension, warpbreaks)
  cells <- cbind(expand.grid(wool = c("A", "B"), tension = c("L", "M", "H")), z = rnorm(6))
  expect_same_intervals(
    fab(model, covariates = ~z, data = cells[6:1, ]), fab(model, covariates = ~ cells$z)
  )
})
