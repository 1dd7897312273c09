set.seed(1)
fits <- list(
  fab(radon ~ county, radon), fab(y ~ g, grouped_data(5)),
  fab(y ~ g, grouped_data(6000, 1:4)), fab(extra ~ group, sleep),
  fab(lm(mpg ~ wt + I(2 * wt) + hp + qsec, mtcars))
)

test_that("a few long or infinite intervals do not set the scale", {
  layout <- plot_layout(fits[[1]], "group", NULL, NULL)
  expect_gt(max(widths(fits[[1]], "standard")[fits[[1]]$table$n == 2]), 15)
  expect_lt(diff(layout$limits), 8)
  expect_true(all(covers(rbind(layout$limits), coef(fits[[1]]))))
  expect_identical(sum(layout$segments$infinite), 3L)
  expect_match(layout$caption, "Arrow.*Dotted")
  expect_match(plot_layout(fits[[3]], "group", NULL, NULL)$caption, "5,000 of 6,000")
})

test_that("plot() draws quietly and restores par()", {
  on_blank_device({
    settings <- c("mar", "mfrow", "cex", "las", "xpd", "mgp")
    before <- par(settings)
    for (fit in fits) {
      expect_silent(plot(fit))
      expect_silent(plot(fit, "estimate", main = "Title"))
    }
    plot(fits[[1]], parm = 1:5, limits = c(0, 1))
    expect_equal(par("usr")[1:2], c(-0.04, 1.04))
    expect_identical(par(settings), before)
    expect_refusal(plot(fits[[1]], limits = 2:1), "increasing")
  })
})

test_that("autoplot() draws the same intervals", {
  skip_if_not_installed("ggplot2", "3.4.0")
  on_blank_device(for (fit in fits) {
    expect_silent(print(ggplot2::autoplot(fit)))
    expect_silent(print(ggplot2::autoplot(fit, "estimate")))
  })
  drawn <- ggplot2::layer_data(ggplot2::autoplot(fits[[2]], limits = c(-9, 9)), 4)
  expect_equal(drawn$yend, fits[[2]]$table$upper[order(coef(fits[[2]]))])
})
