# The width of FAB intervals for medians over the standard ones, at each size: 30 normal groups
# whose means have a standard deviation of 0.5.
source("bench/common.R")
draws <- as.integer(c(commandArgs(TRUE), 300)[1])
ratios <- sapply(stats::setNames(nm = 6:40), function(n) {
  set.seed(1)
  g <- rep(1:30, each = n)
  ratios <- replicate(draws, {
    y <- rnorm(30 * n, rnorm(30, 0, 0.5)[g])
    mean_ratio(fab(y ~ g, quantile = 0.5))
  })
  c(ratio = mean(ratios), error = sd(ratios) / sqrt(draws))
})
print(round(ratios, 3))
