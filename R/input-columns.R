# From the user's columns to plain vectors, by what their class means and not by their storage.

# The C code indexes rows by int.
most_rows <- .Machine$integer.max

# Classes whose storage is not their value.
coded_classes <- c("haven_labelled_spss", "integer64", "Period")

check_row_count <- function(count, name) {
  if (count > most_rows) {
    fab_stop(
      "`", name, "` has ", with_commas(count), " rows, and the limit is ", with_commas(most_rows),
      ". Summarise the groups first, or pass a database table."
    )
  }
}

refuse_non_vector <- function(x, name, advice = "") {
  if (is.data.frame(x) && length(x) == 1) {
    fab_stop(
      "`", name, "` must be a vector, but is a data frame of one column. Take the column out ",
      "with [[1]], $", deparse(as.name(names(x)), backtick = TRUE), " or dplyr::pull()."
    )
  }
  fab_stop("`", name, "` must be a vector, not ", described(x), ".", advice)
}

# Loads the package of a vector's class, since an object read from a file comes without methods.
load_class_methods <- function(x, name) {
  package <- if (isS4(x)) attr(class(x), "package") else if (inherits(x, "integer64")) "bit64"
  if (length(package) == 1 && package != ".GlobalEnv") {
    need_package(package, paste0("`", name, "`, of class ", class(x)[1], ","))
  }
}

# Checks that `x` is one column, drops its dimensions, and turns SPSS missing codes into NA.
plain_vector <- function(x, name) {
  if (!is.atomic(x) || is.null(x) || is.complex(x) || is.raw(x)) refuse_non_vector(x, name)
  check_row_count(length(x), name)
  if (sum(dim(x) > 1) > 1) {
    fab_stop(
      "`", name, "` must be one column, but has dimensions ", paste(dim(x), collapse = " by "), "."
    )
  }
  if (!is.null(dim(x))) dim(x) <- NULL
  if (!is.object(x)) {
    return(x)
  }
  load_class_methods(x, name)
  if (inherits(x, "haven_labelled")) without_missing_codes(x) else x
}

# Decodes a vector of one of the `coded_classes`, so that arithmetic acts on its values. `seconds`
# says whether a period of time may become its seconds.
decoded_vector <- function(x, seconds) {
  if (!inherits(x, coded_classes)) {
    return(x)
  }
  load_class_methods(x, "a variable")
  if (inherits(x, "haven_labelled")) {
    return(without_missing_codes(x))
  }
  if (isS4(x) && !(seconds && inherits(x, "Period"))) {
    return(x)
  }
  values <- suppressWarnings(as.double(x))
  if (any(abs(values) >= 2^53, na.rm = TRUE)) x else structure(values, dim = dim(x))
}

# Sets to NA the values of a `haven_labelled` vector that an SPSS file declares missing.
without_missing_codes <- function(x) {
  values <- unclass(x)
  values[values %in% attr(x, "na_values")] <- NA
  range <- attr(x, "na_range")
  if (!is.null(range)) values[which(values >= range[1] & values <= range[2])] <- NA
  class(values) <- class(x)
  values
}

# The numbers that a column means, whatever its class, as doubles without attributes.
plain_numbers <- function(x, name) {
  if (is.double(x) && is.null(attributes(x)) && length(x) <= most_rows) {
    return(x)
  }
  x <- plain_vector(x, name)
  if (is.character(x) || is.factor(x)) refuse_text(x, name)
  if (inherits(x, c("Date", "POSIXt", "nanotime"))) {
    fab_stop("`", name, "` holds dates. Convert them with as.numeric().")
  }
  if (!is.object(x) || inherits(x, "haven_labelled")) {
    return(as_doubles(unclass(x)))
  }
  values <- as.vector(explain_failure(
    suppressWarnings(as.double(x)), paste0("Cannot read `", name, "` as numbers")
  ))
  if (inherits(x, "integer64") && any(abs(values) > 2^53, na.rm = TRUE)) {
    fab_stop(
      "`", name, "` has integers above 2^53, which would lose digits. Subtract an offset first."
    )
  }
  values
}

# Refuses text or a factor where numbers belong, and names the likely cause.
refuse_text <- function(x, name, advice = NULL) {
  values <- utf8_text(if (is.factor(x)) levels(droplevels(x)) else unique(as.vector(unclass(x))))
  values <- values[!is.na(values) & nzchar(values)]
  odd <- values[!looks_numeric(values)]
  cause <- if (length(odd) == 0) {
    "Convert it with as.numeric(as.character())."
  } else if (looks_numeric(with_hyphens(odd[1]))) {
    "That is a Unicode minus sign or dash: use as.numeric(sub(\"\\u2212\", \"-\", x))."
  } else if (length(x) == 1) {
    "Write a number or a variable, without quotes."
  } else if (grepl("[0-9],[0-9]", odd[1])) {
    paste(
      "That looks like a decimal comma or a thousands separator: read the",
      "file with read.csv2() or dec = \",\", or remove the separators."
    )
  } else if (grepl("^ *[<>]", odd[1])) {
    "That looks like a detection limit: replace such values by numbers, and use as.numeric()."
  } else if (length(odd) < length(values)) {
    "If that marks a missing value, name it in `na.strings` when reading the file."
  } else {
    "Check that this is the right column."
  }
  fab_stop(
    "`", name, "` must be numeric, but is ", if (is.factor(x)) "a factor" else "text",
    " with values such as ", first_few(utils::head(if (length(odd) > 0) odd else values, 3)),
    ". ", cause, advice
  )
}

# Refuses infinite and enormous values, but not NA. `rows` are their rows in the user's data.
check_finite_rows <- function(x, name, rows = seq_along(x)) {
  range <- .Call(C_range, x)
  if (range[1] >= -largest_value && range[2] <= largest_value) {
    return(x)
  }
  if (any(is.infinite(x))) {
    fab_stop(
      "`", name, "` must be finite, but is infinite in row ",
      first_few(rows[is.infinite(x)]), ". A likely cause is log(0), or a division by zero. Choose ",
      "another transformation, since leaving out those rows would bias a mean."
    )
  }
  fab_stop(
    "`", name, "` must be at most 1e150 in size, but is larger in row ",
    first_few(rows[which(abs(x) > largest_value)]), ". Change its unit."
  )
}

# As plain_numbers(), but keeps the shape of a matrix.
plain_columns <- function(x, name) {
  if (!is.matrix(x)) {
    return(plain_numbers(x, name))
  }
  if (!is.object(x)) {
    return(x)
  }
  values <- x
  dim(values) <- NULL
  matrix(plain_numbers(values, name), nrow(x), dimnames = dimnames(x))
}
