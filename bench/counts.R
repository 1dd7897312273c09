# Proportions against the standard interval's two qbeta() calls, and how they scale.
source("bench/common.R")
set.seed(1)
cat("\nCounts\n")

proportions_of <- function(groups, trials = 65) {
  n <- rpois(groups, trials) + 0
  data.frame(g = seq_len(groups), n, y = rbinom(groups, n, rbeta(groups, 6, 20)), x = rnorm(groups))
}
fit <- function(d, ...) fab(cbind(y, n - y) ~ g, d, family = "binomial", ...)
standard <- function(d) c(qbeta(0.025, d$y, d$n - d$y + 1), qbeta(0.975, d$y + 1, d$n - d$y))

large <- proportions_of(2e5)
small <- large[1:2e4, ]
many_trials <- proportions_of(2e4, 65e6)
qbetas <- timer(function() standard(large))
report_ratio("200,000 proportions / qbeta()", timer(function() fit(large)), qbetas, "<= 3")
report_ratio(
  "the same with a covariate", timer(function() fit(large, covariates = ~x)), qbetas, "none", 3
)
report_ratio(
  "proportions: 10 times the groups", timer(function() fit(large)), timer(function() fit(small)),
  "<= 10"
)
report("  extra peak bytes a group", extra_peak_bytes(fit(large)) / nrow(large), "none")
report_ratio(
  "proportions: 1e6 times the trials", timer(function() fit(many_trials)),
  timer(function() fit(small)), "<= 10"
)

tables_of <- function(sites, n = 100) {
  d <- data.frame(site = rep(seq_len(sites), each = 2), arm = 0:1, n)
  base <- rnorm(sites, -1, 0.5)[d$site]
  transform(d, y = rbinom(nrow(d), n, plogis(base + d$arm * rnorm(sites, 0.3, 0.2)[d$site])))
}
odds_ratios <- function(d) {
  function() fab(cbind(y, n - y) ~ site, d, family = "binomial", effect = ~arm)
}
tables <- tables_of(1e4)
fisher <- function() for (i in 1:500) with(tables[2 * i - 0:1, ], fisher.test(cbind(y, n - y)))
report_ratio(
  "fisher.test() / 10,000 tables", timer(fisher, units = 0.05), timer(odds_ratios(tables)), ">= 20"
)
report_ratio(
  "tables: 10 times the sites", timer(odds_ratios(tables_of(1e5))), timer(odds_ratios(tables)),
  "<= 10", 3
)
report_ratio(
  "tables of 1e7 / of 1e6", timer(odds_ratios(tables_of(10, 5e6))),
  timer(odds_ratios(tables_of(10, 5e5))),
  "<= 10", 3
)

patients_of <- function(rows, hospitals) {
  d <- data.frame(hospital = sample(hospitals, rows, TRUE), replicate(10, rnorm(rows)))
  transform(
    d, died = rbinom(rows, 1, plogis(rowSums(d[-1]) / 4 - 2 + rnorm(hospitals, 0, 0.2)[d$hospital]))
  )
}
adjusters <- reformulate(paste0("X", 1:10))
adjusted <- function(d) fab(died ~ hospital, d, family = "binomial", adjust_for = adjusters)
patients <- patients_of(1e6, 4000)
report(
  "1e6 patients: extra peak / data",
  extra_peak_bytes(adjusted(patients)) / c(object.size(patients)), "<= 3"
)
million <- timer(function() adjusted(patients))
plain <- timer(function() glm(update(adjusters, died ~ .), binomial, patients))
report_ratio("1e6 patients in 4,000 hospitals / glm()", million, plain, "<= 1", 3)
few <- lapply(list(c(1e5, 400), c(1e6, 10), c(1e5, 10)), function(size) {
  d <- patients_of(size[1], size[2])
  timer(function() adjusted(d))
})
report_ratio("patients: 10 times the hospitals", million, few[[1]], "<= 10", 3)
report_ratio("hospitals of 100,000 / of 10,000", few[[2]], few[[3]], "<= 10", 3)

data(api, package = "survey")
samples <- do.call(rbind, replicate(100, simplify = FALSE, {
  taken <- c(E = 200, H = 100, M = 100)
  rows <- unlist(Map(sample, split(seq_len(nrow(apipop)), apipop$stype), taken))
  schools <- transform(apipop[rows, ], fpc = c(table(apipop$stype))[stype])
  design <- survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = schools)
  with(summary(fab(awards ~ cname, design, family = "binomial")), cbind(table, ratio))
}))
truth <- tapply(apipop$awards == "Yes", apipop$cname, mean)[samples$group]
detail <- with(samples, sprintf(
  "(ends from %g to %g; covers %.3f, standard %.3f)",
  min(lower), max(upper), mean(lower <= truth & truth <= upper),
  mean(standard_lower <= truth & truth <= standard_upper)
))
report(
  "apipop, awards by county: width / standard", mean(samples$ratio, na.rm = TRUE), "<= 0.95", detail
)

# Sterne's interval gives up equal tails too, but borrows nothing. It is the hull of the
# proportions at which the outcomes no likelier than the observed one have a probability of 0.05.
sterne_width <- function(y, n) {
  accepted <- Filter(function(p) {
    mass <- dbinom(0:n, n, p)
    sum(mass[mass <= mass[y + 1] * (1 + 1e-9)]) >= 0.05
  }, 0:10000 / 10000)
  diff(range(accepted))
}
districts <- fab(use ~ district, mlmRev::Contraception, family = "binomial")$table
sterne <- with(districts, mean((upper - lower) / mapply(sterne_width, events, n)))
report("Contraception, proportions: width / Sterne's", sterne, "none")
