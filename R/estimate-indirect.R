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
  mix <- case_mix(input, input$counts, place, groups)
  largest <- max(mix$predictor, na.rm = TRUE)
  rate_at <- function(predictor) exp(pmax(predictor - largest, -200))
  relative_rate <- rate_at(mix$predictor)
  total <- \(rate) totals_by(place, length(groups$n))(row_sizes(input$counts) * rate)
  share_of <- function(x, whole) x / max(sum(whole), .Machine$double.xmin)
  weighted <- total(relative_rate)
  in_mix <- total(rate_at(mix_predictor(mix$predictor, input)))
  exposure <- share_of(weighted, in_mix) * sum(groups$n)
  new_groups(groups,
    adjusted_exposure = exposure, expected = share_of(weighted, weighted) * sum(groups$events),
    estimate = without_nan(groups$events / exposure), about = list(caveat = "case_mix"),
    widening = mix$widening, relative_rate = function(rows) relative_rate[rows]
  )
}
