# From `parm` to the coefficients of interest.

# The positions among `labels` that `parm` chooses. With a `model`, it may also name terms.
choose_coefficients <- function(labels, parm, model = NULL) {
  chosen <- unique(if (is.null(parm)) {
    which(is.null(model) | !grepl("(^|:)[(]Intercept[)]$", labels, useBytes = TRUE))
  } else if (is.character(parm) && !is.null(model)) {
    unlist(lapply(parm, named_coefficients, labels, model))
  } else if (is.numeric(parm) && inherits(model, "aov")) {
    # coef() of an aov() fit leaves out the aliased coefficients.
    seen <- match(names(stats::coef(model)), labels)
    if (length(seen) == length(labels)) seen <- seq_along(labels)
    seen[choose_rows(parm, labels[seen])]
  } else {
    choose_rows(parm, labels)
  })
  if (length(chosen) == 0) {
    fab_stop("No coefficient is chosen. The default `parm` leaves out the intercept.")
  }
  chosen
}

# The position of the coefficient `name`, or the positions of all those of the term `name`.
named_coefficients <- function(name, labels, model) {
  terms <- as.character(quietly(attr(stats::terms(model), "term.labels")))
  if (unquoted(name) %in% unquoted(labels) && !unquoted(name) %in% unquoted(terms)) {
    return(which(unquoted(labels) == unquoted(name)))
  }
  unordered <- function(text) lapply(interacting(unquoted(text)), sort)
  term <- match(unordered(name), unordered(terms))
  if (is.na(term)) {
    fab_stop(
      "`parm` names ", first_few(name), ", which is not among the model's terms (",
      first_few(terms), ") or coefficients (", first_few(labels), ")."
    )
  }
  chosen <- which(coefficient_terms(model, labels, terms) == term)
  if (length(chosen) == 0) {
    fab_stop(
      "No coefficient could be traced to the term ", first_few(name), ". Give `parm` their own ",
      "names, from among ", first_few(labels), "."
    )
  }
  chosen
}

# The position of each coefficient's term. Few models keep that, so it is rebuilt.
coefficient_terms <- function(model, labels, terms) {
  kept <- if (inherits(model, "lm")) model[["assign"]]
  if (is.numeric(kept) && length(kept) == length(labels)) {
    return(kept)
  }
  columns <- quietly(stats::model.matrix(model))
  if (!is.null(attr(columns, "assign")) && any(labels %in% colnames(columns))) {
    return(attr(columns, "assign")[match(labels, colnames(columns))])
  }
  # A coefficient's name is its term's, with a level after each variable. The longest fit wins.
  pieces <- interacting(labels)
  found <- rep(NA_integer_, length(labels))
  for (term in order(nchar(terms))) {
    variables <- unlist(lapply(interacting(terms[term])[[1]], coefficient_stems))
    fits <- function(own) length(own) == length(variables) && all(startsWith(own, variables))
    found[vapply(pieces, fits, TRUE)] <- term
  }
  found
}

# Splits each term or coefficient into the parts of its interaction.
interacting <- function(text) {
  strsplit(text, "(?<!:):(?!:)", perl = TRUE)
}

# How the names of a variable's coefficients start. fixest writes i(g, x) as g::level:x.
coefficient_stems <- function(variable) {
  if (!grepl("^(fixest::)?i[(].*[)]$", variable)) {
    return(variable)
  }
  given <- as.list(match.call(function(factor_var, var, ...) NULL, str2lang(variable)))
  other <- if (is.language(given$var)) sub("^i[.]", "", deparse1(given$var))
  c(paste0(deparse1(given$factor_var), "::"), other)
}

# Names without the backticks that R puts round those with spaces.
unquoted <- function(text) {
  gsub("`", "", utf8_text(text), fixed = TRUE)
}

# The positions of the rows that the argument `name` chooses, by labels, positions or logicals.
# `shown` may hold other names for the same rows.
choose_rows <- function(parm, labels, shown = NULL, name = "parm") {
  if (is.object(parm) && is.numeric(parm)) parm <- plain_numbers(parm, name)
  if (is.character(parm) || is.factor(parm)) {
    parm <- as.character(parm)
    rows <- match(utf8_text(parm), utf8_text(labels))
    if (anyNA(rows)) rows[is.na(rows)] <- match(utf8_text(parm[is.na(rows)]), utf8_text(shown))
    if (anyNA(rows)) {
      fab_stop(
        "`", name, "` names ", first_few(parm[is.na(rows)]), ", which the fit does ",
        "not have. It has ", first_few(labels), "."
      )
    }
    return(rows)
  }
  count <- length(labels)
  positions <- is.numeric(parm) && all(abs(parm) %in% seq_len(count)) &&
    length(unique(sign(parm))) < 2
  if (!positions && !(is.logical(parm) && length(parm) == count && !anyNA(parm))) {
    fab_stop(
      "`", name, "` must be labels, positions from 1 to ", count, ", or TRUE or ",
      "FALSE for each, not ", described(parm), ".", misplaced_level_advice(parm)
    )
  }
  seq_len(count)[as.vector(parm)]
}
