# The coverage of 95% intervals on each approximate route, with the standard interval's in brackets.
# ?fab_guarantees quotes these figures.
source("bench/common.R")

# `draw` gives a fit, and its rows' true values.
measure <- function(route, draws, draw) {
  set.seed(1)
  rows <- do.call(rbind, replicate(draws, simplify = FALSE, {
    drawn <- suppressMessages(suppressWarnings(draw()))
    table <- as.data.frame(drawn[[1]])
    truth <- drawn[[2]]
    covered <- cbind(1, covering(table, truth))
    `rownames<-`(covered, table$group)[is.finite(table$upper) & is.na(table$note), ]
  }))
  units <- rowsum(rows, rownames(rows))
  often <- units[units[, 1] >= draws / 2, ]
  rates <- c(colSums(units)[2:3] / nrow(rows), apply(often[, 2:3] / often[, 1], 2, min))
  cat(sprintf(
    "%-52s mean %.3f (%.3f), worst unit %.3f (%.3f), its error %.3f\n", route, rates[1], rates[2],
    rates[3], rates[4], sqrt(0.05 * 0.95 / draws)
  ))
}

# Twenty groups of ten, alike but for one.
truth <- c(0, qnorm(ppoints(18), 0, 0.2), 1.5)
g <- gl(20, 10)
differences <- truth[-1]

measure("means", 4000, function() list(fab(rnorm(200, truth[g]) ~ g), truth))
x <- rnorm(200)
measure("adjusted means", 4000, function() {
  list(fab(rnorm(200, truth[g] + x - mean(x)) ~ g, adjust_for = ~x), truth)
})
measure("adjusted means, separate variances of 1 and 4", 2000, function() {
  y <- rnorm(200, truth[g] + x - mean(x), rep(1:2, each = 10))
  list(fab(y ~ g, adjust_for = ~x, variance = "separate"), truth)
})
measure("Welch's effects, arms of 7 and 3", 2000, function() {
  arm <- rep(1:10 > 7, 20)
  list(fab(rnorm(200, truth[g] * arm, 1 + arm) ~ g, effect = ~arm, variance = "welch"), truth)
})
measure("medians of lognormal data", 2000, function() {
  list(fab(rlnorm(200, truth[g]) ~ g, quantile = 0.5), exp(truth))
})
measure("proportions", 2000, function() {
  list(fab(rbinom(200, 1, plogis(truth[g])) ~ g, family = "binomial"), plogis(truth))
})
measure("16 means, 10 shared clusters, correlation 0.5", 2000, function() {
  id <- rep(1:10, 16)
  own <- gl(16, 10)
  list(
    fab(truth[5:20][own] + (rnorm(10)[id] + rnorm(160)) / sqrt(2) ~ own, cluster = ~id), truth[5:20]
  )
})
measure("the same without `cluster`", 2000, function() {
  own <- gl(16, 10)
  list(fab(truth[5:20][own] + (rnorm(10) + rnorm(160)) / sqrt(2) ~ own), truth[5:20])
})
measure("20 arms of 10 against one control, vcov and df", 4000, function() {
  arm <- gl(21, 10)
  model <- lm(rnorm(210, c(0, truth)[arm]) ~ arm)
  list(fab_estimates(coef(model)[-1], vcov = vcov(model), df = 189), truth)
})
measure("Poisson glm()", 1000, function() {
  list(fab(glm(rpois(200, exp(truth[g])) ~ 0 + g, poisson)), truth)
})
measure("lm() with unequal variances, sandwich::vcovHC", 1000, function() {
  list(fab(lm(rnorm(200, truth[g], 1:2) ~ 0 + g), vcov = sandwich::vcovHC), truth)
})
measure("emmeans, effects from the average", 1000, function() {
  model <- lm(y ~ g, data.frame(g, y = rnorm(200, truth[g])))
  list(fab(emmeans::contrast(emmeans::emmeans(model, ~g), "eff")), truth - mean(truth))
})
measure("glht(), against a control", 1000, function() {
  model <- aov(y ~ g, data.frame(g, y = rnorm(200, truth[g])))
  list(fab(multcomp::glht(model, multcomp::mcp(g = "Dunnett"))), differences)
})
measure("escalc(), log odds ratios of 50 against 50", 1000, function() {
  events <- rbinom(40, 50, plogis(c(truth, numeric(20)) - 1))
  sizes <- metafor::escalc("OR", ai = events[1:20], ci = events[21:40], n1i = 0 * truth + 50,
    n2i = 0 * truth + 50
  )
  list(fab(sizes), truth)
})
measure("lmer(), ten blocks", 400, function() {
  data <- data.frame(g, block = 1:10, y = rnorm(200, truth[g]) + rnorm(10))
  list(fab(lme4::lmer(y ~ g + (1 | block), data), "g"), differences)
})
measure("coxph()", 1000, function() {
  data <- data.frame(g, time = rexp(200, exp(truth[g])))
  list(fab(survival::coxph(survival::Surv(time) ~ g, data)), differences)
})

rows <- expand.grid(sex = 1:2, cluster = 1:12, county = 1:12, weight = 1)
rows$unit <- rows$cluster + 12 * (rows$county - 1)
measure("survey, two sexes in 12 clusters of each county", 1000, function() {
  rows$y <- rnorm(144)[rows$unit] + rnorm(288, 0, 0.3)
  design <- survey::svydesign(~unit, strata = ~county, weights = ~weight, data = rows)
  list(fab(y ~ county + sex, design, covariates = ~ factor(county)), 0)
})

data("api", package = "survey")
schools <- transform(apipop, stratum_size = ave(api00, stype, FUN = length))
county_means <- tapply(schools$api00, schools$cname, mean)
measure("survey, 100, 50 and 50 schools of apipop by county", 1000, function() {
  rows <- unlist(Map(sample, split(seq_len(nrow(schools)), schools$stype), c(100, 50, 50)))
  design <- survey::svydesign(~1, strata = ~stype, fpc = ~stratum_size, data = schools[rows, ])
  fit <- fab(api00 ~ cname, design)
  list(fit, county_means[names(coef(fit))])
})
