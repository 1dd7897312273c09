# Widths, as the mean of the groups' ratios of FAB to standard, unless said otherwise.
# Run from the package root: Rscript bench/widths.R
source("bench/common.R")
set.seed(1)
cat("\nWidths\n")
relative <- function(fit) summary(fit)$ratio
robust <- function(...) relative(fab_estimates(..., prior = "robust"))

data("api", package = "survey")
real <- list(
  "radon" = fab(radon ~ county, radon),
  "radon with uranium" = fab(radon ~ county, radon, covariates = ~uranium),
  "radon, robust prior" = fab(radon ~ county, radon, prior = "robust"),
  "radon in pCi/L, medians" = fab(exp(radon) ~ county, radon, quantile = 0.5),
  "apipop's enrolment, medians" = fab(enroll ~ cname, apipop, quantile = 0.5),
  "Hsb82, adjusted, with covariates" =
    fab(mAch ~ school, mlmRev::Hsb82, adjust_for = ~ses, covariates = ~ sector + meanses),
  "Contraception" = fab(use ~ district, mlmRev::Contraception, family = "binomial"),
  "Mmmec" = fab(deaths ~ county, mlmRev::Mmmec, family = "poisson", exposure = expected),
  "nc.sids" = fab(SID74 ~ CNTY.ID, spData::nc.sids, family = "poisson", exposure = BIR74)
)
for (name in names(real)) report(name, mean_ratio(real[[name]]), "none")

# The common-variance width depends on which counties land in the pool. Labels
# break the ties in size, so relabelling shows part of that luck.
common_width <- function(g) {
  table <- as.data.frame(fab(radon$radon ~ g, variance = "common"))
  mean((table$upper - table$lower)[table$n > 1])
}
relabelled <- replicate(200, common_width(sample(85)[radon$county]))
report(
  "radon with a common variance, mean width", common_width(radon$county), "<= 1.17",
  sprintf("(relabelled: mean %.3f, sd %.3f)", mean(relabelled), sd(relabelled))
)

sparse <- replicate(20, {
  means <- rnorm(4000, 0, ifelse(runif(4000) < 0.05, 10, sqrt(0.1)))
  mean(robust(means + rnorm(4000), 1))
})
report("robust: 4,000 sparse means", mean(sparse), "<= 0.875")

cost <- function(n, tau2) {
  widths <- replicate(20, {
    sds <- if (is.finite(n)) 1 / sqrt(rgamma(200, 5, 5)) else 1
    se <- if (is.finite(n)) sds * sqrt(rchisq(200, n - 1) / (n - 1)) else 1
    y <- rnorm(200, 0, sqrt(tau2 + sds^2))
    vapply(c("robust", "normal"), function(prior) {
      mean_ratio(fab_estimates(y, se, df = n - 1, prior = prior))
    }, 0)
  })
  100 * (sum(widths[1, ]) / sum(widths[2, ]) - 1)
}
cases <- expand.grid(n = c(3, 10, Inf), tau2 = c(0, 0.25, 1, 4, 25))
costs <- mapply(cost, cases$n, cases$tau2)
report("robust: worst % cost with 200 normal means", max(costs), "<= 0.5")

distances <- 2^seq(0, 20, 0.25)
known <- vapply(c(0, 0.5, 4), function(tau2) {
  others <- rnorm(200, 0, sqrt(1 + tau2))
  vapply(distances, function(distance) robust(c(distance, others), 1)[1], 0)
}, distances)
report("robust: worst outlier, known se", max(known), "<= 1.7")
report("  a million standard errors out", max(known[length(distances), ]), "near 1")

estimated <- replicate(10, {
  sds <- 1 / sqrt(rgamma(200, 5, 5))
  others <- rnorm(200, 0, sqrt(0.5 + sds^2))
  se <- c(1, sds * sqrt(rchisq(200, 9) / 9))
  vapply(distances, function(distance) robust(c(distance, others), se, 10)[1], 0)
})
report("robust: worst outlier, n = 10", max(estimated), "<= 2.5")

three <- replicate(2000, robust(rnorm(3, 0, sqrt(1e4 + 1)), sqrt(rchisq(3, 4) / 4), 5))
report("robust: 3 groups far apart", mean(three), "<= 1.15")
