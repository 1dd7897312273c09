# The columns of a response of counts: events, and their trials or exposure.

# The response of a proportion: events and non-events, or one column of outcomes.
read_trials <- function(request) {
  response <- request$formula[[2]]
  if (is_pair(response)) {
    parts <- as.list(response)[-1]
    names(parts) <- make.unique(vapply(parts, deparse1, ""))
    return(lapply(parts, count_column, request))
  }
  name <- deparse1(response)
  x <- response_column(response, request)
  warn_unmatched_text(response, request)
  columns <- if (is.matrix(x) && ncol(x) == 2) {
    name <- paste0(name, "[, ", 1:2, "]")
    Map(count_numbers, list(x[, 1], x[, 2]), name)
  } else if (is.factor(x) || is.character(x)) {
    list(second_level(plain_vector(x, name), name))
  } else {
    list(count_numbers(x, name))
  }
  structure(lapply(columns, as.vector), names = name, event = attr(columns[[1]], "event"))
}

# Whether a response is written as cbind(events, non_events).
is_pair <- function(response) {
  is_call_to(response, "cbind") && length(response) == 3
}

# Codes a factor of two levels as 0 and 1. As in glm(), the first is the non-event. Refuses text.
second_level <- function(x, name) {
  if (is.factor(x) && nlevels(x) > 2) x <- droplevels(x)
  if (is.factor(x) && nlevels(x) == 2) {
    return(structure(as.integer(x) - 1, event = levels(x)[2]))
  }
  values <- utf8_text(unique(as.character(x[!is.na(x)])))
  if (any(looks_numeric(values))) count_numbers(x, name)
  fab_stop(
    "`", name, "` must be 0 or 1, logical, or a factor of two levels, but is ",
    if (is.factor(x)) "a factor" else "text", " with values ", first_few(values), ". ",
    if (length(values) == 2) {
      tests <- paste0(name, " == ", encodeString(values, quote = "\""), collapse = " or ")
      paste0("Say which is the event: ", tests, ".")
    } else {
      paste0("Check their spelling, and say which are events, as in ", name, " %in% c(...).")
    }
  )
}

# Warns where a response such as died == "Yes" misses rows because of how they are spelt.
warn_unmatched_text <- function(response, request) {
  parts <- if (is.call(response)) as.list(response)[-1]
  if (!is_call_to(response, c("==", "!=", "%in%"))) {
    return(lapply(parts, warn_unmatched_text, request))
  }
  sides <- lapply(parts, function(x) quietly(eval(x, request$data, environment(request$terms))))
  sides <- sides[order(-lengths(sides))]
  if (!is.character(sides[[2]]) || !is.character(sides[[1]]) && !is.factor(sides[[1]])) {
    return(invisible())
  }
  wanted <- utf8_text(sides[[2]])
  grouping <- group_by_column(chosen_values(sides[[1]], request), "response")
  values <- utf8_text(grouping$labels[tabulate(grouping$codes, length(grouping$labels)) > 0])
  others <- setdiff(values, wanted)
  twins <- others[bare_labels(others) %in% bare_labels(wanted)]
  context <- paste0("In `", short_text(response), "`, ")
  advice <- " Check the spelling, the spaces and the letter case."
  if (length(twins) > 0) {
    fab_warn(context, "the rows with ", first_few(twins), " do not match.", advice)
  } else if (!any(wanted %in% values) && length(values) > 1) {
    fab_warn(context, "no row matches. The values are ", first_few(values), ".", advice)
  }
}

# The response of a rate: the events and, if it is given, their exposure.
read_exposures <- function(request) {
  response <- request$formula[[2]]
  columns <- stats::setNames(list(count_column(response, request)), deparse1(response))
  factors <- lapply(offset_terms(request), function(x) {
    # The x of log(x) is taken as it is, so that it keeps its digits and may be zero.
    if (is_logarithm(x)) count_column(x[[2]], request) else exp(count_column(x, request))
  })
  exposure <- request$exposure %||% Reduce(`*`, factors)
  if (!is.null(exposure)) {
    exposure <- count_numbers(exposure, "exposure")
    if (length(exposure) == 1) exposure <- rep(exposure, length(columns[[1]]))
    columns <- c(columns, list(exposure = exposure))
  }
  columns
}

