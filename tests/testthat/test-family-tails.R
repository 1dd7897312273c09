two_arms <- function(groups, sizes, draw) {
  rows <- data.frame(g = gl(groups, sum(sizes)), arm = rep(0:1, sizes))
  transform(rows, y = draw(nrow(rows)))
}

# The skewness of one group's difference of means, from the other groups' rows.
ref_difference_skewness <- function(rows, group) {
  others <- rows[rows$g != group, ]
  residual <- others$y - ave(others$y, others$g, others$arm)
  n <- ave(others$y, others$g, others$arm, FUN = length)
  variance <- tapply(residual^2, others$arm, sum) / tapply((n - 1) / n, others$arm, sum)
  ratios <- log(tapply(others$y, others[c("g", "arm")], sd)[-group, , drop = FALSE]) %*% c(-1, 1)
  if (length(ratios) < 2 || abs(t.test(ratios)$statistic) < 2.6) {
    variance[] <- sum(residual^2) / sum((n - 1) / n)
  }
  shape <- sum(residual^3 / variance[others$arm + 1]^1.5) / sum((n - 1) * (n - 2) / n^2)
  own <- rows$arm[rows$g == group]
  multiplier <- (c(-1, 1) * sqrt(variance) / tabulate(own + 1))[own + 1]
  shape * sum(multiplier^3) / sum(multiplier^2)^1.5
}

# Fieller's interval for the ratio of two independent means, by a search.
ref_fieller <- function(first, second, quantile) {
  statistic <- function(ratio) {
    (mean(second) - ratio * mean(first)) /
      sqrt(var(second) / length(second) + ratio^2 * var(first) / length(first))
  }
  vapply(c(1, -1), FUN.VALUE = 0, function(side) {
    uniroot(function(ratio) statistic(ratio) - side * quantile, c(0, 1e4), tol = 1e-13)$root
  })
}

test_that("a skewed estimate gets Gayen's bound on its heavy side only", {
  set.seed(1)
  rows <- two_arms(2, c(40, 200), rlnorm)
  fit <- quiet_fab(y ~ g, rows, effect = ~arm, variance = "welch")
  for (group in 1:2) {
    skewness <- ref_difference_skewness(rows, group)
    plain <- t.test(y ~ I(arm == 0), rows[rows$g == group, ])
    bounds <- function(chance) {
      # This is the term that skewness adds to the distribution function, over the density.
      n <- plain$parameter + 1
      t <- qt(chance, n - 1)
      term <- (1 + (2 * n - 1) / (n - 1) * t^2) / (1 + t^2 / (n - 1))^((n + 1) / 2) / sqrt(72 * pi)
      -diff(plain$estimate) + plain$stderr * c(-t + skewness * term / dt(t, n - 1), t)
    }
    expect_lt(skewness, -0.1)
    expect_near(confint(fit)[group, ], bounds(0.975), 1e-9)
    expect_near(confint(fit, side = "lower")[group, 1], bounds(0.95)[1], 1e-9)
    expect_near(standard_ends(fit)[group, ], plain$conf.int, 1e-9)
    expect_near(suppressWarnings(fab_compare(fit, bounds(0.9995)[1]))$p_value[group], 0.001, 1e-9)
  }
  expect_match(fit$table$note, "widened on one side")
})

test_that("a linearisation measures the same skewness, and a group's own rows do not move it", {
  set.seed(2)
  rows <- transform(two_arms(5, c(30, 90), rlnorm), id = seq_along(g))
  rows$y <- rows$y * (4 - 3 * rows$arm)
  skewness <- \(rows, ...) suppressWarnings(fab(y ~ g, rows, effect = ~arm, ...))$procedure$skewness
  expected <- vapply(1:5, ref_difference_skewness, 0, rows = rows)
  expect_near(skewness(rows, cluster = ~id), expected, 1e-9)
  changed <- transform(rows, y = ifelse(g == 3, 1e3 * y^2, y))
  expect_identical(skewness(changed, variance = "welch")[3], skewness(rows, variance = "welch")[3])
  for (unit in c(1e-100, 1e100)) {
    expect_near(skewness(transform(rows, y = unit * y), variance = "welch"), expected, 1e-9)
  }
  expect_null(skewness(transform(rows, y = rnorm(600)), variance = "welch"))
})

test_that("equal arms lose their leaning to skewness only if the treatment scales them apart", {
  set.seed(14)
  rows <- two_arms(12, c(100, 100), rexp)
  fit <- function(rows) fab(y ~ g, rows, effect = ~arm, variance = "welch")
  expect_silent(fit(rows))
  rows$y <- rlnorm(2400) * 5^(rows$arm * (-1)^as.integer(rows$g))
  scaled <- expect_one_warning(fit(rows), "skewed to either side")
  expect_near(confint(scaled), standard_ends(scaled), 1e-9)
})

