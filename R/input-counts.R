# From rows of counts to group summaries: those of observed_groups(), with `events`,
# their trials or exposure `n`, `estimate` and `informs`.

# Doubles count exactly up to 9e15.
most_events <- 1e15

#' The `read` operation for proportions: events and non-events, or one column of outcomes.
#' @param request A request, with its `terms`.
#' @noRd
read_trials <- function(request) {
  response <- request$formula[[2]]
  if (is_pair(response)) {
    parts <- as.list(response)[-1]
    names(parts) <- make.unique(vapply(parts, deparse1, ""))
    return(lapply(parts, count_column, request))
  }
  name <- deparse1(response)
  x <- find_column(response, request$data, environment(request$terms))
  columns <- if (is.matrix(x) && ncol(x) == 2) {
    name <- paste0(name, "[, ", 1:2, "]")
    Map(count_numbers, list(x[, 1], x[, 2]), name)
  } else if (is.factor(x) || is.character(x)) {
    list(second_level(plain_vector(x, name), name))
  } else {
    list(count_numbers(x, name))
  }
  event <- attr(columns[[1]], "event")
  structure(lapply(columns, as.vector), names = name, about = list(event = event)[!is.null(event)])
}

#' Whether a response is written as cbind(events, non_events).
#' @param response A language object.
#' @noRd
is_pair <- function(response) {
  is.call(response) && identical(response[[1]], quote(cbind)) && length(response) == 3
}

#' The columns that hold a binomial response's results. The trials are fair covariates.
#' @param response A language object.
#' @noRd
count_response_columns <- function(response) {
  bare <- if (is_pair(response)) Filter(is.name, as.list(response)[-1])
  if (length(bare) > 0) vapply(bare, deparse1, "") else first_column(response)
}

#' As in glm(), the first level of a factor is the non-event.
#' @param x A factor or character vector.
#' @param name String: what to call it.
#' @noRd
second_level <- function(x, name) {
  if (is.factor(x) && nlevels(x) > 2) x <- droplevels(x)
  if (is.factor(x) && nlevels(x) == 2) {
    return(structure(as.integer(x) - 1, event = levels(x)[2]))
  }
  values <- utf8_text(unique(as.character(x[!is.na(x)])))
  if (any(looks_numeric(values))) count_numbers(x, name)
  fab_stop(
    "`", name, "` must be 0 or 1, logical, or a factor of two levels, but is ",
    if (is.factor(x)) "a factor" else "text", " with values ", first_few(values), ". Say which ",
    "is the event, as in ", name, " == ", first_few(utils::tail(sort(values), 1)), "."
  )
}

#' The `read` operation for rates: events and perhaps their exposure.
#' @param request A request, with its `terms`.
#' @noRd
read_exposures <- function(request) {
  response <- request$formula[[2]]
  columns <- stats::setNames(list(count_column(response, request)), deparse1(response))
  exposure <- request$exposure
  offsets <- offset_terms(request)
  if (length(offsets) > 0) {
    exposure <- Reduce(`*`, lapply(offsets, function(offset) {
      # The exposure itself keeps its digits, and may be zero.
      if (is_logarithm(offset)) {
        count_column(offset[[2]], request)
      } else {
        exp(count_column(offset, request))
      }
    }))
  }
  if (!is.null(exposure)) {
    exposure <- count_numbers(exposure, "exposure")
    if (length(exposure) == 1) exposure <- rep(exposure, length(columns[[1]]))
    columns <- c(columns, list(exposure = exposure))
  }
  columns
}

#' The offsets of the formula.
#' @param request A request, with its `terms`.
#' @return A list of what stands in each offset().
#' @noRd
offset_terms <- function(request) {
  offsets <- as.list(attr(request$terms, "variables"))[-1][attr(request$terms, "offset")]
  if (length(offsets) > 0 && !is.null(request$exposure)) {
    fab_stop("Give the exposure once: as `exposure` or as an offset, not both.")
  }
  lapply(offsets, `[[`, 2)
}

#' @param expression A language object.
#' @noRd
is_logarithm <- function(expression) {
  is.call(expression) && identical(expression[[1]], quote(log)) && length(expression) == 2
}

#' Evaluates an expression that should give counts or exposures.
#' @param expression A language object that should give counts or exposures.
#' @param request A request, with its `terms`.
#' @noRd
count_column <- function(expression, request) {
  value <- function(part) {
    count_numbers(find_column(part, request$data, environment(request$terms)), deparse1(part))
  }
  # Arithmetic would hide a column of text behind an error, or a factor behind NAs.
  sums <- c("(", "I", "+", "-", "*", "/", "round")
  if (is.call(expression) && all(all.names(expression) %in% c(all.vars(expression), sums))) {
    for (name in all.vars(expression)) {
      x <- find_column(as.name(name), request$data, environment(request$terms))
      if (is.character(x) || is.factor(x)) count_numbers(x, name)
    }
  }
  value(expression)
}

#' As plain_numbers(), with advice that suits published tables of counts.
#' @param x Any object; should hold numbers.
#' @param name String: what to call it.
#' @noRd
count_numbers <- function(x, name) {
  if ((is.character(x) || is.factor(x)) && length(x) > 1) {
    text <- utf8_text(as.character(x))
    odd <- which(!is.na(text) & nzchar(text) & !looks_numeric(text))
    if (length(odd) > 0) {
      fab_stop(
        "`", name, "` must hold numbers, but has the text ", first_few(unique(text[odd]), 3),
        " in row ", first_few(odd), ". ",
        if (all(grepl("^ *[0-9][0-9, ']*$", text[odd], useBytes = TRUE))) {
          "Remove the thousands separators, and convert it with as.numeric()."
        } else {
          paste(
            "A suppressed count cannot be guessed: get the true counts, or leave out those groups",
            "and convert the rest with as.numeric()."
          )
        }
      )
    }
  }
  plain_numbers(x, name)
}

