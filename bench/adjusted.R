# Adjusted means: against a mixed model, and as the groups grow.
source("bench/common.R")
set.seed(1)
cat("\nAdjusted means\n")

chemistry <- mlmRev::Chem97
report_ratio(
  "Chem97 adjusted, over lmer()",
  timer(function() fab(score ~ school, chemistry, adjust_for = ~gcsescore), 5),
  timer(function() lme4::lmer(score ~ gcsescore + (1 | school), chemistry)), "< 1"
)

adjusted <- function(data) {
  data <- cbind(data, x = rnorm(nrow(data)), z = runif(nrow(data)))
  function() fab(y ~ g, data, adjust_for = ~ x + z)
}
small <- adjusted(simulated_groups(2e4))
large <- adjusted(simulated_groups(2e5))
report_ratio("ten times the groups: time", timer(large), timer(small, 5), "about 10")
report(
  "200,000 groups: extra peak memory, over the data", extra_peak_bytes(large()) / (28 * 2e6),
  "constant"
)
larger <- adjusted(simulated_groups(1e6))
report(
  "1,000,000 groups: the same", extra_peak_bytes(larger()) / (28 * 1e7), "constant"
)
