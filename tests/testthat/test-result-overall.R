overall_of <- function(fit) {
  unlist(fabint:::overall_interval(fit, seq_len(nrow(fit$table)), 0.95))
}

test_that("an overall ratio counts the sites that have too few events for an interval", {
  set.seed(1)
  d <- expand.grid(person = 1:100, arm = c("control", "drug"), site = LETTERS[1:16])
  d$x <- rnorm(3200)
  d$y <- rbinom(3200, 1, ifelse(d$arm == "drug", 0.04, 0.12))
  d$y[d$site == "A" & d$arm == "drug"] <- 0
  for (family in list(binomial("log"), binomial(), poisson())) {
    fit <- quiet_fab(y ~ site, d, family = family, effect = ~arm, adjust_for = ~x)
    expect_gt(sum(is.infinite(fit$table$upper)), 5)
    expect_identical(fit$table$estimate[1], 0)
    model <- glm(y ~ arm + x + site, family, d, start = c(-2, numeric(17)))
    expected <- exp(c(coef(model)[2], confint.default(model)[2, ]))
    # The two methods weight the sites differently, and ours guesses half of the variances.
    expect_near(log(overall_of(fit)), log(expected), 0.06)
    expect_equal(fab_compare(fit, "overall")$reference[1], overall_of(fit)[[1]])
  }
})

test_that("an overall effect counts the sites that have one cluster in an arm", {
  set.seed(2)
  d <- expand.grid(pupil = 1:6, class = 1:6, site = 1:12)
  d <- transform(d[d$site <= 6 | d$class <= 2, ], arm = class %% 2)
  d$y <- d$arm * (1 + 4 * (d$site > 6)) + rnorm(nrow(d))
  fit <- fab(y ~ site, d, effect = ~arm, cluster = ~ interaction(site, class))
  model <- lm(y ~ arm + factor(site), d)
  expect_equal(overall_of(fit)[["estimate"]], coef(model)[["arm"]])
  # Each row has variance 1, so the effect has variance 4 / n.
  expect_equal(diff(overall_of(fit)[2:3])[[1]], 2 * 1.96 * sqrt(4 / nrow(d)), tolerance = 0.3)
})

test_that("an overall standardised proportion is that of all the rows", {
  d <- expand.grid(age = c("young", "old"), area = 1:4)
  d$n <- c(9000, 1000, 2000, 8000, 9000, 1000, 5000, 5000)
  d$y <- c(900, 500, 40, 1600, 810, 450, 250, 1500)
  standard <- c(young = 0.5, old = 0.5)
  fit <- fab(cbind(y, n - y) ~ area, d, family = "binomial", adjust_for = ~age, standard = standard)
  compared <- fab_compare(fit)
  expect_equal(compared$reference, rep((2000 / 25000 + 4050 / 15000) / 2, 4))
  expect_identical(as.character(compared$verdict[4]), "unclear")
})

test_that("a spread that is given on the shown scale gets a warning", {
  d <- data.frame(id = 1:6, n = 2000, y = c(160, 190, 210, 175, 230, 420))
  fit <- fab(cbind(y, n - y) ~ id, d, family = "binomial")
  expect_one_warning(fab_compare(fit, overdispersion = 1.6), "scale of the fit")
  expect_silent(fab_compare(fit, overdispersion = 0.016))
})

row_of <- function(fit, ...) {
  unname(unlist(fab_overall(fit, ...)[c("estimate", "lower", "upper", "p_heterogeneity")]))
}
p_of <- function(fit, ...) fab_overall(fit, ...)$p_heterogeneity

expect_no_test <- function(fit, reason) {
  overall <- suppressWarnings(fab_overall(fit), classes = "fabint_warning")
  expect_identical(overall$p_heterogeneity, NA_real_)
  expect_match(overall$note, reason)
}

test_that("the test of means and effects is that of oneway.test() or anova()", {
  expect_equal(p_of(fab(weight ~ feed, chickwts)), oneway.test(weight ~ feed, chickwts)$p.value)
  last_p <- function(...) utils::tail(stats::na.omit(anova(lm(...))[["Pr(>F)"]]), 1)
  common <- function(...) p_of(fab(..., variance = "common"))
  expect_equal(common(weight ~ group, PlantGrowth), last_p(weight ~ group, PlantGrowth))
  expect_equal(
    common(len ~ dose, ToothGrowth, effect = ~supp), last_p(len ~ factor(dose) * supp, ToothGrowth)
  )
  by_lm <- last_p(mpg ~ wt + factor(gear), mtcars)
  expect_equal(common(mpg ~ gear, mtcars, adjust_for = ~wt), by_lm)
  expect_equal(p_of(fab(lm(mpg ~ 0 + factor(gear) + wt, mtcars), 1:3)), by_lm)
})