#' Refuses the rows that break a rule, and names them.
#' @param input The result of read_rows().
#' @param bad Logical vector: the rows that break a rule.
#' @param values Double vector: what they hold.
#' @param rule,remedy Strings.
#' @noRd
refuse_rows <- function(input, bad, values, rule, remedy) {
  bad <- which(bad)
  if (length(bad) > 0) {
    fab_stop(
      rule, ", but is ", first_few(signif(values[bad], 10)), " in row ",
      first_few(input$rows[bad]), ". ", remedy
    )
  }
}

#' One of the columns as whole numbers. A rate times its denominator is whole but for rounding.
#' @param input The result of read_rows().
#' @param column Integer: its place among the `values`.
#' @param negative,fractional Strings: the remedies for such values.
#' @noRd
whole_counts <- function(input, column, negative, fractional) {
  x <- input$values[[column]]
  rule <- paste0("`", names(input$values)[column], "` must be ")
  whole <- round(x) + 0
  refuse_rows(input, whole < 0, x, paste0(rule, "zero or more"), negative)
  refuse_rows(
    input, abs(x - whole) > 1e-7 + pmin(1e-12 * whole, 0.01), x, paste0(rule, "a whole number"),
    fractional
  )
  whole
}

missing_code_advice <- "If that is a code for a missing count, set it to NA."

#' @param input The result of read_rows().
#' @noRd
summarise_trials <- function(input) {
  paired <- length(input$values) == 2
  fractional <- paste(
    "A proportion does not say how many trials it comes from: give the counts, as in",
    "cbind(events, trials - events) ~ group. For weighted counts, give a survey design as `data`."
  )
  events <- whole_counts(input, 1, missing_code_advice, fractional)
  if (paired) {
    above <- "The events cannot be more than the trials: write cbind(events, trials - events)."
    trials <- events + whole_counts(input, 2, above, fractional)
    return(summarise_counts(input, events, trials, TRUE))
  }
  refuse_rows(
    input, events > 1, events, paste0("`", names(input$values), "` must be 0 or 1"),
    "For counts out of several trials, write cbind(events, trials - events) ~ group."
  )
  summarise_counts(input, events, NULL, TRUE)
}

#' @param input The result of read_rows().
#' @noRd
summarise_exposures <- function(input) {
  events <- whole_counts(
    input, 1, missing_code_advice,
    "Give the number of events, not a rate, and its denominator as `exposure`."
  )
  exposure <- if (length(input$values) == 2) input$values[[2]]
  if (!is.null(exposure)) {
    refuse_rows(
      input, exposure < 0, exposure, "`exposure` must be zero or more",
      "It is the denominator itself, such as person-years, not its logarithm."
    )
    refuse_rows(
      input, exposure < 1 / largest_value & exposure > 0, exposure,
      "`exposure` must be 0 or at least 1e-150", "Change its unit."
    )
    check_unexposed_events(input, events, exposure)
  }
  summarise_counts(input, events, exposure, FALSE)
}

#' Each group's total events and size.
#' @param input The result of read_rows().
#' @param events Double vector, missing for a row that is not used.
#' @param size Double vector of trials or exposures, or NULL for 1 in each row.
#' @param bounded Logical: is the size the number of trials?
#' @noRd
summarise_counts <- function(input, events, size, bounded) {
  grouping <- input$grouping
  if (is.null(size)) size <- rep(1, length(events))
  if (anyNA(events)) size[is.na(events)] <- NA
  used <- as.integer(group_totals(as.double(!is.na(events)), grouping))
  groups <- observed_groups(events, grouping, used)
  total <- function(values) group_totals(values, grouping)[groups$code]
  groups <- count_summaries(groups, total(events), total(size), bounded)
  if (any(groups$used > 1)) {
    size[which(size == 0)] <- NA
    groups$remarks <- overdispersion_remark(groups, bounded, list(
      rows = total(as.double(!is.na(size))), squares = total(events / size * events),
      inverses = total(1 / size)
    ))
  }
  groups
}

#' Adds the totals of counts to the groups, within the limit of the engine.
#' @param groups The result of observed_groups().
#' @param events,n Double vectors: each group's totals.
#' @param bounded Logical: is `n` the number of trials?
#' @noRd
count_summaries <- function(groups, events, n, bounded) {
  largest <- if (bounded) n else events
  if (max(largest) > most_events) {
    fab_stop(
      "A group may have at most 1e15 ", if (bounded) "trials" else "events", ", but ",
      first_few(groups$label[largest > most_events]), " has more. Use fab_estimates()."
    )
  }
  c(groups, list(n = n, events = events, estimate = without_nan(events / n), informs = n > 0))
}

#' A row may have events but no exposure, as a death on the day of entry does. Its group may not.
#' @param input The result of read_rows().
#' @param events,exposure Double vectors.
#' @noRd
check_unexposed_events <- function(input, events, exposure) {
  codes <- as.integer(input$grouping$codes)
  unexposed <- exposure == 0 & events > 0 & !is.na(codes)
  if (any(unexposed, na.rm = TRUE)) {
    totals <- group_totals(replace(exposure, is.na(events), NA), input$grouping)
    refuse_rows(
      input, unexposed & totals[codes] == 0, exposure,
      "`exposure` must be positive in a group that has events",
      "Correct those rows, or leave them out."
    )
    fab_warn(
      "There are events but no `exposure` in row ", first_few(input$rows[which(unexposed)]),
      ". They are counted with their group. Check that the exposure is not missing."
    )
  }
}
