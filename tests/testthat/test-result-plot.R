set.seed(1)
fits <- list(
  radon = fab(radon ~ county, radon), few = fab(y ~ g, grouped_data(5)),
  many = fab(y ~ g, grouped_data(6000, 1:4)), pair = fab(extra ~ group, sleep),
  model = fab(lm(mpg ~ wt + I(2 * wt) + hp + qsec, mtcars)),
  medians = fab(exp(radon) ~ county, radon, quantile = 0.5),
  proportions = fit_binomial(count_data()), rates = fit_poisson(count_data(300)),
  effects = fab(radon ~ county, radon, effect = ~floor),
  # Carver is too variable for a common variance, so its verdicts would come with a warning.
  adjusted = fab(radon ~ county, radon, subset = county != "CARVER", adjust_for = ~floor),
  one = fab_estimates(c(a = 1), 1),
  constant = fab(y ~ g, list(y = rep(1, 30), g = rep(1:5, 6)), quantile = 0.5)
)

layouts_of <- function(fit, ...) {
  asked <- list(type = "intervals", standard = TRUE, level = 0.95, adjust = "none", sort = TRUE)
  asked <- modifyList(asked, list(...))
  plot_layouts(plot_request(check_fit(fit), asked[plot_arguments] |> setNames(plot_arguments)), 100)
}

layout_of <- function(fit, type = "intervals", ...) layouts_of(fit, type = type, ...)$panels[[1]]

# One group is its own overall value, and needs another reference.
reference_for <- function(fit) if (nrow(fit$table) == 1) 0

with_style <- function(marks, style) marks[marks$style == style, ]

test_that("a few long intervals do not set the scale, and a row with none has no line", {
  layout <- layout_of(fits$radon)
  expect_gt(max(widths(fits$radon, "standard")[fits$radon$table$n == 2]), 15)
  expect_lt(diff(layout$x$limits), 10)
  expect_true(all(covers(rbind(layout$x$limits), coef(fits$radon))))
  single <- which(fits$radon$table$n == 1)
  expect_setequal(with_style(layout$points, "unsure")$row, single)
  expect_false(any(single %in% layout$segments$row))
  expect_false(any(layout_of(fits$few)$segments$arrow))
  expect_match(layout_of(fits$many)$caption[1], "every 120 groups")
})

test_that("the reference is drawn, and the intervals that exclude it are marked", {
  expect_false("reference" %in% layout_of(fits$radon)$segments$style)
  for (level in c(0.95, 0.8)) {
    excluded <- !covers(confint(fits$radon, level = level), log(4))
    layout <- layout_of(fits$radon, reference = log(4), transform = exp, level = level)
    expect_equal(with_style(layout$segments, "reference")$x, 4)
    expect_true(layout$x$log)
    marked <- with_style(layout$points, "excluded")$x
    expect_equal(sort(marked), unname(sort(exp(coef(fits$radon))[excluded])))
  }
})

# A funnel's lower and upper limit at each size.
limits_at <- function(layout, x, style = "limits") {
  own <- with_style(layout$curves, style)
  sapply(split(own, own$curve), function(side) approx(side$x, side$y, x, rule = 2)$y)
}

test_that("a funnel's limits are those of the standard test", {
  common <- quiet_fab(radon ~ county, radon, variance = "common")
  limits <- with_style(layout_of(common, "funnel", reference = 1)$curves, "limits")
  model <- lm(radon ~ county, radon)
  reach <- qt(0.975, df.residual(model)) * sigma(model) / sqrt(limits$x)
  expect_near(abs(limits$y - 1), reach, 1e-10)
  known <- layout_of(fab_estimates(c(1, 5, 2), c(1, 0.5, 2)), "funnel", reference = 0)
  expect_near(sort(known$points$x), c(0.5, 1, 2), 1e-9)
  expect_near(limits_at(known, 2), qnorm(c(0.025, 0.975)) / 2, 1e-9)
  # Every outcome of three sizes.
  d <- data.frame(n = rep(c(7, 20, 53), c(8, 21, 54)), y = c(0:7, 0:20, 0:53), g = 1:83)
  tails <- list(
    binomial = with(d, pmin(pbinom(y, n, 0.3), pbinom(y - 1, n, 0.3, FALSE))),
    poisson = with(d, pmin(ppois(y, 0.3 * n), ppois(y - 1, 0.3 * n, FALSE)))
  )
  counts <- list(
    binomial = fab(cbind(y, n - y) ~ g, d, family = "binomial"),
    poisson = fab(y ~ g, d, family = "poisson", exposure = n)
  )
  for (family in names(counts)) {
    layout <- layout_of(counts[[family]], "funnel", reference = 0.3, level = c(0.95, 0.998))
    expect_identical(!covers(limits_at(layout, d$n), d$y / d$n), tails[[family]] < 0.025)
    outer <- limits_at(layout, d$n, "outer_limits")
    expect_identical(!covers(outer, d$y / d$n), tails[[family]] < 0.001)
  }
})

