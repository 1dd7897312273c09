# Group labels: their text, their order for display, and warnings of those that look like mistakes.

# Values as text, with different text for different values.
label_text <- function(values) {
  # Folds are assigned by label, so the labels must not depend on the user's options.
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
  if (inherits(values, "POSIXct")) {
    if (any(unclass(values) %% 1 != 0, na.rm = TRUE)) {
      # format() truncates the fraction of a second, so adding half a microsecond rounds it.
      text <- sub("[.]?0*$", "", format(values + 5e-7, "%Y-%m-%d %H:%M:%OS6"))
    }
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
  values <- utf8_text(values)
  by_bytes <- byte_order(values)
  if (is.unsorted(values[by_bytes])) order(values) else by_bytes
}

# The labels that look like mistakes: `alike` are blank or nearly the same as another, `total` are
# named like a total, and `unreadable` are not valid text. For ASCII labels, a hash in C first rules
# out nearly all.
suspect_labels <- function(labels) {
  if (.Call(C_is_ascii, labels)) {
    hashes <- .Call(C_label_hashes, labels)
    known <- .Call(C_label_hashes, c("", "All", "Sum", total_names))
    labels <- labels[hashes %in% c(known, hashes[duplicated(hashes)])]
  }
  bare <- bare_labels(labels)
  text <- utf8_text(labels)
  total <- bare %in% gsub(" ", "", total_names) | trimws(text) %in% c("All", "Sum")
  alike <- which(!nzchar(bare) | bare %in% bare[duplicated(bare)])
  Filter(length, list(
    alike = labels[alike[order(bare[alike], method = "radix")]], total = labels[total],
    unreadable = text[!validUTF8(labels) & grepl("<[89a-f][0-9a-f]>", text)]
  ))
}

# Labels without the differences that are probably accidents: letter case, spaces, the kind of dash,
# a final full stop and, if the package utf8 is installed, the Unicode form.
bare_labels <- function(labels) {
  text <- utf8_text(labels)
  if (!.Call(C_is_ascii, text) && requireNamespace("utf8", quietly = TRUE)) {
    text <- utf8::utf8_normalize(text, map_case = TRUE, map_compat = TRUE, remove_ignorable = TRUE)
  }
  text <- gsub("[\\s\\p{Z}]", "", with_hyphens(folded_text(text)), perl = TRUE)
  sub("(?<=\\p{L})[.]$", "", text, perl = TRUE)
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
  # A value that should be 0, such as 0.1 + 0.2 - 0.3, has the rounding error of its terms.
  size <- ifelse(low == 0 | high == 0, min(max(abs(sorted)), 1), pmax(abs(low), abs(high)))
  close <- 2 * (high - low) < rounding_range * size & (low != round(low) | high != round(high))
  rising[c(close, FALSE) | c(FALSE, close)]
}

# Gives one warning for a list of results of suspect_labels(). `name` is NULL for the fit's groups.
warn_suspect_labels <- function(suspects, name) {
  alike <- unlist(lapply(suspects, `[[`, "alike"))
  total <- unlist(lapply(suspects, `[[`, "total"))
  unreadable <- unlist(lapply(suspects, `[[`, "unreadable"))
  problems <- c(
    if (length(unreadable) > 0) {
      paste0(
        "The label ", first_few(unreadable, 3), " is not valid text. Give the file's encoding ",
        "when reading it, as in read.csv(file, encoding = \"latin1\")."
      )
    },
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
