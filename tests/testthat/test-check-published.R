# Five areas with three age bands of 5,000 people.
areas <- data.frame(
  area = rep(LETTERS[1:5], each = 3), band = c("young", "middle", "old"), people = 5000,
  cases = c(2, 20, 90), standard = c(540, 265, 195)
)
fit_direct <- function(data, ...) {
  fab(
    cases ~ area, data, family = "poisson", exposure = data$people, adjust_for = ~band,
    standard = data$standard, ...
  )
}
rate_of <- function(bands) weighted.mean(areas$cases[bands] / 5000, areas$standard[bands])

test_that("suppressed counts get one warning, and a true note on their groups", {
  expect_near(coef(expect_silent(fit_direct(areas))), rate_of(1:3), 1e-12)
  d <- transform(areas, cases = replace(cases, band == "young", NA))
  fit <- expect_one_warning(fit_direct(d), "stratum .young.")
  expect_match(fit$table$note, "missing")
  d <- transform(areas, cases = replace(cases, 4, NA))
  fit <- expect_one_warning(fit_direct(d), "missing for .B.")
  expect_identical(grepl("counts are missing", fit$table$note), LETTERS[1:5] == "B")
  expect_false(any(grepl("no exposure", fit$table$note)))
  crude <- expect_one_warning(fab(cases ~ area, d, family = "poisson", exposure = people), "B")
  expect_near(coef(crude)[["B"]], 110 / 10000, 1e-12)
})

test_that("a stratum that `subset` removes gets a note", {
  fit <- fab(
    cases ~ area, areas, family = "poisson", exposure = people, adjust_for = ~band,
    standard = standard,
    subset = band != "old"
  )
  expect_near(coef(fit), rate_of(1:2), 1e-12)
  expect_match(remarks_of(fit), "stratum .old.*rescaled")
})

test_that("the standard population may be a table", {
  population <- data.frame(people = c(195, 540, 265), band = c("old", "young", "middle"))
  for (table in list(population, setNames(population[2:1], c("age", "n")))) {
    fit <- fab(
      cases ~ area, areas, family = "poisson", exposure = people, adjust_for = ~band,
      standard = table
    )
    expect_near(coef(fit), rate_of(1:3), 1e-12)
  }
})

test_that("labels that differ by a space are named, in strata, arms, adjusters and clusters", {
  expect_one_warning(
    fit_direct(transform(areas, band = replace(band, 1, "young "))), "young .*young|young.*young "
  )
  set.seed(1)
  d <- data.frame(g = gl(4, 12), y = rnorm(48), part = c("a b", "c", "a\u00a0b"))
  expect_one_warning(fab(y ~ g, d, adjust_for = ~part), "`part`")
  expect_one_warning(fab(y ~ g, d, cluster = ~part), "`part`")
  expect_one_warning(fab(y ~ g, d, effect = ~part, subset = part != "c"), "`part`")
  expect_silent(fab(y ~ g, d, adjust_for = ~part, subset = part != "a b"))
})

test_that("a group or a row that is the sum of the others gets a warning", {
  d <- data.frame(
    g = c(letters[1:4], "State - All Hospitals"), n = c(310, 122, 850, 77, 1359),
    y = c(9, 2, 31, 4, 46)
  )
  expect_one_warning(fab(cbind(y, n - y) ~ g, d, family = "binomial"), "All Hospitals")
  expect_silent(fab(cbind(y, n - y) ~ g, d[1:4, ], family = "binomial"))
  homes <- radon[1:60, ]
  expect_one_warning(
    fab(radon ~ county, rbind(homes, transform(homes, county = "Minnesota"))), "Minnesota"
  )
  set.seed(2)
  years <- expand.grid(year = 1:3, sex = 1:2, state = letters[1:5], people = 1e5)
  years$deaths <- rpois(30, 40)
  for (keys in list(~state, ~ state + sex)) {
    sums <- aggregate(update(keys, cbind(deaths, people) ~ .), years, sum)
    all <- merge(years, sums, all = TRUE)
    expect_one_warning(
      fab(deaths ~ state, all, family = "poisson", exposure = people), "counts twice"
    )
  }
})

