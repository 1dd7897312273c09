# Standard intervals of effects and adjusted values, against lm(), glm(), survey and a dense CR2.

fit_table <- function(...) as.data.frame(quiet_fab(...))

expect_relative <- function(actual, expected, tolerance = 1e-7) {
  expect_near(actual, expected, tolerance * abs(as.vector(expected)))
}

# The table has the reference's estimates, errors and df, and the t interval that they give.
# For a ratio, `scale` is log and the reference is on that scale.
expect_t_table <- function(table, reference, scale = identity, tolerance = 1e-7) {
  expect_near(scale(table$estimate), reference$estimate, tolerance)
  expect_relative(table$se, reference$se, tolerance)
  if (!is.null(reference$df)) expect_relative(table$df, reference$df, tolerance)
  expect_t_ends(table, scale)
}

expect_t_ends <- function(table, scale = identity) {
  margin <- qt(0.975, table$df) * table$se
  expect_near(scale(table$standard_lower), scale(table$estimate) - margin, 1e-7)
  expect_near(scale(table$standard_upper), scale(table$estimate) + margin, 1e-7)
}

# With fitted slopes, the df leave out some small terms.
expect_near_cr2 <- function(table, reference, scale = identity) {
  expect_near(scale(table$estimate), reference$estimate, 1e-6)
  expect_relative(table$se, reference$se, 1e-6)
  expect_relative(table$df, reference$df, 0.02)
  expect_t_ends(table, scale)
}

expect_whole_range <- function(table, rows, range = c(-Inf, Inf)) {
  ends <- as.matrix(table[c("lower", "upper", "standard_lower", "standard_upper")])
  for (row in rows) testthat::expect_equal(unname(ends[row, ]), rep(range, 2))
  testthat::expect_false(anyNA(table$note[rows]))
  testthat::expect_true(all(ends[-rows, ] > range[1] & ends[-rows, ] < range[2]))
}

effects_cr2 <- function(model, cluster) reference_cr2(model, cluster, pick_terms(model))

lift_cr2 <- function(model, site, cluster) {
  ratios <- reference_log_ratios(model, site)
  reference <- reference_cr2(model, cluster, ratios$gradient)
  reference$estimate <- ratios$estimate
  reference
}

# `model` is a glm() or an svyglm().
model_terms <- function(model, pattern = ":", df = NULL) {
  picked <- grepl(pattern, names(coef(model)))
  list(estimate = coef(model)[picked], se = sqrt(diag(vcov(model)))[picked], df = df)
}

converged <- glm.control(epsilon = 1e-13, maxit = 50)

test_that("the dense CR2 is that of clubSandwich", {
  # coef_test(model, "CR2", cluster = ...) of clubSandwich 0.7.0: two sites' errors, then their df.
  first_two <- function(...) unlist(effects_cr2(...)[1:2, c("se", "df")])
  published <- list(
    nested = c(0.9202408005, 0.3577872317, 3.465657098, 4.143819434),
    paired = c(0.4512760413, 0.2315943294, 2.325777399, 2.627591354),
    shared = c(0.7815478125, 0.4340083394, 3.465724455, 4.103395274),
    rows = c(0.4261303761, 0.5205831215, 30.20869542, 27.48583),
    odds = c(0.7730834501, 1.150085845, 3.058459284, 4.077520837)
  )
  for (layout in c("nested", "paired", "shared")) {
    set.seed(1)
    d <- trial_rows(layout)
    model <- lm(y ~ 0 + site + site:arm + pre, d)
    expect_relative(first_two(model, d$class), published[[layout]])
  }
  expect_relative(first_two(model, seq_len(nrow(d))), published$rows)
  model <- glm(event ~ 0 + site + site:arm, binomial, d, control = converged)
  expect_relative(first_two(model, d$class), published$odds, 1e-6)
})

