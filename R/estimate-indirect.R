# Indirectly standardised rates: Poisson rates whose exposure allows for the case mix.

indirect_rate_estimator <- function() {
  new_estimator(
    "poisson",
    target = "adjust_for", laws = c(separate = "count"), summarise = summarise_indirect,
    linearise = linearise_levels,
    words = count_words(
      function(fit) rate_words(fit, "indirectly standardised "),
      "that a group multiplies all its rows' rates alike"
    )
  )
}

summarise_indirect <- function(input, request) {
  groups <- total_counts(input)
  place <- group_places(input)
  score <- replace(case_mix(input$adjust_for, input$counts, place, groups), is.na(place), NA)
  relative_rate <- exp(pmax(c(score) - max(score, na.rm = TRUE), -200))
  weighted <- .Call(C_totals, row_sizes(input$counts) * relative_rate, place, length(groups$n))
  share <- weighted / max(sum(weighted), .Machine$double.xmin)
  exposure <- share * sum(groups$n)
  new_groups(groups,
    adjusted_exposure = exposure, expected = share * sum(groups$events),
    estimate = without_nan(groups$events / exposure), about = list(caveat = "case_mix"),
    widening = slope_widening(attr(score, "slope_error")),
    relative_rate = function(rows) relative_rate[rows]
  )
}
