# The text of printed results.

# The lines that open print(), with the most needed first.
describe_briefly <- function(fit) {
  data <- toString(c(counted(nrow(fit$table), fit$unit), kind_of(fit)$amount(fit)))
  c(
    subject = paste(level_text(fit$level), "FAB intervals for", fit_words(fit, "subject")),
    coverage = paste0(
      "Coverage is ", if (fit$exact) guarantee_text(fit) else "approximate: see summary()", "."
    ),
    data = paste0("Data: ", data, "; ", variances[fit$variance, "words"])
  )
}

# The whole description, for summary().
describe_fit <- function(fit) {
  covariates <- if (!is.na(fit$covariates)) paste0(", with mean ~ ", fit$covariates)
  is_fitted <- is.null(fit$scheme$given)
  source <- if (is_fitted) paste("fitted", fit_words(fit, "source")) else "as given by fab_prior()"
  unname(c(
    describe_briefly(fit)[c("subject", "data")],
    paste0("Prior: ", fit_words(fit, "prior"), covariates, ", ", source),
    paste0("Coverage is ", guarantee_text(fit), "."),
    paste0("It assumes ", paste(assumptions_text(fit), collapse = "; "), "."),
    describe_cautions(fit)
  ))
}

# What both print() and summary() must say: the rows that were dropped, and notes on the whole fit.
describe_cautions <- function(fit) {
  remarks <- c(
    remark_text(fit$remarks, fit), stretch_note(fit), shared_labels_note(fit), few_rows_note(fit),
    if (!is.null(fit$scheme$given)) {
      "Coverage assumes that these data are independent of those behind the prior."
    }
  )
  c(if (fit$dropped > 0) describe_dropped(fit), sprintf("Note: %s", remarks))
}

# The line on the rows that were not used, which names any group that has lost all its rows.
describe_dropped <- function(fit) {
  other <- fit$other_arms$rows %||% 0
  causes <- c(
    if (other > 0) {
      paste0(counted(other, "row"), " of other arms (", first_few(fit$other_arms$labels), ")")
    },
    if (fit$dropped > other) paste(counted(fit$dropped - other, "row"), "with missing values")
  )
  paste0(
    "Dropped: ", paste(causes, collapse = " and "),
    if (isTRUE(fit$emptied > 0)) paste(", and with them", counted(fit$emptied, "group")),
    if (length(fit$lost_groups) > 0) paste0(" (", first_few(fit$lost_groups), ")")
  )
}

# Puts the result of compare_widths() into words. `unit` is what a row is, such as "group".
describe_widths <- function(widths, unit) {
  if (widths$compared == 0 && sum(widths$finite, widths$finite_standard) == 0) {
    return("No interval has a finite, positive width.")
  }
  if (widths$compared == 0) {
    return(paste0(
      "The FAB interval is finite in ", with_commas(widths$finite), " of ",
      counted(widths$rows, unit), ", and the standard one in ", with_commas(widths$finite_standard),
      ". No widths can be compared."
    ))
  }
  short <- function(x) format(x, digits = 3)
  c(
    paste0(
      "Narrower than standard in ", with_commas(widths$narrower), " of ",
      counted(widths$compared, unit), ", wider in ", with_commas(widths$wider), "."
    ),
    paste0(
      "FAB / standard ", if (isTRUE(widths$log_scale)) "log ", "width averages ",
      short(widths$mean_ratio), ", at worst ", short(widths$largest_ratio), "."
    )
  )
}

# One line for each note in a fit's table, with the rows that have it.
describe_notes <- function(table, unit) {
  noted <- !is.na(table$note)
  labels <- split(table$group[noted], table$note[noted])
  vapply(names(labels), function(note) {
    rows <- labels[[note]]
    first <- paste0(first_few(labels_in_text(utils::head(rows, 3))), if (length(rows) > 3) ", ...")
    paste0("Note for ", counted(length(rows), unit), " (", first, "): ", note, ".")
  }, "")
}

# The table of a fit or of its summary, with value labels in place of codes where it has them.
shown_table <- function(fit) {
  table <- fit$table
  if (!is.null(fit$shown)) table$group <- fit$shown
  log_scale <- if (is.null(fit$route)) fit$log_scale else kind_of(fit)$log_scale
  unestimable <- if (!is.null(fit$route)) is_unestimable(table, fit)
  structure(table, log_scale = isTRUE(log_scale), unestimable = unestimable)
}

# Which rows of a table have no interval, FAB or standard, but the whole range of possible values.
is_unestimable <- function(table, fit) {
  range <- kind_of(fit)$range
  is_bounded <- pmax(table$lower, table$standard_lower) > range[1] |
    pmin(table$upper, table$standard_upper) < range[2]
  !is_bounded %in% TRUE
}

