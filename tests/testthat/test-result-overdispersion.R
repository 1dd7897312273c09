# Normal scores in an order that has nothing to do with the units' sizes.
scattered_scores <- function(count, step = (sqrt(5) - 1) / 2) {
  qnorm(ppoints(count))[rank((seq_len(count) * step) %% 1)]
}

# Units that expect 50 to 3,000 events, with true ratios that are normal on the log scale.
varied_units <- function(count, spread) {
  size <- round(exp(seq(log(50), log(3000), length.out = count)))
  mean <- size * exp(spread * scattered_scores(count))
  events <- qpois(pnorm(scattered_scores(count, sqrt(2))), mean)
  data.frame(g = seq_len(count), size, events, trials = 5 * size)
}

fit_varied <- function(units) {
  fab(events ~ g + offset(log(size)), units, family = "poisson", folds = 2)
}

# The size of the normal score that has each two-sided p-value.
scores_of <- function(table) -qnorm(table$p_value / 2)

known <- fab_estimates(c(-3, -0.4, 0.2, 1, 2.5, 6), c(0.3, 1, 0.5, 2, 0.1, 1))

# A fit of each kind, to groups that differ by more than chance.
set.seed(1)
kinds <- local({
  d <- patient_rows(10, 60)
  shift <- scattered_scores(10)[d$g] * (0.4 + 0.6 * d$arm)
  d$y <- rbinom(nrow(d), 1, plogis(qlogis(d$risk) + shift))
  d$k <- rpois(nrow(d), d$years * d$risk * exp(shift))
  d$score <- shift + rnorm(nrow(d))
  scores <- function(...) fab(score ~ g, d, ...)
  estimates <- c(-6, -1, 0, 0.5, 2, 12)
  c(suppressWarnings(count_kind_fits(d, folds = 2), classes = "fabint_warning"), list(
    mean = scores(), common = scores(variance = "common"),
    moderated = scores(variance = "moderated"), median = scores(quantile = 0.5),
    effect = scores(effect = ~arm), adjusted = scores(adjust_for = ~age),
    clustered = scores(cluster = ~ I(id %% 20)), coefficient = fab(lm(score ~ factor(g), d)),
    known = known, correlated = fab_estimates(estimates, vcov = diag(6) + 1, df = 20),
    dependent = fab_estimates(estimates, vcov = diag(6) + 1, df = 9, correlations = "estimated")
  ))
})

rates <- fab(
  y ~ g + offset(log(people)), family = "poisson",
  data.frame(g = 1:6, y = c(280, 310, 295, 350, 240, 300), people = 1e5)
)
per_100000 <- function(rate) 1e5 * rate

# A given spread --------------------------------------------------------------

test_that("a given spread adds its square to a known variance", {
  rows <- as.data.frame(known)
  for (reference in list(0.5, c(0, 0, 1, 1, 2, 2))) {
    for (tau in c(0.05, 0.8, 30)) {
      table <- fab_compare(known, reference, level = c(0.95, 0.998), overdispersion = tau)
      z <- (rows$estimate - reference) / sqrt(rows$se^2 + tau^2)
      p <- p.adjust(2 * pnorm(-abs(z)), "holm")
      expect_near(scores_of(table), abs(z), 1e-6)
      expect_near(table$p_adjusted, p, 1e-8)
      expect_equal(as.integer(table$verdict), 2 + sign(z) * (p < 0.05))
      expect_equal(as.integer(table$verdict_99.8), 2 + sign(z) * (p < 0.002))
      expect_equal(table$between_sd, rep(tau, 6))
    }
  }
})

# So many events, so near the reference, leave no difference between the usual transformations.
test_that("a given spread is on the scale of a proportion or rate", {
  d <- data.frame(g = 1:4, trials = 1e8, events = 2e7 + c(-6e4, -2e4, 3e4, 5e4))
  distance <- abs(d$events / d$trials - 0.2)
  for (tau in c(4e-5, 2e-4)) {
    proportions <- fab_compare(fit_binomial(d), 0.2, overdispersion = tau)
    expect_near(scores_of(proportions) * sqrt(0.16 / 1e8 + tau^2) / distance, 1, 0.005)
    poisson <- fab_compare(fit_poisson(d), 0.2, overdispersion = tau)
    expect_near(scores_of(poisson) * sqrt(0.2 / 1e8 + tau^2) / distance, 1, 0.005)
    expect_equal(c(proportions$between_sd, poisson$between_sd), rep(tau, 8))
  }
})

