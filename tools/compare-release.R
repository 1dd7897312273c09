# Calls every export of the last release, and saves the results to the file in the first argument.
# With a second, it compares them with those saved there. `make compare-release` runs it on both.
library(fabint)
paths <- commandArgs(trailingOnly = TRUE)
set.seed(1)
y <- radon$radon
g <- radon$county
x <- matrix(rnorm(600), 60)
z <- drop(x %*% rnorm(10, 0, 0.3)) + rnorm(60)
many <- data.frame(g = rep(1:3000, 2 + rpois(3000, 3)))
many <- transform(many, x = sin(g), y = rnorm(3000, 0, 0.4)[g] + rnorm(length(g)))
many$z <- rnorm(nrow(many))
# NEWS.md lists what has changed, such as medians of some sizes, and pooled effects of tied sizes.
# Those cases are not here.
rows_of_eleven <- data.frame(g = 1:300, y = rnorm(3300) + rnorm(300, 0, 0.5))
data(api, package = "survey")
psi <- list(mu = 0, tau2 = 1, sigma2 = 1)

fits <- list(
  fab(radon ~ county, radon), radon |> fab(radon ~ county + floor, 0.9, "common"),
  fab(radon ~ county, radon, 0.99, "separate", "robust", ~uranium, 5, floor == 0, na.omit),
  fab(y ~ g, many), fab(y ~ g, many, prior = "robust", covariates = ~x),
  fab(y ~ g, many, variance = "common"), fab(lm(z ~ x), 2:9, 0.9, ~0),
  fab(glm(count ~ spray, poisson, InsectSprays)), fab_estimates(z, abs(x[, 1]) + 1),
  fab_estimates(z, abs(x[, 1]), 5, NULL, 60:1, NULL, 0.8, "robust"),
  fab(y ~ g, many, effect = ~z), fab(y ~ g, many, adjust_for = ~ z + I(z > 1), covariates = ~x),
  fab(y ~ g, many, effect = ~z, variance = "common"),
  fab(radon ~ county, radon, adjust_for = ~floor, prior = "robust"),
  fab(y ~ g, rows_of_eleven, quantile = 0.5), fab(y > 0 ~ g, many, family = "binomial"),
  fab(count ~ spray, InsectSprays, family = "poisson"),
  fab(api00 ~ cname, survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = apistrat)),
  fab(emmeans::contrast(emmeans::emmeans(lm(y ~ factor(g), many[many$g < 23, ]), ~g), "pairwise")),
  fab_estimates(z[1:10], vcov = crossprod(x) / 60),
  fab(metafor::escalc("OR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = metadat::dat.bcg))
)
uses <- function(fit) {
  list(
    as.data.frame(fit), coef(fit), nobs(fit), fab_pvalues(fit, 0.5), summary(fit)$widths[1:7],
    lapply(c("fab", "standard", "bayes"), function(method) confint(fit, 1:5, 0.8, method)),
    generics::tidy(fit, null = 0.5)[1:7], generics::glance(fit)[1:10]
  )
}
values <- list(
  lapply(fits, uses), as.data.frame(fab_simulate(fits[[1]], 20, 1)),
  fab_risk(0:2, 0, 1, 1), fab_risk(1, 0, 1, 1, 5, 1, 2), spending_interval(1, 1, plogis, 5),
  fabzCI(0.4, 0, 1, 1), fabzCI(many$y, 0, 1, 1), fabtCI(z), fabtzCI(1, 0.5, 5, 0.05, psi),
  fabtwzCI(z, 1, 20, 0, 1, 1), sfabz(1, psi), wfabt(1, 0, 1, 1, 2, 5, 0.05),
  pppaccept(0.3, 1, 0, 1, 1, 2, 5, 0.05), hhetmodel(y, g), hhommodel(y, g, "ANOKA", 40),
  multifabCI(y, g), multifabCIhom(y, g), fabregCI(z, x), umauregCI(z, x), ebayes_est(z, x, TRUE)
)
grDevices::pdf(NULL)
plot(fits[[1]], "estimate", 1:20, c(0, 3), "Title", "x", "y")
print(ggplot2::autoplot(fits[[1]], "group", 1:20, c(0, 3), 10))
saveRDS(list(fits = fits, values = values), paths[1])

if (length(paths) > 1) {
  release <- readRDS(paths[2])
  largest_gap <- function(a, b) {
    stopifnot(identical(attributes(a), attributes(b)), length(a) == length(b))
    if (is.list(a)) {
      return(max(unlist(Map(largest_gap, a, b)), 0))
    }
    stopifnot(identical(is.na(a), is.na(b)), is.numeric(a) || identical(a, b))
    if (is.numeric(a)) max(ifelse(a == b, 0, abs(a - b) / pmax(abs(b), 1)), 0, na.rm = TRUE) else 0
  }
  gaps <- c(
    values = largest_gap(values, release$values),
    saved_fits = largest_gap(lapply(release$fits, uses), release$values[[1]])
  )
  print(gaps)
  stopifnot(gaps < 1e-7)
}