test_that("a table of frequencies is recognised, and its advice works", {
  d <- as.data.frame(Titanic)
  expect_one_warning(fab(Survived ~ Class, d, family = "binomial"), "frequency = Freq")
  fit <- expect_silent(fab(Survived ~ Class, d, family = "binomial", frequency = Freq))
  expect_near(coef(fit), proportions(marginSums(Titanic, c(1, 4)), 1)[, 2], 1e-12)
})

test_that("stacked copies of the rows get a warning", {
  expect_one_warning(fab(radon ~ county, radon[rep(1:200, 3), ]), "3 copies")
})

test_that("a response that misses rows by their spelling gets a warning, and no counts", {
  set.seed(3)
  d <- data.frame(g = gl(4, 20), died = sample(c(" Yes", "No"), 80, TRUE), x = rnorm(80))
  fit <- expect_one_warning(fab(died == "Yes" ~ g, d, family = "binomial", adjust_for = ~x), " Yes")
  expect_identical(fit$table$expected, numeric(4))
  expect_one_warning(fab(died == "Dead" ~ g, d, family = "binomial"), "no row matches")
})

test_that("advice guesses no event and no number, and cites no excluded row", {
  fit <- function(y, family, ...) fab(y ~ g, data.frame(y, g = 1:2), family = family, ...)
  error <- expect_refusal(fit(c("No", "Yes", "Yes ", "No"), "binomial"), "spelling")
  expect_false(grepl("==", conditionMessage(error)))
  expect_refusal(fit(c("Died", "Survived"), "binomial"), "Died. or y == .Survived")
  expect_refusal(fit(c("4,5", "3"), "poisson"), "decimal comma")
  expect_refusal(fit(c("4,500", "3"), "poisson"), "thousands")
  d <- data.frame(y = c("Suppressed", "3", "4"), g = 1:3)
  error <- expect_refusal(
    fab(y ~ g, d, family = "poisson", subset = y != "Suppressed"), "as.numeric"
  )
  expect_false(grepl("Suppressed", conditionMessage(error)))
})

test_that("a unit that is alone in its level is named, and does not stop the others", {
  set.seed(4)
  d <- data.frame(g = rep(letters[1:6], each = 30), sex = c("F", "M"), y = rbinom(180, 1, 0.4))
  odd <- rbind(d, list("tiny", "Unknown", 1))
  for (family in c("gaussian", "binomial")) {
    fit <- function(data) fab(y ~ g, data, family = family, adjust_for = ~sex)
    expect_same_intervals(expect_one_warning(fit(odd), "tiny.*Unknown"), fit(d), 1e-7)
  }
})

test_that("the hour that the clocks repeat is labelled by its offset", {
  times <- as.POSIXct("2023-10-29 00:30:00", tz = "UTC") + c(0, 3600)
  attr(times, "tzone") <- "Europe/London"
  skip_if_not(format(times[1], "%z") == "+0100")
  fit <- fab(c(1, 2, 4, 7) ~ rep(times, 2))
  expect_identical(fit$table$group, paste("2023-10-29 01:30:00", c("+0100", "+0000")))
})

test_that("a domain whose weights are all zero is named", {
  skip_if_not_installed("survey")
  d <- transform(radon[1:60, ], weight = as.numeric(county != "AITKIN"))
  expect_one_warning(
    fab(radon ~ county, survey::svydesign(~1, weights = ~weight, data = d)), "AITKIN"
  )
})

