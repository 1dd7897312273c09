# From the arguments of plot() and autoplot() to the rows that they draw.

plot_arguments <- c(
  "type", "parm", "limits", "standard", "reference", "transform", "highlight", "level", "by",
  "adjust", "top", "sort", "overdispersion", "labels", "caption"
)
plot_types <- c("intervals", "funnel", "estimate", "forest", "strength", "group")
funnel_types <- c("funnel", "strength")

# Checks the `plot_arguments`, which are in the list `asked`, and chooses the rows. The result has:
#   table    the fit's table for those rows, on the scale that is shown
#   rows     the result of plot_rows(), on the scale of the axis
#   shown, placed   functions from the scale of the fit to that which is shown, and to the axis
#   logged   whether the scale of the axis is the log of that which is shown
#   limits   NULL, or the user's limits on the scale of the axis
#   most_labels     NULL, or how many rows the user wants labelled at most
#   caption  NULL, or the paragraphs that replace the default caption
plot_request <- function(fit, asked) {
  asked[c("type", "parm")] <- type_and_rows(asked, fit)
  asked$type <- check_choice(asked$type, "type", plot_types)
  is_funnel <- asked$type %in% funnel_types
  levels <- if (is_funnel) check_levels(asked$level) else check_level(asked$level)
  sets <- key_sets(fit, asked$by)
  reference <- plot_references(fit, asked, sets)
  overall <- is_against_overall(fit, asked$reference)
  rows <- plot_rows(fit, asked, levels[1], sets, reference)
  shown <- checked_transform(asked$transform, unlist(rows[c("estimate", end_columns, "reference")]))
  warn_shown_reference(fit, asked$reference, shown)
  form <- transform_form(shown)
  limits <- if (!is.null(asked$limits)) check_limits(asked$limits, fit$measure)
  logged <- (form$exponential || kind_of(fit)$log_scale && !is.null(form$factor)) && all(limits > 0)
  to_axis <- if (logged) log else identity
  placed <- function(x) to_axis(shown(x))
  request <- list(
    fit = fit, type = asked$type, is_funnel = is_funnel,
    table = transformed_rows(rows[names(fit$table)], shown),
    rows = transformed_rows(rows, placed), placed = placed, logged = logged, levels = levels,
    standard = check_flag(asked$standard, "standard"), sets = sets,
    reference_name = if (overall) "Overall" else "Reference", adjust = asked$adjust,
    shown = shown, form = form, top = asked$top, sort = check_flag(asked$sort, "sort"),
    limits = if (!is.null(limits)) padded(to_axis(limits)), title = axis_title(fit, form),
    is_named = !isFALSE(asked$labels), caption = check_caption(asked$caption),
    most_labels = if (is.numeric(asked$labels)) check_whole(asked$labels, "labels", 1)
  )
  if (!request$is_named) request$most_labels <- 0
  request$rows$reference <- placed(rows$reference)
  # A FAB test has little power against the overall value, so the standard test marks the rows.
  if (is_funnel || asks_for_verdicts(asked) || overall && !all(is.na(reference))) {
    tests <- compare_rows(
      fit, asked$reference, sets, asked$adjust, "standard", asked$overdispersion
    )
    request <- with_verdicts(request, tests)
  }
  if (is_funnel) with_funnel(request) else request
}

asks_for_verdicts <- function(asked) {
  !identical(asked$adjust, "none") || !isFALSE(asked$overdispersion %||% FALSE)
}

# Adds the `tests` of compare_rows() to a request, and each row's verdict, p-value and style.
with_verdicts <- function(request, tests) {
  place <- request$rows$place
  verdict <- verdicts(tests, request$levels[1], direction_of(request$shown))[place]
  far <- verdicts(tests, max(request$levels))[place] != "unclear"
  request$table$verdict <- verdict
  request$rows[c("p_value", "excluded")] <- list(tests$p_value[place], FALSE)
  request$rows$style <- ifelse(
    verdict == "unclear", "estimate", paste0(verdict, ifelse(far, "", "_near"))
  )
  c(request, list(tests = tests))
}

# Whether `x` is one of the `plot_types`, perhaps abbreviated, or several, as a default is.
is_plot_type <- function(x) {
  is.character(x) && length(x) > 0 &&
    if (length(x) > 1) all(x %in% plot_types) else isTRUE(any(startsWith(plot_types, x)))
}

# Sorts out `type` and `parm`, which may be given in either order.
type_and_rows <- function(asked, fit) {
  type <- asked$type
  parm <- asked$parm
  if (is_plot_type(type)) {
    is_default <- length(type) > 1 && is.null(c(parm, asked$top))
    # No feature of a large screen could be found among its intervals.
    is_large_screen <- kind_of(fit)$is_screen && nrow(fit$table) > most_drawn_singly
    return(list(if (is_default && is_large_screen) "strength" else type[1], parm))
  }
  # A single string that is no label is more likely a misspelt type.
  is_misspelt <- is.character(type) && length(type) == 1 &&
    !utf8_text(type) %in% utf8_text(c(fit$table$group, fit$shown))
  are_swapped <- is_plot_type(parm) || is.null(parm) && !is_misspelt
  if (are_swapped) list(parm[1] %||% "intervals", type) else list(type, parm)
}

# Each row's reference, or NA if none is drawn.
plot_references <- function(fit, asked, sets) {
  compared <- !is.null(asked$reference) || !is.null(asked$by) || asks_for_verdicts(asked)
  if (!compared && !asked$type %in% c(funnel_types, "forest") && !kind_of(fit)$log_scale) {
    return(rep(NA_real_, nrow(fit$table)))
  }
  reference <- row_references(fit, asked$reference, sets)
  if (any(reference != reference[match(sets$codes, sets$codes)], na.rm = TRUE)) {
    fab_stop("`reference` must have one value for each panel. Give one number, or a `by` to match.")
  }
  reference
}

