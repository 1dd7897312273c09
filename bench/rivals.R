# FAB against t-intervals, lmer's EBLUP intervals and ebci, by simulation. It writes the table that
# vignette("when") shows. Run from the package root: Rscript bench/rivals.R
source("bench/common.R")
need_rival("ebci")
set.seed(1)

# Fifty groups of five. Their means differ by as much as their errors do, and the first lies three
# of those standard deviations out.
g <- gl(50, 5)
spread <- 1 / sqrt(5)
# With its default of an estimated kurtosis, ebci takes many seconds a data set. So it is told the
# normal one, its critical values are interpolated, and it gets a tenth of the data sets.
ratios <- 2^seq(-3, 7, 0.5)
critical <- splinefun(log(ratios), vapply(ratios, FUN.VALUE = 0, function(ratio) {
  log(ebci::cva(ratio, kappa = 3, check = FALSE)$cv)
}))
sets <- sapply(1:3000, simplify = "array", function(set) {
  truth <- c(3 * spread, rnorm(49, 0, spread))
  data <- data.frame(g, y = rnorm(250, truth[g]))
  fit <- fab(y ~ g, data)
  pooled <- fab(y ~ g, data, variance = "common")
  model <- suppressMessages(lme4::lmer(y ~ (1 | g), data))
  effects <- as.data.frame(lme4::ranef(model))
  robust <- list(th_eb = NA * truth, w_eb = 0.5 + 0 * truth, se = 1)
  if (set <= 300) {
    robust <- ebci::ebci(estimate ~ 1, pooled$table, se, alpha = 0.05, kappa = Inf)$df
  }
  reach <- exp(critical(log(1 / robust$w_eb - 1))) * robust$w_eb * robust$se
  ends <- list(
    "t-interval" = confint(fit, method = "standard"), FAB = confint(fit),
    "FAB, robust prior" = confint(fab(y ~ g, data, prior = "robust")),
    "t-interval, common variance" = confint(pooled, method = "standard"),
    "FAB, common variance" = confint(pooled),
    "lmer (EBLUP)" = lme4::fixef(model) + effects$condval + outer(effects$condsd, c(-1.96, 1.96)),
    ebci = robust$th_eb + outer(reach, c(-1, 1))
  )
  standard <- ends[[1]][, 2] - ends[[1]][, 1]
  t(vapply(ends, FUN.VALUE = numeric(3), function(own) {
    covered <- own[, 1] <= truth & truth <= own[, 2]
    ratio <- mean((own[, 2] - own[, 1]) / standard)
    c(width = ratio, coverage = mean(covered), unusual = covered[[1]])
  }))
})
results <- apply(sets, 1:2, mean, na.rm = TRUE)
print(round(results, 3))
write.csv(round(results, 3), "vignettes/rivals.csv")
