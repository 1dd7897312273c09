# The columns that `adjust_for` names. A factor stays one column of codes, because its dummies would
# take a column for each level. So a list of adjusters has the attribute `levels`: for each column
# NULL, or the labels of its codes. Interactions are formed later, in R/input-interactions.R.

# The columns of `adjust_for`. The attribute `sources` names the variable behind each.
read_adjusters <- function(request, values) {
  terms <- adjuster_terms(request)
  variables <- named_variables(terms)
  columns <- Map(variables, names(variables), f = function(variable, name) {
    x <- find_column(variable, request$data, environment(terms))
    check_equal_lengths(c(values[1], stats::setNames(list(seq_len(NROW(x))), name)))
    read_adjuster(x, name, request)
  })
  products <- stats::terms(stats::reformulate(attr(terms, "term.labels")))
  check_design_size(structure(columns, terms = products), "adjust_for")
  warn_hidden_products(variables, request)
  sources <- rep(names(columns), vapply(columns, NCOL, 0))
  labels <- unname(lapply(columns, levels)[sources])
  columns <- unlist(lapply(columns, column_list), recursive = FALSE)
  structure(columns, names = make.unique(sources, " "), levels = labels, sources = sources)
}

# One variable of `adjust_for`: numbers, a matrix of them, or the codes of the levels that occur.
read_adjuster <- function(x, name, request) {
  if (NCOL(x) > 1) {
    return(plain_columns(x, name))
  }
  if (!is_categorical(x)) {
    return(predictor_numbers(x, name))
  }
  grouping <- read_categories(x, name, request)
  if (is.character(x)) warn_numbers_as_text(utf8_text(grouping$labels), name)
  present <- tabulate(grouping$codes, length(grouping$labels)) > 0
  structure(cumsum(present)[grouping$codes], levels = grouping$labels[present], class = "factor")
}

# How many slopes each adjuster needs: one, or one for each level but the first.
slope_counts <- function(adjusters) {
  levels <- level_counts(adjusters)
  ifelse(levels > 0, levels - 1L, 1L)
}

# Each adjuster's number of levels, which is 0 for a measurement.
level_counts <- function(adjusters) {
  lengths(attr(adjusters, "levels") %||% vector("list", length(adjusters)))
}

# In the result of read_columns(), replaces each measurement that the earlier ones nearly explain,
# such as the cube of a year, by its residual. The model is the same, and its cross-products keep
# their digits. Any coefficients would do, so a few thousand rows give them.
with_distinct_measurements <- function(rows) {
  measured <- which(level_counts(rows$adjust_for) == 0)
  used <- if (length(measured) > 1) which(!is.na(rows$response))
  if (length(used) <= length(measured)) {
    return(rows)
  }
  columns <- rows$adjust_for[measured]
  average <- rows$average[measured]
  sample <- lapply(columns, `[`, used[evenly_spaced(length(used), 5000)])
  centres <- vapply(sample, mean, 0)
  scales <- column_scales(sample, 1L)$scale
  standardised <- function(x) Map(\(x, centre, scale) (x - centre) * scale, x, centres, scales)
  fit <- qr(do.call(cbind, standardised(sample)))
  root <- qr.R(fit)[seq_len(fit$rank), seq_len(fit$rank), drop = FALSE]
  for (j in which(diag(root)^2 < 1e-4 * colSums(root^2))) {
    weights <- backsolve(root, replace(numeric(j), j, 1), j)
    residual <- function(x) Reduce(`+`, Map(`*`, standardised(x)[fit$pivot[seq_len(j)]], weights))
    rows$adjust_for[[measured[fit$pivot[j]]]] <- residual(columns)
    if (!is.null(average)) rows$average[fit$pivot[j]] <- residual(average)
  }
  rows
}

# A fit keeps several tables with a row for each group and a column for each level.
most_group_levels <- 5e7

check_group_levels <- function(adjusters, groups) {
  levels <- level_counts(adjusters)
  if (as.double(groups) * sum(levels) > most_group_levels) {
    fab_stop(
      "The groups times the levels of `adjust_for` may be at most 5e7, not ", with_commas(groups),
      " times ", with_commas(sum(levels)), ". Merge levels of `",
      names(adjusters)[which.max(levels)], "`."
    )
  }
}