test_that("for every kind, a unit that the curves contradict is drawn with its own limit", {
  skip_on_cran()
  set.seed(2)
  d <- patient_rows(15)
  d$y[d$g == 1] <- d$k[d$g == 2] <- 0
  d$k[d$g == 1] <- d$k[d$g == 1] + 3 * d$arm[d$g == 1]
  for (fit in c(fits[c("radon", "medians", "effects", "adjusted")], count_kind_fits(d))) {
    for (adjust in c("none", "BH")) {
      layout <- layout_of(fit, "funnel", level = 0.9, adjust = adjust)
      points <- layout$points
      table <- fab_compare(fit, adjust = adjust, level = 0.9)
      own <- table[points$row, ]
      expect_identical(points$style %in% c("higher", "lower"), own$verdict != "unclear")
      curves <- limits_at(layout, points$x)
      side <- 2 + (points$y > curves[, 2]) - (points$y < curves[, 1])
      odd <- points$row[side != as.integer(own$verdict) & !is.na(own$limit_upper)]
      shown <- with_style(layout$segments, "own_limit")
      expect_setequal(shown$row, odd)
      bars <- shown[!shown$arrow, ]
      gaps <- abs(table[bars$row, c("limit_lower", "limit_upper")] - bars$y)
      expect_true(all(do.call(pmin, gaps) < 1e-12))
    }
  }
})

test_that("for every request, each unit is drawn at the size that the axis names", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    fit <- fit_of_request(request, rows)
    table <- as.data.frame(fit)
    first <- NULL
    for (spread in list(FALSE, 0.05)) {
      adjust <- if (spread) "holm" else "none"
      layout <- layout_of(fit, "funnel", adjust = adjust, overdispersion = spread)
      size <- switch(layout$x$title,
        "Expected events" = table$expected,
        "Precision (1 / standard error)" = 1 / table$se,
        table$n
      )
      first <- first %||% size
      points <- layout$points
      stopifnot(nrow(points) == 6, points$x == size[points$row], identical(size, first))
    }
  })
})

test_that("a funnel's data hold the sizes, and equal sizes get room on both sides", {
  d <- data.frame(g = 1:25, n = 60000, y = 6000 + 20 * (-12:12))
  fit <- fab(cbind(y, n - y) ~ g, d, family = "binomial")
  layout <- layout_of(fit, "funnel", overdispersion = TRUE)
  expect_equal(layout$x$limits, c(48000, 72000))
  expect_equal(range(layout$curves$x), c(48000, 72000))
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_identical(ggplot2::autoplot(fit, "funnel", adjust = "holm")$data$size, d$n)
  chosen <- ggplot2::autoplot(fits$radon, "funnel", parm = 9:5, transform = exp)$data
  expect_identical(chosen$size, 1 / fits$radon$table$se[9:5])
})

test_that("adjusted limits are not labelled as plain ones", {
  expect_true("95% limits" %in% layouts_of(fits$radon, type = "funnel")$key$key)
  holm <- layouts_of(fits$radon, type = "funnel", adjust = "holm")
  expect_identical(holm$key["limits", "key"], "Holm-adjusted 95%")
  expect_match(holm$caption[1], "Holm's method")
})

