# The mixture of the robust prior, with a long finite ladder.
documented_nodes <- function(fit, row) {
  procedure <- fit$procedure
  mixture <- procedure$mixtures[, procedure$fold[row]]
  weights <- exp(mixture[-1])
  parts <- data.frame(
    weight = c(weights[1:7], weights[8] / 2^(1:30)),
    t2 = (mixture[1] * c(0, 2^(-2:3), 16 * 4^(0:29)))^2
  )
  variances <- data.frame(share = 1, v = procedure$noise[row]^2)
  shape <- procedure$nu0[row] / 2
  if (is.finite(shape)) {
    z <- c(-1, -1, 1, 1) * sqrt(3 + c(1, -1, -1, 1) * sqrt(6))
    log_v <- log(shape) - digamma(shape) + z * sqrt(trigamma(shape))
    variances <- data.frame(share = 1 / (4 * z^2), v = variances$v * exp(log_v))
  }
  nodes <- merge(parts, variances)
  nodes$weight <- nodes$weight * nodes$share
  nodes
}

test_that("endpoints are those of brute-force test inversion", {
  skip_on_cran()
  set.seed(1)
  for (case in seq_len(as.integer(Sys.getenv("FABINT_REFERENCE_CASES", 9)))) {
    n <- sample(c(2, 3, 5, 20), 1)
    data <- grouped_data(30, n, 10^runif(1, -1, 0.5))
    data$y <- data$y + (data$g == 1) * rnorm(1) * 10^runif(1, -0.5, 2.5)
    level <- sample(c(0.5, 0.95, 0.99), 1)
    fit <- switch(case %% 3 + 1,
      fab(y ~ g, data, level, prior = "robust"),
      fab(y ~ g, data, level, "common", "robust"),
      fab_estimates(tapply(data$y, data$g, mean), 0.5, level = level, prior = "robust")
    )
    own <- fit$table[1, ]
    expected <- ref_mixture_interval(
      own$estimate, own$fab_se, own$fab_df, own$prior_mean, documented_nodes(fit, 1),
      1 - level, if (case %% 3 == 0) "t" else "z"
    )
    on_every_path(function() {
      ends <- procedure_intervals(procedure_rows(fit$procedure, 1), 1 - level)$value
      expect_near(ends, expected, 1e-6 * own$fab_se)
    })
  }
})

test_that("sparse means get nearly the oracle's width", {
  set.seed(2)
  means <- rnorm(4000, 0, rep(c(sqrt(0.1), 10), c(3800, 200)))
  fit <- fab_estimates(means + rnorm(4000), 1, prior = "robust")
  expect_lte(mean(relative_widths(fit)), 0.875)
})

test_that("normal means cost the robust prior under half a percent", {
  skip_on_cran()
  set.seed(3)
  for (tau in c(0, 0.3, 1)) {
    data <- grouped_data(1000, 10, tau)
    robust <- mean(widths(fab(y ~ g, data, prior = "robust")))
    expect_lte(robust / mean(widths(fab(y ~ g, data))), 1.005)
  }
})

test_that("an outlier's interval stays short at any distance", {
  skip_on_cran()
  set.seed(4)
  distances <- c(2^seq(0, 10, 0.5), 1e6)
  others <- rnorm(200, 0, sqrt(1.5))
  se <- c(1, sqrt(rf(200, 9, 10)))
  relative <- function(distance, ...) {
    relative_widths(fab_estimates(c(distance, others), ..., prior = "robust"))[1]
  }
  known <- vapply(distances, relative, 0, se = 1)
  expect_lte(max(known), 1.7)
  expect_near(known[length(known)], 1, 1e-3)
  expect_lte(max(vapply(distances, relative, 0, se = se, n = 10)), 2.5)
})

test_that("three groups far apart get about the standard width", {
  skip_on_cran()
  set.seed(5)
  relative <- replicate(300, {
    data <- grouped_data(3, 5, 100 / sqrt(5))
    relative_widths(quiet_fab(y ~ g, data, prior = "robust"))
  })
  expect_lte(mean(relative), 1.15)
})

test_that("one wild value leaves the other groups' intervals alone", {
  for (covariates in list(NULL, ~uranium)) {
    clean <- fab(radon ~ county, radon, prior = "robust", covariates = covariates)
    for (value in c(999, -1e15)) {
      spoiled <- radon
      spoiled$radon[1] <- value
      fit <- fab(radon ~ county, spoiled, prior = "robust", covariates = covariates)
      expect_near(fit$table$prior_mean[-1], clean$table$prior_mean[-1], 0.05)
      expect_near(widths(fit)[-1], widths(clean)[-1], 0.03 * widths(clean)[-1])
    }
  }
})

test_that("a wild value does not spoil a regression through the origin", {
  set.seed(20)
  x <- rnorm(50)
  y <- 10 * x + rnorm(50) + c(100, numeric(49))
  fit <- fab_estimates(y, 1, prior = "robust", covariates = ~ 0 + x)
  expect_lt(max(fit$table$prior_var), 1)
})
