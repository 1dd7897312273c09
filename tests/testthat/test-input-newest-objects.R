# Other packages' objects whose numbers are easily misread. Each right value comes from the
# object's own package, or from a closed form.

# Six groups of ten rows, crossed with five blocks. Two groups make a region.
blocked_rows <- function() {
  set.seed(1)
  rows <- data.frame(g = gl(6, 10, labels = letters[1:6]), block = gl(5, 1, 60), x = rnorm(60))
  rows$region <- gl(3, 20)
  rows$y <- c(2, -1, 0.5, -2, 1, 0)[rows$g] + rows$x + rnorm(60)
  rows
}

imputed_blocks <- function() {
  rows <- blocked_rows()[c("g", "x", "y")]
  rows$y[c(1, 5, 12, 20, 24, 33, 47, 58)] <- NA
  mice::mice(rows, m = 3, maxit = 1, printFlag = FALSE, seed = 1)
}

# The first group has no events.
eventless_rows <- function() {
  events <- sequence(rep(30, 6)) <= rep(c(0, 8, 10, 12, 15, 9), each = 30)
  data.frame(
    area = gl(6, 30, labels = letters[1:6]), y = as.numeric(events),
    died = ifelse(events, "Yes", "No"), weight = 1 + seq_len(180) %% 3
  )
}

# The variance of these features falls as their mean rises.
trended_features <- function() {
  set.seed(2)
  sd <- seq(0.3, 2, length.out = 200) * sqrt(8 / rchisq(200, 8))
  y <- matrix(rnorm(1200), 200) * sd + seq(10, 4, length.out = 200)
  y[, 4:6] <- y[, 4:6] + rnorm(200, sd = 1.5)
  rownames(y) <- paste0("f", 1:200)
  limma::lmFit(y, cbind(base = 1, arm = rep(0:1, each = 3)))
}

expect_own_ends <- function(fit, lower, upper) {
  table <- as.data.frame(fit)
  expect_near(c(table$standard_lower, table$standard_upper), c(lower, upper), 1e-6)
}

expect_first_separated <- function(fit) {
  notes <- as.data.frame(fit)$note
  expect_identical(grepl("separation", notes), seq_along(notes) == 1)
}

without_advice <- function(code) suppressWarnings(suppressMessages(code))

test_that("stacked imputations as `data` give a warning, and one imputation does not", {
  skip_if_not_installed("mice")
  imputed <- imputed_blocks()
  long <- mice::complete(imputed, "long")
  expect_one_warning(fab(y ~ g, long), "imput")
  expect_silent(fab(y ~ g, long[long$.imp == 2, ]))
  expect_silent(fab(y ~ g, long, subset = .imp == 2))
  expect_silent(fab(y ~ g, mice::complete(imputed, 2)))
})

test_that("imputations as `data` are pointed to with()", {
  skip_if_not_installed("mice")
  imputed <- imputed_blocks()
  expect_refusal(fab(y ~ g, imputed), "with\\(")
  expect_refusal(fab(y ~ g, mice::complete(imputed, "all")), "with\\(")
})

test_that("a design made from imputations is pointed to with()", {
  skip_if_not_installed("mitools")
  skip_if_not_installed("survey")
  rows <- transform(blocked_rows(), weight = 2)
  imputed <- mitools::imputationList(list(rows, transform(rows, y = replace(y, 1, 0))))
  design <- survey::svydesign(~1, weights = ~weight, data = imputed)
  expect_refusal(fab(y ~ g, imputed), "with\\(")
  expect_refusal(fab(y ~ g, design), "with\\(")
})

test_that("predictions that differ by a random effect of lmer() are refused", {
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("lme4")
  rows <- blocked_rows()
  model <- lme4::lmer(y ~ block + x + (1 | g), rows)
  average <- function(...) {
    without_advice(marginaleffects::avg_predictions(model, newdata = rows, ...))
  }
  expect_refusal(fab(average(by = "g")), "shrunken")
  expect_refusal(fab(average(by = "region")), "shrunken")
  fixed <- average(by = "block", re.form = NA)
  expect_own_ends(expect_one_warning(fab(fixed), "df = 5"), fixed$conf.low, fixed$conf.high)
})

test_that("predictions that differ by a random effect of gam() are refused", {
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("mgcv")
  rows <- blocked_rows()
  model <- mgcv::gam(y ~ block + x + s(g, bs = "re"), data = rows)
  average <- function(by) {
    without_advice(marginaleffects::avg_predictions(model, by = by, newdata = rows))
  }
  expect_refusal(fab(average("g")), "shrunken")
  # Every block holds the same mix of groups.
  fixed <- average("block")
  expect_own_ends(fab(fixed), fixed$conf.low, fixed$conf.high)
})

