test_that("tabulated ends equal direct ones on hard cases, on every instruction set", {
  skip_on_cran()
  tabulated <- 0
  on_every_path(function() {
    for (seed in seq_len(property_cases(0.008))) {
      set.seed(seed)
      case <- hard_shared_test()
      found <- procedure_intervals(case$procedure, case$alpha)
      direct <- without_tables(procedure_intervals(case$procedure, case$alpha))
      expect_near(found$value, direct$value, 1e-8 * case$procedure$se)
      expect_identical(found$status, direct$status)
      tabulated <<- tabulated + mean(found$value != direct$value)
    }
  })
  expect_gt(tabulated, 0.7 * property_cases(0.008))
})

test_that("a row's tabulated ends depend on no other row, and on no thread", {
  skip_on_cran()
  set.seed(1)
  data <- grouped_data(6000, c(2, 5, 5, 12))
  data$x <- rnorm(6000)[data$g]
  for (prior in c("normal", "robust")) {
    for (variance in c("separate", "common")) {
      refit <- function() {
        quiet_fab(y ~ g, data, prior = prior, variance = variance, covariates = ~x)
      }
      fit <- refit()
      expect_identical(with_options(list(fabint.threads = 1), refit())$table, fit$table)
      expect_near(confint(fit), confint(without_tables(refit())), 1e-8 * fit$table$fab_se)
      others <- fit$procedure
      others$estimate[-(1:50)] <- 30 * rev(others$estimate[-(1:50)])
      expect_identical(procedure_intervals(others, 1 - 0.95)$value[1:50], fit$table$lower[1:50])
    }
  }
})

test_that("the hull holds a narrow detached piece, under one df or a tiny alpha", {
  cases <- list(c(seed = 21, row = 44, inside = 16), c(seed = 1472, row = 897, inside = 0.216))
  for (own in lapply(cases, as.list)) {
    set.seed(own$seed)
    case <- hard_shared_test()
    row <- procedure_rows(case$procedure, own$row)
    w <- procedure_spending(replace(row, "estimate", own$inside), case$alpha)$value
    region <- qt(c(case$alpha * w, 1 - case$alpha * (1 - w)), row$df)
    expect_true(covers(rbind(region), (row$estimate - own$inside) / row$se))
    expect_true(covers(rbind(procedure_intervals(row, case$alpha)$value), own$inside))
  }
})

test_that("folds are cut in the order of the golden steps", {
  set.seed(2)
  for (count in c(2, 11, 1001, 5000)) {
    for (folds in unique(pmin(c(2L, 10L, 997L), as.integer(count - 1)))) {
      rank <- sample(count)
      place <- rank((rank * (sqrt(5) - 1) / 2) %% 1)
      expect_equal(.Call(C_deal_folds, rank, folds), ((place - 1) * folds) %/% count + 1)
    }
  }
})

test_that("a long vector's sampled median is the exact one", {
  set.seed(3)
  for (se in list(runif(40001, 1, 2), sort(runif(40002, 1, 2)), rep(c(1, 1, 2), 13334))) {
    groups <- summarise_estimates(list(estimate = numeric(length(se)), se = se), NULL)
    prior <- overall_prior(groups, new_scheme(groups, robust = TRUE))
    expect_near(prior$mixtures[1], sqrt(median(se^2)), 1e-12)
  }
})

test_that("integer labels from a short range give what their text does", {
  set.seed(4)
  data <- grouped_data(30, 20)
  for (g in list(data$g, replace(2L * data$g - 31L, 3, NA), .Machine$integer.max - data$g)) {
    fit <- fab(data$y ~ g)
    expect_near(confint(fit), confint(fab(data$y ~ as.character(g)))[names(coef(fit)), ], 1e-12)
  }
})

test_that("p-values from a table equal the direct ones", {
  set.seed(7)
  fit <- fab(y ~ g, grouped_data(12000, 3:4), folds = 2)
  for (null in c(0.01, 0.6, -5)) {
    direct <- without_tables(fab_pvalues(fit, null))
    expect_near(log(fab_pvalues(fit, null)), log(direct), 2e-8)
  }
})

test_that("threads change no bit of any summary of many groups", {
  skip_on_cran()
  set.seed(8)
  d <- data.frame(g = sample(45000, 2e5, TRUE), y = rnorm(2e5), x = rnorm(2e5), id = 1:2e5 %% 3)
  d$id <- d$id + 3 * d$g
  tables <- lapply(1:2, function(threads) {
    with_options(list(fabint.threads = threads), lapply(list(
      fab(y ~ g, d), fab(y ~ g, d, effect = ~x), fab(y ~ g, d, adjust_for = ~x),
      fab(y ~ g, d, quantile = 0.5), fab(y ~ g, d, cluster = ~id)
    ), as.data.frame))
  })
  expect_true(identical(tables[[1]], tables[[2]]))
})
