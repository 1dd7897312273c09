# Each call that a message shows is cut out of it and run.

message_of <- function(code) {
  conditionMessage(testthat::expect_error(code, class = "fabint_error"))
}

shown_code <- function(text, pattern) {
  str2lang(regmatches(text, regexec(pattern, text))[[1]][2])
}

order_rows <- function() {
  set.seed(1)
  rows <- data.frame(g = rep(1:6, each = 40), arm = 0:1, orders = rpois(240, 3))
  transform(rows, revenue = rows$orders * rexp(240), returns = rbinom(240, rows$orders, 0.3))
}

test_that("the refusal of `weights` starts with the call for means, proportions or rates", {
  data <- transform(order_rows(), price = revenue / orders, share = round(returns / orders, 2))
  totals <- rowsum(data[c("revenue", "returns", "orders")], data$g)
  text <- message_of(fab(price ~ g, data, weights = orders))
  expect_match(text, "mean of `orders`.*sampling weight.*table of frequencies")
  means <- eval(shown_code(text, "use (fab.*weights = orders[)][)])"))
  expect_near(coef(means), totals$revenue / totals$orders, 1e-12)
  for (formula in c(returns / orders ~ g, share ~ g)) {
    text <- message_of(fab(formula, data, family = "binomial", weights = orders))
    fit <- fab(eval(shown_code(text, "write (cbind.* ~ g)[.] If")), data, family = "binomial")
    expect_near(coef(fit), totals$returns / totals$orders, 1e-12)
    text <- message_of(fab(formula, data, family = "poisson", weights = orders))
    formula <- eval(shown_code(text, "write (.* ~ g) with exposure = orders"))
    fit <- fab(formula, data, family = "poisson", exposure = orders)
    expect_near(coef(fit), totals$returns / totals$orders, 1e-12)
  }
})

test_that("every way of asking for revenue per order leads to the call that gives it", {
  data <- order_rows()
  advice <- "frequency = orders with cluster = ~seq_along\\(orders\\)"
  expect_refusal(fab(revenue ~ g, data, exposure = orders), advice)
  expect_refusal(fab(revenue ~ g, data, exposure = orders, family = "poisson"), advice)
  expect_refusal(fab(revenue ~ g + offset(log(orders)), data, family = "poisson"), advice)
  expect_refusal(fab(cbind(revenue, orders) ~ g, data), advice)
  expect_refusal(fab(cbind(revenue, orders) ~ g, data, family = "binomial"), advice)
  expect_refusal(fab(revenue / orders ~ g, data, weights = orders, effect = ~arm), advice)
  expect_one_warning(fab(revenue / orders ~ g, data, frequency = orders), advice)
  expect_refusal(fab(revenue ~ g, data, exposure = orders, cluster = ~arm), "cluster = ~arm")
  fit <- quiet_fab(revenue / orders ~ g, data, frequency = orders, cluster = ~ seq_along(orders))
  expect_near(coef(fit), rowsum(data$revenue, data$g) / rowsum(data$orders, data$g), 1e-12)
})