test_that("a total is found beside subtotals, and beside suppressed counts", {
  counties <- published_counts("nc-sids")
  counties <- data.frame(area = counties$CNTY.ID, deaths = counties$SID79, births = counties$BIR79)
  regions <- aggregate(cbind(deaths, births) ~ area, transform(counties, area = area %% 4), sum)
  state <- data.frame(area = "State", t(colSums(counties[-1])))
  state$area <- "North Carolina"
  warnings_of <- function(rows) {
    capture_warnings(fab(deaths ~ area, rows, family = "poisson", exposure = births))
  }
  suppressed <- function(rows) transform(rows, deaths = replace(deaths, deaths %in% 1:4, NA))
  for (rows in list(rbind(counties, regions, state), suppressed(rbind(counties, state)))) {
    expect_match(warnings_of(rows), "\"North Carolina\" is the sum", all = FALSE)
  }
  expect_length(warnings_of(suppressed(counties)), 1)
  bands <- data.frame(
    area = rep(1:4, each = 4), births = c(47000, 33500, 19500, 1e5),
    deaths = c(NA, 12, 40, 55, NA, 15, 33, 50, NA, 9, 45, 58, NA, 14, 38, 53)
  )
  expect_match(
    warnings_of(bands), "sum of the other rows of their group, such as row 4,", all = FALSE
  )
})

test_that("the advice for a suppressed count works on a factor", {
  rows <- data.frame(area = 1:3, cases = factor(c("31", "<5", "18")))
  expect_refusal(fab(cases ~ area, rows, family = "poisson"), "as.numeric\\(as.character")
})

test_that("the advice for a column of large and suppressed counts keeps the large ones", {
  d <- data.frame(area = 1:4, cases = c("1,044", "<5", "18", "27"), people = c(1e6, 1e3, 2e4, 3e4))
  rates <- function(d) fab(cases ~ area, d, family = "poisson", exposure = people)
  advice <- conditionMessage(expect_refusal(rates(d), "make them NA with as.numeric\\(gsub"))
  advised <- str2lang(sub(".*NA with (.*)[.]$", "\\1", advice))
  d$cases <- suppressWarnings(eval(advised, list(x = d$cases)))
  expect_identical(d$cases, c(1044, NA, 18, 27))
  expect_near(coef(expect_one_warning(rates(d), "missing"))[[1]], 1044e-6, 1e-12)
})

test_that("a stratum with no weight is not missed when `subset` removes it", {
  d <- rbind(areas, transform(areas[areas$band == "old", ], band = "not stated", standard = 0))
  expect_null(remarks_of(expect_silent(fit_direct(d, subset = band != "not stated"))))
})

test_that("a row that is named like a total gets a warning, though its numbers do not add up", {
  set.seed(1)
  d <- expand.grid(sex = c("Female", "Male", "Total"), area = LETTERS[1:10])
  d <- transform(d, people = round(runif(30, 1000, 2000)), cases = rpois(30, 30))
  totals <- d$sex == "Total"
  d[totals, 3:4] <- rowsum(d[!totals, 3:4], d$area[!totals]) + cbind(50, rep(1:2, 5))
  advice <- "In `sex`, \"Total\" is named like a total"
  expect_one_warning(fab(cases ~ area, d, family = "poisson", exposure = people), advice)
  expect_one_warning(fab(cbind(cases, people - cases) ~ area, d, family = "binomial"), advice)
  expect_one_warning(fab(cases / people ~ area, d), advice)
  for (rows in list(totals, !totals)) {
    expect_silent(fab(cases ~ area, d, family = "poisson", exposure = people, subset = rows))
  }
})

test_that("bands that differ in their inner spaces or dashes get the warning about spellings", {
  d <- expand.grid(age = c("0-39", "40+"), area = 1:6, cases = 9, stringsAsFactors = FALSE)
  for (typed in c("0 - 39", "0\u201339")) {
    d$age[1] <- typed
    expect_one_warning(
      fab(cases ~ area, d, family = "poisson", adjust_for = ~age, standard = rep(2:1, 6)),
      "labels of `age`.*\"0-39\""
    )
  }
})
