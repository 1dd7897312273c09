# The width of FAB intervals for medians over the standard ones, at each size: 30 normal groups
# whose means have a standard deviation of 0.5.
library(fabint)
options(fabint.threads = 1)
draws <- as.integer(c(commandArgs(TRUE), 300)[1])
ratios <- sapply(stats::setNames(nm = 6:40), function(n) {
  set.seed(1)
  g <- rep(1:30, each = n)
  widths <- replicate(draws, with(
    as.data.frame(fab(y ~ g, list(y = rnorm(30 * n, rnorm(30, 0, 0.5)[g])), quantile = 0.5)),
    c(sum(upper - lower), sum(standard_upper - standard_lower))
  ))
  ratio <- sum(widths[1, ]) / sum(widths[2, ])
  c(ratio = ratio, error = sd(widths[1, ] - ratio * widths[2, ]) / mean(widths[2, ]) / sqrt(draws))
})
print(round(ratios, 3))
