read_fixture <- function(name) {
  utils::read.csv(testthat::test_path("fixtures", name))
}

# A sample with exactly this mean and standard deviation.
sample_with <- function(mean, sd, n) {
  mean + sd * drop(scale(seq_len(n)))
}

grouped_data <- function(groups = 12, n = 5, tau = 0.5) {
  g <- rep(seq_len(groups), rep_len(n, groups))
  sds <- 1 / sqrt(rgamma(groups, 5, 5))
  data.frame(g = g, y = rnorm(groups, 0, tau)[g] + sds[g] * rnorm(length(g)))
}

radon_summaries <- function() {
  data.frame(
    county = levels(radon$county),
    n = as.vector(table(radon$county)),
    mean = as.vector(tapply(radon$radon, radon$county, mean)),
    sd = as.vector(tapply(radon$radon, radon$county, sd)),
    uranium = as.vector(tapply(radon$uranium, radon$county, mean))
  )
}

widths <- function(fit, method = "fab") {
  ends <- confint(fit, method = method)
  unname(ends[, 2] - ends[, 1])
}

relative_widths <- function(fit) {
  widths(fit) / widths(fit, "standard")
}

covers <- function(ends, truth) {
  ends[, 1] <= truth & truth <= ends[, 2]
}

printed <- function(x, ...) {
  gsub(" +", " ", paste(utils::capture.output(print(x, ...)), collapse = " "))
}

with_options <- function(values, code) {
  previous <- options(values)
  on.exit(options(previous))
  code
}

# Runs a function once on each instruction set that this machine has.
on_every_path <- function(run) {
  on.exit(assign("simd", NULL, runtime))
  for (path in seq_along(.Call(C_simd_paths))) {
    assign("simd", path, runtime)
    run()
  }
}

on_blank_device <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  code
}

four <- rep(letters[1:4], each = 3)

# The text that a plot draws.
plotted_text <- function(code) {
  path <- tempfile()
  on.exit(unlink(path))
  grDevices::pdf(path, compress = FALSE, useKerning = FALSE)
  tryCatch(code, finally = grDevices::dev.off())
  lines <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  sub(".* Tm [(](.*)[)] Tj$", "\\1", lines, useBytes = TRUE)
}

width_ratio <- function(fit) {
  finite <- is.finite(widths(fit) + widths(fit, "standard"))
  sum(widths(fit)[finite]) / sum(widths(fit, "standard")[finite])
}

package_data <- function(name, package) {
  testthat::skip_if_not_installed(package)
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  home[[name]]
}

# Published counts, as the packages spData and metadat give them:
#   nc-sids          sudden infant deaths in North Carolina (Cressie 1991)
#   bcg-trials       trials of the BCG vaccine (Colditz and others 1994)
#   catheter-trials  trials of anti-infective catheters (Niel-Weise, Stijnen and van den Broek 2007)
published_counts <- function(name) {
  utils::read.csv(testthat::test_path("fixtures", paste0(name, ".csv")))
}

count_data <- function(groups = 30, n = 40) {
  trials <- 1 + rpois(groups, n)
  x <- rnorm(groups)
  events <- rbinom(groups, trials, plogis(-1 + 0.5 * x + rnorm(groups, 0, 0.3)))
  data.frame(g = seq_len(groups), events, trials, x)
}

fit_binomial <- function(data, ...) {
  quiet_fab(cbind(events, trials - events) ~ g, data, family = "binomial", ...)
}

fit_poisson <- function(data, ...) {
  quiet_fab(events ~ g + offset(log(trials)), data, family = "poisson", ...)
}

# Sites whose rows have a covariate `x`, which differs between them, and an `arm`.
site_data <- function(sizes = rep(c(4, 6, 10), 4), truth = rnorm(length(sizes), 0, 0.4)) {
  g <- rep(seq_along(sizes), sizes)
  x <- rnorm(length(sizes))[g] + rnorm(length(g))
  arm <- factor(c("control", "treated")[1 + sequence(sizes) %% 2])
  data.frame(g = g, x = x, arm = arm, y = truth[g] + 0.7 * (x - mean(x)) + rnorm(length(g)))
}

standard_ends <- function(fit) {
  confint(fit, method = "standard")
}

without_tables <- function(code) {
  on.exit(assign("direct", NULL, runtime))
  assign("direct", TRUE, runtime)
  code
}

# Rows that share one random test, with estimates and standard errors far and near.
hard_shared_test <- function(rows = 1001) {
  df <- sample(c(1:5, 9, 30, 1000, 2.5, 7.3, Inf), 1)
  tau <- 10^runif(1, -1.5, 1.5)
  se <- if (is.finite(df)) sqrt(rchisq(rows, df) / df) * 10^rnorm(rows, 0, 0.3) else rep(1, rows)
  procedure <- new_procedure(
    sqrt(1 + tau^2) * rt(rows, 2), se, df, 0, tau, 1, sample(c(0.5, 2, 5, 10, 100, Inf), 1),
    sample(spendings, 1, prob = c(1, 3))
  )
  if (runif(1) < 0.4) {
    weights <- rgamma(8, 0.3) + c(1e-6, 1e-6, 1e-6, 1e-6, 0.002, 0.002, 0.002, 0.003)
    procedure$mixtures <- cbind(c(sqrt(1 + tau^2), log(weights / sum(weights))))
    procedure$fold <- rep(1L, rows)
  }
  list(procedure = procedure, alpha = sample(c(0.05, 0.05, 0.5, 0.2, 1e-3, 1e-6), 1))
}
