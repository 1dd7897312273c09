# Equal within an absolute tolerance, which may differ by row.
expect_near <- function(actual, expected, tolerance) {
  actual <- as.vector(actual)
  expected <- as.vector(expected)
  stopifnot(length(expected) %in% c(1, length(actual)), length(actual) > 0)
  error <- ifelse(actual == expected, 0, abs(actual - expected) / tolerance)
  testthat::expect_lte(max(error), 1, label = "largest error over tolerance")
}

expect_refusal <- function(code, message) {
  testthat::expect_error(code, message, class = "fabint_error")
}

# Returns the value, so that it can be tested too.
expect_one_warning <- function(code, message) {
  seen <- list()
  value <- withCallingHandlers(code, warning = function(warning) {
    seen <<- c(seen, list(warning))
    invokeRestart("muffleWarning")
  })
  testthat::expect_length(seen, 1)
  testthat::expect_s3_class(seen[[1]], "fabint_warning")
  testthat::expect_match(conditionMessage(seen[[1]]), message)
  value
}

# Every rate within four Monte Carlo standard errors.
expect_coverage <- function(rates, draws, level = 0.95) {
  expect_near(rates, level, 4 * sqrt(level * (1 - level) / draws))
}

# The longest simulations take a third of the suite's time, so they run on request, as in CI.
skip_unless_simulating <- function() {
  skip_if_not(Sys.getenv("FABINT_SIMULATIONS") == "true", "FABINT_SIMULATIONS is not true")
}

expect_same_intervals <- function(a, b, tolerance = 1e-8) {
  expect_near(confint(a), confint(b), tolerance)
}

expect_same_prior <- function(a, b, row) {
  fields <- c("centre", "spread", "noise", "nu0", "spending", "df")
  testthat::expect_identical(
    lapply(a$procedure[fields], `[`, row),
    lapply(b$procedure[fields], `[`, row)
  )
  fold <- a$procedure$fold[row]
  testthat::expect_identical(
    a$procedure$mixtures[, fold], b$procedure$mixtures[, fold]
  )
}

# The words of a fit's remarks, or NULL.
remarks_of <- function(fit) {
  if (length(fit$remarks) > 0) remark_text(fit$remarks, fit)
}

# fab(), without the warnings of its checks, for data that are known to break an assumption.
quiet_fab <- function(...) {
  seen <- character()
  fit <- withCallingHandlers(fab(...), fabint_warning = function(warning) {
    seen <<- c(seen, sub(" See ?fab_questions.", "", conditionMessage(warning), fixed = TRUE))
    invokeRestart("muffleWarning")
  })
  for (text in setdiff(seen, remarks_of(fit))) fab_warn(text)
  fit
}