test_that("an adjusted effect or slope is that of lm()", {
  set.seed(2)
  d <- trial_rows()
  d$band <- factor(sample(3, nrow(d), replace = TRUE))
  d$pre[d$site == 2] <- 0.5
  model <- lm(y ~ 0 + site + site:arm + pre, d)
  table <- fit_table(y ~ site, d, effect = ~arm, adjust_for = ~pre)
  expect_t_table(table, model_terms(model, df = model$df.residual))
  model <- lm(y ~ 0 + site + site:dose + pre + band, d)
  fit <- fab(y ~ site, d, effect = ~dose, adjust_for = ~ pre + band)
  expect_t_table(as.data.frame(fit), model_terms(model, df = model$df.residual))
  expect_near(
    confint(fit, level = 0.8, method = "standard"),
    confint(model, grep(":", names(coef(model))), level = 0.8), 1e-7
  )
})

test_that("an adjusted effect with unequal variances has HC2 errors", {
  set.seed(3)
  d <- trial_rows(sites = 8, sizes = 5:9)
  d$y <- d$y + rnorm(nrow(d)) * (d$arm == "treated")
  reference <- effects_cr2(lm(y ~ 0 + site + site:arm + pre, d), seq_len(nrow(d)))
  for (variance in c("separate", "welch")) {
    table <- fit_table(y ~ site, d, effect = ~arm, adjust_for = ~pre, variance = variance)
    expect_near_cr2(table, reference)
  }
})

for (layout in c("nested", "paired", "shared")) {
  test_that(paste("effects and slopes from", layout, "clusters have CR2 errors"), {
    set.seed(4)
    for (clusters in list(c(2, 2), c(2, 6), c(4, 3))) {
      d <- trial_rows(layout, clusters = clusters)
      d <- d[sample(nrow(d)), ]
      expect_t_table(
        fit_table(y ~ site, d, effect = ~arm, cluster = ~class),
        effects_cr2(lm(y ~ 0 + site + site:arm, d), d$class)
      )
      expect_t_table(
        fit_table(y ~ site, d, effect = ~dose, cluster = ~class),
        effects_cr2(lm(y ~ 0 + site + site:dose, d), d$class)
      )
    }
  })

  test_that(paste("adjusted effects and means from", layout, "clusters have CR2 errors"), {
    set.seed(5)
    d <- trial_rows(layout, sites = 8, clusters = c(6, 6), sizes = 4:8)
    expect_near_cr2(
      fit_table(y ~ site, d, effect = ~arm, adjust_for = ~pre, cluster = ~class),
      effects_cr2(lm(y ~ 0 + site + site:arm + pre, d), d$class)
    )
    model <- lm(y ~ 0 + site + I(pre - mean(pre)), d)
    expect_near_cr2(
      fit_table(y ~ site, d, adjust_for = ~pre, cluster = ~class),
      reference_cr2(model, d$class, pick_terms(model, "site"))
    )
  })
}

test_that("equal clusters in equal arms give t.test() of the cluster means", {
  set.seed(6)
  d <- trial_rows(clusters = c(3, 3), sizes = 5)
  means <- aggregate(y ~ class + arm + site, d, mean)
  ends <- sapply(split(means, means$site), function(site) {
    -rev(t.test(y ~ arm, site, var.equal = TRUE)$conf.int)
  })
  expect_near(standard_ends(fab(y ~ site, d, effect = ~arm, cluster = ~class)), t(ends), 1e-7)
})

test_that("a site with one cluster in an arm, or with one arm, gets the whole range", {
  set.seed(7)
  d <- trial_rows(sites = 8)
  d$class[d$site == 2 & d$arm == "treated"] <- 0
  d <- d[d$site != 5 | d$arm == "control", ]
  table <- fit_table(y ~ site, d, effect = ~arm, cluster = ~class)
  expect_whole_range(table, c(2, 5))
  others <- droplevels(d[!d$site %in% c(2, 5), ])
  reference <- effects_cr2(lm(y ~ 0 + site + site:arm, others), others$class)
  expect_t_table(table[-c(2, 5), ], reference)
  adjusted <- fit_table(y ~ site, d, effect = ~arm, adjust_for = ~pre, cluster = ~class)
  expect_whole_range(adjusted, c(2, 5))
})

