# A forest plot: labelled intervals, with the table's columns beside and the overall value below.

# Adds the columns and the overall value to one panel's layout, before it is flipped. `rows` are in
# the order of drawing.
with_forest_columns <- function(layout, request, rows) {
  fit <- request$fit
  members <- which(request$sets$codes == rows$panel[1])
  overall <- overall_interval(fit, members, request$levels[1])
  if (!all(is.finite(unlist(overall)))) overall <- NULL
  table <- request$table[rows$row, ]
  ends <- table[c("estimate", "lower", "upper")]
  if (!is.null(overall)) {
    ends <- rbind(transformed_rows(list2DF(overall), request$shown), ends)
    placed <- lapply(transformed_rows(list2DF(overall), request$placed), clamped, layout$y$limits)
    line <- marks("overall", 0, placed$lower, yend = placed$upper)
    layout$segments <- rbind(layout$segments, line)
    layout$points <- rbind(layout$points, marks("overall", 0, placed$estimate))
    layout$caption <- c(layout$caption, "The overall value has its standard interval")
  }
  digits <- unit_formatter(structure(table, log_scale = request$logged), 3)
  intervals <- paste0(
    digits(ends$estimate), " (", digits(ends$lower), ", ", digits(ends$upper), ")"
  )
  cells <- lapply(size_columns(table, fit), function(x) c(if (!is.null(overall)) "", x))
  cells[[paste0("Estimate (", level_text(request$levels[1]), ")")]] <- intervals
  columns <- Map(function(x, title) format(c(x, title), justify = "right"), cells, names(cells))
  first <- if (is.null(overall)) 1 else 0
  layout$x[c("limits", "breaks", "labels", "columns", "last_column")] <- list(
    c(first - 0.6, nrow(rows) + 1.5), first:(nrow(rows) + 1),
    c(if (!is.null(overall)) "Overall", layout$x$labels, ""),
    do.call(paste, c(unname(columns), sep = "  ")), columns[[length(columns)]]
  )
  layout
}

# The share of a figure's width that a forest's text may take, and the width of a small letter.
most_text_share <- 0.68
letter_inches <- 0.052

# Shortens a forest's text to suit a figure that is `inches` wide. The sizes are dropped first, and
# then long labels are cut.
with_fitting_text <- function(axis, inches) {
  if (is.null(axis$columns)) {
    return(axis)
  }
  letters <- function(text) max(nchar(text))
  room <- floor(most_text_share * inches / letter_inches)
  if (letters(axis$labels) + letters(axis$columns) > room) axis$columns <- axis$last_column
  axis$labels <- shorten(axis$labels, max(room - letters(axis$columns), 16))
  axis
}

# How much data each row has, as columns of text: one for each arm, if there are arms.
size_columns <- function(table, fit) {
  number <- function(x) trimws(formatC(x, 3, format = "fg", decimal.mark = "."))
  if (is.null(table$n_first)) {
    counts <- Filter(function(x) !all(is.na(x)), table[intersect(c("n", "events"), names(table))])
    return(lapply(counts, number))
  }
  columns <- lapply(c("_first", "_second"), function(arm) {
    n <- number(table[[paste0("n", arm)]])
    events <- table[[paste0("events", arm)]]
    if (!is.null(events)) {
      return(paste0(number(events), "/", n))
    }
    mean <- trimws(format(table[[paste0("mean", arm)]], digits = 3))
    paste0(mean, " (", n, ")")
  })
  stats::setNames(columns, paste0(shorten(fit$arms, 14), if (is.null(table$events_first)) " (n)"))
}
