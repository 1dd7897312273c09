# Indirectly standardised rates: Poisson rates whose exposure allows for the case mix.

indirect_rate_estimator <- function() {
  new_estimator(
    "poisson",
    target = "adjust_for", laws = c(separate = "count"), summarise = summarise_indirect,
    linearise = linearise_levels,
    words = estimator_words(
      function(fit) rate_words(fit, "indirectly standardised "),
      "that a group multiplies all its rows' rates alike"
    )
  )
}

summarise_indirect <- function(input, request) {
  groups <- total_counts(input)
  place <- group_places(input)
  mix <- case_mix(input$adjust_for, input$counts, place, groups)
  relative_rate <- exp(pmax(mix$predictor - max(mix$predictor, na.rm = TRUE), -200))
  weighted <- totals_by(place, length(groups$n))(row_sizes(input$counts) * relative_rate)
  share <- weighted / max(sum(weighted), .Machine$double.xmin)
  exposure <- share * sum(groups$n)
  new_groups(groups,
    adjusted_exposure = exposure, expected = share * sum(groups$events),
    estimate = without_nan(groups$events / exposure), about = list(caveat = "case_mix"),
    widening = mix$widening, relative_rate = function(rows) relative_rate[rows]
  )
}
