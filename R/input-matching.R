# Which row of a table of covariates belongs to which estimate. A key is one way to match them:
#   rows, data      the text to match, for each estimate and for each row of the table
#   named           TRUE if the estimates' labels name the key's column, as "countyAITKIN" does
#   may_be_chance   TRUE for a column of numbers, which may match some labels by accident

# The prior design for estimates whose covariates come in a table of their own. `rows` has each
# one's `label`, and perhaps `keys`. Only those that are `kept` need covariates, which must
# not use the columns of results that `own` names.
matched_design <- function(covariates, data, rows, kept, own = character()) {
  terms <- covariate_terms(covariates, check_data(data), own)
  labels <- rows$label[kept]
  place <- ifelse(kept, cumsum(kept), NA)
  used <- intersect(unlist(lapply(term_variables(terms), all.vars)), names(data))
  key <- if (length(used) > 0 && !isTRUE(rows$positional)) find_key(data, rows, kept, used)
  if (is.null(key)) {
    return(prior_design(terms, data, labels, place))
  }
  if (anyDuplicated(key$data[key$data %in% key$rows]) && !anyDuplicated(key$rows)) {
    return(prior_design(terms, data, labels, place[match(key$data, key$rows)]))
  }
  # A row that needs no covariates borrows some, since functions such as poly() refuse an NA.
  order <- match(key$rows, key$data)
  order[is.na(order)] <- order[kept][1]
  in_order <- function(x) if (is.null(dim(x))) unname(x[order]) else x[order, , drop = FALSE]
  prior_design(terms, lapply(as.list(data)[used], in_order), labels, place)
}

# The key that matches every kept estimate, or NULL if they are to be matched by position. `used`
# names the columns that the covariates use.
find_key <- function(data, rows, kept, used) {
  keys <- candidate_keys(data, rows, used)
  found <- vapply(keys, function(key) mean(key$rows[kept] %in% key$data), 0)
  whole <- keys[found == 1]
  if (length(unique(lapply(whole, function(key) match(key$rows[kept], key$data)))) > 1) {
    fab_stop(
      "The columns ", first_few(names(whole)), " of `data` each name the rows of the result, ",
      "but in different orders. Keep one of them."
    )
  }
  if (length(whole) > 0) {
    return(whole[[1]])
  }
  for (name in names(keys)[found >= 0.5 | vapply(keys, `[[`, TRUE, "named")]) {
    key <- keys[[name]]
    places <- match(key$rows, key$data)
    in_place <- length(key$data) == length(places) && all(places == seq_along(places), na.rm = TRUE)
    if (!(in_place && found[[name]] >= 0.5) && !key$may_be_chance) {
      fab_stop(
        "The rows of `data` are named by ", name, ", which lacks ",
        first_few(rows$label[kept & is.na(places)]), ". Add or correct those rows."
      )
    }
  }
  NULL
}

# Every key by which columns of `data` might name the estimates.
candidate_keys <- function(data, rows, used) {
  shared <- intersect(names(rows$keys), names(data))
  if (length(shared) > 0) {
    joined <- function(table) do.call(paste, unname(lapply(as.list(table)[shared], key_text)))
    return(named_key(joined(rows$keys), joined(data), shared))
  }
  is_label <- function(x) {
    is.null(dim(x)) && (is.character(x) || is.factor(x) || is.numeric(x) || inherits(x, "Date"))
  }
  columns <- Filter(is_label, as.list(data))
  columns <- columns[!(names(columns) %in% used & vapply(columns, is.numeric, TRUE))]
  row_names <- attr(data, "row.names")
  if (is.character(row_names) && !all(looks_numeric(row_names))) columns$`row names` <- row_names
  labels <- utf8_text(rows$label)
  crossed_key(labels, columns) %||%
    Map(stripped_key, columns, names(columns), MoreArgs = list(labels))
}

# The key of labels such as "siteA:armB", whose parts each name a column and one of its values.
crossed_key <- function(labels, columns) {
  parts <- strsplit(labels, ":", fixed = TRUE)
  if (length(parts[[1]]) < 2 || any(lengths(parts) != length(parts[[1]]))) {
    return(NULL)
  }
  parts <- matrix(unlist(parts), ncol = length(labels))
  keys <- list()
  for (name in names(columns)) {
    for (j in grep(name, parts[, 1], fixed = TRUE)) {
      key <- stripped_key(columns[[name]], name, parts[j, ])
      if (key$named) keys[[name]] <- key
    }
  }
  if (length(keys) > 0) {
    joined <- function(side) do.call(paste, unname(lapply(keys, `[[`, side)))
    named_key(joined("rows"), joined("data"), names(keys))
  }
}

# A list of the only candidate key, for labels that say which `columns` they come from.
named_key <- function(rows, data, columns) {
  key <- list(rows = rows, data = data, named = TRUE, may_be_chance = FALSE)
  stats::setNames(list(key), toString(columns))
}

# A model labels a level as in "countyAITKIN", "factor(site)3:dose" or "B - control". This key
# strips the labels of whatever shared start and end make the most of them match the column.
stripped_key <- function(column, name, labels) {
  values <- key_text(column)
  size <- min(nchar(labels[1]), 200)
  starts <- Filter(function(x) all(startsWith(labels, x)), substring(labels[1], 1, seq_len(size)))
  ends <- Filter(function(x) all(endsWith(labels, x)), substring(labels[1], seq_len(size)))
  if (name != "row names") starts <- starts[grepl(name, starts, fixed = TRUE)]
  best <- list(rows = labels, data = values, named = FALSE)
  for (start in c("", starts)) {
    for (end in c("", ends[grepl("^[^[:alnum:].]", ends)])) {
      core <- substr(labels, nchar(start) + 1, nchar(labels) - nchar(end))
      if (sum(core %in% values) > sum(best$rows %in% values)) {
        best[c("rows", "named")] <- list(core, nzchar(start))
      }
    }
  }
  c(best, may_be_chance = is.numeric(column) && !best$named)
}
