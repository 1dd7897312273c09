# Every error, warning and message of the package is raised here.

fab_stop <- function(...) {
  stop(errorCondition(paste0(...), class = "fabint_error"))
}

# Every warning ends by naming the help topic of questions by symptom.
fab_warn <- function(...) {
  warning(warningCondition(paste0(..., " See ?fab_questions."), class = "fabint_warning"))
}

fab_message <- function(...) {
  condition <- simpleMessage(paste0(..., "\n"))
  message(structure(condition, class = c("fabint_message", class(condition))))
}

# Runs the user's code, and gives any error our class, with `context` before its message and
# `advice` after it. Those two are evaluated only on failure.
explain_failure <- function(code, context, advice = "") {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "fabint_error")) {
      fab_stop(context, ": ", conditionMessage(error), ".", advice)
    }
  })
}

need_package <- function(package, subject) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fab_stop(subject, " needs the package ", package, ". Install it.")
  }
}

# Returns `x`, or refuses it if it is a missing argument.
check_given <- function(x, name) {
  if (missing(x)) fab_stop("`", name, "` is missing, and has no default.")
  x
}

# The value of `code`, or NULL if it fails, with its printing, messages and warnings suppressed.
quietly <- function(code) {
  tryCatch(
    {
      utils::capture.output(value <- suppressMessages(suppressWarnings(code)))
      value
    },
    error = function(error) NULL
  )
}