test_that("plain counts and quantiles have the exact interval of the pooled rows", {
  d <- data.frame(g = 1:4, y = c(12, 30, 9, 41), n = c(40, 55, 30, 120))
  expect_equal(
    row_of(fab(cbind(y, n - y) ~ g, d, family = "binomial"), level = 0.9),
    c(92 / 245, binom.test(92, 245, conf.level = 0.9)$conf.int, prop.test(d$y, d$n)$p.value)
  )
  expect_equal(
    row_of(fab(y ~ g, d, family = "poisson", exposure = n)),
    c(92 / 245, poisson.test(92, 245)$conf.int, chisq.test(d$y, p = d$n / 245)$p.value)
  )
  rank <- qbinom(0.025, 919, 0.5)
  expect_equal(
    row_of(fab(radon ~ county, radon, quantile = 0.5))[1:3],
    c(median(radon$radon), sort(radon$radon)[c(rank, 920 - rank)])
  )
})

test_that("a rate ratio with balanced exposures has the exact interval of the pooled arms", {
  for (first in list(c(12, 30, 9), c(0, 0, 0))) {
    d <- data.frame(g = 1:3, arm = rep(0:1, each = 3), y = c(first, 4, 7, 8))
    d$years <- d$g * (1 + d$arm)
    fit <- fab(y ~ g, d, family = "poisson", exposure = years, effect = ~arm)
    test <- poisson.test(c(19, sum(first)), c(12, 6))
    expect_equal(row_of(fit)[1:3], unname(c(test$estimate, test$conf.int)))
  }
})

test_that("the test of groups that share their clusters is Hotelling's", {
  set.seed(1)
  y <- matrix(rnorm(48), 12) + rnorm(12)
  d <- data.frame(y = c(y), id = c(row(y)), g = c(col(y)))
  expected <- anova(lm(y[, -1] - y[, 1] ~ 1), test = "Hotelling-Lawley")[["Pr(>F)"]][1]
  expect_equal(p_of(quiet_fab(y ~ g, d, cluster = ~id)), expected)
  given <- fab_estimates(colMeans(y), vcov = cov(y) / 12, df = 11, correlations = "estimated")
  expect_equal(p_of(given), expected)
  expect_no_test(quiet_fab(y ~ g, d[d$id <= 6, ], cluster = ~id), "too few degrees of freedom")
})

test_that("correlations from a sparse table are those of its centred columns", {
  table <- matrix(sin(1:24), 6) * (1:24 %% 5 > 0)
  stratum <- rep(1:2, each = 3)
  cells <- which(table != 0, arr.ind = TRUE)
  dependence <- list(
    cluster = cells[, 1], group = cells[, 2], value = table[cells], stratum = stratum,
    stratum_size = c(3, 3)
  )
  expected <- crossprod(apply(table, 2, function(x) x - ave(x, stratum)))
  found <- correlations_times(list(dependence = dependence), c(1L, 3L, 4L), diag(3))
  expect_equal(found, expected[-2, -2])
})

test_that("stacked subgroups have a test for each factor, and count each person once", {
  set.seed(1)
  people <- data.frame(
    id = 1:300, arm = 0:1, sex = sample(c("f", "m"), 300, TRUE), age = sample(3, 300, TRUE),
    y = rbinom(300, 1, 0.4)
  )
  stacked <- rbind(
    transform(people, factor = "sex", level = sex), transform(people, factor = "age", level = age)
  )
  fit <- function(...) fab(..., effect = ~arm, cluster = ~id, family = "binomial")
  both <- fit(y ~ factor + level, stacked)
  by_factor <- fab_overall(both, by = ~factor)
  expect_identical(by_factor$factor, c("age", "sex"))
  expect_equal(by_factor$p_heterogeneity, c(p_of(fit(y ~ age, people)), p_of(fit(y ~ sex, people))))
  overall <- fab_overall(both)
  expect_equal(
    unlist(overall[c("groups", "n", "events", "n_first")], use.names = FALSE),
    c(5, 300, sum(people$y), 150)
  )
  unstacked <- diff(confint.default(glm(y ~ arm, binomial, people))[2, ])[[1]]
  expect_equal(log(overall$upper / overall$lower), unstacked, tolerance = 0.03)
  expect_no_test(both, "overlap")
  expect_equal(fab_overall(fit(y ~ level + factor, stacked)), overall)
  # New measurements of the same people are not a stack.
  stacked$y <- rbinom(600, 1, 0.4)
  expect_equal(fab_overall(fit(y ~ factor + level, stacked))$n, 600)
})

