# The corrected tails of the score test, by enumeration and against slow sums.

fit_arms <- function(sites, link, ...) {
  rows <- data.frame(
    site = seq_len(nrow(sites)), arm = gl(2, nrow(sites)),
    events = c(sites$x1, sites$x2), others = c(sites$n1 - sites$x1, sites$n2 - sites$x2)
  )
  family <- do.call(binomial, list(link))
  suppressWarnings(fab(cbind(events, others) ~ site, rows, family = family, effect = ~arm, ...))
}

# A site for each outcome that has any weight at risks up to `risks`.
every_outcome <- function(sizes, risks) {
  most <- qbinom(1e-8, sizes, risks, lower.tail = FALSE)
  expand.grid(x1 = 0:most[1], x2 = 0:most[2], n1 = sizes[1], n2 = sizes[2])
}

outcome_chances <- function(sites, risks) {
  dbinom(sites$x1, sites$n1, risks[1]) * dbinom(sites$x2, sites$n2, risks[2])
}

contrast_of <- function(risks, link) if (link == "log") risks[2] / risks[1] else diff(risks)

for (link in c("identity", "log")) {
  no_effect <- as.numeric(link == "log")
  far_prior <- fab_prior(if (link == "log") 0.2 else -0.2, 0.05)

  test_that(paste("the corrected tails are those of slow sums, with link", link), {
    # The last two lie on either side of the change to the correction for skewness.
    sites <- data.frame(
      x1 = c(3, 0, 12, 28, 9, 400), n1 = c(1000, 30, 20, 30, 60, 3000),
      x2 = c(2, 4, 5, 11, 30, 130), n2 = c(100, 25, 5, 12, 90, 900)
    )
    for (i in seq_len(nrow(sites))) {
      expected <- reference_knots(sites[i, ], link, c(11, 12, 16))
      fit <- fit_arms(sites[c(i, i, i), ], link, prior = far_prior)
      # An interval has no gaps, so a value has at least the p-value of any beyond it.
      tails <- rev(cummax(rev(expected$tail)))
      expect_near(log(fab_compare(fit, expected$bound)$p_value / 2), log(tails), 1e-3)
    }
  })

  test_that(paste("one-sided bounds and rows with no prior invert them, with link", link), {
    site <- data.frame(x1 = 3, n1 = 40, x2 = 4, n2 = 9)
    exchanged <- setNames(site[c(3, 4, 1, 2)], names(site))
    mirrored <- if (link == "log") function(x) 1 / x else `-`
    expected <- c(
      reference_corrected_bound(site, link, 0.025, 11:16),
      mirrored(reference_corrected_bound(exchanged, link, 0.025, 11:16))
    )
    fit <- fit_arms(site, link)
    expect_near(confint(fit) / expected, 1, 1e-3)
    expect_match(fit$table$note, "equal-tailed interval")
    expect_equal(confint(fit, level = 0.975, side = "lower")[1], confint(fit)[1])
    expect_equal(confint(fit, level = 0.975, side = "upper")[2], confint(fit)[2])
    low <- vapply(c(0.2, 0.5, 0.6), function(level) confint(fit, 1, level, side = "lower")[1], 0)
    expect_true(all(is.finite(low)) && all(diff(low) < 0))
    expect_near(confint(fit, method = "standard"), reference_score_ends(site, link), 1e-6)
  })

  test_that(paste("each tail keeps its level, by enumeration, with link", link), {
    designs <- list(
      list(c(5, 5), c(1, 1)), list(c(47, 5), c(1, 1)), list(c(109, 23), c(0.02, 0.1)),
      list(c(50, 1000), c(0.02, 0.005))
    )
    shares <- expand.grid(c(0.002, 1:12 / 12.1), c(0.002, 0.016, 1:24 / 24.1))
    for (design in designs) {
      sites <- every_outcome(design[[1]], design[[2]])
      fit <- fit_arms(sites, link, prior = far_prior)
      risks <- t(shares) * design[[2]]
      chances <- apply(risks, 2, outcome_chances, sites = sites)
      truth <- apply(risks, 2, contrast_of, link)
      worst <- function(ends) {
        max(colSums(chances * (outer(ends[, 1], truth, ">") | outer(ends[, 2], truth, "<"))))
      }
      for (side in c("both", "lower", "upper")) {
        expect_lte(worst(confint(fit, side = side)), 0.06)
        expect_lte(worst(confint(fit, level = 0.999, side = side)), 0.0015)
      }
    }
  })

  test_that(paste("the tails hold where the sum gives way to skewness, with link", link), {
    skip_on_cran()
    # The small arm's count has a standard deviation near 8.
    risks <- c(0.15, 0.15)
    sites <- expand.grid(x1 = 120:330, x2 = 20:100, n1 = 1500, n2 = 380)
    sites <- sites[outcome_chances(sites, risks) > 1e-8, ]
    fit <- fit_arms(sites, link, level = 0.5, prior = far_prior)
    table <- fab_compare(fit, adjust = "none", level = c(0.9, 0.998))
    errors <- function(verdict) tapply(outcome_chances(sites, risks), verdict, sum)[-2]
    expect_lte(max(errors(table$verdict)), 0.06)
    expect_lte(max(errors(table$verdict_99.8)), 0.0015)
  })

  test_that(paste("intervals are nested and dual to p-values with few events, with link", link), {
    sites <- rbind(every_outcome(c(150, 8), c(0.002, 0.05)), every_outcome(c(4, 6), c(1, 1)))
    fit <- fit_arms(sites, link, prior = far_prior)
    levels <- c(0.3, 0.6, 0.9, 0.99, 1 - 1e-8)
    ends <- lapply(levels, function(level) confint(fit, level = level))
    expect_true(all(diff(t(sapply(ends, `[`, , 1))) <= 0))
    expect_true(all(diff(t(sapply(ends, function(x) atan(x[, 2])))) >= 0))
    for (null in if (link == "log") exp(-4:4) else -4:4 / 10) {
      excluded <- unname(!sapply(ends, covers, null))
      expect_equal(unname(outer(fab_pvalues(fit, null), 1 - levels, "<")), excluded)
    }
    expect_true(all(fab_compare(fit)$p_value >= fab_pvalues(fit, no_effect, "standard")))
  })

  test_that(paste("vast arms have the tails of Poisson counts, with link", link), {
    # Arms of a million are that near the limit, and keep all their digits.
    ends <- function(size) {
      site <- data.frame(x1 = 7, n1 = 4 * size, x2 = 3, n2 = size)
      confint(fit_arms(site, link)) * if (link == "log") 1 else size
    }
    expect_near(ends(1e11) / ends(1e6), 1, 1e-4)
  })
}

