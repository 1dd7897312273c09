# Priors against closed forms, and against slow versions of the formulas in docs/engine/.

quiet_table <- function(fit) {
  as.data.frame(suppressWarnings(fit, classes = "fabint_warning"))
}

prior_of <- function(table, row = 1) {
  c(table$prior_mean[row], table$prior_var[row])
}

# The mean of `values`, and their variance less that of their errors: the maximum likelihood prior
# for estimates that have one known variance.
moment_prior <- function(values, variance) {
  c(mean(values), mean((values - mean(values))^2) - variance)
}

# The prior of row j under estimated correlations, if all the estimates have one variance.
freed_prior <- function(b, covariance, df, j = 1) {
  a <- replace(rep(1, length(b)), j, 0) / (length(b) - 1)
  own <- covariance[j, j]
  tau2 <- max(moment_prior(b[-j], own)[2], 0)
  kappa <- sum(a * covariance[, j]) / own
  left <- sum(a * covariance %*% a) - kappa^2 * own
  kept <- 1 - kappa - 2 * (tau2 * sum(a^2) + left) / (df * own) / (1 - kappa)
  c(b[j] + (sum(a * b) - b[j]) / kept, (tau2 * (1 + sum(a^2)) + left) / kept^2)
}

# The prior of row j under a known covariance, by dense algebra. The contrasts K'b are independent
# of b[j]. Tau^2 maximises their likelihood, and the prior is the best linear prediction from them.
contrast_prior <- function(b, covariance, j = 1) {
  k <- qr.Q(qr(covariance[, j]), complete = TRUE)[, -1]
  y <- drop(b %*% k)
  x <- colSums(k)
  fit <- function(tau2) {
    precision <- solve(t(k) %*% covariance %*% k + tau2 * diag(ncol(k)))
    information <- sum(x * precision %*% x)
    centre <- sum(x * precision %*% y) / information
    residuals <- y - centre * x
    gain <- tau2 * drop(precision %*% k[j, ])
    list(
      loglik = determinant(precision)$modulus - sum(residuals * precision %*% residuals),
      prior = c(
        centre + sum(gain * residuals),
        tau2 * (1 - sum(gain * k[j, ])) + (1 - sum(gain * x))^2 / information
      )
    )
  }
  best <- optimize(function(tau2) fit(tau2)$loglik, c(0, 10 * var(b)), maximum = TRUE, tol = 1e-10)
  fit(best$maximum)$prior
}

test_that("effects that share clusters have their correlation taken out of each prior", {
  # Each subject has both arms at every site, so an effect is a mean of 40 differences.
  differences <- scale(outer(1:40, 1:6, function(id, site) sin(id^2) + cos(id^2 * site)))
  differences <- sweep(differences, 2, c(2.4, 2, 2.3, 1.8, 2.1, 2.5), "+")
  d <- expand.grid(id = 1:40, site = 1:6, arm = 0:1)
  d$y <- cos(d$id + d$site) + d$arm * c(differences)
  table <- quiet_table(fab(y ~ site, d, effect = ~arm, cluster = ~id))
  for (j in 1:6) {
    expected <- freed_prior(colMeans(differences), cov(differences) / 40, 39, j)
    expect_near(prior_of(table, j), expected, 1e-7)
  }
})

test_that("with separate variances, the error of a shared slope is taken out of each prior", {
  skip_on_cran()
  # The groups have the same residuals, so the sandwich is lm()'s covariance. Their adjusters lie
  # equally far to either side of the average, so they also have one variance.
  d <- expand.grid(row = 1:24, g = 1:6)
  d$x <- cospi(d$row / 12) + c(2, 2, 2, -2, -2, -2)[d$g]
  d$y <- c(5.4, 5, 5.6, 4.4, 5.1, 5.9)[d$g] + 0.7 * d$x + cospi(d$row / 2 + 1 / 4)
  model <- lm(y ~ 0 + factor(g) + x, d)
  table <- quiet_table(fab(y ~ g, d, adjust_for = ~x, variance = "separate"))
  expected <- freed_prior(unname(coef(model)[1:6]), vcov(model)[1:6, 1:6], 23)
  expect_near(prior_of(table), expected, 1e-7)
})

