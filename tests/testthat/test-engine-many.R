# The routes that only very many groups take, and those that they share with few.

test_that("the priors of very many groups solve the likelihood equations", {
  skip_on_cran()
  set.seed(1)
  count <- 90000
  n <- sample(c(16, 21, 30), count, TRUE)
  sd <- sqrt(rchisq(count, n - 1) / (n - 1) / rgamma(count, 12, 12))
  estimate <- rnorm(count, 50, 0.2) + sd * rnorm(count) / sqrt(n)
  refit <- function() fab_estimates(estimate, sd / sqrt(n), n = n, folds = 3)
  on_every_path(function() {
    fit <- refit()
    others <- fit$scheme$fold != fit$scheme$fold[1]
    prior <- procedure_rows(fit$procedure, 1)
    a <- prior$nu0 / 2
    b <- a * prior$noise^2 * n[1]
    k <- (n[others] - 1) / 2
    h <- k * sd[others]^2
    w <- 1 / ((b + h) / (a + k) / n[others] + prior$spread^2)
    residual <- estimate[others] - prior$centre
    expect_near(sum(k * b / (b + h)) / sum(h / (b + h)) / a, 1, 1e-9)
    expect_near(sum(digamma(a + k) - digamma(a)) / sum(log1p(h / b)), 1, 1e-10)
    expect_near(sum(w^2 * residual^2) / sum(w), 1, 1e-9)
    expect_near(weighted.mean(residual, w), 0, 1e-10)
  })
  before <- refit()
  estimate[1] <- -1e20
  sd[1] <- 1e-30
  expect_same_prior(before, suppressWarnings(refit()), 1)
})

test_that("the variances' prior is right for every mix of small, large and fractional df", {
  skip_on_cran()
  set.seed(2)
  for (df in list(1:20, c(1, 15), c(2, 14, 16), c(3, 16.5, 40.2), c(0.5, 2, 7.3, 19))) {
    df <- rep_len(df, 60)
    for (least in c(1, 1e-4)) {
      sd <- sqrt(rchisq(60, df) / df / rgamma(60, 4, 4)) * rep(c(least, 1), c(3, 57))
      prior <- fab_estimates(rnorm(60), sd, df = df)$procedure
      expected <- ref_variance_fit(df[-60] / 2 * sd[-60]^2, df[-60] / 2)
      expect_near(c(2 / prior$nu0[60], prior$noise[60]^2), c(1 / expected$a, expected$s20), 1e-8)
    }
  }
})

test_that("the higher of two maxima is chosen on both sides of where they change places", {
  skip_on_cran()
  df <- c(120, 120, 3, 2, 5)
  shapes <- vapply(2^-seq(1, 12, 0.5), FUN.VALUE = 0, function(least) {
    sd <- c(1, 1, least, 1, 1)
    prior <- fab_estimates(1:5, sd, df = df)$procedure
    expected <- ref_variance_fit(df[-5] / 2 * sd[-5]^2, df[-5] / 2)
    expect_near(c(2 / prior$nu0[5], prior$noise[5]^2), c(1 / expected$a, expected$s20), 1e-8)
    expected$a
  })
  expect_true(is.infinite(shapes[1]) && min(shapes) < 1)
})

# Over 512 groups are gathered in two passes. One is large, some are absent, and some rows missing.
many_groups <- function() {
  g <- sample(c(rep(1:1500, 5), rep(700, 300), sample(1500, 3000, TRUE)))
  d <- data.frame(g = factor(g, 0:1510), x = rnorm(length(g)))
  d$id <- 4 * g + sample(3, length(g), TRUE)
  d$y <- rnorm(nrow(d)) + d$x
  d$y[!duplicated(g) & g %% 7 == 0] <- NA
  d
}

