y <- chickwts$weight
g <- chickwts$feed
x <- c(0.8, 1.9, 0.3, 1.4, 1.1)
psi <- c(1, 1, 1, 2)

refusal_of <- function(call, env) {
  conditionMessage(expect_error(eval(call, env), class = "fabint_error"))
}

# Runs the first call of fab() that a refusal recommends.
follow_call <- function(code, env = parent.frame()) {
  text <- refusal_of(substitute(code), env)
  call <- regmatches(text, regexpr("fab(?!\\(\\))(\\((?:[^()]|(?1))*\\))", text, perl = TRUE))
  eval(str2lang(call), env)
}

# Runs a call again, with the argument that its refusal recommends in place of its last.
follow_argument <- function(code, env = parent.frame()) {
  call <- substitute(code)
  advice <- sub(".*Give (\\S+ = .*?)[.]( .*)?$", "list(\\1)", refusal_of(call, env), perl = TRUE)
  eval(as.call(c(as.list(call)[-length(call)], as.list(str2lang(advice))[-1])), env)
}

test_that("a level under another name, or in another place, is translated", {
  fit <- fab(y ~ g)
  model <- lm(y ~ 0 + g)
  rate <- 0.1
  expect_equal(follow_argument(fab(y ~ g, conf.level = 0.9))$level, 0.9)
  expect_equal(follow_argument(fab(y ~ g, conf.level = 90))$level, 0.9)
  expect_equal(follow_argument(fab(y ~ g, alpha = rate))$level, 0.9)
  expect_equal(follow_argument(fab(model, 0.9))$level, 0.9)
  expect_equal(follow_argument(fab_estimates(x, 1, alpha = 0.1))$level, 0.9)
  expect_equal(follow_argument(confint(fit, 0.9)), confint(fit, level = 0.9))
  expect_equal(follow_argument(fab_overall(fit, alpha = 0.1)), fab_overall(fit, level = 0.9))
  expect_equal(follow_argument(fabtCI(x, psi, level = 1 - rate)), fabtCI(x, psi, 0.1))
  expect_equal(follow_argument(fabtCI(x, 0.9)), fabtCI(x, alpha = 0.1))
  expect_equal(follow_argument(multifabCI(y, g, conf.level = 0.9)), multifabCI(y, g, 0.1))
})

test_that("an alpha above a half is used, with a warning", {
  ends <- expect_one_warning(fabzCI(1, 0, Inf, 1, 0.95), "level of 5%.*alpha = 0.05")
  expect_equal(ends, 1 + qnorm(c(0.475, 0.525)))
  expect_one_warning(fabtCI(x, psi, 0.95), "alpha = 0.05")
  expect_one_warning(multifabCI(y, g, 0.9), "alpha = 0.1")
})

test_that("the other arguments of t.test() and fabCI are translated", {
  fit <- fab(y ~ g)
  kept <- fab_prior(1, 1, 1)
  expect_equal(follow_argument(fabtCI(x, prior = kept)), fabtCI(x, kept))
  expect_equal(follow_argument(fab_pvalues(fit, mu = 200)), fab_pvalues(fit, 200))
  below <- follow_argument(confint(fit, alternative = "less"))
  expect_equal(below[1, ], t.test(y[g == "casein"], alternative = "less")$conf.int[1:2],
    ignore_attr = TRUE
  )
  expect_identical(follow_call(multifabCI(y, g, prior = "robust"))$prior, "robust")
  expect_refusal(fab(y ~ g, var.equal = TRUE), "variance = \"common\"")
  expect_refusal(multifabCI(y, g, var.equal = TRUE), "multifabCIhom")
  expect_refusal(fab(y ~ g, na.rm = TRUE), "missing values are dropped")
  expect_refusal(fabregCI(x, cbind(x), na.rm = TRUE), "complete.cases")
})

test_that("every exported function refuses an unknown argument with our error", {
  for (name in setdiff(getNamespaceExports("fabint"), "fab")) {
    expect_refusal(do.call(name, list(nonsense = 1)), "no argument `nonsense`")
  }
})

test_that("data in another form get the call that fits them", {
  fit <- fab(y ~ g)
  codes <- as.integer(g)
  by_feed <- split(y, g)
  expect_same_intervals(follow_call(fab(y, g)), fit)
  expect_same_intervals(follow_call(fab(g, y)), fit)
  expect_same_intervals(follow_call(fab(y, codes)), fit)
  expect_same_intervals(follow_call(fab(by_feed)), fit)
  expect_same_intervals(follow_call(fab(chickwts)), fit)
  expect_same_intervals(follow_call(fab(chickwts, weight, feed)), fit)
  expect_same_intervals(follow_call(fab("weight ~ feed", chickwts)), fit)
  expect_same_intervals(follow_call(fab_estimates(y, g)), fit)
  expect_same_intervals(follow_call(fab_estimates(weight ~ feed, data = chickwts)), fit)
  expect_same_intervals(follow_call(fabtCI(y, g)), fit)
  expect_same_intervals(follow_call(fabtCI(weight ~ feed, chickwts)), fit)
  expect_same_intervals(follow_call(multifabCI(g, y)), fit)
  expect_equal(unname(coef(follow_call(fabtCI(x, 2 * x)))), mean(x) * 1:2)

  fit <- fab(weight ~ group, PlantGrowth)
  wide <- unstack(PlantGrowth)
  with_names <- cbind(plot = letters[1:10], wide)
  expect_same_intervals(follow_call(fab(wide)), fit)
  expect_same_intervals(follow_call(fab(as.matrix(wide))), fit)
  expect_same_intervals(follow_call(fab(with_names)), fit)
})

test_that("a formula with its sides exchanged is put right", {
  expect_refusal(fab(county ~ radon, radon), "right column. If it names .* radon ~ county")
  expect_refusal(fab(supp ~ len, ToothGrowth), "binomial.* len ~ supp")
})

test_that("a wrapper's older default for `variance` is still the default", {
  adjusted <- function(...) fab(len ~ dose, ToothGrowth, adjust_for = ~supp, ...)
  expect_same_intervals(adjusted(variance = c("separate", "common")), adjusted(variance = "common"))
})

test_that("advice keeps the level, and takes bound columns for groups", {
  expect_refusal(multifabCI(weight ~ feed, chickwts, alpha = 0.1), "Add level = 0.9[.]")
  expect_refusal(fab(chickwts$weight, chickwts$feed, level = 0.8), "Add level = 0.8[.]")
  error <- tryCatch(fab(cbind(mpg, wt, qsec) ~ 1, mtcars), fabint_error = conditionMessage)
  fit <- suppressWarnings(eval(str2lang(sub(".* use (fab.*)[.]$", "\\1", error))))
  expect_equal(coef(fit), colMeans(mtcars[c("mpg", "wt", "qsec")]))
})

test_that("a misspelt arm shows the arms that were left out", {
  d <- data.frame(g = gl(2, 6), arm = c("control", "green", "red"), y = 1:12)
  expect_refusal(fab(y ~ g, d, effect = ~ factor(arm, c("control", "Green"))), "leaves out .green")
})