test_that("an adjusted effect's prior ignores the slope's error, however the rows were sampled", {
  skip_on_cran()
  skip_if_not_installed("survey")
  # The arms differ in the adjuster, so the slope's error is most of every effect's error.
  d <- expand.grid(id = 1:100, arm = 0:1, g = factor(1:6), weight = 1)
  d$row <- seq_len(1200)
  d$x <- sin(d$row^2) + 6 * d$arm
  model <- lm(cos(row^3) ~ 0 + g + g:arm + x, d)
  x <- model.matrix(model)
  influence <- (residuals(model) * x %*% solve(crossprod(x)))[, paste0("g", 1:6, ":arm")]
  for (sampling in c("rows", "welch", "own clusters", "shared clusters", "design")) {
    d$unit <- switch(sampling, rows = , welch = d$row, "own clusters" = paste(d$g, d$id), d$id)
    covariance <- crossprod(rowsum(influence, d$unit))
    column <- covariance[, 1] / covariance[1, 1]
    prior_mean <- function(error) {
      d$y <- residuals(model) + error * column[d$g] * d$arm
      if (sampling == "design") d <- survey::svydesign(~unit, weights = ~weight, data = d)
      quiet_table(fab(
        y ~ g, d,
        effect = ~arm, adjust_for = ~x, cluster = if (endsWith(sampling, "clusters")) ~unit,
        variance = if (sampling == "welch") "welch" else "separate"
      ))$prior_mean[1]
    }
    # The correction is of first order. With none, the prior would follow over half of the way.
    expect_gt(mean(column[-1]), 0.5)
    expect_near((prior_mean(0.1) - prior_mean(0)) / 0.1, 0, 0.15)
  }
})

test_that("a prior under a known covariance is the prediction from the independent contrasts", {
  b <- c(3, 11, 14, 9, 12.5, 16, 10)
  se <- c(1, 0.5, 2, 1, 1.5, 0.8, 1)
  covariance <- 0.6^abs(outer(1:7, 1:7, "-")) * tcrossprod(se)
  table <- quiet_table(fab_estimates(b, vcov = covariance))
  for (j in 1:7) expect_near(prior_of(table, j), contrast_prior(b, covariance, j), 1e-5)
})

test_that("a coefficient's prior is that prediction too, and ignores the coefficient's own error", {
  skip_on_cran()
  # A Poisson model has no variance to estimate, so its covariance is known.
  d <- expand.grid(g = factor(1:7), x = 1:3)
  d$x <- d$x + as.integer(d$g) / 2
  d$y <- round(exp(c(2, 3.1, 3.4, 2.9, 3.2, 3.8, 3)[d$g] + 0.2 * d$x))
  model <- glm(y ~ 0 + g + x, poisson, d)
  table <- quiet_table(fab(model, parm = 1:7))
  expected <- contrast_prior(unname(coef(model)[1:7]), vcov(model)[1:7, 1:7])
  expect_near(prior_of(table), expected, 1e-5)

  # This move of the response is the first coefficient's error, and leaves the residuals alone.
  x <- model.matrix(model)
  d$y <- log(d$y) + sin(1:21) / 5
  before <- quiet_table(fab(lm(y ~ 0 + g + x, d), parm = 1:7))
  d$y <- d$y + 50 * drop(x %*% solve(crossprod(x))[, 1])
  after <- quiet_table(fab(lm(y ~ 0 + g + x, d), parm = 1:7))
  expect_gt(after$estimate[1] - before$estimate[1], 10)
  expect_near(prior_of(after), prior_of(before), 1e-6)
})

test_that("with one residual variance, an adjusted prior ignores its own error exactly", {
  skip_on_cran()
  d <- expand.grid(row = 1:12, g = factor(1:6))
  d$arm <- d$row %% 2
  d$x <- sin(seq_len(72)^2) + as.integer(d$g) * (1 + d$arm) / 3
  d$x <- d$x - mean(d$x)
  d$y <- sqrt(as.integer(d$g)) * (1 + 2 * d$arm) + d$x + cos(seq_len(72)^2)
  for (effect in list(NULL, ~arm)) {
    x <- model.matrix(if (is.null(effect)) ~ 0 + g + x else ~ 0 + g + g:arm + x, d)
    error <- drop(x %*% solve(crossprod(x))[, if (is.null(effect)) "g1" else "g1:arm"])
    tables <- lapply(list(d, transform(d, y = y + 50 * error)), function(rows) {
      quiet_table(fab(y ~ g, rows, effect = effect, adjust_for = ~x, variance = "common"))
    })
    expect_gt(min(abs(tables[[2]]$estimate - tables[[1]]$estimate)), 0.01)
    expect_near(prior_of(tables[[2]]), prior_of(tables[[1]]), 1e-7)
  }
})