test_that("a given spread is on the log scale for odds ratios and rate ratios", {
  control <- rep(1000, 4)
  treated <- c(1500, 2100, 4200, 5500)
  d <- data.frame(site = 1:4, arm = rep(0:1, each = 4), y = c(control, treated), n = 20000)
  tau <- 0.25
  variance <- 1 / control + 1 / treated
  table <- fab_compare(fit_rate_ratio(d), 3, overdispersion = tau)
  expect_near(scores_of(table), abs(log(treated / control / 3)) / sqrt(variance + tau^2), 0.03)
  variance <- variance + 1 / (20000 - control) + 1 / (20000 - treated)
  distance <- qlogis(treated / 20000) - qlogis(control / 20000) - log(3)
  table <- fab_compare(fit_odds_ratio(d), 3, overdispersion = tau)
  expect_near(scores_of(table), abs(distance) / sqrt(variance + tau^2), 0.03)
  expect_equal(table$between_sd, rep(tau, 4))
})

test_that("a spread that is not a standard deviation is refused", {
  for (bad in list(-1, NA, NA_real_, "yes", c(0.1, 0.2))) {
    expect_refusal(fab_compare(known, overdispersion = bad), "overdispersion")
  }
  expect_refusal(on_blank_device(plot(known, type = "funnel", overdispersion = -1)), "overdisp")
})

# An estimated spread ---------------------------------------------------------

test_that("the estimated spread is the true one, and ordinary units stay inside the limits", {
  for (spread in c(0.07, 0.2)) {
    units <- varied_units(1000, spread)
    se <- 1 / sqrt(units$size)
    estimate <- 1 + spread * scattered_scores(1000) + se * scattered_scores(1000, sqrt(2))
    chance <- plogis(qlogis(0.2) + spread / 0.8 * scattered_scores(1000))
    trials <- units
    trials$events <- qbinom(pnorm(scattered_scores(1000, sqrt(2))), units$trials, chance)
    fits <- list(fit_varied(units), fit_binomial(trials, folds = 2), fab_estimates(estimate, se))
    for (fit in fits) {
      table <- fab_compare(fit, adjust = "none", overdispersion = TRUE)
      expect_near(table$between_sd / table$reference / spread, 1, 0.08)
      expect_near(mean(table$verdict != "unclear"), 0.045, 0.015)
      expect_lte(mean(table$p_value < 0.002), 0.005)
      expect_gt(mean(fab_compare(fit, adjust = "none")$verdict != "unclear"), 0.25)
    }
  }
})

test_that("a few outliers are found, and do not hide behind the spread that they add", {
  units <- varied_units(130, 0.07)
  far <- c(20, 45, 70, 95, 120)
  sides <- c(1, -1, 1, -1, 1)
  for (distance in c(5, 12)) {
    size <- units$size[far]
    units$events[far] <- round(size * exp(distance * sides * sqrt(0.07^2 + 1 / size)))
    table <- fab_compare(fit_varied(units), adjust = "none", level = 0.998, overdispersion = TRUE)
    expect_equal(as.integer(table$verdict[far]), 2 + sides)
    expect_lte(sum(table$verdict[-far] != "unclear"), 1)
    expect_near(table$between_sd, 0.075, 0.02)
  }
})

test_that("units that differ by less than chance have no spread", {
  table <- fab_compare(fab_estimates(0.5 * scattered_scores(30), 1), overdispersion = TRUE)
  expect_equal(table$between_sd, rep(0, 30))
  expect_true(all(table$verdict == "unclear"))
})