# A function that formats values so that a typical interval's width has `digits` digits.
unit_formatter <- function(table, digits) {
  digits <- check_whole(digits, "digits", 1, 22)
  if (attr(table, "log_scale")) {
    return(function(x) {
      sub("[.]$", "", trimws(formatC(x, digits, format = "fg", flag = "#", decimal.mark = ".")))
    })
  }
  widths <- table$standard_upper - table$standard_lower
  typical <- stats::median(widths[is.finite(widths) & widths > 0 & !is_separated(table)])
  decimals <- digits - 1 - if (is.na(typical)) 0 else floor(log10(typical))
  function(x) {
    plain <- abs(decimals) <= 8 & !is.na(x) & abs(x) < 1e13
    shown <- pmin(pmax(floor(log10(abs(x))) + decimals, digits - 1, na.rm = TRUE), 14)
    x[which(plain & round(x, max(decimals, 0)) == 0)] <- 0 # not -0.00
    sprintf(ifelse(plain, "%.*f", "%.*e"), as.integer(ifelse(plain, max(decimals, 0), shown)), x)
  }
}

print_rows <- function(table, rows, unit, digits) {
  in_unit <- unit_formatter(table, digits)
  if (length(rows) == 0) {
    return(invisible())
  }
  table <- table[rows, ]
  sizes <- function(x) {
    is_whole <- all(x == round(x), na.rm = TRUE) && max(x, na.rm = TRUE) < 1e13
    if (is_whole) sprintf("%.0f", as.double(x)) else format(x, digits = digits + 1)
  }
  counts <- intersect(c("n", "events", "expected"), names(table))
  if (identical(table$n, table$expected)) counts <- counts[-1]
  numbers <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")
  columns <- c(
    lapply(Filter(function(x) !all(is.na(x)), table[counts]), sizes),
    lapply(table[numbers], in_unit)
  )
  labels <- list(shorten(table$group, room_for_labels(columns)))
  names(labels) <- if (unit %in% numbers) "group" else unit
  print(list2DF(c(labels, columns)), row.names = FALSE)
}

# Labels are never cut to fewer characters than this.
least_label_room <- 16

# The characters that the console has left beside these columns of text. If that is too few, the
# standard interval wraps in any case, so the labels may take its place.
room_for_labels <- function(columns) {
  widths <- 1 + pmax(nchar(names(columns)), vapply(columns, \(x) max(nchar(x, "width")), 0))
  room <- getOption("width") - 2 - sum(widths)
  if (room < least_label_room) room <- room + sum(widths[startsWith(names(columns), "standard_")])
  max(room, least_label_room)
}

# Labels for a sentence, which are cut only if one would not fit on a line.
labels_in_text <- function(labels) {
  shorten(labels, max(getOption("width") - 8, least_label_room))
}

# The widths of a shown_table()'s intervals, on the log scale for ratios. `prefix` is "" for FAB, or
# "standard_".
interval_widths <- function(table, prefix = "") {
  ends <- table[paste0(prefix, c("lower", "upper"))]
  if (attr(table, "log_scale")) log(ends[[2]] / ends[[1]]) else ends[[2]] - ends[[1]]
}

# FAB width over standard width, which is NA unless both are finite and the row is estimable.
width_ratios <- function(table) {
  standard <- interval_widths(table, "standard_")
  ratio <- interval_widths(table) / standard
  ratio[!is.finite(ratio) | !is.finite(standard) | is_separated(table)] <- NA
  replace(ratio, attr(table, "unestimable"), NA)
}

# The note that a normal prior has stretched an outlying row's interval back to the others.
stretch_note <- function(fit) {
  table <- shown_table(fit)
  rows <- if (fit$prior == "normal") which(width_ratios(table) > 2)
  prior <- procedure_rows(fit$procedure, rows, kind_of(fit)$shared_by_rows)
  distance <- abs(prior$estimate - prior$centre)
  rows <- rows[which((prior$spread / distance)^2 + (prior$noise / distance)^2 < 1 / 9)]
  if (length(rows) > 0) {
    paste0(
      first_few(labels_in_text(table$group[rows]), 3), if (length(rows) == 1) " lies" else " lie",
      " far from the rest, and the prior has stretched the interval to over twice the standard ",
      "one. ", if (is.null(fit$scheme$given)) "prior = \"robust\"" else "A robust prior",
      " limits that."
    )
  }
}

# The advice for a fit with few rows and the default prior. It rests on their number alone, so to
# follow it keeps coverage. Where no row can have a fitted prior, the choice makes no difference.
few_rows_note <- function(fit) {
  is_default <- fit$prior == "normal" && !"prior" %in% names(fit$call)
  if (nrow(fit$table) < 10 && is_default && !all(is.na(fit$table$prior_mean))) {
    paste0("With fewer than ten ", fit$unit, "s, prior = \"robust\" is the better choice.")
  }
}

# The note that groups have lost their priors by sharing a few clusters, or only their labels.
shared_labels_note <- function(fit) {
  if (!is.null(fit$cluster) && notes[["few_shared_clusters"]] %in% fit$table$note) {
    outer <- deparse1(fit$key_terms[[1]], backtick = TRUE)
    paste0(
      "The same labels of `", fit$cluster, "` occur in several groups, and are taken to be the ",
      "same clusters. If the numbering only starts again in each ", outer, ", give cluster = ~",
      outer, ":", fit$cluster, "."
    )
  }
}
