# The strata and the standard population of a direct standardisation.

# A variable may have so many values. Labelling many more would take long.
most_strata_values <- 10000
# So few strata are never taken for the values of a measurement.
few_strata <- 100
# A larger table of groups by strata may have at most twice as many cells as there are rows.
most_sparse_strata_cells <- 2e6

refuse_strata <- function(count, problem) {
  fab_stop(
    "With `standard`, each value of `adjust_for` is a stratum. There are ", with_commas(count),
    ", ", problem, ". To adjust for a measurement by its slope, leave out `standard`. Or make ",
    "fewer strata, as with cut(), and give `standard` for those."
  )
}

# Each row's stratum and its standard population. The attributes are the strata's `labels`, and the
# codes of those that are `listed` with a positive population.
read_strata <- function(request) {
  columns <- check_equal_lengths(variable_values(adjuster_terms(request), request$data))
  values <- max(vapply(columns, function(x) NROW(unique(chosen_values(x, request))), 0), 0)
  if (values > most_strata_values) {
    refuse_strata(values, paste("and a variable may have", with_commas(most_strata_values)))
  }
  grouping <- read_categories(columns, short_text(request$adjust_for[[2]]), request)
  codes <- as.integer(grouping$codes)
  labels <- utf8_text(grouping$labels)
  given <- request$standard
  if (is.data.frame(given)) given <- named_standard(given, names(columns))
  standard <- count_numbers(given, "standard")
  named <- utf8_text(names(given) %||% character())
  if (length(standard) != length(codes) || any(named %in% labels) && !anyDuplicated(named) &&
    all(labels[stats::na.omit(codes)] %in% named)) {
    if (length(named) == 0 || anyDuplicated(named)) {
      fab_stop(
        "`standard` must be a column of `data`, or have one value for each stratum, named as in c(",
        paste0(encodeString(utils::head(labels, 2), quote = "\""), " = 100", collapse = ", "), ")."
      )
    }
    unused <- named[standard > 0 & !named %in% labels[codes]]
    if (length(unused) > 0) {
      fab_warn("No row is in the stratum ", first_few(unused), " of `standard`, so it is left out.")
    }
    standard <- standard[match(labels, named)][codes]
  }
  # A stratum with no weight must not drop its rows unseen.
  standard[is.na(standard) & !is.na(codes)] <- -1
  structure(
    list("(stratum)" = as.double(codes), standard = standard), labels = labels,
    listed = unique(codes[standard > 0])
  )
}

# A table of the variables `strata` and the population, as a vector that is named by stratum.
named_standard <- function(table, strata) {
  keys <- if (all(strata %in% names(table))) match(strata, names(table)) else seq_along(strata)
  if (ncol(table) != length(strata) + 1 || nrow(table) == 0) {
    fab_stop(
      "As a table, `standard` must have a column for each variable of `adjust_for` (",
      toString(strata), ") and one for the population, but has ", first_few(names(table)), "."
    )
  }
  labels <- do.call(paste, c(unname(lapply(as.list(table)[keys], key_text)), sep = ":"))
  twice <- unique(labels[duplicated(labels)])
  if (length(twice) > 0) fab_stop("`standard` has more than one row for ", first_few(twice), ".")
  stats::setNames(count_numbers(table[[setdiff(seq_along(table), keys)]], "standard"), labels)
}

# Each stratum's share of the standard population, from the `standard` and `stratum` of each row.
standard_shares <- function(standard, stratum, labels) {
  values <- .Call(C_group_values, standard, stratum, length(labels))
  size <- values[1, ]
  refuse <- function(bad, problem) {
    if (any(bad)) fab_stop("`standard` ", problem, " the stratum ", first_few(labels[bad]), ".")
  }
  refuse(values[2, ] > 1e-9 * abs(size), "must be the same for all groups, but varies within")
  refuse(size < 0, "is missing or negative for")
  refuse(rep(all(size == 0), length(labels)), "must have a positive value, but is 0 for")
  size / sum(size)
}

# Refuses strata that are too many for the rows. Both vectors are by row.
check_strata_count <- function(stratum, standard, input) {
  strata <- max(stratum, 0, na.rm = TRUE)
  # A group needs a row in each stratum that has a population. A gamma interval does with fewer.
  needed <- sum(tabulate(stratum[standard != 0]) > 0)
  if (input$route[["law"]] == "gamma") needed <- needed / 2
  if (strata > few_strata && needed > max(input$groups$used)) {
    refuse_strata(strata, "which is more than any group has rows")
  }
  groups <- length(input$groups$label)
  if (groups * strata > max(most_sparse_strata_cells, 2 * length(stratum))) {
    refuse_strata(strata, paste(
      "which with", with_commas(groups), "groups is a table of over",
      with_commas(most_sparse_strata_cells), "cells, most of them empty"
    ))
  }
}

# The `strata` and `lost_strata` of an input, from the result of read_columns(). The first has each
# row's `stratum` among those that have rows, its `cell` in a table of groups by strata, and each
# stratum's `label` and `share` of the standard.
row_strata <- function(rows, input) {
  place <- group_places(input)
  count <- length(input$groups$label)
  labels <- attr(rows$standard, "labels")
  listed <- as.integer(rows$standard[[1]])
  present <- which(tabulate(listed[!is.na(place)]) > 0)
  stratum <- replace(match(listed, present), is.na(place), NA)
  check_strata_count(stratum, rows$standard[[2]], input)
  uncounted <- rows$uncounted[!is.na(rows$grouping$codes[rows$uncounted])]
  suppressed <- setdiff(listed[uncounted], c(present, NA))
  absent <- setdiff(attr(rows$standard, "listed"), c(present, suppressed, NA))
  list(
    list(
      stratum = stratum, cell = place + count * (stratum - 1L), label = labels[present],
      share = standard_shares(rows$standard[[2]], stratum, labels[present])
    ),
    list(absent = labels[absent], suppressed = labels[suppressed])
  )
}