test_that("no unit vanishes", {
  d <- data.frame(g = 1:5, y = c(0, 3, 5, 6, 40), n = 50)
  fit <- fab(y ~ g, d, family = "poisson", exposure = n)
  for (type in c("intervals", "funnel")) {
    for (plot in list(
      layouts_of(fit, type = type, transform = log),
      layouts_of(fit, type = type, limits = c(0, 0.3))
    )) {
      points <- plot$panels[[1]]$points
      expect_setequal(points$row[is.finite(points$x + points$y)], 1:5)
      expect_match(plot$caption, "Off the scale.*1 group", all = FALSE)
    }
  }
})

test_that("panels have their own reference, and every layer follows the facets", {
  skip_on_cran()
  skip_if_not_installed("ggplot2", "3.4.0")
  set.seed(3)
  d <- data.frame(area = rep(letters[1:6], each = 10), period = 1:2)
  d$y <- rnorm(60) + 10 * d$period
  fit <- fab(y ~ area + period, d)
  faceted <- ggplot2::ggplot_build(ggplot2::autoplot(fit) + ggplot2::facet_wrap(~period))
  for (layer in faceted$data) expect_identical(layer$x > 15, layer$PANEL == 2)
  funnel <- ggplot2::autoplot(fit, "funnel", by = ~period)
  expect_identical(funnel$data$verdict, fab_compare(fit, by = ~period, adjust = "none")$verdict)
  lines <- lapply(
    layouts_of(fit, by = ~period)$panels, function(x) with_style(x$segments, "reference")$x
  )
  expect_near(unlist(lines), tapply(d$y, d$period, mean), 1e-12)
  on_blank_device({
    before <- par("mfrow", "oma", "cex")
    expect_silent(plot(fit, by = ~period))
    expect_silent(plot(fit, "funnel", by = ~period, level = c(0.95, 0.998)))
    expect_identical(par("mfrow", "oma", "cex"), before)
    expect_silent(print(ggplot2::autoplot(fit, by = ~period)))
  })
  expect_refusal(plot(fit, by = ~y), "area, period")
})

test_that("every row is labelled or none is, and titles are words", {
  labels <- function(...) intersect(plotted_text(plot(fits$radon, ...)), levels(radon$county))
  expect_length(labels(1:40), 40)
  expect_identical(labels(highlight = "RICE"), "RICE")
  expect_identical(labels("RICE"), "RICE")
  expect_identical(labels(c("RICE", "POLK"), "group"), labels("group", c("RICE", "POLK")))
  title <- function(...) layout_of(..., parm = 1:3)$x$title
  expect_identical(title(fab(I(radon - floor) / 2 ~ county, radon)), "Mean I(radon - floor)/2")
  expect_identical(
    title(quiet_fab(log(radon + 3) ~ county, radon), transform = exp), "Geometric mean radon + 3"
  )
  expect_identical(title(fits$rates, transform = \(x) 1e5 * x), "Rate of events per 100,000")
  expect_identical(title(fits$proportions, transform = \(x) 100 * x), "Proportion of events (%)")
})

test_that("plot() draws every kind quietly, and restores par()", {
  skip_on_cran()
  on_blank_device({
    settings <- c("mar", "mfrow", "cex", "las", "xpd", "mgp", "tcl")
    before <- par(settings)
    for (fit in fits) {
      expect_silent(plot(fit, reference = 0.3, highlight = 1))
      expect_silent(plot(fit, "estimate", main = "Title", standard = FALSE, transform = `-`))
      expect_silent(plot(fit, "funnel", reference = reference_for(fit), xlab = expression(n[j])))
    }
    plot(fits$radon, parm = 1:5, limits = c(0, 1))
    expect_equal(par("usr")[1:2], c(-0.04, 1.04))
    expect_identical(par(settings), before)
    expect_refusal(plot(fits$radon, limits = 2:1), "increasing")
    expect_refusal(plot(fits$radon, "funel"), "`type` must be")
    expect_refusal(plot(fits$radon, transform = sqrt), "number for each")
    expect_refusal(plot(fits$radon, transform = cos), "order")
    expect_refusal(plot(fits$proportions, reference = 30), "from 0 to 1")
  })
})

