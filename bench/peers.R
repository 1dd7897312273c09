# Every kind and method against the fastest plain grouping, which is the package collapse's.
source("bench/common.R")
set.seed(1)

d <- simulated_groups(5e5, 2 + rpois(5e5, 8))
d$text <- sprintf("unit%d", seq_len(5e5))[d$g]
d$arm <- rbinom(nrow(d), 1, 0.5)
d$x <- rnorm(nrow(d))
d$subject <- 4L * d$g + sample.int(4, nrow(d), TRUE)

plain <- function(key) {
  function() {
    groups <- collapse::GRP(d, key)
    n <- groups$group.sizes
    mean <- collapse::fmean(d$y, groups, use.g.names = FALSE)
    half <- qt(0.975, seq_len(max(n)))[n - 1] *
      collapse::fsd(d$y, groups, use.g.names = FALSE) / sqrt(n)
    list(mean - half, mean + half)
  }
}
fits <- list(
  means = function() fab(y ~ g, d), text = function() fab(y ~ text, d),
  effect = function() fab(y ~ g, d, effect = ~arm),
  adjust_for = function() fab(y ~ g, d, adjust_for = ~x),
  medians = function() fab(y ~ g, d, quantile = 0.5),
  cluster = function() fab(y ~ g, d, cluster = ~subject),
  moderated = function() fab(y ~ g, d, variance = "moderated")
)
for (name in commandArgs(TRUE)) {
  used <- switch(
    name, text = "text", effect = c("g", "arm"), adjust_for = c("g", "x"),
    cluster = c("g", "subject"), "g"
  )
  size <- c(object.size(d[c("y", used)]))
  d <- d[c("y", used)]
  for (i in 1:20) gc()
  report(
    paste0(name, ": extra peak memory / data"), extra_peak_bytes(fits[[name]]()) / size, "<= 3"
  )
  quit()
}
cat("\n500,000 groups of 2 + Poisson(8) rows\n")
fit <- fits$means()
methods <- list(
  fab_pvalues = function() fab_pvalues(fit), augment = function() generics::augment(fit, d)
)

means <- timer(fits$means)
report_ratio("means, integer keys / collapse", means, timer(plain("g")), "<= 1.5")
report_ratio("  on two threads", timer(fits$means, threads = 2), timer(plain("g")), "<= 1")
report_ratio("means, text keys / collapse", timer(fits$text), timer(plain("text")), "<= 1.5")
targets <- c(
  effect = 1.5, adjust_for = 2, medians = 2.5, cluster = 2, moderated = 1.2, fab_pvalues = 0.6,
  augment = 0.6
)
for (name in names(targets)) {
  report_ratio(
    paste(name, "/ means"), timer(c(fits, methods)[[name]]), means, paste("<=", targets[name])
  )
}
# Freed memory is reused unseen, so each fit is measured in a process that gives it back at once.
for (name in names(fits)) {
  system2(
    file.path(R.home("bin"), "Rscript"), c("bench/peers.R", name),
    env = "MALLOC_MMAP_THRESHOLD_=65536"
  )
}
rm(d, fit)

cat("\nOther packages' objects\n")
arms <- data.frame(arm = factor(rep(1:65, 6)))
arms$y <- rnorm(390) + rnorm(65, 0, 0.3)
model <- lm(y ~ arm, arms)
own <- function() confint(pairs(emmeans::emmeans(model, ~arm)))
contrasts <- pairs(emmeans::emmeans(model, ~arm))
report_ratio(
  "2,080 contrasts / emmeans' own", timer(function() fab(contrasts)), timer(own), "<= 10", 3
)

survey_of <- function(rows, domains) {
  d <- data.frame(
    cluster = rep(seq_len(rows / 20), each = 20), domain = sample(domains, rows, TRUE)
  )
  d <- transform(d, stratum = d$cluster %% 50, y = rnorm(rows), weight = runif(rows, 1, 5))
  survey::svydesign(~cluster, strata = ~stratum, weights = ~weight, data = d)
}
design <- survey_of(1e5, 500)
domains <- function(design) timer(function() fab(y ~ domain, design))
by_survey <- timer(function() survey::svyby(~y, ~domain, design, survey::svymean))
report_ratio("500 survey domains / svyby()", domains(design), by_survey, "<= 0.1", 3)
report_ratio(
  "  ten times the rows and domains", domains(survey_of(1e6, 5000)), domains(design), "<= 10", 3
)

x <- matrix(rnorm(120000) / sqrt(rgamma(20000, 2, 2)), 20000)
x[, 4:6] <- x[, 4:6] + rnorm(20000, 0, 0.5)
rownames(x) <- paste0("g", 1:20000)
by_limma <- function() limma::eBayes(limma::lmFit(x, cbind(1, arm = rep(0:1, each = 3))))
screen <- by_limma()
for (prior in c("normal", "robust")) {
  report_ratio(
    paste("20,000 features / lmFit() and eBayes(),", prior),
    timer(function() fab(screen, "arm", prior = prior), 3), timer(by_limma, 3), "<= 2"
  )
}

many <- simulated_groups(1e6, rep(5, 1e6))
fit <- fab(y ~ g, many)
report_ratio(
  "the top 100 of a million / the fit", timer(function() fab_top(fit, 100)),
  timer(function() fab(y ~ g, many)), "<= 1", 3
)
