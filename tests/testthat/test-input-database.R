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

# Three arms and a baseline, with a long tail.
experiment_rows <- function(n = 3000) {
  set.seed(11)
  d <- data.frame(g = letters[1:8], arm = sample(c("control", "new", "other"), n, TRUE))
  d$pre <- rlnorm(n)
  d$y <- d$pre + rlnorm(n) * (1 + (d$arm == "new"))
  d
}

with_fetch_limit <- function(rows, code) {
  before <- options(fabint.most_fetched_rows = rows)
  on.exit(options(before))
  code
}

test_that("lifts, baselines and two of several arms need few rows from the database", {
  d <- experiment_rows()
  two <- ~ factor(arm, c("control", "new"))
  calls <- alist(
    fab(y ~ g, rows, effect = two, family = gaussian("log")),
    fab(y ~ g, rows, effect = two, adjust_for = ~pre, family = gaussian("log")),
    fab(y ~ g, rows, effect = two, adjust_for = ~ log(pre), variance = "common"),
    fab(y + 1e9 ~ g, rows, effect = two, adjust_for = ~ I(pre + 1e9), variance = "separate"),
    fab(y ~ g, rows, effect = ~arm, subset = arm %in% c("new", "other"), adjust_for = ~pre),
    fab(y > 3 ~ g, rows, effect = two, family = "binomial")
  )
  with_table(d, function(table, connection) {
    for (call in calls) {
      fit <- function(rows) suppressWarnings(eval(call))
      summed <- with_fetch_limit(50, expect_silent(fit(table)))
      expect_same_fit(summed, fit(dplyr::collect(table)), 1e-7)
      expect_identical(printed(summed), printed(fit(d)))
    }
  })
})

test_that("the errors from a database's leverages are those of estimatr", {
  skip_if_not_installed("estimatr")
  d <- subset(experiment_rows(), arm != "other")
  model <- estimatr::lm_robust(y ~ 0 + g + g:arm + pre, d, se_type = "HC2")
  with_table(d, function(table, connection) {
    fit <- quiet_fab(y ~ g, table, effect = ~arm, adjust_for = ~pre, variance = "separate")
    expect_near(fit$table$se, tail(model$std.error, 8), 1e-9)
  })
})

test_that("a baseline that sums cannot serve is fetched, or refused as in memory", {
  d <- transform(experiment_rows(600), dose = match(arm, unique(arm)), one = 0.1)
  d <- transform(d, lone = as.double(seq_along(y) == 1), marks = 0.1 * dose)
  with_table(d, function(table, connection) {
    fit <- function(rows, baseline, effect = ~ factor(dose, 1:2)) {
      suppressWarnings(
        fab(y ~ g, rows, effect = effect, adjust_for = baseline, variance = "separate")
      )
    }
    fetched <- function(cause, ...) {
      expect_message(summed <- fit(table, ...), cause, class = "fabint_message")
      expect_same_fit(summed, fit(d, ...), 1e-7)
    }
    fetched("one or two rows", ~lone)
    fetched("adjust_for = ~pre . lone", ~ pre + lone)
    fetched("more than two values", ~pre, ~dose)
    expect_same_fit(expect_silent(fit(table, ~one)), fit(d, ~one), 1e-7)
    expect_refusal(fit(table, ~marks), "cannot tell `marks` from the effect")
  })
})

test_that("the limit holds for cells, and its error gives calls that work", {
  d <- transform(experiment_rows(600), id = seq_along(y), k = rpois(600, 2))
  d <- transform(d, dose = pre * (id > 100), pair = id %% 300, size = sqrt(id %% 300))
  with_table(d, function(table, connection) {
    expect_message(quiet_fab(y ~ g, table, effect = ~dose), "each value of `dose`.*600 rows")
    # A covariate may have as many values as the groups do.
    expect_message(quiet_fab(y ~ pair, table, covariates = ~size), NA)
    refusal <- function(code, message) conditionMessage(expect_refusal(code, message))
    with_fetch_limit(300, {
      refusal(fab(y ~ g, table, quantile = 0.5), "`quantile = 0.5`")
      refusal(
        fab(k ~ g, table, family = "poisson", exposure = pre, adjust_for = ~id, standard = pre),
        "600 values of `g` by `id`"
      )
      expect_no_match(refusal(fab(besselJ(y, 0) ~ g, table), "besselJ"), "mutate")
      text <- refusal(fab(floor(y) ~ g, table), "`floor.y.`")
      column <- eval(str2lang(sub(".* fit (.*) with .*", "\\1", text)), list(data = table))
      expect_same_fit(quiet_fab(value ~ g, column), quiet_fab(floor(y) ~ g, d), 1e-7)
      text <- refusal(fab(y ~ g, table, effect = ~dose), "508 values of `g` by `dose`")
      eval(str2lang(sub(".* run (.*)[.]$", "\\1", text)))
      expect_message(quiet_fab(y ~ g, table, effect = ~dose), class = "fabint_message")
    })
  })
})

test_that("age bands explain overdispersion in a database as they do in memory", {
  set.seed(12)
  d <- expand.grid(band = 1:6, arm = 1:3, g = letters[1:12], stringsAsFactors = FALSE)
  d <- transform(d, people = 2000 + 10 * band, region = g < "e", id = seq_along(g))
  d$k <- rpois(nrow(d), d$people * 2^ifelse(d$arm == 3, 7 - d$band, d$band) / 1000)
  d$noisy <- rpois(nrow(d), d$people * 2^d$band / 1000 * rlnorm(nrow(d), 0, 0.5))
  with_table(d, function(table, connection) {
    agree <- function(warns, call, columns = setdiff(names(d), c("k", "noisy"))) {
      rows <- dplyr::select(table, dplyr::all_of(c(columns, all.vars(call[[2]])[1])))
      for (rows in list(dplyr::collect(rows), rows)) {
        remarks <- suppressWarnings(eval(call))$remarks
        expect_identical(Find(\(x) x$code == "overdispersion", remarks)$warn, warns)
      }
    }
    agree(FALSE, quote(fab(k ~ g, rows, family = "poisson", exposure = people)))
    agree(FALSE, quote(fab(cbind(k, people - k) ~ g, rows, family = "binomial")))
    agree(FALSE, quote(
      fab(k ~ g, rows, family = "poisson", exposure = people, effect = ~ factor(arm, 1:2))
    ))
    agree(TRUE, quote(fab(noisy ~ g, rows, family = "poisson", exposure = people)))
    agree(TRUE, quote(fab(k ~ g, rows, family = "poisson", exposure = people)), c("g", "people"))
  })
})

test_that("a misspelt name is refused before any rows are fetched", {
  d <- data.frame(g = rep(letters[1:3], 8), arm = 0:1, pre = sin(1:24), y = cos(1:24))
  with_table(d, function(table, connection) {
    calls <- alist(
      fab(log(yy) ~ g, table), fab(y ~ g, table, effect = ~arm, adjust_for = ~pree),
      fab(y ~ g, table, subset = ar == 1), fab(y ~ g, table, cluster = ~idd)
    )
    for (call in calls) expect_silent(expect_refusal(eval(call), "no column .*\"arm\", \"pre\""))
  })
})
