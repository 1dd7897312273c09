# A forest plot: labelled intervals in sections, with the table beside and the overall value below.

# Adds the other lines of a forest to its `rows`. Both run from the bottom up. Each line has a
# `role`: "row", "total", or "heading" for a section and for the columns. A section's own lines take
# the `row` of its first, so that they follow it into a facet.
forest_lines <- function(request, rows) {
  fit <- request$fit
  sets <- request$sets
  has_sections <- length(sets$keys) > 0
  rows[c("role", "p_heterogeneity")] <- list("row", NA_real_)
  rows$label <- if (request$is_named) rows$label else ""
  line <- function(role, label, values = list()) {
    line <- rows_of(rows, NA_integer_)
    line[c("highlighted", "excluded", "infinite")] <- FALSE
    values <- values[intersect(names(values), names(rows))]
    line[c("role", "label", "style", names(values))] <- c(list(role, label, "overall"), values)
    line$unestimable <- role == "heading"
    # A total is shown only if it has an interval.
    if (role == "heading" || !is.na(line$lower)) line
  }
  overall_of <- function(members) {
    transformed_rows(overall_row(fit, members, request$levels[1]), request$placed)
  }
  tested <- c("p_heterogeneity", "note")
  section <- function(own) {
    code <- own$section[1]
    overall <- c(overall_of(sets$members[[code]]), own[nrow(own), c("row", "section")])
    heading <- line("heading", sets$labels[code], overall[c(tested, "row", "section")])
    # Stacked factors divide the same people in different ways, so they share one total.
    subtotal <- if (!identical(sets$keys, stacking_key(fit))) line("total", "Subtotal", overall)
    rbind(subtotal, own, heading)
  }
  if (has_sections) rows <- do.call(rbind, rev(lapply(split(rows, rows$section), section)))
  rbind(line("total", "Overall", overall_of(seq_along(sets$codes))), rows, line("heading", ""))
}

# Adds the columns of text and the captions to the layout of forest_lines(), before it is flipped.
with_forest_columns <- function(layout, request, lines) {
  cells <- size_columns(lines, request$fit)
  title <- paste0("Estimate (", level_text(request$levels[1]), " CI)")
  cells[[title]] <- result_column(request, lines)
  columns <- Map(function(text, title) {
    format(replace(text, length(text), title), justify = "right")
  }, cells, names(cells))
  has_sections <- length(request$sets$keys) > 0
  is_inner <- has_sections & !is.na(lines$section) & lines$role != "heading"
  layout$x[c("columns", "last_column", "indented", "bold")] <- list(
    do.call(paste, c(unname(columns), sep = "  ")), columns[[length(columns)]], is_inner,
    lines$role != "row" & !is_inner
  )
  layout$segments <- rbind(layout$segments, section_references(request$rows, lines))
  totals <- sum(lines$role == "total")
  layout$caption <- c(
    layout$caption,
    if (!is.null(request$fit$adjusted)) "The estimates are adjusted, and the other figures are not",
    if (totals == 1) "The overall value has its standard interval",
    if (totals > 1) "The totals have their standard intervals",
    section_notes(lines[rev(which(lines$role == "heading")), ], request$fit),
    if (totals > 0 && nrow(request$rows) < nrow(request$fit$table)) {
      paste0("Totals include the ", request$fit$unit, "s that are not shown")
    }
  )
  layout
}

# The notes on the tests in the `headings`, less any that name a variable or an argument. Each says
# which sections it is about.
section_notes <- function(headings, fit) {
  notes <- strsplit(as.character(headings$note), "; ", fixed = TRUE)
  sections <- split(rep(headings$label, lengths(notes)), unlist(notes))
  text <- sub("heterogeneity", test_name(fit), names(sections), fixed = TRUE)
  sprintf("For %s, %s", vapply(sections, first_few, ""), text)[!grepl("`", text, fixed = TRUE)]
}

test_name <- function(fit) {
  if (is.null(fit$arms)) "heterogeneity" else "interaction"
}

# NULL if the rows have one reference, or else a line for each section.
section_references <- function(rows, lines) {
  if (length(unique(rows$reference)) > 1) {
    sections <- lapply(split(lines, lines$section), function(own) {
      reference <- rows$reference[match(own$section[1], rows$section)]
      marks("reference", min(own$x), reference, xend = max(own$x), row = own$row[1])
    })
    do.call(rbind, sections)
  }
}

# Each line's estimate and interval as text, or for a section's heading its test.
result_column <- function(request, lines) {
  table <- request$table[!request$rows$unestimable, ]
  digits <- unit_formatter(structure(table, log_scale = request$logged), 3)
  shown <- function(x) digits(as_shown(request, x))
  text <- paste0(shown(lines$estimate), " (", shown(lines$lower), ", ", shown(lines$upper), ")")
  text[lines$unestimable] <- "not estimable"
  p <- lines$p_heterogeneity
  results <- ifelse(p < 0.1, sprintf("p = %.3f", p), sprintf("p = %.2f", p))
  results[which(p < 0.001)] <- "p < 0.001"
  test <- capitalised(test_name(request$fit))
  ifelse(lines$role == "heading", paste(test, ifelse(is.na(p), "untested", results)), text)
}

# How much data each line has, as columns of text: one for each arm, if there are arms.
size_columns <- function(lines, fit) {
  number <- function(x) {
    replace(trimws(formatC(x, 3, format = "fg", big.mark = ",", decimal.mark = ".")), is.na(x), "")
  }
  if (is.null(lines$n_first)) {
    counts <- Filter(function(x) !all(is.na(x)), lines[intersect(c("n", "events"), names(lines))])
    return(lapply(counts, number))
  }
  has_events <- !is.null(lines$events_first)
  columns <- lapply(c("_first", "_second"), function(arm) {
    n <- lines[[paste0("n", arm)]]
    mean <- lines[[paste0("mean", arm)]]
    text <- if (has_events) {
      paste0(number(lines[[paste0("events", arm)]]), "/", number(n))
    } else {
      paste0(replace(trimws(format(mean, digits = 3)), is.na(mean), ""), " (", number(n), ")")
    }
    replace(text, is.na(n), "")
  })
  stats::setNames(columns, paste0(shorten(fit$arms, 14), if (!has_events) " (n)"))
}

# The share of a figure's width that the text may take, with and without a forest's columns, and the
# width of a small letter.
most_text_share <- 0.68
most_label_share <- 0.42
letter_inches <- 0.052

most_letters <- function(text) {
  max(nchar(utf8_text(text)), 0)
}

# Shortens the text of labelled rows to suit a figure that is `inches` wide. A forest's sizes are
# dropped first, and then long labels are cut.
with_fitting_text <- function(axis, inches) {
  if (is.null(axis$labels)) {
    return(axis)
  }
  is_forest <- !is.null(axis$columns)
  room <- floor((if (is_forest) most_text_share else most_label_share) * inches / letter_inches)
  is_narrow <- min(most_letters(axis$labels), 26) + most_letters(axis$columns) > room
  if (is_narrow) axis$columns <- axis$last_column
  axis$labels <- shorten(axis$labels, max(room - most_letters(axis$columns), 16))
  axis$labels[axis$indented] <- paste0("   ", axis$labels[axis$indented])
  axis
}

# Labels as an expression in which some are `bold`. They stay strings, so none is parsed.
with_bold <- function(labels, bold) {
  if (!any(bold)) {
    return(labels)
  }
  labels <- as.list(labels)
  labels[bold] <- lapply(labels[bold], function(text) call("bold", text))
  as.expression(labels)
}
