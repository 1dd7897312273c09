# Text: for messages, for printing, and the same in every locale.

# The first few values as one string, for a message.
first_few <- function(x, most = 5L) {
  shown <- utils::head(x, most)
  text <- if (is.character(x)) encodeString(shown, quote = "\"") else shown
  rest <- length(x) - length(shown)
  paste0(toString(text), if (rest > 0) paste(" and", with_commas(rest), "more"))
}

with_commas <- function(count) {
  formatC(count, format = "f", digits = 0, big.mark = ",", decimal.mark = ".")
}

# A count with its noun: "1 row", "2,000 rows".
counted <- function(count, noun) {
  paste0(with_commas(count), " ", noun, ifelse(count == 1, "", "s"))
}

# Describes a wrong argument, for a message.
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

# An expression as text, cut to one line.
short_text <- function(expression) {
  text <- deparse(expression, width.cutoff = 200L, nlines = 2L)
  if (length(text) > 1) paste0(substr(text[1], 1, 40), "...") else text
}

# Whether an expression is a call to a function with one of these names.
is_call_to <- function(expression, names) {
  is.call(expression) && deparse1(expression[[1]]) %in% names
}

capitalised <- function(text) {
  paste0(chartr("a-z", "A-Z", substr(text, 1, 1)), substring(text, 2))
}

uncapitalised <- function(text) {
  paste0(chartr("A-Z", "a-z", substr(text, 1, 1)), substring(text, 2))
}

level_text <- function(level) {
  paste0(format(100 * level, digits = 8), "%")
}

# Prints paragraphs, wrapped to the width of the console.
write_lines <- function(...) {
  writeLines(wrapped_lines(c(character(), ...)))
}

wrapped_lines <- function(paragraphs, simplify = TRUE) {
  strwrap(paragraphs, getOption("width"), exdent = 2, simplify = simplify)
}

# Text in UTF-8. A C locale has no encoding of its own, so undeclared text that is valid UTF-8 is
# taken to be that. A byte that is no part of a character is spelt out, as <fc>.
utf8_text <- function(text) {
  if (!is.character(text) || .Call(C_is_ascii, text)) {
    return(text)
  }
  Encoding(text[Encoding(text) != "latin1" & validUTF8(text)]) <- "UTF-8"
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# Replaces every kind of dash, and the minus sign, by a hyphen.
with_hyphens <- function(text) {
  gsub("[\\p{Pd}\u2212]", "-", text, perl = TRUE)
}

looks_numeric <- function(text) {
  number <- "^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$"
  grepl(number, text, perl = TRUE, useBytes = TRUE)
}

# Text in lower case. "I" is changed first, because a Turkish locale lowers it to a dotless i.
folded_text <- function(text) {
  tolower(chartr("I", "i", utf8_text(text)))
}

# The order of UTF-8 text by code point.
byte_order <- function(text) {
  keys <- .Call(C_label_keys, text)
  do.call(order, c(if (length(keys) > 0) keys else list(text), method = "radix"))
}

# Each label's rank in any locale: by value if all are numbers, and otherwise by code point.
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

# Shortens labels to about `most` characters, and keeps distinct ones distinct.
shorten <- function(labels, most) {
  labels <- utf8_text(labels)
  text <- unique(labels)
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
  make.unique(short, sep = " #")[match(labels, text)]
}
