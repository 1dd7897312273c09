crossed_rows <- function(subjects = 12, conditions = 6) {
  rows <- expand.grid(id = seq_len(subjects), g = seq_len(conditions))
  rows$y <- rnorm(subjects)[rows$id] + rnorm(nrow(rows)) + rnorm(conditions)[rows$g]
  rows
}

test_that("with equal clusters the standard interval is t.test() of the cluster means", {
  set.seed(1)
  rows <- data.frame(g = rep(1:8, each = 15), id = rep(1:40, each = 3))
  rows$y <- 1e6 + rnorm(40)[rows$id] + rnorm(120)
  means <- aggregate(y ~ id + g, rows, mean)
  fit <- fab(y ~ g, rows, cluster = ~id)
  expect_near(standard_ends(fit), t(sapply(split(means$y, means$g), \(y) t.test(y)$conf.int)), 1e-7)
  expect_same_intervals(fit, fab(y ~ g, means), 1e-6)
  expect_true(fit$exact)
  expect_match(printed(summary(fit)), "independent clusters .id.")
})

test_that("unequal clusters keep their coverage", {
  set.seed(2)
  for (size in list(c(1, 2, 4, 8, 12), c(rep(3, 9), 30))) {
    g <- rep(1:3000, each = sum(size))
    id <- rep(seq_len(3000 * length(size)), rep(size, 3000))
    truth <- rnorm(3000, 0, 0.2)
    fit <- fab(y ~ g, list(y = truth[g] + rnorm(max(id))[id] + rnorm(g)), cluster = ~id)
    expect_gt(mean(covers(confint(fit), truth)), 0.94)
    expect_identical(unique(fit$table$df), length(size) - 1)
    expect_false(fit$exact)
  }
})

test_that("a prior is the others' mean, less its regression on the own estimate", {
  set.seed(3)
  b <- rnorm(6)
  correlation <- cov2cor(crossprod(matrix(rnorm(60), 10) + rnorm(10)))
  fit <- fab_estimates(b, vcov = correlation, correlations = "estimated")
  slope <- (rowSums(correlation) - 1) / 5
  expect_near(fit$table$prior_mean, ((sum(b) - b) / 5 - slope * b) / (1 - slope), 1e-9)
  moved <- fab_estimates(b + 7 * correlation[, 1], vcov = correlation, correlations = "estimated")
  expect_near(moved$table$prior_mean[1], fit$table$prior_mean[1], 1e-9)
  expect_false(fit$exact)
})

test_that("clusters, a design and a sample covariance give the same intervals", {
  skip_if_not_installed("survey")
  set.seed(4)
  rows <- transform(crossed_rows(), weight = 1, x = sin(g))
  y <- matrix(rows$y, 12)
  design <- survey::svydesign(~id, weights = ~weight, data = rows)
  for (prior in c("normal", "robust")) {
    fit <- fab(y ~ g, rows, prior = prior, covariates = ~x, cluster = ~id)
    expect_same_intervals(fit, fab(y ~ g, design, prior = prior, covariates = ~x))
    expect_same_intervals(fit, fab_estimates(
      colMeans(y),
      vcov = cov(y) / 12, df = 11, prior = prior, covariates = ~ sin(1:6),
      correlations = "estimated"
    ))
  }
})

test_that("a sparse table of clusters gives the priors that its matrix gives", {
  skip_on_cran()
  set.seed(5)
  rows <- data.frame(g = rep(1:1100, each = 9), id = sample(900, 9900, TRUE), y = rnorm(9900))
  fit <- fab(y ~ g, rows, cluster = ~id)
  root <- with(fit$groups$dependence, xtabs(value ~ cluster + group))
  dense <- replace(fit$groups, "dependence", list(list(correlation = crossprod(root))))
  dense$label <- fit$table$group
  expect_near(group_procedure(dense, fit$scheme)$centre, fit$table$prior_mean, 1e-9)
  expect_near(mean(fab_simulate(fit, 3, 1)$table$coverage[1:1100]), 0.95, 0.02)
})

test_that("conditions tried on the same subjects keep their coverage", {
  skip_unless_simulating()
  set.seed(6)
  covered <- replicate(1000, {
    y <- matrix(rnorm(120), 10) + rnorm(10)
    fit <- fab_estimates(colMeans(y), vcov = cov(y) / 10, df = 9, correlations = "estimated")
    mean(covers(standard_ends(fit), 0) - covers(confint(fit), 0))
  })
  expect_lt(mean(covered), 0.01)
})

test_that("a sandwich has estimated correlations, and a model's own covariance known ones", {
  skip_if_not_installed("sandwich")
  set.seed(7)
  rows <- crossed_rows()
  model <- lm(y ~ 0 + factor(g), rows)
  sandwich <- sandwich::vcovCL(model, rows$id)
  expected <- fab_estimates(coef(model), vcov = sandwich, df = 11, correlations = "estimated")
  expect_same_intervals(fab(model, vcov = sandwich, df = 11), expected)
  expect_same_intervals(
    fab(model, vcov = vcov(model)), fab_estimates(coef(model), vcov = vcov(model), df = 66)
  )
})

