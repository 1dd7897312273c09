test_that("every kind of count has dual p-values, any level, and every method", {
  skip_on_cran()
  set.seed(1)
  d <- patient_rows()
  fits <- suppressWarnings(count_kind_fits(d, covariates = ~x), classes = "fabint_warning")
  for (name in names(fits)) {
    fit <- fits[[name]]
    expect_identical(fit$route, earlier_kinds[name, 1:3])
    top <- kind_of(fit)$range[2]
    for (method in c("fab", "standard")) {
      ends <- confint(fit, level = 0.8, method = method)
      for (side in 1:2) {
        inner <- ends[, side] > 0 & ends[, side] < top
        step <- c(-1e-5, 1e-5)[side]
        at <- function(factor) fab_pvalues(fit, ifelse(inner, ends[, side] * factor, 0.5), method)
        expect_true(all(at(1 + step)[inner] < 0.2), label = name)
        expect_true(all(at(1 - step)[inner] >= 0.2), label = name)
      }
    }
    expect_identical(confint(fit, 3, 0.8), confint(fit, level = 0.8)[3, , drop = FALSE])
    expect_identical(confint(unserialize(serialize(fit, NULL)), level = 0.9), confint(fit, , 0.9))
    bayes <- confint(fit, method = "bayes")
    shrunk <- coef(fit, "shrunk")
    expect_true(all(bayes[, 1] <= bayes[, 2] & shrunk > 0 & shrunk < top), label = name)
    expect_match(printed(summary(fit)), "Narrower than standard")
    study <- as.data.frame(fab_simulate(fit, 15, seed = 1))
    expect_gt(mean(study$coverage[study$method == "fab"]), 0.95 - 4 * sqrt(0.05 / 180))
  }
})

test_that("threads, the order of rows and missing values change no count's interval", {
  set.seed(2)
  d <- patient_rows()
  fits <- with_options(list(fabint.threads = 1), count_kind_fits(d, folds = 4))
  again <- with_options(list(fabint.threads = 2), count_kind_fits(d, folds = 4))
  expect_identical(lapply(again, confint), lapply(fits, confint))
  absent <- transform(d[1:2, ], y = NA, k = NA)
  warned <- capture_warnings(
    shuffled <- count_kind_fits(rbind(absent, d[sample(nrow(d)), ]), folds = 4)
  )
  expect_match(warned, "Some counts are missing")
  expect_equal(lapply(shuffled, confint), lapply(fits, confint), tolerance = 1e-6)
})

test_that("no events at all, and one far unit, are ordinary for every kind of count", {
  skip_on_cran()
  set.seed(3)
  d <- patient_rows()
  for (fit in count_kind_fits(transform(d, y = 0, k = 0))) {
    expect_true(all(fit$table$lower == 0 & fit$table$upper > 0), label = toString(fit$route))
  }
  far <- d$g == 1
  d$k[far] <- rpois(sum(far), 500 * d$years[far] * (1 + 9 * d$arm[far]))
  d$y[far] <- rep(c(0, rep(1, 9)), 4)
  fits <- suppressWarnings(count_kind_fits(d), classes = "fabint_warning")
  for (fit in fits) expect_lte(max(summary(fit)$ratio, na.rm = TRUE), 2.5)
})