test_that("the estimated spread follows the unit of measurement, and ignores the rows' order", {
  compare <- function(...) fab_compare(fab_estimates(...), overdispersion = TRUE)
  estimate <- 2 * scattered_scores(25)
  se <- seq(0.2, 1.5, length.out = 25)
  table <- compare(estimate, se)
  expect_gt(table$between_sd[1], 1)
  for (unit in c(1e-100, 1e100)) {
    scaled <- compare(unit * (estimate + 1000), unit * se)
    expect_near(scaled$between_sd / unit, table$between_sd, 1e-4)
    expect_near(scaled$p_value, table$p_value, 1e-4)
  }
  expect_near(rev(compare(rev(estimate), rev(se))$p_value), table$p_value, 1e-4)
})

test_that("a unit without data gets no verdict, and leaves the spread alone", {
  units <- varied_units(20, 0.2)
  units$events[1] <- 0
  table <- fab_compare(fit_binomial(units), overdispersion = TRUE)
  expect_false(anyNA(table$p_value))
  more <- fab_compare(fit_binomial(rbind(units, c(21, 0, 0, 0))), overdispersion = TRUE)
  expect_near(more$p_value[1:20], table$p_value, 1e-6)
  expect_identical(as.character(more$verdict[21]), "unclear")
})

# Every kind ------------------------------------------------------------------

test_that("for every kind, a spread changes no interval, and a spread of 0 no verdict", {
  skip_on_cran()
  fixed <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")
  for (name in names(kinds)) {
    compare <- function(...) suppressMessages(fab_compare(kinds[[name]], adjust = "none", ...))
    plain <- compare()
    none <- compare(overdispersion = 0)
    fitted <- compare(overdispersion = TRUE)
    expect_true(all(plain[["between_sd"]] == 0), label = name)
    expect_identical(none$verdict, plain$verdict, label = name)
    expect_equal(none$p_value, plain$p_value, tolerance = 1e-6, label = name)
    expect_identical(fitted[fixed], plain[fixed], label = name)
    expect_true(all(is.finite(fitted$between_sd) & fitted$between_sd >= 0), label = name)
    expect_true(all(fitted$verdict == "unclear" | fitted$verdict == plain$verdict), label = name)
  }
})

test_that("for every kind, a funnel marks the verdicts of the table", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  marks_agree <- function(name, ...) {
    marks <- ggplot2::autoplot(kinds[[name]], type = "funnel", ...)$data$verdict
    expect_identical(marks, fab_compare(kinds[[name]], ...)$verdict, label = name)
  }
  for (name in names(kinds)) {
    suppressMessages(marks_agree(name, level = 0.7, adjust = "none", overdispersion = TRUE))
  }
  for (name in c("poisson", "odds_ratio", "known")) {
    marks_agree(name, level = 0.9, adjust = "BH", overdispersion = 0.1)
  }
})

test_that("a summary names the option when far too many units are flagged, and a funnel does not", {
  says <- function(fit) {
    drawn <- paste(plotted_text(plot(fit, type = "funnel")), collapse = " ")
    grepl("overdispersion", c(printed(summary(fit)), drawn))
  }
  varied <- fit_varied(varied_units(60, 0.2))
  expect_identical(says(varied), c(TRUE, FALSE))
  expect_identical(says(fit_varied(varied_units(60, 0))), c(FALSE, FALSE))
  expect_silent(on_blank_device(plot(varied, type = "funnel", overdispersion = TRUE)))
})

test_that("units that all have no events, or all events, have no spread", {
  for (events in c(0, 50)) {
    d <- data.frame(g = 1:8, y = events, n = 50)
    fit <- quiet_fab(cbind(y, n - y) ~ g, d, family = "binomial")
    for (spread in list(TRUE, 0.01)) {
      expect_silent(table <- fab_compare(fit, overdispersion = spread))
      expect_equal(table$between_sd, rep(if (isTRUE(spread)) 0 else spread, 8))
      expect_true(all(table$verdict == "unclear" & table$p_value == 1))
      expect_silent(on_blank_device(plot(fit, type = "funnel", overdispersion = spread)))
    }
  }
})