test_that("bad clusters are refused, and missing ones counted", {
  set.seed(8)
  rows <- crossed_rows()
  expect_refusal(fab(y ~ g, rows, cluster = ~g), "more than one cluster")
  expect_refusal(fab(y ~ g, rows, cluster = ~ id + g), "one variable")
  expect_refusal(fab(y ~ g, rows, cluster = id), "formula")
  expect_refusal(fab(y ~ g, rows, cluster = ~id, quantile = 0.5), "no method")
  expect_refusal(fab_estimates(1:3, 1, correlations = "estimated"), "vcov")
  rows$id[1:2] <- NA
  expect_match(printed(fab(y ~ g, rows, cluster = ~id)), "Dropped: 2 rows")
})

test_that("Welch's effects are those of t.test()", {
  set.seed(9)
  rows <- site_data(rep(c(6, 9), 4))
  own <- sapply(split(rows, rows$g), \(site) -rev(t.test(y ~ arm, site)$conf.int))
  expect_near(standard_ends(fab(y ~ g, rows, effect = ~arm, variance = "welch")), t(own), 1e-9)
  expect_refusal(fab(y ~ g, rows, effect = ~x, variance = "welch"), "two arms")
})

test_that("adjusted means with separate variances cover a noisy group", {
  skip_unless_simulating()
  set.seed(10)
  covered <- replicate(400, {
    rows <- site_data(rep(10, 8), numeric(8))
    rows$y[1:10] <- rows$y[1:10] + rnorm(10, 0, 2)
    covers(confint(quiet_fab(y ~ g, rows, adjust_for = ~x, variance = "separate")), 0)
  })
  expect_coverage(rowMeans(covered), 400)
})

test_that("unequal clusters widen the jackknife by its bias and degrees of freedom", {
  size <- c(1, 2, 4, 8, 12)
  means <- c(0.3, -1, 2, 0.5, 1.1)
  share <- size / sum(size)
  # Row i holds the weights of the mean without cluster i, less those of the whole mean.
  moves <- t(sapply(1:5, function(i) prop.table(replace(size, i, 0)) - share))
  form <- 4 / 5 * crossprod(moves)
  df <- sum(diag(form))^2 / sum(form^2)
  widening <- qt(0.975, df) / qt(0.975, 4) / sqrt(sum(diag(form)) / sum(share^2))
  fit <- fab(y ~ g, data.frame(y = rep(means, size), g = 1, id = rep(1:5, size)), cluster = ~id)
  expect_gt(widening, 1.1)
  expect_near(fit$table$se^2, widening * drop(means %*% form %*% means), 1e-6)
})

test_that("domains of a stratified design have the correlations that survey gives them", {
  skip_if_not_installed("survey")
  set.seed(12)
  rows <- transform(crossed_rows(), weight = 1 + id %% 4, stratum = id %% 3)
  rows$y <- rows$y + rows$stratum * (rows$g %in% 1:2)
  design <- survey::svydesign(~id, strata = ~stratum, weights = ~weight, data = rows)
  theirs <- vcov(survey::svyby(~y, ~g, design, survey::svymean, covmat = TRUE))
  expect_near(fab(y ~ g, design)$groups$dependence$correlation, cov2cor(theirs), 1e-9)
})

test_that("any value labels a cluster, and a column of none is named", {
  rows <- data.frame(g = rep(1:2, each = 6), y = sin(1:12), id = c(1, 2, Inf))
  expect_same_intervals(fab(y ~ g, rows, cluster = ~id), fab(y ~ g, rows, cluster = ~ factor(id)))
  expect_refusal(fab(y ~ g, transform(rows, id = NA), cluster = ~id), "`cluster` is missing in")
})

test_that("pairs of groups that share six clusters cover as the standard intervals do", {
  skip_on_cran()
  set.seed(13)
  rows <- data.frame(g = gl(60, 6), pair = gl(30, 12))
  rows$id <- rep(1:6, 60) + 6 * (as.integer(rows$pair) - 1)
  lost <- replicate(100, {
    fit <- fab(rnorm(180)[id] + rnorm(360, 0, 0.7) ~ g, rows, cluster = ~id, covariates = ~pair)
    mean(covers(standard_ends(fit), 0) - covers(confint(fit), 0))
  })
  expect_lt(mean(lost), 0.01)
})

test_that("under six shared clusters give the standard interval, and six give a prior", {
  set.seed(8)
  d <- transform(expand.grid(id = 1:6, g = 1:12), y = rnorm(72))
  few <- fab(y ~ g, d, subset = id < 6, cluster = ~id)
  expected <- t(sapply(split(d$y[d$id < 6], d$g[d$id < 6]), function(y) t.test(y)$conf.int))
  expect_near(confint(few), expected, 1e-8)
  expect_match(few$table$note, "too few clusters")
  expect_true(all(is.na(fab(y ~ g, d, cluster = ~id)$table$note)))
  expect_true(all(is.na(fab(y ~ g, d, subset = id < 4, cluster = ~ id:g)$table$note)))
})

test_that("a sandwich that has collapsed gets a warning", {
  skip_if_not_installed("sandwich")
  set.seed(9)
  d <- data.frame(school = gl(6, 20), class = gl(12, 10), arm = rep(0:1, each = 10), y = rnorm(120))
  model <- lm(y ~ 0 + school + school:arm, d)
  nearly_none <- sandwich::vcovCL(model, d$class) + vcov(model) / 1000
  expect_one_warning(fab(model, "school:arm", vcov = nearly_none), "cluster = ")
  expect_silent(fab(model, "school:arm", vcov = sandwich::vcovHC))
})
