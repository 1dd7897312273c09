# A short, seeded slice of the study that bench/coverage.R runs in full.

test_that("every request has a generator whose true values it estimates", {
  skip_on_cran()
  # Sizes, weights and adjusters all matter here, and the errors are small.
  large <- utils::modifyList(clean_setting, list(
    groups = 4, rows = 1200, clusters = 400, spread = 5, effect = 2, weights = 0.7,
    informative = 1, confounding = 1, bands = 2
  ))
  for (request in every_request()) {
    set.seed(1)
    large$uneven <- if (request$source == "rows") 0 else 0.7
    drawn <- suppressWarnings(request_route(request)$simulate(large))
    ends <- confint(drawn$fit, level = 1 - 1e-5, method = "standard")
    is_inside <- is.finite(ends[, 2]) & ends[, 1] <= drawn$truth & drawn$truth <= ends[, 2]
    expect_true(all(is_inside), label = request_route(request)$name)
  }
})

test_that("every class that has a reader has a generator", {
  studied <- unlist(lapply(object_routes, `[[`, "classes"))
  expect_setequal(names(readers()), studied)
})

test_that("the discrete routes keep their limits, by enumeration", {
  skip_on_cran()
  for (route in enumerated_routes()) {
    results <- enumerate_route(route, seq_len(if (route$has_tails) 8 else 3))
    expect_identical(results$measure[nzchar(results$breach)], character(), label = route$name)
  }
})

test_that("the enumeration gives the error of binom.test()", {
  route <- study_routes()[["proportion enumerated"]]
  setting <- setting_of(route, 1)
  ends <- vapply(0:setting$sizes, \(x) binom.test(x, setting$sizes)$conf.int, c(0, 0))
  misses <- setting$rates < ends[1, ] | ends[2, ] < setting$rates
  expected <- sum(dbinom(0:setting$sizes, setting$sizes, setting$rates)[misses])
  expect_near(enumerate_setting(route, 1)$standard[1], expected, 1e-4)
})

test_that("only a warning about a cause that the setting has excuses an error", {
  warned <- function(text, causes) {
    route <- case_route("warned", 10, causes = causes, effort = 0.05, function() {
      fab_warn(text)
      list(fit = fab_estimates(rnorm(10, 0, 3), 1), truth = numeric(10))
    })
    run_setting(route, 1, "search")[1, ]
  }
  expect_identical(warned("The response is skewed.", "skewness")$silent, 0)
  expect_gt(warned("The response is skewed.", "near_zero")$silent, 0.2)
  expect_gt(warned("The response is skewed.", NULL)$silent, 0.2)
})

test_that("the search finds and confirms intervals that err 0.08 of the time", {
  skip_on_cran()
  # The intervals of the third setting are planted at the level 0.92.
  route <- new_route(
    "liberal", "planted", settings = 3, causes = function(setting) NULL,
    draw_setting = function() list(groups = 100, copies = 0, winner = "highest", key = runif(1)),
    simulate = function(setting) {
      truth <- rnorm(100)
      fit <- fab_estimates(truth + rnorm(100), 1)
      if (setting$key == key) fit$table[c("lower", "upper")] <- confint(fit, level = 0.92)
      list(fit = fit, truth = truth)
    }
  )
  key <- setting_of(route, 3)$key
  breaches <- subset(search_route(route), nzchar(breach))
  expect_identical(paste(breaches$number, breaches$measure), "3 intervals")
})

test_that("a few approximate routes keep the rule in their first settings", {
  skip_on_cran()
  routes <- study_routes()
  for (name in c("effect rows welch skewed", "lift rows", "adjusted_effect clusters")) {
    for (number in 1:3) {
      results <- run_setting(routes[[name]], number, "search")
      expect_false(any(results$z > 4), label = paste(name, number))
    }
  }
})
