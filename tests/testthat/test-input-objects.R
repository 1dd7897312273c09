expect_standard <- function(fit, ends) {
  expect_near(standard_ends(fit), as.matrix(ends), 1e-6)
  testthat::expect_false(fit$exact)
}

test_that("emmeans grids and contrasts keep their scale, order and degrees of freedom", {
  skip_if_not_installed("emmeans")
  own <- function(grid) {
    table <- confint(grid, by = NULL, adjust = "none", type = "lp")
    as.data.frame(table)[ncol(table) - 1:0]
  }
  model <- lm(breaks ~ wool * tension, warpbreaks)
  grid <- emmeans::emmeans(model, ~ wool | tension)
  counts <- emmeans::emmeans(glm(count ~ spray, poisson, InsectSprays), ~spray, type = "response")
  pairs <- emmeans::contrast(counts, "pairwise")
  for (x in list(grid, emmeans::contrast(grid, "eff", by = NULL), counts, pairs)) {
    expect_standard(fab(x), own(x))
  }
  expect_named(coef(fab(grid)), paste0(c("A:", "B:"), rep(c("L", "M", "H"), each = 2)))
  expect_match(printed(fab(pairs)), "link.*tukey adjustment is not applied")
  expect_named(coef(fab(counts, c("A", "C"))), c("A", "C"))
  doses <- data.frame(spray = LETTERS[6:1], dose = c(6, 2, 2, 1, 5, 5))
  expect_same_intervals(
    fab(counts, covariates = ~dose, data = doses), fab(counts, covariates = ~ rev(doses$dose))
  )
  empty <- fab(emmeans::emmeans(update(model, subset = -(1:9)), ~ wool * tension), prior = "robust")
  expect_identical(grep("not estimable", empty$table$note), 1L)
  expect_identical(which(widths(empty) == Inf), 1L)
  nested <- transform(InsectSprays, family = spray %in% c("A", "B", "F"))
  nested <- suppressMessages(emmeans::emmeans(lm(count ~ family + spray, nested), ~spray))
  expect_standard(fab(nested), own(nested))
  expect_refusal(fab(emmeans::emmeans(model, pairwise ~ wool | tension)), "x\\$contrasts")
  expect_refusal(fab(summary(grid)), "before summary")
  doses$spray <- tolower(doses$spray)
  expect_refusal(fab(counts, covariates = ~dose, data = doses), "named by spray")
  clash <- lm(breaks ~ df, transform(warpbreaks, df = tension))
  expect_refusal(fab(emmeans::emmeans(clash, ~df)), "Rename")
  expect_refusal(fab(grid, vcov = diag(6)), "vcov")
})

test_that("glht gives its unadjusted intervals", {
  skip_if_not_installed("multcomp")
  for (model in list(aov(count ~ spray, InsectSprays), glm(count ~ spray, poisson, InsectSprays))) {
    tests <- multcomp::glht(model, multcomp::mcp(spray = "Tukey"))
    expected <- confint(tests, calpha = multcomp::univariate_calpha())$confint[, -1]
    expect_standard(fab(tests), expected)
  }
  expect_match(printed(fab(multcomp::glht(model, "sprayB = 1"))), "right-hand sides")
  skip_if_not_installed("mgcv")
  smooth <- mgcv::gam(count ~ s(spray, bs = "re"), data = InsectSprays)
  expect_refusal(fab(multcomp::glht(smooth)), "shrunken")
})

test_that("each study of metafor gets its own effect and label", {
  skip_if_not_installed("metafor")
  trials <- published_counts("bcg-trials")
  sizes <- metafor::escalc(
    "RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = trials, slab = paste(author, year)
  )
  fit <- fab(sizes)
  expect_standard(fit, as.data.frame(summary(sizes))[c("ci.lb", "ci.ub")])
  expect_named(coef(fit), paste(trials$author, trials$year))
  expect_same_intervals(fab(metafor::rma(yi, vi, data = sizes)), fit)
  expect_same_intervals(fab(metafor::trimfill(metafor::rma(yi, vi, data = sizes))), fit)
  expect_same_intervals(fab(metafor::rma.mv(yi, vi, data = sizes)), fit)
  expect_same_intervals(fab_estimates(yi, var = vi, data = sizes), fit)
  by_latitude <- fab(sizes, covariates = ~ablat)
  expect_same_intervals(fab(metafor::rma(yi, vi, mods = ~ablat, data = sizes)), by_latitude)
  expect_same_intervals(fab(metafor::rma(yi, vi, data = sizes), covariates = ~ablat), by_latitude)
  shared <- 0.3 * tcrossprod(sqrt(sizes$vi)) + diag(0.7 * sizes$vi)
  expect_same_intervals(
    fab(metafor::rma.mv(yi, shared, data = sizes)), fab_estimates(c(sizes$yi), vcov = shared)
  )
  expect_identical(nrow(fab(sizes, yi ~ alloc)$table), 3L)
  expect_refusal(fab(sizes, covariates = ~yi), "must not use")
  expect_refusal(fab(summary(sizes), covariates = ~zi), "must not use")
  expect_refusal(fab(metafor::rma(yi, vi, mods = ~ I(yi > 0), data = sizes)), "must not use")
  expect_near(confint(fab(sizes[13:1, ]))[names(coef(fit)), ], confint(fit), 1e-8)
  numbered <- metafor::escalc(yi = c(sizes$yi), vi = sizes$vi, data = trials, slab = trial)
  latitudes <- trials[order(trials$ablat), c("trial", "ablat")]
  expect_same_intervals(fab(numbered, covariates = ~ablat, data = latitudes), by_latitude)
  stale <- sizes
  stale$author <- rev(stale$author)
  expect_refusal(fab(stale), "no longer go with their rows")
  expect_identical(rows_of_fit(fit, sizes[13:1, ]), 13:1)
  expect_refusal(fab(metafor::blup(metafor::rma(yi, vi, data = sizes))), "shrunken")
  sizes$yi[2] <- NA
  expect_match(printed(fab(suppressWarnings(metafor::rma(yi, vi, data = sizes)))), "Dropped: 1 row")
})