test_that("predictions on a grid keep its keys, and covariates are matched by them", {
  skip_if_not_installed("marginaleffects")
  model <- lm(y ~ g + x, blocked_rows())
  result <- marginaleffects::predictions(
    model,
    newdata = marginaleffects::datagrid(g = letters[1:6])
  )
  expect_equal(coef(fab(result)), stats::setNames(result$estimate, result$g))
  groups <- data.frame(g = letters[1:6], z = c(2.2, -0.7, 0.4, -1.9, 1.3, 0.1))
  expect_same_intervals(
    fab(result, covariates = ~z, data = groups[c(4, 1, 6, 2, 3, 5), ]),
    fab(result, covariates = ~z, data = groups)
  )
})

test_that("reordered rows with equal errors do not get the correlations of other rows", {
  skip_if_not_installed("marginaleffects")
  set.seed(4)
  trial <- expand.grid(person = 1:4, arm = gl(3, 1), site = gl(8, 1))
  trial$y <- rnorm(96) + (trial$arm != 1) * rnorm(8, 1, 2)[trial$site]
  # A site's two comparisons share its control arm, and those of other sites are independent.
  model <- lm(y ~ site * arm, trial)
  result <- marginaleffects::avg_comparisons(model, variables = "arm", by = "site")
  rows <- order(result$estimate)
  sorted <- result[rows, ]
  # dplyr's arrange() leaves no trace in the row names.
  rownames(sorted) <- NULL
  fit <- tryCatch(fab(sorted, correlations = "known"), fabint_error = identity)
  if (inherits(fit, "fab")) {
    right <- fab_estimates(
      stats::setNames(sorted$estimate, names(coef(fit))),
      vcov = unname(vcov(result))[rows, rows], correlations = "known"
    )
    distance <- function(ends) max(abs(confint(fit) - ends))
    expect_lt(min(distance(confint(right)), distance(c(sorted$conf.low, sorted$conf.high))), 1e-6)
  } else {
    expect_match(conditionMessage(fit), "order")
  }
})

test_that("marginaleffects on imputed fits gives its pooled intervals", {
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("mice")
  fits <- with(imputed_blocks(), lm(y ~ g + x))
  result <- without_advice(marginaleffects::avg_predictions(fits, by = "g"))
  fit <- fab(result)
  expect_equal(as.data.frame(fit)$df, result$df)
  expect_own_ends(fit, result$conf.low, result$conf.high)
})

test_that("post-stratified replicates give a domain of one cluster no degrees of freedom", {
  skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  design <- survey::svydesign(~dnum, weights = ~pw, fpc = ~fpc, data = api$apiclus1)
  totals <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
  design <- survey::postStratify(survey::as.svrepdesign(design), ~stype, totals)
  # survey warns of the replicate that leaves the district out.
  table <- as.data.frame(suppressWarnings(fab(api00 ~ dnum, design)))
  expect_equal(table$df, rep(0, 15))
  expect_equal(table$upper - table$lower, rep(Inf, 15))
})

test_that("calibrated replicates give a domain its clusters less its strata", {
  skip_if_not_installed("survey")
  set.seed(3)
  rows <- expand.grid(person = 1:12, cluster = 1:2, stratum = 1:20)
  rows$domain <- cut(rows$stratum, c(0, 2, 5, 11, 20))
  rows <- transform(rows, y = rnorm(480), weight = runif(480, 1, 3), band = gl(8, 1, 480))
  design <- survey::svydesign(
    ids = ~cluster, strata = ~stratum, weights = ~weight, data = rows, nest = TRUE
  )
  totals <- data.frame(band = gl(8, 1), Freq = 121:128)
  for (plain in list(
    survey::as.svrepdesign(design, type = "Fay", fay.rho = 0.3),
    survey::as.svrepdesign(design, type = "BRR"), survey::as.svrepdesign(design, type = "JKn")
  )) {
    for (replicates in list(plain, survey::postStratify(plain, ~band, totals))) {
      expect_equal(as.data.frame(fab(y ~ domain, replicates))$df, c(2, 3, 6, 9))
    }
  }
})

test_that("a covariance from fixest brings its own degrees of freedom", {
  skip_if_not_installed("fixest")
  model <- fixest::feols(weight ~ factor(Time), ChickWeight)
  clustered <- vcov(model, cluster = ~Diet, attr = TRUE)
  own <- confint(model, cluster = ~Diet)[-1, ]
  fit <- fab(model, vcov = clustered)
  expect_equal(as.data.frame(fit)$df, rep(3, 11))
  expect_own_ends(fit, own[[1]], own[[2]])
  own <- confint(model, vcov = "hetero")[-1, ]
  fit <- fab(summary(model, cluster = ~Diet), vcov = vcov(model, "hetero", attr = TRUE))
  expect_own_ends(fit, own[[1]], own[[2]])
  # fixest tests a Poisson model by the normal law, whatever the matrix carries.
  counts <- fixest::fepois(weight ~ factor(Time), ChickWeight)
  own <- confint(counts, cluster = ~Diet)[-1, ]
  fit <- fab(counts, vcov = vcov(counts, cluster = ~Diet, attr = TRUE))
  expect_own_ends(fit, own[[1]], own[[2]])
})

