test_that("a measurement as the strata is refused on every route, with calls that work", {
  expect_of_requests(chosen = \(request) asks_for(request, "standard"), function(request, rows) {
    rows$people <- 1
    fit_by <- function(strata, standard = quote(people)) {
      fit_of_request(request, rows, adjust_for = strata, standard = standard)
    }
    expect_refusal(fit_by(~x), "There are 672, which is more than any group has rows")
    expect_true(all(is.finite(coef(fit_by(~x, NULL)))))
    expect_true(all(is.finite(coef(fit_by(~ cut(x, c(-Inf, 0, Inf)))))))
  })
})

test_that("too many strata, or too empty a table of them, are refused", {
  d <- data.frame(g = 1:2, x = 1:10002, y = sin(1:10002), people = 1)
  expect_refusal(fab(y ~ g, d, adjust_for = ~x, standard = people), "10,002, .* have 10,000")
  d <- data.frame(g = c(rep(0, 1000), 1:3000), x = 1:1000, y = sin(1:4000), people = 1)
  expect_refusal(fab(y ~ g, d, adjust_for = ~x, standard = people), "3,001 groups .* 2,000,000")
})

test_that("strata without a population, and a rate's few empty strata, are not too many", {
  d <- expand.grid(age = 1:120, g = 1:4)
  d <- transform(d[d$age != 100 + d$g, ], y = (age * g) %% 5, people = as.numeric(age <= 100))
  fit <- fab(y ~ g, d, family = "poisson", adjust_for = ~age, standard = people)
  expect_near(coef(fit), tapply(d$y * d$people, d$g, sum) / 100, 1e-12)
  d$people <- 1
  fit <- suppressWarnings(fab(y ~ g, d, family = "poisson", adjust_for = ~age, standard = people))
  expect_near(coef(fit), tapply(d$y, d$g, sum) / 120, 1e-12)
})
