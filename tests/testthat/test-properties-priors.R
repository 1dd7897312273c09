# The priors of every request: they lie where the other groups do, and ignore their own group.
# Nothing here is random. The noise is a wave that sums to zero, so each estimate is close to its
# true value and still has a standard error.

# Six groups of 64 clusters. Each cluster has a row for each arm and band.
balanced <- expand.grid(place = 1:64, arm = 0:1, band = 1:2, g = factor(1:6))
balanced <- within(balanced, {
  id <- place + 64 * as.integer(g)
  x <- (arm - 0.5) * (band - 1.5) + sin(as.integer(g) + arm) / 10
  risk <- plogis(qlogis(0.3) + x)
  years <- 8
  weight <- 1 + band
})

# Waves of different frequencies are orthogonal.
wave <- function(frequency) cospi(frequency * balanced$place / 32)

# The table of a request's fit. Each row has a `shift` in the true model, and `noise` in the
# same unit. Counts are rounded so that their running totals stay right.
shifted_table <- function(request, rows, shift, noise) {
  model <- true_model(request, list(risk = 0.3))
  mean <- model(rows, shift) + noise * (model(rows, shift + 0.5) - model(rows, shift - 0.5))
  # A shift moves a risk less under the other links, so they need more trials.
  rows$trials <- if (request$link == "logit") 16 else 400
  rounded <- function(x) ave(x, rows$g, FUN = function(own) diff(c(0, round(cumsum(own)))))
  rows$y <- switch(request$outcome,
    gaussian = mean, binomial = rounded(rows$trials * mean), poisson = rounded(rows$years * mean)
  )
  formula <- if (request$outcome == "binomial") cbind(y, trials - y) ~ g else y ~ g
  as.data.frame(fit_of_request(request, rows, formula))
}

# The true value of the first group, if it had each of these shifts.
true_values_at <- function(request, shifts) {
  vapply(shifts, FUN.VALUE = 0, function(shift) {
    true_values(request, list(units = 1, far = shift, risk = 0.3), balanced)
  })
}

# The scale of `prior_var`, which is the log for a ratio of two arms.
prior_scale <- function(request) {
  if (asks_for(request, "effect") && request$link != "identity") log else identity
}

check_within <- function(value, lower, upper, what) {
  if (!isTRUE(lower < value && value < upper)) {
    stop(what, " is ", signif(value, 3), ", and not between ", lower, " and ", upper)
  }
}

test_that("a prior has the mean and the spread of the other groups' true values", {
  skip_on_cran()
  expect_of_requests(function(request, ...) {
    scaled <- prior_scale(request)
    spreads <- vapply(c(0.08, 0.14), FUN.VALUE = 0, function(step) {
      # Every effect is far from none, and the first group lies below the rest.
      shifts <- 1 + step * -3:2
      prior <- shifted_table(request, balanced, shifts[balanced$g], 0.6 * wave(1))[1, ]
      others <- scaled(true_values_at(request, shifts[-1]))
      spread <- sqrt(mean((others - mean(others))^2))
      error <- (scaled(prior$prior_mean) - mean(others)) / spread
      check_within(error, -0.5, 0.5, "the error of its mean, in standard deviations,")
      check_within(sqrt(prior$prior_var) / spread, 0.7, 1.4, "its spread over the true one")
      # Its test then spends more on the side away from the others, so that end moves in.
      stopifnot("the interval leans the wrong way" = prior$lower >= prior$standard_lower)
      sqrt(prior$prior_var)
    })
    check_within(spreads[2] / spreads[1], 1.4, 2.4, "the growth of its spread")
  })
})

test_that("a group's own response does not move its prior, except through shared slopes", {
  skip_on_cran()
  shifts <- c(1.2, 1 + 0.05 * -2:2)[balanced$g]
  own <- balanced$g == 1
  expect_of_requests(function(request, ...) {
    scaled <- prior_scale(request)
    before <- shifted_table(request, balanced, shifts, 0.6 * wave(1))
    noisier <- 0.6 * wave(1) + 0.2 * own * wave(2)
    after <- shifted_table(request, balanced, shifts - 0.3 * own, noisier)
    moved <- function(column, row) scaled(after[row, column]) - scaled(before[row, column])
    stopifnot("no other prior moves" = moved("prior_mean", 2) < 0)
    if (has_slopes(request)) {
      # A prior that was fitted to all six groups would follow a sixth of the way.
      follows <- moved("prior_mean", 1) / moved("estimate", 1)
      check_within(follows, -0.08, 0.08, "the share of its own move that its prior follows")
      check_within(after$prior_var[1] / before$prior_var[1], 0.9, 1.1, "its variance's growth")
    } else {
      prior <- c("prior_mean", "prior_var")
      stopifnot("its own prior moves" = identical(after[1, prior], before[1, prior]))
    }
  })
})

test_that("where groups share clusters, a prior ignores the error that it shares with its group", {
  skip_on_cran()
  rows <- transform(balanced, id = place, years = 400)
  # Every two groups' errors have the correlation 1 / 2. So an error of 1 in the first group
  # predicts an error of 1 / 2 in each of the others.
  noise <- 0.4 * (wave(7) + wave(as.integer(rows$g)))
  column <- ifelse(rows$g == 1, 1, 1 / 2)
  expect_of_requests(chosen = function(request) request$source != "rows", function(request, ...) {
    scaled <- prior_scale(request)
    before <- shifted_table(request, rows, 0, noise)
    after <- shifted_table(request, rows, 0.3 * column, noise)
    moved <- function(name) scaled(after[1, name]) - scaled(before[1, name])
    # The correction is of first order. With none, the prior would follow half of the way.
    follows <- moved("prior_mean") / moved("estimate")
    check_within(follows, -0.15, 0.15, "the share of its own error that its prior follows")
  })
})