test_that("an unadjusted lift has the delta method's error", {
  set.seed(8)
  d <- trial_rows()
  by_arm <- function(summary) tapply(d$y, d[c("site", "arm")], summary)
  means <- by_arm(mean)
  reference <- list(
    estimate = log(means[, 2] / means[, 1]),
    se = sqrt(rowSums(by_arm(var) / (by_arm(length) * means^2)))
  )
  expect_t_table(fit_table(y ~ site, d, effect = ~arm, family = gaussian("log")), reference, log)
})

test_that("lifts, risk ratios and risk differences come from the linear model", {
  skip_on_cran()
  set.seed(9)
  d <- trial_rows(sites = 4, clusters = c(8, 8), sizes = 6:10)
  rows <- seq_len(nrow(d))
  fit <- function(formula, family, ...) fit_table(formula, d, effect = ~arm, family = family, ...)
  for (case in list(list(y ~ site, gaussian("log")), list(event ~ site, binomial("log")))) {
    formula <- case[[1]]
    family <- case[[2]]
    plain <- lm(update(formula, ~ 0 + site + site:arm), d)
    adjusted <- lm(update(formula, ~ 0 + site + site:arm + pre), d)
    expect_t_table(fit(formula, family, cluster = ~class), lift_cr2(plain, d$site, d$class), log)
    expect_near_cr2(fit(formula, family, adjust_for = ~pre), lift_cr2(adjusted, d$site, rows), log)
    expect_near_cr2(
      fit(formula, family, adjust_for = ~pre, cluster = ~class),
      lift_cr2(adjusted, d$site, d$class), log
    )
  }
  difference <- function(...) fit(event ~ site, binomial("identity"), ...)
  expect_t_table(difference(cluster = ~class), effects_cr2(plain, d$class))
  expect_near_cr2(difference(adjust_for = ~pre), effects_cr2(adjusted, rows))
  expect_near_cr2(difference(adjust_for = ~pre, cluster = ~class), effects_cr2(adjusted, d$class))
})

test_that("adjusted odds and rate ratios are those of glm()", {
  set.seed(10)
  d <- trial_rows(sizes = 40)
  odds <- glm(event ~ 0 + site + site:arm + pre, binomial, d, control = converged)
  table <- fit_table(event ~ site, d, family = "binomial", effect = ~arm, adjust_for = ~pre)
  expect_t_table(table, model_terms(odds), log, 1e-5)
  expect_near(qt(0.975, table$df), qnorm(0.975), 1e-9)
  rates <- glm(
    count ~ 0 + site + site:arm + pre + offset(log(years)), poisson, d, control = converged
  )
  table <- fit_table(
    count ~ site, d, family = "poisson", exposure = years, effect = ~arm, adjust_for = ~pre
  )
  expect_t_table(table, model_terms(rates), log, 1e-5)
  expect_near(qt(0.975, table$df), qnorm(0.975), 1e-9)
})

for (layout in c("nested", "paired")) {
  test_that(paste("odds and rate ratios from", layout, "clusters have CR2 errors"), {
    set.seed(11)
    d <- trial_rows(layout, sites = 4, clusters = c(8, 8), sizes = 6:10)
    cases <- list(binomial = event ~ site, poisson = count ~ site + offset(log(years)))
    for (family in names(cases)) {
      fit <- function(...) {
        fit_table(cases[[family]], d, family = family, effect = ~arm, cluster = ~class, ...)
      }
      reference <- function(terms) {
        model <- glm(update(cases[[family]], terms), family, d, control = converged)
        effects_cr2(model, d$class)
      }
      expect_t_table(fit(), reference(~ 0 + . + site:arm), log, 1e-5)
      expect_near_cr2(fit(adjust_for = ~pre), reference(~ 0 + . + site:arm + pre), log)
    }
  })
}

