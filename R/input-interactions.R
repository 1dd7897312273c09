# The interactions of `adjust_for`, which are formed once it is known which rows are used.
#
# A term such as arm:age or site:age lets the slope of an adjuster differ between the arms or the
# groups. The estimate then depends on the age at which it is taken, which is the rows' average.
# Such a *crossed* term has a part a that the group and the arm fix, and a part z that they do not.
# Its columns are a (z - mean(z)), which are 0 at the average. The multiples of a that this leaves
# out are among each group's own terms, so the fitted values are those of lm().

# In the result of read_columns(), replaces the adjusters by the columns of their terms, if some are
# interactions. If some are crossed, it adds the `average` of each slope's column, and whether
# `slopes_by` is "arm" or "group".
with_interactions <- function(input, request) {
  terms <- if (!is.null(input$adjust_for)) adjuster_terms(request)
  if (!any(attr(terms, "order") > 1)) {
    return(input)
  }
  variables <- adjuster_variables(input$adjust_for)
  holds <- attr(terms, "factors") > 0
  holds <- holds[rowSums(holds) > 0, , drop = FALSE]
  rownames(holds) <- names(variables)
  rows <- averaged_rows(input, request)
  is_fixed <- vapply(variables, is_fixed_within, TRUE, rows)
  is_crossed <- colSums(holds & is_fixed) > 0 & colSums(holds & !is_fixed) > 0
  in_crossing <- is_fixed & rowSums(holds[, is_crossed, drop = FALSE]) > 0
  # The groups' own terms already have the `arm` of arm * age.
  is_plain <- !is_crossed & colSums(holds & !in_crossing) > 0
  variables <- centred_variables(variables, cbind(holds, holds & in_crossing))
  is_factor <- vapply(variables, is.factor, TRUE)
  is_cells <- is_plain & colSums(holds & !is_factor) == 0
  check_interaction_size(variables, holds[, is_crossed | is_plain & !is_cells, drop = FALSE])
  plain <- term_columns(variables, holds[, is_plain & !is_cells, drop = FALSE])
  crossed <- lapply(which(is_crossed), function(term) {
    crossed_columns(variables[holds[, term] & is_fixed], variables[holds[, term] & !is_fixed], rows)
  })
  sources <- c(names(plain), rep(colnames(holds)[is_crossed], lengths(crossed)))
  columns <- c(plain, unlist(crossed, recursive = FALSE))
  columns <- Map(check_finite_rows, columns, sources, MoreArgs = list(input$row))
  cells <- cell_factors(variables, holds[, is_cells, drop = FALSE])
  input$adjust_for <- structure(
    c(columns, lapply(cells, as.double)), names = make.unique(c(sources, names(cells)), " "),
    levels = c(vector("list", length(columns)), unname(lapply(cells, levels)))
  )
  if (any(is_crossed)) {
    average <- column_averages(input$adjust_for, rows$share)
    input$average <- replace(average, setdiff(seq_along(columns), seq_along(plain)), 0)
    # A variable that only marks the arm is the same linear function of it in every group.
    all_rows <- replace(rows, c("place", "count"), list(pmin(rows$place, 1L), 1L))
    marks_arm <- vapply(variables[in_crossing], is_fixed_within, TRUE, all_rows)
    input$about$slopes_by <- if (all(marks_arm)) "arm" else "group"
  }
  input
}

# The variables behind a list of adjusters, as numbers, matrices and factors. They are named v1, v2
# and so on, so that any of them can stand in a formula.
adjuster_variables <- function(adjusters) {
  sources <- attr(adjusters, "sources")
  levels <- attr(adjusters, "levels")
  variables <- lapply(unique(sources), function(source) {
    own <- which(sources == source)
    if (length(own) > 1) {
      do.call(cbind, adjusters[own])
    } else if (length(levels[[own]]) > 1) {
      labels <- make.unique(as.character(levels[[own]]))
      structure(as.integer(adjusters[[own]]), levels = labels, class = "factor")
    } else {
      adjusters[[own]]
    }
  })
  stats::setNames(variables, paste0("v", seq_along(variables)))
}

