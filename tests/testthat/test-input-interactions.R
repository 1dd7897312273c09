# Ages are near 60 and differ between the groups. The effect rises with age, and averages about 2.
crossed_rows <- function() {
  set.seed(1)
  d <- data.frame(g = gl(6, 80), arm = 0:1, id = gl(120, 4), weight = runif(480, 1, 3))
  d <- transform(d, age = rnorm(480, 57 + as.integer(d$g), 8), sex = sample(c("f", "m"), 480, TRUE))
  transform(d,
    y = 10 + d$arm * (2 + 0.3 * (d$age - 60)) + rnorm(480), name = c("old", "new")[d$arm + 1],
    died = rbinom(480, 1, plogis(d$arm * (d$age - 60) / 10)), years = d$age - mean(d$age),
    male = (d$sex == "m") - mean(d$sex == "m")
  )
}

expect_coefficients <- function(fit, model, pattern, link = identity, tolerance = 1e-9) {
  table <- coef(summary(model))
  expected <- table[grep(pattern, rownames(table)), 1:2]
  expect_near(cbind(link(coef(fit)), fit$table$se), expected, tolerance)
}

test_that("an effect is that at the average of an adjuster that is crossed with the arm", {
  d <- crossed_rows()
  model <- lm(y ~ 0 + g + g:arm + years + arm:years, d)
  for (terms in c(~ age + arm:age, ~ arm * age, ~ name * age, ~ factor(arm):age)) {
    fit <- fab(y ~ g, d, effect = ~arm, adjust_for = terms)
    expect_coefficients(fit, model, "^g.:arm$")
    expect_true(fit$exact)
  }
  expect_match(printed(fit), "at the rows' average")
  expect_coefficients(
    fab(y ~ g, d, effect = ~arm, adjust_for = ~ arm * (age + sex)),
    update(model, ~ . + male + arm:male), "^g.:arm$"
  )
  expect_coefficients(
    fab(died ~ g, d, family = "binomial", effect = ~arm, adjust_for = ~ arm * age),
    glm(died ~ 0 + g + g:arm + years + arm:years, binomial, d), "^g.:arm$", log, 1e-4
  )
})

test_that("that average is of the rows that are used, with their frequencies", {
  d <- transform(crossed_rows(), count = 1 + (age > 60))
  d$y[d$age < 50] <- NA
  used <- d[rep(which(d$g != 6 & !is.na(d$y)), d$count[d$g != 6 & !is.na(d$y)]), ]
  used$years <- used$age - mean(used$age)
  expect_coefficients(
    fab(y ~ g, d, effect = ~arm, adjust_for = ~ arm * age, subset = g != 6, frequency = count),
    lm(y ~ 0 + g + g:arm + years + arm:years, used), "^g.:arm$"
  )
})

test_that("groups with their own slopes are compared at the average adjuster", {
  d <- crossed_rows()
  for (terms in c(~ g:age, ~ g * age, ~ age + g:age)) {
    fit <- quiet_fab(y ~ g, d, adjust_for = terms)
    expect_coefficients(fit, lm(y ~ 0 + g + g:years, d), "^g.$")
  }
  expect_false(grepl("the same slopes", printed(fit)))
})

test_that("a design weights that average, and a lift takes both means there", {
  skip_if_not_installed("survey")
  d <- transform(crossed_rows(), years = age - weighted.mean(age, weight))
  design <- survey::svydesign(~id, weights = ~weight, data = d)
  model <- survey::svyglm(y ~ 0 + g + g:arm + years + arm:years, design)
  fit <- fab(y ~ g, design, effect = ~arm, adjust_for = ~ arm * age)
  expect_coefficients(fit, model, "^g.:arm$")
  lift <- fab(y ~ g, design, effect = ~arm, adjust_for = ~ arm * age, family = gaussian("log"))
  own <- c("g2", "g2:arm")
  means <- cumsum(coef(model)[own])
  gradient <- c(1 / means[2] - 1 / means[1], 1 / means[2])
  se <- sqrt(gradient %*% vcov(model)[own, own] %*% gradient)
  expect_near(unlist(lift$table[2, c("estimate", "se")]), c(means[2] / means[1], se), 1e-9)
})