test_that("a site with few events or non-events in an arm gets no large-sample interval", {
  set.seed(12)
  d <- trial_rows(sizes = 20)
  treated <- function(site) which(d$site == site & d$arm == "treated")
  d$event[treated(2)] <- as.numeric(seq_along(treated(2)) %in% c(1, 30))
  d$event[treated(4)] <- 1
  d$count[treated(2)] <- d$event[treated(2)]
  fit <- function(formula, family, ...) fit_table(formula, d, family = family, effect = ~arm, ...)
  expect_whole_range(fit(event ~ site, "binomial", adjust_for = ~pre), c(2, 4), c(0, Inf))
  expect_whole_range(fit(event ~ site, "binomial", cluster = ~class), c(2, 4), c(0, Inf))
  expect_whole_range(fit(count ~ site, "poisson", adjust_for = ~pre), 2, c(0, Inf))
  expect_whole_range(fit(count ~ site, "poisson", cluster = ~class), 2, c(0, Inf))
})

test_that("an effect's table has each arm's size, and its mean or events", {
  set.seed(13)
  d <- trial_rows(sizes = 10:14)
  by_arm <- function(x, summary) tapply(x, d[c("site", "arm")], summary)
  arms <- function(table, name) as.matrix(table[paste0(name, c("_first", "_second"))])
  for (more in list(list(), list(adjust_for = ~pre), list(cluster = ~class))) {
    fit <- function(...) do.call(fit_table, c(list(..., data = d, effect = ~arm), more))
    for (table in list(fit(y ~ site), fit(y ~ site, family = gaussian("log")))) {
      expect_near(arms(table, "n"), by_arm(d$y, length), 1e-9)
      expect_near(arms(table, "mean"), by_arm(d$y, mean), 1e-9)
    }
    for (link in c("logit", "identity", "log")) {
      table <- fit(event ~ site, family = do.call(binomial, list(link)))
      expect_near(arms(table, "n"), by_arm(d$event, length), 1e-9)
      expect_near(arms(table, "events"), by_arm(d$event, sum), 1e-9)
    }
    table <- fit(count ~ site, family = "poisson")
    expect_near(arms(table, "events"), by_arm(d$count, sum), 1e-9)
  }
})

age_shares <- c(young = 0.5, middle = 0.3, old = 0.2)

with_ages <- function(d) {
  d$age <- factor(sample(names(age_shares), nrow(d), replace = TRUE), names(age_shares))
  d
}

test_that("a standardised mean weights the strata's means and variances", {
  set.seed(14)
  d <- with_ages(trial_rows(sizes = 6:10))
  by_age <- function(summary) tapply(d$y, d[c("site", "age")], summary)
  reference <- list(
    estimate = by_age(mean) %*% age_shares,
    se = sqrt((by_age(var) / by_age(length)) %*% age_shares^2)
  )
  expect_t_table(fit_table(y ~ site, d, adjust_for = ~age, standard = 40 * age_shares), reference)
})

# Weighted samples of clusters: within strata that cut across the sites, and shared by the sites.
trial_designs <- function() {
  testthat::skip_if_not_installed("survey")
  rows <- function(layout) {
    d <- with_ages(trial_rows(layout, sites = 4, clusters = c(8, 9), sizes = 6:10))
    cbind(d, weight = runif(nrow(d), 5, 15), region = d$class %% 3, population = 200)
  }
  list(
    survey::svydesign(
      ~class, strata = ~region, weights = ~weight, fpc = ~population, data = rows("nested")
    ),
    survey::svydesign(~class, weights = ~weight, data = rows("shared"))
  )
}

domain_df <- function(design) {
  site <- design$variables$site
  vapply(levels(site), function(level) survey::degf(design[site == level, ]), 0)
}

test_that("effects and adjusted means from a design are those of svyglm()", {
  set.seed(15)
  for (design in trial_designs()) {
    d <- design$variables
    reference <- function(formula, pattern = ":") {
      model_terms(survey::svyglm(formula, design), pattern, domain_df(design))
    }
    table <- fit_table(y ~ site, design, effect = ~arm)
    expect_t_table(table, reference(y ~ 0 + site + site:arm))
    totals <- function(x) tapply(d$weight * x, d[c("site", "arm")], sum)
    expect_near(c(table$mean_first, table$mean_second), totals(d$y) / totals(1), 1e-9)
    expect_t_table(fit_table(y ~ site, design, effect = ~dose), reference(y ~ 0 + site + site:dose))
    expect_t_table(
      fit_table(y ~ site, design, effect = ~arm, adjust_for = ~pre),
      reference(y ~ 0 + site + site:arm + pre)
    )
    expect_t_table(
      fit_table(y ~ site, design, adjust_for = ~pre),
      reference(y ~ 0 + site + I(pre - weighted.mean(pre, weight)), "site")
    )
  }
})

