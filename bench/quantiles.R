# Medians: against tapply(), and as the groups grow.
source("bench/common.R")
set.seed(1)
cat("\nQuantiles\n")

skewed_groups <- function(groups) {
  g <- sample(rep(seq_len(groups), 20))
  data.frame(g, y = rlnorm(length(g), rnorm(groups, 0, 0.3)[g]))
}
medians <- function(data) function() fab(y ~ g, data, quantile = 0.5)
small <- skewed_groups(1e5)
large <- skewed_groups(1e6)
report_ratio(
  "100,000 medians of 20 / tapply()", timer(medians(small)),
  timer(function() tapply(small$y, small$g, median)), "<= 1", 3
)
report_ratio("10 times the groups", timer(medians(large)), timer(medians(small)), "about 10", 3)
report(
  "  their memory", extra_peak_bytes(medians(large)()) / extra_peak_bytes(medians(small)()),
  "about 10"
)
