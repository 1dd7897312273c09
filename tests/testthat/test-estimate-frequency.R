# A column of frequencies, against the repeated rows and, for huge counts, closed forms.

tallied_rows <- function(layout = "nested") {
  d <- trial_rows(layout, clusters = c(4, 4), sizes = 6:9)
  d$age <- factor(1 + seq_len(nrow(d)) %% 3)
  d$share <- c(0.5, 0.3, 0.2)[d$age]
  d$risk <- plogis(0.4 * d$pre)
  d$others <- rpois(nrow(d), 3)
  d$size <- as.numeric(d$site)^2
  d$weight <- runif(nrow(d), 5, 15)
  d$Freq <- sample(0:4, nrow(d), replace = TRUE)
  d
}

repeated_rows <- function(d) d[rep(seq_len(nrow(d)), d$Freq), ]

# `call` is a call of fab() without its data. `prepare` makes the data from the rows.
expect_as_repeated <- function(call, d, prepare = identity) {
  label <- deparse1(call)
  call[[1]] <- quote(quiet_fab)
  call$data <- quote(rows)
  repeated <- eval(call, list(rows = prepare(repeated_rows(d))))
  call$frequency <- quote(Freq)
  tallied <- eval(call, list(rows = prepare(d)))
  testthat::expect_equal(
    as.data.frame(tallied), as.data.frame(repeated), tolerance = 1e-6, label = label
  )
  testthat::expect_equal(nobs(tallied), nobs(repeated), label = label)
}

calls_for_any_sampling <- alist(
  fab(y ~ site),
  fab(y ~ site, effect = ~arm),
  fab(y ~ site, effect = ~dose),
  fab(y ~ site, adjust_for = ~ pre + age),
  fab(y ~ site, effect = ~arm, adjust_for = ~pre),
  fab(y ~ site, adjust_for = ~age, standard = share),
  fab(y ~ site, family = gaussian("log"), effect = ~arm),
  fab(y ~ site, family = gaussian("log"), effect = ~arm, adjust_for = ~pre),
  fab(event ~ site, family = "binomial"),
  fab(cbind(count, others) ~ site, family = "binomial"),
  fab(event ~ site, family = "binomial", effect = ~arm),
  fab(event ~ site, family = "binomial", adjust_for = ~pre),
  fab(event ~ site, family = "binomial", effect = ~arm, adjust_for = ~pre),
  fab(event ~ site, family = "binomial", adjust_for = ~age, standard = share),
  fab(event ~ site, family = binomial("identity"), effect = ~arm),
  fab(event ~ site, family = binomial("log"), effect = ~arm),
  fab(event ~ site, family = binomial("log"), effect = ~arm, adjust_for = ~pre),
  fab(count ~ site, family = "poisson"),
  fab(count ~ site + offset(log(years)), family = "poisson"),
  fab(count ~ site, family = "poisson", exposure = years, effect = ~arm),
  fab(count ~ site, family = "poisson", exposure = years, adjust_for = ~pre),
  fab(count ~ site, family = "poisson", exposure = years, effect = ~arm, adjust_for = ~pre),
  fab(count ~ site, family = "poisson", exposure = years, adjust_for = ~age, standard = share)
)

calls_for_independent_rows <- alist(
  fab(y ~ site, variance = "common"),
  fab(y ~ site, variance = "moderated"),
  fab(y ~ site, prior = "robust"),
  fab(y ~ site, covariates = ~size, folds = 3),
  fab(y ~ site, subset = pre > -1),
  fab(y ~ site, effect = ~arm, variance = "common"),
  fab(y ~ site, effect = ~arm, variance = "moderated"),
  fab(y ~ site, effect = ~arm, variance = "welch"),
  fab(y ~ site, adjust_for = ~pre, variance = "separate"),
  fab(y ~ site, effect = ~arm, adjust_for = ~pre, variance = "separate"),
  fab(y ~ site, quantile = 0.5),
  fab(y ~ site, quantile = 0.8),
  fab(event ~ site, family = "binomial", exposure = risk),
  fab(event ~ site + offset(qlogis(risk)), family = "binomial")
)

