test_that("the fields of a law and of an estimator are checked", {
  make <- function(...) {
    new_law(t_fields(), stored_groups = "se", prior = identity, bayes = identity, ...)
  }
  expect_identical(make(draw = identity, stored_once = "se")$stored_once, "se")
  expect_refusal(make(draw = identity, pvalue = identity), "no field `pvalue`")
  expect_refusal(make(draw = 1), "`draw` as a function")
  expect_refusal(make(draw = identity, shrunk = identity), "`shrunk` twice")
  expect_refusal(new_estimator("gaussian", rnage = 0:1), "no field `rnage`")
})

test_that("the three parts of every request have no field in common", {
  for (row in split(requests, seq_len(nrow(requests)))) {
    kind <- kind_for(route_of(row$estimator, row$source, row$variance))
    expect_false(anyDuplicated(names(kind)) > 0, label = row$estimator)
    expect_setequal(names(kind$words), names(default_words))
  }
})

test_that("a refusal says what there is instead", {
  expect_refusal(
    fab(floor ~ county, radon, family = "binomial", quantile = 0.5),
    "no method for family = .binomial. together with `quantile`.*There is one for `quantile`"
  )
})