test_that("a product that is hidden in a call gets a warning, and the arm alone an error", {
  d <- crossed_rows()
  expect_one_warning(fab(y ~ g, d, effect = ~arm, adjust_for = ~ age + I(arm * age)), "arm \\* age")
  expect_refusal(fab(y ~ g, d, effect = ~arm, adjust_for = ~ arm + age * sex), "cannot tell `arm`")
  expect_refusal(fab(y ~ g, d, effect = ~ arm * age), "adjust_for = ~ arm \\* age")
})

test_that("proportions and rates with their own slopes are those at the average adjusters", {
  set.seed(1)
  d <- data.frame(g = gl(3, 400), id = gl(300, 4), sex = factor(sample(2, 1200, TRUE)))
  d$x <- rnorm(1200, as.integer(d$g) / 2)
  d$y <- rbinom(1200, 1, plogis(-1 + (as.integer(d$g) - 1.5) * (d$x - 1)))
  d <- transform(d, centred = x - mean(x), second = (sex == 2) - mean(sex == 2))
  for (family in list(binomial(), poisson())) {
    model <- glm(y ~ 0 + g + g:centred + second, family, d, epsilon = 1e-12)
    expected <- family$linkinv(coef(model)[1:3])
    for (terms in c(~ g * x + sex, ~ sex + g:x)) {
      expect_near(coef(quiet_fab(y ~ g, d, family = family, adjust_for = terms)), expected, 1e-4)
      clustered <- fab(y ~ g, d, family = family, adjust_for = terms, cluster = ~id)
      expect_near(coef(clustered), expected, 1e-4)
    }
    skip_if_not_installed("survey")
    design <- survey::svydesign(~id, weights = ~1, data = d)
    model <- survey::svyglm(y ~ 0 + g + g:centred + second, design, family = family)
    se <- survey::SE(model)[1:3] * family$mu.eta(coef(model)[1:3])
    fit <- fab(y ~ g, design, family = family, adjust_for = ~ g * x + sex)
    expect_near(fit$table$se, se, 1e-4)
  }
})

test_that("a group with too few events for its own slope could have any value at the average", {
  set.seed(1)
  d <- data.frame(g = gl(3, 60), x = rnorm(180, rep(c(-3, 0, 0), each = 60), 0.5), id = gl(90, 2))
  d$y <- rbinom(180, 1, 0.3) * (d$g != 1)
  for (cluster in list(NULL, ~id)) {
    fit <- quiet_fab(y ~ g, d, family = "binomial", adjust_for = ~ g * x, cluster = cluster)
    expect_near(confint(fit)[1, ], c(0, 1), 1e-3)
    expect_match(fit$table$note[1], "too few for a slope")
    expect_identical(as.character(suppressWarnings(fab_compare(fit))$verdict[1]), "unclear")
  }
  expect_one_warning(
    fab(y ~ g, d, family = "binomial", adjust_for = ~ g * x), "standard intervals do not"
  )
})

test_that("interacting factors that no row has together are refused", {
  d <- transform(crossed_rows(), band = ifelse(sex == "m", NA, c("a", "b")))
  d$name[d$sex == "f"] <- NA
  expect_refusal(fab(y ~ g, d, adjust_for = ~ band * name), "no rows")
})

test_that("factors that interact are fitted as one factor of their cells", {
  d <- transform(crossed_rows(), band = cut(age, c(0, 55, 65, 200)))
  d <- d[d$band != "(0,55]" | d$sex == "m", ]
  dummies <- scale(model.matrix(~ interaction(band, sex, drop = TRUE), d)[, -1], scale = FALSE)
  d$years <- d$age - mean(d$age)
  expect_coefficients(fab(y ~ g, d, adjust_for = ~ band * sex), lm(y ~ 0 + g + dummies, d), "^g.$")
  expect_coefficients(
    fab(y ~ g, d, effect = ~arm, adjust_for = ~ band * sex + arm * age),
    lm(y ~ 0 + g + g:arm + dummies + years + arm:years, d), "^g.:arm$"
  )
})

test_that("interactions that would take too much memory are refused", {
  d <- data.frame(g = 1:2, level = gl(450, 1000), x = seq_len(450000), y = 0:2)
  expect_refusal(fab(y ~ g, d, adjust_for = ~ level * x), "at most 2e8 values")
})
