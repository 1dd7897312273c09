fit_risks <- function(data, ...) fab(y ~ g + offset(qlogis(risk)), data, family = "binomial", ...)

test_that("observed over expected has the equal-tailed interval of a sum of trials", {
  set.seed(1)
  d <- patient_rows(5, 30)
  table <- as.data.frame(fab(y ~ g, d, family = "binomial", exposure = risk))
  expect_equal(table, as.data.frame(fit_risks(d)))
  expect_equal(table$expected, as.vector(tapply(d$risk, d$g, sum)))
  expect_equal(table$estimate, table$events / table$expected)
  for (i in 1:5) {
    risk <- d$risk[d$g == i]
    shifts <- reference_equal_tailed_ends(reference_trials_log_c(risk), table$events[i], 0.05)
    expected <- colSums(plogis(outer(qlogis(risk), shifts, "+"))) / sum(risk)
    expect_near(c(table$standard_lower[i], table$standard_upper[i]), expected, 1e-8)
  }
  moved <- fit_risks(transform(d, y = replace(y, g == 2, 1)))
  expect_identical(moved$procedure$centre[2], fit_risks(d)$procedure$centre[2])
  expect_identical(moved$procedure$spread[2], fit_risks(d)$procedure$spread[2])
})

test_that("equal risks give binom.test(), for aggregated rows of any size", {
  d <- data.frame(g = 1:3, y = c(0, 7, 30200), n = c(10, 20, 1e5))
  fit <- fab(cbind(y, n - y) ~ g, d, family = "binomial", exposure = 0.3)
  expected <- mapply(function(y, n) binom.test(y, n)$conf.int, d$y, d$n) / 0.3
  expect_near(standard_ends(fit), t(expected), 1e-8)
})

test_that("risks of 0 and 1 are certain, and one that is contradicted gives the whole range", {
  d <- data.frame(
    g = rep(1:4, c(4, 2, 2, 2)), risk = c(0, 1, 0.5, 0.5, 0, 1, 0, 0.5, 0.2, 0.4),
    y = c(0, 1, 1, 0, 0, 1, 1, 1, 0, 1)
  )
  fit <- expect_one_warning(fit_risks(d), "risk of 0")
  expect_near(standard_ends(fit)[1, ], (1 + 2 * binom.test(1, 2)$conf.int) / 2, 1e-8)
  expect_equal(unname(confint(fit)[2:3, ]), cbind(c(0, 0), Inf))
  expect_equal(unname(fab_pvalues(fit, 1.6)[1:3]), c(0, 1, 1))
  expect_refusal(fab(y ~ g, d, family = "binomial", exposure = 10 * risk), "from 0 to 1")
})

test_that("an adjusted proportion is glm()'s prediction at everyone's case mix", {
  set.seed(2)
  d <- patient_rows()
  fit <- fab(y ~ g, d, family = "binomial", adjust_for = ~ age + band + I(2 * age))
  model <- glm(y ~ factor(g) + age + band, binomial, d)
  expected <- vapply(1:12, function(i) mean(predict(model, transform(d, g = i), "response")), 0)
  expect_near(coef(fit), expected, 2e-6)
  expect_equal(sum(fit$table$expected), sum(d$y), tolerance = 1e-5)
  expect_false(fit$exact)
  expect_refusal(fab(y ~ g, d, family = "binomial", adjust_for = ~ age + x), "cannot tell `x`")
  d$y[d$band == "young"] <- 0
  separated <- fab(y ~ g, d, family = "binomial", adjust_for = ~band)
  kept <- fab(y ~ g, d, family = "binomial", adjust_for = ~band, subset = band != "young")
  expect_near(standard_ends(separated), standard_ends(kept) * mean(d$band != "young"), 1e-4)
})

test_that("an indirect rate is poisson.test() on the expected count, times the overall rate", {
  set.seed(3)
  d <- patient_rows()
  fit <- fab(k ~ g, d, family = "poisson", exposure = years, adjust_for = ~age)
  slope <- coef(glm(k ~ factor(g) + age + offset(log(years)), poisson, d))[["age"]]
  expected <- prop.table(tapply(d$years * exp(slope * d$age), d$g, sum)) * sum(d$k)
  expect_near(fit$table$expected, expected, 1e-5)
  ends <- mapply(function(k, e) poisson.test(k, e)$conf.int, fit$table$events, expected)
  expect_near(standard_ends(fit), t(ends) * sum(d$k) / sum(d$years), 1e-6)
})

test_that("a standardised ratio is titled as one", {
  d <- data.frame(g = 1:4, deaths = c(3, 5, 2, 9), expected = c(2.5, 6, 3, 7.5))
  text <- printed(fab(deaths ~ g, d, family = "poisson", exposure = expected))
  expect_match(text, "standardised ratio of deaths")
  expect_match(text, "group events expected")
})

test_that("adjusted contraceptive use is narrower than the standard", {
  women <- package_data("Contraception", "mlmRev")
  terms <- ~ age + I(age^2) + urban + livch
  expect_lte(width_ratio(fab(use ~ district, women, family = "binomial", adjust_for = terms)), 0.91)
})

