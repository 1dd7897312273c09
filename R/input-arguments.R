# Checks of single arguments. Each returns the argument in the plain form that the engine takes.

smallest_alpha <- 1e-8
smallest_nu0 <- 1e-4

# Evaluates the caller's arguments of these names, so that a forgotten quote or `~` gets our error.
force_arguments <- function(...) {
  caller <- parent.frame()
  explain_failure(
    for (name in c(...)) get(name, caller),
    paste0("Cannot evaluate `", name, "`"),
    switch(name,
      covariates = , effect = , adjust_for = , cluster = " Write it as a formula, such as ~ x.",
      variance = , prior = , family = , correlations = , parm = " Text needs quotes.",
      ""
    )
  )
}

# Checks for numbers from `lower` to `upper`, with none missing. `rule` is that range in words, and
# `single` asks for exactly one number.
check_numbers <- function(x, name, lower = -largest_value, upper = largest_value,
                          rule = "finite, and at most 1e150 in size", single = FALSE) {
  if (missing(x) || !is.double(x) || !is.null(attributes(x)) || length(x) > most_rows) {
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

# `measure` is the unit of the data, so the variance must be in its square.
check_variance <- function(x, name, measure, single = FALSE) {
  x <- in_measure(x, name, measure, 2)
  check_numbers(x, name, 1e-300, 1e300, "from 1e-300 to 1e300", single)
}

check_prior_variance <- function(x, name, measure, single = FALSE) {
  check_numbers(in_measure(x, name, measure, 2), name, 0, Inf, "a variance from 0 to Inf", single)
}

# As check_numbers(), for numbers that have no unit, such as counts, shares and levels.
check_pure <- function(x, name, ...) {
  check_numbers(without_measure(x, name), name, ...)
}

check_df <- function(x, name, single = FALSE) {
  check_pure(x, name, smallest_df, Inf, "at least 0.1", single)
}

check_nu0 <- function(x, name, single = FALSE) {
  check_pure(x, name, smallest_nu0, Inf, "at least 1e-4", single)
}

check_whole <- function(x, name, lower, upper = .Machine$integer.max) {
  rule <- paste("a whole number from", lower, "to", upper)
  x <- check_pure(x, name, lower, upper, rule, single = TRUE)
  if (x != round(x)) fab_stop("`", name, "` must be ", rule, ", not ", x, ".")
  x
}

check_alpha <- function(alpha, single = TRUE) {
  rule <- "from 1e-8 to 1 - 1e-8 (0.05 for a 95% interval)"
  alpha <- check_pure(alpha, "alpha", smallest_alpha, 1 - smallest_alpha, rule, single)
  if (max(alpha) > 0.5) {
    fab_warn(
      "`alpha` is the error rate, so ", max(alpha), " asks for a level of ",
      level_text(1 - max(alpha)), ". Was ", level_text(max(alpha)), " meant? ",
      level_advice(max(alpha))[["alpha"]]
    )
  }
  alpha
}

check_level <- function(level) {
  rule <- "a proportion from 1e-8 to 1 - 1e-8 (0.95 for 95%)"
  check_pure(level, "level", smallest_alpha * (1 - 1e-6), 1 - smallest_alpha, rule, single = TRUE)
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    fab_stop("`", name, "` must be TRUE or FALSE, not ", described(x), ".")
  }
  isTRUE(x)
}

# The choice that `x` abbreviates. The first choice is the default.
check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) match(TRUE, startsWith(choices, x) & nzchar(x))
  if (is.null(found) || is.na(found)) {
    fab_stop("`", name, "` must be one of ", first_few(choices), ", not ", described(x), ".")
  }
  choices[found]
}

# The length to which a named list of arguments, none empty, is recycled.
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

# Refuses whatever reached the caller's `...`, given as `substitute(list(...))`. A method can name
# the arguments that R or other packages pass to its generic in `passed`. Those are ignored, and
# others get only a warning, unless they look like a misspelling or a confidence level.
check_no_dots <- function(dots, passed = NULL) {
  if (length(dots) == 1) {
    return(invisible())
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  given <- c(names(dots)[-1], "")
  if (!is.null(passed)) {
    given <- setdiff(given, c(passed, ""))
    if (length(given) == 0) {
      return(invisible())
    }
    meant <- c(known[nchar(known) > 3], "level", "conf.level", "alpha", "type")
    misspelt <- apply(utils::adist(given, meant), 1, min) <= 2
    if (!any(misspelt)) {
      return(fab_warn(unknown_argument(given[1], known, dots[[given[1]]]), " It is ignored."))
    }
    given <- given[misspelt]
  }
  if (!nzchar(given[1])) {
    fab_stop("There are too many arguments. Name them: ", toString(known), ".")
  }
  fab_stop(
    unknown_argument(given[1], known, dots[[given[1]]]),
    if (!is.null(passed)) " See also confint()."
  )
}

# What R and other packages pass to each generic, for check_no_dots().
ignored_arguments <- list(
  print = c("digits", "quote", "right", "max", "na.print", "print.gap", "width", "useSource"),
  summary = c("digits", "maxsum"), coef = "complete", nobs = "use.fallback",
  as.data.frame = c(
    "stringsAsFactors", "check.names", "fix.empty.names", "col.names", "cut.names", "make.names",
    "validRN"
  ),
  tidy = c("effects", "conf.method", "quick", "parametric", "scales", "dfcom", "metrics")
)

check_standard_error <- function(x, name, measure, estimate) {
  x <- in_measure(x, name, measure)
  x <- check_numbers(x, name, 1e-150, largest_value, "from 1e-150 to 1e150", TRUE)
  refuse_noise(x, name, estimate)
  x
}

# Refuses a standard deviation that is only rounding error.
refuse_noise <- function(sd, name, estimate) {
  if (isTRUE(is_rounding_noise(sd, estimate))) {
    fab_stop(
      "`", name, "` is zero but for rounding error, beside an estimate of ", estimate,
      ". Check that the data vary."
    )
  }
}
