# Each check must run on every route to which its assumption applies, and warn if it matters.

warned_codes <- function(fit) {
  vapply(Filter(function(remark) isTRUE(remark$warn), fit$remarks), `[[`, "", "code")
}

# Stops unless the fit of these rows warns with the words of the check `code`, and gives the fit.
check_warned <- function(code, request, rows, ...) {
  seen <- testthat::capture_warnings(fit <- fit_of_request(request, rows, ...))
  own <- Filter(function(remark) remark$code == code, fit$remarks)
  if (length(own) == 0 || !remark_text(own, fit) %in% seen) stop("there is no warning of ", code)
  fit
}

test_that("clean data get no warning from any request", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    found <- warned_codes(fit_of_request(request, rows))
    if (length(found) > 0) stop(toString(found))
  })
})

test_that("skewness is found by every request for a mean or an effect", {
  skip_on_cran()
  is_normal <- function(request) request$outcome == "gaussian" && request$target != "quantile"
  expect_of_requests(chosen = is_normal, function(request, rows) {
    # Unequal arms keep their skewness from cancelling.
    rows <- rows[rows$arm == 0 | !duplicated(rows$id), ]
    rows$y <- rlnorm(nrow(rows), 0, 1.2)
    check_warned("skew", request, rows)
  })
})

test_that("a noisy group is named by every request that pools the variances", {
  skip_on_cran()
  is_pooled <- function(request) request$variance == "common"
  expect_of_requests(chosen = is_pooled, function(request, rows) {
    rows$y <- 10 + rows$x + rnorm(nrow(rows), 0, ifelse(rows$g == 2, 3, 1))
    notes <- check_warned("unequal_spread", request, rows)$table$note
    if (!identical(grep("varies more", notes), 2L)) stop("the note is not on the noisy row alone")
  })
})

test_that("recurring subjects are found by every request for independent rows", {
  skip_on_cran()
  is_independent <- function(request) request$source == "rows"
  expect_of_requests(chosen = is_independent, function(request, rows) {
    rows$person <- sequence(tabulate(rows$g))
    rows$x <- round(rows$x[rows$person] / 2)
    rows$risk <- plogis(rows$x)
    latent <- 2 * rnorm(max(rows$person))[rows$person] + rnorm(nrow(rows))
    rows$y <- switch(request$outcome,
      gaussian = 20 + latent, binomial = as.numeric(latent > 0),
      poisson = qpois(pnorm(latent, sd = sqrt(5)), 3 * rows$years)
    )
    check_warned("repeated_subjects", request, rows[sample(nrow(rows)), ])
  })
})

test_that("overdispersion is found by every request for independent counts", {
  skip_on_cran()
  is_counted <- function(request) request$source == "rows" && request$outcome != "gaussian"
  expect_of_requests(chosen = is_counted, function(request, rows) {
    rows$x <- sign(rows$x)
    rows$risk <- plogis(rows$x)
    rows$y <- rbinom(nrow(rows), 20, rbeta(nrow(rows), 1, 3))
    formula <- if (request$outcome == "binomial") cbind(y, 20 - y) ~ g else y ~ g
    check_warned("overdispersion", request, rows, formula)
  })
})

test_that("a finding is a warning from an error rate of 0.08, and otherwise a note", {
  # A variance 1.254 times too small gives a 95% interval that error rate.
  expect_identical(is_too_narrow(c(1.25, 1.26)), c(FALSE, TRUE))
  set.seed(1)
  y <- rexp(4000)
  expect_match(remarks_of(expect_silent(fab(y ~ gl(10, 400)))), "skewed")
  expect_one_warning(fab(y ~ gl(400, 10)), "skewed")
})
