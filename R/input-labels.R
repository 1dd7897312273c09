# Group labels: their text, their order for display, and a rank that is the same
# in every locale and for every type of column.

# Values as text, with different text for different values.
label_text <- function(values) {
  # Folds follow the labels, so no option may reach them.
  previous <- options(OutDec = ".", scipen = 0, digits = 7, digits.secs = NULL)
  on.exit(options(previous))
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
  if (inherits(values, "POSIXct") && any(unclass(values) %% 1 != 0, na.rm = TRUE)) {
    # format() cuts the fraction short, so half its last place is added.
    text <- sub("[.]?0*$", "", format(values + 5e-7, "%Y-%m-%d %H:%M:%OS6"))
  }
  if (inherits(values, "POSIXct")) {
    # The hour in which the clocks go back happens twice, and only its offset tells which is meant.
    twice <- text %in% text[duplicated(text) & !duplicated(values)]
    text[twice] <- paste(text[twice], format(values[twice], "%z"))
  }
  # Values can differ by less than their text shows.
  if (is.double(values) && !anyDuplicated(values)) make.unique(text) else text
}

# The order that sort() gives to values with no NA. Sorting and collation are skipped if possible.
display_order <- function(values) {
  if (inherits(values, "integer64")) {
    # bit64 sorts a sequence in place, and R goes on believing it sorted until it is copied.
    return(bit64::order(values) + 0L)
  }
  if (!is.character(values)) {
    values <- unclass(values)
    return(if (is.unsorted(values)) order(values, method = "radix") else seq_along(values))
  }
  text <- values
  if (!.Call(C_is_ascii, values)) {
    text <- utf8_text(values)
    unsortable <- Encoding(values) == "bytes" | !validEnc(values)
    values[unsortable] <- text[unsortable]
  }
  by_bytes <- byte_order(text)
  if (is.unsorted(values[by_bytes])) order(values) else by_bytes
}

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

# The full-width forms of the half-width katakana from U+FF66 on, less 0x3000.
katakana <- 0x3000 + c(
  242, 161, 163, 165, 167, 169, 227, 229, 231, 195, 252, 162, 164, 166, 168, 170, 171, 173, 175,
  177, 179, 181, 183, 185, 187, 189, 191, 193, 196, 198, 200, 202, 203, 204, 205, 206, 207, 210,
  213, 216, 219, 222, 223, 224, 225, 226, 228, 230, 232, 233, 234, 235, 236, 237, 239, 243
)

usual_width <- function(text) {
  odd <- grepl("\\xef[\\xbc-\\xbe]|\\xe3\\x80\\x80", text, perl = TRUE, useBytes = TRUE)
  text[odd] <- vapply(text[odd], USE.NAMES = FALSE, FUN.VALUE = "", function(label) {
    code <- utf8ToInt(label)
    code[code == 0x3000] <- 0x20
    latin <- code >= 0xff01 & code <= 0xff5e
    code[latin] <- code[latin] - 0xfee0
    kana <- code >= 0xff66 & code <= 0xff9d
    code[kana] <- katakana[code[kana] - 0xff65]
    # A voiced syllable comes one or two places after its plain one.
    mark <- match(code, c(0xff9e, 0xff9f), 0)
    intToUtf8((code + c(mark[-1], 0))[mark == 0])
  })
  text
}

# The labels that look like mistakes: `alike` are blank or nearly the same as another, and `total`
# are named like a total. For ASCII labels, a hash in C first rules out nearly all.
suspect_labels <- function(labels) {
  if (.Call(C_is_ascii, labels)) {
    hashes <- .Call(C_label_hashes, labels)
    known <- .Call(C_label_hashes, c("", "All", "Sum", total_names))
    labels <- labels[hashes %in% c(known, hashes[duplicated(hashes)])]
  }
  bare <- bare_labels(labels)
  total <- bare %in% gsub(" ", "", total_names) | trimws(utf8_text(labels)) %in% c("All", "Sum")
  if (all(nzchar(bare)) && !anyDuplicated(bare) && !any(total)) {
    return(list())
  }
  alike <- which(!nzchar(bare) | bare %in% bare[duplicated(bare)])
  list(alike = labels[alike[order(bare[alike], method = "radix")]], total = labels[total])
}

# Labels without what does not tell them apart: letter case, spaces, a final full stop, character
# width, the kind of dash, and the way that an accent is stored.
bare_labels <- function(labels) {
  # These are the no-break space of spreadsheets, and Unicode's other spaces and dashes, in UTF-8.
  spaces <- "\\s|\\xc2\\xa0|\\xe2\\x80[\\x80-\\x8b\\xaf]|\\xef\\xbb\\xbf"
  dashes <- "\\xe2\\x80[\\x90-\\x94]|\\xe2\\x88\\x92"
  text <- gsub(spaces, "", usual_width(utf8_text(labels)), perl = TRUE, useBytes = TRUE)
  text <- gsub(dashes, "-", text, perl = TRUE, useBytes = TRUE)
  text <- sub("(?<=[[:alpha:]])[.]$", "", text, perl = TRUE, useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  match_decomposed(folded_text(text))
}

total_names <- c(
  "total", "totals", "total:", "grand total", "subtotal", "sub-total", "overall", "(all)",
  "all groups", "gesamt", "insgesamt", "totaal", "totale", "totalt"
)

# The positions of the distinct numbers that differ from another by rounding error alone.
nearly_equal <- function(values) {
  rising <- order(values)
  sorted <- values[rising]
  low <- sorted[-length(sorted)]
  high <- sorted[-1]
  # What should be zero keeps the error of the terms that cancelled.
  size <- ifelse(low == 0 | high == 0, min(max(abs(sorted)), 1), pmax(abs(low), abs(high)))
  close <- 2 * (high - low) < rounding_range * size & (low != round(low) | high != round(high))
  rising[c(close, FALSE) | c(FALSE, close)]
}

# Gives one warning for a list of results of suspect_labels(). `name` is as in check_group_labels().
warn_suspect_labels <- function(suspects, name) {
  alike <- unlist(lapply(suspects, `[[`, "alike"))
  total <- unlist(lapply(suspects, `[[`, "total"))
  problems <- c(
    if (length(alike) > 0) {
      paste0(
        "Some ", if (is.null(name)) "group labels" else paste0("labels of `", name, "`"),
        " are blank, or differ only in letter case, spaces, a final full stop, character width, ",
        "dashes, rounding error or how an accent is stored: ", first_few(alike, 6),
        ". They are kept ", if (is.null(name)) "as separate groups" else "apart", ". If that is ",
        "wrong, clean them (gsub(), toupper(), round()) and set blank ones to NA."
      )
    },
    if (length(total) > 0) {
      paste0(
        if (is.null(name)) "The group " else paste0("In `", name, "`, "), first_few(total),
        " is named like a total. If it sums the others, ",
        if (is.null(name)) "their priors see their own data" else "their rows count twice",
        ": remove it, with `subset` or before the call."
      )
    }
  )
  if (length(problems) > 0) fab_warn(paste(problems, collapse = " "))
}
