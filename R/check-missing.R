# Checks for rows, strata and groups that have dropped out in a way that matters.

# Counts are missing beside a known exposure, as suppressed ones are.
find_missing_counts <- function(input, groups, request) {
  codes <- setdiff(.subset(input$grouping$codes, input$uncounted), NA)
  if (length(codes) > 0) {
    list(
      labels = input$grouping$labels[codes], strata = input$lost_strata$suppressed, warn = TRUE,
      noted = match(codes, groups$code), note = notes[["uncounted"]]
    )
  }
}

missing_counts_words <- function(remark, fit) {
  paste0(
    "Some counts are missing for ", first_few(remark$labels), ", and those rows are left out ",
    "with their exposure. ",
    if (length(remark$strata) > 0) {
      paste0(
        "Every count is missing in the stratum ", first_few(remark$strata), ", so it has left ",
        "the standard, and the rates are for the other strata alone. "
      )
    } else if (!is.null(fit$groups$strata)) {
      "A stratum with no count left adds 0 to its group's rate. "
    },
    "If the counts were suppressed for being small, these rates are biased: get the true counts."
  )
}

find_lost_strata <- function(input, groups, request) {
  if (length(input$lost_strata$absent) > 0) list(strata = input$lost_strata$absent)
}

lost_strata_words <- function(remark, fit) {
  paste0(
    "No row is left in the stratum ", first_few(remark$strata), ", so the standard population ",
    "is rescaled to the other strata."
  )
}

find_no_weight <- function(input, groups, request) {
  if (length(input$weightless) > 0) list(labels = input$weightless, warn = TRUE)
}

no_weight_words <- function(remark, fit) {
  paste0(
    "Every weight is 0 in ", first_few(remark$labels), ", so it has no estimate and is left out."
  )
}
