panel_rows <- function(correlation) {
  d <- expand.grid(person = 1:15, site = 1:8, year = 1:3)
  d$y <- sqrt(correlation) * rnorm(120) + sqrt(1 - correlation) * rnorm(360)
  d
}

test_that("people who recur each year are found, by a column or by the order of the rows", {
  set.seed(1)
  d <- panel_rows(0.8)
  shuffled <- d[sample(360, 300), ]
  expect_one_warning(fab(y ~ site + year, shuffled, covariates = ~site), "cluster = ~site:person")
  shuffled$person <- shuffled$person + 100 * shuffled$site
  expect_match(printed(quiet_fab(y ~ site + year, shuffled)), "cluster = ~person")
  expect_match(printed(quiet_fab(y ~ site + year, d[-1])), "cluster = ~site:subject")
  expect_silent(fab(y ~ site + year, shuffled, covariates = ~site, cluster = ~person))
})

test_that("new people each year get no such note, even when sorted by the response", {
  skip_on_cran()
  set.seed(2)
  noted <- replicate(100, {
    d <- panel_rows(0)
    vapply(list(d, d[order(d$y), ]), \(x) grepl("recur", printed(fab(y ~ site + year, x))), TRUE)
  })
  expect_lte(sum(noted), 2)
})

test_that("a panel with one key is found by its column, whatever rows are missing", {
  set.seed(3)
  d <- expand.grid(person = factor(1:40), year = 1:10)
  d$y <- sqrt(0.8) * rnorm(40)[d$person] + sqrt(0.2) * rnorm(400)
  d <- d[sample(400, 350), ]
  d[1, c("person", "y")] <- NA
  d$row <- seq_len(350)
  d$sex <- as.integer(d$person) %% 2
  expect_match(printed(quiet_fab(y ~ year, d)), "cluster = ~person")
  expect_match(printed(quiet_fab(y > 0 ~ year, d, family = "binomial")), "cluster = ~person")
  expect_one_warning(fab_top(quiet_fab(y ~ year, d)), "cluster = ~person")
  expect_false(grepl("recur", printed(fab(y ~ year, d, cluster = ~person))))
  d$y <- rnorm(350)
  expect_false(grepl("recur", printed(fab(y ~ year, d[-1, ]))))
})

test_that("groups that begin after the searched rows do not disturb the search", {
  set.seed(4)
  d <- expand.grid(person = 1:2100, site = 1:4, year = 1:3)
  d$y <- rnorm(nrow(d))
  expect_silent(fab(y ~ site + year, d))
  expect_silent(fab(y ~ cell, transform(d, cell = site + 4 * year)))
})

test_that("people who are stacked under several factors are named alone, and not within a key", {
  skip_if_not_installed("survival")
  people <- subset(survival::colon, etype == 1 & rx != "Lev")
  factors <- lapply(people[c("sex", "obstruct", "adhere", "node4")], factor)
  stacked <- data.frame(
    people[c("id", "rx", "status")], key = gl(4, nrow(people)), level = unlist(factors),
    row.names = NULL
  )
  fit <- quiet_fab(status ~ key + level, stacked, family = binomial("log"), effect = ~rx)
  expect_match(printed(fit), "cluster = ~id", fixed = TRUE)
  expect_false(grepl("level:id", printed(fit)))
})