test_that("frequencies stand for repeated independent rows", {
  skip_on_cran()
  set.seed(1)
  d <- tallied_rows()
  for (call in c(calls_for_any_sampling, calls_for_independent_rows)) expect_as_repeated(call, d)
})

test_that("repeated rows stay in their cluster", {
  skip_on_cran()
  set.seed(2)
  calls <- list(nested = calls_for_any_sampling, shared = calls_for_any_sampling[c(1, 2, 5, 9)])
  for (layout in names(calls)) {
    d <- tallied_rows(layout)
    for (call in calls[[layout]]) {
      call$cluster <- ~class
      expect_as_repeated(call, d)
    }
  }
})

test_that("repeated rows stay in their sampling unit", {
  skip_on_cran()
  skip_if_not_installed("survey")
  set.seed(3)
  d <- tallied_rows()
  design <- function(rows) survey::svydesign(~class, weights = ~weight, data = rows)
  for (call in calls_for_any_sampling) {
    suppressWarnings(expect_as_repeated(call, d, design), "fabint_warning")
  }
  unclustered <- survey::svydesign(~1, weights = ~weight, data = d)
  expect_refusal(fab(y ~ site, unclustered, frequency = Freq), "frequency")
})

test_that("a cluster, an arm or a site whose frequencies are 0 is absent", {
  set.seed(4)
  d <- tallied_rows()
  d$Freq[d$class == 1 | d$site == 3 | (d$site == 5 & d$arm == "treated")] <- 0
  d$y[d$Freq == 0] <- 1e12
  calls <- alist(
    fab(y ~ site), fab(y ~ site, quantile = 0.5), fab(y ~ site, cluster = ~class),
    fab(y ~ site, effect = ~arm, adjust_for = ~pre), fab(y ~ site, effect = ~arm, cluster = ~class),
    fab(event ~ site, family = binomial("identity"), effect = ~arm)
  )
  for (call in calls) expect_as_repeated(call, d)
})

test_that("a table made into a data frame needs no more than its Freq", {
  d <- as.data.frame(UCBAdmissions)
  expect_as_repeated(quote(fab(Admit ~ Dept, family = "binomial", effect = ~Gender)), d)
})

# Integers up to 1e9, whose sums overflow an integer.
huge_tallies <- function() {
  d <- tallied_rows()
  d$Freq <- 250000000L * d$Freq
  d
}

test_that("means, effects and medians of billions of rows have their closed forms", {
  set.seed(5)
  d <- huge_tallies()
  d <- d[d$Freq > 0, ]
  frequency <- as.numeric(d$Freq)
  n <- drop(rowsum(frequency, d$site))
  means <- drop(rowsum(frequency * d$y, d$site)) / n
  se <- sqrt(drop(rowsum(frequency * (d$y - means[d$site])^2, d$site)) / (n - 1) / n)
  table <- as.data.frame(fab(y ~ site, d, frequency = Freq))
  expect_near(c(table$n, table$df), c(n, n - 1), 0.1)
  expect_near(table$estimate, means, 1e-10)
  expect_near(table$se / se, 1, 1e-8)

  # lm() takes weights as precisions, so it differs only in its residual degrees of freedom.
  model <- lm(y ~ 0 + site + site:arm + pre, d, weights = frequency)
  effects <- coef(summary(model))[grep(":", names(coef(model))), ]
  df <- sum(frequency) - model$rank
  table <- as.data.frame(fab(y ~ site, d, effect = ~arm, adjust_for = ~pre, frequency = Freq))
  expect_near(table$estimate, effects[, 1], 1e-9)
  expect_near(table$se / effects[, 2], sqrt(model$df.residual / df), 1e-12)
  expect_near(table$df, df, 0.1)
  expect_true(all(table$lower < table$estimate & table$estimate < table$upper))

  few <- repeated_rows(transform(d, Freq = Freq / 250000000))
  table <- as.data.frame(fab(y ~ site, d, quantile = 0.5, frequency = Freq))
  expect_near(table$estimate, tapply(few$y, few$site, median), 1e-10)
})

