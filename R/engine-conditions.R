# Every error and warning of the package is raised here.

#' @param ... Strings and numbers, pasted into the message.
#' @noRd
fab_stop <- function(...) {
  stop(errorCondition(paste0(...), class = "fabint_error"))
}

#' @param ... Strings and numbers, pasted into the message.
#' @noRd
fab_warn <- function(...) {
  warning(warningCondition(paste0(...), class = "fabint_warning"))
}

#' Runs the user's code, and gives its failure our class and some context.
#' @param code An expression.
#' @param context String that leads the message; evaluated on failure only.
#' @param advice String that ends it; likewise.
#' @noRd
explain_failure <- function(code, context, advice = "") {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "fabint_error")) {
      fab_stop(context, ": ", conditionMessage(error), ".", advice)
    }
  })
}

#' The first few values, for a message.
#' @param x An atomic vector.
#' @param most Integer: how many to show.
#' @noRd
first_few <- function(x, most = 5L) {
  shown <- utils::head(x, most)
  text <- if (is.character(x)) encodeString(shown, quote = "\"") else shown
  rest <- length(x) - length(shown)
  paste0(toString(text), if (rest > 0) paste(" and", with_commas(rest), "more"))
}

#' @param count Numeric vector of whole numbers.
#' @noRd
with_commas <- function(count) {
  formatC(count, format = "f", digits = 0, big.mark = ",", decimal.mark = ".")
}

#' "1 row", "2,000 rows".
#' @param count Numeric vector of whole numbers.
#' @param noun String, in the singular.
#' @noRd
counted <- function(count, noun) {
  paste0(with_commas(count), " ", noun, ifelse(count == 1, "", "s"))
}

#' What a wrong argument was, for a message.
#' @param x Any object.
#' @noRd
described <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && !is.object(x) && length(x) == 1) {
    first_few(x)
  } else if (inherits(x, "formula")) {
    short_text(x)
  } else {
    paste0("an object of class ", class(x)[1], " and length ", length(x))
  }
}

#' @param package String: a suggested package.
#' @param subject String: what needs it.
#' @noRd
need_package <- function(package, subject) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fab_stop(subject, " needs the package ", package, ". Install it.")
  }
}
