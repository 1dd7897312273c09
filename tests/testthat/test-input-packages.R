# Other packages' objects. Each right value comes from that package, or from a closed form.

# Eight groups that cut across six clusters.
clustered_rows <- function() {
  set.seed(1)
  rows <- expand.grid(g = factor(letters[1:8]), cl = 1:6, copy = 1:2)
  rows$x <- rnorm(96)
  rows$y <- rnorm(8)[rows$g] + rnorm(6)[rows$cl] + 0.5 * rows$x + rnorm(96)
  rows
}

# Five completed copies of data whose later groups lack more of their responses.
imputed_rows <- function() {
  rows <- clustered_rows()[c("g", "x", "y")]
  rows$y[runif(96) < as.integer(rows$g) / 16] <- NA
  absent <- is.na(rows$y)
  list(original = rows, copies = lapply(1:5, function(copy) {
    rows$y[absent] <- rnorm(sum(absent), 0, 1.5)
    rows
  }))
}

expect_standard <- function(fit, lower, upper) {
  ends <- as.vector(confint(fit, method = "standard"))
  testthat::expect_equal(ends, unname(c(lower, upper)), tolerance = 1e-7)
}

test_that("a clustered fit of fixest has its clusters' degrees of freedom", {
  skip_if_not_installed("fixest")
  model <- fixest::feols(y ~ 0 + g, clustered_rows(), cluster = ~cl)
  fit <- fab(model)
  expect_equal(as.data.frame(fit)$df, rep(5, 8))
  expect_standard(fit, confint(model)[, 1], confint(model)[, 2])
})

test_that("`parm` may name a term of fixest", {
  skip_if_not_installed("fixest")
  model <- fixest::feols(y ~ x + i(g) | cl, clustered_rows(), cluster = ~cl)
  own <- paste0("g::", letters[2:8])
  fit <- fab(model, parm = "i(g)")
  expect_equal(coef(fit), coef(model)[own])
  expect_standard(fit, confint(model)[own, 1], confint(model)[own, 2])
  slopes <- fixest::feols(y ~ i(g, ref = "b") + i(g, x), clustered_rows())
  expect_named(coef(fab(slopes, "i(g, x)")), paste0("g::", letters[1:8], ":x"))
  expect_named(coef(fab(slopes, "i(g, ref = \"b\")")), paste0("g::", letters[c(1, 3:8)]))
})

test_that("imputations combined by mitools keep each row's degrees of freedom", {
  skip_if_not_installed("mitools")
  pooled <- mitools::MIcombine(lapply(imputed_rows()$copies, lm, formula = y ~ 0 + g))
  fit <- fab(pooled)
  expect_equal(as.data.frame(fit)$df, unname(pooled$df))
  utils::capture.output(own <- summary(pooled))
  expect_standard(fit, own[["(lower"]], own[["upper)"]])
})

test_that("imputations pooled by mice give its intervals", {
  skip_if_not_installed("mice")
  pooled <- mice::pool(mice::as.mira(lapply(imputed_rows()$copies, lm, formula = y ~ 0 + g)))
  own <- summary(pooled, conf.int = TRUE)
  fit <- fab(pooled)
  expect_equal(coef(fit), stats::setNames(own$estimate, own$term))
  expect_equal(as.data.frame(fit)$df, own$df)
  expect_standard(fit, own[["2.5 %"]], own[["97.5 %"]])
  expect_false(fit$exact)
})

test_that("results of marginaleffects give its intervals", {
  skip_if_not_installed("marginaleffects")
  rows <- clustered_rows()
  model <- lm(y ~ g * x, rows)
  results <- list(
    marginaleffects::avg_predictions(model, by = "g"),
    marginaleffects::avg_predictions(model, by = "g", df = 7),
    marginaleffects::avg_comparisons(model, variables = "g"),
    marginaleffects::avg_slopes(model, variables = "x", by = "g", vcov = 2 * vcov(model)),
    marginaleffects::hypotheses(lm(y ~ 0 + g, rows))
  )
  for (result in results) {
    fit <- fab(result)
    expect_equal(unname(coef(fit)), as.vector(result$estimate))
    expect_standard(fit, result$conf.low, result$conf.high)
  }
  expect_true(all(endsWith(names(coef(fab(results[[1]]))), letters[1:8])))
})

