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
  common <- quiet_fab(radon ~ county, radon, variance = "common", folds = 5)
  for (g in labels) {
    expect_same_intervals(fab(shuffled$radon ~ g), fit)
    expect_same_intervals(quiet_fab(shuffled$radon ~ g, variance = "common", folds = 5), common)
  }
  expect_identical(fab(radon ~ (floor > 0), radon)$table$group, c("FALSE", "TRUE"))
  close <- expect_one_warning(fab(1:4 ~ rep(c(0.3, 0.1 + 0.2), 2)), "rounding error")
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

test_that("a file read in the wrong encoding gets a warning, with a remedy that works", {
  file <- tempfile()
  previous <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", previous))
  labels <- c("Z\u00fcrich", "Gen\u00e8ve", "Bern")
  y <- (1:12)^2
  expected <- confint(fab(y ~ rep(labels, 4)), labels)
  for (locale in c(previous, "C")) {
    Sys.setlocale("LC_CTYPE", locale)
    for (encoding in c("latin1", "UTF-8")) {
      lines <- iconv(c("g,y", paste0(labels, ",", y)), "UTF-8", encoding)
      writeLines(lines, file, useBytes = TRUE)
      declared <- read.csv(file, encoding = encoding)
      expect_near(confint(fab(y ~ g, declared), labels), expected, 1e-10)
      if (encoding == "UTF-8") {
        mixed <- rbind(read.csv(file)[1:5, ], declared[-(1:5), ])
        expect_near(confint(fab(y ~ g, mixed), labels), expected, 1e-10)
      } else if (l10n_info()[["UTF-8"]] || locale == "C") {
        fit <- expect_one_warning(fab(y ~ g, read.csv(file)), "Z<fc>rich.*encoding = .latin1")
        expect_near(confint(fit, read.csv(file)$g[1:3]), expected, 1e-10)
      }
    }
  }
})

test_that("blank and nearly equal labels stay apart, with one warning", {
  set.seed(3)
  g <- rep(c("a", "A", "b", "b\u00a0", "", "c"), 3)
  fit <- expect_one_warning(fab(rnorm(18) ~ g), "\"\", \"[aA]\", \"[aA]\", \"b")
  expect_identical(nrow(fit$table), 6L)
  expect_one_warning(fab(rnorm(18) ~ g + rep(1, 18)), "letter case")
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

test_that("a period means its seconds, as a response, a group or a covariate", {
  skip_if_not_installed("lubridate")
  t <- lubridate::ms(paste0(9:20, ":", 10:21))
  seconds <- 60 * 9:20 + 10:21
  expect_equal(unname(coef(fab(t ~ four))), c(611, 794, 977, 1160))
  expect_same_intervals(fab(log(t) ~ four), fab(log(seconds) ~ four))
  expect_same_intervals(fab(I(t / 60) ~ four), fab(I(seconds / 60) ~ four))
  expect_equal(unname(coef(fab(lubridate::minute(t) ~ four))), c(10, 13, 16, 19))
  expect_identical(fabtCI(t, c(0, 100, 1, 2)), fabtCI(seconds, c(0, 100, 1, 2)))
  week <- lubridate::weeks(rep(4:1, each = 3))
  expect_equal(unname(coef(fab(seconds ~ week))), c(1160, 977, 794, 611))
  by_number <- fab(sin(1:12) ~ four, covariates = ~ rep(4:1, each = 3))
  expect_same_intervals(fab(sin(1:12) ~ four, covariates = ~week), by_number)
})

test_that("missing codes are missing, transformed or not, in any argument", {
  skip_if_not_installed("haven")
  values <- c(4, 6, 999, 1, 3, 8, 2, 9, 4, 7, 7, 5)
  d <- data.frame(g = four, y = haven::labelled_spss(values, na_values = 999))
  clean <- replace(values, 3, NA)
  expect_identical(coef(fab(I(y / 10) ~ g, d))[[1]], 0.5)
  expect_same_intervals(fab(log(d$y) ~ four), fab(log(clean) ~ four))
  expect_same_intervals(fab(values ~ g, d, subset = y > 0), fab(clean ~ four))
  expect_identical(nobs(fab_estimates(y / 10, 1, data = d)), 11L)
  x <- data.frame(a = sin(1:12), b = d$y)
  for (regress in list(umauregCI, fabregCI, ebayes_est)) {
    expect_refusal(regress(cos(1:12), x), "not NA")
  }
  expect_same_intervals(fab(lm(y ~ g, d)), fab(lm(clean ~ g, d)))
  expect_refusal(fab(lm(y ~ g, d, na.action = na.pass)), "zap_missing")
})

test_that("64-bit integers are their values in arithmetic and in a design", {
  skip_if_not_installed("bit64")
  values <- c(4, 6, 9, 1, 3, 8, 2, 9, 4, 7, 7, 5)
  wide <- bit64::as.integer64(values)
  expect_same_intervals(fab(I(0.5 * wide) ~ four), fab(I(0.5 * values) ~ four))
  expect_same_intervals(fab(ifelse(wide > 2, wide, 0) ~ four), fab(values * (values > 2) ~ four))
  for (regress in list(umauregCI, fabregCI, ebayes_est)) {
    with_column <- function(b) regress(cos(1:12), data.frame(a = sin(1:12), b = b))
    expect_identical(with_column(wide), with_column(values))
  }
  expect_identical(confint(fit, bit64::as.integer64(2)), confint(fit, 2))
  expect_identical(fabtCI(values, list(wide[1], 1, 1, 2)), fabtCI(values, c(4, 1, 1, 2)))
})

test_that("value labels are shown, and the codes still name the rows", {
  skip_if_not_installed("haven")
  g <- haven::labelled(rep(1:4, 3), c(North = 1, South = 2, East = 3, West = 4))
  labelled <- fab(sin(1:12) ~ g)
  expect_named(coef(labelled), c("1", "2", "3", "4"))
  expect_match(printed(labelled), "North.*South.*East.*West")
  expect_true(all(c("North", "West") %in% plotted_text(plot(labelled))))
  expect_identical(confint(labelled, "East"), confint(labelled, "3"))
  expect_match(printed(fab_estimates(sin(1:4), 1, group = g[1:4])), "North")
})

test_that("the wrong shape or sign gets its remedy, and too many rows the limit", {
  expect_refusal(fabtCI(radon["radon"]), "one column.*\\$radon")
  expect_refusal(fab(radon["radon"] ~ radon$county), "\\[\\[1\\]\\]")
  expect_refusal(fab(c("1", "\u22122.5", "3", "4") ~ c(1, 1, 2, 2)), "Unicode minus")
  skip_if(.Machine$sizeof.pointer < 8)
  expect_refusal(fab(seq_len(3e9) ~ I(1)), "2,147,483,647")
  expect_refusal(fabzCI(seq_len(3e9), 0, 1, 1), "2,147,483,647")
})
