# The overall value and its interval, against closed forms and other packages.

overall_ends <- function(fit, rows = seq_len(nrow(as.data.frame(fit))), level = 0.95) {
  unname(unlist(fabint:::overall_interval(fit, rows, level)))
}

quietly <- function(code) suppressWarnings(code, classes = "fabint_warning")

# Common events and unequal arms make every term of the variances count.
trials <- data.frame(
  site = 1:4, arm = rep(0:1, each = 4),
  y = c(12, 30, 9, 41, 25, 33, 40, 18), n = c(40, 55, 30, 120, 45, 40, 70, 25)
)
fit_trials <- function(link) {
  quietly(fab(cbind(y, n - y) ~ site, trials, family = binomial(link), effect = ~arm))
}

test_that("the overall risk ratio of one site has Katz's interval", {
  se <- sqrt(1 / 12 - 1 / 40 + 1 / 25 - 1 / 45)
  expected <- (25 / 45) / (12 / 40) * exp(c(0, -1, 1) * qnorm(0.95) * se)
  expect_equal(overall_ends(fit_trials("log"), 1L, 0.9), expected)
})

test_that("overall risk ratios and differences have the variances of Greenland, Robins and Sato", {
  y0 <- trials$y[1:4]
  n0 <- trials$n[1:4]
  y1 <- trials$y[5:8]
  n1 <- trials$n[5:8]
  n <- n0 + n1
  z <- c(0, -1, 1) * qnorm(0.975)
  above <- sum(y1 * n0 / n)
  below <- sum(y0 * n1 / n)
  variance <- sum((n0 * n1 * (y0 + y1) - y0 * y1 * n) / n^2) / (above * below)
  expect_equal(overall_ends(fit_trials("log")), above / below * exp(z * sqrt(variance)))
  weight <- sum(n0 * n1 / n)
  p <- sum((n1^2 * y0 - n0^2 * y1 + n1 * n0 * (n0 - n1) / 2) / n^2)
  q <- sum((y1 * (n0 - y0) + y0 * (n1 - y1)) / (2 * n))
  expected <- (above - below + z * sqrt((above - below) / weight * p + q)) / weight
  expect_equal(overall_ends(fit_trials("identity")), expected)
})

test_that("the overall risk ratio and difference, and their tests, are those of metafor", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  cells <- with(trials, list(ai = y[5:8], n1i = n[5:8], ci = y[1:4], n2i = n[1:4]))
  for (measure in c("RR", "RD")) {
    fit <- fit_trials(if (measure == "RR") "log" else "identity")
    pooled <- do.call(metafor::rma.mh, c(cells, measure = measure))
    ends <- unname(unlist(pooled[c("b", "ci.lb", "ci.ub")]))
    expect_equal(overall_ends(fit), if (measure == "RR") exp(ends) else ends)
    fixed <- do.call(metafor::rma, c(cells, measure = measure, method = "FE"))
    expect_equal(fab_overall(fit)$p_heterogeneity, fixed$QEp)
  }
  expect_equal(
    unname(unlist(fab_overall(fab(fixed))[c("estimate", "lower", "upper", "p_heterogeneity")])),
    unname(unlist(fixed[c("b", "ci.lb", "ci.ub", "QEp")]))
  )
})

test_that("the overall odds ratio is that of the exact Mantel-Haenszel test", {
  tables <- array(rbind(trials$y, trials$n - trials$y)[, c(5, 1, 6, 2, 7, 3, 8, 4)], c(2, 2, 4))
  exact <- mantelhaen.test(tables, exact = TRUE)
  ends <- overall_ends(fit_trials("logit"))
  # That function finds its roots to about four digits. Our interval only approximates its own.
  expect_equal(ends[1], exact$estimate[[1]], tolerance = 1e-4)
  expect_equal(ends[2:3], c(exact$conf.int), tolerance = 0.01)
})

