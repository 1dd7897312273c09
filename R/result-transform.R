# From the scale of a fit to the one that is shown.

end_columns <- c("lower", "upper", "standard_lower", "standard_upper")

# Checks that `transform` is monotone over `values`. Returns the function that other code calls
# `shown`. It gives plain numbers, and keeps an end infinite where `transform` has no value for it.
checked_transform <- function(transform, values) {
  if (is.null(transform)) {
    return(identity)
  }
  if (is.character(transform) && length(transform) == 1) {
    name <- transform
    transform <- tryCatch(get(name, globalenv(), "function"), error = function(error) name)
  }
  if (!is.function(transform)) {
    fab_stop(
      "`transform` must be a function, such as exp or function(x) 100 * x, not ",
      described(transform), "."
    )
  }
  evaluate <- function(x) {
    plain_numbers(explain_failure(suppressWarnings(transform(x)), "In `transform`"), "transform")
  }
  values <- sort(unique(values[is.finite(values)]))
  mapped <- evaluate(values)
  if (length(mapped) != length(values) || anyNA(mapped) ||
    is.unsorted(mapped) && is.unsorted(-mapped)) {
    fab_stop(
      "`transform` must give a number for each value, and keep or reverse their order, from ",
      signif(values[1], 3), " to ", signif(values[length(values)], 3), "."
    )
  }
  direction <- if (is.unsorted(mapped)) -1 else 1
  structure(direction = direction, function(x) {
    y <- evaluate(x)
    ifelse(is.na(y) & is.infinite(x), direction * x, y)
  })
}

# 1 if a transform keeps the order of values, and -1 if it reverses it.
direction_of <- function(shown) {
  attr(shown, "direction") %||% 1
}

# Maps the estimates and ends of a table to the scale that is shown.
transformed_rows <- function(rows, shown) {
  for (lower in which(names(rows) %in% c("lower", "standard_lower"))) {
    pair <- lower + 0:1
    ends <- lapply(rows[pair], shown)
    rows[pair] <- list(pmin(ends[[1]], ends[[2]]), pmax(ends[[1]], ends[[2]]))
  }
  rows$estimate <- shown(rows$estimate)
  rows
}

# Guesses what a transform does from its values at two points. `natural` means that it is exp(), and
# `factor` is NULL unless it only multiplies by a positive number.
transform_form <- function(shown) {
  probe <- c(0.25, 0.5)
  mapped <- tryCatch(shown(probe), error = function(error) NA)
  is_near <- function(expected) isTRUE(all.equal(mapped, expected))
  factor <- mapped[1] / probe[1]
  list(
    exponential = is_near(mapped[1]^(1:2)) && mapped[1] > 1 && !is_near(factor * probe),
    natural = is_near(exp(probe)), percent_change = is_near(100 * (probe - 1)),
    factor = if (is_near(factor * probe) && factor > 0) factor
  )
}

# The title of an axis, given the transform_form(). The user's expressions appear as written.
axis_title <- function(fit, form) {
  title <- utf8_text(fit_words(fit, "quantity"))
  factor <- signif(form$factor %||% NA, 10)
  if (form$exponential) {
    response <- tryCatch(str2lang(fit$response), error = function(error) NULL)
    of_logs <- is_logarithm(response) && identical(title, paste("Mean", fit$response))
    if (of_logs && form$natural) {
      paste("Geometric mean", deparse1(response[[2]]))
    } else {
      paste0(title, ", exponentiated")
    }
  } else if (form$percent_change && kind_of(fit)$log_scale) {
    paste0(title, ", as a change in %")
  } else if (!isTRUE(factor == round(factor))) {
    paste0(title, ", transformed")
  } else if (factor == 1) {
    title
  } else if (factor == 100 && identical(kind_of(fit)$range + 0, c(0, 1))) {
    paste(title, "(%)")
  } else {
    paste(title, if (is.na(kind_of(fit)$null)) "per" else "times", with_commas(factor))
  }
}

# A fit's table on the scale that is shown. Standard errors and variances follow a transform that
# only multiplies, and otherwise stay on the scale of the fit.
transformed_table <- function(table, shown, fit) {
  if (identical(shown, identity)) {
    return(table)
  }
  table <- transformed_rows(table, shown)
  table$prior_mean <- shown(table$prior_mean)
  form <- transform_form(shown)
  factor <- shown_spread(1, fit, form)
  table[c("se", "fab_se")] <- table[c("se", "fab_se")] * factor
  table$prior_var <- table$prior_var * factor^2
  # A ratio that is shifted, as to a percentage change, no longer has a log scale.
  if (isTRUE(attr(table, "log_scale"))) attr(table, "log_scale") <- !is.null(form$factor)
  table
}

# The checked_transform() of a fit's estimates and ends.
fit_transform <- function(transform, fit) {
  checked_transform(transform, unlist(fit$table[c("estimate", end_columns)], use.names = FALSE))
}

# A standard deviation on the scale that is shown, if the transform only multiplies.
shown_spread <- function(sd, fit, form) {
  sd * if (kind_of(fit)$log_scale) 1 else form$factor %||% 1
}