test_that("a sandwich covariance may be a matrix or a function", {
  skip_if_not_installed("sandwich")
  model <- lm(mpg ~ wt + I(2 * wt) + hp + qsec + drat, mtcars)
  fit <- fab(model, vcov = sandwich::vcovHC)
  se <- sqrt(diag(sandwich::vcovHC(model)))[-1]
  expect_near(standard_ends(fit)[-2, ], coef(fit)[-2] + outer(se, qt(c(0.025, 0.975), 27)), 1e-8)
  expect_match(fit$table$note[2], "not estimable")
  expect_same_intervals(fab(model, vcov = sandwich::vcovHC(model)[5:1, 5:1]), fit)
  expect_identical(fab(model, vcov = sandwich::vcovHC, df = 5)$table$df, rep(5, 5))
  x <- data.frame(g = gl(6, 6), y = c(rep(1, 6), rep(0:1, 15)))
  separated <- quiet_fab(suppressWarnings(glm(y ~ 0 + g, binomial, x)), vcov = sandwich::sandwich)
  expect_identical(grep("separation", separated$table$note), 1L)
  expect_identical(unique(separated$table$df), Inf)
})

test_that("other models get the interval of their own package", {
  skip_on_cran()
  for (package in c("estimatr", "MASS", "nlme", "survival", "mgcv", "nnet")) {
    skip_if_not_installed(package)
  }
  robust <- estimatr::lm_robust(weight ~ Diet + Time, ChickWeight, clusters = c(unclass(Chick)))
  expect_standard(fab(robust, "Diet"), confint(robust)[2:4, ])
  both <- estimatr::lm_robust(cbind(mpg, hp) ~ wt + qsec, mtcars, clusters = carb)
  expect_standard(fab(both), confint(both)[-c(1, 4), ])
  resistant <- MASS::rlm(count ~ spray, InsectSprays)
  expect_standard(fab(resistant, "spray"), confint.default(resistant)[-1, ])
  hazards <- survival::coxph(survival::Surv(time, status) ~ celltype + karno, survival::veteran)
  expect_standard(fab(hazards, "celltype"), confint(hazards)[1:3, ])
  times <- survival::survreg(survival::Surv(time, status) ~ celltype, survival::veteran)
  expect_standard(fab(times), confint(times)[-1, ])
  general <- nlme::gls(count ~ spray, InsectSprays)
  expect_standard(fab(general), nlme::intervals(general)$coef[-1, -2])
  several <- lm(cbind(mpg, hp) ~ wt + qsec, mtcars)
  expect_standard(fab(several), confint(several)[-c(1, 4), ])
  choices <- nnet::multinom(tension ~ breaks + wool, warpbreaks, trace = FALSE)
  expect_standard(fab(choices), rbind(confint(choices)[-1, , 1], confint(choices)[-1, , 2]))
  additive <- mgcv::gam(weight ~ Diet + s(Time, k = 4), data = ChickWeight)
  table <- summary(additive)$p.table[-1, ]
  quantiles <- qt(c(0.025, 0.975), summary(additive)$residual.df)
  expect_standard(fab(additive), table[, 1] + outer(table[, 2], quantiles))
  expect_refusal(fab(additive, "s(Time)"), "shrunken")
  mixed <- nlme::lme(weight ~ Diet + Time, ChickWeight, ~ 1 | Chick)
  expect_standard(fab(mixed, c("Diet", "Time")), nlme::intervals(mixed)$fixed[-1, -2])
  expect_refusal(fab(MASS::lm.ridge(mpg ~ wt + hp, mtcars, lambda = 1)), "shrunken")
  expect_refusal(fab(t.test(1:5)), "answers coef\\(\\) and vcov\\(\\)")
})

test_that("random effects are refused, and fixed effects taken", {
  skip_if_not_installed("lme4")
  model <- lme4::lmer(weight ~ Diet + Time + (1 | Chick), ChickWeight)
  expect_standard(fab(model, "Diet"), confint(model, "beta_", method = "Wald")[2:4, ])
  expect_refusal(fab(model), "shrunken.*adjust_for.*`parm`")
  effects <- lme4::ranef(model)
  expect_refusal(fab(effects), "shrunken.*fab\\(y ~ group")
  expect_refusal(fab(coef(model)), "shrunken")
  expect_refusal(fab_estimates(coef(model)$Chick[, 1], 1), "shrunken")
  expect_refusal(fab_estimates(effects), "shrunken")
  expect_refusal(fab_estimates(effects$Chick[[1]], 1), "shrunken")
  expect_refusal(fab_estimates(condval, condsd, data = as.data.frame(effects)), "shrunken")
})

test_that("a glm's coefficient that is only noisy, or in small units, is not taken for separated", {
  set.seed(1)
  rows <- data.frame(g = gl(6, 20), x = rnorm(120, sd = 1e-4), y = rep(0:1, 60))
  rows$y[rows$g == 2] <- 0
  rows$y[rows$g == 3] <- c(1, rep(0, 19))
  model <- glm(y ~ 0 + g + x, binomial, rows)
  for (fit in list(fab(model), fab(model, vcov = 2 * vcov(model)))) {
    expect_identical(grep("separation", fit$table$note), 2L)
  }
})
