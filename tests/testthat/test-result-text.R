# Headings and notes say what the numbers are.

site_rows <- function() {
  set.seed(1)
  data.frame(g = gl(6, 30), dose = 0:2, arm = 0:1, x = rnorm(180), y = rexp(180), id = 1:180)
}

test_that("a slope is called a slope, and only a step of 1 an effect", {
  d <- site_rows()
  for (more in list(NULL, list(adjust_for = ~x), list(cluster = ~id))) {
    heading <- function(effect) {
      printed(do.call(quiet_fab, c(list(y ~ g, d, effect = effect), more)))
    }
    expect_match(heading(~dose), "for the slope of y on dose by g")
    expect_match(heading(~ I(10 * arm)), "for the slope of y on I\\(10 \\* arm\\)")
    expect_match(heading(~ I(arm + 1)), "for the effect of I\\(arm \\+ 1\\) on y")
  }
  expect_true("Slope of y on dose" %in% plotted_text(plot(fab(y ~ g, d, effect = ~dose))))
})

test_that("two of several arms are printed by name, and the rest are not called missing", {
  d <- transform(site_rows(), arm = c("Placebo", "Low", "High")[dose + 1])
  expect_refusal(fab(y ~ g, d, effect = ~arm), "effect = ~factor\\(arm, c\\([.]{3}\\)\\)")
  d$y[1] <- NA
  text <- printed(fab(y ~ g, d, effect = ~ factor(arm, c("Placebo", "Low"))))
  expect_match(text, "the effect of arm (Low less Placebo) on y", fixed = TRUE)
  expect_match(text, "60 rows of other arms (\"High\") and 1 row with missing", fixed = TRUE)
})

test_that("only an exposure that is named as expected makes a standardised ratio", {
  titled <- function(name) {
    d <- stats::setNames(data.frame(1:5, c(3, 8, 5, 6, 9), 6), c("g", "k", name))
    fit <- eval(bquote(fab(k ~ g, d, family = "poisson", exposure = .(as.name(name)))))
    grepl("standardised ratio", printed(fit))
  }
  expect_true(all(vapply(c("E", "expected", "EXPECTED", "n_expected", "nExpected"), titled, TRUE)))
  expect_false(any(vapply(c("life_expectancy", "lifeExpectancy", "unexpected"), titled, TRUE)))
})

test_that("print() counts finite intervals whose widths cannot be compared", {
  set.seed(1)
  fit <- fab(rnorm(150) ~ gl(30, 5), quantile = 0.5)
  finite <- sum(is.finite(widths(fit)))
  expect_gt(finite, 0)
  expect_match(printed(fit), paste("finite in", finite, "of 30 groups, and the standard one in 0"))
})

test_that("print() names a group that has lost all its rows, on every route", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    levels(rows$g)[2] <- "lost"
    rows[rows$g == "lost", if (has_slopes(request)) "x" else "y"] <- NA
    text <- printed(fit_of_request(request, rows))
    stopifnot(grepl("with them 1 group (\"lost\")", text, fixed = TRUE))
  })
  expect_match(printed(fab_estimates(c(a = 1, b = NA, c = 2), 1)), "1 group \\(\"b\"\\)")
})

test_that("two groups with many rows have too few others, not too few degrees of freedom", {
  fit <- fab(y ~ g, site_rows()[1:60, ], effect = ~arm, adjust_for = ~x)
  expect_match(fit$table$note, "too few others")
})

test_that("clusters that may be numbered within the groups are told how to say so", {
  d <- transform(site_rows(), school = g, class = dose)
  expect_match(printed(quiet_fab(y ~ school, d, cluster = ~class)), "cluster = ~school:class")
  fit <- quiet_fab(y ~ school, d, cluster = ~ school:class)
  expect_identical(c(fit$table$note, fit$table$df), c(rep(NA, 6), rep("2", 6)))
})