test_that("there is no test where it would not keep its level", {
  set.seed(1)
  expect_no_test(fab(radon ~ county, radon), "too small")
  expect_no_test(fab(floor ~ county, radon, family = "binomial"), "too few observations or events")
  expect_no_test(quiet_fab(rexp(1500)^2 ~ gl(30, 50)), "skewed")
  expect_no_test(fab(rbinom(300, 3, 0.5) ~ gl(3, 100), quantile = 0.5), "equal values")
  expect_no_test(fab_estimates(c(1, 2, -3), vcov = diag(3) - 1 / 3), "combinations")
  expect_no_test(quiet_fab(rnbinom(200, 1, mu = 9) ~ gl(4, 50), family = "poisson"), "contradict")
  n <- c(10, 200, 200)
  noisy <- quiet_fab(rnorm(410) * rep(c(6, 1, 1), n) ~ rep(1:3, n), variance = "common")
  expect_no_test(noisy, "contradict")
  expect_one_warning(fab_overall(noisy), "one variance")
})

test_that("a group with one row counts in the estimate, and is left out of the test", {
  d <- rbind(chickwts, data.frame(weight = 300, feed = "other"))
  overall <- fab_overall(fab(weight ~ feed, d))
  expect_equal(overall$estimate, mean(d$weight))
  expect_equal(overall$p_heterogeneity, oneway.test(weight ~ feed, chickwts)$p.value)
  expect_match(overall$note, "leaves out 1 group")
})

test_that("fab_overall() keeps its columns, follows `transform`, and refuses bad input", {
  fit <- fab(breaks ~ wool + tension, warpbreaks)
  overall <- fab_overall(fit, ~wool)
  expect_named(overall, c(
    "wool", "groups", "n", "estimate", "lower", "upper", "p_heterogeneity", "note"
  ))
  expect_identical(overall$wool, factor(c("A", "B")))
  expect_equal(fab_overall(fit, ~wool, transform = function(x) 1 / x)$lower, 1 / overall$upper)
  expect_refusal(fab_overall(warpbreaks), "`fit`")
  expect_refusal(fab_overall(fit, ~breaks), "`by`")
  expect_refusal(fab_overall(fit, level = 95), "`level`")
  expect_refusal(fab_overall(fit, transform = 2), "`transform`")
})

test_that("every request has an interval about the reference of fab_compare(), and a test", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    fit <- fit_of_request(request, rows)
    row <- row_of(fit)
    reference <- row_references(check_fit(fit), "overall", key_sets(fit, NULL))[1]
    stopifnot(row[1] == reference, row[2] < row[1], row[1] < row[3], !is.na(row[4]))
  })
})

test_that("saved fits of every format have an overall value", {
  skip_on_cran()
  for (path in Sys.glob(test_path("fixtures", "format-*.rds"))) {
    saved <- readRDS(path)
    fit <- if (inherits(saved, "fab")) saved else saved[["fit"]]
    if (is.null(fit)) next
    # A fit's own warnings are given again.
    overall <- suppressWarnings(fab_overall(fit), classes = "fabint_warning")
    expect_true(is.finite(overall$estimate), label = basename(path))
  }
})

test_that("the error for a formula without groups gives a call that works", {
  advised <- function(code) {
    message <- tryCatch(code, fabint_error = conditionMessage)
    unname(unlist(eval(str2lang(sub(".* that is (.*)[.]$", "\\1", message)))[c("lower", "upper")]))
  }
  expect_equal(advised(fab(radon ~ 1, radon)), c(t.test(radon$radon)$conf.int))
  expect_equal(
    advised(radon |> fab(floor ~ 1, family = "binomial")),
    c(binom.test(sum(radon$floor), 919)$conf.int)
  )
})

test_that("with few events, an overall risk difference or ratio is near the exact bounds", {
  d <- data.frame(g = rep(1:5, each = 2), arm = 0:1, n = c(1000, 50), y = c(5, 0))
  row <- function(link) {
    row_of(quiet_fab(cbind(y, n - y) ~ g, d, effect = ~arm, family = binomial(link)))
  }
  # No events in 250 trials allow a risk of 0.0146, and the other arm's is 0.005.
  allowed <- binom.test(0, 250)$conf.int[2]
  expect_lt(abs(row("identity")[3] - (allowed - 0.005)), 0.002)
  expect_equal(row("log")[1:2], c(0, 0))
  exact <- fisher.test(matrix(c(0, 250, 25, 4975), 2))$conf.int[2]
  expect_equal(row("log")[3], exact, tolerance = 0.2)
  d$arm <- 1 - d$arm
  expect_equal(1 / row("log")[1:3], c(0, exact, 0), tolerance = 0.2)
})

