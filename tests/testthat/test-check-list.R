# Each check must run on every route to which its assumption applies, and warn if it matters.

warned_codes <- function(fit) {
  vapply(Filter(function(remark) isTRUE(remark$warn), fit$remarks), `[[`, "", "code")
}

# Stops unless the fit of these rows warns with the words of a check in `code`, and gives the fit.
check_warned <- function(code, request, rows, ...) {
  seen <- testthat::capture_warnings(fit <- fit_of_request(request, rows, ...))
  own <- Filter(function(remark) remark$code %in% code, fit$remarks)
  if (length(own) == 0 || !paste(remark_text(own, fit), "See ?fab_questions.") %in% seen) {
    stop("there is no warning of ", code[1])
  }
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
    check_warned(c("skew", "skewed_estimates"), request, rows)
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
    sized <- if (request$outcome == "poisson") list(exposure = NULL)
    do.call(check_warned, c(list("repeated_subjects", request, rows[sample(nrow(rows)), ]), sized))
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

test_that("a warning points once to the questions by symptom, and a printed note does not", {
  once <- "^[^?]*[.] See [?]fab_questions[.]$"
  set.seed(1)
  skewed <- expect_one_warning(fab(rexp(4000) ~ gl(400, 10)), once)
  expect_false(any(grepl("fab_questions", remarks_of(skewed))))
  expect_one_warning(fab(c(1, 1, 1, rnorm(12)) ~ gl(5, 3)), once)
  expect_one_warning(fab_estimates(1:5, c(0, 1, 1, 1, 1)), once)
})

test_that("counts that differ by stratum alone get a note, and any more variation a warning", {
  set.seed(1)
  d <- expand.grid(age = 1:18, sex = 1:2, area = 1:20, people = 5000)[sample(720), ]
  risk <- exp(-8 + 0.25 * d$age + 0.3 * d$sex + d$area / 50)
  fits <- function(k) {
    list(
      quiet_fab(k ~ area, d, family = "poisson", exposure = people),
      quiet_fab(k ~ area, d, family = "poisson", exposure = people, effect = ~sex),
      quiet_fab(k ~ area, d, family = "poisson", exposure = people, adjust_for = ~sex),
      quiet_fab(cbind(k, people - k) ~ area, d, family = "binomial")
    )
  }
  for (fit in fits(rbinom(720, 5000, risk))) {
    expect_match(remarks_of(fit), "overdispersion")
    expect_length(warned_codes(fit), 0)
  }
  for (fit in fits(rbinom(720, 5000, risk * rgamma(720, 20, 20)))) {
    expect_identical(warned_codes(fit), "overdispersion")
  }
})

test_that("subjects are not sought in a table of frequencies, or where no prior is fitted", {
  admissions <- as.data.frame(UCBAdmissions)
  expect_one_warning(fab(Admit ~ Dept, admissions, family = "binomial"), "frequency = Freq")
  set.seed(1)
  d <- expand.grid(person = 1:20, day = 1:10)
  d$y <- rnorm(20, sd = 2)[d$person] + rnorm(200)
  expect_one_warning(fab(y ~ day, d), "cluster = ~person")
  expect_silent(fab(y ~ day, d, prior = fab_prior(0, 1)))
})
