# What a stated or kept prior gives: agreement with fabtCI() and with whole fits, coverage, width,
# and the time of a loop of fabtCI(). From the package root:
#   Rscript bench/priors.R [data sets for each coverage] [library of an earlier fabint, to time]
library(fabint)
options(width = 100, fabint.threads = 1)
source("tests/testthat/helper-reference-intervals.R")
draws <- as.integer(c(commandArgs(TRUE), 50000)[1])
earlier_library <- commandArgs(TRUE)[2]

report <- function(work, figure, target) {
  cat(sprintf("%-68s %9s  target %s\n", work, format(signif(figure, 4)), target))
}

ends_of <- function(fit) unname(confint(fit))

covers <- function(ends, truth) ends[, 1] <= truth & truth <= ends[, 2]

# A stated prior, over 60 random samples and priors. Gaps are in standard errors.
set.seed(1)
gaps <- replicate(60, {
  n <- sample(c(2, 3, 5, 10, 40), 1)
  y <- rnorm(n, rnorm(1, 0, 2))
  psi <- c(rnorm(1), 10^runif(2, -1.5, 1), sample(c(1, 4, 30), 1))
  prior <- fab_prior(psi[1], sqrt(psi[2]), sqrt(psi[3]), psi[4])
  found <- rbind(ends_of(fab(y ~ g, data.frame(y, g = "a"), prior = prior)), fabtCI(y, prior))
  slow <- ref_t_interval(mean(y), sd(y), n, psi[1], psi[2], psi[3], psi[4], 0.05)
  c(max(abs(t(found) - fabtCI(y, psi))), max(abs(t(found) - slow))) / (sd(y) / sqrt(n))
})
report("Stated prior, largest gap from psi", max(gaps[1, ]), "< 1e-6")
report("Stated prior, largest gap from the slow reference", max(gaps[2, ]), "< 1e-6")

# Each group alone, with the prior of a fit to all the others, against its row of the whole fit.
largest_gap <- function(fit_rows, groups, ...) {
  whole <- confint(fit_rows(TRUE, ...))
  max(vapply(rownames(whole), function(group) {
    own <- groups == group
    alone <- ends_of(fit_rows(own, prior = fab_prior(fit_rows(!own, ...))))
    max(ifelse(alone == whole[group, ], 0, abs(alone - whole[group, ])))
  }, 0))
}
fit_homes <- function(rows, ...) fab(radon ~ county, radon[rows, ], ...)
homes_gap <- function(...) largest_gap(fit_homes, radon$county, ...)
report("Each radon county alone, largest gap", homes_gap(), "< 1e-6")
report("  with a robust prior", homes_gap(prior = "robust"), "< 1e-6")
report("  with uranium as a covariate", homes_gap(covariates = ~uranium), "< 1e-6")
sids <- spData::nc.sids
fit_sids <- function(rows, ...) {
  fab(SID74 ~ CNTY.ID + offset(log(BIR74)), sids[rows, ], family = "poisson", ...)
}
gap <- largest_gap(fit_sids, sids$CNTY.ID)
report("Each nc.sids county alone, largest gap per 1,000 births", 1000 * gap, "< 1e-6")

# Subsets of 1 to 3,000 groups, against the same groups among 10,000.
set.seed(2)
new_groups <- function(count) {
  n <- sample(c(5, 20, 60), count, TRUE)
  truth <- rnorm(count, 0, 0.3)
  data.frame(
    g = seq_len(count), n, estimate = rnorm(count, truth, 1 / sqrt(n)),
    se = sqrt(rchisq(count, n - 1) / (n - 1) / n), events = rbinom(count, n, plogis(truth - 1))
  )
}
fitters <- list(
  means = function(d, ...) fab_estimates(d$estimate, d$se, d$n, ...),
  "robust means" = function(d, prior = "robust") fitters$means(d, prior = prior),
  "known errors" = function(d, ...) fab_estimates(d$estimate, 1 / sqrt(d$n), ...),
  proportions = function(d, ...) fab(cbind(events, n - events) ~ g, d, family = "binomial", ...),
  rates = function(d, ...) fab(events ~ g + offset(log(n)), d, family = "poisson", ...)
)
old <- new_groups(100)
new <- new_groups(10000)
for (name in names(fitters)) {
  prior <- fab_prior(fitters[[name]](old))
  whole <- ends_of(fitters[[name]](new, prior = prior))
  changed <- vapply(c(1, 1, 1, 2, 7, 50, 300, 3000), function(count) {
    rows <- sort(sample(nrow(new), count))
    sum(ends_of(fitters[[name]](new[rows, ], prior = prior)) != whole[rows, ])
  }, 0)
  report(paste("Ends that change with the other groups,", name), sum(changed), "0")
}

