# From the arguments of plot() and autoplot() to the rows that they draw.

plot_types <- c("intervals", "funnel", "estimate", "group")
end_columns <- c("lower", "upper", "standard_lower", "standard_upper")

#' Checks the arguments of a plot, and chooses its rows.
#' @param fit Any object; should be a fit.
#' @param type,parm,limits,standard,reference,transform,highlight,level Any objects; should be as
#'   in plot.fab().
#' @return A list. `rows` is the fit's table for the chosen rows, on the scale that is shown, with
#'   each one's `place` in the fit and `label`, and whether it is `infinite`, `excluded` or
#'   `highlighted`. `shown()` maps values to that scale, on which `reference` and `limits` are.
#' @noRd
plot_request <- function(fit, type, parm, limits, standard, reference, transform, highlight,
                         level) {
  fit <- check_fit(fit)
  is_type <- function(x) {
    identical(x, plot_types[1:3]) || identical(x, c("group", "estimate")) ||
      is.character(x) && length(x) == 1 && isTRUE(any(startsWith(plot_types, x)))
  }
  # Either may come first.
  if (!is_type(type) && (is_type(parm) || is.null(parm) && names_rows(type, fit))) {
    chosen <- type
    type <- if (is.null(parm)) "intervals" else parm
    parm <- chosen
  }
  type <- check_choice(if (is_type(type)) type[1] else type, "type", plot_types)
  level <- check_level(level)
  rows <- table_at_level(fit, level)
  rows[is_separated(rows), c("estimate", end_columns)] <- list(NA, -Inf, Inf, -Inf, Inf)
  rows$place <- seq_len(nrow(rows))
  rows$label <- shown_table(fit)$group
  choose <- function(x, ...) choose_rows(x, fit$table$group, fit$shown, ...)
  rows$highlighted <- rows$place %in% if (!is.null(highlight)) choose(highlight, "highlight")
  funnel <- if (type == "funnel") kind_of(fit)$funnel(fit)
  given <- !is.null(reference)
  reference <- if (given) check_reference(reference, fit) else funnel$overall
  rows$excluded <- FALSE
  if (!is.null(reference)) rows$excluded <- rows$lower > reference | rows$upper < reference
  rows$infinite <- is.infinite(rows$lower) | is.infinite(rows$upper)
  if (!is.null(parm)) rows <- rows[unique(choose(parm)), ]
  if (all(is.na(rows$estimate))) fab_stop("There is no estimate to plot.")
  shown <- checked_transform(transform, c(unlist(rows[c("estimate", end_columns)]), reference))
  limits <- in_measure(limits, "limits", fit$measure)
  list(
    fit = fit, type = type, rows = transformed_rows(rows, shown), shown = shown, level = level,
    standard = check_flag(standard, "standard"), funnel = funnel, centre = reference,
    reference = if (!is.null(reference)) shown(reference),
    reference_name = if (given) "Reference" else "Overall",
    limits = if (!is.null(limits)) check_limits(limits),
    title = axis_title(fit_words(fit, "quantity"), transform)
  )
}

#' Whether an argument could be a choice of rows.
#' @param x Any object.
#' @param fit A fit.
#' @return FALSE only for a string that is no label, and so more likely a misspelt type.
#' @noRd
names_rows <- function(x, fit) {
  !is.character(x) || length(x) != 1 || utf8_text(x) %in% utf8_text(c(fit$table$group, fit$shown))
}

#' A fit's table, with its intervals at another level.
#' @param fit A fit.
#' @param level Number: a confidence level.
#' @noRd
table_at_level <- function(fit, level) {
  table <- fit$table
  if (level != fit$level) {
    ends <- lapply(c("fab", "standard"), function(method) confint.fab(fit, , level, method))
    table[end_columns] <- unname(do.call(cbind, ends))
  }
  table
}

