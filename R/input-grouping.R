# From grouping columns to a grouping: a list of
#   codes   each row's group, from 1, or NA
#   labels  each group's text
#   order   the groups in the order of display
#   parts   for each text column, its labels and each group's place in them
#   ranked  whether `order` is also the order of label_rank()

#' @param x Any object; should be a vector of labels.
#' @param name String: what to call it.
#' @noRd
group_by_column <- function(x, name) {
  x <- plain_vector(x, name)
  if (is.factor(x)) {
    labels <- levels(x)
    labels[is.na(labels)] <- "<NA>"
    return(merge_encodings(x, labels, seq_along(labels)))
  }
  index <- .Call(
    C_index_groups, if (is.logical(x)) as.integer(x) else x,
    inherits(x, "integer64")
  )
  values <- x[index$first_row]
  if (is.character(x)) {
    values <- as.character(values)
    return(merge_encodings(index$codes, values, display_order(values)))
  }
  list(
    codes = index$codes, labels = label_text(values),
    order = display_order(values), parts = list(),
    ranked = !is.object(x) && is.numeric(x) && all(is.finite(values))
  )
}

#' One label in two encodings is one group. The spare label is left unused.
#' @param codes Integer vector or factor.
#' @param labels Character vector.
#' @param order Integer vector.
#' @noRd
merge_encodings <- function(codes, labels, order) {
  text <- utf8_text(labels)
  if (anyDuplicated(text)) {
    codes <- match(text, text)[codes]
  }
  list(
    codes = codes, labels = labels, order = order,
    parts = list(list(labels = labels, of_group = seq_along(labels))),
    ranked = FALSE
  )
}

#' A group for each observed combination.
#' @param a,b Groupings of the same rows.
#' @noRd
cross_groupings <- function(a, b) {
  pairs <- as.integer(a$codes) * (length(b$labels) + 1) + as.integer(b$codes)
  index <- .Call(C_index_groups, pairs, FALSE)
  in_a <- as.integer(a$codes[index$first_row])
  in_b <- as.integer(b$codes[index$first_row])
  shown <- order(order(a$order)[in_a], order(b$order)[in_b])
  labels <- paste(utf8_text(a$labels)[in_a], utf8_text(b$labels)[in_b], sep = ":")
  labels[shown] <- make.unique(labels[shown])
  narrowed <- function(part, places) {
    list(labels = part$labels, of_group = part$of_group[places])
  }
  list(
    codes = index$codes, labels = labels, order = shown,
    parts = c(lapply(a$parts, narrowed, in_a), lapply(b$parts, narrowed, in_b)),
    ranked = FALSE
  )
}

#' @param grouping A grouping.
#' @param kept Integer vector: the groups that have data.
#' @noRd
check_group_labels <- function(grouping, kept) {
  suspect <- character()
  for (part in grouping$parts) {
    used <- part$labels[unique(part$of_group[kept])]
    suspect <- c(suspect, suspect_labels(used))
  }
  warn_suspect_labels(suspect)
}
