# Columns that could be misread, and what a result says of itself.

test_that("a censored response is refused as such", {
  skip_if_not_installed("survival")
  rows <- data.frame(g = four, time = 1:12, dead = c(1, 0, 1))
  for (more in list(NULL, list(family = "binomial"), list(family = "poisson"), c(quantile = 0.5))) {
    expect_refusal(do.call(fab, c(list(survival::Surv(time, dead) ~ g, rows), more)), "censor")
  }
})

# In the first group, post - pre is 0.1 to rounding error, and `change` is exactly that.
change_rows <- function(constant = 1) {
  set.seed(1)
  rows <- data.frame(g = rep(1:8, each = 8), arm = 0:1, x = rnorm(64), w = 1)
  rows$pre <- 10^runif(64, 2, 4)
  rows$change <- ifelse(rows$g %in% constant, 0.1, rnorm(64))
  rows$post <- rows$pre + rows$change
  rows
}

expect_no_variance <- function(code, rows = 1) {
  table <- as.data.frame(suppressMessages(suppressWarnings(code)))
  testthat::expect_identical(which(table$lower == -Inf & table$upper == Inf), as.integer(rows))
  testthat::expect_false(anyNA(table$note[rows]))
}

test_that("a constant difference has no variance in a database", {
  for (package in c("DBI", "dbplyr", "RSQLite")) skip_if_not_installed(package)
  connection <- DBI::dbConnect(RSQLite::SQLite())
  on.exit(DBI::dbDisconnect(connection))
  DBI::dbWriteTable(connection, "changes", change_rows())
  expect_no_variance(fab(post - pre ~ g, change_rows()))
  expect_no_variance(fab(post - pre ~ g, dplyr::tbl(connection, "changes")))
})

test_that("a constant difference has no variance in a design", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~1, weights = ~w, data = change_rows())
  expect_no_variance(fab(change ~ g, design))
  expect_no_variance(fab(post - pre ~ g, design))
})

test_that("a constant difference has no variance for an effect", {
  expect_no_variance(fab(change ~ g, change_rows(), effect = ~arm))
  expect_no_variance(fab(post - pre ~ g, change_rows(), effect = ~arm))
})

test_that("a constant difference has no variance for adjusted means", {
  # These have one residual variance, which is zero only if every group is constant.
  rows <- change_rows(constant = 1:8)
  expect_no_variance(fab(change ~ g, rows, adjust_for = ~x), 1:8)
  expect_no_variance(fab(post - pre ~ g, rows, adjust_for = ~x), 1:8)
})

test_that("print() names the event of a factor", {
  rows <- data.frame(g = four, died = c("Yes", "No", "No"))
  rows$outcome <- factor(rows$died, c("Yes", "No"))
  fit <- fab(outcome ~ g, rows, family = "binomial")
  expect_equal(unname(coef(fit)), rep(2 / 3, 4))
  expect_match(printed(fit), "outcome = \"?No")
  fit <- fab(factor(died, c("Yes", "No")) ~ g, rows, family = "binomial")
  expect_match(printed(fit), " = \"?No")
})

test_that("proportions and rates are not tested against zero by default", {
  skip_if_not_installed("generics")
  set.seed(1)
  counts <- count_data(8)
  for (fit in list(fit_binomial(counts), fit_poisson(counts))) {
    tidied <- expect_silent(generics::tidy(fit))
    expect_true(all(is.na(tidied[c("p.value", "statistic")])))
    expect_one_warning(fab_pvalues(fit), "null")
    p <- expect_silent(fab_pvalues(fit, 0.3))
    expect_equal(generics::tidy(fit, null = 0.3)$p.value, unname(p))
  }
})

test_that("augment() does not take new rows for the old because they are as many", {
  skip_if_not_installed("generics")
  set.seed(1)
  rows <- data.frame(x = 1:40, y = rnorm(40))
  fit <- fab(y ~ I(x > median(x)), rows)
  expect_equal(generics::augment(fit, rows)$.estimate, ave(rows$y, rows$x > 20))
  expect_refusal(generics::augment(fit, transform(rows, x = x + 20L)), "column")
})

test_that("times within one second are labelled with their fractions", {
  set.seed(1)
  start <- as.POSIXct("2024-03-01 12:00:00", tz = "UTC")
  rows <- data.frame(time = start + rep(0:3 / 4, each = 3), y = rnorm(12))
  labels <- names(coef(fab(y ~ time, rows)))
  read <- as.POSIXct(labels, "UTC", format = "%Y-%m-%d %H:%M:%OS")
  expect_equal(as.double(read) - as.double(start), 0:3 / 4)
})

test_that("an event with no exposure is counted if its group has some", {
  rows <- data.frame(g = four, events = c(1, 2, 3), years = c(0, 2:12))
  fit <- expect_one_warning(fab(events ~ g, rows, family = "poisson", exposure = years), "exposure")
  expect_near(standard_ends(fit)[1, ], stats::poisson.test(6, 5)$conf.int, 1e-8)
  rows$years[1:3] <- 0
  expect_refusal(fab(events ~ g, rows, family = "poisson", exposure = years), "exposure")
})

test_that("an infinite response is an ordinary value for a median", {
  set.seed(1)
  rows <- data.frame(g = rep(1:6, each = 15), y = c(0, rexp(89)))
  fit <- fab(log(y) ~ g, rows, quantile = 0.5)
  expect_equal(coef(fit), c(tapply(log(rows$y), rows$g, median)))
  # Of 15 values, the 4th and the 12th bound the median.
  expect_equal(unname(standard_ends(fit)[1, ]), sort(log(rows$y[1:15]))[c(4, 12)])
  expect_true(all(is.finite(confint(fit))))
  expect_refusal(fab(log(y) ~ g, rows), "[Ii]nf")
})

# The first `empty` of eight groups have no event.
separated_fit <- function(empty = 1) {
  rows <- data.frame(g = gl(8, 1), events = replace(c(9, 12, 7, 15, 10, 8, 13, 11), 1:empty, 0))
  fab(glm(cbind(events, 30 - events) ~ 0 + g, binomial, rows))
}

test_that("separated coefficients do not set the printed digits", {
  fit <- separated_fit(empty = 4)
  expect_match(printed(fit), sprintf(" %.2f", stats::qlogis(10 / 30)), fixed = TRUE)
})

test_that("a separated coefficient is left out of the mean widths", {
  fit <- separated_fit()
  expect_equal(summary(fit)$widths$fab, mean(widths(fit)[-1]))
  expect_equal(summary(fit)$widths$standard, mean(widths(fit, "standard")[-1]))
})

test_that("a separated coefficient does not set the plot's range", {
  fit <- separated_fit()
  limits <- on_blank_device({
    plot(fit)
    graphics::par("usr")[1:2]
  })
  expect_lt(diff(limits), 3 * diff(range(standard_ends(fit)[-1, ])))
})
