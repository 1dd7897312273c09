fit <- fab(radon ~ county, radon)

test_that("any type of label, in any row order, gives the same intervals", {
  set.seed(1)
  shuffled <- radon[sample(919), ]
  code <- as.integer(shuffled$county)
  labels <- list(
    code, code / 4, 1e15 + code, as.Date("2020-01-01") + code, ordered(code),
    factor(code, 0:99), sprintf("%03d", code), matrix(code), I(code),
    as.POSIXct("2020-01-01", "UTC") + 3600 * code
  )
  common <- fab(radon ~ county, radon, variance = "common", folds = 5)
  for (g in labels) {
    expect_same_intervals(fab(shuffled$radon ~ g), fit)
    expect_same_intervals(fab(shuffled$radon ~ g, variance = "common", folds = 5), common)
  }
  expect_identical(fab(radon ~ (floor > 0), radon)$table$group, c("FALSE", "TRUE"))
  close <- fab(1:4 ~ rep(c(0.3, 0.1 + 0.2), 2))
  expect_identical(anyDuplicated(close$table$group), 0L)
})

test_that("tibbles, data tables, labelled and 64-bit columns are plain data", {
  expect_same_intervals(fab(matrix(radon) ~ county, radon), fit)
  skip_if_not_installed("tibble")
  expect_same_intervals(tibble::as_tibble(radon) |> fab(radon ~ county), fit)
  skip_if_not_installed("data.table")
  expect_same_intervals(fab(radon ~ county, data.table::as.data.table(radon)), fit)
  skip_if_not_installed("haven")
  g <- haven::labelled(as.double(radon$county), c(first = 1))
  y <- haven::labelled(radon$radon, c(none = 0))
  expect_same_intervals(fab(y ~ g), fit)
  y <- haven::labelled_spss(c(99, radon$radon[-1]), na_values = 99)
  expect_same_intervals(fab(y ~ g), fab(radon ~ county, radon[-1, ]))
  skip_if_not_installed("bit64")
  whole <- round(1000 * radon$radon)
  g <- bit64::as.integer64("9007199254740992") + as.integer(radon$county)
  wide <- fab(bit64::as.integer64(whole) ~ g)
  expect_same_intervals(wide, fab(whole ~ radon$county))
  expect_identical(wide$table$group[1], "9007199254740993")
  expect_refusal(fab(g ~ radon$county), "2\\^53")
})

test_that("labels in mixed encodings are one group, in any locale", {
  set.seed(2)
  labels <- c("Z\u00fcrich", "\u6771\u4eac", "Gen\u00e8ve", "Bern")
  g <- rep(labels, each = 4)
  y <- rnorm(16)
  expected <- confint(fab(y ~ g, variance = "common"), labels)
  mixed <- g
  mixed[c(2, 10)] <- iconv(g[c(2, 10)], "UTF-8", "latin1")
  Encoding(mixed[c(3, 7)]) <- "unknown"
  previous <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", previous))
  for (locale in c(previous, "C")) {
    Sys.setlocale("LC_CTYPE", locale)
    fit <- fab(y ~ mixed, variance = "common")
    expect_setequal(fit$table$group, labels)
    expect_near(confint(fit, labels), expected, 1e-10)
    expect_match(printed(fit), "4 groups")
  }
})

test_that("blank and nearly equal labels stay apart, with one warning", {
  set.seed(3)
  g <- rep(c("a", "A", "b", "b\u00a0", "", "c"), 3)
  fit <- expect_one_warning(fab(rnorm(18) ~ g), "\"\", \"[aA]\", \"[aA]\", \"b")
  expect_identical(nrow(fit$table), 6L)
  expect_one_warning(fab(rnorm(18) ~ g + rep(1, 18)), "letter case")
  expect_one_warning(fab(rnorm(6) ~ rep(c("Z\u00fcrich", "Zu\u0308rich"), 3)), "accent")
  expect_silent(fab(rnorm(6) ~ rep(c("ma\u0300", "ma\u0301", "ma"), 2)))
  expect_silent(fab(rnorm(6) ~ factor(rep(c("a", "b"), 3), c("a", "A", "b"))))
})

test_that("a response read as text shows a value and the likely cause", {
  g <- c(1, 1, 2, 2)
  expect_refusal(fab(c("1", "1,5", "2", "3") ~ g), "\"1,5\".*decimal comma")
  expect_refusal(fab(factor(c("1", "<0.1", "2", "3")) ~ g), "\"<0.1\".*detection limit")
  expect_refusal(fab(c("1", "n/a", "2", "3") ~ g), "\"n/a\".*na.strings")
  expect_refusal(fab(factor(1:4) ~ g), "as.numeric\\(as.character")
  expect_refusal(fab(I(Sys.Date() + 1:4) ~ g), "dates")
})

test_that("a spreadsheet's CSV gives the same result, or a message with the cause", {
  lines <- readLines(system.file("extdata", "radon.csv", package = "fabint"))
  lines <- gsub("\"", "", lines)
  from <- function(lines, ...) fab(radon ~ county, read.csv(text = lines, ...))
  expect_same_intervals(from(c(lines, ",,,", ",,,")), fit)
  expect_refusal(from(gsub(",", ";", lines)), "semicolons")
  european <- chartr(",.", ";,", lines)
  expect_refusal(from(european, sep = ";"), "decimal comma")
  expect_same_intervals(from(european, sep = ";", dec = ","), fit)
  expect_one_warning(from(c(lines, "ANOKA ,1,0,0")), "\"ANOKA \"")
  for (name in c("X...county", "X.U.FEFF.county", "\u00ef..county", "\ufeffcounty")) {
    marked <- setNames(radon, c(name, names(radon)[-1]))
    expect_refusal(fab(radon ~ county, marked), "byte-order mark")
  }
})
