test_that("constant spending gives the textbook intervals", {
  expect_equal(spending_interval(1, 2, function(x) 0.5, 7), 1 + 2 * qt(c(0.025, 0.975), 7))
  expect_equal(spending_interval(1, 2, function(x) 0.2), 1 + 2 * qnorm(c(0.04, 0.99)))
  expect_equal(spending_interval(1, 2, function(x) 0), c(1 + 2 * qnorm(0.05), Inf))
  expect_equal(spending_interval(1, 2, function(x) 1, 1), c(-Inf, 1 + 2 * qt(0.95, 1)))
  expect_near(spending_interval(500, 1, function(x) x > 0), c(0, 500 + qnorm(0.95)), 1e-9)
})

test_that("the optimal functions give the FAB intervals", {
  w <- function(theta) sfabz(theta, list(mu = 0, tau2 = 1, sigma2 = 1))
  expect_near(spending_interval(3.2, 1, w), ref_z_interval(3.2, 0, 1, 1, 0.05), 1e-8)
  w <- function(theta) wfabt(theta, 0, 1, 2, 4, 5, 0.1)
  expected <- ref_t_interval(1.5, sqrt(5), 5, 0, 1, 2, 4, 0.1)
  expect_near(spending_interval(1.5, 1, w, 4, 0.9), expected, 1e-7)
})

test_that("a bad function is refused with what it did", {
  expect_refusal(spending_interval(0, 1, function(x) x), "from 0 to 1")
  expect_refusal(spending_interval(0, 1, function(x) NA), "returns NA")
  expect_refusal(spending_interval(0, 1, function(x) plogis(-x)), "nondecreasing")
  expect_refusal(spending_interval(0, 1, function(x) 0.5 - (abs(x) < 0.5) / 4), "decreases")
  expect_refusal(spending_interval(0, 1, function(x) stop("oops")), "oops")
  expect_refusal(spending_interval(0, 1, 0.5), "must be a function")
})
