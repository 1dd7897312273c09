# Directly standardised rates. The groups are as in R/family-bounds.R, and add `strata`: the
# `events` and `exposure` of each group in each stratum, and each stratum's `share` of the standard.

direct_rate_estimator <- function() {
  new_estimator(
    "poisson", target = c("adjust_for", "standard"), laws = c(separate = "gamma"),
    summarise = summarise_direct, linearise = linearise_strata,
    words = estimator_words(function(fit) rate_words(fit, "standardised "))
  )
}

summarise_direct <- function(input, request) {
  groups <- total_counts(input)
  share <- input$strata$share
  total <- function(values) strata_totals(values, input)[, share > 0, drop = FALSE]
  groups$strata <- list(
    events = total(input$counts$events), exposure = total(row_sizes(input$counts)),
    share = share[share > 0]
  )
  unexposed <- rowSums(groups$strata$events > 0 & groups$strata$exposure == 0) > 0
  if (any(unexposed)) {
    fab_stop(
      first_few(groups$label[unexposed]), " has events in a stratum where it has no exposure, so ",
      "that rate is infinite. Correct those rows, or merge strata."
    )
  }
  with_direct_rates(groups)
}

# Adds the rates of groups that have `strata`, and Fay and Feuer's gamma bounds as effective counts.
with_direct_rates <- function(groups) {
  strata <- groups$strata
  weight <- t(strata$share / t(strata$exposure))
  weight[strata$exposure == 0] <- 0
  largest <- weight[cbind(seq_len(nrow(weight)), max.col(weight, "first"))]
  groups$informs <- largest > 0
  largest[!groups$informs] <- 1
  # In units of the largest weight, no square overflows.
  weight <- weight / largest
  rate <- rowSums(weight * strata$events)
  variance <- rowSums(weight^2 * strata$events)
  scale <- ifelse(variance > 0, rate / variance, 1)
  upper_scale <- (rate + 1) / (variance + 1)
  groups$effective <- list(
    events = rate * scale, size = scale / largest, upper_events = (rate + 1) * upper_scale - 1,
    upper_size = groups$informs * upper_scale / largest, df = Inf, full_df = Inf
  )
  groups$estimate <- ifelse(groups$informs, rate * largest, NA)
  groups$se <- ifelse(groups$informs, sqrt(variance) * largest, NA)
  groups$df <- rep(Inf, length(rate))
  groups$precision <- ifelse(groups$informs, 1 / (largest * drop(weight %*% strata$share)), 1)
  pooled <- colSums(strata$events) / pmax(colSums(strata$exposure), .Machine$double.xmin)
  groups$expected <- drop(strata$exposure %*% pooled)
  groups
}
