law_priors <- list(
  tight = list(centre = 0.3, spread = 0.02, tail_weight = 0.01),
  loose = list(centre = -0.5, spread = 2, tail_weight = 0.05),
  absurd = list(centre = 9, spread = 0.05, tail_weight = 0.001)
)

# Every outcome of one law: the package's intervals for the log odds, and the law's log terms.
table_law <- function(n1, n0, total) {
  log_c <- reference_table_log_c(n1, n0, total)
  a <- attr(log_c, "least")
  first <- abs(a - (n0 - (total - a)))
  fields <- list(diagonal_gaps = cbind(first, abs(total - a - (n1 - a))))
  list(log_c = as.vector(log_c), law = "by_ratios", fields = fields)
}

trials_law <- function(risks) {
  fit <- fab(y ~ g, data.frame(y = 0, g = 1, risks), family = "binomial", exposure = risks)
  fields <- list(ratios_before = 0, ratios = fit$groups$ratios)
  list(log_c = reference_trials_log_c(risks), law = "by_ratios", fields = fields)
}

law_ends <- function(law, prior, alpha) {
  size <- length(law$log_c) - 1
  groups <- c(list(events = as.double(0:size), n = rep(size, size + 1)), law$fields)
  found <- count_intervals(count_procedure(count_distributions[[law$law]], groups, prior), alpha)
  stopifnot(found$status == 0)
  log(matrix(found$value, ncol = 2))
}

some_laws <- function() {
  list(
    table_law(12, 15, 9), table_law(40, 8, 30), table_law(3, 3, 1), table_law(500, 700, 25),
    trials_law(ppoints(20)^2), trials_law(c(1e-6, 0.001, 0.02, 0.5, 0.999)),
    list(log_c = lchoose(14, 0:14) + 0:14, law = "shifted_binomial", fields = list(log_offset = 1))
  )
}

test_that("ratios and risks cover on either side of every endpoint", {
  for (law in some_laws()) {
    for (prior in law_priors) {
      for (alpha in c(0.3, 0.05, 0.002)) {
        ends <- law_ends(law, prior, alpha)
        etas <- outer(ends[is.finite(ends)], c(-1e-7, 1e-7), "+")
        covered <- vapply(etas, function(eta) {
          sum(reference_law_pmf(law$log_c, eta)[ends[, 1] <= eta & eta <= ends[, 2]])
        }, 0)
        expect_gte(min(covered), 1 - alpha)
      }
    }
  }
})

test_that("the ends of ratios and risks equal the slow reference's", {
  for (law in some_laws()) {
    size <- length(law$log_c) - 1
    for (prior in law_priors) {
      outcomes <- unique(round(c(0, 1, size / 2, size)))
      expected <- vapply(outcomes, function(y) {
        if (law$law == "shifted_binomial") {
          shifted <- replace(prior, "centre", prior$centre + 1)
          return(
            qlogis(
              reference_count_interval(reference_counts("binomial", size, shifted), y, 0.05)
            ) - 1
          )
        }
        g <- reference_node_g(law$log_c, prior$centre, prior$spread, prior$tail_weight)
        reference_law_ends(law$log_c, g, y, 0.05)
      }, c(0, 0))
      expect_near(law_ends(law, prior, 0.05)[outcomes + 1, ], t(expected), 1e-7)
    }
  }
})

test_that("the standard intervals are those of fisher.test() and poisson.test()", {
  set.seed(1)
  d <- trial_counts()
  odds <- as.data.frame(fit_odds_ratio(d, level = 0.9))
  rates <- as.data.frame(fit_rate_ratio(d, level = 0.9))
  for (i in 1:8) {
    own <- d[d$site == i, ][2:1, ]
    cells <- cbind(own$y, own$n - own$y)
    expect_equal(odds$estimate[i], fisher.test(cells)$estimate[[1]], tolerance = 1e-3)
    tails <- c(
      fisher.test(cells, or = odds$standard_lower[i], alternative = "greater")$p.value,
      fisher.test(cells, or = odds$standard_upper[i], alternative = "less")$p.value
    )
    expect_near(tails, 0.05, 1e-9)
    exact <- poisson.test(own$y, own$n, conf.level = 0.9)
    expect_equal(
      unlist(rates[i, c("estimate", "standard_lower", "standard_upper")]),
      c(exact$estimate, exact$conf.int),
      ignore_attr = TRUE
    )
  }
})

test_that("a site's own outcomes never reach its prior", {
  set.seed(2)
  d <- trial_counts()
  moved <- transform(d, y = replace(y, site == 3, c(0, 25)))
  for (fit in list(fit_odds_ratio, fit_rate_ratio)) {
    for (folds in list(NULL, 3)) {
      priors <- lapply(list(d, moved), function(data) {
        procedure <- fit(data, covariates = ~x, folds = folds)$procedure
        lapply(procedure[c("centre", "spread", "tail_weight")], `[`, 3)
      })
      expect_identical(priors[[1]], priors[[2]])
    }
  }
})

