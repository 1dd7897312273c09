# Effects in trials: from clusters, adjusted for a baseline, and as risk differences and ratios.
# Run from the package root: Rscript bench/trials.R [data sets for each setting]
source("bench/common.R")
set.seed(1)
draws <- as.integer(c(commandArgs(TRUE), 200)[1])
if (is.na(draws) || draws < 2) stop("The number of data sets must be 2 or more.")

# Whether each site is covered, in an array of site, method (FAB, standard) and data set.
simulate_covering <- function(draw_table, truth, draws) {
  replicate(draws, covering(draw_table(), truth))
}

# Sites of one data set may be dependent, so the Monte Carlo error is that between data sets.
report_coverage <- function(work, covered, target) {
  by_draw <- colMeans(covered)
  rates <- rowMeans(by_draw)
  report(work, rates[1], target(rates[2]), sprintf(
    "(standard %.3f; Monte Carlo error %.3f)", rates[2], sd(by_draw[1, ]) / sqrt(ncol(by_draw))
  ))
}

# Each arm of a site has `clusters` clusters, of 6 rows or of 2 to 12. Shared clusters are the same
# at every site. A fifth of the variance that the baseline leaves lies between clusters, and half of
# that is the cluster's at every site.
clustered_trial <- function(effects, clusters, equal = TRUE, shared = FALSE) {
  cells <- expand.grid(member = seq_len(2 * clusters), site = seq_along(effects))
  sizes <- if (equal) rep(6, nrow(cells)) else sample(2:12, nrow(cells), replace = TRUE)
  cell <- rep(seq_len(nrow(cells)), sizes)
  site <- cells$site[cell]
  arm <- as.numeric(cells$member[cell] > clusters)
  class <- if (shared) cells$member[cell] else cell
  pre <- rnorm(nrow(cells), 0, 0.4)[cell] + rnorm(length(cell))
  shock <- sqrt(0.1) * (rnorm(max(class))[class] + rnorm(nrow(cells))[cell])
  y <- effects[site] * arm + 0.7 * pre + shock + sqrt(0.8) * rnorm(length(cell))
  data.frame(site, arm, class, pre, y)
}

clustered_fit <- function(data, adjusted = FALSE) {
  adjust_for <- if (adjusted) ~pre
  fab(y ~ site, data, effect = ~arm, cluster = ~class, adjust_for = adjust_for)
}

cat("\nEffects from clusters, 20 sites: coverage, by clusters an arm\n")
effects <- 0.3 + 0.3 * qnorm(ppoints(20))
settings <- expand.grid(
  clusters = c(2, 3, 10), equal = c(TRUE, FALSE), shared = c(FALSE, TRUE), adjusted = c(FALSE, TRUE)
)
for (setting in split(settings, seq_len(nrow(settings)))) {
  covered <- simulate_covering(function() {
    data <- clustered_trial(effects, setting$clusters, setting$equal, setting$shared)
    as.data.frame(clustered_fit(data, setting$adjusted))
  }, effects, draws)
  work <- paste0(
    setting$clusters, if (setting$equal) ", equal" else ", unequal",
    if (setting$shared) ", shared" else ", nested", if (setting$adjusted) ", adjusted"
  )
  report_coverage(work, covered, function(standard) sprintf(">= %.3f", max(0.94, standard - 0.01)))
}

cat("\nEffects from clusters, 20 alike sites, 3 clusters an arm: width over the standard\n")
for (equal in c(TRUE, FALSE)) {
  for (adjusted in c(FALSE, TRUE)) {
    ratios <- replicate(ceiling(draws / 2), {
      mean_ratio(clustered_fit(clustered_trial(rnorm(20, 0.3, 0.1), 3, equal), adjusted))
    })
    work <- paste0(if (equal) "equal" else "unequal", if (adjusted) ", adjusted")
    report(work, mean(ratios), "<= 0.82")
  }
}

# Segments of 40 rows, in which the baseline correlates 0.7 with the response.
segmented_trial <- function(segments) {
  site <- rep(seq_len(segments), each = 40)
  arm <- rep_len(0:1, length(site))
  pre <- rnorm(length(site))
  noise <- 0.7 * pre + sqrt(1 - 0.7^2) * rnorm(length(site))
  y <- rnorm(segments)[site] + rnorm(segments, 0.2, 0.1)[site] * arm + noise
  data.frame(site = factor(site), arm, pre, y)
}

