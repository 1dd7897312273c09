# From a `covariates` formula to a prior design: a list of `design`, a matrix
# with orthonormal columns and a row for each group, and `has_intercept`. A kept prior needs
# to apply it to other groups, so it also has `covariates`: each variable's `values` by group, and
# the `formula` that computes the same variables from other data.

# The terms of a one-sided formula, which must not use `own`, the columns of the groups' results.
covariate_terms <- function(covariates, data, own, name = "covariates") {
  if (!inherits(covariates, "formula") || length(covariates) != 2) {
    fab_stop(
      "`", name, "` must be a one-sided formula such as ~ x, not ", described(covariates), "."
    )
  }
  terms <- read_terms(covariates, data, name)
  shared <- intersect(unlist(lapply(term_variables(terms), column_names)), own)
  if (length(shared) > 0) {
    fab_stop(
      "`", name, "` must not use `", shared[1], "`: ",
      if (name == "covariates") "a prior" else "a model",
      " that depends on a group's own result loses exact coverage."
    )
  }
  terms
}

# The columns that an expression reads; `d$x` is one column, not two.
column_names <- function(expression) {
  if (!is.call(expression) || is_call_to(expression, c("$", "[[", "["))) {
    return(if (is.language(expression)) deparse1(expression))
  }
  unlist(lapply(as.list(expression)[-1], column_names))
}

# The first column of an expression, since in `deaths / population` the others may be legitimate
# covariates. Columns of the expressions in `fair`, such as sample sizes, are skipped.
first_column <- function(expression, fair = list()) {
  setdiff(column_names(expression), unlist(lapply(fair, column_names)))[1]
}

# The design of the prior mean. `row_group` gives each row's place among the groups' `labels`, or NA
# if the row is not used.
prior_design <- function(terms, data, labels, row_group) {
  values <- calls <- list()
  first <- .Call(C_first_rows, row_group, length(labels))
  read <- function(column, variable) {
    own <- group_values(column, deparse1(variable), labels, row_group)
    values <<- c(values, list(if (is_categorical(column)) unname(column[first]) else own))
    if (is.call(variable)) variable <- stats::makepredictcall(column, variable)
    calls <<- c(calls, list(variable))
    own
  }
  prior <- orthonormal_design(term_matrix(terms, data, length(labels), "covariates", read))
  names(values) <- vapply(calls, deparse1, "")
  c(prior, list(covariates = list(values = values, formula = with_variables(terms, calls))))
}

# The right side of a formula, with `calls` in place of its term_variables().
with_variables <- function(terms, calls) {
  factors <- attr(terms, "factors")
  held <- if (length(factors) > 0) factors[rowSums(factors) > 0, , drop = FALSE] > 0
  products <- lapply(seq_along(colnames(held)), function(term) {
    Reduce(function(a, b) call(":", a, b), calls[held[, term]])
  })
  Reduce(function(a, b) call("+", a, b), products, as.double(attr(terms, "intercept")))
}

# The model matrix of some terms, with `count` rows. `read(value, expression)` turns each variable
# into numbers or a factor of that length.
term_matrix <- function(terms, data, count, name, read) {
  variables <- as.list(attr(terms, "variables"))[-1]
  columns <- lapply(variables, function(variable) {
    if (!list(variable) %in% term_variables(terms)) {
      return(numeric(count))
    }
    read(find_column(variable, data, environment(terms)), variable)
  })
  for (j in which(vapply(columns, is.numeric, TRUE) & lengths(columns) == count)) {
    if (may_be_centred(terms, j)) {
      columns[[j]] <- columns[[j]] - stats::median(columns[[j]][is.finite(columns[[j]])])
    }
  }
  names(columns) <- vapply(variables, deparse1, "")
  frame <- structure(columns, row.names = seq_len(count), class = "data.frame", terms = terms)
  check_design_size(frame, name)
  columns <- explain_failure(stats::model.matrix(terms, frame), paste0("Cannot use `", name, "`"))
  dimnames(columns) <- list(NULL, colnames(columns))
  columns
}

# Whether centring the variable at this position leaves the model unchanged, as it does if each of
# its interactions is also in the model without it. Centring keeps a large offset from drowning
# those products in rounding error.
may_be_centred <- function(terms, variable) {
  holds <- attr(terms, "factors") > 0
  if (length(holds) == 0 || attr(terms, "intercept") == 0) {
    return(FALSE)
  }
  rest <- holds[, holds[variable, ], drop = FALSE]
  rest[variable, ] <- FALSE
  as_text <- function(x) apply(x, 2, paste, collapse = "")
  any(rest) && all(as_text(rest) %in% as_text(cbind(FALSE, holds)))
}

# Values are matched by position, so this refuses names, `given`, that are the `labels` in another
# order. Names that are numbers pass, since they are more likely to be row names.
check_named_order <- function(given, labels, what) {
  if (length(given) == length(labels) && any(given != labels, na.rm = TRUE) &&
    all(labels %in% c(given, NA)) && !all(looks_numeric(given))) {
    fab_stop(what, " is named in another order than ", first_few(labels, 3), ". Reorder it.")
  }
}

