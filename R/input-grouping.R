# From grouping columns to a grouping: a list of
#   codes      each row's group, from 1, or NA
#   labels     each group's text
#   order      the groups in the order of display
#   shown      NULL, or each group's text for display, from value labels
#   parts      for each column of text or fractions, its `labels`, each group's place in them
#              (`of_group`) and, for fractions, their `values`
#   values     NULL, or each group's value in the one column that it comes from
#   frequency  NULL, or how many observations each row stands for
#   ranked     whether `order` is also the order of label_rank()

# The grouping that one column makes.
group_by_column <- function(x, name) {
  x <- plain_vector(x, name)
  if (inherits(x, "haven_labelled")) {
    return(group_by_value_labels(x, name))
  }
  if (is.factor(x)) {
    labels <- levels(x)
    labels[is.na(labels)] <- "<NA>"
    return(group_by_text(x, labels, seq_along(labels)))
  }
  dense <- dense_codes(x)
  if (!is.null(dense)) {
    labels <- as.character(dense$values)
    return(c(dense, list(labels = labels, order = seq_along(labels), ranked = TRUE)))
  }
  key <- grouping_key(x)
  index <- .Call(C_index_groups, key, inherits(key, "integer64"))
  values <- x[index$first_row]
  if (is.character(key)) {
    labels <- as.character(values)
    grouping <- group_by_text(index$codes, labels, display_order(labels), TRUE)
    return(c(grouping, list(values = values)))
  }
  labels <- label_text(values)
  numbers <- key[index$first_row]
  fractions <- is.double(key) && !inherits(key, "integer64") &&
    any(unclass(numbers) != round(unclass(numbers)))
  list(
    codes = index$codes, labels = labels, order = display_order(numbers), values = values,
    parts = if (fractions) {
      list(list(labels = labels, of_group = seq_along(labels), values = as.vector(numbers)))
    },
    ranked = !is.object(x) && is.numeric(x) && all(is.finite(values))
  )
}

# Integers from a short range serve as their own codes, and need no hashing. Returns the `codes` and
# their `values`, some of which may not occur, or NULL for any other vector.
dense_codes <- function(x) {
  if (!is.integer(x) || !is.null(attributes(x))) {
    return(NULL)
  }
  range <- .Call(C_range, x)
  if (range[1] <= range[2] && range[2] - range[1] < length(x) / 4) {
    values <- seq.int(as.integer(range[1]), as.integer(range[2]))
    list(codes = if (range[1] == 1) x else x - values[1] + 1L, values = values)
  }
}

# A vector whose stored values are equal exactly where the labels of `x` are.
grouping_key <- function(x) {
  if (is.logical(x)) {
    as.integer(x)
  } else if (inherits(x, c("Period", "Duration"))) {
    as.double(x)
  } else if (isS4(x) || inherits(x, "booltype")) {
    replace(as.character(x), is.na(x), NA)
  } else {
    x
  }
}

# Groups a `haven_labelled` vector by its codes, and shows their value labels.
group_by_value_labels <- function(x, name) {
  codes <- as.vector(unclass(x))
  grouping <- group_by_column(codes, name)
  grouping$values <- NULL
  key <- attr(x, "labels")
  named <- names(key)[match(codes[match(seq_along(grouping$labels), grouping$codes)], key)]
  if (!all(is.na(named))) {
    shown <- ifelse(is.na(named), grouping$labels, named)
    shared <- shown %in% shown[duplicated(shown)]
    shown[shared] <- paste0(shown[shared], " [", grouping$labels[shared], "]")
    grouping$shown <- shown
  }
  grouping
}

# The grouping of text labels, in which one label in two encodings is one group and the spare label
# is left unused. `distinct` says that the labels are known to differ in their bytes.
group_by_text <- function(codes, labels, order, distinct = FALSE) {
  if (!distinct || !.Call(C_is_ascii, labels)) {
    text <- utf8_text(labels)
    if (anyDuplicated(text)) codes <- match(text, text)[codes]
  }
  list(
    codes = codes, labels = labels, order = order,
    parts = list(list(labels = labels, of_group = seq_along(labels))), ranked = FALSE
  )
}

# Crosses two groupings of the same rows, with a group for each combination that occurs.
cross_groupings <- function(a, b) {
  pairs <- as.integer(a$codes) * (length(b$labels) + 1) + as.integer(b$codes)
  index <- .Call(C_index_groups, pairs, FALSE)
  in_a <- as.integer(a$codes[index$first_row])
  in_b <- as.integer(b$codes[index$first_row])
  shown <- order(order(a$order)[in_a], order(b$order)[in_b])
  joined <- function(left, right) paste(utf8_text(left)[in_a], utf8_text(right)[in_b], sep = ":")
  display <- function(grouping) grouping$shown %||% grouping$labels
  labels <- joined(a$labels, b$labels)
  labels[shown] <- make.unique(labels[shown])
  narrowed <- function(part, places) {
    part$of_group <- part$of_group[places]
    part
  }
  list(
    codes = index$codes, labels = labels, order = shown,
    shown = if (!is.null(a$shown) || !is.null(b$shown)) joined(display(a), display(b)),
    parts = c(lapply(a$parts, narrowed, in_a), lapply(b$parts, narrowed, in_b)), ranked = FALSE
  )
}

# Warns of labels that look like mistakes, among the groups `kept`. `name` is the variable that they
# belong to, or NULL for the groups of the fit.
check_group_labels <- function(grouping, kept, name = NULL) {
  suspects <- lapply(grouping$parts, function(part) {
    used <- part$of_group[kept]
    if (!identical(part$of_group, seq_along(part$labels))) used <- unique(used)
    if (is.null(part$values)) {
      return(suspect_labels(part$labels[used]))
    }
    list(alike = part$labels[used][nearly_equal(part$values[used])])
  })
  if (!is.null(grouping$shown)) {
    suspects <- c(suspects, list(suspect_labels(grouping$shown[kept])["total"]))
  }
  warn_suspect_labels(suspects, name)
}

# The grouping that arms, strata, adjusters or clusters make, from a vector or a named list of them.
# Warns of labels that look like mistakes in the rows that `subset` chooses.
read_categories <- function(columns, name, request) {
  if (!is.list(columns)) columns <- stats::setNames(list(columns), name)
  grouping <- group_by_columns(columns)
  if (length(grouping$parts) > 0) {
    counts <- tabulate(chosen_values(grouping$codes, request), length(grouping$labels))
    check_group_labels(grouping, which(counts > 0), name)
  }
  grouping
}

# The labels that a column's values would have as groups.
key_text <- function(x) {
  grouping <- group_by_column(x, "data")
  utf8_text(grouping$labels)[as.integer(grouping$codes)]
}

is_categorical <- function(x) {
  is.factor(x) || is.character(x) || is.logical(x)
}

# The grouping that a named list of columns makes, with a group for each combination that occurs.
group_by_columns <- function(columns) {
  Reduce(cross_groupings, Map(group_by_column, columns, names(columns)))
}
