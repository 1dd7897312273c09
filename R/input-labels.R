# Group labels: their text, their order for display, and a rank that is the same
# in every locale and for every type of column.

#' The same text in UTF-8, whatever its encoding and the locale.
#' @param text Character vector.
#' @noRd
utf8_text <- function(text) {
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

#' Text for values, distinct wherever they are.
#' @param values An atomic vector.
#' @noRd
label_text <- function(values) {
  if (is.double(values) && !is.object(values)) {
    whole <- is.finite(values) & values == round(values)
    if (all(whole & abs(values) < 2^31)) {
      return(as.character(as.integer(values)))
    }
    text <- as.character(values)
    whole <- whole & abs(values) < 1e17
    text[whole] <- sprintf("%.0f", values[whole] + 0)
    close <- text %in% text[duplicated(text) & !duplicated(values)]
    text[close] <- sprintf("%.17g", values[close])
    return(text)
  }
  text <- as.character(values)
  # Times can differ by less than the second that their text shows.
  if (is.double(values) && !anyDuplicated(values)) make.unique(text) else text
}

#' The order of sort(). Sorting and collation are skipped where they can be.
#' @param values An atomic vector without missing values.
#' @noRd
display_order <- function(values) {
  if (inherits(values, "integer64")) {
    return(bit64::order(values))
  }
  if (!is.character(values)) {
    values <- unclass(values)
    return(if (is.unsorted(values)) order(values, method = "radix") else seq_along(values))
  }
  text <- utf8_text(values)
  unsortable <- Encoding(values) == "bytes" | !validEnc(values)
  values[unsortable] <- text[unsortable]
  by_bytes <- order(text, method = "radix")
  if (is.unsorted(values[by_bytes])) order(values) else by_bytes
}

#' Each label's rank: by value if all are numbers, and otherwise by code point.
#' @param labels Character vector.
#' @noRd
label_rank <- function(labels) {
  text <- utf8_text(labels)
  ranked <- if (all(looks_numeric(text))) {
    order(as.numeric(text), text, method = "radix")
  } else {
    order(text, method = "radix")
  }
  rank <- integer(length(labels))
  rank[ranked] <- seq_along(labels)
  rank
}

#' An accent can be part of its letter or follow it, and both look the same. Base R
#' cannot convert between them, so a label of the second kind is given the text of
#' one of the first that has accented letters in the same places.
#' @param text Character vector in UTF-8.
#' @noRd
match_decomposed <- function(text) {
  apart <- grepl("\\xcc[\\x80-\\xbf]", text, perl = TRUE, useBytes = TRUE)
  if (!any(apart)) {
    return(text)
  }
  accented <- "[a-z](\\xcc[\\x80-\\xbf])+|[\\xc3-\\xc5][\\x80-\\xbf]"
  outline <- gsub(accented, "\t", text, perl = TRUE, useBytes = TRUE)
  twin <- text[!apart][match(outline[apart], outline[!apart])]
  replace(text, apart, ifelse(is.na(twin), text[apart], twin))
}

#' The blank labels, and those that differ only in case, outer spaces or the way
#' that an accent is stored.
#' @param labels Character vector.
#' @noRd
suspect_labels <- function(labels) {
  text <- utf8_text(labels)
  # The no-break space of spreadsheets is two bytes in UTF-8.
  padding <- "^(\\s|\\xc2\\xa0)+|(\\s|\\xc2\\xa0)+$"
  bare <- gsub(padding, "", text, perl = TRUE, useBytes = TRUE)
  Encoding(bare) <- "UTF-8"
  bare <- match_decomposed(tolower(bare))
  if (all(nzchar(bare)) && !anyDuplicated(bare)) {
    return(character())
  }
  suspect <- which(!nzchar(bare) | bare %in% bare[duplicated(bare)])
  labels[suspect[order(bare[suspect], method = "radix")]]
}

#' @param labels Character vector from suspect_labels().
#' @noRd
warn_suspect_labels <- function(labels) {
  if (length(labels) > 0) {
    fab_warn(
      "Some group labels are blank, or differ only in letter case, outer ",
      "spaces or how an accent is stored: ", first_few(labels, 6), ". They are ",
      "kept as separate groups. If that is wrong, clean them (trimws(), ",
      "toupper()) and set blank ones to NA."
    )
  }
}