test_that("the prior of a risk ratio or difference is fitted to the second arm against the first", {
  # The other sites all have the risks 0.1 and 0.4. Half an event is added for the ratio's prior.
  d <- data.frame(site = 1:6, arm = rep(0:1, each = 6), y = c(50, rep(10, 5), 25, rep(40, 5)))
  prior_mean <- function(link) {
    quiet_table(fab(cbind(y, 100 - y) ~ site, d, family = binomial(link), effect = ~arm))$prior_mean
  }
  expect_equal(prior_mean("log")[1], 40.5 / 10.5)
  expect_equal(prior_mean("identity")[1], 0.3)
})

test_that("the prior of a risk ratio or difference leaves out the sites' binomial errors", {
  # Half of the other sites have the risks 0.1 and 0.3, and half the reverse, so they all have one
  # standard error. It is taken with half an event and half a non-event added.
  d <- data.frame(site = 1:7, arm = rep(0:1, each = 7))
  d$y <- c(20, rep(c(10, 30), 3), 20, rep(c(30, 10), 3))
  prior <- function(link) {
    prior_of(quiet_table(fab(cbind(y, 100 - y) ~ site, d, family = binomial(link), effect = ~arm)))
  }
  risk <- c(10.5, 30.5) / 101
  expect_near(prior("log"), c(1, diff(log(risk))^2 - sum((1 - risk) / risk / 100)), 1e-7)
  expect_near(prior("identity"), c(0, 0.2^2 - sum(risk * (1 - risk) / 100)), 1e-7)
})

test_that("a prior takes a standardised mean to have Kish's effective size", {
  # Each stratum of each group has the variance 1, however many rows it has. So the group's mean
  # has the variance sum(share^2 / n), which is one over Kish's size, and no other size would show
  # the groups to have one variance.
  n <- cbind(c(6, 4, 30, 5, 12, 40, 8), c(9, 40, 4, 5, 25, 10, 60))
  means <- cbind(c(1, 2, 5, 3, 0, 4, 6), c(3, 2, 4, 7, 1, 1, 5))
  d <- data.frame(g = rep(row(n), n), band = rep(col(n), n))
  d$y <- rep(means, n) + unlist(lapply(n, function(size) scale(seq_len(size))))
  share <- c("1" = 0.75, "2" = 0.25)
  table <- quiet_table(fab(y ~ g, d, adjust_for = ~band, standard = share))
  expected <- ref_mean_fit(drop(means %*% share)[-1], drop((1 / n) %*% share^2)[-1])
  expect_near(prior_of(table), unlist(expected), 1e-7)
})

test_that("a prior takes an effect's size from its arms, and counts clusters and not their rows", {
  skip_on_cran()
  # As above, each arm of each group has the variance 1.
  n <- cbind(c(6, 4, 30, 5, 12, 40, 8), c(9, 40, 4, 5, 25, 10, 60))
  effects <- c(1, 2, 5, 3, 0, 4, 6)
  d <- data.frame(g = rep(row(n), n), arm = rep(col(n) - 1, n), id = seq_len(sum(n)))
  d$y <- effects[d$g] * d$arm + unlist(lapply(n, function(size) scale(seq_len(size))))
  expected <- unlist(ref_mean_fit(effects[-1], rowSums(1 / n)[-1]))
  for (variance in c("separate", "welch", "common")) {
    table <- quiet_table(fab(y ~ g, d, effect = ~arm, variance = variance))
    expect_near(prior_of(table), expected, 1e-7)
  }
  repeated <- d[rep(d$id, d$g), ]
  table <- quiet_table(fab(y ~ g, repeated, effect = ~arm, cluster = ~id))
  expect_near(prior_of(table), expected, 1e-7)

  # A stated `within_sd` is that of one cluster's mean, so repeating its rows changes nothing.
  prior <- fab_prior(3, 0.5, within_sd = 1, within_df = 20)
  tables <- lapply(list(d, repeated), function(rows) {
    quiet_table(fab(y ~ g, rows, effect = ~arm, cluster = ~id, prior = prior))[c("lower", "upper")]
  })
  expect_equal(tables[[2]], tables[[1]], tolerance = 1e-6)
})