test_that("a given prior rules out the other groups' skewness, and the warning says so", {
  set.seed(3)
  rows <- two_arms(5, c(30, 90), rlnorm)
  fit <- function(rows) fab(y ~ g, rows, effect = ~arm, variance = "welch", prior = fab_prior(0, 1))
  all_groups <- expect_one_warning(fit(rows), "skewed.*Leave out `prior`")
  expect_identical(confint(all_groups)[1, ], confint(suppressWarnings(fit(rows[1:120, ])))[1, ])
})

test_that("trials, frequencies and a database's sums show the skewness of their rows", {
  set.seed(4)
  rows <- transform(two_arms(6, c(150, 600), \(n) rbinom(n, 1, 0.08)), x = rep_len(1:3, 4500))
  fit <- function(formula, rows, ...) {
    quiet_fab(formula, rows, family = binomial("identity"), effect = ~arm, adjust_for = ~x, ...)
  }
  by_rows <- fit(y ~ g, rows)
  expect_true(all(by_rows$procedure$skewness < -0.1))
  counted <- aggregate(cbind(n = 1 + 0 * y) ~ g + arm + x + y, rows, sum)
  expect_same_intervals(fit(y ~ g, counted, frequency = counted$n), by_rows)
  trials <- aggregate(cbind(y, others = 1 - y) ~ g + arm + x, rows, sum)
  expect_same_intervals(fit(cbind(y, others) ~ g, trials), by_rows)

  rows <- two_arms(6, c(20, 80), rlnorm)
  welch <- function(rows) quiet_fab(y ~ g, rows, effect = ~arm, variance = "welch")
  with_table(rows, function(table, connection) expect_same_intervals(welch(table), welch(rows)))
})

test_that("a lift's standard interval reaches to Fieller's only where a mean is near zero", {
  set.seed(5)
  rows <- two_arms(2, c(40, 40), rnorm)
  rows$y <- rows$y + ifelse(rows$arm == 1, 3, ifelse(rows$g == 1, 0.6, 3))
  fit <- fab(y ~ g, rows, effect = ~arm, family = gaussian("log"))
  quantile <- qt(0.975, fit$table$df)
  arms <- lapply(split(rows, rows$g), function(own) split(own$y, own$arm))
  delta <- t(mapply(arms, quantile, FUN = function(y, quantile) {
    relative <- vapply(y, function(x) var(x) / length(x) / mean(x)^2, 0)
    mean(y[[2]]) / mean(y[[1]]) * exp(c(-1, 1) * quantile * sqrt(sum(relative)))
  }))
  fieller <- ref_fieller(arms[[1]][[1]], arms[[1]][[2]], quantile[1])
  expect_gt(fieller[2], 1.1 * delta[1, 2])
  expect_near(standard_ends(fit), rbind(c(delta[1, 1], fieller[2]), delta[2, ]), 1e-8)
  expect_identical(grep("near zero", fit$table$note), 1L)
  swapped <- fab(y ~ g, rows, effect = ~ I(1 - arm), family = gaussian("log"))
  expect_near(1 / standard_ends(swapped)[, 2:1], standard_ends(fit), 1e-8)
  # At this level the first mean is no longer told from zero.
  expect_identical(confint(fit, level = 1 - 1e-7, method = "standard")[1, 2], Inf)
})

test_that("Fieller's bounds allow for the covariance of arms that share their clusters", {
  set.seed(6)
  rows <- expand.grid(arm = 0:1, id = 1:20, g = 1)
  rows$y <- 0.9 + 2 * rows$arm + rnorm(20)[rows$id] + rnorm(40, 0, 0.5)
  fit <- fab(y ~ g, rows, effect = ~arm, family = gaussian("log"), cluster = ~id)
  paired <- t.test(rows$y[rows$arm == 1] - fit$table$standard_upper * rows$y[rows$arm == 0])
  expect_near(paired$p.value, 0.05, 1e-8)
})

test_that("p-values agree with the widened intervals", {
  set.seed(7)
  rows <- two_arms(8, c(25, 100), rexp)
  rows$y <- rows$y + (rows$g == 1) * rows$arm
  for (link in c("identity", "log")) {
    fit <- quiet_fab(y ~ g, rows, effect = ~arm, variance = "welch", family = gaussian(link))
    expect_false(is.null(fit$procedure$skewness))
    for (method in c("fab", "standard")) {
      ends <- confint(fit, level = 0.9, method = method)
      for (side in 1:2) {
        at <- function(step) fab_pvalues(fit, ends[, side] + c(-1, 1)[side] * step, method)
        expect_true(all(at(1e-6) < 0.1 & at(-1e-6) > 0.1))
      }
    }
  }
})

test_that("a fit that is mostly the whole range warns, and names a call that is not", {
  set.seed(8)
  rows <- transform(two_arms(10, c(200, 200), runif), x = rnorm(4000))
  rows$y <- rows$y < ifelse(rows$arm == 1, 0.015, 0.06)
  fit <- function(...) fab(y ~ g, rows, family = binomial("log"), effect = ~arm, ...)
  expect_one_warning(fit(adjust_for = ~x), "whole range: under 5 events.*leave out `adjust_for`")
  expect_true(all(is.finite(expect_silent(fit())$table$upper)))
})

