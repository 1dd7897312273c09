# Regression against fabCI and FABInference.
# Run from the package root: Rscript bench/regression.R
source("bench/common.R")
need_rival("fabCI")
need_rival("FABInference")
set.seed(1)
cat("\nRegression: times as fast, with the lm() fit counted\n")

small_effects <- function(n, p) {
  x <- matrix(rnorm(n * p), n)
  list(x = x, y = drop(x %*% rnorm(p, 0, 0.05)) + rnorm(n))
}

data <- small_effects(500, 100)
x <- data$x
y <- data$y
own <- timer(function() fab(lm(y ~ x)), 100)
rival <- timer(function() fabCI::fabregCI(y, x, verbose = FALSE))
report_ratio("100 coefficients, against fabregCI", rival, own, ">= 50", rounds = 1)
rival <- timer(function() FABInference::lmFAB(y ~ 1, x, silent = TRUE))
report_ratio("100 coefficients, against lmFAB", rival, own, ">= 50", rounds = 1)

ratios <- replicate(400, summary(fab(lm(y ~ x, small_effects(500, 100))))$widths$mean_ratio)
report(
  "mean width over the standard", mean(ratios), "<= 0.89",
  sprintf("(MC error %.4f)", sd(ratios) / sqrt(400))
)

data <- small_effects(2000, 1000)
model <- lm(y ~ x, data)
report_ratio(
  "1,000 coefficients, time over that of lm()", timer(function() fab(model)),
  timer(function() lm(y ~ x, data)), "<= 20"
)
