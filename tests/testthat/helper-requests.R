# Fits of every row of the package's table of requests, for properties that no route may miss.

# Each request in a list, named for a failure's message. Those of a design need the package survey.
every_request <- function() {
  rows <- requests[requests$source != "design" | requireNamespace("survey", quietly = TRUE), ]
  rows$link <- ifelse(nzchar(rows$link), rows$link, usual_links[rows$outcome])
  names <- paste(rows$estimator, rows$source, rows$variance)
  stats::setNames(split(rows, seq_len(nrow(rows))), names)
}

asks_for <- function(request, part) {
  part %in% strsplit(request$target, "+", fixed = TRUE)[[1]]
}

has_slopes <- function(request) {
  asks_for(request, "adjust_for") && !asks_for(request, "standard")
}

# Six groups, with enough clusters and events for every request to give finite intervals.
request_rows <- function(request) {
  setting <- coverage_settings[coverage_settings$setting == "enough", ]
  setting$units <- 6
  rows <- study_rows(setting, asks_for(request, "effect"))
  mean <- true_model(request, setting)(rows, 0)
  rows$y <- draw_response(request$outcome, mean, rows, request$source != "rows", 1)
  rows
}

# The fit of a request. `...` replaces arguments of its call.
fit_of_request <- function(request, rows, formula = y ~ g, ...) {
  call <- request_call(request)
  call[[2]] <- formula
  call[names(list(...))] <- list(...)
  if (request$source == "design") rows <- survey::svydesign(~id, weights = ~weight, data = rows)
  eval(call, list(data = rows))
}

# Runs `check(request, rows)` for each request that is `chosen`, and reports all that stop. Our own
# warnings are allowed, and any other is a failure.
expect_of_requests <- function(check, chosen = function(request) TRUE) {
  tried <- Filter(chosen, every_request())
  problems <- unlist(lapply(tried, function(request) {
    set.seed(1)
    tryCatch(
      withCallingHandlers(
        {
          check(request, request_rows(request))
          NULL
        },
        fabint_warning = function(warning) invokeRestart("muffleWarning")
      ),
      error = conditionMessage, warning = conditionMessage
    )
  }))
  testthat::expect(
    length(tried) > 0 && length(problems) == 0,
    paste(names(problems), problems, sep = ": ", collapse = "\n")
  )
}

reported_columns <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")

# Stops unless two fits, or matrices of their `reported_columns`, agree and are finite.
check_same_report <- function(a, b, what, tolerance = 1e-6) {
  as_matrix <- function(x) if (is.matrix(x)) x else as.matrix(x$table[reported_columns])
  gap <- max(abs(as_matrix(a) - as_matrix(b))) / max(abs(as_matrix(a)))
  if (!isTRUE(gap < tolerance)) stop(what, " moves the results by ", signif(gap, 2))
}
