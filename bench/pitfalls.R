# What goes wrong without the remedies that the manual advises.
# Run from the package root: Rscript bench/pitfalls.R
source("bench/common.R")
set.seed(1)

# With equal true values this is 0.975^100 - 0.025^100, or 0.080.
cat("\nHow often the standard interval of the highest of 100 covers\n")
for (spread in c(0, 0.5, 1, 2)) {
  covered <- replicate(40000, {
    errors <- rnorm(100)
    abs(errors[which.max(rnorm(100, 0, spread) + errors)]) < qnorm(0.975)
  })
  report(paste("true values with an sd of", spread, "errors"), mean(covered), "none")
}

# The standard test's power is pnorm(3 - qnorm(0.975)), or 0.851.
cat("\nHow often one site at -3 standard errors is found among 19 at 3\n")
found <- rowMeans(replicate(1000, {
  fit <- fab_estimates(rnorm(20, c(-3, rep(3, 19))), 1)
  verdict <- function(method) fab_compare(fit, 0, adjust = "none", method = method)$verdict[1]
  c(standard = verdict("standard") == "lower", FAB = verdict("fab") == "lower")
}))
for (method in names(found)) report(method, found[[method]], "none")

cat("\nCoverage of 16 equal conditions on the same 10 subjects, correlation 0.5\n")
condition <- gl(16, 10)
covered <- replicate(3000, {
  y <- rep(rnorm(10), 16) + rnorm(160)
  colMeans(covering(as.data.frame(suppressWarnings(fab(y ~ condition))), 0))
})
errors <- sprintf("(Monte Carlo error %.3f)", apply(covered, 1, sd) / sqrt(ncol(covered)))
report("FAB, without `cluster`", mean(covered[1, ]), "none", errors[1])
report("standard", mean(covered[2, ]), "none", errors[2])