# Given a prior, groups are independent, so each group of one fit is a data set. The true mean is
# 10, and one observation has a standard deviation of 2.
set.seed(3)
priors <- list(
  good = fab_prior(10, 0.5, 2, 10), stale = fab_prior(12, 0.5, 1, 10),
  absurd = fab_prior(-500, 0.01, 0.01, 100)
)
target <- sprintf("0.95 +- %.4f", 3 * sqrt(0.95 * 0.05 / draws))
for (name in names(priors)) {
  for (n in c(2, 5, 30)) {
    se <- 2 * sqrt(rchisq(draws, n - 1) / (n - 1) / n)
    fit <- fab_estimates(rnorm(draws, 10, 2 / sqrt(n)), se, n, prior = priors[[name]])
    report(
      sprintf("Coverage of a mean of %d, %s prior", n, name), mean(covers(ends_of(fit), 10)), target
    )
  }
}

# A group for each outcome lists them all. Coverage is least just outside an end, so it is found
# there, for every proportion and for every rate up to 1.
least_coverage <- function(n, kind, prior) {
  events <- 0:(if (kind == "rates") qpois(1 - 1e-13, n) else n)
  ends <- ends_of(fitters[[kind]](data.frame(g = events, events, n), prior = prior))
  truths <- c(ends * (1 - 1e-7), ends * (1 + 1e-7))
  min(vapply(truths[truths > 0 & truths < 1], function(truth) {
    mass <- if (kind == "rates") dpois(events, n * truth) else dbinom(events, n, truth)
    sum(mass[covers(ends, truth)])
  }, 0))
}
priors <- list(
  good = fab_prior(0.2, 0.3), stale = fab_prior(0.6, 0.1), absurd = fab_prior(1e-6, 0.01)
)
for (kind in c("proportions", "rates")) {
  for (name in names(priors)) {
    least <- min(vapply(c(5, 30, 200, 1000), least_coverage, 0, kind, priors[[name]]))
    report(sprintf("Least coverage, %s of 5 to 1,000, %s prior", kind, name), least, ">= 0.95")
  }
}

prior <- fab_prior(fit_sids(TRUE))
later <- fab(SID79 ~ CNTY.ID + offset(log(BIR79)), sids, family = "poisson", prior = prior)
report(
  "nc.sids in 1979 with the prior of 1974, width over standard",
  summary(later)$widths$mean_ratio, "<= 0.92"
)

# The checks behind fabtCI()'s warnings, against a version without them. The two run in turn, each
# in a fresh process, and the least time of each counts.
loop_seconds <- function(libraries, call) {
  code <- sprintf(
    "library(fabint, lib.loc = %s); y <- sin(1:5); cat(system.time(for (i in 1:5000) %s)[[3]])",
    deparse1(libraries), call
  )
  as.numeric(system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), stdout = TRUE))
}
if (!is.na(earlier_library)) {
  for (call in c("fabtCI(y)", "fabtCI(y, c(mu = 0, t2 = 1, s20 = 1, nu0 = 4))")) {
    times <- replicate(7, c(loop_seconds(.libPaths(), call), loop_seconds(earlier_library, call)))
    report(paste("Time over earlier,", call), min(times[1, ]) / min(times[2, ]), "<= 1.05")
  }
}
