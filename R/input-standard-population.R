# The strata and the standard population of a direct standardisation.

# Each row's stratum and its standard population. The attributes are the strata's `labels`, and the
# codes of those that are `listed` with a positive population.
read_strata <- function(request) {
  columns <- check_equal_lengths(variable_values(adjuster_terms(request), request$data))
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
  if (as.double(count) * length(present) > most_dense_cells) {
    fab_stop(
      "`adjust_for` makes ", with_commas(length(present)), " strata. With `standard` each of its ",
      "values is a stratum, so cut() a continuous variable into bands."
    )
  }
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
