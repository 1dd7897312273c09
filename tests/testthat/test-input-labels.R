test_that("no option reaches the labels or the folds", {
  for (group in list(1.5 * 10:1, 1e-4 * 10:1, as.POSIXct("2020-01-01", "UTC") + 1:10 / 4)) {
    fit <- function() suppressWarnings(fab_estimates(sin(1:10), 1, group = group, folds = 3))$table
    odd <- list(OutDec = ",", scipen = -5, digits = 2, digits.secs = 3)
    expect_identical(with_options(odd, fit()), fit())
  }
})

test_that("labels that differ in rounding, or name a total, get a warning", {
  g <- c(seq(0.1, 0.4, 0.1), 0.1, 0.2, 0.3, 0.4)
  expect_one_warning(fab(sin(1:8) ~ g), "rounding error.*0.2999.*0.3000")
  expect_one_warning(fab_estimates(1:3, 1, group = c(0, 0.1 + 0.2 - 0.3, 1)), "rounding")
  expect_one_warning(fab_estimates(c(a = 1, b = 2, Total = 1.5), 1), "\"Total\".*remove")
  expect_silent(fab(sin(1:6) ~ rep(c("Total Wine", "ALL"), 3)))
})

test_that("labels that differ in their Unicode form get a warning", {
  skip_if_not_installed("utf8")
  expect_one_warning(fab(sin(1:6) ~ rep(c("A1", "\uff21\uff11"), 3)), "width")
  expect_one_warning(fab(sin(1:6) ~ rep(c("\u30ac\u30b9", "\uff76\uff9e\uff7d"), 3)), "width")
  expect_one_warning(fab(sin(1:6) ~ rep(c("Z\u00fcrich", "Zu\u0308rich"), 3)), "accent")
  expect_silent(fab(sin(1:6) ~ rep(c("Z\u00e4rich", "Zu\u0308rich"), 3)))
})

test_that("a continuous variable among the groups names the better call", {
  skip_if_not_installed("mlmRev")
  warnings <- capture_warnings(fab(mAch ~ school + ses, mlmRev::Hsb82))
  expect_match(warnings, "`ses` looks continuous.*6,406.*adjust_for = ~ses", all = FALSE)
})

test_that("shortened labels stay distinct", {
  labels <- paste("The royal infirmary of the", c("north", "south", "east"), "and its hospital")
  short <- shorten(c(labels, strrep("a", 40:41)), 26)
  expect_identical(anyDuplicated(short), 0L)
  expect_match(short[2], "south")
})

test_that("a label that differs by a final full stop is named", {
  g <- rep(c("Kent", "Kent.", "Essex", "1."), 3)
  expect_one_warning(fab(sin(1:12) ~ g), "full stop.*\"Kent\", \"Kent.\"\\. They")
})

test_that("labels are ranked by code point, whatever their length", {
  short <- c("b", "", "ab", "a", "abc", "abcd", "B", "\u00e9", "\u4e2d", "abc ", strrep("z", 24))
  for (text in list(short, c(short, strrep("z", 25)), c("", ""))) {
    expect_identical(byte_order(text), order(text, method = "radix"))
  }
})