test_that("a transformed result of marginaleffects is not read on the wrong scale", {
  skip_if_not_installed("marginaleffects")
  model <- lm(y ~ g + x, clustered_rows())
  result <- marginaleffects::avg_predictions(model, by = "g", transform = exp)
  expect_refusal(fab(result), "transform")
})

test_that("reordered rows of marginaleffects do not get the covariance of other rows", {
  skip_if_not_installed("marginaleffects")
  model <- lm(y ~ g, clustered_rows()[-(1:3), ])
  result <- marginaleffects::avg_predictions(model, by = "g")[8:1, ]
  fit <- tryCatch(fab(result), fabint_error = identity)
  if (inherits(fit, "fab")) {
    expect_standard(fit, result$conf.low, result$conf.high)
  } else {
    expect_match(conditionMessage(fit), "order|standard")
  }
})

test_that("a table of dtplyr gives the intervals of its rows", {
  skip_if_not_installed("dtplyr")
  rows <- clustered_rows()
  # data.table keeps its syntax from code that runs inside a package.
  table <- eval(
    quote(dplyr::mutate(dtplyr::lazy_dt(rows), y = 2 * y)), list(rows = rows), globalenv()
  )
  expected <- quiet_fab(y ~ g, transform(rows, y = 2 * y))
  expect_same_intervals(suppressMessages(quiet_fab(y ~ g, table)), expected)
  expect_same_intervals(suppressMessages(table |> quiet_fab(y ~ g)), expected)
})

test_that("degrees of freedom stated for a replicate design are not given to each domain", {
  skip_if_not_installed("survey", "4.4")
  set.seed(1)
  rows <- data.frame(g = rep(1:20, each = 3), y = rnorm(60), w = 1)
  design <- survey::svrepdesign(
    data = rows, repweights = (1 - diag(60)) * 60 / 59, weights = ~w, type = "JK1",
    scale = 59 / 60, degf = 59
  )
  expect_equal(as.data.frame(suppressWarnings(fab(y ~ g, design)))$df, rep(2, 20))
})

# Eight domains, each of three clusters.
nested_design <- function() {
  set.seed(1)
  rows <- data.frame(g = gl(8, 12), cl = rep(1:24, each = 4), arm = 0:1, w = 1)
  rows$y <- rnorm(24)[rows$cl] + rnorm(96)
  rows$answer <- factor(rows$y > 0, labels = c("no", "yes"))
  survey::svydesign(~cl, weights = ~w, data = rows)
}

test_that("svyglm() of small domains has a note on its degrees of freedom", {
  skip_if_not_installed("survey")
  model <- survey::svyglm(y ~ 0 + g, nested_design())
  fit <- quiet_fab(model)
  expect_standard(fit, confint(model)[, 1], confint(model)[, 2])
  expect_match(printed(fit), "Note.*degrees of freedom")
  expect_equal(as.data.frame(fab(model, df = 2))$df, rep(2, 8))
})

test_that("an effect from a design with few sampling units gets a warning", {
  skip_if_not_installed("survey")
  # Each arm has two of its group's four units.
  design <- update(nested_design(), g = (cl - 1) %/% 4, arm = cl %% 2)
  expect_one_warning(fab(y ~ g, design, effect = ~arm), "few or very unequal sampling units")
})

test_that("the advice for a factor response in a survey runs", {
  skip_if_not_installed("survey")
  design <- nested_design()
  error <- expect_refusal(fab(answer ~ g, design), "answer")
  fit <- suppressWarnings(if (grepl("family", error$message)) {
    fab(answer ~ g, design, family = "binomial")
  } else {
    fab(as.numeric(answer == "yes") ~ g, design)
  })
  own <- survey::svyby(~answer, ~g, design, survey::svymean)
  expect_equal(unname(coef(fit)), own$answeryes)
})