test_that("a spread from under 20 units comes with the words that few outliers can be found", {
  few <- fit_varied(varied_units(19, 0.2))
  expect_message(fab_compare(few, overdispersion = TRUE), "19 groups, so few outliers")
  drawn <- suppressMessages(plotted_text(plot(few, type = "funnel", overdispersion = TRUE)))
  expect_match(paste(drawn, collapse = " "), "few outliers can be found")
  expect_silent(fab_compare(few, overdispersion = 0.1))
  expect_silent(fab_compare(fit_varied(varied_units(20, 0.2)), overdispersion = TRUE))
})

test_that("a funnel's axis is titled in plain words", {
  for (fit in kinds[c("mean", "odds_ratio", "clustered_proportion")]) {
    drawn <- plotted_text(plot(fit, type = "funnel"))
    expect_false(any(grepl("Precision of|Effective size", drawn)))
  }
})

# The table -------------------------------------------------------------------

test_that("the standard ends and the counts follow the released columns", {
  released <- c(
    "g", "group", "estimate", "lower", "upper", "reference", "p_value", "p_adjusted", "verdict",
    "level", "n", "note"
  )
  for (fit in kinds[c("mean", "binomial", "known_risk", "indirect_rate")]) {
    rows <- as.data.frame(fit)
    added <- intersect(c("standard_lower", "standard_upper", "events", "expected"), names(rows))
    table <- suppressMessages(fab_compare(fit, overdispersion = TRUE))
    expect_identical(names(table)[seq_along(released)], released)
    expect_setequal(intersect(c(added, "events", "expected"), names(table)), added)
    expect_equal(table[added], rows[added], ignore_attr = TRUE)
  }
})

test_that("the standard ends take the table's level and transform, and the counts neither", {
  events <- as.data.frame(rates)$events
  exact <- sapply(events, function(y) poisson.test(y, conf.level = 0.8)$conf.int)
  table <- fab_compare(rates, level = 0.8, transform = per_100000)
  expect_near(rbind(table$standard_lower, table$standard_upper), exact, 1e-6)
  expect_equal(table$events, events)
  reversed <- fab_compare(rates, level = 0.8, transform = function(rate) -1e5 * rate)
  expect_near(rbind(reversed$standard_upper, reversed$standard_lower), -exact, 1e-6)
})

test_that("a verdict that disagrees with the interval beside it has a note", {
  # The last unit's interval reaches back past the others, which agree closely.
  far <- fab_estimates(c(0.3 * scattered_scores(30), 6), 1)
  table <- fab_compare(far, 0.5)
  expect_true(table$verdict[31] == "higher" && table$lower[31] < 0.5)
  expect_false(is.na(table$note[31]))
  expect_true(all(is.na(table$note[1:30])))
  fit <- fit_varied(varied_units(60, 0.07))
  for (table in list(fab_compare(fit), fab_compare(fit, adjust = "none", overdispersion = TRUE))) {
    holds <- table$lower <= table$reference & table$reference <= table$upper
    unclear <- table$verdict == "unclear"
    expect_true(any(unclear & !holds))
    expect_false(anyNA(table$note[unclear != holds]))
  }
})

test_that("a reference that fits only the shown scale gets a warning", {
  table <- expect_one_warning(fab_compare(rates, 300, transform = per_100000), "reference")
  expect_equal(table$reference, rep(3e7, 6))
  expect_silent(fab_compare(rates, 0.003, transform = per_100000))
  expect_silent(fab_compare(known, 300))
})

# The other methods -----------------------------------------------------------