# The chosen rows of the fit's table. Each gets its `row` among them, its `place` in the fit, its
# `label`, `panel`, `section` and `reference`, and whether it is `highlighted`, `excluded`,
# `infinite` or `unestimable`.
plot_rows <- function(fit, asked, level, sets, reference) {
  rows <- table_at_level(fit, level)
  rows[is_separated(rows), c("estimate", end_columns)] <- list(NA, -Inf, Inf, -Inf, Inf)
  if (!is.null(asked$top)) {
    top <- plotted_top(fit, asked, level)
    rows[top$rows, c("lower", "upper")] <- top$ends
    asked$parm <- top$rows
  }
  choose <- function(x, ...) choose_rows(x, fit$table$group, fit$shown, ...)
  rows$place <- seq_len(nrow(rows))
  keys <- fit$keys[setdiff(names(fit$keys), sets$keys)]
  rows$label <- with_given_names(row_labels(fit, keys), fit$table$group, asked$labels, keys)
  # A forest's sets are sections of one panel.
  panel <- if (asked$type == "forest") 1L else sets$codes
  rows[c("panel", "section", "reference")] <- list(panel, sets$codes, reference)
  highlighted <- if (!is.null(asked$highlight)) choose(asked$highlight, "highlight")
  rows$highlighted <- rows$place %in% highlighted
  rows$excluded <- (rows$lower > reference | rows$upper < reference) %in% TRUE
  rows$unestimable <- is_unestimable(rows, fit)
  # A ratio with a zero cell is open at one end, which is ordinary.
  rows$infinite <- rows$unestimable | is.infinite(rows$lower) | is.infinite(rows$upper) &
    !(kind_of(fit)$log_scale & rows$lower > 0)
  if (!is.null(asked$parm)) rows <- rows[unique(choose(asked$parm)), ]
  if (all(is.na(rows$estimate))) fab_stop("There is no estimate to plot.")
  if (asked$type == "forest" && nrow(rows) > most_drawn_singly) {
    fab_stop("A forest plot has room for 250 rows at most. Choose some with `parm` or `top`.")
  }
  rows$row <- seq_len(nrow(rows))
  rows
}

joined_keys <- function(keys) {
  do.call(paste, c(unname(lapply(keys, key_text)), sep = ":"))
}

# Each row's label. `keys` are those that its panel's title does not give.
row_labels <- function(fit, keys) {
  if (length(keys) > 0 && length(keys) < length(fit$keys) && is.null(fit$shown)) {
    return(joined_keys(keys))
  }
  labels <- shown_table(fit)$group
  # Features without names are numbered, and are better known by their annotation.
  if (kind_of(fit)$is_screen && identical(labels, as.character(seq_along(labels)))) {
    text <- Find(function(key) is.character(key) || is.factor(key), fit$keys)
    labels[!is.na(text)] <- as.character(text[!is.na(text)])
  }
  labels
}

# Replaces `labels` by the user's `given` ones, which are named by the `groups` or by those labels.
# Failing that, they replace the values of whichever of the `keys` has the most of their names.
with_given_names <- function(labels, groups, given, keys = NULL) {
  if (is.null(given) || isFALSE(given) || is.numeric(given) && length(given) == 1) {
    return(labels)
  }
  ids <- utf8_text(names(given))
  found <- match(utf8_text(groups), ids)
  found[is.na(found)] <- match(utf8_text(labels[is.na(found)]), ids)
  if (all(is.na(found)) && length(keys) > 1) {
    keys <- lapply(keys, key_text)
    best <- which.max(vapply(keys, function(key) sum(ids %in% utf8_text(key)), 0))
    keys[[best]] <- with_given_names(keys[[best]], keys[[best]], given)
    return(joined_keys(keys))
  }
  if (!is.character(given) && !is.factor(given) || all(is.na(found))) {
    fab_stop(
      "`labels` must be FALSE, or text that is named by the groups (", first_few(groups, 3),
      "), as in setNames(data$name, data$id). It is ", described(given),
      if (length(ids) > 0) paste(", named", first_few(ids, 3)), "."
    )
  }
  text <- as.character(given)[found]
  ifelse(is.na(text), labels, text)
}

check_caption <- function(caption) {
  if (!is.null(caption) && !isFALSE(caption) && (!is.character(caption) || anyNA(caption))) {
    fab_stop("`caption` must be text, or FALSE for none, not ", described(caption), ".")
  }
  if (isFALSE(caption)) character() else utf8_text(caption)
}

plotted_top <- function(fit, asked, level) {
  if (asked$type %in% funnel_types || !is.null(asked$parm) || !is.null(asked$by)) {
    fab_stop("`top` chooses among all the rows, so it cannot go with `parm`, `by` or a funnel.")
  }
  count <- nrow(fit$table)
  top <- check_whole(asked$top, "top", -count, count)
  if (top == 0) fab_stop("`top` must not be 0. Give 5 for the highest five, or -5 for the lowest.")
  top_rows(fit, abs(top), sign(top), level)
}

check_limits <- function(limits, measure) {
  limits <- check_numbers(in_measure(limits, "limits", measure), "limits")
  if (length(limits) != 2 || diff(limits) < 1e-300) {
    fab_stop("`limits` must be two increasing numbers, not ", first_few(limits), ".")
  }
  limits
}
