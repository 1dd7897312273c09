# Proportions against the standard interval's two qbeta() calls, and how they scale.
source("bench/common.R")
set.seed(1)
cat("\nCounts\n")

proportions_of <- function(groups, trials = 65) {
  n <- rpois(groups, trials) + 0
  data.frame(g = seq_len(groups), n, y = rbinom(groups, n, rbeta(groups, 6, 20)), x = rnorm(groups))
}
fit <- function(d, ...) fab(cbind(y, n - y) ~ g, d, family = "binomial", ...)
standard <- function(d) c(qbeta(0.025, d$y, d$n - d$y + 1), qbeta(0.975, d$y + 1, d$n - d$y))

large <- proportions_of(2e5)
small <- large[1:2e4, ]
many_trials <- proportions_of(2e4, 65e6)
qbetas <- timer(function() standard(large))
report_ratio("200,000 proportions / qbeta()", timer(function() fit(large)), qbetas, "<= 3")
report_ratio(
  "the same with a covariate", timer(function() fit(large, covariates = ~x)), qbetas, "none", 3
)
report_ratio(
  "proportions: 10 times the groups", timer(function() fit(large)), timer(function() fit(small)),
  "<= 10"
)
report("  extra peak bytes a group", extra_peak_bytes(fit(large)) / nrow(large), "none")
report_ratio(
  "proportions: 1e6 times the trials", timer(function() fit(many_trials)),
  timer(function() fit(small)), "<= 10"
)
