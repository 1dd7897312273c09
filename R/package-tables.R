# Written by tools/make-coverage-tables.R. Do not edit.
# nolint start: line_length_linter.
#' @section The largest error rates without a warning:
#' | Analysis | Intervals | Any verdict | Winner | Overall |
#' |---|---|---|---|---|
#' | Exact methods for counts and quantiles | 0.050 | 0.037 (0.021) | 0.025 (0.018) | 0.050 (0.025) |
#' | Exact methods for normal data | 0.068 (0.009) | 0.075 (0.030) | 0.075 (0.030) | 0.075 (0.030) |
#' | Risk differences and risk ratios | 0.052 | 0.025 (0.018) | 0.000 (0.000) | 0.000 (0.000) |
#' | Adjusted or standardised risks and rates, and effects on them | 0.047 (0.008) | 0.050 (0.025) | 0.037 (0.021) | 0.062 (0.027) |
#' | Welch's, moderated, adjusted or standardised means and effects | 0.058 (0.004) | 0.050 (0.016) | 0.075 (0.030) | 0.075 (0.030) |
#' | Ratios of means (lift) | 0.037 (0.006) | 0.033 (0.017) | 0.050 (0.020) | 0.058 (0.021) |
#' | Means, proportions and rates from clusters | 0.066 (0.009) | 0.112 (0.013) | 0.049 (0.009) | 0.089 (0.014) |
#' | Effects from clusters | 0.088 (0.004) ! | 0.075 (0.024) | 0.067 (0.023) | 0.091 (0.015) |
#' | Means, proportions and rates from a survey | 0.075 (0.006) | 0.062 (0.027) | 0.037 (0.021) | 0.050 (0.025) |
#' | Effects from a survey | 0.072 (0.013) | 0.025 (0.018) | 0.005 (0.004) | 0.074 (0.017) |
#' | Skewed measurements, by any approximate method | 0.111 (0.013) ! | 0.312 (0.054) ! | 0.028 (0.012) | 0.072 (0.019) |
#' | Estimates and models from other packages | 0.068 (0.018) | 0.100 (0.036) | 0.086 (0.024) | 0.107 (0.018) |
#' | Hard cases, and the calls that warnings recommend | 0.074 (0.036) | 0.136 (0.029) | 0.107 (0.026) | 0.121 (0.028) |
#' | Data that break an assumption of the method | 0.073 (0.007) | 0.123 (0.026) | 0.113 (0.025) | 0.207 (0.029) ! |
#'
#' @name fab_guarantees
NULL
# nolint end