test_that("fixest's sunab() gives the effect of each period", {
  skip_if_not_installed("fixest")
  model <- fixest::feols(
    y ~ x1 + sunab(year_treated, year) | id + year, fixest::base_stagg,
    cluster = ~id
  )
  own <- confint(model)
  fit <- fab(model)
  expect_equal(coef(fit), c(coef(model)))
  expect_own_ends(fit, own[[1]], own[[2]])
})

test_that("the threshold of limma's treat() is not dropped", {
  skip_if_not_installed("limma")
  treated <- limma::treat(trended_features(), lfc = 1)
  expect_refusal(fab(treated, "arm"), "treat")
  # eBayes() tests against zero again, though it leaves `treat.lfc` in the fit.
  for (fit in list(limma::eBayes(treated), limma::treat(treated, lfc = 0))) {
    own <- limma::topTable(fit, "arm", number = Inf, sort.by = "none", confint = TRUE)
    expect_own_ends(fab(fit, "arm"), own$CI.L, own$CI.R)
  }
})

test_that("a filtered or reordered fit of limma keeps each feature's trend", {
  skip_if_not_installed("limma")
  skip_if_not_installed("statmod")
  for (robust in c(FALSE, TRUE)) {
    whole <- limma::eBayes(trended_features(), trend = TRUE, robust = robust)
    own <- limma::topTable(whole, "arm", number = Inf, sort.by = "none", confint = TRUE)
    for (rows in list(101:200, 200:1)) {
      expect_own_ends(fab(whole[rows, ], "arm"), own$CI.L[rows], own$CI.R[rows])
    }
  }
})

test_that("a result of topTable() is pointed to the fit", {
  skip_if_not_installed("limma")
  expect_refusal(fab(limma::topTable(limma::eBayes(trended_features()), "arm")), "eBayes|limma")
})

test_that("a group with no events in svyglm() has no finite estimate", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~1, weights = ~weight, data = eventless_rows())
  for (family in list(quasibinomial(), quasipoisson())) {
    expect_first_separated(fab(survey::svyglm(y ~ 0 + area, design, family = family)))
  }
})

test_that("a group with no events in a grid of svyglm() has no finite estimate", {
  skip_if_not_installed("survey")
  skip_if_not_installed("emmeans")
  rows <- eventless_rows()
  design <- survey::svydesign(~1, weights = ~weight, data = rows)
  model <- survey::svyglm(y ~ 0 + area, design, family = quasibinomial())
  grid <- emmeans::emmeans(model, ~area, data = rows)
  expect_first_separated(fab(grid))
  expect_first_separated(fab(emmeans::regrid(grid)))
})

test_that("a group with no events is noted after regrid() of a computed response", {
  skip_if_not_installed("emmeans")
  rows <- eventless_rows()
  model <- glm(died == "Yes" ~ area, binomial, rows)
  expect_first_separated(fab(emmeans::regrid(emmeans::emmeans(model, ~area, data = rows))))
})

test_that("a group with no events is noted in the predictions of marginaleffects", {
  skip_if_not_installed("marginaleffects")
  model <- glm(y ~ area, binomial, eventless_rows())
  for (type in c("link", "response")) {
    expect_first_separated(fab(marginaleffects::avg_predictions(model, by = "area", type = type)))
  }
})

