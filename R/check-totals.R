# Checks for groups or rows that are the totals of the others, by their numbers or by their names.

# A pattern is reported if chance would give it less often than this.
least_table_chance <- 0.002

# A table may hold its rows this many times over: by county, district, region and state.
most_layers <- 4

# Finds parts that are the sum of the other parts of their set, in events and in size. Beside
# subtotals, such a part is a third or a quarter of its set, and not a half. `set` and `part` are
# each row's codes. A NULL `size` is not compared, and where events are suppressed the sizes decide.
# It gives the first row of each such part, or NULL unless nearly every set of three parts has one.
total_parts <- function(set, part, events, size) {
  cells <- table_cells(part, set)
  by_set <- function(x) totals_by(cells$group, max(set, na.rm = TRUE))(x)[cells$group]
  parts <- by_set(rep(1, length(cells$group)))
  is_short <- by_set(group_totals(as.double(is.na(events)), cells)) > 0
  events <- group_totals(as.double(events), cells)
  if (!is.null(size)) size <- group_totals(size, cells)
  layers <- if (is.null(size)) 2 else clamped(round(by_set(size) / size), c(2, most_layers))
  excess <- function(x) layers - by_set(x) / x
  is_total <- parts > 2 * layers - 2 & (abs(excess(events)) <= 1e-6 | is_short & excess(events) > 0)
  chance <- ifelse(is_short, 1, 2.4 / sqrt(2 * events)) / parts
  if (!is.null(size)) {
    is_total <- is_total & abs(excess(size)) <= 1e-6
    # Sizes such as 2, 1 and 1 can come from a design, and are no evidence.
    unequal <- by_set(size^2) > (1 + 1e-6) * size^2 * (1 + (layers - 1)^2 / (parts - 1))
    chance <- chance * ifelse(unequal, if (all(size == round(size))) 1 / sqrt(size) else 1e-3, 1)
  }
  is_total <- (is_total & events > 0) %in% TRUE
  testable <- length(unique(cells$group[parts > 2 & by_set(events) > 0]))
  if (sum(is_total) >= 0.8 * testable && sum(log(chance[is_total])) < log(least_table_chance)) {
    cells$labels[is_total]
  }
}

# A group, or a level of one of the grouping variables, that is the sum of the others. One that is
# named like a total has had its warning when the labels were read.
find_total_group <- function(input, groups, request) {
  if (!is.null(input$covariance)) {
    return(NULL)
  }
  keys <- if (!is.null(input$response)) input$about$keys
  label <- total_label(groups, keys) %||% suppressed_total_label(input)
  if (length(label) > 0 && length(suspect_labels(label)$total) == 0) {
    note <- "it is the sum of the other groups"
    list(label = label, warn = TRUE, noted = match(label, groups$label), note = note)
  }
}

total_label <- function(groups, keys) {
  size <- groups[["n"]]
  events <- groups[["events"]]
  if (length(keys) < 2) keys <- list(groups$label)
  for (key in if (length(size) > 2 && !anyNA(size)) keys) {
    part <- seq_along(size)
    totals <- events %||% size
    if (length(keys) > 1) {
      part <- .Call(C_index_groups, grouping_key(key), FALSE)$codes
      totals <- totals_by(part, max(part))(as.double(totals))
    }
    # Most data are cleared by their largest total alone.
    if (all(abs(2:most_layers * max(totals) - sum(totals)) > 0.5)) next
    found <- if (is.null(events)) {
      total_mean(groups, part == which.max(totals), length(totals))
    } else {
      total_parts(1L + 0L * part, part, events, if (max(size) > min(size)) as.double(size))
    }
    if (length(found) > 0) {
      return(key_text(key[found]))
    }
  }
}