test_that("30 sites with rare events and unequal arms seldom get a false verdict or winner", {
  # Holm's first step and the winner's interval both have the error rate 0.05 / 30.
  for (case in list(list("log", 100, 0.003), list("identity", 50, 0.005))) {
    risks <- rep(case[[3]], 2)
    truth <- contrast_of(risks, case[[1]])
    sites <- every_outcome(c(1000, case[[2]]), risks)
    in_any <- function(errs) 1 - (1 - sum(outcome_chances(sites, risks)[errs]))^30
    fit <- fit_arms(sites, case[[1]], prior = fab_prior(truth - 0.1, 0.01))
    expect_gt(in_any(fab_pvalues(fit, method = "standard") < 0.05 / 30), 0.3)
    for (method in c("standard", "fab")) {
      expect_lte(in_any(fab_compare(fit, method = method)$p_value < 0.05 / 30), 0.05)
    }
    expect_lte(in_any(!covers(confint(fit, level = 1 - 0.05 / 30), truth)), 0.05)
  }
})

test_that("alike sites with arms of 150 and 50 get a fair prior, and keep their coverage", {
  # The sites occur as often as they would at a risk of 0.02.
  sites <- every_outcome(c(150, 50), c(0.02, 0.02))
  sites <- sites[rep(seq_len(nrow(sites)), round(1000 * outcome_chances(sites, c(0.02, 0.02)))), ]
  fit <- fit_arms(sites, "log")
  expect_near(log(median(fit$table$prior_mean)), 0, 0.1)
  expect_lte(mean(!covers(confint(fit), 1)), 0.05)
})
