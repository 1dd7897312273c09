# Joining a fit's rows to other tables, by the keys of R/input-keys.R.

# Recovers the keys of a fit of format 1 from its labels, or NULL if those cannot be split.
keys_from_labels <- function(fit) {
  variables <- tryCatch(
    term_variables(stats::terms(stats::reformulate(fit$by))),
    error = function(error) list(as.name(fit$by))
  )
  terms <- unlist(lapply(variables, unwrapped_keys))
  labels <- fit$table$group
  parts <- if (length(variables) > 1) strsplit(paste0(labels, ":"), ":", fixed = TRUE) else labels
  if (length(terms) == length(variables) && all(lengths(parts) == length(terms))) {
    parts <- matrix(unlist(parts), length(terms))
    named_keys(lapply(seq_along(terms), function(j) parts[j, ]), terms)
  }
}

# Puts the grouping variables before a table of some of the fit's `rows`, or by default of all. A
# column that has a key's name gets a leading dot. `quiet` omits the warning about what an old fit
# lacks.
with_keys <- function(table, fit, rows = TRUE, quiet = FALSE) {
  if (isTRUE(fit$untyped_keys) && !quiet) {
    fab_warn(
      "This fit was saved by a version that did not keep the grouping variables, so ",
      if (is.null(fit$keys)) "there are no keys" else "the keys are text", ". Refit it to get them."
    )
  }
  clashing <- names(table) %in% names(fit$keys)
  names(table)[clashing] <- paste0(".", names(table)[clashing])
  list2DF(c(if (isTRUE(rows)) fit$keys else lapply(fit$keys, `[`, rows), table))
}

# For each row of `data`, the row of the fit that it belongs to, or NA.
rows_of_fit <- function(fit, data, env) {
  # The keys of a model or a screen are extras, which other tables need not have.
  if (is.null(fit$keys) || isTRUE(fit$are_means) || kind_of(fit)$is_screen) {
    return(rows_by_label(fit, data))
  }
  terms <- fit$key_terms %||% lapply(names(fit$keys), as.name)
  own <- theirs <- NULL
  for (j in seq_along(terms)) {
    if (!any(all.vars(terms[[j]]) %in% names(data))) {
      fab_stop("`data` must hold the grouping variable.", absent_column_advice(terms[[j]], data))
    }
    if (!is_by_row(terms[[j]]) && !has_fitted_rows(fit, j, data, env)) {
      fab_stop(
        "`", short_text(terms[[j]]), "` may make other groups of these rows than of those that ",
        "were fitted. Store it as a column of both, and refit."
      )
    }
    key <- fit$keys[[j]]
    values <- plain_vector(find_column(terms[[j]], data, env), names(fit$keys)[j])
    found <- key_places(values, key, length(terms) > 1)
    if (j > 1) {
      pairs <- own * (length(key) + 1) + found$own
      found <- list(
        own = match(pairs, pairs), theirs = match(theirs * (length(key) + 1) + found$theirs, pairs)
      )
    }
    own <- found$own
    theirs <- found$theirs
  }
  theirs
}

# Where each value first occurs in a key, as `theirs`. If the key `repeats` its values, also where
# each of its own first occurs, as `own`.
key_places <- function(values, key, repeats) {
  is_plain <- function(x) is.numeric(x) && !is.object(x)
  by_value <- is_plain(key) && is_plain(values) || identical(class(key), class(values)) &&
    is.double(key) && !inherits(key, c("integer64", "difftime", "units")) && !isS4(key)
  comparable <- if (by_value) function(x) as.vector(unclass(x)) else key_text
  key <- comparable(key)
  distinct <- if (by_value) dense_codes(values)
  if (is.null(distinct)) {
    storage <- grouping_key(values)
    index <- .Call(C_index_groups, storage, inherits(storage, "integer64"))
    distinct <- list(codes = index$codes, values = values[index$first_row])
  }
  values <- comparable(distinct$values)
  list(
    theirs = if (identical(values, key)) distinct$codes else match(values, key)[distinct$codes],
    own = if (repeats) match(key, key)
  )
}

# As rows_of_fit(), for a fit without keys. Joins on the column that holds the most of its labels.
rows_by_label <- function(fit, data) {
  if (inherits(data, "escalc")) data <- list(study = read_effect_sizes(data, NULL, NULL)$label)
  keys <- candidate_keys(data, list(label = fit$table$group), character())
  # A column of numbers counts only if it is the one column that holds nothing but labels.
  chance <- vapply(keys, `[[`, TRUE, "may_be_chance")
  whole <- vapply(keys, function(key) all(key$data %in% c(key$rows, NA)), TRUE)
  keys <- keys[!chance | whole & sum(whole) == 1]
  found <- vapply(keys, function(key) sum(key$rows %in% key$data), 0)
  if (!any(found > 0)) {
    fab_stop(
      "No column of `data` holds the fit's labels, such as ", first_few(fit$table$group, 2), ".",
      if (isTRUE(fit$untyped_keys)) " It was saved without its grouping variables: refit it."
    )
  }
  key <- keys[[which.max(found)]]
  match(key$data, key$rows)
}

# Whether `data` holds the same rows from which the key at this position was computed. A fit of
# format 2 knows only their number.
has_fitted_rows <- function(fit, key, data, env) {
  if (!isTRUE(nrow(data) == fit$key_rows)) {
    return(FALSE)
  }
  kept <- fit$key_digests[[key]]
  now <- if (!is.null(kept)) key_digest(fit$key_terms[[key]], data, env)
  length(now) == length(kept) && all(now == kept | abs(now - kept) <= 1e-12 * abs(kept))
}
