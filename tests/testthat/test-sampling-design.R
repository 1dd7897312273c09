school_survey <- function(name) {
  testthat::skip_if_not_installed("survey")
  home <- new.env()
  utils::data("api", package = "survey", envir = home)
  home[[name]]
}

stratified_design <- function(schools = school_survey("apistrat")) {
  force(schools)
  survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = schools)
}

test_that("the standard interval is svyby's, on each domain's own degrees of freedom", {
  skip_on_cran()
  stratified <- stratified_design()
  totals <- data.frame(awards = c("No", "Yes"), Freq = c(2027, 4167))
  designs <- list(
    stratified, survey::as.svrepdesign(stratified),
    subset(survey::postStratify(stratified, ~awards, totals), meals > 10),
    survey::svydesign(~ dnum + snum, weights = ~pw, data = school_survey("apiclus2"))
  )
  for (design in designs) {
    fit <- suppressWarnings(fab(api00 ~ cname, design)) # survey warns of empty replicates
    table <- fit$table
    own <- suppressWarnings(survey::svyby(~api00, ~cname, design, survey::svymean))[table$group, ]
    df <- sapply(table$group, \(name) survey::degf(design[design$variables$cname == name, ]))
    finite <- is.finite(table$standard_lower)
    expect_near(table$estimate, own$api00, 1e-8)
    expect_near(table$df, df, 1e-12)
    reach <- survey::SE(own)[finite] * qt(0.975, df[finite])
    expect_near(table$standard_upper[finite], own$api00[finite] + reach, 1e-6)
    expect_false(anyNA(table$note[!finite]))
    expect_match(printed(fit), "approximate")
  }
})

test_that("subset, missing values, covariates and the pipe work on a design", {
  schools <- school_survey("apistrat")
  schools$api00[1:5] <- NA
  schools$size <- nchar(schools$cname)
  design <- stratified_design(schools)
  fit <- design |> fab(api00 ~ cname, subset = meals > 10, covariates = ~size, prior = "robust")
  inside <- subset(design, meals > 10 & !is.na(api00))
  expect_same_intervals(fit, fab(api00 ~ cname, inside, covariates = ~size, prior = "robust"), 1e-6)
  expect_match(printed(fit), "Dropped")
  expect_refusal(fab(api00 ~ cname, design, quantile = 0.5), "no method")
  expect_refusal(fab(awards ~ cname, design, family = "binomial", effect = ~stype), "subset")
  model <- survey::svyglm(api00 ~ stype + meals + ell, design)
  expect_near(standard_ends(fab(model)), confint(model)[-1, ], 1e-6)
})

test_that("a bare svyby result is refused, and a lonely sampling unit explained", {
  design <- stratified_design()
  means <- survey::svyby(~api00, ~cname, design, survey::svymean)
  expect_refusal(fab(means), "data = design")
  expect_refusal(fab_estimates(api00, se, data = means), "data = design")
  expect_refusal(means |> fab_estimates(api00, se), "data = design")
  expect_refusal(fab_estimates(coef(means), survey::SE(means)), "data = design")
  schools <- school_survey("apistrat")
  schools$stratum <- replace(as.character(schools$stype), 1, "alone")
  lonely <- survey::svydesign(~1, strata = ~stratum, weights = ~pw, data = schools)
  expect_refusal(fab(api00 ~ cname, lonely), "survey.lonely.psu")
  adjusted <- with_options(list(survey.lonely.psu = "adjust"), fab(api00 ~ cname, lonely))
  expect_gt(sum(is.finite(widths(adjusted))), 10)
})

test_that("two-phase and unequal-probability designs work", {
  skip_if_not_installed("survey")
  skip_if_not_installed("survival")
  utils::data("election", package = "survey", envir = environment())
  election_pps$third <- 1:40 %% 3
  joint <- survey::ppsmat(election_jointprob)
  patients <- transform(survival::pbc, third = id %% 3, Bush = bili)
  designs <- list(
    survey::twophase(list(~1, ~1), data = patients, subset = ~ I(!is.na(trt))),
    survey::svydesign(~1, fpc = ~p, data = election_pps, pps = joint)
  )
  for (design in designs) {
    own <- survey::svyby(~Bush, ~third, design, survey::svymean)
    table <- quiet_fab(Bush ~ third, design)$table
    expect_equal(c(table$estimate, table$se), unname(c(own$Bush, survey::SE(own))))
  }
})