test_that("the priors of standardised counts are centred by Anscombe's transformation", {
  # The strata have the standard's own shares, so the effective counts are the real ones. Each of
  # the other groups has 20 events in 100 years.
  d <- data.frame(g = rep(1:6, each = 2), band = 1:2, years = c(75, 25), y = c(40, 30, rep(10, 10)))
  share <- c("1" = 0.75, "2" = 0.25)
  prior_mean <- function(...) {
    quiet_table(fab(..., data = d, adjust_for = ~band, standard = share))$prior_mean[1]
  }
  expect_equal(prior_mean(y ~ g, family = "poisson", exposure = years), (20 + 3 / 8) / 100)
  d$y[-(1:2)] <- c(15, 5)
  d$n <- 2 * d$years
  # The sandwich exceeds the binomial variance by 1 / (n - 1) in each stratum.
  size <- 0.1 * 0.9 / sum(share^2 * 0.1 * 0.9 / (c(150, 50) - 1))
  expected <- (0.1 * size + 3 / 8) / (size + 3 / 4)
  expect_equal(prior_mean(cbind(y, n - y) ~ g, family = "binomial"), expected)
})

test_that("a standardised proportion with no events has the bound of Kish's effective size", {
  skip_on_cran()
  skip_if_not_installed("survey")
  d <- data.frame(g = rep(1:3, each = 50), band = rep(1:2, c(10, 40)), weight = 1 + 1:150 %% 7)
  d$y <- as.numeric(d$g > 1 & 1:150 %% 3 == 0)
  share <- c("1" = 0.75, "2" = 0.25)
  design <- survey::svydesign(~1, weights = ~weight, data = d)
  table <- quiet_table(fab(y ~ g, design, family = binomial, adjust_for = ~band, standard = share))
  weight <- with(d[d$g == 1, ], share[band] * weight / ave(weight, band, FUN = sum))
  expect_equal(table$standard_upper[1], 1 - 0.025^sum(weight^2))
})

test_that("a stated prior is reported with its own mean, and its spread on the target's scale", {
  skip_on_cran()
  d <- expand.grid(id = 1:40, arm = 0:1, g = 1:2)
  d <- transform(d, id = id + 40 * g, y = as.numeric(sin(seq_along(g)^2) > 0))
  stated <- function(mean, ...) {
    prior_of(quiet_table(fab(y ~ g, d, prior = fab_prior(mean, 0.1), ...)))
  }
  for (cluster in list(NULL, ~id)) {
    # The standard deviation is that of the logit, or of the log, so the delta method applies.
    sd_of <- function(...) sqrt(stated(..., cluster = cluster)[2])
    expect_equal(stated(0.2, family = "binomial", cluster = cluster)[1], 0.2)
    expect_near(sd_of(0.2, family = "binomial"), 0.1 * 0.2 * 0.8, 2e-5)
    expect_equal(stated(3, family = "poisson", cluster = cluster), c(3, 0.3^2))
    for (family in list(binomial(), binomial("log"), binomial("identity"), poisson())) {
      expect_equal(stated(0.3, family = family, effect = ~arm, cluster = cluster), c(0.3, 0.1^2))
    }
  }
})

test_that("a direct rate's prior expects the noise that its exposures would give one rate", {
  d <- data.frame(g = gl(6, 2), band = 1:2, years = 100 * c(1:6, 12:7), k = c(3:8, 20:15))
  fit <- fab(
    k ~ g, d,
    family = "poisson", exposure = years, adjust_for = ~band, standard = c("1" = 3, "2" = 1)
  )
  # With one rate r in all strata, the variance is r times this sum.
  expect_near(1 / fit$groups$precision, tapply(c(0.75, 0.25)^2 / d$years, d$g, sum), 1e-15)
})