# A list of the expressions inside the formula's calls of offset().
offset_terms <- function(request) {
  offsets <- as.list(attr(request$terms, "variables"))[-1][attr(request$terms, "offset")]
  if (length(offsets) > 0 && !is.null(request$exposure)) {
    fab_stop("Give the exposure once: as `exposure` or as an offset, not both.")
  }
  lapply(offsets, `[[`, 2)
}

is_logarithm <- function(expression) {
  is_call_to(expression, "log") && length(expression) == 2
}

# Evaluates an expression that should give counts or exposures.
count_column <- function(expression, request) {
  # Arithmetic would hide a column of text behind an error, or a factor behind NAs.
  sums <- c("(", "I", "+", "-", "*", "/", "round")
  if (is.call(expression) && all(all.names(expression) %in% c(all.vars(expression), sums))) {
    for (name in all.vars(expression)) {
      x <- response_column(as.name(name), request)
      if (is.character(x) || is.factor(x)) count_numbers(x, name)
    }
  }
  count_numbers(response_column(expression, request), deparse1(expression))
}

# As plain_numbers(), with advice that suits published tables of counts.
count_numbers <- function(x, name) {
  if ((is.character(x) || is.factor(x)) && length(x) > 1) {
    text <- utf8_text(as.character(x))
    odd <- which(!is.na(text) & nzchar(text) & !looks_numeric(text))
    if (length(odd) > 0) {
      fab_stop(
        "`", name, "` must hold numbers, but has the text ", first_few(unique(text[odd]), 3),
        " in row ", first_few(odd), ". ", count_text_advice(text[odd])
      )
    }
  }
  plain_numbers(x, name)
}

# The advice for counts that were read as text. It does not suggest dropping the rows of suppressed
# counts, because their exposures are needed to recognise a total.
count_text_advice <- function(text) {
  thousands <- "^ *[1-9][0-9]{0,2}(([, '][0-9]{2,3})*[, '][0-9]{3})([.][0-9]+)? *$"
  separated <- grepl(thousands, text, useBytes = TRUE)
  remove_separators <- "as.numeric(gsub(\"[, ']\", \"\", x))"
  if (all(separated)) {
    paste0("Remove the thousands separators: ", remove_separators, ".")
  } else if (any(!separated & grepl("^ *[0-9.]*,[0-9]+ *$", text, useBytes = TRUE))) {
    "That looks like a decimal comma: read the file with read.csv2(), or with dec = \",\"."
  } else {
    paste0(
      "A suppressed count cannot be guessed: get the true counts, or make them NA with ",
      if (any(separated)) remove_separators else "as.numeric(as.character(x))", "."
    )
  }
}

# An exposure that is named as an expected count makes the rate a standardised ratio. That changes
# its words, and no number. This takes E, expected, n_expected and nExpected, but not unexpected or
# life_expectancy.
is_named_expected <- function(request) {
  names <- unlist(lapply(c(request$written["exposure"], offset_terms(request)), all.vars))
  any(grepl("^E$|((^|[^[:alpha:]])e|E)(?i)xpect(?!anc)", names, perl = TRUE, useBytes = TRUE))
}

# The known risk in each of `count` rows, from `exposure` or from offsets on the logit scale.
read_risks <- function(request, count) {
  offsets <- offset_terms(request)
  first <- if (length(offsets) == 1 && length(offsets[[1]]) == 2) offsets[[1]]
  risk <- if (length(offsets) == 0) {
    count_numbers(request$exposure, "exposure")
  } else if (is_call_to(first, c("qlogis", "stats::qlogis"))) {
    count_column(first[[2]], request)
  } else {
    stats::plogis(Reduce(`+`, lapply(offsets, count_column, request)))
  }
  list(exposure = if (length(risk) == 1) rep(risk, count) else risk)
}