most_design_columns <- 1000

# Each variable's number of columns, with one for every level of a factor.
variable_widths <- function(variables) {
  vapply(variables, function(x) max(nlevels(x), NCOL(x)), 0)
}

# The most columns that some terms can give. `holds` says which variables each term has.
count_term_columns <- function(variables, holds) {
  if (length(holds) > 0) round(sum(exp(log(variable_widths(variables)) %*% holds))) else 0
}

# Refuses a model frame whose model matrix would be too wide.
check_design_size <- function(frame, name) {
  columns <- count_term_columns(frame, attr(attr(frame, "terms"), "factors") > 0)
  if (columns > most_design_columns) {
    widths <- variable_widths(frame)
    fab_stop(
      "`", name, "` may give at most 1,000 columns, not ", with_commas(columns), ". Check that `",
      names(frame)[which.max(widths)], "` is not an identifier, or numbers read as text."
    )
  }
}

# Reduces a covariate to one value, or one row of a matrix, for each group.
group_values <- function(values, name, labels, row_group) {
  if (NROW(values) != length(row_group)) {
    fab_stop(
      "The covariate `", name, "` must have ", counted(length(row_group), "value"),
      ", one for each row or chosen coefficient, not ", with_commas(NROW(values)), "."
    )
  }
  if (!is.null(names(values))) {
    check_named_order(names(values), labels[row_group], paste0("The covariate `", name, "`"))
  }
  if (NCOL(values) > 1) {
    columns <- lapply(seq_len(ncol(values)), function(column) {
      group_values(plain_numbers(values[, column], name), name, labels, row_group)
    })
    return(do.call(cbind, columns))
  }
  is_category <- is_categorical(values)
  values <- predictor_numbers(values, name)
  by_group <- .Call(C_group_values, as.double(values), row_group, length(labels))
  own <- by_group[1, ]
  spread <- by_group[2, ]
  refuse <- function(bad, problem, remedy) {
    if (any(bad)) {
      fab_stop("The covariate `", name, "` ", problem, " ", first_few(labels[bad]), ". ", remedy)
    }
  }
  refuse(
    spread < 0 | spread == Inf | abs(own) > largest_value, "is missing or infinite for",
    "Fill it in, or leave those out."
  )
  # Functions such as poly() give equal inputs values that differ by rounding.
  slack <- if (is_category) 0 else 1e-9 * diff(range(own))
  refuse(
    spread > slack + 1e-15 * abs(own), "varies within the group",
    "Use a summary of it, such as its group mean."
  )
  if (!is_category) {
    return(own)
  }
  if (all(own == own[1])) rep(1, length(own)) else factor(own)
}

# A predictor's numbers, or the codes of its categories.
predictor_numbers <- function(x, name) {
  x <- plain_vector(x, name)
  if (is_categorical(x)) {
    grouping <- group_by_column(x, name)
    if (is.character(x)) warn_numbers_as_text(utf8_text(grouping$labels), name)
    as.integer(grouping$codes)
  } else if (inherits(x, c("Date", "POSIXt"))) {
    as.double(x)
  } else {
    plain_numbers(x, name)
  }
}

# Warns if most distinct `values` of a text column are numbers. One stray cell or a decimal comma is
# enough to make a column of measurements text.
warn_numbers_as_text <- function(values, name) {
  odd <- values[!looks_numeric(values)]
  if (length(values) > 10 && length(odd) > 0 && mean(looks_numeric(sub(",", ".", values))) > 0.8) {
    fab_warn(
      "`", name, "` is text, because of ", first_few(odd, 3), ", so each of its ",
      with_commas(length(values)), " values is a category. If they are measurements, correct ",
      "those and use as.numeric(). If not, write factor(", name, ")."
    )
  }
}

# An orthonormal basis for the columns of a model matrix. Collinear columns are dropped.
orthonormal_design <- function(columns) {
  constant <- attr(columns, "assign") == 0
  if (!all(is.finite(columns))) {
    fab_stop("A product of `covariates` is too large. Change their units.")
  }
  for (j in which(!constant)) {
    column <- columns[, j]
    if (any(constant)) column <- column - stats::median(column)
    columns[, j] <- column / max(abs(column), .Machine$double.xmin)
  }
  decomposition <- qr(columns)
  rank <- decomposition$rank
  # Unlike qr.Q(), this keeps equal rows equal to the last bit, so that the engine can merge them.
  basis <- matrix(0, ncol(columns), rank)
  if (rank > 0) {
    basis[decomposition$pivot[seq_len(rank)], ] <- backsolve(decomposition$qr, diag(rank), rank)
  }
  list(design = unname(columns %*% basis), has_intercept = any(constant))
}

# The covariates as summary() shows them.
covariates_text <- function(covariates) {
  if (is.null(covariates)) NA_character_ else short_text(covariates[[2]])
}
