# Property tests draw random cases. FABINT_CASES sets how many in all; each has
# its own seed, so that a failure can be repeated alone.

property_cases <- function(share) {
  ceiling(share * as.numeric(Sys.getenv("FABINT_CASES", 3000)))
}

# `check` stops if the property fails. Our own warnings are allowed.
expect_property <- function(share, check) {
  failures <- character()
  on.exit(setTimeLimit())
  for (seed in seq_len(property_cases(share))) {
    set.seed(seed)
    setTimeLimit(elapsed = 60) # a hang becomes a failure
    problem <- tryCatch(
      withCallingHandlers(
        {
          check()
          NULL
        },
        fabint_warning = function(warning) invokeRestart("muffleWarning")
      ),
      error = conditionMessage, warning = conditionMessage
    )
    if (!is.null(problem)) failures <- c(failures, paste0("seed ", seed, ": ", problem))
  }
  testthat::expect(
    length(failures) == 0,
    paste(c(paste(length(failures), "failed:"), utils::head(failures, 8)), collapse = "\n")
  )
}

one_of <- function(...) {
  ...elt(sample.int(...length(), 1))
}

magnitude <- function(decades, n = 1) {
  10^runif(n, -decades, decades)
}

any_alpha <- function() {
  one_of(0.05, runif(1, 0.001, 0.99), 10^runif(1, -7.5, -1), 1 - 10^runif(1, -7.5, -1))
}

# `slack` is in the unit of the ends; rounding in the ends is allowed too.
check_ends <- function(inner, outer, slack) {
  inner <- matrix(inner, ncol = 2)
  outer <- matrix(outer, ncol = 2)
  stopifnot("an end is NaN" = !anyNA(c(inner, outer)))
  stopifnot("ends are out of order" = inner[, 1] <= inner[, 2])
  size <- pmax(abs(inner[, 1]), abs(inner[, 2]))
  slack <- ifelse(is.finite(size), slack + 1e-9 * size, 0)
  stopifnot(
    "intervals do not nest" =
      outer[, 1] <= inner[, 1] + slack & inner[, 2] <= outer[, 2] + slack
  )
}

check_equal_ends <- function(a, b, slack) {
  check_ends(a, b, slack)
  check_ends(b, a, slack)
}

# Undoes a change of unit by a negative factor.
mirrored <- function(ends, factor) {
  matrix(ends, ncol = 2)[, 2:1] / factor
}

# `refit(factor)` fits the data times that factor.
check_fit_properties <- function(refit) {
  fit <- refit(1)
  table <- fit$table
  stopifnot("a search failed" = !grepl("converge", table$note))
  ends <- confint(fit)
  slack <- 1e-6 * ifelse(is.na(table$fab_se), 0, table$fab_se)
  check_ends(ends, confint(fit, level = 1 - (1 - fit$level) * runif(1, 0.5, 1)), slack)
  for (method in c("standard", "bayes")) {
    other <- confint(fit, method = method)
    check_ends(other, other, 0)
  }
  factor <- -2^sample(-60:60, 1)
  check_equal_ends(ends, mirrored(confint(refit(factor)), factor), slack)

  share <- runif(nrow(table), -0.5, 1.5)
  nulls <- ends[, 1] + share * (ends[, 2] - ends[, 1])
  nulls[!is.finite(nulls)] <- 0
  p <- unname(fab_pvalues(fit, unname(nulls)))
  distance <- pmin(abs(nulls - ends[, 1]), abs(nulls - ends[, 2]))
  clear <- distance > slack + 1e-9 * abs(nulls)
  stopifnot("a p-value is out of range" = p >= 0 & p <= 1)
  stopifnot(
    "a p-value is not dual" = ((p >= 1 - fit$level) == covers(ends, nulls))[clear]
  )
  stopifnot("nothing printed" = nzchar(printed(fit)))
}