test_that("a two-phase design of srvyr is not read as it was before mutate()", {
  skip_if_not_installed("srvyr")
  rows <- transform(clustered_rows(), id = 1:96, second = cl > 1)
  design <- srvyr::as_survey_twophase(rows, id = list(id, id), subset = second)
  changed <- srvyr::mutate(design, y = y + 100)
  fit <- tryCatch(fab(y ~ g, changed), fabint_error = identity)
  if (inherits(fit, "fab")) {
    expect_equal(coef(fit), with(rows[rows$second, ], c(tapply(y + 100, g, mean))))
  } else {
    expect_match(conditionMessage(fit), "phase")
  }
})

test_that("a regridded group with no event is noted, and informs no other prior", {
  skip_if_not_installed("emmeans")
  set.seed(1)
  rows <- data.frame(g = gl(8, 5), y = c(rep(0, 5), rpois(35, 6)))
  model <- glm(y ~ 0 + g, poisson, rows)
  grid <- emmeans::regrid(emmeans::emmeans(model, ~g))
  fit <- fab(grid)
  expect_identical(as.data.frame(fit)$note, as.data.frame(fab(model))$note)
  expect_near(confint(fit)[-1, ], confint(fab(grid[2:8])), 1e-6)
})

test_that("emmeans of penalised terms are refused", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("mgcv")
  rows <- clustered_rows()
  penalised <- mgcv::gam(y ~ g, data = rows, paraPen = list(g = list(diag(7), sp = 20)))
  expect_refusal(fab(emmeans::emmeans(penalised, ~g, data = rows)), "shrunken")
  plain <- mgcv::gam(y ~ g, data = rows)
  expect_s3_class(fab(emmeans::emmeans(plain, ~g, data = rows)), "fab")
})

test_that("a fit of glmmTMB with priors on its coefficients is refused", {
  # Loading warns if TMB is newer than when glmmTMB was built.
  suppressWarnings(skip_if_not_installed("glmmTMB", "1.1.9"))
  rows <- clustered_rows()
  priors <- data.frame(prior = "normal(0, 0.3)", class = "fixef")
  expect_refusal(fab(glmmTMB::glmmTMB(y ~ 0 + g, rows, priors = priors), "g"), "shrunken")
  plain <- glmmTMB::glmmTMB(y ~ 0 + g, rows, REML = TRUE)
  expect_standard(fab(plain, "g"), confint(plain)[1:8, 1], confint(plain)[1:8, 2])
})

test_that("a summary of contrasts that share a control is not called exact", {
  skip_if_not_installed("emmeans")
  grid <- emmeans::emmeans(lm(y ~ g, clustered_rows()), ~g)
  table <- summary(emmeans::contrast(grid, "trt.vs.ctrl"))
  warned <- testthat::capture_warnings(fit <- fab_estimates(estimate, SE, data = table))
  expect_false(fit$exact)
  expect_match(paste(printed(fit), toString(warned)), "fab(", fixed = TRUE)
})

test_that("trimfill() keeps every real study when one is missing", {
  skip_if_not_installed("metafor")
  yi <- c(0.1, NA, 0.15, 0.05, 0.2, 0.4, 0.55, 0.7, 0.9, 1.2)
  vi <- c(0.01, 0.02, 0.012, 0.015, 0.03, 0.06, 0.09, 0.12, 0.2, 0.3)
  model <- suppressWarnings(metafor::rma(yi, vi, slab = LETTERS[1:10]))
  # Studies are invented on the left, and none on the right.
  for (side in c("left", "right")) {
    filled <- suppressWarnings(metafor::trimfill(model, side = side))
    expect_identical(filled$k0 > 0, side == "left")
    expect_equal(coef(fab(filled)), stats::setNames(yi, LETTERS[1:10])[-2])
  }
})

test_that("a model's own covariance may be asymmetric by rounding", {
  skip_if_not_installed("nnet")
  set.seed(1)
  rows <- data.frame(g = gl(8, 5), y = factor(sample(4, 40, TRUE)))
  model <- nnet::multinom(y ~ 0 + g, rows, trace = FALSE, Hess = TRUE)
  table <- as.data.frame(suppressWarnings(fab(model)))
  expect_equal(table$estimate, as.vector(t(coef(model))))
  own <- unname(diag(vcov(model))[table$group])
  sound <- own > 0.01 & own < 100
  expect_equal(table$se[sound], sqrt(own[sound]))
  # A generalised inverse leaves some coefficients a variance that is rounding error alone.
  expect_gt(min(table$upper - table$lower), 0.1)
})

