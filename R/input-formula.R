# From a formula and a data frame to a response and a grouping.

check_formula <- function(formula) {
  explain_failure(check_given(formula, "formula"), "Cannot evaluate `formula`")
  if (!inherits(formula, "formula")) {
    fab_stop("`formula` must be a formula such as y ~ group, not ", described(formula), ".")
  }
}

# The terms of a formula. Refuses a `|`, and an offset unless `offsets` allows it.
read_terms <- function(formula, data, name, offsets = FALSE) {
  terms <- explain_failure(stats::terms(formula, data = data), paste0("Cannot read `", name, "`"))
  if (!offsets && !is.null(attr(terms, "offset")) || "|" %in% all.names(formula)) {
    fab_stop(
      "`", name, "` cannot hold an offset or a `|`. Write y ~ group, and give ",
      "group-level variables as `covariates = ~ x`. An offset needs a `family`."
    )
  }
  if (is.null(environment(terms))) environment(terms) <- globalenv()
  terms
}

# The variables of the right-hand side, without those that `-` removed.
term_variables <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  as.list(attr(terms, "variables"))[-1][rowSums(factors) > 0]
}

# The terms of `response ~ groups`, with the expressions of the groups in the attribute `groups`.
# `call` is the user's, for the advice on a formula that has no groups.
grouped_terms <- function(formula, data, offsets, call = quote(fab(formula, data))) {
  terms <- read_terms(formula, data, "formula", offsets)
  groups <- term_variables(terms)
  if (length(formula) != 3 || length(groups) == 0) {
    fab_stop(
      "`formula` must name a response and a group, as in y ~ group, but is ",
      deparse1(formula), ".", if (length(formula) == 3) overall_advice(formula, call)
    )
  }
  names(groups) <- vapply(groups, deparse1, "")
  if (deparse1(formula[[2]]) %in% names(groups)) {
    fab_stop("The response `", deparse1(formula[[2]]), "` cannot also be a group.")
  }
  attr(terms, "groups") <- groups
  terms
}

# The call that gives one value for all the rows, by putting them in one group. Columns that are
# bound together, and are no counts, are meant as the groups.
overall_advice <- function(formula, call) {
  if (is_call_to(formula[[2]], "cbind") && is.null(call$family)) {
    columns <- replace(formula[[2]], 1, list(quote(data.frame)))
    if (!is.null(call$data)) columns <- call("with", call$data, columns)
    stacked <- deparse1(call("stack", columns))
    return(paste0(" If each column is a group, use fab(values ~ ind, ", stacked, ")."))
  }
  everyone <- bquote(rep("all", NROW(.(formula[[2]]))))
  formula[[3]] <- if (identical(formula[[3]], 1)) everyone else call("+", everyone, formula[[3]])
  # A pipe puts the data first.
  at <- Position(function(x) is.call(x) && identical(x[[1]], quote(`~`)) && length(x) == 3, call)
  call[[if (is.na(at)) 2 else at]] <- formula
  names(call)[2] <- ""
  paste0(
    " For the value of all the rows, pass any fit to fab_overall(). With no groups, that is ",
    "fab_overall(", deparse1(call), ")."
  )
}

check_equal_lengths <- function(columns) {
  sizes <- lengths(columns)
  if (any(sizes != sizes[1])) {
    fab_stop(
      "The variables must have equal lengths, but ",
      toString(paste0("`", names(sizes), "` has ", sizes)), "."
    )
  }
  columns
}

# The row numbers that `subset` chooses. An NA stays, and is counted among the rows dropped.
subset_rows <- function(chosen, count) {
  if (is.object(chosen) && is.numeric(chosen)) chosen <- plain_numbers(chosen, "subset")
  if (is.logical(chosen) && length(chosen) %in% c(1, count) ||
    is.numeric(chosen) && all(abs(chosen) <= count, na.rm = TRUE)) {
    return(explain_failure(seq_len(count)[chosen], "Cannot use `subset`"))
  }
  fab_stop(
    "`subset` must be TRUE or FALSE for each of the ", counted(count, "row"),
    ", or row numbers up to ", with_commas(count), ", not ", described(chosen), "."
  )
}

# Applies `na.action`, and returns a data frame whose row names are the rows that it kept. Returns
# NULL if the action would only drop incomplete rows, which the engine does anyway.
apply_na_action <- function(columns, action) {
  if (is.null(action)) {
    return(NULL)
  }
  action <- explain_failure(match.fun(action), "Cannot use `na.action`")
  dropping <- list(stats::na.omit, stats::na.exclude, stats::na.pass)
  if (any(vapply(dropping, identical, TRUE, action))) {
    return(NULL)
  }
  frame <- explain_failure(action(list2DF(columns)), "`na.action` stopped")
  if (!is.data.frame(frame) || !identical(names(frame), names(columns)) ||
    !is.integer(attr(frame, "row.names"))) {
    fab_stop("`na.action` must return its data frame, less any rows it drops.")
  }
  frame
}

# A column with NA in the rows that `subset` leaves out, so that no message cites them.
chosen_values <- function(x, request) {
  if (is.null(request$subset) || !is.atomic(x) || !is.null(dim(x)) || length(x) < 2) {
    return(x)
  }
  replace(x, !seq_along(x) %in% subset_rows(request$subset, length(x)), NA)
}