test_that("every method that shows estimates takes a transform", {
  rows <- as.data.frame(rates)
  ends <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")
  shown <- as.data.frame(rates, transform = per_100000)
  expect_equal(shown[ends], 1e5 * rows[ends])
  expect_equal(shown[c("group", "n", "events")], rows[c("group", "n", "events")])
  expect_equal(coef(rates, transform = per_100000), 1e5 * coef(rates))
  expect_equal(coef(known, type = "shrunk", transform = exp), exp(coef(known, type = "shrunk")))
  expect_equal(confint(rates, transform = per_100000), 1e5 * confint(rates))
  expect_near(confint(known, transform = function(x) -x), -confint(known)[, 2:1], 1e-12)
  # No count or exposure has these digits.
  expect_match(printed(rates, transform = function(rate) 2e5 * rate), " 700")
  expect_match(printed(summary(rates, transform = function(rate) 2e5 * rate)), " 700")
  expect_refusal(confint(rates, transform = 100), "transform")

  skip_if_not_installed("generics")
  expected <- unlist(shown[c("estimate", "lower", "upper")])
  tidied <- generics::tidy(rates, transform = per_100000)
  expect_near(unlist(tidied[c("estimate", "conf.low", "conf.high")]), expected, 1e-9)
  augmented <- generics::augment(rates, data.frame(g = 1:6), transform = per_100000)
  expect_near(unlist(augmented[c(".estimate", ".lower", ".upper")]), expected, 1e-9)
})

test_that("fitted() and residuals() are refused, and name augment()", {
  expect_refusal(fitted(rates), "augment")
  expect_refusal(residuals(known), "augment")
})

test_that("the means of a linear model keep their key and size, and warn of a test against 0", {
  sprays <- InsectSprays[-(1:3), ]
  fit <- fab(lm(count ~ 0 + spray, sprays))
  rows <- as.data.frame(fit, keys = TRUE)
  expect_identical(as.character(rows$spray), LETTERS[1:6])
  expect_equal(rows$n, c(9, rep(12, 5)))
  expect_one_warning(fab_compare(fit), "overall")
  expect_silent(fab_compare(fit, "overall"))
  expect_silent(fab_compare(fab(lm(count ~ spray, sprays))))
})

test_that("limma's annotation of the genes is among the keys", {
  skip_if_not_installed("limma")
  set.seed(2)
  model <- limma::lmFit(matrix(rnorm(240), 40), cbind(1, rep(0:1, 3)))
  model$genes <- data.frame(symbol = paste0("gene", 40:1))
  expect_identical(as.data.frame(fab(model, 2), keys = TRUE)$symbol, model$genes$symbol)
})

test_that("a ratio compared with 0 gets a warning, whatever the transform", {
  ratios <- fab(count ~ spray, cbind(InsectSprays, arm = 0:1), family = "poisson", effect = ~arm)
  lift <- function(ratio) 100 * (ratio - 1)
  expect_one_warning(fab_compare(ratios, 0, transform = lift), "reference = 1")
  expect_silent(fab_compare(ratios, 1, transform = lift))
})

test_that("units that lie to one side of their default reference get a warning", {
  effects <- fab(lm(y ~ 0 + g + g:x, local({
    d <- expand.grid(g = factor(1:30), x = 0:1, again = 1:20)
    transform(d, y = x * (5 + scattered_scores(30)[g]) + scattered_scores(1200, sqrt(2)))
  })), 31:60)
  expect_one_warning(fab_compare(effects, overdispersion = TRUE), "to one side of 0")
  expect_silent(fab_compare(effects, 0, overdispersion = TRUE))
  among <- expect_silent(fab_compare(effects, "overall", overdispersion = TRUE))
  expect_true(all(among$verdict == "unclear"))
})

test_that("two units give no spread and no verdict, unless the spread is given", {
  pair <- fab_estimates(c(a = 0, b = 9), c(1, 1))
  table <- expect_one_warning(fab_compare(pair, 0, overdispersion = TRUE), "fewer than 3")
  expect_identical(c(table$p_value, table$between_sd), rep(NA_real_, 4))
  expect_false(any(table$verdict %in% c("lower", "higher")))
  expect_near(fab_compare(pair, 0, overdispersion = 2)$p_value[2], 2 * pnorm(-9 / sqrt(5)), 1e-12)
})

test_that("one unit is not compared with itself without a word", {
  alone <- fab(extra ~ group, sleep[1:10, ], prior = fab_prior(0.5, 1))
  expect_one_warning(fab_compare(alone), "prior's mean, 0.5")
  expect_silent(fab_compare(alone, 0.5))
  expect_silent(summary(alone))
})
