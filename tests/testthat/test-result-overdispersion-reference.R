# Overdispersion against the formulas of docs/engine/reports.md: the spread between units, and the
# note on rows that vary too much within a group.

quietly <- function(code) suppressWarnings(code, classes = "fabint_warning")

# The spread between units of one standard error, by numerical integration. It solves
# mean(min(score^2, 4)) = E min(Z^2, 4), for a Z that is cut off at 3.5.
slow_spread <- function(estimates, se) {
  clipped <- function(z) pmin(z^2, 4) * dnorm(z)
  area <- integrate(clipped, 0, 2)$value + integrate(clipped, 2, 3.5)$value
  expected <- area / (pnorm(3.5) - 0.5)
  count <- length(estimates)
  scores <- function(tau) (estimates - mean(estimates)) / sqrt((se^2 + tau^2) * (1 - 1 / count))
  uniroot(function(tau) mean(pmin(scores(tau)^2, 4)) - expected, c(0, 100), tol = 1e-12)$root
}

test_that("an estimated spread gives a t test, with more degrees of freedom the less it matters", {
  estimates <- c(-2.1, -1.2, -0.6, -0.2, 0.1, 0.5, 0.9, 1.4, 4.5)
  for (se in c(0.3, 1.5)) {
    fit <- quietly(fab_estimates(estimates, rep(se, 9)))
    table <- suppressMessages(quietly(fab_compare(fit, 0, overdispersion = TRUE)))
    tau <- slow_spread(estimates, se)
    variance <- se^2 + tau^2
    expect_equal(table$between_sd, rep(tau, 9))
    df <- 0.885 * (9 - 1) * variance / tau^2
    expect_equal(table$p_value, 2 * pt(-abs(estimates) / sqrt(variance), df))
  }
})

test_that("against the overall value, a given spread enters that value's error too", {
  # The last unit is most of the overall value, so the others share its distance from the truth.
  estimates <- c(4, -3, 6, 0)
  se <- c(1, 1, 1, 0.2)
  contrasts <- diag(4) - rep(se^-2 / sum(se^-2), each = 4)
  variance <- pmax(drop(contrasts^2 %*% (se^2 + 4)), se^2 + 4)
  table <- quietly(fab_compare(fab_estimates(estimates, se), "overall", overdispersion = 2))
  expect_equal(table$p_value, 2 * pnorm(-abs(drop(contrasts %*% estimates)) / sqrt(variance)))
})

test_that("far from the reference, a spread is on the arcsine or the square root scale", {
  # With so many trials, the units' own errors are nothing beside the spread.
  d <- data.frame(g = 1:4, p = c(0.05, 0.1, 0.35, 0.6), n = 1e9)
  score_of <- function(fit) qnorm(quietly(fab_compare(fit, 0.2, overdispersion = 0.1))$p_value / 2)
  proportions <- fab(cbind(round(p * n), n - round(p * n)) ~ g, d, family = "binomial")
  expected <- (asin(sqrt(d$p)) - asin(sqrt(0.2))) * 2 * sqrt(0.2 * 0.8) / 0.1
  expect_near(score_of(proportions), -abs(expected), 1e-4)
  rates <- fab(round(p * n) ~ g, d, family = "poisson", exposure = n)
  expect_near(score_of(rates), -abs(sqrt(d$p) - sqrt(0.2)) * 2 * sqrt(0.2) / 0.1, 1e-4)
})

# What the printed fit says of overdispersion: the ratio of the variances, or nothing.
noted_ratio <- function(fit) {
  text <- paste(trimws(capture.output(print(fit))), collapse = " ")
  as.numeric(regmatches(text, gregexpr("[0-9.]+(?= times as much)", text, perl = TRUE))[[1]])
}

# Checks the note against Pearson's statistic, which is referred to a scaled chi-squared with the
# given variance. The note is due if the ratio is over 1.3 and the p-value is under 0.001. Returns
# whether it is.
expect_note_if_due <- function(fit, pearson, df, variance) {
  p <- pchisq(pearson * 2 * df / variance, 2 * df^2 / variance, lower.tail = FALSE)
  is_due <- pearson > 1.3 * df && p < 0.001
  expect_equal(noted_ratio(fit), round(pearson / df, 1)[is_due])
  is_due
}

test_that("the note on overdispersed rates follows Pearson's test, with Haldane's variance", {
  skip_on_cran()
  # Unequal exposures and few events make that variance several times the usual 2 df.
  years <- rep(c(0.02, 2), c(20, 10))
  due <- vapply(0:8, FUN.VALUE = TRUE, function(rare) {
    y <- rep(c(1, 0, 3, 5), c(rare, 20 - rare, 5, 5))
    expected <- sum(y) * years / sum(years)
    d <- data.frame(g = rep(1:2, each = 30), y, years)
    variance <- 2 * 29 + sum(1 / expected) - 30^2 / sum(y)
    fit <- quietly(fab(y ~ g, d, family = "poisson", exposure = years))
    expect_note_if_due(fit, 2 * sum((y - expected)^2 / expected), 2 * 29, 2 * variance)
  })
  expect_setequal(due, c(FALSE, TRUE))
})

test_that("with equal exposures, that test has the usual variance however few the events are", {
  skip_on_cran()
  due <- vapply(1:8, FUN.VALUE = TRUE, function(largest) {
    y <- c(largest, rep(1:0, c(8, 21)))
    fit <- quietly(fab(y ~ g, data.frame(g = rep(1:2, each = 30), y), family = "poisson"))
    expect_note_if_due(fit, 2 * 29 * var(y) / mean(y), 2 * 29, 4 * 29)
  })
  expect_setequal(due, c(FALSE, TRUE))
})

test_that("the note on overdispersed proportions follows chisq.test()", {
  skip_on_cran()
  due <- vapply(6:14, FUN.VALUE = TRUE, function(gap) {
    y <- 120 + c(-2, -1, 0, 0, 1, 2) * gap
    # Given the total, the statistic has one trial fewer.
    pearson <- unname(chisq.test(cbind(y, 300 - y))$statistic) * 1799 / 1800
    d <- data.frame(g = rep(1:3, each = 6), y)
    fit <- quietly(fab(cbind(y, 300 - y) ~ g, d, family = "binomial"))
    expect_note_if_due(fit, 3 * pearson, 15, 30)
  })
  expect_setequal(due, c(FALSE, TRUE))
})
