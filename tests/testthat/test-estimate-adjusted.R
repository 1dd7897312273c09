test_that("the standard interval is that of lm() with centred columns", {
  set.seed(1)
  data <- site_data(c(1, rep(c(4, 6, 10), 4)))
  data$x[7] <- NA
  kept <- na.omit(data)
  columns <- scale(model.matrix(~ x * arm, kept)[, -1], scale = FALSE)
  fit <- fab(y ~ g, data, adjust_for = ~ x * arm)
  expect_near(standard_ends(fit), confint(lm(y ~ 0 + factor(g) + columns, kept))[1:13, ], 1e-10)
  expect_true(all(is.finite(confint(fit))))
  expect_match(printed(fit), "adjusted for x \\* arm.*exact.*Dropped: 1 row")
  expect_same_intervals(fab(y ~ g, data[sample(nrow(data)), ], adjust_for = ~ x * arm), fit)
  expect_same_intervals(fab(y ~ g, data, adjust_for = ~ 0 + I(1e6 + x) * arm + I(2 * x)), fit, 1e-7)
  expect_same_intervals(fab(y ~ g, data, adjust_for = ~ I(1e9 + x) * arm), fit, 1e-5)
  large <- fab(I(1e100 * y) ~ g, data, adjust_for = ~ I(x / 1e100) * arm)
  expect_near(confint(large) / 1e100, confint(fit), 1e-8)
  expect_near(confint(fab(I(y + 1e9) ~ g, data, adjust_for = ~ x * arm)) - 1e9, confint(fit), 1e-4)
})

test_that("a prior does not move with its own estimate, nor with the residuals that scale it", {
  set.seed(2)
  data <- site_data()
  data$z <- rnorm(12)[data$g]
  columns <- cbind(model.matrix(~ 0 + factor(g), data), data$x - mean(data$x))
  along <- drop(columns %*% solve(crossprod(columns))[, 5])
  for (prior in c("normal", "robust")) {
    for (folds in list(NULL, 3)) {
      refit <- function(y) {
        data$y <- y
        fab(y ~ g, data, adjust_for = ~x, prior = prior, folds = folds, covariates = ~z)$table
      }
      before <- refit(data$y)
      after <- refit(data$y + 1000 * along)
      expect_gt(after$estimate[5] - before$estimate[5], 100)
      fields <- c("prior_mean", "prior_var", "fab_se")
      expect_near(unlist(after[5, fields]), unlist(before[5, fields]), 1e-8)
    }
  }
  split <- fab(y ~ g, data, adjust_for = ~x)$groups$split
  squares <- vapply(split, function(part) part$sd^2 * part$df, 0)
  expect_equal(sum(squares), deviance(lm(y ~ factor(g) + x, data)))
  expect_equal(split$pivot$df + split$prior$df, 80 - 13)
})

test_that("each adjusted mean is covered, one far from the rest included", {
  skip_unless_simulating()
  set.seed(3)
  truth <- c(6, rnorm(11, 0, 0.2))
  data <- site_data(truth = truth)
  data$x <- data$x + 3 * (data$g %% 2) # so that the slope's error is most of a mean's
  covered <- replicate(1500, {
    data$y <- truth[data$g] + 0.7 * (data$x - mean(data$x)) + rnorm(80)
    covers(confint(quiet_fab(y ~ g, data, adjust_for = ~x)), truth)
  })
  expect_coverage(rowMeans(covered), 1500)
  fit <- fab(y ~ g, data, adjust_for = ~x, prior = "robust", folds = 4)
  study <- as.data.frame(fab_simulate(fit, 1500, seed = 1))
  expect_coverage(study$coverage[study$method != "bayes"], 1500)
})

test_that("schools gain from adjustment and covariates, wherever the covariate's zero is", {
  schools <- package_data("Hsb82", "mlmRev")
  fit <- fab(mAch ~ school, schools, adjust_for = ~ses, covariates = ~ sector + meanses)
  expect_lte(width_ratio(fit), 0.93)
  expect_same_intervals(update(fit, adjust_for = ~ I(ses + 50)), fit)
})

test_that("what cannot be adjusted for is refused, and few residuals give the standard interval", {
  set.seed(4)
  data <- site_data()
  expect_refusal(fab(radon ~ county, radon, adjust_for = ~ floor + uranium), "`uranium`.*covar")
  expect_refusal(fab(y ~ g, data, adjust_for = ~ x + I(x + g)), "cannot tell")
  expect_refusal(fab(y ~ g, data, adjust_for = ~y), "must not use `y`")
  expect_refusal(fab(y ~ g, data, adjust_for = "x"), "one-sided")
  expect_refusal(fab(y ~ g, data, adjust_for = ~1), "name a variable")
  expect_refusal(fab(y ~ g, data, adjust_for = ~x, variance = "welch"), "no method")
  expect_refusal(fab(y ~ g, data, adjust_for = ~ I(1 / (x > 0))), "infinite")
  few <- fab(y ~ g, site_data(rep(2, 5)), adjust_for = ~x)
  expect_equal(confint(few), standard_ends(few))
  expect_match(few$table$note, "too few residual")
  exact <- expect_one_warning(fab(I(g + 0.3 * data$x) ~ g, data, adjust_for = ~x), "exactly")
  expect_true(all(widths(exact) == Inf))
})

test_that("a table of groups by levels that is too large is refused", {
  d <- data.frame(g = rep(1:60000, each = 2), level = factor(seq_len(120000) %% 900), y = 0:2)
  expect_refusal(fab(y ~ g, d, adjust_for = ~level), "at most 5e7, not 60,000 times 900")
})

test_that("raw powers of a year give what orthogonal ones give in lm() and glm()", {
  set.seed(1)
  d <- data.frame(g = gl(4, 250), sex = gl(2, 1, 1000), id = sample(30, 1000, TRUE), arm = 0:1)
  d <- transform(d, arm = sample(arm), year = c(rep(2005, 150), sample(2000:2020, 850, TRUE)))
  d$y <- 6 * ((d$year - 2010) / 10)^3 + rnorm(1000)
  d$events <- rpois(1000, exp(d$y / 6))
  x <- scale(model.matrix(~ sex + poly(year, 3), d)[, -1], scale = FALSE)
  raw <- ~ sex + year + I(year^2) + I(year^3)
  model <- lm(y ~ 0 + g + x, d)
  expect_near(coef(quiet_fab(y ~ g, d, adjust_for = raw)), coef(model)[1:4], 1e-7)
  clustered <- quiet_fab(y ~ g, d, adjust_for = raw, cluster = ~id)
  expect_near(clustered$table$se, column_space_cr2(model, d$id, pick_terms(model, "^g"))$se, 1e-7)
  ratios <- quiet_fab(events ~ g, d, family = "poisson", effect = ~arm, adjust_for = raw)
  model <- glm(events ~ 0 + g + g:arm + x, poisson, d)
  expect_near(log(coef(ratios)), coef(model)[paste0("g", 1:4, ":arm")], 1e-5)
})