test_that("a lift over an arm of zeros is infinite, with a note about the mean", {
  d <- site_rows()
  d$y[d$arm == 0 & d$g %in% 1:3 | d$arm == 1 & d$g == 4] <- 0
  d$y[d$arm == 0 & d$g == 5][-1] <- 0
  for (more in list(NULL, list(adjust_for = ~x), list(cluster = ~id))) {
    call <- c(list(y ~ g, d, effect = ~arm, family = gaussian("log")), more)
    table <- do.call(quiet_fab, call)$table
    expect_identical(table$estimate[1:4], c(Inf, Inf, Inf, 0))
    expect_match(table$note[1:4], "mean is not positive")
    expect_match(table$note[5], "mean")
  }
})

test_that("a reference on the scale of `transform` gets a warning, despite wide intervals", {
  fit <- fab(radon ~ county, radon)
  expect_one_warning(fab_compare(fit, 4, transform = exp), "scale of `transform`")
  expect_silent(fab_compare(fit, log(4), transform = exp))
  expect_silent(fab_compare(fit, log(20), transform = exp))
})

test_that("a ratio that is 1 but for rounding gets an axis", {
  expect_equal(padded(c(-2e-16, 0), logged = TRUE), c(-0.1, 0.1))
})

test_that("print() has three lines at most above the table, and says how it covers", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    fit <- fit_of_request(request, rows)
    lines <- with_options(list(width = 80), capture.output(print(fit)))
    coverage <- if (fit$exact) "^Coverage is exact" else "^Coverage is approximate"
    stopifnot(match("", lines) <= 4, any(grepl(coverage, lines[1:3])), any(grepl("^Data:", lines)))
  })
})

test_that("labels are cut only when the console has no room", {
  labels <- paste("The Royal Infirmary of Somewhere Far Away", 1:3)
  fit <- fab_estimates(1:3, 1, group = labels)
  at_width <- function(width) with_options(list(width = width), capture.output(print(fit)))
  expect_match(at_width(120)[6], labels[1], fixed = TRUE)
  expect_match(at_width(80)[5], "group.*standard_upper")
  expect_match(at_width(80)[6], "...", fixed = TRUE)
})

test_that("a fit with under ten groups and no chosen prior is told of the robust one", {
  advice <- "prior = \"robust\" is the better choice"
  expect_match(printed(fab(weight ~ feed, chickwts)), advice)
  expect_false(grepl(advice, printed(fab(weight ~ feed, chickwts, prior = "normal"))))
  expect_false(grepl(advice, printed(fab(radon ~ county, radon))))
  expect_false(grepl(advice, printed(fab(count ~ spray, InsectSprays, quantile = 0.5))))
  expect_match(printed(fab_estimates(1:9, 1)), advice)
  expect_false(grepl(advice, printed(fab_estimates(1:10, 1))))
  expect_match(printed(fab(lm(weight ~ 0 + feed, chickwts))), advice)
  # Too few residuals leave every coefficient its standard interval, under either prior.
  expect_false(grepl(advice, printed(fab(lm(mpg ~ wt + hp + qsec, mtcars[1:8, ])))))
})

test_that("summary() gives the overall value, and counts the unadjusted tests that it cites", {
  fit <- fab(radon ~ county, radon)
  differ <- sum(fab_compare(fit, adjust = "none")$verdict != "unclear")
  expect_match(printed(summary(fit)), paste("Without that adjustment,", differ, "groups differ"))
  p <- signif(oneway.test(weight ~ group, PlantGrowth)$p.value, 2)
  text <- printed(summary(fab(weight ~ group, PlantGrowth)))
  expect_match(text, paste0("Overall: 5.073 \\(95% interval .*\\); heterogeneity p = ", p))
})

test_that("a small stratum that dominates the error is named, on every standardised route", {
  skip_on_cran()
  expect_of_requests(chosen = function(request) asks_for(request, "standard"), \(request, rows) {
    stopifnot(!any(grepl("stratum", fit_of_request(request, rows)$table$note)))
    rows$band[rows$g == 2] <- rep(1:2, c(4, 108))
    note <- fit_of_request(request, rows)$table$note
    stopifnot(identical(grep("small stratum \"1\" dominates", note), 2L))
  })
})
