set.seed(1)
fits <- list(
  radon = fab(radon ~ county, radon), few = fab(y ~ g, grouped_data(5)),
  many = fab(y ~ g, grouped_data(6000, 1:4)), pair = fab(extra ~ group, sleep),
  model = fab(lm(mpg ~ wt + I(2 * wt) + hp + qsec, mtcars)),
  medians = fab(exp(radon) ~ county, radon, quantile = 0.5),
  proportions = fit_binomial(count_data()), rates = fit_poisson(count_data(300)),
  effects = fab(radon ~ county, radon, effect = ~floor),
  adjusted = fab(radon ~ county, radon, adjust_for = ~floor), one = fab_estimates(c(a = 1), 1),
  constant = fab(y ~ g, list(y = rep(1, 30), g = rep(1:5, 6)), quantile = 0.5)
)

layout_of <- function(fit, type = "intervals", parm = NULL, reference = NULL, transform = NULL,
                      level = 0.95) {
  plot_layout(plot_request(fit, type, parm, NULL, TRUE, reference, transform, NULL, level), 100)
}

with_style <- function(marks, style) marks[marks$style == style, ]

test_that("a few long intervals do not set the scale, and infinite ones span it", {
  layout <- layout_of(fits$radon)
  expect_gt(max(widths(fits$radon, "standard")[fits$radon$table$n == 2]), 15)
  expect_lt(diff(layout$x$limits), 10)
  expect_true(all(covers(rbind(layout$x$limits), coef(fits$radon))))
  infinite <- with_style(layout$segments, "infinite")
  expect_identical(sum(infinite$arrow), 6L)
  expect_near(with(infinite, xend - x)[!infinite$arrow] / diff(layout$x$limits), 1, 0.02)
  expect_false(any(layout_of(fits$few)$segments$arrow))
  expect_match(layout_of(fits$many)$caption[1], "every 120 groups")
})

test_that("the reference is drawn, and the intervals that exclude it are marked", {
  expect_false("reference" %in% layout_of(fits$radon)$segments$style)
  for (level in c(0.95, 0.8)) {
    excluded <- !covers(confint(fits$radon, level = level), log(4))
    for (type in c("intervals", "funnel")) {
      layout <- layout_of(fits$radon, type, reference = log(4), transform = exp, level = level)
      value <- if (type == "funnel") "y" else "x"
      expect_equal(with_style(layout$segments, "reference")[[value]], 4)
      marked <- with_style(layout$points, "excluded")[[value]]
      expect_equal(sort(marked), unname(sort(exp(coef(fits$radon))[excluded])))
    }
  }
  expect_setequal(layout$named$label, names(which(excluded)))
})

test_that("a funnel's limits are those of the standard test", {
  limits <- with_style(layout_of(fits$radon, "funnel", reference = 1)$segments, "limits")
  model <- lm(radon ~ county, radon)
  reach <- qt(0.975, df.residual(model)) * sigma(model) / sqrt(limits$x)
  expect_near(abs(limits$y - 1), reach, 1e-10)
  limits <- with_style(layout_of(fits$rates, "funnel", reference = 0.3)$segments, "limits")
  chance <- ifelse(limits$y > 0.3, 0.975, 0.025)
  expect_near(limits$y * limits$x, qpois(chance, 0.3 * limits$x), 0.5)
})

test_that("every row is labelled or none is, and titles are words", {
  labels <- function(...) intersect(plotted_text(plot(fits$radon, ...)), levels(radon$county))
  expect_length(labels(1:40), 40)
  expect_identical(labels(highlight = "RICE"), "RICE")
  expect_identical(labels("RICE"), "RICE")
  expect_identical(labels(c("RICE", "POLK"), "group"), labels("group", c("RICE", "POLK")))
  title <- function(...) layout_of(..., parm = 1:3)$x$title
  expect_identical(title(fab(log(radon$radon + 3) ~ radon$county)), "Mean log radon + 3")
  expect_identical(title(fits$rates, transform = \(x) 1e5 * x), "Rate of events per 100,000")
  expect_identical(title(fits$proportions, transform = \(x) 100 * x), "Percentage of events")
})

test_that("plot() draws every kind quietly, and restores par()", {
  on_blank_device({
    settings <- c("mar", "mfrow", "cex", "las", "xpd", "mgp", "tcl")
    before <- par(settings)
    for (fit in fits) {
      expect_silent(plot(fit, reference = 0.3, highlight = 1))
      expect_silent(plot(fit, "estimate", main = "Title", standard = FALSE, transform = `-`))
      expect_silent(plot(fit, "funnel", xlab = expression(n[j])))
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
  skip_if_not_installed("ggplot2", "3.4.0")
  on_blank_device(for (fit in fits) {
    expect_silent(print(ggplot2::autoplot(fit, reference = 0.3, highlight = 1)))
    expect_silent(print(ggplot2::autoplot(fit, "funnel")))
  })
  expect_equal(ggplot2::autoplot(fits$many)$data, as.data.frame(fits$many, keys = TRUE))
  drawn <- ggplot2::layer_data(ggplot2::autoplot(fits$few, standard = FALSE, transform = exp))
  expect_equal(drawn$xend, exp(fits$few$table$upper[order(coef(fits$few))]))
})