# The first of the groups that are `own`, if they hold half of the rows and have the very mean of
# the rest. There are so many `parts`, of which they are one.
total_mean <- function(groups, own, parts) {
  mean_of <- function(rows) stats::weighted.mean(groups$estimate[rows], groups$n[rows])
  gap <- abs(mean_of(own) - mean_of(!own))
  is_half <- 2 * sum(groups$n[own]) == sum(groups$n)
  if (parts > 2 && is_half && isTRUE(gap < least_table_chance * stats::median(groups$se[own]))) {
    which(own)[1]
  }
}

# A group that is the sum of the others in its exposure, where some counts are suppressed.
suppressed_total_label <- function(input) {
  counts <- input$counts
  if (length(input$uncounted) > 0 && !is.null(counts$size)) {
    codes <- as.integer(input$grouping$codes)
    rows <- which(!is.na(codes) & counts$size > 0)
    found <- total_parts(rep(1L, length(rows)), codes[rows], counts$events[rows], counts$size[rows])
    input$grouping$labels[codes[rows[found]]]
  }
}

total_group_words <- function(remark, fit) {
  paste0(
    first_few(remark$label), " is the sum of the other groups. If it is their total, their ",
    "priors see their own data: remove it, with `subset` or before the call."
  )
}

# This many groups are enough to show a row of totals.
most_searched_groups <- 12

# Rows of counts that sum the others of their group, singly or as one value of some column.
find_total_rows <- function(input, groups, request) {
  if (!isFALSE(input$counts$is_binary) || !is_plain_table(input)) {
    return(NULL)
  }
  codes <- input$grouping$codes
  first <- unique(as.integer(codes[seq_len(min(length(codes), 1000))]))
  first <- utils::head(first[!is.na(first)], most_searched_groups)
  rows <- rows_with_codes(input, first)
  rows <- rows[!is.na(input$response[rows]) | rows %in% input$uncounted]
  set <- match(as.integer(codes[rows]), first)
  events <- input$response[rows]
  # A group that holds its own total has an even number of events.
  halves <- totals_by(set, length(first))(events) / 2
  is_even <- halves == round(halves) | seq_along(first) %in% set[is.na(events)]
  if (length(rows) < 3 || length(rows) > 1e5 || mean(is_even) < 0.8) {
    return(NULL)
  }
  columns <- lapply(unused_columns(input, all.vars(request$formula)), `[`, input$row[rows])
  for (column in c(list(rows), columns)) {
    found <- total_parts(set, value_codes(column), events, input$counts$size[rows])
    if (!is.null(found)) {
      return(list(rows = input$row[rows[sort(found)]], warn = TRUE))
    }
  }
}

total_rows_words <- function(remark, fit) {
  paste0(
    "Some rows are the sum of the other rows of their group, such as row ",
    first_few(remark$rows, 3), ". If they are totals, every event counts twice: remove them, ",
    "with `subset` or before the call."
  )
}

# Rows that some unused column names like a total, in a group that has other rows too. Their numbers
# need not add up, since a total may also count those of unknown sex or age. The labels of the
# variables that are used have been checked when they were read.
find_named_total <- function(input, groups, request) {
  is_text <- vapply(input$data, function(x) is.character(x) || is.factor(x), TRUE)
  unused <- setdiff(names(which(is_text)), used_variables(request))
  for (name in utils::head(unused, most_searched_columns)) {
    x <- input$data[[name]]
    if (length(x) != input$total) next
    some <- floor(golden_ratio_sequence(seq_len(min(3 * length(x), 2000))) * length(x)) + 1
    label <- suspect_labels(setdiff(as.character(x[some]), NA))$total
    if (length(label) == 0) next
    place <- group_places(input)
    is_total <- x[input$row] %in% label
    if (length(setdiff(intersect(place[is_total], place[!is_total]), NA)) > 0) {
      return(list(column = name, label = label, warn = TRUE))
    }
  }
}

named_total_words <- function(remark, fit) {
  paste0(
    "In `", remark$column, "`, ", first_few(remark$label), " is named like a total. If it sums ",
    "the other rows, they count twice: remove it, with `subset` or before the call."
  )
}