test_that("counts from billions of rows are those of their totals", {
  set.seed(6)
  d <- huge_tallies()
  frequency <- as.numeric(d$Freq)
  totals <- transform(
    d, yes = frequency * event, no = frequency * (1 - event), count = frequency * count,
    years = frequency * years
  )
  expect_same_ends <- function(tallied, summed) {
    expect_near(confint(tallied), confint(summed), 1e-3 * widths(summed))
    expect_near(standard_ends(tallied), standard_ends(summed), 1e-3 * widths(summed))
  }
  expect_same_ends(
    fab(event ~ site, d, family = "binomial", frequency = Freq),
    quiet_fab(cbind(yes, no) ~ site, totals, family = "binomial")
  )
  expect_same_ends(
    fab(event ~ site, d, family = binomial("log"), effect = ~arm, frequency = Freq),
    quiet_fab(cbind(yes, no) ~ site, totals, family = binomial("log"), effect = ~arm)
  )
  expect_same_ends(
    quiet_fab(count ~ site, d, family = "poisson", exposure = years, frequency = Freq),
    quiet_fab(count ~ site, totals, family = "poisson", exposure = years)
  )
  expect_refusal(fab(event ~ site, d, family = "binomial", exposure = risk, frequency = Freq), NULL)
})

test_that("repeating every row of a cluster alike adds no information", {
  set.seed(7)
  d <- huge_tallies()
  few <- repeated_rows(transform(d, Freq = Freq / 250000000))
  table <- as.data.frame(fab(y ~ site, d, effect = ~arm, cluster = ~class, frequency = Freq))
  model <- lm(y ~ 0 + site + site:arm, few)
  expected <- reference_cr2(model, few$class, pick_terms(model))
  expect_near(as.matrix(table[names(expected)]), as.matrix(expected), 1e-7)
})

test_that("a negative or fractional frequency is an error that names the rows", {
  set.seed(8)
  d <- tallied_rows()
  for (value in c(-1, 2.5)) {
    d$Freq[c(17, 123)] <- value
    error <- expect_refusal(fab(y ~ site, d, frequency = Freq), "\\b17\\b.*\\b123\\b")
    expect_match(conditionMessage(error), "frequency|Freq")
  }
})

test_that("weights are refused, with the call for each of their meanings", {
  set.seed(9)
  d <- tallied_rows()
  for (remedy in c("frequency", "design", "fab_estimates|lm\\(")) {
    expect_refusal(fab(y ~ site, d, weights = Freq), remedy)
  }
})

test_that("more than two arms is an error that shows how to choose two", {
  set.seed(10)
  d <- tallied_rows()
  d$arm <- factor(c("placebo", "low", "high")[d$age], c("placebo", "low", "high"))
  call <- "factor\\(arm, c.*\"placebo\", \"low\", \"high\""
  expect_refusal(fab(y ~ site, d, effect = ~arm), call)
  expect_refusal(fab(event ~ site, d, family = "binomial", effect = ~arm), call)
})

test_that("a measurement as the effect of counts is sent to a model that gives the slopes", {
  set.seed(11)
  d <- data.frame(group = gl(4, 60), dose = rnorm(240), y = rbinom(240, 1, 0.4))
  expect_refusal(fab(y ~ group, d, family = "binomial", effect = ~dose), "parm = \"group:dose\"")
  fit <- fab(glm(y ~ 0 + group + group:dose, binomial, d), parm = "group:dose")
  alone <- vapply(split(d, d$group), function(rows) coef(glm(y ~ dose, binomial, rows))[[2]], 0)
  expect_equal(fit$table$estimate, unname(alone), tolerance = 1e-6)
})
