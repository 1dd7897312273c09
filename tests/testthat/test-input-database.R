test_that("means from a database equal those from memory", {
  data <- transform(radon, county = as.character(county), whole = as.integer(10 * exp(radon) + 1))
  data$radon[c(3, 57:59)] <- NA
  data$county[10] <- NA
  least <- 0.2
  with_table(data, function(table, connection) {
    same <- function(...) {
      expect_same_fit(suppressMessages(quiet_fab(data = table, ...)), quiet_fab(data = data, ...))
    }
    same(radon ~ county)
    same(radon ~ county, variance = "common", prior = "robust", covariates = ~ poly(uranium, 2))
    same(log(whole) ~ factor(county), folds = 5, subset = whole / 7L > least)
    suppressWarnings(same(I(whole / 3L) ~ county + I(floor > 0)))
    same(I(radon %% 0.37 + whole %/% 7L) ~ county, variance = "common")
    same(ifelse(radon > 0, radon, NA) ~ floor, subset = !county %in% "ANOKA")
    expect_equal(nobs(quiet_fab(whole ~ floor, table, subset = !county %in% "POLK")), 919 - 4)
    expect_match(printed(table |> fab(radon ~ county)), "Dropped: 5 rows.*1 group")
    expect_one_warning(fab(radon ~ county, dplyr::group_by(table, floor)), "grouped by `floor`")
  })
})

test_that("the variance survives a large offset, and identical values are seen", {
  set.seed(1)
  data <- transform(grouped_data(), y = 1e9 + replace(y, 1:5, 0.1))
  with_table(data, function(table, connection) {
    fit <- expect_one_warning(fab(y ~ g, table), "identical")
    stored <- dplyr::collect(table)
    expect_near(fit$table$se, tapply(stored$y - 1e9, stored$g, sd) / sqrt(5), 1e-9)
    expect_near(confint(fit), confint(suppressWarnings(fab(y ~ g, stored))), 1e-5)
  })
})

test_that("proportions and rates from a database equal those from memory", {
  set.seed(2)
  data <- rbind(count_data(), count_data())
  data <- transform(data, x = x[g], trials = as.integer(replace(trials, 4, NA)))
  with_table(data, function(table, connection) {
    same <- function(fit, ...) expect_same_fit(fit(data = table, ...), fit(data = data, ...), 1e-7)
    same(fit_binomial, covariates = ~x)
    same(fit_poisson)
    same(quiet_fab, events ~ g, family = "poisson")
    same(quiet_fab, events ~ g, family = "poisson", exposure = trials / 1000L)
    same(quiet_fab, events > 10 ~ g, family = "binomial")
    expect_identical(remarks_of(fit_binomial(table)), remarks_of(fit_binomial(data)))
    expect_refusal(fab(events ~ g, table, family = "binomial"), "0 or 1")
    expect_refusal(fab(x ~ g, table, family = "poisson"), "whole number")
    expect_refusal(fab(events ~ g, table, family = "poisson", exposure = x), "`exposure`")
  })
})

test_that("names and values are quoted", {
  set.seed(3)
  odd <- "x'); DROP TABLE \"some rows\"; --"
  data <- data.frame(c(odd, "b", "c", "d"), rnorm(24), 1:24)
  names(data) <- c("a \"name\"; --", "select", "value1")
  with_table(data, function(table, connection) {
    skip_if(inherits(connection, "spark_connection"), "sparklyr renames such columns")
    fit <- function(x) fab(select + value1 ~ `a "name"; --`, x, subset = `a "name"; --` != odd)
    expect_same_fit(suppressMessages(fit(table)), fit(data), 1e-7)
    expect_equal(nrow(dplyr::collect(table)), 24)
  })
})

test_that("what a database cannot compute is fetched, with a message", {
  skip_on_cran()
  data <- transform(radon, county = as.character(county), gap = replace(radon, 1, NA))
  data$dose <- sin(seq_len(nrow(data)))
  with_table(data, function(table, connection) {
    fetched <- function(...) {
      expect_message(fit <- suppressWarnings(fab(data = table, ...)), class = "fabint_message")
      expect_equal(confint(fit), confint(suppressWarnings(fab(data = data, ...))), tolerance = 1e-7)
    }
    fetched(radon ~ county, quantile = 0.5)
    fetched(radon ~ county, effect = ~dose)
    fetched(radon > 1 ~ county, family = "binomial", adjust_for = ~floor)
    fetched(radon - mean(radon) ~ county)
    refused <- function(code, message) expect_refusal(suppressMessages(code), message)
    refused(fab(log(floor) ~ county, table), "log")
    refused(fab(radon / floor ~ county, table), "nfinite|finite")
    refused(fab(county ~ floor, table), "must be numeric")
    refused(fab(Radon ~ county, table), "Did you mean")
    refused(fab(radon ~ county, table, covariates = ~floor), "varies within")
    refused(fab(radon ~ county, table, subset = 1:9), "row numbers")
    refused(fab(radon ~ county, table, subset = floor > 5), "no rows")
    refused(fab(gap ~ county, table, na.action = na.fail), "na.action")
  })
})

test_that("everyday expressions stay in the database", {
  data <- transform(radon, county = as.character(county), level = exp(radon) * (floor == 0))
  with_table(data, function(table, connection) {
    stays <- function(...) {
      expect_message(fit <- suppressWarnings(fab(data = table, ...)), NA)
      expect_same_fit(fit, suppressWarnings(fab(data = data, ...)), 1e-7)
    }
    stays(log(level) ~ county, subset = level > 0, covariates = ~uranium)
    stays(ifelse(level > 0, log10(level), NA) ~ county, subset = !county %in% c("ANOKA", NA))
    stays(sqrt(level) - radon / 3 ~ county + I(floor == 1), subset = county != "CLAY")
    stays(level > 4 ~ county, family = "binomial")
  })
})

test_that("two arms and strata are summed in the database", {
  set.seed(7)
  d <- transform(patient_rows(6, 30), band = as.character(band), arm = c("old", "new")[1 + arm])
  d$share <- c(young = 5, middle = 3, old = 2)[d$band]
  d$k[3] <- d$age[5] <- d$arm[8] <- NA
  calls <- alist(
    fab(age ~ g, rows, effect = ~arm), fab(age ~ g, rows, effect = ~arm, variance = "welch"),
    fab(age ~ g, rows, effect = ~arm, variance = "common", covariates = ~x),
    fab(y ~ g, rows, family = "binomial", effect = ~arm),
    fab(y ~ g, rows, family = binomial("log"), effect = ~arm, subset = years > 1.2),
    fab(k ~ g, rows, family = "poisson", exposure = years, effect = ~arm),
    fab(k ~ g, rows, family = "poisson", exposure = years, adjust_for = ~band, standard = share)
  )
  with_table(d, function(table, connection) {
    for (call in calls) {
      fit <- function(rows) suppressWarnings(eval(call))
      expect_same_fit(expect_silent(fit(table)), fit(d), 1e-7)
    }
  })
})
