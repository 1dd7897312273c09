# Moderated variances: coverage, widths and discoveries.
# Usage: Rscript bench/moderated.R [data sets]
source("bench/common.R")
suppressMessages(library(limma))
set.seed(1)
draws <- as.numeric(c(commandArgs(TRUE), 12000)[1])

# Groups of 3. The first mean is far out, and the second group has twice the typical spread.
coverage <- function(groups, variances, prior = "normal", noisy = FALSE) {
  covered <- replicate(draws, {
    truth <- c(4, rnorm(groups - 1, 0, 0.5))
    sd <- sqrt(variances(truth))
    if (noisy) sd[2] <- 2
    se <- sd * sqrt(rchisq(groups, 2) / 6)
    fit <- fab_estimates(
      rnorm(groups, truth, sd / sqrt(3)), se,
      n = 3, prior = prior, variance = "moderated", folds = if (groups > 100) 10
    )
    inside <- covering(fit$table, truth)
    c(rbind(colMeans(inside[-(1:2), ]), inside[1 + noisy, ]))
  })
  do.call(sprintf, c("%1$.3f (%3$.3f)  %2$.3f (%4$.3f)", as.list(rowMeans(covered))))
}
from_model <- function(df) function(truth) df / rchisq(length(truth), df)
laws <- list(
  "model, 4 df" = from_model(4), "model, 20 df" = from_model(20),
  lognormal = function(truth) rlnorm(length(truth)),
  "rising with the mean" = function(truth) exp(pmin(truth, 2)) * from_model(20)(truth)
)
cat("\nModerated coverage: typical means, and one far out; the standard interval's in brackets\n")
for (name in names(laws)) {
  for (groups in c(30, 1000)) cat(
    sprintf("%-22s %5d  %s\n", name, groups, coverage(groups, laws[[name]]))
  )
}
cat(sprintf("%-22s %5d  %s\n", "model, 4 df, robust", 30, coverage(30, laws[[1]], "robust")))
cat("Typical groups, and one with twice the typical spread\n")
for (name in names(laws)[1:2]) cat(
  sprintf("%-22s %5d  %s\n", name, 30, coverage(30, laws[[name]], noisy = TRUE))
)
common <- mean(replicate(draws, {
  d <- data.frame(g = rep(1:30, each = 3))
  d$y <- rnorm(30, 0, 0.5)[d$g] * (d$g > 1) + rnorm(90) * (1 + (d$g == 1))
  prod(confint(fab(y ~ g, d, variance = "common"), 1)) <= 0
}))
report("  the same group under a common variance", common, "none")

radon_fit <- fab(radon ~ county, radon, variance = "moderated")$table
report(
  "radon: mean width, n > 1", with(radon_fit[radon_fit$n > 1, ], mean(upper - lower)), "<= 1.16"
)

two_arms <- function(x, first, second) {
  eBayes(lmFit(x[, c(first, second)], cbind(1, arm = rep(0:1, c(length(first), length(second))))))
}
data(ALL, package = "ALL")
data(bladderdata, package = "bladderbatch")
leukaemia <- Biobase::exprs(ALL)
b_cells <- function(type) which(startsWith(as.character(ALL$BT), "B") & ALL$mol.biol == type)
negative <- b_cells("NEG")
fused <- b_cells("BCR/ABL")
bladder <- function(type) which(bladderEset$cancer == type)[1:3]
for (prior in c("normal", "robust")) {
  ratio <- function(fit) mean_ratio(fab(fit, "arm", prior = prior))
  report(
    paste("ALL: width / limma's,", prior), ratio(two_arms(leukaemia, negative[1:3], fused[1:3])),
    "<= 0.84"
  )
  tumours <- two_arms(Biobase::exprs(bladderEset), bladder("Normal"), bladder("Cancer"))
  report(paste("bladderbatch: width / limma's,", prior), ratio(tumours), "<= 0.89")
}
screen <- two_arms(leukaemia, negative[1:3], fused[1:3])
ratio <- summary(fab(screen, "arm", prior = "robust"))$ratio
strongest <- order(screen$p.value[, "arm"])[1:20]
report("ALL, robust: the 20 smallest p-values", mean(ratio[strongest]), "none")

# Arrays of one class are split at random, and a tenth of the genes get effects. The covariate is
# the estimate from as many other arrays, with the same effects.
cat("\nReal genes with known effects, 3 arrays an arm\n")
splits <- replicate(draws / 60, simplify = "array", {
  arrays <- sample(negative, 12)
  truth <- rnorm(nrow(leukaemia)) * (runif(nrow(leukaemia)) < 0.1)
  x <- leukaemia[, arrays] + outer(truth, rep(0:1, each = 3, times = 2))
  fit <- two_arms(x, 1:3, 4:6)
  earlier <- two_arms(x, 7:9, 10:12)$coefficients[, "arm"]
  outcome <- function(fit, method = "fab") {
    ends <- confint(fit, method = method)
    found <- p.adjust(fab_pvalues(fit, method = method), "BH") < 0.1
    inside <- ends[, 1] <= truth & truth <= ends[, 2]
    c(
      coverage = mean(inside), of_effects = mean(inside[truth != 0]), discoveries = sum(found),
      false_rate = sum(found & truth == 0) / max(sum(found), 1)
    )
  }
  plain <- fab(fit, "arm", prior = "normal")
  rbind(
    limma = outcome(plain, "standard"), normal = outcome(plain),
    robust = outcome(fab(fit, "arm", prior = "robust")),
    normal_covariate = outcome(fab(fit, "arm", prior = "normal", covariates = ~earlier)),
    robust_covariate = outcome(fab(fit, "arm", prior = "robust", covariates = ~earlier))
  )
})
print(round(apply(splits, 1:2, mean), 3))
cat("Monte Carlo errors of the differences from limma\n")
print(round(apply(sweep(splits, 2:3, splits[1, , ]), 1:2, sd)[-1, ] / sqrt(dim(splits)[3]), 3))