test_that("domains that share clusters, all or in pairs, keep their coverage", {
  skip_on_cran()
  skip_if_not_installed("survey")
  set.seed(1)
  rows <- expand.grid(domain = 1:2, cluster = 1:12, area = 1:4, weight = 1)
  for (paired in c(FALSE, TRUE)) {
    rows$unit <- rows$cluster + paired * 12 * (rows$area - 1)
    covered <- replicate(100, {
      rows$y <- rnorm(48)[rows$unit] + rnorm(96, 0, 0.3)
      design <- survey::svydesign(~unit, weights = ~weight, data = rows)
      fit <- quiet_fab(y ~ area + domain, design, covariates = if (paired) ~ factor(area))
      c(mean(covers(confint(fit), 0)), !is.null(fit$groups$dependence))
    })
    expect_true(all(covered[2, ] == 1))
    expect_near(mean(covered[1, ]), 0.95, 4 * sd(covered[1, ]) / sqrt(100))
  }
})

test_that("one pass over a one-stage design gives what survey gives for each domain", {
  skip_if_not_installed("survey")
  set.seed(9)
  d <- patient_rows()
  d <- transform(d, g = sample(g), stratum = household %% 4, size = 100 * (1 + household %% 4))
  stratified <- survey::svydesign(
    ~household, strata = ~stratum, weights = ~weight, fpc = ~size, data = d
  )
  designs <- list(
    stratified, subset(stratified, age > 0), survey::svydesign(~1, weights = ~weight, data = d),
    survey::svydesign(~ household + id, weights = ~weight, data = d)
  )
  for (design in designs) {
    expect_true(is_one_stage(design))
    rows <- model.frame(design)
    place <- replace(rows$g, 1:5, NA)
    expect_near(
      one_stage_errors(sampling_units(design, nrow(rows)), rows$age, place, weights(design), 12L),
      survey_errors(design, rows$age, place, 12L), 1e-12
    )
  }
  expect_false(is_one_stage(survey::calibrate(stratified, ~1, 5000)))
})

test_that("a domain's prior expects the noise of its effective size", {
  skip_if_not_installed("survey")
  set.seed(10)
  d <- data.frame(g = rep(1:8, each = 4), y = rnorm(32), weight = c(1, 1, 1, 5, rep(2, 28)))
  fit <- quiet_fab(y ~ g, survey::svydesign(~1, weights = ~weight, data = d))
  expect_equal(fit$groups$precision, c(8^2 / 28, rep(4, 7)))
})

test_that("a domain of unequal units gets a warning, and Satterthwaite's df for its FAB test", {
  skip_if_not_installed("survey")
  weight <- c(1, 1, 2, 2, 9)
  rows <- data.frame(g = gl(6, 5), y = sin((1:30)^2), weight = c(weight, rep(2, 25)))
  design <- survey::svydesign(~1, weights = ~weight, data = rows)
  fit <- expect_one_warning(fab(y ~ g, design), "unequal sampling units in \"1\", which are worth")
  # The weighted residuals are these combinations of the rows' independent errors.
  covariance <- tcrossprod(weight * (diag(5) - rep(weight / sum(weight), each = 5)))
  expect_near(fit$table$fab_df, c(sum(diag(covariance))^2 / sum(covariance^2), rep(4, 5)), 1e-9)
  expect_identical(fit$table$df, rep(4, 6))
  t <- fit$table$estimate / fit$table$se
  expect_near(fab_compare(fit, 0)$p_value, 2 * pt(-abs(t), fit$table$fab_df), 1e-9)
  expect_silent(fab(y ~ g, subset(design, g != 1)))
})

test_that("an identifier as the group gets the error that rows get", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~1, weights = ~w, data = data.frame(id = 1:9, y = sin(1:9), w = 2))
  expect_refusal(fab(y ~ id, design), "No group has more than one observation")
})

test_that("factors among the adjusters have svyglm()'s errors, in one stage or after calibration", {
  skip_if_not_installed("survey")
  set.seed(11)
  d <- random_clusters("mixed", sites = 4, clusters = 30)
  d <- transform(d, code = factor(sample(20, nrow(d), TRUE)), region = class %% 3)
  d <- transform(d, weight = times + region, size = 40 + 10 * region)
  one_stage <- survey::svydesign(~class, strata = ~region, weights = ~weight, fpc = ~size, data = d)
  designs <- list(
    one_stage, subset(one_stage, dose > 0),
    survey::calibrate(one_stage, ~level, c(sum(d$weight), 0))
  )
  for (design in designs) {
    model <- survey::svyglm(y ~ 0 + site + site:arm + code + band + pre, design)
    fit <- quiet_fab(y ~ site, design, effect = ~arm, adjust_for = ~ code + band + pre)
    expected <- coef(summary(model))[paste0("site", 1:4, ":arm"), 1:2]
    expect_near(cbind(coef(fit), fit$table$se), expected, 1e-8)
  }
})
