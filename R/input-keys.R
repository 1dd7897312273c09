# The grouping variables of a fit, by which its rows join other tables. A fit's `keys` is a named
# list with a value for each row, and its `key_terms` are the expressions that gave them.

# Each group's values of the grouping variables: the result of named_keys(), with the number of rows
# that they were computed from, `key_rows`, and each key's checksum, `key_digests`.
group_keys <- function(input, groups, request) {
  grouping <- input$grouping
  delayedAssign("first", .Call(C_first_rows, grouping$codes, length(grouping$labels))[groups$code])
  terms <- unique(unlist(lapply(unname(attr(request$terms, "groups")), unwrapped_keys)))
  keys <- lapply(terms, function(term) {
    known <- input$columns[[deparse1(term)]]
    if (!is.null(known)) {
      distinct <- grouping[["values"]]
      return(unname(if (is.null(distinct)) known[first] else by_code(distinct, groups$code)))
    }
    values <- find_column(term, request$data, environment(request$terms))
    unname(plain_vector(values, deparse1(term))[input$row[first]])
  })
  digests <- lapply(terms, key_digest, request$data, environment(request$terms))
  c(named_keys(keys, terms), list(key_rows = input$total, key_digests = digests))
}

# Whether an expression's value for a row is known to depend on that row alone.
is_by_row <- function(term) {
  if (!is.call(term)) {
    return(TRUE)
  }
  known <- c(
    setdiff(plain_functions, c("scale", "poly", "mean", "[", "[[")), ":", "%%", "%/%", "%in%",
    "seq", "paste", "paste0", "substr", "toupper", "tolower", "trimws", "format", "as.Date",
    "as.character", "weekdays", "months", "quarters"
  )
  fixed_cut <- is_call_to(term, "cut") && length(term) > 2 && is.call(term[[3]])
  (is_call_to(term, known) || fixed_cut) && all(vapply(as.list(term)[-1], is_by_row, TRUE))
}

# The keys of fab_estimates(), from its argument `group`. `written` is that argument, unevaluated.
estimate_keys <- function(group, written, data, groups) {
  if (is.null(group)) {
    return(NULL)
  }
  terms <- if (is.language(written)) unwrapped_keys(written) else list(quote(group))
  names <- vapply(terms, deparse1, "")
  if (all(names %in% names(data))) {
    group <- as.list(data)[names]
  } else {
    group <- list(group)
    terms <- terms[1]
    if (!identical(column_names(terms[[1]]), names)) terms <- list(quote(group))
  }
  named_keys(lapply(group, function(x) unname(plain_vector(x, "group")[groups$row])), terms)
}

# A list of the `keys`, named as columns of the data would be, and the `key_terms` that gave them.
named_keys <- function(keys, terms) {
  terms <- lapply(terms, function(term) {
    from_table <- is_call_to(term, "$") || is_call_to(term, "[[") && is.character(term[[3]])
    if (from_table) as.name(term[[3]]) else term
  })
  names <- vapply(terms, function(x) if (is.name(x)) as.character(x) else short_text(x), "")
  list(keys = stats::setNames(keys, make.unique(names)), key_terms = terms)
}

# The variables inside a call such as factor(g), which only changes their type.
unwrapped_keys <- function(term) {
  plain <- c("(", "I", "factor", "as.factor", "ordered", "as.ordered", "as.character")
  inside <- as.list(term)[-1]
  is_wrapper <- is_call_to(term, plain) && length(inside) == 1 ||
    is_call_to(term, "interaction") && all(vapply(inside, is.name, TRUE))
  if (is_wrapper && is.null(names(term))) unlist(lapply(inside, unwrapped_keys)) else list(term)
}

# A checksum of the data, for terms such as cut(x, 3) whose value depends on all the rows. It does
# not depend on the order of the rows. NULL for a term that is computed row by row.
key_digest <- function(term, data, env) {
  if (is_by_row(term)) {
    return(NULL)
  }
  ranks <- function(x) {
    text <- key_text(x)
    match(text, sort(unique(text), method = "radix"))
  }
  weight <- sqrt(ranks(find_column(term, data, env)))
  sums <- lapply(as.list(data)[intersect(all.vars(term), names(data))], function(x) {
    x <- if (is_categorical(x)) ranks(x) else if (is.atomic(x)) as.double(unclass(x))
    x <- replace(x, !is.finite(x), NA)
    gaps <- x - min(x, Inf, na.rm = TRUE)
    c(min(x, Inf, na.rm = TRUE), sum(weight * gaps, na.rm = TRUE), sum(sqrt(gaps), na.rm = TRUE))
  })
  c(length(weight), sum(weight, na.rm = TRUE), unlist(sums, use.names = FALSE))
}

# For coefficients that are the levels of one factor, as in lm(y ~ 0 + school), the result of
# named_keys() with each level's number of rows, `n`. NULL for any other coefficients.
level_keys <- function(model, labels) {
  frame <- model[["model"]]
  terms <- model$terms
  first <- intersect(attr(terms, "term.labels"), names(model$xlevels))[1]
  if (attr(terms, "intercept") == 1 || is.na(first) || is.null(frame[[first]])) {
    return(NULL)
  }
  level <- match(labels, paste0(first, model$xlevels[[first]]))
  if (anyNA(level)) {
    return(NULL)
  }
  codes <- match(as.character(frame[[first]]), model$xlevels[[first]])
  term <- unwrapped_keys(as.list(attr(terms, "variables"))[-1][[match(first, names(frame))]])
  if (length(term) > 1) term <- list(str2lang(first))
  c(named_keys(list(frame[[first]][match(level, codes)]), term), list(n = tabulate(codes)[level]))
}
