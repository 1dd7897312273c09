# How often each note on an assumption appears: on clean data, where it is a false alarm, and on
# data that break the assumption. An argument sets the number of data sets.
library(fabint)
options(fabint.threads = 1)
draws <- as.integer(c(commandArgs(TRUE), 2000)[1])

rate <- function(pattern, fit, draws) {
  set.seed(1)
  mean(replicate(draws, any(grepl(pattern, suppressWarnings(fit())$remarks))))
}
report <- function(note, pattern, clean, broken) {
  alarms <- vapply(clean, function(fit) rate(pattern, fit, draws), 0)
  cat(sprintf(
    "%-16s false alarms %s; found %.2f\n", note, toString(sprintf("%.4f", alarms)),
    rate(pattern, broken, draws / 10)
  ))
}
rows <- function(groups, n, sd = 1) {
  g <- rep(seq_len(groups), each = n)
  data.frame(g, x = rnorm(groups * n), arm = sequence(rep(n, groups)) %% 5 == 0, y = sd * rnorm(g))
}
shapes <- list(c(5, 10), c(20, 3), c(40, 10), c(10, 100))
clean <- function(fit, shapes) lapply(shapes, function(own) function() fit(rows(own[1], own[2])))
doubled <- rep(c(2, 1), c(20, 380))

common <- function(data) fab(y ~ g, data, variance = "common")
report("common variance", "one variance", clean(common, shapes), \() common(rows(20, 20, doubled)))
adjusted <- function(data) fab(y ~ g, data, adjust_for = ~x)
report("adjust_for", "one variance", clean(adjusted, shapes), \() adjusted(rows(20, 20, doubled)))
effect <- function(data) fab(y ~ g, data, effect = ~arm)
report("arms", "One arm", clean(effect, shapes[-2]), \() effect(rows(20, 20, c(1, 1, 1, 1, 2))))
plain <- function(data) fab(y ~ g, data)
report(
  "lined up", "line up", clean(plain, shapes), \() plain(transform(rows(12, 20), y = y + x[1:20]))
)
rare <- function(data) fab(y > 1.5 ~ g, data, family = "binomial")
report(
  "lined up, 0 or 1", "line up", clean(rare, list(c(3, 200), c(15, 200), c(5, 10))),
  function() rare(transform(rows(15, 200), y = y + x[1:200]))
)
report("0 or 1", "0 or 1", clean(effect, shapes[3]), \() effect(transform(rows(9, 20), y = y > 1)))
# `shift` sets a variable of the groups, which leaves the slope less sure the larger it is.
case_mix <- function(shift) {
  function(data) fab(y > 1 ~ g, data, family = "binomial", adjust_for = ~ I(x + shift * g %% 2))
}
report("slopes", "less sure", clean(case_mix(1), shapes[3:4]), \() case_mix(20)(rows(10, 100)))
arms <- function(draw) \(data) fab(draw(nrow(data)) ~ g, data, family = "poisson", effect = ~arm)
report(
  "rate ratios", "overdispersion", clean(arms(\(n) rpois(n, 2)), shapes[-2]),
  function() arms(\(n) rnbinom(n, 2, mu = 2))(rows(20, 20))
)
counts <- function(mean) function() fab(glm(rpois(20, mean) ~ 0 + gl(20, 1), poisson))
report("few events", "under 10 events", list(counts(30)), counts(3))
