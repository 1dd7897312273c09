# Text: for messages, for printing, and the same in every locale.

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

#' An expression as text, cut to one line.
#' @param expression A language object, or a value that stands in for one.
#' @noRd
short_text <- function(expression) {
  text <- deparse(expression, width.cutoff = 200L, nlines = 2L)
  if (length(text) > 1) paste0(substr(text[1], 1, 40), "...") else text
}

#' @param text String.
#' @noRd
capitalised <- function(text) {
  paste0(chartr("a-z", "A-Z", substr(text, 1, 1)), substring(text, 2))
}

#' @param text String that starts with a letter of ASCII.
#' @noRd
uncapitalised <- function(text) {
  paste0(chartr("A-Z", "a-z", substr(text, 1, 1)), substring(text, 2))
}

#' @param level Number: a confidence level.
#' @noRd
level_text <- function(level) {
  paste0(format(100 * level, digits = 8), "%")
}

#' @param ... Character vectors: paragraphs, wrapped to the console.
#' @noRd
write_lines <- function(...) {
  writeLines(strwrap(c(character(), ...), getOption("width"), exdent = 2))
}

#' The same text in UTF-8, whatever its encoding and the locale.
#' @param text Character vector.
#' @noRd
utf8_text <- function(text) {
  if (is.character(text) && .Call(C_is_ascii, text)) {
    return(text)
  }
  wide <- which(grepl("[\\x80-\\xff]", text, perl = TRUE, useBytes = TRUE))
  if (length(wide) == 0) {
    return(text)
  }
  own <- text[wide]
  declared <- Encoding(own) == "latin1"
  valid <- !declared & validUTF8(own)
  converted <- iconv(own, "", "UTF-8")
  latin <- declared | is.na(converted)
  converted[latin] <- iconv(own[latin], "latin1", "UTF-8")
  converted[valid] <- own[valid]
  Encoding(converted) <- "UTF-8"
  text[wide] <- converted
  text
}

#' @param text Character vector in UTF-8.
#' @noRd
looks_numeric <- function(text) {
  number <- "^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$"
  grepl(number, text, perl = TRUE, useBytes = TRUE)
}

#' Text in lower case. A Turkish locale would lower I to another letter than i.
#' @param text Character vector.
#' @noRd
folded_text <- function(text) {
  tolower(chartr("I", "i", utf8_text(text)))
}

#' The order of text by code point.
#' @param text Character vector in UTF-8.
#' @noRd
byte_order <- function(text) {
  keys <- .Call(C_label_keys, text)
  do.call(order, c(if (length(keys) > 0) keys else list(text), method = "radix"))
}

#' Each label's rank: by value if all are numbers, and otherwise by code point.
#' @param labels Character vector.
#' @noRd
label_rank <- function(labels) {
  text <- utf8_text(labels)
  ranked <- if (all(looks_numeric(utils::head(text, 10))) && all(looks_numeric(text))) {
    order(as.numeric(text), text, method = "radix")
  } else {
    byte_order(text)
  }
  rank <- integer(length(labels))
  rank[ranked] <- seq_along(labels)
  rank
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