test_that("an overall mean has Satterthwaite's degrees of freedom, or the pooled ones", {
  n <- c(4, 9, 6, 15)
  d <- data.frame(g = rep(1:4, n))
  d$y <- d$g + c(3, 1, 2, 1)[d$g] * sin(seq_along(d$g)^2)
  parts <- n * tapply(d$y, d$g, var) / sum(n)^2
  ends <- function(variance, df) mean(d$y) + c(0, -1, 1) * qt(0.975, df) * sqrt(variance)
  fit <- function(variance) quietly(fab(y ~ g, d, variance = variance))
  df <- sum(parts)^2 / sum(parts^2 / (n - 1))
  expect_equal(overall_ends(fit("separate")), ends(sum(parts), df))
  expect_equal(overall_ends(fit("common")), ends(sigma(lm(y ~ factor(g), d))^2 / 34, 30))
})

test_that("an overall mean or effect from shared clusters is t.test() of the clusters' averages", {
  skip_on_cran()
  d <- expand.grid(id = 1:12, g = 1:5, arm = 0:1)
  d$y <- d$g + (1 + d$arm) * sin(d$id^2) + cos(seq_along(d$g)^2)
  averages <- tapply(d$y, d[c("id", "arm")], mean)
  by_t_test <- function(x) c(mean(x), t.test(x)$conf.int)
  expect_equal(overall_ends(quietly(fab(y ~ g, d, cluster = ~id))), by_t_test(rowMeans(averages)))
  expect_equal(
    overall_ends(quietly(fab(y ~ g, d, effect = ~arm, cluster = ~id))),
    by_t_test(averages[, 2] - averages[, 1])
  )
})

test_that("an overall adjusted effect includes the error of the shared slope", {
  skip_on_cran()
  d <- expand.grid(row = 1:6, arm = 0:1, g = factor(1:5))
  d$x <- sin(1:60 * 1:60) + 2 * d$arm
  d$y <- as.integer(d$g) * d$arm + d$x + cos(1:60 * 1:60)
  model <- lm(y ~ 0 + g + g:arm + x, d)
  weight <- grepl("arm", names(coef(model))) / 5
  margin <- qt(0.975, model$df.residual) * sqrt(sum(weight * vcov(model) %*% weight))
  fit <- quietly(fab(y ~ g, d, effect = ~arm, adjust_for = ~x, variance = "common"))
  expect_equal(overall_ends(fit), sum(weight * coef(model)) + c(0, -1, 1) * margin)
})

test_that("an overall estimate is weighted by precision, and includes known correlations", {
  b <- c(3, 5, 4, 8)
  se <- c(1, 0.5, 2, 1.5)
  covariance <- 0.6^abs(outer(1:4, 1:4, "-")) * tcrossprod(se)
  weight <- se^-2 / sum(se^-2)
  margin <- qnorm(0.975) * sqrt(sum(weight * covariance %*% weight))
  fit <- quietly(fab_estimates(b, vcov = covariance))
  expect_equal(overall_ends(fit), sum(weight * b) + c(0, -1, 1) * margin)
})

test_that("a survey's overall mean and test correct the variances of domains with few clusters", {
  skip_if_not_installed("survey")
  d <- data.frame(g = rep(1:4, each = 20), id = rep(1:40, each = 2), y = sin(1:80 * 1:80), w = 1)
  design <- survey::svydesign(~id, weights = ~w, data = d)
  whole <- quietly(fab(y ~ w, design))
  expect_equal(overall_ends(whole)[2:3], c(confint(survey::svymean(~y, design), df = 39)))
  # With equal weights the domains are independent samples of clusters.
  means <- aggregate(y ~ g + id, d, mean)
  p <- fab_overall(quietly(fab(y ~ g, design)))$p_heterogeneity
  expect_equal(p, oneway.test(y ~ g, means)$p.value, tolerance = 0.01)
})

test_that("a mean that is weighted by estimated precisions has Meier's variance", {
  # Four equal variances on 10 degrees of freedom count as 10 - 8 / 3 each.
  margin <- qt(0.975, 40) * sqrt((1 + 3 / (10 - 8 / 3)) / 4)
  expect_equal(overall_ends(fab_estimates(1:4, 1, df = 10)), 2.5 + c(0, -1, 1) * margin)
  expect_match(fab_overall(fab_estimates(1:4, 1, df = 2))$note, "no interval")
})