test_that("mice's analyses get FAB intervals beside its pooled ones", {
  skip_if_not_installed("mice")
  analyses <- mice::as.mira(lapply(imputed_rows()$copies, lm, formula = y ~ g))
  own <- summary(mice::pool(analyses), conf.int = TRUE)[-1, ]
  fit <- fab(analyses)
  expect_standard(fit, own[["2.5 %"]], own[["97.5 %"]])
  expect_true(all(is.finite(fit$table$prior_mean)))
  expect_match(printed(fab(mice::pool(analyses))), "give fab.. the analyses")
})

test_that("an unknown model's degrees of freedom come from its confint(), or it is refused", {
  model <- structure(list(coefficients = c(a = 1, b = 2, c = 4, d = 3)), class = "unknown_model")
  .S3method("vcov", "unknown_model", function(object, ...) diag(4))
  with_half_width <- function(half_width) {
    .S3method("confint", "unknown_model", function(object, level, ...) {
      coef(object) + outer(c(a = 1, b = 1, c = 1, d = 1), c(-1, 1) * half_width(level))
    })
    fab(model)
  }
  expect_equal(with_half_width(\(level) qt((1 + level) / 2, 6.5))$table$df, rep(6.5, 4))
  expect_refusal(with_half_width(\(level) 2 * qnorm((1 + level) / 2)), "interval.*unknown_model")
  expect_identical(fab(model, vcov = diag(4), df = 9)$table$df, rep(9, 4))
})

test_that("a mixed model with many fixed effects warns unless it is fitted by REML", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  skip_if_not_installed("glmmTMB")
  set.seed(31)
  rows <- data.frame(g = gl(20, 6), id = gl(60, 2))
  rows$y <- rnorm(60)[rows$id] + rnorm(120)
  fits <- function(reml) {
    list(
      lme4::lmer(y ~ 0 + g + (1 | id), rows, REML = reml),
      glmmTMB::glmmTMB(y ~ 0 + g + (1 | id), rows, REML = reml)
    )
  }
  for (model in fits(FALSE)) expect_one_warning(fab(model, "g"), "20 fixed effects for 120 rows")
  # In this balanced design, REML gives the standard error of the analysis of the clusters' means.
  means <- aggregate(y ~ g + id, rows, mean)
  se <- sigma(lm(y ~ g, means)) / sqrt(3)
  for (model in fits(TRUE)) {
    expect_equal(expect_silent(fab(model, "g"))$table$se, rep(se, 20), tolerance = 1e-3)
  }
})

test_that("fixed effects of lmer() that rest on few clusters are told nlme's degrees of freedom", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  set.seed(32)
  rows <- data.frame(g = gl(12, 20), id = gl(24, 10), x = matrix(rnorm(720), 240))
  rows$y <- rnorm(24)[rows$id] + rnorm(240)
  model <- lme4::lmer(y ~ 0 + g + x.1 + x.2 + x.3 + (1 | id), rows)
  df <- summary(nlme::lme(y ~ 0 + g + x.1 + x.2 + x.3, rows, ~ 1 | id))$tTable["g1", "DF"]
  expect_match(remark_text(fab(model, "g")$remarks), paste0("Give df = ", df, ","))
  expect_length(fab(model, "g", df = df)$remarks, 0)
  expect_length(fab(model, c("x.1", "x.2", "x.3"))$remarks, 0)
})

test_that("contrasts of logits with a group that has no events are separated", {
  skip_if_not_installed("emmeans")
  d <- data.frame(g = gl(6, 30), y = c(rep(0, 30), rep(0:1, 75)))
  model <- suppressWarnings(glm(y ~ g, binomial, d))
  table <- fab(pairs(emmeans::emmeans(model, ~g)))$table
  expect_identical(grep("separation", table$note), 1:5)
  # The other contrasts are all 0, and no prior may see the separated ones.
  expect_near(table$prior_mean[6:15], 0, 1e-6)
})