test_that("equal risks give the binomial standard error", {
  d <- data.frame(y = c(10, 20), g = 1:2)
  fit <- fab(cbind(y, 50 - y) ~ g, d, family = "binomial", exposure = 0.3)
  expect_near(fit$table$se, sqrt(c(0.2 * 0.8, 0.4 * 0.6) / 50) / 0.3, 1e-6)
})

test_that("neither a wild value nor a long tail weakens the adjustment", {
  set.seed(1)
  d <- data.frame(g = rep(1:6, each = 100))
  d$x <- rnorm(600, (d$g - 3.5) / 2)
  d$y <- c(1, rbinom(599, 1, plogis(d$x[-1] - 1)))
  predicted <- function(model, rows) {
    vapply(1:6, function(i) mean(predict(model, transform(rows, g = i), "response")), 0)
  }
  # The first row is fitted exactly, so it says nothing of the slope.
  model <- glm(y ~ factor(g) + x, binomial, d[-1, ], epsilon = 1e-12)
  counts <- transform(d, y = replace(y, 1, 0))
  rates <- exp(coef(glm(y ~ 0 + factor(g) + x, poisson, counts[-1, ]))[1:6])
  for (wild in c(1e3, 99999, 1e10)) {
    d$x[1] <- wild
    counts$x[1] <- -wild
    fit <- fab(y ~ g, d, family = "binomial", adjust_for = ~x)
    expect_near(coef(fit), predicted(model, d), 1e-5)
    found <- coef(fab(y ~ g, counts, family = "poisson", adjust_for = ~x))
    expect_near(found / found[1], rates / rates[1], 1e-5)
  }
  d$x <- rlnorm(600, (d$g - 3.5) / 2, 3)
  d$y <- rbinom(600, 1, plogis(d$x - 2))
  model <- suppressWarnings(glm(y ~ factor(g) + x, binomial, d, epsilon = 1e-12, maxit = 100))
  expect_near(coef(fab(y ~ g, d, family = "binomial", adjust_for = ~x)), predicted(model, d), 1e-5)
})

test_that("a result that rests on an unsure slope allows for it, or is refused if separated", {
  d <- data.frame(g = c(1, 2, 2, 3), old = c(1, 1, 0, 0), y = c(10, 0, 5, 7), n = c(24, 4, 24, 24))
  fit <- function(family) {
    if (family == "poisson") {
      fab(y ~ g, d, family = family, exposure = n, adjust_for = ~old)
    } else {
      fab(cbind(y, n - y) ~ g, d, family = family, adjust_for = ~old)
    }
  }
  for (family in c("poisson", "binomial")) {
    d$y[2] <- 0
    expect_refusal(fit(family), "no finite estimate")
    d$y[2] <- 1
    unsure <- fit(family)
    expect_match(unsure$table$note[1], "error of the slopes")
    expect_gt(confint(unsure, side = "upper")[1, 2], confint(unsure, 1, 0.9, "standard")[2])
    expect_near(fab_pvalues(unsure, unsure$table$lower), rep(0.05, 3), 1e-6)
  }
})

test_that("another link is refused where it would change the meaning", {
  d <- data.frame(g = rep(1:4, each = 10), y = 0:1, risk = 0.5, arm = rep(0:1, each = 5))
  expect_refusal(fab(y ~ g + offset(log(risk)), d, family = binomial("log")), "log link")
  expect_refusal(fab(y ~ g, d, family = binomial("probit"), effect = ~arm), "probit link")
  expect_equal(unname(coef(quiet_fab(y ~ g, d, family = binomial("log")))), rep(0.5, 4))
})

test_that("tiny units do not bias the slopes, which equal those of the conditional likelihood", {
  skip_if_not_installed("survival")
  set.seed(3)
  d <- data.frame(g = rep(1:400, each = 3), x = rnorm(1200))
  d$y <- rbinom(1200, 1, plogis(d$x - 1))
  strata <- survival::strata
  model <- survival::coxph(survival::Surv(1 + 0 * y, y) ~ x + strata(g), d, method = "exact")
  risk <- plogis(coef(glm(y ~ 1, binomial, d, offset = coef(model) * x)) + coef(model) * d$x)
  fit <- fab(y ~ g, d, family = "binomial", adjust_for = ~x)
  expect_near(fit$table$expected, c(rowsum(risk, d$g)), 1e-4)
})

test_that("against the overall value, known risks are compared at one multiplier of the odds", {
  set.seed(4)
  d <- data.frame(g = rep(1:5, each = 200))
  d$risk <- plogis(rnorm(1000) + d$g - 4)
  d$y <- rbinom(1000, 1, d$risk / (2 - d$risk))
  common <- fitted(glm(y ~ offset(qlogis(risk)), binomial, d))
  found <- fab_compare(fab(y ~ g, d, family = "binomial", exposure = risk), "overall")
  expect_near(found$reference, c(rowsum(common, d$g) / rowsum(d$risk, d$g)), 1e-6)
})