test_that("autoplot() draws the same, and holds the table", {
  skip_on_cran()
  skip_if_not_installed("ggplot2", "3.4.0")
  on_blank_device(for (fit in fits) {
    expect_silent(print(ggplot2::autoplot(fit, reference = 0.3, highlight = 1)))
    expect_silent(print(ggplot2::autoplot(fit, "funnel", reference = reference_for(fit))))
  })
  expect_equal(ggplot2::autoplot(fits$many)$data, as.data.frame(fits$many, keys = TRUE))
  drawn <- ggplot2::layer_data(ggplot2::autoplot(fits$few, standard = FALSE, transform = exp))
  expect_equal(10^drawn$xend, exp(fits$few$table$upper[order(coef(fits$few))]))
})

test_that("against the overall value, or with `adjust`, intervals are marked by their verdicts", {
  set.seed(1)
  g <- rep(1:20, each = 30)
  fit <- fab(rnorm(600) + 2 * (g == 1) ~ g)
  for (adjust in c("none", "holm")) {
    points <- layout_of(fit, reference = "overall", adjust = adjust)$points
    verdict <- as.character(fab_compare(fit, adjust = adjust)$verdict)
    expect_identical(points$style[order(points$row)], sub("unclear", "estimate", verdict))
  }
})

test_that("`top` draws the intervals of fab_top(), and `sort` keeps the table's order", {
  lines <- with_style(layout_of(fits$adjusted, top = -4, limits = c(-9, 9))$segments, "fab")
  expected <- fab_top(fits$adjusted, 4, "lowest")
  expect_near(c(lines$x, lines$xend), c(expected$lower, expected$upper), 1e-12)
  expect_identical(layout_of(fits$few, sort = FALSE)$y$labels, rev(fits$few$table$group))
  expect_refusal(plot(fits$few, "funnel", top = 2), "cannot go with")
  expect_true(layout_of(fits$few, transform = function(x) 2^x)$x$log)
})

test_that("every highlighted row is named, even in a corner", {
  skip_on_cran()
  best <- fab_top(fits$many, 5)$group
  expect_true(all(best %in% plotted_text(plot(fits$many, highlight = best))))
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_true(all(best %in% plotted_text(print(ggplot2::autoplot(fits$many, highlight = best)))))
})

test_that("names stay inside the panel and apart, and the first have priority", {
  points <- data.frame(label = paste("Unit", 1:40), x = 0.9 + 1:40 / 500, y = 0.5, boxed = TRUE)
  points[c("alarm", "radius", "yend")] <- list(FALSE, 0.05, NA)
  named <- place_names(points, c(5, 4), function(text) 0.5)
  expect_identical(named$label[1:3], points$label[1:3])
  expect_true(all(5 * named$text_x + 0.25 < 5))
  expect_true(all(dist(5 * named$text_x) >= 0.5 | dist(4 * named$text_y) >= name_size / 72))
  tests <- fab_compare(fits$radon, adjust = "none")
  strongest <- tests$group[order(tests$p_value)[1:3]]
  expect_true(all(strongest %in% plotted_text(plot(fits$radon, "funnel"))))
})

test_that("alarms are named before milder units, and no name touches a mark or another name", {
  set.seed(5)
  points <- data.frame(x = runif(150), y = c(runif(20, 0.6, 0.7), runif(130, 0.3, 0.6)))
  points$label <- c(sprintf("Unit %02d", 1:20), rep(NA, 130))
  points[c("alarm", "boxed", "radius", "yend")] <- list(1:150 <= 9, FALSE, 0.06, NA)
  for (width in c(0.4, 1, 2.5)) {
    named <- place_names(points, c(3, 3), function(text) width)
    alarms <- sum(named$label %in% points$label[1:9])
    expect_true(if (width < 2) alarms == 9 else alarms < 9 && alarms == nrow(named))
    gap <- function(centres, others) 3 * abs(outer(centres, others, "-"))
    half_height <- name_size / 72 / 2
    expect_true(all(
      gap(named$text_x, points$x) > width / 2 + 0.04 |
        gap(named$text_y, points$y) > half_height + 0.04
    ))
    expect_true(all(3 * dist(named$text_x) > width | 3 * dist(named$text_y) > 2 * half_height))
  }
})

