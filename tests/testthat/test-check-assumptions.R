test_that("summary() names the assumptions, with the argument that lifts each", {
  text <- printed(summary(quiet_fab(radon ~ county, radon, variance = "common")))
  expect_match(text, "assumes independent rows.*`cluster`.*one variance.*separate")
  expect_match(printed(summary(fab_estimates(1:4, 1))), "independent estimates.*vcov")
  expect_match(printed(fab_simulate(fab_estimates(1:4, 1), 2, 1)), "cannot test them")
})

test_that("a contradicted assumption gets a note, whose advice runs and ends it", {
  set.seed(1)
  rows <- expand.grid(subject = 1:40, g = 1:12)
  rows <- transform(rows, y = rnorm(480), x = rnorm(480), arm = subject %% 5 == 0)
  check <- function(pattern, call, ...) {
    expect_match(printed(eval(call)), pattern)
    call[names(list(...))] <- list(...)
    call[[1]] <- quote(fab)
    expect_false(grepl(pattern, printed(expect_silent(eval(call)))))
  }
  check("larger in .1.", quote(quiet_fab(y * (1 + (g == 1)) ~ g, rows, variance = "common")),
    variance = "separate"
  )
  check("larger in .1.", quote(quiet_fab(y * (1 + (g == 1)) ~ g, rows, adjust_for = ~x)),
    variance = "separate"
  )
  check("One arm", quote(quiet_fab(y * (1 + arm) ~ g, rows, effect = ~arm)), variance = "welch")
  check("line up", quote(quiet_fab(y + x[subject] ~ g, rows)), cluster = ~subject)
  expect_null(fab(y ~ g, rows[order(rows$y), ])$remarks)
  expect_null(fab(y ~ g, rows, variance = "common")$remarks)
  expect_match(printed(quiet_fab(y > 1 ~ g, rows, effect = ~arm)), "0 or 1")
})

test_that("Wald estimates from few events get a note", {
  events <- c(2, 3, 4, 3, 5)
  expect_match(printed(fab(glm(events ~ 0 + gl(5, 1), poisson))), "under 10 events behind 5")
  expect_null(fab(glm(10 * events ~ 0 + gl(5, 1), poisson))$remarks)
  skip_if_not_installed("metafor")
  expect_match(printed(fab(metafor::escalc("PR", xi = events, ni = rep(40, 5)))), "binomial")
  expect_null(fab(metafor::escalc("PR", xi = 10 * events, ni = rep(400, 5)))$remarks)
})

test_that("a stretched interval is named, with the prior that limits it", {
  estimates <- c(stats::setNames(qnorm(ppoints(20)), letters[1:20]), far = 30)
  expect_match(printed(fab_estimates(estimates, 1)), "\"far\" lies far.*robust")
  expect_false(grepl("lies far", printed(fab_estimates(estimates, 1, prior = "robust"))))
})

test_that("overdispersion is noted within arms and strata, and after an adjustment", {
  set.seed(2)
  d <- data.frame(g = rep(1:8, each = 40), arm = 0:1)
  notes <- function(y) {
    fit <- function(...) remarks_of(quiet_fab(y ~ g, cbind(d, y), family = "poisson", ...))
    c(fit(effect = ~arm), fit(adjust_for = ~arm), fit(adjust_for = ~arm, standard = 1 + d$arm))
  }
  mean <- 4 + 12 * d$arm
  expect_null(notes(rpois(320, mean)))
  expect_length(grep("overdispersion.*`cluster`", notes(rnbinom(320, 0.5, mu = mean))), 3)
})

test_that("a note advises only what has a method with the other arguments", {
  set.seed(3)
  d <- transform(expand.grid(id = 1:40, g = 1:12), x = rnorm(480), y = rnorm(480))
  expect_match(remarks_of(fab(y > 0 ~ g, d, effect = ~x)), "Number the rows")
  expect_match(remarks_of(fab(y > 0 ~ g, d, effect = ~ I(x > 0))), "binomial..identity")
  lift <- fab(y > 0 ~ g, d, effect = ~ I(x > 0), family = gaussian("log"))
  expect_match(remarks_of(lift), "binomial..log")
  expect_match(remarks_of(fab(y > 0 ~ g, d, variance = "moderated")), "Add family.*leave out `var")
  expect_match(remarks_of(quiet_fab(exp(y) ~ g, d, cluster = ~id)), "such as log\\(\\)\\.$")
  shared <- quiet_fab(y + x[id] ~ g, d, variance = "moderated")
  expect_match(remarks_of(shared), "cluster.*leave out `var")
})

test_that("a sandwich from a few clusters for each estimate warns, and one from many does not", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  fit <- function(classes) simulate_classes(classes, fit_class_sandwich)$fit
  expect_one_warning(fit(6), "as if each had [2-7] degrees")
  expect_length(remarks_of(fit(40)), 0)
  # Variances that really differ scatter the errors too, but get only the note.
  g <- gl(20, 100)
  unequal <- expect_silent(fab(lm(rnorm(2000, 0, as.integer(g)) ~ 0 + g), vcov = sandwich::vcovHC))
  expect_match(remarks_of(unequal), "as if each had")
})