test_that("ratios and risk differences from a design are those of svyglm()", {
  set.seed(16)
  for (design in trial_designs()) {
    df <- domain_df(design)
    for (adjust_for in list(NULL, ~pre)) {
      terms <- if (is.null(adjust_for)) ~ 0 + . + site:arm else ~ 0 + . + site:arm + pre
      model <- function(formula, family = gaussian()) {
        survey::svyglm(update(formula, terms), design, family = family, epsilon = 1e-13)
      }
      fit <- function(formula, family) {
        fit_table(formula, design, family = family, effect = ~arm, adjust_for = adjust_for)
      }
      log_ratios <- function(formula) {
        linear <- model(formula)
        ratios <- reference_log_ratios(linear, design$variables$site, weights(design))
        variances <- colSums(ratios$gradient * (vcov(linear) %*% ratios$gradient))
        list(estimate = ratios$estimate, se = sqrt(variances), df = df)
      }
      risks <- event ~ site
      rates <- count ~ site + offset(log(years))
      odds <- model_terms(model(risks, quasibinomial()), df = df)
      expect_t_table(fit(risks, "binomial"), odds, log, 1e-5)
      ratios <- model_terms(model(rates, quasipoisson()), df = df)
      expect_t_table(fit(rates, "poisson"), ratios, log, 1e-5)
      expect_t_table(fit(risks, binomial("identity")), model_terms(model(risks), df = df))
      expect_t_table(fit(risks, binomial("log")), log_ratios(risks), log)
      expect_t_table(fit(y ~ site, gaussian("log")), log_ratios(y ~ site), log)
    }
  }
})

test_that("standardised values from a design are those after svystandardize()", {
  set.seed(17)
  for (design in trial_designs()) {
    standardised <- survey::svystandardize(design, ~age, ~site, age_shares)
    reference <- function(response) {
      means <- survey::svyby(response, ~site, standardised, survey::svymean)
      list(estimate = unname(coef(means)), se = survey::SE(means), df = domain_df(design))
    }
    fit <- function(...) fit_table(..., data = design, adjust_for = ~age, standard = age_shares)
    expect_t_table(fit(y ~ site), reference(~y))

    rates <- fit(count ~ site, family = "poisson")
    expect_relative(unlist(rates[c("estimate", "se", "df")]), unlist(reference(~count)))
    risks <- fit(event ~ site, family = "binomial")
    expected <- reference(~event)
    expect_relative(unlist(risks[c("estimate", "se", "df")]), unlist(expected))

    # Korn and Graubard's interval is Clopper and Pearson's, at an effective number of trials.
    p <- expected$estimate
    rows <- tabulate(design$variables$site)
    shrinkage <- (qt(0.975, rows - 1) / qt(0.975, expected$df))^2
    size <- pmin(p * (1 - p) / expected$se^2, rows) * shrinkage
    expect_near(risks$standard_lower, qbeta(0.025, size * p, size * (1 - p) + 1), 1e-7)
    expect_near(risks$standard_upper, qbeta(0.975, size * p + 1, size * (1 - p)), 1e-7)
  }
})

test_that("a site whose errors cannot be measured leaves the others' errors alone", {
  set.seed(17)
  d <- trial_rows(sites = 8, clusters = c(6, 6), sizes = 4:8)
  lone <- d$site == 1 & d$arm == "treated" & d$class != d$class[d$arm == "treated"][1]
  model <- lm(y ~ 0 + site + site:arm + pre, d[!lone, ])
  table <- fit_table(y ~ site, d[!lone, ], effect = ~arm, adjust_for = ~pre, cluster = ~class)
  expect_whole_range(table, 1)
  expect_relative(table$se[-1], effects_cr2(model, d$class[!lone])$se[-1])
})