test_that("each tail holds for revenue in unequal arms, and for a lift near zero", {
  skip_on_cran()
  set.seed(9)
  worse_tail <- function(truth, sizes, draw, ...) {
    fit <- function() quiet_fab(y ~ g, two_arms(12, sizes, draw), effect = ~arm, ...)
    ends <- do.call(rbind, replicate(100, confint(fit()), simplify = FALSE))
    max(mean(ends[, 1] > truth), mean(ends[, 2] < truth))
  }
  limit <- 0.05 + 3 * sqrt(0.05 * 0.95 / 1200)
  revenue <- function(n) rbinom(n, 1, 0.1) * rlnorm(n, 0, 1.2)
  expect_lt(worse_tail(0, c(200, 1800), revenue, variance = "welch"), limit)
  near_zero <- function(n) rnorm(n, rep(c(1 / sqrt(40), 1), each = 40))
  expect_lt(worse_tail(sqrt(40), c(40, 40), near_zero, family = gaussian("log")), limit)
})

# Twelve groups of 20 unequal clusters, half of them in each arm.
unequal_clusters <- function(gain = 0) {
  size <- ceiling(rlnorm(240, 2.3, 0.5))
  id <- rep(seq_along(size), size)
  rows <- data.frame(id, g = (id - 1) %/% 20, arm = id %% 2)
  cbind(rows, y = gain * rows$arm * size[id] + rnorm(240, 0, 0.2)[id] + rnorm(id))
}

test_that("an effect that grows with the clusters' sizes is found, and keeps each tail", {
  skip_on_cran()
  set.seed(10)
  fit <- function(gain) quiet_fab(y ~ g, unequal_clusters(gain), effect = ~arm, cluster = ~id)
  sizes <- ceiling(qlnorm(ppoints(1e5), 2.3, 0.5))
  truth <- 0.1 * sum(sizes^2) / sum(sizes)
  tables <- do.call(rbind, replicate(60, fit(0.1)$table, simplify = FALSE))
  expect_gt(mean(tables$standard_upper < truth), 0.08)
  expect_lt(mean(tables$upper < truth), 0.05 + 3 * sqrt(0.05 * 0.95 / 720))
  alarms <- replicate(100, !is.null(fit(0)$groups$estimate_skewness))
  expect_lte(sum(alarms), qbinom(0.999, 100, 0.03))
})

test_that("clustered counts are widened only for the skewness that a count does not have", {
  set.seed(11)
  rows <- data.frame(g = gl(20, 30), id = 1:600)
  fit <- function(y) quiet_fab(y ~ g, cbind(rows, y), family = "poisson", cluster = ~id)
  expect_null(fit(rpois(600, 0.5))$procedure$skewness)
  skewed <- fit(rnbinom(600, 0.5, mu = 20))
  # A gamma variable of shape 1/2 has the skewness 2 sqrt(2), and Poisson's bounds allow for half.
  expect_near(mean(skewed$procedure$skewness), sqrt(2 / 30), 0.1)
  p <- function(method) fab_pvalues(skewed, skewed$table$upper, method)
  expect_near(p("fab"), 0.05, 1e-6)
  # The bound of level 0.975 is the standard one at Cornish and Fisher's score.
  z <- qnorm(0.975) + skewed$procedure$skewness[1] * (2 * qnorm(0.975)^2 + 1) / 6
  expect_near(
    confint(skewed, 1, 0.975, side = "upper")[2],
    confint(skewed, 1, pnorm(z), "standard", side = "upper")[2], 1e-8
  )
})

test_that("very many groups of clusters are screened for skewness", {
  set.seed(15)
  rows <- data.frame(g = gl(2500, 9), id = rep(seq_len(15000), rep(1:2, 7500)))
  skewness <- function(y) quiet_fab(y ~ g, cbind(rows, y), cluster = ~id)$procedure$skewness
  expect_null(skewness(runif(22500)))
  expect_true(all(skewness(rexp(22500)) > 0.3))
})

test_that("adjusters that use up the clusters get a warning", {
  set.seed(12)
  rows <- transform(expand.grid(row = 1:4, g = 1:6, id = 1:7), y = rnorm(168), x = rnorm(168))
  rows[c("a", "b", "c")] <- lapply(1:3, function(j) rnorm(7)[rows$id])
  fit <- function(terms) fab(y ~ g, rows, adjust_for = terms, cluster = ~id)
  expect_match(capture_warnings(fit(~ a + b + c)), "3 slopes that describe whole", all = FALSE)
  expect_silent(fit(~ x + I(x^2) + I(x^3)))
})

test_that("Gayen's term is the error that mildly skewed samples of four add to a t-test", {
  skip_on_cran()
  set.seed(13)
  # A gamma variable of shape 16 has the skewness 1/2.
  y <- matrix(rgamma(2e6, 16) - 16, ncol = 4)
  t <- 2 * rowMeans(y) / sqrt(rowSums((y - rowMeans(y))^2) / 3)
  added <- (mean(t < qt(0.05, 3)) - mean(t > qt(0.95, 3))) / 2
  expect_near(skewed_tail(0.5 / 2, 3) - 0.05, added, 0.002)
})
