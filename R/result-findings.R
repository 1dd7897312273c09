# The lines that open summary(): the overall value, and the rows that stand out.

# The overall value and the test of heterogeneity, for the first few sets of `by`. Coefficients,
# contrasts and the features of a screen have no overall value worth reporting unasked.
describe_overall <- function(fit, by, shown) {
  is_contrast <- fit$unit == "coefficient" || isTRUE(fit$contrasts)
  if (nrow(fit$table) == 1 || is_contrast && !isTRUE(fit$are_means) || kind_of(fit)$is_screen) {
    return(character())
  }
  sets <- key_sets(fit, by)
  listed <- utils::head(seq_along(sets$labels), 8)
  lines <- vapply(listed, FUN.VALUE = "", function(set) {
    row <- transformed_rows(overall_row(fit, sets$members[[set]], fit$level), shown)
    values <- format(c(row$estimate, row$lower, row$upper), digits = 4, trim = TRUE)
    paste0(
      "Overall", if (!is.null(by)) paste(" for", first_few(sets$labels[set])), ": ", values[1],
      if (!is.na(row$lower)) {
        paste0(" (", level_text(fit$level), " interval ", values[2], " to ", values[3], ")")
      },
      if (!is.na(row$p_heterogeneity)) paste("; heterogeneity", p_text(row$p_heterogeneity)),
      if (!is.na(row$note)) paste(";", row$note), "."
    )
  })
  c(lines, if (length(sets$labels) > length(listed)) "See fab_overall() for the rest.")
}

p_text <- function(p) {
  if (p < 0.001) "p < 0.001" else paste("p =", format(p, digits = 2))
}

# The lines that say which rows stand out.
describe_verdicts <- function(fit, reference, by, shown) {
  if (isTRUE(fit$are_means)) reference <- reference %||% "overall"
  overall <- is_against_overall(fit, reference)
  if (nrow(fit$table) == 1 && overall) {
    return(character())
  }
  sets <- key_sets(fit, by)
  tests <- compare_rows(fit, reference, sets, "holm")
  warn_shown_reference(fit, reference, shown)
  values <- shown(unique(tests$reference[is.finite(tests$reference)]))
  if (length(values) == 0) {
    return(character())
  }
  verdict <- verdicts(tests, fit$level, direction_of(shown))
  labels <- shown_table(fit)$group
  describe_side <- function(side) {
    rows <- which(verdict == side)
    rows <- rows[order(tests$p_value[rows])]
    paste0(
      capitalised(side), ": ", counted(length(rows), fit$unit),
      if (length(rows) > 0) paste0(" (", first_few(labels[rows], 8), ")"), "."
    )
  }
  against <- if (length(values) == 1) {
    paste0(if (overall) "the overall value, ", format(values, digits = 4))
  } else if (overall) {
    paste("the overall value of each", paste(sets$keys, collapse = " and "))
  } else {
    "each one's reference"
  }
  c(
    paste0("Against ", against, ", by standard tests with Holm's adjustment (see fab_compare()):"),
    describe_side("higher"), describe_side("lower"),
    if (has_excess_verdicts(tests, fit)) describe_excess(tests$p_value, fit$unit)
  )
}

# The evidence of has_excess_verdicts(), which counts the tests before any adjustment.
describe_excess <- function(p, unit) {
  tested <- sum(p < 1, na.rm = TRUE)
  paste0(
    "Without that adjustment, ", counted(sum(p < 0.05, na.rm = TRUE), unit), " differ at the 5% ",
    "level, where chance would give about ", with_commas(max(0.05 * tested, 1)), ". To ask which ",
    "are unusual given how much they all differ, use fab_compare(fit, overdispersion = TRUE)."
  )
}
