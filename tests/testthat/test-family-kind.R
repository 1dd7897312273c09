test_that("a kind's fields are checked", {
  make <- function(...) new_kind(like = mean_fields(), name = "new", summarise = identity, ...)
  expect_identical(make(range = c(0, 1))$range, c(0, 1))
  expect_refusal(make(pvalue = identity), "no field `pvalue`")
  expect_refusal(make(draw = 1), "`draw` as a function")
  expect_refusal(make(words = list(subjet = "x")), "no word `subjet`")
  expect_refusal(new_kind(name = "new"), "needs `words`")
})

test_that("every request names a kind, and a refusal says what there is instead", {
  for (name in c(requests$kind, names(kind_makers()))) expect_identical(kind_named(name)$name, name)
  expect_refusal(
    fab(floor ~ county, radon, family = "binomial", quantile = 0.5),
    "no method for family = .binomial. together with `quantile`.*There is one for `quantile`"
  )
})
