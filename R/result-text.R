# The text of printed results.

#' @param ... Character vectors: paragraphs, wrapped to the console.
#' @noRd
write_lines <- function(...) {
  writeLines(strwrap(c(character(), ...), getOption("width"), exdent = 2))
}

#' @param level Number: a confidence level.
#' @noRd
level_text <- function(level) {
  paste0(format(100 * level, digits = 8), "%")
}

#' @param fit A fit.
#' @noRd
describe_fit <- function(fit) {
  count <- nrow(fit$table)
  kind <- kind_of(fit)
  data <- toString(c(counted(count, fit$unit), kind$amount(fit)))
  c(
    paste(level_text(fit$level), "FAB intervals for", kind$subject(fit)),
    paste0("Data: ", data, "; ", variance_text[[fit$variance]]),
    if (fit$dropped > 0) {
      paste0(
        "Dropped: ", counted(fit$dropped, "row"), " with missing values",
        if (isTRUE(fit$emptied > 0)) paste(", and with them", counted(fit$emptied, "group"))
      )
    },
    paste0(
      "Prior: ", prior_text[[fit$prior]],
      if (!is.na(fit$covariates)) paste0(", with mean ~ ", fit$covariates),
      ", fitted ", kind$source(fit)
    ),
    paste0("Coverage is ", if (fit$exact) kind$guarantee else describe_caveat(fit), "."),
    if (length(fit$remarks) > 0) paste("Note:", fit$remarks)
  )
}

#' @param fit A fit whose coverage is approximate.
#' @noRd
describe_caveat <- function(fit) {
  paste("approximate:", caveat_text[[if (is.null(fit$caveat)) "normal" else fit$caveat]])
}

caveat_text <- c(
  normal = "it rests on the estimates being near normal",
  covariance = "the estimated covariance both shapes the priors and scales the intervals",
  variances = "the estimates are taken as normal, and their variances as known",
  design = "it rests on the design's standard errors, and falls in small or skewed domains"
)

#' @param fit A fit.
#' @noRd
describe_contrasts <- function(fit) {
  "to contrasts independent of each estimate"
}

#' @param fit A fit.
#' @noRd
describe_observations <- function(fit) {
  if (fit$nobs != nrow(fit$table) || !all(is.na(fit$table$n))) counted(fit$nobs, "observation")
}

prior_text <- c(
  normal = "normal", robust = "robust", beta = "beta with a heavy tail",
  gamma = "gamma with a heavy tail", ranks = "normal in the ranks, with a heavy tail"
)

variance_text <- c(
  separate = "separate variances", common = "common variance",
  known = "known standard errors", residual = "residual variance split with the prior",
  fixed = "fixed dispersion", binomial = "binomial variation", poisson = "Poisson variation",
  given = "known covariance", estimated = "estimated covariance", design = "design-based variances",
  any = "any distribution"
)

#' @param fit A fit.
#' @noRd
describe_folds <- function(fit) {
  if (fit$scheme$folds == nrow(fit$table)) {
    "to the other groups (leave one out)"
  } else {
    paste0("to the other folds (", with_commas(fit$scheme$folds), " folds)")
  }
}

#' @param widths The result of compare_widths().
#' @param unit String: what a row is.
#' @noRd
describe_widths <- function(widths, unit) {
  if (widths$compared == 0) {
    return("No interval has a finite, positive width.")
  }
  short <- function(x) format(x, digits = 3)
  c(
    paste0(
      "Narrower than standard in ", with_commas(widths$narrower), " of ",
      counted(widths$compared, unit), ", wider in ", with_commas(widths$wider), "."
    ),
    paste0(
      "Mean width ", short(widths$fab), " against ", short(widths$standard),
      "; FAB / standard averages ", short(widths$mean_ratio), ", at worst ",
      short(widths$largest_ratio), "."
    )
  )
}