test_that("a stack is found without clusters, in a table of counts, and with a missing level", {
  set.seed(4)
  people <- data.frame(site = rep(1:30, each = 20), arm = rep(0:1, each = 300), v = rnorm(600))
  people$y <- rbinom(600, 1, 0.3)
  stacked <- data.frame(people, key = gl(3, 600), level = sample(c("no", "yes"), 1800, TRUE))
  ratio <- function(...) quiet_fab(..., effect = ~arm, family = binomial("log"))
  counts <- aggregate(cbind(e = y, m = 1 - y) ~ key + level + arm, stacked, sum)
  events <- tapply(people$y, people$arm, sum)
  katz <- events[[2]] / events[[1]] * exp(c(0, -1, 1) * 1.96 * sqrt(sum(1 / events - 1 / 300)))
  for (fit in list(ratio(y ~ key + level, stacked), ratio(cbind(e, m) ~ key + level, counts))) {
    expect_equal(fab_overall(fit)$n, 600)
    expect_equal(row_of(fit)[1:3], katz, tolerance = 0.02)
    expect_no_test(fit, "overlap")
  }
  by_t_test <- c(t.test(people$v)$conf.int)
  ends <- row_of(quiet_fab(v ~ key + level, stacked))[2:3]
  expect_equal(diff(ends), diff(by_t_test), tolerance = 0.01)
  stacked$level[1] <- NA
  for (rows in list(stacked, stacked[-1, ])) {
    fit <- ratio(y ~ key + level, rows, cluster = ~site)
    expect_equal(fab_overall(fit)$n, 600)
    expect_no_test(fit, "overlap")
  }
})

test_that("a balanced design is no stack, even if its totals of events are equal by chance", {
  expect_equal(fab_overall(fab(len ~ supp + dose, ToothGrowth))$n, 60)
  d <- data.frame(year = rep(1:2, each = 3), area = 1:3, n = c(90, 100, 110), y = c(21:23, 23:21))
  expect_equal(fab_overall(fab(cbind(y, n - y) ~ year + area, d, family = "binomial"))$n, 600)
})

test_that("fab_overall() repeats a warning of skewness", {
  set.seed(1)
  expect_one_warning(fab_overall(quiet_fab(rexp(300)^3 ~ gl(30, 10))), "skewed")
})

test_that("an overall ratio of means near zero has Fieller's interval", {
  x <- c(scale(sin(1:40)))
  for (control in c(0.25, 0.6)) {
    d <- data.frame(g = 1, arm = rep(0:1, each = 40), y = c(x + control, x + 1.5))
    row <- row_of(quiet_fab(y ~ g, d, effect = ~arm, family = gaussian("log")))
    # The ends solve (1.5 - r control)^2 = t^2 (1 + r^2) / 40.
    spread <- qt(0.975, 78)^2 / 40
    roots <- Re(polyroot(c(1.5^2 - spread, -3 * control, control^2 - spread)))
    expect_equal(row[3], if (control^2 < spread) Inf else max(roots), tolerance = 0.03)
  }
})

test_that("precision weights that follow the estimates get a warning", {
  set.seed(1)
  of_means <- function(x, ...) fab_estimates(colMeans(x), apply(x, 2, sd) / sqrt(20), df = 19, ...)
  x <- matrix(rlnorm(600), 20)
  expect_one_warning(fab_overall(of_means(x)), "skewed.*`n`")
  expect_one_warning(fab_compare(of_means(x), "overall"), "skewed.*`n`")
  expect_silent(fab_compare(of_means(x), 1))
  expect_equal(expect_silent(fab_overall(of_means(x, n = rep(20, 30))))$estimate, mean(x))
  expect_silent(fab_overall(of_means(log(x))))
})

test_that("the notes name a mean that is not positive, and a common variance where there is one", {
  d <- expand.grid(row = 1:20, arm = 0:1, g = 1:3)
  d$y <- sin(1:120) + 2 * d$arm - 1
  note <- fab_overall(quiet_fab(y ~ g, d, effect = ~arm, family = gaussian("log")))$note
  expect_match(note, "no interval: an arm's mean is not positive; .*mean is not positive")
  expect_no_test(fab(radon ~ county, radon), "variance = \"common\"")
  expect_false(grepl("variance", fab_overall(fab(weight ~ feed, chickwts, quantile = 0.5))$note))
})

test_that("among over 1,000 groups that share clusters, each set has its own interval and test", {
  skip_on_cran()
  set.seed(4)
  d <- expand.grid(id = 1:12, arm = 1:3, site = 1:340)
  d$id <- d$id + 12 * d$site
  d$y <- rnorm(nrow(d)) + rnorm(max(d$id))[d$id]
  of_all <- fab_overall(quiet_fab(y ~ site + arm, d, cluster = ~id), by = ~site)
  y <- matrix(d$y[d$site == 7], 12)
  expect_equal(c(of_all$lower[7], of_all$upper[7]), c(t.test(rowMeans(y))$conf.int))
  hotelling <- anova(lm(y[, -1] - y[, 1] ~ 1), test = "Hotelling-Lawley")[["Pr(>F)"]][1]
  expect_equal(of_all$p_heterogeneity[7], hotelling)
})