test_that("a name stays on its own side of the reference, and is cut before it goes far", {
  label <- paste(month.name[1:6], "General Hospitals Foundation Trust", 1:6)
  points <- data.frame(label, x = 0.7 + 1:6 / 25, y = 0.1, yend = 0.2, radius = 0.06)
  points[c("alarm", "boxed")] <- list(TRUE, FALSE)
  width_of <- function(text) 0.05 * nchar(text)
  expect_true(all(place_names(points, c(5, 4), width_of)$text_y < 0.2))
  pair <- place_names(points[5:6, ], c(5, 4), width_of)
  expect_identical(pair$far, c(FALSE, FALSE))
})

test_that("each level has its own curves and own limits, which the key tells apart", {
  plot <- layouts_of(fits$radon, type = "funnel", level = c(0.95, 0.998))
  expect_identical(anyDuplicated(plot$key[c("reference", "limits", "outer_limits"), "type"]), 0L)
  expect_identical(plot$key["own_outer", "key"], "Own limit at 99.8%")
  bars <- with_style(plot$panels[[1]]$segments, "own_outer")
  bars <- bars[!bars$arrow, ]
  own <- fits$radon$table[bars$row, ]
  centre <- with_style(plot$panels[[1]]$segments, "reference")$y
  expect_near(abs(bars$y - centre), qt(0.999, own$n - 1) * own$se, 1e-8)
})

test_that("an axis of values that differ only by rounding is that of equal values", {
  expect_equal(padded(c(30, 30 * (1 + 2^-52))), c(27, 33))
})

trials <- fab(
  cbind(events, size - events) ~ trial, effect = ~arm, family = binomial("log"),
  data.frame(
    trial = paste("A trial with a long name", 2001:2006), events = c(11:16, 3 * 1:6),
    arm = rep(c("control", "vaccine"), each = 6), size = 10000 + 1:12
  )
)

test_that("a forest has each arm's events and size, and the overall value below", {
  axis <- layout_of(trials, "forest", sort = FALSE)$y
  expect_identical(axis$labels[1], "Overall")
  expect_match(axis$columns[8], "control +vaccine +Estimate \\(95% CI\\)")
  expect_match(axis$columns[7], "11/10,001 +3/10,007 +0.273 \\(")
  # Mantel and Haenszel's ratio, where the arms' sizes are all but equal.
  expect_match(axis$columns[1], "81/60,021 +63/60,057 +0.777 \\(")
})

test_that("a narrow forest gives up its sizes, and then part of its labels", {
  skip_on_cran()
  axis <- layout_of(trials, "forest")$y
  expect_identical(with_fitting_text(axis, 7), axis)
  narrow <- with_fitting_text(axis, 3.5)
  expect_false(any(grepl("/", narrow$columns)))
  expect_lt(max(nchar(narrow$labels)), max(nchar(axis$labels)))
  expect_identical(anyDuplicated(narrow$labels), 0L)
  pdf(NULL, 3.5, 3.5)
  on.exit(dev.off())
  expect_silent(plot(trials, "forest"))
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_silent(print(ggplot2::autoplot(trials, "forest")))
})

test_that("features without names are labelled by their annotation", {
  skip_if_not_installed("limma")
  set.seed(2)
  model <- limma::lmFit(matrix(rnorm(60), 10), cbind(1, rep(0:1, 3)))
  model$genes <- data.frame(length = 1:10, symbol = c(NA, letters[2:10]))
  expect_setequal(layout_of(fab(model, 2))$y$labels, c("1", letters[2:10]))
})

test_that("bands join the median ends of neighbouring ranks, in both systems", {
  fit <- fab_estimates(sin(1:400), 1 + 1:400 / 400)
  ranked <- fit$table[order(coef(fit)), ]
  medians <- function(end) as.vector(tapply(ranked[[end]], rep(1:20, each = 20), median))
  expected <- c(
    medians("standard_lower"), rev(medians("standard_upper")),
    medians("lower"), rev(medians("upper"))
  )
  layout <- layout_of(fit, limits = c(-9, 9))
  expect_equal(band_outlines(layout$bands, layout$y$limits)$y, expected)
  skip_if_not_installed("ggplot2", "3.4.0")
  drawn <- ggplot2::layer_data(ggplot2::autoplot(fit, limits = c(-9, 9)))
  expect_equal(drawn$y, expected)
  expect_identical(unname(drawn$fill), rep(unname(band_fills), each = 40))
})
