# The degrees of freedom are those of the analysis of variance by strata.

block_rows <- function() {
  set.seed(1)
  rows <- expand.grid(g = gl(4, 1), block = gl(4, 1), plant = 1:2)
  transform(rows, y = rnorm(32) + 2 * rnorm(4)[rows$block], x = rnorm(32), k = rpois(32, 3))
}

design_df <- function(model, parm) {
  read_object(model, parm, NULL)$mixed_df
}

test_that("the means of a design with four blocks get a warning from every package", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  suppressWarnings(skip_if_not_installed("glmmTMB"))
  rows <- block_rows()
  models <- suppressMessages(list(
    lme4::lmer(y ~ 0 + g + x + (1 | block), rows), nlme::lme(y ~ 0 + g + x, rows, ~ 1 | block),
    glmmTMB::glmmTMB(y ~ 0 + g + x + (1 | block), rows, REML = TRUE),
    lme4::glmer(k ~ 0 + g + x + (1 | block), rows, poisson)
  ))
  for (model in models) {
    expect_one_warning(fab(model, "g"), "Give df = 3,")
    expect_length(fab(model, "g", df = 3)$remarks, 0)
  }
  expect_identical(vapply(models, design_df, 0, "x"), c(24, 24, 24, Inf))
  expect_one_warning(fab(models[[1]], "g", vcov = vcov), "Give df = 3,")
})

test_that("contrasts within blocks, random slopes and nested terms each have their own", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  rows <- block_rows()
  lmer <- function(formula, data = rows) suppressMessages(lme4::lmer(formula, data))
  expect_identical(design_df(lmer(y ~ g + (1 | block)), "g"), rep(25, 3))
  expect_identical(design_df(lmer(y ~ x + (x || block)), "x"), 3)
  split_plot <- nlme::lme(yield ~ Variety + nitro, nlme::Oats, ~ 1 | Block / Variety)
  expected <- unname(summary(split_plot)$tTable[-1, "DF"])
  same <- lmer(yield ~ Variety + nitro + (1 | Block / Variety), nlme::Oats)
  for (model in list(split_plot, same)) {
    expect_identical(design_df(model, c("Variety", "nitro")), expected)
  }
})

test_that("other packages' results from a mixed model are checked too", {
  skip_on_cran()
  for (package in c("lme4", "multcomp", "emmeans")) skip_if_not_installed(package)
  rows <- block_rows()
  model <- lme4::lmer(y ~ 0 + g + (1 | block), rows)
  expect_one_warning(fab(multcomp::glht(model)), "Give df = 3,")
  expect_silent(fab(multcomp::glht(model, c("g2 - g1 = 0", "g3 - g1 = 0"))))
  grid <- emmeans::emmeans(model, ~g, lmer.df = "asymptotic", data = rows)
  expect_match(printed(fab(grid)), "infinite degrees of freedom")
  skip_if_not_installed("marginaleffects")
  means <- suppressWarnings(marginaleffects::avg_predictions(model, by = "g", re.form = NA))
  expect_one_warning(fab(means), "Give df = 3,")
})

test_that("one cluster an arm is sent to a mixed model only if some cluster is spare", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  set.seed(2)
  data <- data.frame(site = gl(6, 30), class = gl(18, 10), arm = rep(c(0, 1, 1), each = 10))
  data$y <- rnorm(18)[data$class] + rnorm(180)
  text <- remarks_of(quiet_fab(y ~ site, data, effect = ~arm, cluster = ~class))
  advised <- eval(str2lang(sub(".* use (fab.*)[.]$", "\\1", text)))
  means <- lm(y ~ 0 + site + site:arm, aggregate(y ~ site + arm + class, data, mean))
  expect_near(standard_ends(advised), confint(means)[7:12, ], 1e-4)

  pairs <- data[as.integer(data$class) %% 3 != 0, ]
  text <- remarks_of(quiet_fab(y ~ site, pairs, effect = ~arm, cluster = ~class))
  expect_match(text, "no model can tell")
  saturated <- suppressWarnings(suppressMessages(
    lme4::lmer(y ~ 0 + site + site:arm + (1 | class), pairs)
  ))
  expect_identical(fab(saturated, "site:arm")$table$upper, rep(Inf, 6))
})
