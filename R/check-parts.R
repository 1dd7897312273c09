# What every check is made of.
#
# A check makes a *remark*, which the fit stores: a list of the check's `code` and of the fields
# that its words need. print() shows every remark. Two more fields are understood everywhere.
#   warn           TRUE makes it a warning too. That is for whatever is likely to take some 95%
#                  interval's error rate past `warned_error`, since a fit may never be printed.
#   noted, note    the places of the groups that it singles out, and the note for their rows

# `assumption` is what the check tests, as assumptions_of() names it. `find` is a function of the
# input, the groups and the request, which gives NULL or the fields of a remark. `words` is a
# function of the remark and its fit. It is passed over after any remark among `unless`.
new_check <- function(assumption = NULL, find = NULL, words, unless = NULL) {
  list(assumption = assumption, find = find, words = words, unless = unless)
}

# Advice to make a `change` in some columns of `requests`, or `otherwise` if that has no method.
advice_to <- function(fit, change, words, otherwise) {
  offered <- variances_after(fit, change)
  if (length(offered) == 0) {
    return(otherwise)
  }
  chosen <- if ("variance" %in% names(fit$call)) intersect(fit$variance, requests$variance)
  paste0(words, if (!all(chosen %in% offered)) " Then leave out `variance`.")
}

# Whether a 95% interval misses too often, if the true variance is this many times the one it uses.
is_too_narrow <- function(variance_ratio) {
  2 * stats::pnorm(stats::qnorm(0.025) / sqrt(variance_ratio)) > warned_error
}

has_two_arms <- function(groups) {
  !is.null(groups$columns$n_first)
}

# Some rows' cells, within which the model gives all rows one mean but for any slopes. A cell is a
# group, or one of its two arms or its strata. It is the group's `place`, plus a multiple of the
# number of groups. Unequal risks cannot be taken out of a proportion, so they split its cells.
cells_of <- function(input, groups, rows, place = places_of(input, rows)) {
  cell <- if (!is.null(input$strata)) {
    input$strata$cell[rows]
  } else if (has_two_arms(groups)) {
    x <- input$arms$x[rows]
    place + length(groups$label) * (x > min(x, Inf, na.rm = TRUE))
  } else {
    place
  }
  risks <- if (isTRUE(input$counts$bounded)) c(input$adjust_for, list(input$risk))
  for (x in Filter(length, risks)) cell <- table_cells(value_codes(x[rows]), cell)$codes
  cell
}

# The rows whose groups have these codes.
rows_with_codes <- function(input, codes) {
  is_chosen <- replace(logical(length(input$grouping$labels)), codes, TRUE)
  .Call(C_rows_of_groups, input$grouping$codes, is_chosen)
}

# Some rows' response, less what any slopes explain. Counts come here only if they have no size.
checked_response <- function(input, groups, rows) {
  if (!is.null(input$counts)) {
    relative_rate <- if (is.null(groups$relative_rate)) 1 else groups$relative_rate(rows)
    without_nan(input$counts$events[rows] / relative_rate)
  } else if (!is.null(groups$adjusted_response)) {
    groups$adjusted_response(rows)
  } else {
    input$response[rows]
  }
}

used_variables <- function(request) {
  unlist(lapply(request[c("formula", "effect", "adjust_for", "cluster")], all.vars))
}

most_searched_columns <- 30

# The columns of the data that are not among those `used`, and that could be labels.
unused_columns <- function(input, used) {
  unused <- setdiff(names(input$data), used)
  unused <- unused[seq_along(unused) <= most_searched_columns]
  columns <- lapply(stats::setNames(nm = unused), function(name) input$data[[name]])
  starts_whole <- function(x) {
    first <- .subset(x, seq_len(min(input$total, 20)))
    isTRUE(all(first == round(first)))
  }
  Filter(x = columns, function(x) {
    is_column <- is.atomic(x) && length(x) == input$total && is.null(dim(x))
    is_column && (!is.double(x) || starts_whole(x))
  })
}

# Whether numbers rise throughout, or fall throughout.
is_sorted <- function(x) {
  !is.unsorted(x) || !is.unsorted(-x)
}

# Whether each row is taken to be one observation, or one count, with no weight.
is_plain_table <- function(input) {
  is.null(input$grouping$frequency) && is.null(input$survey)
}