# The rows that are used, as within_groups() takes them, with each one's `share` in an average. That
# counts its frequency, its trials and its survey weight.
averaged_rows <- function(input, request) {
  place <- replace(as.integer(input$grouping$codes), is.na(input$response), NA)
  trials <- if (request$family == "binomial" && length(input$values) == 2) {
    input$values[[1]] + input$values[[2]]
  }
  weight <- product_of(product_of(trials, input$grouping$frequency), input$weight) %||% 1
  weight <- ifelse(is.na(place), 0, weight)
  list(
    place = place, count = length(input$grouping$labels), predictor = input$effect[[1]],
    share = without_nan(weight / sum(weight))
  )
}

# Whether, within each group, a variable is constant or is linear in the predictor of the effect.
is_fixed_within <- function(x, rows) {
  is_fixed <- function(column) all(abs(within_groups(list(column), rows)$response) < 1e-9)
  all(vapply(column_list(x), is_fixed, TRUE))
}

# The terms of a formula, from a logical matrix of the variables that each term `holds`.
terms_holding <- function(holds) {
  labels <- apply(holds, 2, function(term) paste(rownames(holds)[term], collapse = ":"))
  stats::terms(stats::reformulate(c("1", labels[nzchar(labels)])))
}

# Takes its median from each variable for which that changes no fitted value. An offset would drown
# the variable's products in rounding error.
centred_variables <- function(variables, holds) {
  terms <- terms_holding(holds)
  for (name in names(Filter(is.vector, variables))) {
    if (may_be_centred(terms, match(name, all.vars(terms)))) {
      variables[[name]] <- variables[[name]] - stats::median(variables[[name]], na.rm = TRUE)
    }
  }
  variables
}

# Each interaction with a measurement, or with the arm or the group, takes columns of the rows.
most_interaction_values <- 2e8

check_interaction_size <- function(variables, holds) {
  columns <- count_term_columns(variables, holds)
  rows <- NROW(variables[[1]])
  if (columns * rows > most_interaction_values) {
    fab_stop(
      "The interactions of `adjust_for` may give at most 2e8 values, not ", with_commas(columns),
      " columns of ", with_commas(rows), " rows. Leave out an interaction, or merge its levels."
    )
  }
}

# A term of factors alone is fitted as one factor of its cells, which needs no dummies. This gives
# those factors, named by term, for the terms that are not part of a larger one.
cell_factors <- function(variables, holds) {
  is_largest <- rowSums(crossprod(holds, !holds) == 0) == 1
  lapply(asplit(holds[, is_largest, drop = FALSE], 2), function(term) {
    factors <- unname(variables[term])
    cells <- 0
    for (x in factors) cells <- cells * nlevels(x) + as.integer(x)
    cells <- match(cells, sort(unique(cells)))
    first <- match(seq_len(max(cells, 0, na.rm = TRUE)), cells)
    labels <- do.call(paste, c(lapply(factors, `[`, first), sep = ":"))
    structure(cells, levels = labels, class = "factor")
  })
}

# The columns of some terms, without the intercept, in a list that is named by term.
term_columns <- function(variables, holds) {
  terms <- terms_holding(holds)
  columns <- term_matrix(terms, variables, NROW(variables[[1]]), "adjust_for", function(x, ...) x)
  stats::setNames(column_list(columns)[-1], colnames(holds)[attr(columns, "assign")[-1]])
}

# The columns a (z - mean(z)) of one crossed term, from the variables of its two parts.
crossed_columns <- function(fixed, free, rows) {
  part <- function(variables) Reduce(all_products, lapply(variables, variable_columns))
  centred <- lapply(part(free), function(z) z - sum(rows$share * z, na.rm = TRUE))
  all_products(part(fixed), centred)
}

# A variable's columns in a list, with one for every level of a factor. The fit drops spare ones.
variable_columns <- function(x) {
  if (is.factor(x)) {
    lapply(seq_len(nlevels(x)), function(level) as_doubles(unclass(x) == level))
  } else {
    unname(column_list(x))
  }
}

# The product of each column of one list with each of another.
all_products <- function(a, b) {
  Map(`*`, rep(a, length(b)), rep(b, each = length(a)))
}
