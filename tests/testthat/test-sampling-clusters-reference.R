# The priors under estimated correlations, for estimates of one variance. The fitted
# mean is then the plain mean of the other rows, and tau2 is their variance less that one.
slow_dependent_priors <- function(b, covariance, df, rows = seq_along(b)) {
  v <- covariance[1, 1]
  as.data.frame(t(vapply(rows, FUN.VALUE = c(mean = 0, variance = 0, tau2 = 0), function(own) {
    a <- replace(rep(1, length(b)), own, 0) / (length(b) - 1)
    tau2 <- max(sum(a * (b - sum(a * b))^2) - v, 0)
    shared <- drop(covariance %*% a)
    kappa <- shared[own] / v
    left <- sum(a * shared) - kappa^2 * v
    kept <- 1 - kappa - 2 * left / (df * v) / (1 - kappa)
    stopifnot(kept > 0)
    # The mean is c / (1 - kappa) = b + (a'b - b) / (1 - kappa).
    c(b[own] + (sum(a * b) - b[own]) / kept, (tau2 * (1 + sum(a^2)) + left) / kept^2, tau2)
  })))
}

test_that("a prior's variance holds the error of its fitted mean", {
  b <- c(-4, 1, 3, 0, 6, -2)
  covariance <- 0.6^abs(outer(1:6, 1:6, "-"))
  table <- as.data.frame(fab_estimates(b, vcov = covariance, correlations = "estimated"))
  slow <- slow_dependent_priors(b, covariance, Inf)
  expect_gt(min(slow$tau2), 1)
  expect_near(c(table$prior_mean, table$prior_var), c(slow$mean, slow$variance), 1e-7)
})

test_that("the slope on the own estimate is moved by twice its sampling variance", {
  b <- c(-4, 1, 3, 0, 6, -2) / 10
  covariance <- 0.6^abs(outer(1:6, 1:6, "-"))
  table <- as.data.frame(fab_estimates(b, vcov = covariance, df = 29, correlations = "estimated"))
  slow <- slow_dependent_priors(b, covariance, 29)
  expect_near(c(table$prior_mean, table$prior_var), c(slow$mean, slow$variance), 1e-7)
})

test_that("over 1,000 domains that share clusters have them centred within strata", {
  skip_if_not_installed("survey")
  # Every domain has the same values in each stratum, in one of three orders, and so one variance.
  d <- expand.grid(place = 1:8, stratum = 1:3, g = 1:1010, weight = 1)
  d$id <- d$place + 8 * d$stratum
  d$y <- 3 * d$stratum + (d$place + d$g %% 3) %% 8 + sin(d$g) / 4
  design <- survey::svydesign(~id, strata = ~stratum, weights = ~weight, data = d)
  table <- as.data.frame(fab(y ~ g, design, folds = Inf))[1:6, ]
  errors <- matrix(d$y - ave(d$y, d$stratum, d$g), 24) / 24
  slow <- slow_dependent_priors(colMeans(matrix(d$y, 24)), 8 / 7 * crossprod(errors), 24 - 3, 1:6)
  expect_near(c(table$prior_mean, table$prior_var), c(slow$mean, slow$variance), 1e-7)
})

test_that("replicates with unequal scales give the priors that survey's covariance implies", {
  skip_if_not_installed("survey")
  set.seed(1)
  # Each replicate keeps every domain's total weight, so its means are linear in the weights. The
  # domains are scaled to one standard error, and have nearly one mean.
  d <- expand.grid(id = 1:26, g = 1:5, weight = 1)
  d$stratum <- pmin((d$id + 1) %/% 2, 4)
  d$y <- rnorm(130) + rnorm(26)[d$id] * (d$stratum < 4)
  replicated <- function(d) {
    design <- survey::svydesign(~id, strata = ~stratum, weights = ~weight, data = d)
    survey::as.svrepdesign(design, "JKn")
  }
  by_domain <- function(d) survey::svyby(~y, ~g, replicated(d), survey::svymean, covmat = TRUE)
  d$y <- (d$y - ave(d$y, d$g)) / survey::SE(by_domain(d))[d$g] + d$g / 10
  table <- as.data.frame(fab(y ~ g, replicated(d)))
  slow <- slow_dependent_priors(1:5 / 10, vcov(by_domain(d)), 26 - 4)
  expect_near(c(table$prior_mean, table$prior_var), c(slow$mean, slow$variance), 1e-7)
})

test_that("a prior weighs a group by Kish's number of clusters, to the nearest quarter", {
  set.seed(2)
  sizes <- lapply(1:8, function(g) c(3 * g, rep(2, 24)))
  d <- data.frame(g = rep(1:8, sapply(sizes, sum)), id = rep(1:200, unlist(sizes)))
  d$y <- rnorm(200)[d$id] + rnorm(nrow(d)) + sin(d$g)
  table <- as.data.frame(fab(y ~ g, d, cluster = ~id))
  kish <- sapply(sizes, function(n) round(4 * sum(n)^2 / sum(n^2)) / 4)[-1]
  others <- table[-1, ]
  squares <- 12 * others$se^2 * kish
  unit <- ref_variance_fit(squares, rep(12, 7))
  v <- (unit$s20 + (squares - 12 * unit$s20) / (unit$a + 12)) / kish
  expect_near(
    c(table$prior_mean[1], table$prior_var[1]), unlist(ref_mean_fit(others$estimate, v)), 1e-7
  )
})

test_that("if all groups have the same residuals, separate variances give lm()'s errors", {
  set.seed(3)
  d <- expand.grid(row = 1:12, g = 1:8)
  d$x <- rnorm(12)[d$row] + d$g
  d$z <- rnorm(12)[d$row] + d$g %% 3
  d$y <- sin(d$g) + 0.7 * d$x - d$z + rnorm(12)[d$row]
  fit <- quiet_fab(y ~ g, d, adjust_for = ~ x + z, variance = "separate")
  covariance <- vcov(lm(y ~ 0 + factor(g) + scale(x) + scale(z), d))[1:8, 1:8]
  expect_near(as.data.frame(fit)$se, sqrt(diag(covariance)), 1e-10)
})