# The weighted mean of each slope's column: first the measurements, and then the dummies.
column_averages <- function(adjusters, weight) {
  levels <- level_counts(adjusters)
  level_shares <- function(x, count) totals_by(as.integer(x), count)(weight)[-1] / sum(weight)
  c(
    vapply(adjusters[levels == 0], stats::weighted.mean, 0, weight),
    unlist(Map(level_shares, adjusters[levels > 1], levels[levels > 1]))
  )
}

# Leaves out, with a warning, a few groups that are confounded with a level of an adjuster: all
# their rows have that level, and no group with several levels has it.
without_confounded_groups <- function(rows) {
  levels <- attr(rows$adjust_for, "levels")
  grouping <- rows$grouping
  for (j in which(lengths(levels) > 1)) {
    codes <- as.integer(grouping$codes)
    if (anyNA(rows$response)) codes[is.na(rows$response)] <- NA
    own <- .Call(C_group_values, rows$adjust_for[[j]], codes, length(grouping$labels))
    is_used <- tabulate(codes, length(grouping$labels)) > 0
    uniform <- is_used & own[2, ] == 0
    if (!any(uniform)) next
    elsewhere <- tabulate(rows$adjust_for[[j]][which(!uniform[codes])], length(levels[[j]]))
    lone <- which(uniform)[elsewhere[own[1, uniform]] == 0]
    if (length(lone) > 0 && length(lone) <= max(sum(is_used) / 20, sum(is_used) > 2)) {
      fab_warn(
        "Every row of ", first_few(grouping$labels[lone]), " has `", names(rows$adjust_for)[j],
        "` = ", first_few(unique(levels[[j]][own[1, lone]])), ", which no group with other values ",
        "has. So it cannot be adjusted, and is left out. To keep it, merge that level with another."
      )
      rows$response[codes %in% lone] <- NA
      rows$values[[1]] <- rows$response
    }
  }
  rows
}

adjuster_terms <- function(request) {
  own <- first_column(request$formula[[2]])
  terms <- covariate_terms(request$adjust_for, request$data, own, "adjust_for")
  if (length(term_variables(terms)) == 0) {
    fab_stop("`adjust_for` must name a variable, as in ~ x, not ", short_text(request$adjust_for))
  }
  terms
}

# Each column's `centre`, and the `scale` that gives it a range of 1, or 0 if it is constant. Rows
# whose `place` is missing are left out.
column_scales <- function(columns, place) {
  used <- if (anyNA(place)) which(!is.na(place))
  ranges <- vapply(columns, function(x) .Call(C_range, if (is.null(used)) x else x[used]), c(0, 0))
  span <- ranges[2, ] - ranges[1, ]
  size <- pmax(abs(ranges[1, ]), abs(ranges[2, ]))
  list(centre = colMeans(ranges), scale = ifelse(is_rounding_noise(span, size), 0, 1 / span))
}

# Refuses an adjuster that is confounded with the groups or, if `of_effect`, with the effect.
refuse_adjuster <- function(name, of_effect = FALSE) {
  fab_stop(
    "`adjust_for` cannot tell `", sub(" [0-9]+$", "", name), "` from the ",
    if (of_effect) {
      "effect: it does not vary within the arms, given the other terms. Leave it out."
    } else {
      paste(
        "groups: it does not vary within them, given the other terms. Give a variable that",
        "describes the groups as `covariates`, and merge a level that fills a whole group."
      )
    }
  )
}

# Inside a call such as I(arm * age), a product with the arm or the group cannot be centred.
warn_hidden_products <- function(variables, request) {
  own <- c(all.vars(request$effect), group_variables(request))
  is_mixed_product <- function(x) "*" %in% all.names(x) && length(unique(all.vars(x) %in% own)) == 2
  hidden <- Filter(is_mixed_product, variables)
  if (length(hidden) > 0) {
    fab_warn(
      "`", names(hidden)[1], "` is taken as one variable, so the estimates depend on the origin ",
      "of its parts. For those at the rows' average, write it as an interaction, as in ~ arm * age."
    )
  }
}