#' @param table The table of a fit.
#' @param unit String: what a row is.
#' @noRd
describe_notes <- function(table, unit) {
  noted <- !is.na(table$note)
  labels <- split(table$group[noted], table$note[noted])
  vapply(names(labels), function(note) {
    own <- labels[[note]]
    paste0(
      "Note for ", counted(length(own), unit), " (",
      first_few(shorten(utils::head(own, 3), 20)), if (length(own) > 3) ", ...",
      "): ", note, "."
    )
  }, "")
}

#' A fit's table, with value labels in place of codes where it has them.
#' @param fit A fit, or its summary.
#' @noRd
shown_table <- function(fit) {
  table <- fit$table
  if (!is.null(fit$shown)) table$group <- fit$shown
  table
}

#' Shortens labels, and keeps those that differ distinct.
#' @param labels Character vector.
#' @param most Integer: the most characters to keep.
#' @noRd
shorten <- function(labels, most) {
  text <- utf8_text(labels)
  size <- nchar(text)
  short <- text
  long <- size > most
  # The end of a label, such as a coefficient's level, often tells it apart.
  short[long] <- paste0(substr(text[long], 1, most - 9), "...", substring(text, size - 5)[long])
  clashing <- which(long & short %in% short[duplicated(short)])
  for (alike in split(clashing, short[clashing])) {
    starts <- substring(text[alike[1]], 1, seq_len(min(size[alike])))
    shared <- sum(vapply(starts, function(start) all(startsWith(text[alike], start)), TRUE))
    middle <- substr(text[alike], shared - 2, shared + most - 14)
    short[alike] <- paste0(substr(text[alike], 1, 5), "...", middle, "...")
  }
  make.unique(short, sep = " #")
}

#' A function that formats values to the precision of a typical interval.
#' @param table The table of a fit.
#' @param digits Any object; should be a number of significant digits.
#' @noRd
unit_formatter <- function(table, digits) {
  digits <- check_whole(digits, "digits", 1, 22)
  widths <- table$standard_upper - table$standard_lower
  typical <- stats::median(widths[is.finite(widths) & widths > 0])
  decimals <- digits - 1 - if (is.na(typical)) 0 else floor(log10(typical))
  function(x) {
    plain <- abs(decimals) <= 8 & !is.na(x) & abs(x) < 1e13
    shown <- pmin(pmax(floor(log10(abs(x))) + decimals, digits - 1, na.rm = TRUE), 14)
    x[which(plain & round(x, max(decimals, 0)) == 0)] <- 0 # not -0.00
    sprintf(ifelse(plain, "%.*f", "%.*e"), as.integer(ifelse(plain, max(decimals, 0), shown)), x)
  }
}

#' @param table The table of a fit.
#' @param rows Integer vector: those to print.
#' @param unit String: what a row is.
#' @param digits As in unit_formatter().
#' @noRd
print_rows <- function(table, rows, unit, digits) {
  in_unit <- unit_formatter(table, digits)
  if (length(rows) == 0) {
    return(invisible())
  }
  table <- table[rows, ]
  sizes <- function(x) {
    if (all(x == round(x), na.rm = TRUE) && max(x, na.rm = TRUE) < 1e13) {
      sprintf("%.0f", as.double(x))
    } else {
      format(x, digits = digits + 1)
    }
  }
  numbers <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")
  shown <- list2DF(c(
    stats::setNames(list(shorten(table$group, 22)), unit),
    lapply(Filter(function(x) !all(is.na(x)), table[names(table) %in% c("n", "events")]), sizes),
    lapply(table[numbers], in_unit)
  ))
  print(shown, row.names = FALSE)
}

#' @param text String that starts with a letter of ASCII.
#' @noRd
uncapitalised <- function(text) {
  paste0(chartr("A-Z", "a-z", substr(text, 1, 1)), substring(text, 2))
}

#' @param text String.
#' @noRd
capitalised <- function(text) {
  paste0(chartr("a-z", "A-Z", substr(text, 1, 1)), substring(text, 2))
}