cat("\nEffects adjusted for a baseline, 30 segments of 40\n")
widths_of <- function(fit) confint(fit) %*% c(-1, 1)
ratios <- rowMeans(replicate(ceiling(draws / 2), {
  data <- segmented_trial(30)
  model <- lm(y ~ 0 + site + site:arm + pre, data)
  adjusted <- widths_of(fab(y ~ site, data, effect = ~arm, adjust_for = ~pre))
  c(
    mean(adjusted / widths_of(fab(model, grep(":", names(coef(model)), value = TRUE)))),
    mean(adjusted / widths_of(fab(y ~ site, data, effect = ~arm)))
  )
}))
report("width, over fab() on the lm() fit", ratios[1], "<= 1.02")
report("width, over the unadjusted effect's", ratios[2], "none")

families <- list(difference = binomial("identity"), ratio = binomial("log"))

# Each of five sizes meets each of four risks. One site's coverage needs many more data sets than
# the average does.
cat("\nRisk differences and ratios, 20 sites, 10 to 200 an arm, risks of 0.02 to 0.3: coverage\n")
sites <- expand.grid(n = c(10, 20, 50, 100, 200), risk = c(0.02, 0.05, 0.1, 0.2))
risk_ratios <- list(alike = rep(1.25, 20), varied = sample(seq(1, 1.5, length.out = 20)))
for (target in names(families)) {
  for (spread in names(risk_ratios)) {
    second <- sites$risk * risk_ratios[[spread]]
    truth <- if (target == "ratio") second / sites$risk else second - sites$risk
    covered <- simulate_covering(function() {
      data <- data.frame(site = 1:20, arm = rep(0:1, each = 20), n = sites$n)
      data$events <- rbinom(40, data$n, c(sites$risk, second))
      as.data.frame(
        fab(cbind(events, n - events) ~ site, data, family = families[[target]], effect = ~arm)
      )
    }, truth, 10 * draws)
    work <- paste0(target, ", ", spread, " effects: ")
    report_coverage(paste0(work, "average"), covered, function(standard) ">= 0.945")
    rates <- rowMeans(covered, dims = 2)
    shortfall <- pmin(0.95, rates[, 2]) - rates[, 1]
    worst <- which.max(shortfall)
    report(paste0(work, "worst shortfall"), shortfall[worst], "<= 0.02", sprintf(
      "(%.3f, standard %.3f, at %d an arm and risk %.2f; Monte Carlo error %.3f)",
      rates[worst, 1], rates[worst, 2], sites$n[worst], sites$risk[worst],
      sqrt(rates[worst, 1] * (1 - rates[worst, 1]) / (10 * draws))
    ))
  }
}

cat("\nRisk differences and log ratios: width over the standard, where both are finite\n")
bcg <- with(metadat::dat.bcg, data.frame(
  site = trial, arm = rep(0:1, each = length(trial)), yes = c(cpos, tpos), no = c(cneg, tneg)
))
women <- with(mlmRev::Contraception, data.frame(
  site = district, arm = urban, yes = as.numeric(use == "Y"), no = as.numeric(use == "N")
))
pupils <- subset(mlmRev::star, gr == "K" & cltype %in% c("small", "reg") & !is.na(math))
pupils <- with(pupils, data.frame(
  site = sch, arm = cltype == "small",
  yes = as.numeric(math > median(math)), no = as.numeric(math <= median(math))
))
real <- list(dat.bcg = bcg, Contraception = women, star = pupils)
for (name in names(real)) {
  for (target in names(families)) {
    fit <- fab(cbind(yes, no) ~ site, real[[name]], family = families[[target]], effect = ~arm)
    sites <- sprintf("(%d sites)", summary(fit)$widths$compared)
    report(paste0(name, ", ", target), mean_ratio(fit), "none", sites)
  }
}

cat("\nSpeed, segments of 40 rows\n")
small <- segmented_trial(1e4)
large <- segmented_trial(1e5)
adjusted <- function(data) function() fab(y ~ site, data, effect = ~arm, adjust_for = ~pre)
report_ratio(
  "100,000 segments: adjusted, over effect alone",
  timer(adjusted(large)), timer(function() fab(y ~ site, large, effect = ~arm)), "<= 3", 3
)
report_ratio(
  "ten times the segments: time", timer(adjusted(large)), timer(adjusted(small), 5), "about 10", 3
)
tallied <- function(count) {
  small$Freq <- count
  function() fab(y ~ site, small, effect = ~arm, adjust_for = ~pre, frequency = small$Freq)
}
report_ratio(
  "frequencies of 1e9, over frequencies of 2", timer(tallied(1e9)), timer(tallied(2)), "about 1", 3
)
