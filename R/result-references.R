# What each row is compared with.

# The sets of rows that `by` makes: each row's `codes`, each set's `members` and `labels`, and the
# `keys` that it names.
key_sets <- function(fit, by) {
  rows <- seq_len(nrow(fit$table))
  if (is.null(by)) {
    return(list(codes = rep(1L, length(rows)), members = list(rows), labels = "", keys = NULL))
  }
  named <- if (inherits(by, "formula") && length(by) == 2) {
    terms <- term_variables(read_terms(by, as.list(fit$keys), "by"))
    names(named_keys(terms, unlist(lapply(terms, unwrapped_keys)))$keys)
  }
  if (length(named) == 0 || !all(named %in% names(fit$keys))) {
    fab_stop(
      "`by` must be a one-sided formula of the fit's grouping variables",
      if (length(fit$keys) > 0) paste0(" (", toString(names(fit$keys)), ")"), ", not ",
      described(by), ". To compare within periods, fit y ~ area + period, and give by = ~period."
    )
  }
  grouping <- group_by_columns(fit$keys[named])
  present <- intersect(grouping$order, as.integer(grouping$codes))
  codes <- match(as.integer(grouping$codes), present)
  list(
    codes = codes, members = unname(split(rows, codes)), keys = named,
    labels = (grouping$shown %||% grouping$labels)[present]
  )
}

# The value that a fit's rows are compared with by default, or NA for the overall one.
natural_reference <- function(fit) {
  is_contrast <- fit$unit == "coefficient" || isTRUE(fit$contrasts)
  fit$own_null %||% if (is_contrast) 0 else kind_of(fit)$reference
}

# The value that a fit's rows are tested against by default, or NA if none is natural. Another
# package's object may bring its own, perhaps one for each row.
natural_null <- function(fit) {
  fit$own_null %||% kind_of(fit)$null
}

# Each estimate less its null, on the scale of its standard error.
distance_from_null <- function(fit, null) {
  if (kind_of(fit)$log_scale) log(fit$table$estimate / null) else fit$table$estimate - null
}

is_against_overall <- function(fit, reference) {
  identical(reference, "overall") || is.null(reference) && anyNA(natural_reference(fit))
}

row_references <- function(fit, reference, sets) {
  if (is_against_overall(fit, reference)) {
    return(without_nan(vapply(sets$members, kind_of(fit)$overall, 0, fit = fit))[sets$codes])
  }
  if (is.character(reference)) {
    fab_stop(
      "`reference` must be numbers or \"overall\", not ", first_few(reference), ". To compare ",
      "with one of the groups, fit a model with it as the first level, and pass that to fab()."
    )
  }
  rep_len(check_null(reference %||% natural_reference(fit), fit, "reference"), nrow(fit$table))
}

# Warns where the default reference is not the one that a reader would expect. A rate whose exposure
# is named like an expected count is titled as a ratio, but a name must not change a number, so its
# default is still the overall value. The default for coefficients is 0, even for group means.
warn_default_reference <- function(fit, reference) {
  if (length(reference) == 1 && is_against_overall(fit, NULL)) {
    centre <- fit$table$prior_mean
    return(fab_warn(
      "The fit has one ", fit$unit, ", so the overall value is its own estimate. Give a number as ",
      "`reference`",
      if (is.finite(centre)) paste0(", such as the prior's mean, ", signif(centre, 3)), "."
    ))
  }
  differing <- unique(reference[which(abs(reference - 1) > 0.005)])
  if (isTRUE(fit$standardised) && length(differing) > 0) {
    fab_warn(
      "The groups are compared with their overall ratio, ", first_few(signif(differing, 3)),
      ", and not with 1. To compare with the expected counts, give reference = 1. To keep this ",
      "comparison, give reference = \"overall\"."
    )
  }
  if (isTRUE(fit$are_means)) {
    fab_warn(
      "These coefficients are the means of groups, and are tested against 0. To compare the ",
      "groups, give reference = \"overall\". To keep this test, give reference = 0."
    )
  }
}

# Warns if a `given` standard deviation between units seems to be on the scale of `transform`.
warn_vast_spread <- function(fit, given) {
  ends <- finite_range(unlist(fit$table[end_columns[3:4]], use.names = FALSE))
  if (!kind_of(fit)$log_scale && isTRUE(given > 3 * diff(ends)) && diff(ends) > 0) {
    fab_warn(
      "`overdispersion` is far wider than all the intervals together, which run from ",
      signif(ends[1], 3), " to ", signif(ends[2], 3), ". It must be on the scale of the fit, and ",
      "not on that of `transform`."
    )
  }
}

# Warns if a reference seems to be on the scale of `transform`, and not on the fit's.
warn_shown_reference <- function(fit, reference, shown) {
  if (!is.numeric(reference)) {
    return(invisible())
  }
  is_ratio <- kind_of(fit)$log_scale
  if (is_ratio && any(reference == 0)) {
    return(fab_warn(
      "`reference` is a ratio of 0, which any estimate exceeds. For no difference, give ",
      "reference = 1, whatever `transform` is."
    ))
  }
  reference <- as.double(reference)
  # A few very wide intervals must not make any value look near, so a typical one sets the margin.
  scaled <- if (is_ratio) log else identity
  widths <- scaled(fit$table$standard_upper) - scaled(fit$table$standard_lower)
  margin <- stats::median(widths[is.finite(widths)]) / 2
  near <- finite_range(scaled(fit$table$estimate)) + c(-1, 1) * max(margin, 0, na.rm = TRUE)
  is_far <- all(scaled(reference) < near[1] | scaled(reference) > near[2])
  ends <- finite_range(shown(unlist(fit$table[c("estimate", end_columns[3:4])], use.names = FALSE)))
  if (is_far && !identical(shown, identity) && all(abs(reference - mean(ends)) <= diff(ends)) &&
    !all(reference %in% natural_null(fit))) {
    fab_warn(
      "`reference` is far from every estimate, but fits the scale of `transform`. It must be on ",
      "the scale of the fit, whose estimates run from ",
      paste(signif(finite_range(fit$table$estimate), 3), collapse = " to "), "."
    )
  }
}
