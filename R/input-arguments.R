# Checks of single arguments. Each returns the argument in the plain form that
# the engine takes.

# The square of any value must be finite.
largest_value <- 1e150
smallest_alpha <- 1e-8
smallest_df <- 0.1
smallest_nu0 <- 1e-4

#' @param x Any object, or a missing argument.
#' @param name String: the argument's name.
#' @noRd
check_given <- function(x, name) {
  if (missing(x)) {
    fab_stop("`", name, "` is missing, and has no default.")
  }
  x
}

#' Evaluates the caller's arguments, so that a forgotten quote or `~` gets our error.
#' @param ... Strings: the arguments' names.
#' @noRd
force_arguments <- function(...) {
  caller <- parent.frame()
  explain_failure(
    for (name in c(...)) get(name, caller),
    paste0("Cannot evaluate `", name, "`"),
    switch(name,
      covariates = " Write it as a formula, such as ~ x.",
      variance = , prior = , parm = " Text needs quotes.",
      ""
    )
  )
}

#' @param x Any object; should be numbers.
#' @param name String: the argument's name.
#' @param lower,upper Numbers: the closed range allowed.
#' @param rule String: that range in words.
#' @param single Logical: must there be exactly one number?
#' @noRd
check_numbers <- function(x, name, lower = -largest_value,
                          upper = largest_value,
                          rule = "finite, and at most 1e150 in size",
                          single = FALSE) {
  if (missing(x) || !is.double(x) || !is.null(attributes(x))) {
    x <- plain_numbers(check_given(x, name), name)
  }
  if (length(x) == 0 || single && length(x) > 1) {
    fab_stop(
      "`", name, "` must hold ", if (single) "exactly" else "at least",
      " one number, but holds ", length(x), "."
    )
  }
  if (anyNA(x) || min(x) < lower || max(x) > upper) {
    bad <- which(is.na(x) | x < lower | x > upper)
    fab_stop(
      "`", name, "` must be ", rule, ", not ", first_few(x[bad]),
      if (length(x) > 1) paste0(" (at position ", first_few(bad), ")"), "."
    )
  }
  x
}

#' @param x,name,single As in check_numbers().
#' @noRd
check_positive <- function(x, name, single = FALSE) {
  check_numbers(x, name, 1e-300, 1e300, "from 1e-300 to 1e300", single)
}

#' @param x,name,single As in check_numbers().
#' @noRd
check_prior_variance <- function(x, name, single = FALSE) {
  check_numbers(x, name, 0, Inf, "a variance from 0 to Inf", single)
}

#' @param x,name,single As in check_numbers().
#' @noRd
check_df <- function(x, name, single = FALSE) {
  check_numbers(x, name, smallest_df, Inf, "at least 0.1", single)
}

#' @param x,name,single As in check_numbers().
#' @noRd
check_nu0 <- function(x, name, single = FALSE) {
  check_numbers(x, name, smallest_nu0, Inf, "at least 1e-4", single)
}

#' @param x,name,lower,upper As in check_numbers().
#' @noRd
check_whole <- function(x, name, lower, upper = .Machine$integer.max) {
  rule <- paste("a whole number from", lower, "to", upper)
  x <- check_numbers(x, name, lower, upper, rule, single = TRUE)
  if (x != round(x)) {
    fab_stop("`", name, "` must be ", rule, ", not ", x, ".")
  }
  x
}

#' @param alpha Any object; should be an error rate.
#' @param single As in check_numbers().
#' @noRd
check_alpha <- function(alpha, single = TRUE) {
  check_numbers(
    alpha, "alpha", smallest_alpha, 1 - smallest_alpha,
    "from 1e-8 to 1 - 1e-8 (0.05 for a 95% interval)", single
  )
}

#' @param level Any object; should be a confidence level.
#' @noRd
check_level <- function(level) {
  check_numbers(
    level, "level", smallest_alpha * (1 - 1e-6), 1 - smallest_alpha,
    "a proportion from 1e-8 to 1 - 1e-8 (0.95 for 95%)",
    single = TRUE
  )
}

#' @param x Any object; should be TRUE or FALSE.
#' @param name String: the argument's name.
#' @noRd
check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    fab_stop("`", name, "` must be TRUE or FALSE, not ", described(x), ".")
  }
  isTRUE(x)
}

#' @param x Any object; should abbreviate one of `choices`.
#' @param name String: the argument's name.
#' @param choices Character vector, the default first.
#' @noRd
check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) match(TRUE, startsWith(choices, x) & nzchar(x))
  if (is.null(found) || is.na(found)) {
    fab_stop(
      "`", name, "` must be one of ", first_few(choices), ", not ",
      described(x), "."
    )
  }
  choices[found]
}

#' The length to which arguments are recycled.
#' @param arguments Named list of vectors, none empty.
#' @noRd
common_length <- function(arguments) {
  sizes <- lengths(arguments, use.names = FALSE)
  rows <- max(sizes)
  if (any(sizes != rows & sizes != 1)) {
    long <- sizes > 1
    fab_stop(
      "Arguments must have equal lengths, or length 1, but ",
      toString(paste0("`", names(arguments)[long], "` has ", sizes[long])), "."
    )
  }
  rows
}

#' Refuses whatever reached the `...` of the calling function.
#' @param dots The unevaluated arguments, from `substitute(list(...))`.
#' @param lenient Logical: refuse only misspellings and levels? Other packages pass
#'   arguments of their own to some generics.
#' @noRd
check_no_dots <- function(dots, lenient = FALSE) {
  if (length(dots) == 1) {
    return(invisible())
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  given <- c(names(dots)[-1], "")
  if (lenient) {
    meant <- c(known[nchar(known) > 3], "level", "conf.level", "alpha")
    given <- given[apply(utils::adist(given, meant), 1, min) <= 2]
    if (length(given) == 0) {
      return(invisible())
    }
  }
  given <- given[1]
  if (!nzchar(given)) {
    fab_stop("There are too many arguments. Name them: ", toString(known), ".")
  }
  distance <- utils::adist(given, known)
  fab_stop(
    "There is no argument `", given, "`. ",
    if (min(distance) <= 2) {
      paste0("Is it a misspelling of `", known[which.min(distance)], "`?")
    } else {
      paste0("The arguments are ", toString(known), ".", if (lenient) " See also confint().")
    }
  )
}

#' @param x,name As in check_numbers().
#' @noRd
check_standard_error <- function(x, name) {
  check_numbers(x, name, 1e-150, largest_value, "from 1e-150 to 1e150", TRUE)
}