test_that("each of many groups gets its own rows", {
  set.seed(3)
  d <- many_groups()
  rows <- split(na.omit(d), na.omit(d)$g, drop = TRUE)
  each <- function(summary) vapply(rows, summary, 0)
  expect_near(coef(fab(y ~ g, d, quantile = 0.3)), each(function(own) quantile(own$y, 0.3)), 1e-14)

  within <- function(name) unlist(lapply(rows, function(own) own[[name]] - mean(own[[name]])))
  slope <- sum(within("x") * within("y")) / sum(within("x")^2)
  adjusted <- each(function(own) mean(own$y - slope * own$x)) + slope * mean(na.omit(d)$x)
  expect_near(coef(fab(y ~ g, d, adjust_for = ~x)), adjusted, 1e-12)

  clustered <- fab(y ~ g, d, cluster = ~id)
  expect_near(clustered$table$df, each(function(own) length(unique(own$id)) - 1), 1e-14)
  expect_null(clustered$groups$dependence)
})

test_that("neighbouring groups that share one cluster are dependent", {
  set.seed(4)
  d <- data.frame(g = rep(1:6, each = 8), y = rnorm(48), id = rep(1:24, each = 2))
  expect_null(fab(y ~ g, d, cluster = ~id)$groups$dependence)
  d$id[d$id == 9] <- 8
  expect_identical(fab(y ~ g, d, cluster = ~id)$caveat, "correlations")
})

test_that("a slope keeps its digits where one pass would lose them", {
  set.seed(5)
  d <- na.omit(many_groups())
  first <- !duplicated(d$g)
  kind <- as.integer(d$g) %% 5
  d$x[first & kind == 1] <- 1e5
  d$y[kind == 2] <- (3 * d$x + 1e-6 * d$y)[kind == 2]
  d$y[kind == 3] <- 1e-120 * d$y[kind == 3]
  expected <- vapply(split(d, d$g, drop = TRUE), FUN.VALUE = c(0, 0), function(own) {
    line <- lm.fit(cbind(1, own$x), own$y)
    variance <- sum(line$residuals^2) / line$df.residual
    c(line$coefficients[2], sqrt(variance / sum((own$x - mean(own$x))^2)))
  })
  groups <- suppressWarnings(fab(y ~ g, d, effect = ~x))$groups
  expect_near(groups$estimate, expected[1, ], 1e-7 * expected[2, ])
  expect_near(groups$se / expected[2, ], 1, 1e-7)
})

test_that("a remembered t quantile serves only its own level and df", {
  df <- c(1:3, 1.5, 1025, 2049, 1 + (1:3000) / 7, Inf)
  for (tail in c(0.025, 0.1, 0.025)) {
    ends <- t_intervals(numeric(length(df)), 1, df, tail)
    expect_identical(ends, c(-1, 1)[gl(2, length(df))] * qt(tail, df, lower.tail = FALSE))
  }
})

test_that("a stop keeps its cause at whatever stage it comes", {
  skip_on_cran()
  set.seed(6)
  groups <- summarise_estimates(list(estimate = rnorm(1e5), se = runif(1e5, 1, 2), df = 5), NULL)
  scheme <- new_scheme(groups)
  rows <- to_gather(list(rnorm(3e5)), sample(5000, 3e5, TRUE), 5000L)
  stages <- list(
    function() fit_priors(groups, scheme), function() .Call(C_sorted_groups, rows, engine_control())
  )
  on.exit(setTimeLimit())
  causes <- vapply(1:60, FUN.VALUE = "", function(turn) {
    tryCatch(error = conditionMessage, {
      setTimeLimit(elapsed = turn / 3000)
      repeat stages[[1 + turn %% 2]]()
    })
  })
  expect_identical(unique(causes), gettext("reached elapsed time limit", domain = "R"))
})

test_that("among many groups, the note on unequal arms ignores the order of the rows", {
  set.seed(7)
  g <- rep(1:10000, each = 8)
  d <- data.frame(g = sprintf("s%05d", g), arm = rep(0:1, c(6, 2)))
  d$y <- rnorm(80000) * ifelse(d$arm == 1 & g <= 5000, 3, 1)
  for (rows in list(1:80000, 80000:1)) {
    expect_match(
      remarks_of(quiet_fab(y ~ g, d[rows, ], effect = ~arm)), "One arm varies (2.9|3.0|3.1) times"
    )
  }
})
