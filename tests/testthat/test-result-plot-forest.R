# What a reader sees in a figure for a report: names, captions, sections and totals.

# The text that each system draws for the same call.
texts_of <- function(...) {
  texts <- list(base = plotted_text(plot(...)))
  if (requireNamespace("ggplot2", quietly = TRUE)) {
    texts$ggplot <- plotted_text(print(ggplot2::autoplot(...)))
  }
  lapply(texts, function(text) trimws(gsub("\\", "", text, fixed = TRUE)))
}

set.seed(1)
visits <- expand.grid(visit = 1:10, id = c("a", "b", "c", "d"), period = c("Spring", "Autumn"))
visits$y <- rnorm(80) + 3 * (visits$id == "a") - 3 * (visits$id == "b")
units <- fab(y ~ id, visits)
periods <- fab(y ~ id + period, visits)
shown_names <- c(b = "St Mary", z = "Elsewhere", a = "St Mary", c = "frac(1, 2)")

test_that("`labels` shows names, which may repeat, or none", {
  skip_on_cran()
  for (type in c("intervals", "forest", "funnel")) {
    for (text in texts_of(units, type, labels = shown_names)) {
      expect_identical(sum(text == "St Mary"), 2L)
      if (type != "funnel") expect_true(all(c("frac(1, 2)", "d") %in% text))
    }
    for (text in texts_of(units, type, labels = FALSE, highlight = "a")) {
      expect_false(any(letters %in% text))
    }
  }
  for (text in texts_of(periods, by = ~period, labels = shown_names)) {
    expect_identical(sum(text == "St Mary"), 4L)
  }
  for (text in texts_of(periods, labels = factor(shown_names))) {
    expect_identical(sum(text == "St Mary:Spring"), 2L)
    expect_true("d:Autumn" %in% text)
  }
  expect_refusal(plot(periods, labels = c(z = "Elsewhere")), "named by the groups")
  for (text in texts_of(units, labels = 3)) expect_false("a" %in% text)
  for (labels in list(unname(shown_names), c(z = "Elsewhere"), TRUE, c(a = 1, b = 2))) {
    expect_refusal(plot(units, labels = labels), "named by the groups")
  }
})

test_that("labels that would overprint are thinned, with their columns", {
  skip_on_cran()
  fit <- fab_estimates(setNames(1:250 / 100, paste("Unit", 1:250)), 1)
  for (type in c("intervals", "forest")) {
    for (text in texts_of(fit, type, labels = 250)) {
      count <- sum(startsWith(text, "Unit "))
      # Seven inches hold 112 lines of 4.5 points.
      expect_true(count > 40 && count < 112)
      if (type == "forest") expect_identical(sum(grepl("[0-9]\\)$|[0-9], ", text)), count + 1L)
    }
  }
})

test_that("a caption names the panel or section that it is about", {
  skip_on_cran()
  captions_of <- function(...) lapply(suppressMessages(texts_of(...)), paste, collapse = " ")
  for (text in captions_of(periods, "funnel", by = ~period, overdispersion = TRUE)) {
    expect_match(text, "deviation of [0-9.]+ \\(Spring\\), [0-9.]+ \\(Autumn\\)")
  }
  fit <- fab(y ~ id + period, visits, subset = id == "a" | period == "Spring", effect = ~ visit > 5)
  for (text in captions_of(fit, "forest", by = ~period)) {
    expect_match(text, 'For "Autumn", no test of interaction')
    expect_false(grepl("eterogeneity", text))
  }
})

test_that("`caption` replaces the default, and `sub` is drawn once", {
  skip_on_cran()
  for (type in c("intervals", "forest", "funnel", "strength")) {
    for (text in texts_of(units, type, reference = 0, caption = "Source: us")) {
      expect_identical(grep("Source|marked", text, value = TRUE), "Source: us")
    }
    for (text in texts_of(units, type, reference = 0, caption = FALSE)) {
      expect_false(any(grepl("marked", text)))
    }
  }
  for (by in list(NULL, ~period)) {
    text <- plotted_text(plot(periods, "funnel", by = by, main = "Above", sub = "Below"))
    expect_identical(sum(text == "Below"), 1L)
  }
  expect_refusal(plot(units, caption = 1), "`caption` must be text")
})

test_that("a row with the whole range is not estimable, and has no width", {
  skip_on_cran()
  centres <- data.frame(
    centre = rep(1:4, each = 2), arm = c("a", "b"), y = c(30, 10, 28, 5, 33, 12, 20, NA)
  )[-8, ]
  fit <- fab(cbind(y, 40 - y) ~ centre, centres, family = binomial("identity"), effect = ~arm)
  expect_equal(summary(fit)$widths$fab, mean(widths(fit)[1:3]))
  for (text in texts_of(fit, "forest")) {
    expect_match(text, "20/40 +0/0 +not estimable", all = FALSE)
    expect_true("95% FAB, excludes 0" %in% text)
    expect_match(text, "marked by FAB tests", all = FALSE)
  }
  on_blank_device(for (type in c("forest", "intervals")) {
    plot(fit, type)
    expect_lt(par("usr")[2], 0.1)
  })
})

test_that("a facet with a free scale has only its own rows", {
  skip_on_cran()
  skip_if_not_installed("ggplot2", "3.4.0")
  for (type in c("intervals", "forest")) {
    plot <- ggplot2::autoplot(periods, type) + ggplot2::facet_wrap(~period, scales = "free_y")
    labels <- grep(":(Spring|Autumn)", plotted_text(print(plot)), value = TRUE)
    expect_identical(sort(labels), sort(periods$table$group))
  }
})

test_that("sections of different people have their own tests and subtotals", {
  skip_on_cran()
  set.seed(2)
  visits$y <- rnorm(80)
  tests <- lapply(split(visits, visits$period), oneway.test, formula = y ~ id)
  p <- vapply(tests, `[[`, 0, "p.value")
  for (text in texts_of(fab(y ~ id + period, visits), "forest", by = ~period)) {
    expect_identical(sum(text == "Mean y"), 1L)
    expect_identical(sum(text == "Subtotal"), 2L)
    shown <- as.numeric(sub(".*p = ", "", grep("p = ", text, value = TRUE)))
    expect_near(sort(shown), sort(p), 0.005)
    expect_match(text, sprintf("^80 +%.2f ", mean(visits$y)), all = FALSE)
  }
})

test_that("stacked factors have one overall row, which counts each person once", {
  skip_on_cran()
  set.seed(3)
  people <- data.frame(id = 1:400, arm = c("a", "b"), y = rbinom(400, 1, 0.4))
  stacked <- rbind(
    cbind(people, key = "Age", level = sample(c("Old", "Young", NA), 400, TRUE)),
    cbind(people, key = "Sex", level = sample(c("Female", "Male"), 400, TRUE))
  )
  fit <- fab(y ~ key + level, stacked, family = binomial("log"), effect = ~arm, cluster = ~id)
  counts <- paste0(tapply(people$y, people$arm, sum), "/200", collapse = " +")
  for (text in texts_of(fit, "forest", by = ~key)) {
    expect_true(all(c("Age", "Sex", "Old", "Male") %in% text))
    expect_identical(sum(grepl("^Interaction p = ", text)), 2L)
    expect_identical(sum(text %in% c("Overall", "Subtotal")), 1L)
    expect_identical(sum(grepl(counts, text)), 1L)
  }
})
