# The value of `code`, and the messages of its warnings, which must all be ours.
with_own_warnings <- function(code) {
  messages <- character()
  value <- withCallingHandlers(code, warning = function(warning) {
    testthat::expect_s3_class(warning, "fabint_warning")
    messages <<- c(messages, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  list(table = value$table, lost = grep("replicates gave no estimate", messages, value = TRUE))
}

replicated <- function(rows, ...) {
  testthat::skip_if_not_installed("survey")
  survey::as.svrepdesign(survey::svydesign(~id, weights = ~weight, data = rows), ...)
}

# svyglm() fails on replicates if a variable is named `g`, so this calls the groups `site`.
replicate_model <- function(formula, design, ...) {
  names(design$variables)[names(design$variables) == "g"] <- "site"
  do.call(survey::svyglm, list(formula, design, ..., epsilon = 1e-12))
}

# Four groups that share 16 clusters, each of which holds both arms.
shared_rows <- function() {
  testthat::skip_if_not_installed("survey")
  set.seed(1)
  rows <- expand.grid(arm = 0:1, band = 1:2, id = 1:16, g = factor(1:4))
  rows$stratum <- (rows$id + 1) %/% 2
  rows$x <- stats::rnorm(256)
  rows$y <- 10 + rows$x + stats::rnorm(16)[rows$id] + stats::rnorm(256)
  cbind(rows, weight = stats::runif(256, 1, 3), event = stats::rbinom(256, 1, 0.5))
}

test_that("the jackknife of apiclus2 gives svyglm()'s errors of slopes", {
  skip_if_not_installed("survey")
  api <- new.env()
  utils::data("api", package = "survey", envir = api)
  design <- survey::svydesign(~ dnum + snum, weights = ~pw, data = api$apiclus2)
  design <- survey::as.svrepdesign(design)
  se <- with_own_warnings(fab(api00 ~ stype, design, effect = ~ell))$table$se
  expect_equal(round(se, 2), c(0.58, 0.82, 1.34))
  expect_near(se, survey::SE(survey::svyglm(api00 ~ 0 + stype + stype:ell, design))[4:6], 1e-6)
})

test_that("every request has the errors of withReplicates(), by jackknife and bootstrap", {
  skip_on_cran()
  skip_if_not_installed("survey")
  expect_of_requests(function(request, rows) {
    rows$id <- (seq_len(nrow(rows)) - 1) %/% 4 %% 14
    rows$frequency <- rep_len(1:3, nrow(rows))
    rows$kind <- gl(3, 5, nrow(rows))
    check_replicate_errors(request, replicated(rows), frequency = quote(frequency))
    bootstrap <- replicated(rows[names(rows) != "frequency"], "bootstrap", replicates = 12)
    check_replicate_errors(request, bootstrap, c("x", "kind"))
  }, function(request) request$source == "design")
})

test_that("crossed adjusters are taken at the full sample's average", {
  design <- replicated(shared_rows())
  requests <- every_request()
  expect_no_error(suppressWarnings({
    check_replicate_errors(requests[["adjusted design separate"]], design, c("x", "g:x"))
    check_replicate_errors(requests[["adjusted_lift design separate"]], design, c("x", "arm:x"))
  }))
})

test_that("each kind of replicate weights gives survey's errors", {
  skip_on_cran()
  rows <- shared_rows()
  plain <- survey::svydesign(~id, strata = ~stratum, weights = ~weight, data = rows)
  from_plain <- function(...) survey::as.svrepdesign(plain, ...)
  factors <- matrix(rexp(16 * 12), 16)[rows$id, ]
  other <- function(weights, ...) {
    survey::svrepdesign(
      data = rows, repweights = weights, weights = ~weight, type = "other", scale = 0.3,
      rscales = 0:11 / 10, ...
    )
  }
  designs <- list(
    from_plain("JKn"), from_plain("JKn", mse = TRUE, compress = FALSE), from_plain("BRR"),
    from_plain("Fay", fay.rho = 0.3, mse = TRUE), from_plain("subbootstrap", replicates = 20),
    other(factors, combined.weights = FALSE), other(factors * rows$weight, mse = TRUE),
    survey::calibrate(from_plain("BRR"), ~x, c(500, 10)), subset(from_plain("JKn"), x > -1.5)
  )
  for (design in designs) {
    expect_se <- function(expected, ...) {
      expect_near(with_own_warnings(fab(..., data = design))$table$se, expected, 1e-7)
    }
    by_group <- function(...) survey::SE(survey::svyby(by = ~g, design = design, ...))
    effects <- function(...) utils::tail(survey::SE(replicate_model(..., design = design)), 4)
    expect_se(by_group(~y, FUN = survey::svymean), y ~ g)
    rates <- by_group(~event, FUN = survey::svyratio, denominator = ~band)
    expect_se(rates, event ~ g, family = "poisson", exposure = design$variables$band)
    expect_se(effects(y ~ 0 + site + x + site:arm), y ~ g, effect = ~arm, adjust_for = ~x)
    odds <- effects(event ~ 0 + site + site:arm, family = quasibinomial())
    expect_se(odds, event ~ g, family = "binomial", effect = ~arm)
  }
})

test_that("the standard population stays fixed under replicates, as in svystandardize()", {
  design <- replicated(shared_rows())
  standardised <- survey::svystandardize(design, ~band, ~g, standard_population)
  expect_near(
    fab(y ~ g, design, adjust_for = ~band, standard = standard_population)$table$se,
    survey::SE(survey::svyby(~y, ~g, standardised, survey::svymean)), 1e-7
  )
})

test_that("the groups' correlations are those of their replicates", {
  design <- replicated(shared_rows(), "bootstrap", replicates = 20)
  covariance <- vcov(replicate_model(y ~ 0 + site + x + site:arm, design))[6:9, 6:9]
  fit <- fab(y ~ g, design, effect = ~arm, adjust_for = ~x)
  expect_near(fit$groups$dependence$correlation, cov2cor(covariance), 1e-7)
})

test_that("a replicate that lacks a group is left out for it alone, with one warning", {
  rows <- shared_rows()
  design <- replicated(rows[rows$g != 1 | rows$id <= 2, ], "bootstrap", replicates = 40)
  fit <- with_own_warnings(fab(y ~ g, design))
  expected <- suppressWarnings(survey::svyby(~y, ~g, design, survey::svymean))
  expect_near(fit$table$se, survey::SE(expected), 1e-7)
  expect_length(fit$lost, 1)
  expect_match(fit$lost, "no estimate for \"1\". They")
  adjusted <- with_own_warnings(fab(y ~ g, design, adjust_for = ~x))
  expect_identical(adjusted$lost, fit$lost)
})

test_that("an adjuster that a replicate confounds with one effect does not stop the others", {
  rows <- shared_rows()
  # Without the first cluster, this is the arm in group 1 and 0 elsewhere.
  rows$z <- (rows$g == 1) * ifelse(rows$id == 1, rows$band - 1, rows$arm)
  design <- replicated(rows)
  for (family in list(gaussian(), quasibinomial())) {
    name <- sub("quasi", "", family$family)
    fit <- with_own_warnings(fab(event ~ g, design, family = name, effect = ~arm, adjust_for = ~z))
    model <- replicate_model(event ~ 0 + site + site:arm, subset(design, g != 1), family = family)
    expect_near(fit$table$se[-1], survey::SE(model)[4:6], 1e-6)
    expect_match(fit$lost, "Up to 1 of the 16 replicates gave no estimate for \"1\". They")
  }
})

test_that("an arm with one cluster, or with its events in one, gets the whole range", {
  rows <- shared_rows()
  lone <- rows[rows$g != 1 | (rows$id == 1) == rows$arm, ]
  plain <- survey::svydesign(~id, strata = ~stratum, weights = ~weight, data = lone)
  for (design in list(replicated(lone), survey::as.svrepdesign(plain, "Fay", fay.rho = 0.5))) {
    fit <- with_own_warnings(fab(y ~ g, design, effect = ~arm))
    expect_match(fit$table$note[1], "one cluster in an arm")
    expect_equal(is.finite(fit$table$upper), c(FALSE, TRUE, TRUE, TRUE))
    expect_length(fit$lost, 0)
  }
  rows$count <- ifelse(rows$g == 1 & rows$arm == 1, 5 * (rows$id == 1), rows$event)
  fit <- with_own_warnings(fab(count ~ g, replicated(rows), family = "poisson", effect = ~arm))
  expect_equal(is.finite(fit$table$upper), c(FALSE, TRUE, TRUE, TRUE))
})

test_that("a replicate design of srvyr is read as survey's", {
  skip_if_not_installed("srvyr")
  design <- replicated(shared_rows())
  expect_same_intervals(
    fab(y ~ g, srvyr::as_survey_rep(design), effect = ~arm), fab(y ~ g, design, effect = ~arm)
  )
})