#' @param reference Any object; should be one value that the fit's target can take.
#' @param fit A fit.
#' @noRd
check_reference <- function(reference, fit) {
  range <- kind_of(fit)$range
  check_numbers(
    check_location(reference, "reference", fit$measure, TRUE), "reference", range[1], range[2],
    paste("from", range[1], "to", range[2], "on the scale of the fit")
  )
}

#' @param limits Any object; should be two increasing numbers.
#' @noRd
check_limits <- function(limits) {
  limits <- check_numbers(limits, "limits")
  if (length(limits) != 2 || diff(limits) < 1e-300) {
    fab_stop("`limits` must be two increasing numbers, not ", first_few(limits), ".")
  }
  limits
}

#' Checks that `transform` is monotone over the values.
#' @param transform NULL, or any object that should be a monotone function or its name.
#' @param values Double vector: what it will be applied to.
#' @return A function that gives plain numbers, and keeps an infinite end where it has no value.
#' @noRd
checked_transform <- function(transform, values) {
  if (is.null(transform)) {
    return(identity)
  }
  transform <- explain_failure(match.fun(transform), "`transform` must be a function, such as exp")
  apply <- function(x) {
    plain_numbers(explain_failure(suppressWarnings(transform(x)), "In `transform`"), "transform")
  }
  values <- sort(unique(values[is.finite(values)]))
  mapped <- apply(values)
  if (length(mapped) != length(values) || anyNA(mapped) ||
    is.unsorted(mapped) && is.unsorted(-mapped)) {
    fab_stop(
      "`transform` must give a number for each value, and keep or reverse their order, from ",
      signif(values[1], 3), " to ", signif(values[length(values)], 3), "."
    )
  }
  direction <- if (is.unsorted(mapped)) -1 else 1
  function(x) {
    y <- apply(x)
    ifelse(is.na(y) & is.infinite(x), direction * x, y)
  }
}

#' Maps the estimates and ends to another scale.
#' @param rows The table of a fit.
#' @param shown A monotone function.
#' @noRd
transformed_rows <- function(rows, shown) {
  for (pair in list(end_columns[1:2], end_columns[3:4])) {
    ends <- lapply(rows[pair], shown)
    rows[pair] <- list(pmin(ends[[1]], ends[[2]]), pmax(ends[[1]], ends[[2]]))
  }
  rows$estimate <- shown(rows$estimate)
  rows
}

#' Words for an axis, from those that hold the user's expressions.
#' @param quantity String.
#' @param transform NULL, or a function or its name.
#' @noRd
axis_title <- function(quantity, transform) {
  rewrites <- c(
    "`|[[:alnum:]._]+[$]" = "", "_" = " ",
    "\\b(I|factor|as[.](numeric|integer|double))[(]([^()]*)[)]" = "\\3",
    "\\b([Ll]og(2|10)?)[(]([^()]*)[)]" = "\\1 \\3", "\\bsqrt[(]([^()]*)[)]" = "square root of \\1"
  )
  title <- utf8_text(quantity)
  for (pattern in names(rewrites)) title <- gsub(pattern, rewrites[[pattern]], title, perl = TRUE)
  if (is.null(transform)) {
    return(title)
  }
  probe <- c(0.25, 0.5)
  mapped <- tryCatch(suppressWarnings(match.fun(transform)(probe)), error = function(error) NA)
  is_near <- function(expected) isTRUE(all.equal(mapped, expected))
  factor <- mapped[1] / probe[1]
  if (is_near(exp(probe)) && grepl("^(Mean )?[Ll]og ", title)) {
    capitalised(sub("^Mean", "Geometric mean", sub("[Ll]og ", "", title)))
  } else if (is_near(exp(probe))) {
    paste0(title, ", exponentiated")
  } else if (is_near(100 * probe) && startsWith(title, "Proportion")) {
    sub("Proportion", "Percentage", title)
  } else if (is_near(round(factor) * probe) && factor > 1) {
    paste(title, if (grepl("^(Rate|Proportion)", title)) "per" else "times", with_commas(factor))
  } else {
    paste0(title, ", transformed")
  }
}
