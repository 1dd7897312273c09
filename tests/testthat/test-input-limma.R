skip_if_not_installed("limma")
set.seed(1)
design <- cbind(Intercept = 1, arm = rep(0:1, each = 3), batch = c(0, 1, 0, 1, 0, 1))
effects <- rnorm(300, 0, 0.7)
genes <- sprintf("g%03d", 1:300)
level <- runif(300, 4, 9)
expression <- level + outer(effects, design[, "arm"]) +
  rnorm(1800) / sqrt(rgamma(300, 3, 3) * level / 2)
rownames(expression) <- genes

expect_as_limma <- function(fit, parm = "arm", ...) {
  ours <- fab(fit, parm, ...)
  if (is.null(fit$s2.post)) fit <- limma::eBayes(fit)
  theirs <- limma::topTable(fit, parm, Inf, sort.by = "none", confint = TRUE)
  known <- !is.na(theirs$logFC)
  testthat::expect_identical(ours$table$group, genes[seq_len(nrow(theirs))])
  expect_near(standard_ends(ours)[known, ], as.matrix(theirs[known, c("CI.L", "CI.R")]), 1e-8)
  expect_near(fab_pvalues(ours, method = "standard")[known], theirs$P.Value[known], 1e-8)
  testthat::expect_identical(is.finite(ours$table$upper), known)
  ours
}

test_that("the standard interval is topTable()'s", {
  fit <- limma::lmFit(expression, design)
  ours <- expect_as_limma(fit)
  expect_lt(width_ratio(ours), 0.97)
  expect_false(ours$exact)
  expect_as_limma(limma::eBayes(fit, trend = TRUE), prior = "robust")
  expect_as_limma(limma::eBayes(fit)[1:20, ])
  expect_as_limma(limma::contrasts.fit(fit, cbind(both = c(0, 1, 1))), "both")
  expect_as_limma(limma::lmFit(expression, design, weights = matrix(runif(1800, 0.5, 2), 300)))
  counts <- matrix(rpois(1800, 2^expression), 300, dimnames = list(genes, NULL))
  expect_as_limma(limma::lmFit(limma::voom(counts, design), design))
  gaps <- replace(expression, cbind(rep(1:3, c(1, 3, 3)), c(1, 4:6, 3, 5, 6)), NA)
  expect_match(
    expect_as_limma(suppressWarnings(limma::lmFit(gaps, design)))$table$note[2], "not estimable"
  )
  expect_refusal(fab(fit), "choose one coefficient")
  expect_refusal(fab(fit, "arm", df = 3), "no method")
  skip_if_not_installed("statmod")
  expect_as_limma(limma::eBayes(fit, robust = TRUE))
})

test_that("covariates go by name, and a feature without one gets an interval", {
  fit <- limma::lmFit(expression, design)
  earlier <- setNames(effects + rnorm(300, 0, 0.2), genes)
  whole <- fab(fit, "arm", covariates = ~earlier)
  expect_lt(width_ratio(whole), width_ratio(fab(fit, "arm")))
  table <- data.frame(id = genes, before = unname(earlier))[300:1, ]
  expect_same_intervals(fab(fit, "arm", covariates = ~before, data = table), whole)
  partial <- fab(fit, "arm", covariates = ~ poly(before, 2), data = table[table$id > "g030", ])
  expect_true(all(is.finite(confint(partial))))
  expect_gt(cor(partial$table$prior_mean[-(1:30)], effects[-(1:30)]), 0.9)
  expect_lt(sd(partial$table$prior_mean[1:30]), 0.1)
  expect_refusal(
    fab(fit, "arm", covariates = ~before, data = table[1:9, 2, FALSE]), "named by feature"
  )
  expect_identical(nrow(fab_top(whole, 3)), 3L)
  expect_identical(unique(fab_compare(whole, method = "fab")$reference), 0)
  expect_s3_class(fab_simulate(whole, 2, seed = 1), "fab_simulation")
})