test_that("rma() with `subset` takes sorted studies that have no labels", {
  skip_if_not_installed("metafor")
  trials <- published_counts("bcg-trials")
  trials <- trials[order(trials$ablat), ]
  effects <- metafor::escalc("RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = trials)
  for (start in c(1900, 1950)) {
    model <- metafor::rma(yi, vi, data = effects, subset = year > start)
    own <- summary(effects)[effects$year > start, ]
    fit <- fab(model)
    expect_identical(names(coef(fit)), as.character(model$slab))
    expect_own_ends(fit, own$ci.lb, own$ci.ub)
  }
})

test_that("an unknown object is named, with what fab() takes", {
  model <- lm(weight ~ feed, chickwts)
  # These have no coefficients, coefficients but no covariance, and the form of a data frame.
  objects <- list(
    prcomp = prcomp(cars), tukeyline = line(cars), summary.lm = summary(model), anova = anova(model)
  )
  for (class in names(objects)) {
    error <- expect_refusal(fab(objects[[class]]), class)
    expect_match(conditionMessage(error), "fab_estimates")
  }
})

test_that("sunab() keeps the degrees of freedom of its clusters, however it is aggregated", {
  skip_if_not_installed("fixest")
  panel <- transform(fixest::base_stagg, state = id %% 6)
  periods <- fixest::feols(y ~ x1 + sunab(year_treated, year) | id + year, panel)
  treated <- fixest::feols(y ~ x1 + sunab(year_treated, year, att = TRUE) | id + year, panel)
  for (model in list(periods, treated, summary(periods, agg = "cohort"))) {
    own <- confint(model)
    expect_own_ends(fab(model), own[[1]], own[[2]])
  }
  for (model in list(periods, treated)) {
    own <- confint(model, cluster = ~state)
    fit <- fab(model, vcov = vcov(model, cluster = ~state))
    expect_identical(unique(fit$table$df), 5)
    expect_own_ends(fit, own[[1]], own[[2]])
  }
})

expect_null_of <- function(fit, null, p) {
  expect_equal(fab_compare(fit)$reference, rep_len(null, length(p)))
  expect_near(fab_compare(fit)$p_value, p, 1e-8)
  expect_near(fab_pvalues(fit, method = "standard"), p, 1e-8)
}

test_that("a result of marginaleffects is tested against its own null, and a ratio against 1", {
  skip_if_not_installed("marginaleffects")
  model <- glm(y ~ area * arm, binomial, transform(eventless_rows()[-(1:30), ], arm = 0:1))
  compare <- function(...) {
    marginaleffects::avg_comparisons(model, variables = "arm", by = "area", ...)
  }
  ratios <- compare(comparison = "ratio", hypothesis = 1)
  expect_null_of(fab(ratios), 1, ratios$p.value)
  expect_null_of(fab(compare(comparison = "ratio")), 1, ratios$p.value)
  for (null in c(0, 0.2)) {
    differences <- compare(hypothesis = null)
    expect_null_of(fab(differences), null, differences$p.value)
  }
})

test_that("so are those of multcomp and emmeans", {
  skip_if_not_installed("multcomp")
  skip_if_not_installed("emmeans")
  model <- glm(count ~ spray, poisson, InsectSprays)
  tests <- multcomp::glht(model, multcomp::mcp(spray = "Dunnett"), rhs = -(1:5) / 4)
  p <- summary(tests, multcomp::univariate())$test$pvalues
  expect_null_of(fab(tests), -(1:5) / 4, p)
  expect_null_of(fab(tests, 2:4), -(2:4) / 4, p[2:4])
  logs <- emmeans::contrast(emmeans::emmeans(model, ~spray), "trt.vs.ctrl")
  p <- emmeans::test(logs, null = -1, adjust = "none")$p.value
  expect_null_of(fab(update(logs, null = -1)), -1, p)
  ratios <- emmeans::regrid(logs)
  expect_null_of(fab(ratios), 1, emmeans::test(ratios, null = 1, adjust = "none")$p.value)
})

test_that("a grid that emmobj() makes from bare estimates is taken", {
  skip_if_not_installed("emmeans")
  grid <- emmeans::emmobj(c(1, 2, 3, 5), diag(4), levels = list(dose = 1:4), df = 10)
  margin <- qt(0.975, 10)
  expect_own_ends(fab(grid), c(1, 2, 3, 5) - margin, c(1, 2, 3, 5) + margin)
})

test_that("studies that are numbered after they are sorted are taken", {
  skip_if_not_installed("metafor")
  trials <- published_counts("bcg-trials")
  sorted <- trials[order(trials$ablat), ]
  sizes <- metafor::escalc(
    "RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = sorted, slab = 1:13
  )
  expect_equal(coef(fab(sizes)), stats::setNames(c(sizes$yi), 1:13))
  expect_match(printed(fab(sizes)), "numbered in the order of their rows")
})

test_that("a sandwich is applied to each imputed analysis, and pooled by Rubin's rules", {
  skip_if_not_installed("mice")
  skip_if_not_installed("sandwich")
  fits <- with(imputed_blocks(), lm(y ~ 0 + g))
  estimates <- sapply(fits$analyses, coef)
  within <- rowMeans(sapply(fits$analyses, function(model) diag(sandwich::vcovHC(model))))
  between <- (1 + 1 / 3) * apply(estimates, 1, var)
  lost <- pmax(between / (within + between), 1e-4)
  df <- 1 / (lost^2 / 2 + 1 / (55 / 57 * 54 * (1 - lost)))
  table <- fab(fits, vcov = sandwich::vcovHC)$table
  expect_near(table$se, sqrt(within + between), 1e-10)
  expect_near(table$df, df, 0.01)
  expect_refusal(fab(fits, vcov = diag(6)), "must be a function")
  expect_refusal(fab(mice::pool(fits), vcov = sandwich::vcovHC), "the analyses that you gave")
})
