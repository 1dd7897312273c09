# The bias-reduced sandwich for whole clusters, against a dense version and against clubSandwich.

# Adjusted means of independent rows have a route of their own, which is no sandwich.
sandwich_targets <- function(layout) {
  others <- c("effect", "slope", "standardised", "lift", "risk_difference", "risk_ratio")
  c(if (layout != "rows") "mean", others)
}

has_enough_events <- function(fit) !grepl("under 5 events", fit$table$note)

expect_cr2 <- function(fit, reference) {
  kept <- has_enough_events(fit)
  expect_near((fit$table$se / reference$se)[kept], 1, 1e-6)
  expect_near((fit$table$df / reference$df)[kept], 1, 0.02)
}

for (layout in c("nested", "shared", "mixed", "rows")) {
  test_that(paste("random designs of", layout, "clusters have the dense CR2 and correlations"), {
    set.seed(1)
    for (target in sandwich_targets(layout)) {
      case <- random_sandwich_case(layout, target)
      fit <- do.call(quiet_fab, case$arguments)
      reference <- column_space_cr2(case$model, case$cluster, case$contrasts)
      expect_cr2(fit, reference)
      correlation <- fit$groups$dependence$correlation %||% diag(nrow(fit$table))
      kept <- has_enough_events(fit)
      expect_near(correlation[kept, kept], reference$correlation[kept, kept], 1e-6)
    }
  })

  test_that(paste("random designs of", layout, "clusters have clubSandwich's CR2"), {
    skip_on_cran()
    skip_if_not_installed("clubSandwich", "0.5.8")
    set.seed(2)
    for (target in sandwich_targets(layout)) {
      case <- random_sandwich_case(layout, target, sites = 3, clusters = 8)
      reference <- club_cr2(case$model, case$cluster, case$contrasts)
      expect_cr2(do.call(quiet_fab, case$arguments), reference)
    }
  })
}

effect_case <- function(d, adjusters) {
  model <- lm(reformulate(c("0", "site", "site:arm", adjusters), "y"), d)
  adjust_for <- reformulate(adjusters)
  list(
    fit = quiet_fab(y ~ site, d, effect = ~arm, adjust_for = adjust_for, cluster = ~class),
    reference = column_space_cr2(model, d$class, pick_terms(model))
  )
}

test_that("many groups, whose df leave out the small parts, still have those of the whole model", {
  set.seed(3)
  for (layout in c("nested", "shared", "mixed")) {
    case <- effect_case(random_clusters(layout, sites = 25), c("pre", "level", "rare"))
    expect_cr2(case$fit, case$reference)
  }
})

test_that("a mean that rests mostly on the slope takes its df from the other groups' clusters", {
  set.seed(9)
  d <- random_clusters("nested", sites = 40, clusters = 3)
  d$pre <- d$pre + 30 * rnorm(40)[d$site]
  model <- lm(y ~ 0 + site + I(pre - mean(pre)), d)
  reference <- column_space_cr2(model, d$class, pick_terms(model, "site"))
  expect_gt(max(reference$df), 20)
  expect_cr2(quiet_fab(y ~ site, d, adjust_for = ~pre, cluster = ~class), reference)
})

test_that("a factor with more levels than a cluster has rows, and one huge cluster, have CR2", {
  set.seed(4)
  d <- random_clusters("nested", sites = 6, clusters = 12)
  d$code <- factor(sample(30, nrow(d), TRUE))
  d$class[d$class %% 12 < 5] <- 0
  case <- effect_case(d, c("pre", "code"))
  expect_cr2(case$fit, case$reference)
})

test_that("two factors with common and rare levels have CR2, whatever the clusters", {
  set.seed(10)
  for (layout in c("nested", "shared", "mixed", "rows", "pairs")) {
    d <- random_clusters(if (layout %in% c("rows", "pairs")) "nested" else layout, 3, 40)
    d$code <- factor(sample(25, nrow(d), TRUE, prob = 1 / (1:25)^1.5))
    d$arm <- rbinom(nrow(d), 1, 0.5)
    d$class <- switch(layout, rows = seq_len(nrow(d)), pairs = seq_len(nrow(d)) %/% 2, d$class)
    case <- effect_case(d, c("code", "pre", "band"))
    expect_cr2(case$fit, case$reference)
    correlation <- case$fit$groups$dependence$correlation
    expect_near(correlation, case$reference$correlation, 1e-6)
  }
})

test_that("a cluster's own dummy gets the pseudo-inverse", {
  set.seed(5)
  for (layout in c("nested", "shared")) {
    d <- random_clusters(layout, sites = 5, clusters = 12)
    d$first <- d$class == 1
    d$arm <- rbinom(nrow(d), 1, 0.5)
    for (dummies in c("first", if (layout == "shared") "factor(class)")) {
      case <- effect_case(d, c("pre", dummies))
      expect_cr2(case$fit, case$reference)
    }
  }
})

test_that("adjusted means make up for the variance that the clusters' dummies hide", {
  # In a balanced table each mean is that of the cluster means plus a contrast within the clusters.
  # With m sites the contrast has the share 1 - 1 / m of the variance, and CR2 sees only that.
  set.seed(8)
  for (sites in c(2, 4)) {
    d <- expand.grid(member = 1:3, site = gl(sites, 1), class = gl(9, 1))
    d$y <- rnorm(nrow(d))
    means <- tapply(d$y, d[c("class", "site")], mean)
    se <- sqrt(apply(means - rowMeans(means), 2, var) / 9 / (1 - 1 / sites))
    fit <- quiet_fab(y ~ site, d, adjust_for = ~class, cluster = ~class)
    expect_cr2(fit, list(se = se, df = 8))
  }
})

test_that("a group whose clusters the adjusters fit has no standard error", {
  set.seed(6)
  d <- random_clusters("nested", sites = 6, clusters = 8)
  d$class[d$site == 1] <- d$class[d$site == 1] %% 2
  d$first <- d$class == 1
  table <- quiet_fab(y ~ site, d, adjust_for = ~ pre + first, cluster = ~class)$table
  expect_identical(c(table$lower[1], table$upper[1]), c(-Inf, Inf))
  expect_false(is.na(table$note[1]))
  expect_true(all(is.finite(table$se[-1])))
})

test_that("a row of trials stands for that many observations", {
  set.seed(7)
  d <- random_clusters("nested")
  d$trials <- 2 + d$times
  d$events <- rbinom(nrow(d), d$trials, 0.4)
  all <- d[rep(seq_len(nrow(d)), d$trials), ]
  all$event <- as.numeric(sequence(d$trials) <= all$events)
  model <- lm(event ~ 0 + site + site:arm + pre + rare, all)
  fit <- function(...) {
    quiet_fab(
      cbind(events, trials - events) ~ site, d,
      family = binomial("identity"), effect = ~arm, adjust_for = ~ pre + rare, ...
    )
  }
  expect_cr2(fit(), column_space_cr2(model, seq_len(nrow(all)), pick_terms(model)))
  expect_cr2(fit(cluster = ~class), column_space_cr2(model, all$class, pick_terms(model)))
})