test_that("zero cells, one arm and no events are ordinary", {
  set.seed(3)
  d <- trial_counts()[-1, ]
  d$y[d$site == 2] <- 0
  d$y[d$site == 3] <- c(0, 4)
  d$y[d$site == 4] <- c(4, 0)
  for (fit in list(fit_odds_ratio(d), fit_rate_ratio(d))) {
    table <- as.data.frame(fit)
    expect_equal(table$estimate[1:4], c(NA, NA, Inf, 0))
    expect_equal(c(table$lower[c(1, 2, 4)], table$upper[1:3]), rep(c(0, Inf), each = 3))
    expect_match(table$note[1], "one arm")
    expect_match(table$note[2], "no events")
    expect_equal(unname(fab_pvalues(fit)[1:2]), c(1, 1))
    expect_match(printed(fit), "ratio of y for arm \\(new over control\\)")
  }
  expect_equal(unique(c(confint(fit_odds_ratio(transform(d, y = 0))))), c(0, Inf))
  expect_refusal(fab(y ~ site, d, family = "poisson", effect = ~n), "two values")
  expect_refusal(fab(y ~ site, d, family = "poisson", effect = ~ I(site > 3)), "does not vary")
})

test_that("rows of subjects give what their totals give, and swapped arms the reciprocal", {
  set.seed(4)
  d <- trial_counts()
  rows <- d[rep(seq_len(nrow(d)), d$n), ]
  rows$y <- sequence(d$n) <= rows$y
  fit <- fit_odds_ratio(d)
  expect_equal(confint(fab(y ~ site, rows, family = "binomial", effect = ~arm)), confint(fit))
  swapped <- fit_odds_ratio(transform(d, arm = arm == "control"))
  expect_near(log(confint(swapped)), -log(confint(fit))[, 2:1], 1e-3)
})

test_that("published trials get narrower intervals than Fisher's", {
  log_ratio <- function(fit) {
    widths <- cbind(diff(t(log(confint(fit))))[1, ], diff(t(log(standard_ends(fit))))[1, ])
    totals <- colSums(widths[is.finite(rowSums(widths)), ])
    totals[1] / totals[2]
  }
  arms <- function(y, n) {
    data.frame(site = seq_len(length(y) / 2), arm = sort(seq_along(y) %% 2), y, n)
  }
  bcg <- published_counts("bcg-trials")
  bcg <- with(bcg, arms(c(cpos, tpos), c(cpos + cneg, tpos + tneg)))
  expect_lte(log_ratio(fit_odds_ratio(bcg)), 0.9)
  catheters <- with(published_counts("catheter-trials"), arms(c(ci, ai), c(n2i, n1i)))
  expect_lte(log_ratio(fit_odds_ratio(catheters)), 0.87)
  women <- package_data("Contraception", "mlmRev")
  expect_lte(log_ratio(fab(use ~ district, women, family = "binomial", effect = ~urban)), 0.88)
})

test_that("a ratio's standard error and statistic are those of its logarithm", {
  set.seed(21)
  d <- trial_counts(n = 600)
  y <- matrix(d$y, 2)
  rates <- fit_rate_ratio(d)
  expect_near(rates$table$se, sqrt(colSums(1 / y)), 1e-12)
  woolf <- sqrt(colSums(1 / y + 1 / (matrix(d$n, 2) - y)))
  expect_near(fit_odds_ratio(d)$table$se, woolf, 1e-3)
  expect_near(tidy.fab(rates, null = 2)$statistic, log(coef(rates) / 2) / rates$table$se, 1e-9)
})

test_that("a change in one arm's unit of exposure scales every interval", {
  set.seed(22)
  d <- trial_counts()
  scaled <- fit_rate_ratio(transform(d, n = n * ifelse(arm == "new", 3, 1)))
  for (method in c("standard", "bayes")) {
    expect_near(3 * confint(scaled, method = method), confint(fit_rate_ratio(d), , , method), 0.01)
  }
})

test_that("the overall ratio is the common one that fits best", {
  set.seed(23)
  d <- trial_counts()
  overall <- function(fit) fab_compare(fit, "overall")$reference[1]
  model <- glm(y ~ factor(site) + arm + offset(log(n)), poisson, d)
  expect_near(overall(fit_rate_ratio(d)), exp(coef(model)[["armnew"]]), 1e-7)
  tables <- array(rbind(d$n - d$y, d$y), c(2, 2, 12))
  expect_near(overall(fit_odds_ratio(d)), mantelhaen.test(tables, exact = TRUE)$estimate, 2e-4)
})

test_that("a trial without events prints, and a small one simulates every site", {
  set.seed(24)
  d <- trial_counts(4, 12)
  for (fit in list(fit_odds_ratio(transform(d, y = 0)), fit_rate_ratio(transform(d, y = 0)))) {
    expect_match(printed(fit), "4 groups.*no ratio")
  }
  expect_match(printed(fab_simulate(fit_odds_ratio(transform(d, y = 2)), 50, 1)), "for 4 groups")
})

test_that("a vague prior gives the ends of the sum over all its nodes", {
  law <- table_law(6, 5, 4)
  for (spread in c(150, 2000)) {
    prior <- list(centre = 0.3, spread = spread, tail_weight = 0.01)
    g <- reference_node_g(law$log_c, prior$centre, spread, prior$tail_weight)
    expected <- vapply(0:4, function(y) reference_law_ends(law$log_c, g, y, 0.05), c(0, 0))
    expect_near(law_ends(law, prior, 0.05), t(expected), 1e-7)
  }
  # Half of a body without bounds is at either end.
  ends_at <- function(spread) law_ends(law, replace(prior, "spread", spread), 0.05)
  expect_near(ends_at(1e100), ends_at(1e12), 1e-8)
})
