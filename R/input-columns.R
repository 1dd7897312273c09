# From the columns that users hold to plain vectors.

#' @param data Any object; should be NULL, a data frame or a list.
#' @noRd
check_data <- function(data) {
  if (!is.null(data) && !is.list(data)) {
    fab_stop("`data` must be a data frame, not ", described(data), ".")
  }
  if (is.data.frame(data) && nrow(data) == 0) {
    fab_stop("`data` is empty: it has no rows.")
  }
  data
}

#' Evaluates an expression among the columns of `data`, and then in `env`.
#' @param expression A language object.
#' @param data NULL or a list.
#' @param env An environment.
#' @param evaluation An expression that gives the value in some other way.
#' @noRd
find_column <- function(expression, data, env,
                        evaluation = eval(expression, data, env)) {
  value <- explain_failure(
    evaluation,
    paste0("Cannot evaluate `", short_text(expression), "`"),
    absent_column_advice(expression, data)
  )
  if (inherits(value, "POSIXlt")) {
    return(as.POSIXct(value))
  }
  if (!is.atomic(value) && !is.null(value)) {
    advice <- absent_column_advice(expression, data)
    # The name then found something outside the data, which is beside the point.
    if (is.name(expression) && length(data) > 0 && nzchar(advice)) fab_stop(trimws(advice))
    fab_stop("`", short_text(expression), "` must be a vector, not ", described(value), ".", advice)
  }
  value
}

#' Why a column might be absent, as text that ends a message.
#' @param expression A language object.
#' @param data NULL or a list.
#' @noRd
absent_column_advice <- function(expression, data) {
  if (is.null(data) && is.name(expression)) {
    return(" A data frame of columns goes in `data =`; in a pipe, use `data = _` or `data = .`.")
  }
  columns <- names(data)
  absent <- setdiff(all.vars(expression), columns)
  if (length(absent) == 0 || length(columns) == 0) {
    return("")
  }
  holds_it <- grepl(absent[1], columns, fixed = TRUE, useBytes = TRUE)
  marked <- "^(X\\.U\\.FEFF\\.|X\\.\\.\\.|\\xef\\xbb\\xbf|(\\xc3\\xaf|\\xef)\\.\\.)"
  cause <- if (length(columns) == 1 && holds_it &&
    grepl("[[:alnum:]][.;\t][[:alnum:]]", columns, useBytes = TRUE)) {
    paste(
      " The file seems to be separated by semicolons or tabs: read it with",
      "read.csv2() or read.delim()."
    )
  } else if (holds_it[1] &&
    grepl(marked, columns[1], perl = TRUE, useBytes = TRUE)) {
    paste(
      " The file seems to start with a byte-order mark: read it with",
      "fileEncoding = \"UTF-8-BOM\"."
    )
  }
  paste0(
    " `data` has no column `", absent[1], "`; its columns are ",
    first_few(columns, 8), ".", cause
  )
}

#' Drops the dimensions of a one-column matrix, and the classes that only
#' decorate a vector.
#' @param x Any object.
#' @param name String: what to call it.
#' @noRd
plain_vector <- function(x, name) {
  if (!is.atomic(x) || is.null(x) || is.complex(x) || is.raw(x)) {
    fab_stop("`", name, "` must be a vector, not ", described(x), ".")
  }
  if (sum(dim(x) > 1) > 1) {
    fab_stop(
      "`", name, "` must be one column, but has dimensions ",
      paste(dim(x), collapse = " by "), "."
    )
  }
  if (inherits(x, "haven_labelled")) {
    return(without_value_labels(x))
  }
  if (inherits(x, "integer64") && !requireNamespace("bit64", quietly = TRUE)) {
    fab_stop("`", name, "` is an integer64. Install bit64 to use it.")
  }
  if (!is.null(dim(x))) dim(x) <- NULL
  x
}

#' SPSS files declare some values missing without replacing them.
#' @param x A `haven_labelled` vector.
#' @noRd
without_value_labels <- function(x) {
  values <- as.vector(unclass(x))
  values[values %in% attr(x, "na_values")] <- NA
  range <- attr(x, "na_range")
  if (!is.null(range)) {
    values[which(values >= range[1] & values <= range[2])] <- NA
  }
  values
}

#' @param x Any object; should hold numbers.
#' @param name String: what to call it.
#' @return A double vector without attributes.
#' @noRd
plain_numbers <- function(x, name) {
  if (is.double(x) && is.null(attributes(x))) {
    return(x)
  }
  x <- plain_vector(x, name)
  if (is.character(x) || is.factor(x)) {
    refuse_text(x, name)
  }
  if (inherits(x, c("Date", "POSIXt"))) {
    fab_stop("`", name, "` holds dates. Convert them with as.numeric().")
  }
  if (!inherits(x, "integer64")) {
    return(as.double(unclass(x)))
  }
  values <- as.vector(suppressWarnings(as.double(x)))
  if (any(abs(values) > 2^53, na.rm = TRUE)) {
    fab_stop(
      "`", name, "` has integers above 2^53, which would lose digits. ",
      "Subtract an offset first."
    )
  }
  values
}

#' @param x A character vector or factor that should have been numbers.
#' @param name String: what to call it.
#' @noRd
refuse_text <- function(x, name) {
  values <- utf8_text(if (is.factor(x)) levels(x) else unique(x))
  values <- values[!is.na(values) & nzchar(values)]
  odd <- values[!looks_numeric(values)]
  cause <- if (length(odd) == 0) {
    "Convert it with as.numeric(as.character())."
  } else if (length(x) == 1) {
    "Write a number, or a column's name, without quotes."
  } else if (grepl("[0-9],[0-9]", odd[1])) {
    paste(
      "That looks like a decimal comma or a thousands separator: read the",
      "file with read.csv2() or dec = \",\", or remove the separators."
    )
  } else if (grepl("^ *[<>]", odd[1])) {
    paste(
      "That looks like a detection limit: replace such censored values with",
      "numbers, and convert with as.numeric()."
    )
  } else {
    paste(
      "If that marks a missing value, name it in `na.strings` when reading",
      "the file. Otherwise check that this is the right column."
    )
  }
  fab_stop(
    "`", name, "` must be numeric, but is ",
    if (is.factor(x)) "a factor" else "text", " with values such as ",
    first_few(utils::head(if (length(odd) > 0) odd else values, 3)), ". ", cause
  )
}

#' Refuses infinite and enormous values; missing ones pass.
#' @param x Double vector.
#' @param name String: what to call it.
#' @param rows Integer vector: each value's row in the user's data.
#' @noRd
check_finite_rows <- function(x, name, rows = seq_along(x)) {
  if (max(x, 0, na.rm = TRUE) <= largest_value &&
    min(x, 0, na.rm = TRUE) >= -largest_value) {
    return(x)
  }
  if (any(is.infinite(x))) {
    fab_stop(
      "`", name, "` must be finite, but is infinite in row ",
      first_few(rows[is.infinite(x)]), ". A likely cause is log(0): remove ",
      "those rows or choose another transformation."
    )
  }
  fab_stop(
    "`", name, "` must be at most 1e150 in size, but is larger in row ",
    first_few(rows[which(abs(x) > largest_value)]), ". Change its unit."
  )
}
