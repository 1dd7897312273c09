# The words of the remarks that only the reader of another package's object can make.

reader_remarks <- function() {
  saying <- function(...) new_check(words = function(remark, fit) paste(...))
  list(
    ml_variances = new_check(words = ml_variances_words),
    unadjusted = new_check(words = unadjusted_words),
    right_hand_sides = new_check(words = right_hand_sides_words),
    link_scale = saying(
      "Results are on the model's link or transformed scale, not that of the response."
    ),
    uncounted_levels = saying(
      "emmeans gave this mixed model infinite degrees of freedom. If a random effect has under 25",
      "levels, the intervals can cover too rarely: give `df`, such as its levels less one."
    ),
    numbered_studies = saying(
      "The studies are numbered in the order of their rows. If `slab` came from a column, and the",
      "rows were sorted after escalc(), sort them before it."
    ),
    pooled = saying(
      "pool() drops the covariances, without which no prior is safe. For FAB intervals, give fab()",
      "the analyses that you gave to pool()."
    ),
    pooled_margins = saying(
      "Pooling the imputations has dropped the covariances, without which no prior is safe."
    )
  )
}

ml_variances_words <- function(remark, fit) {
  paste0(
    "The model has ", with_commas(remark$coefficients), " fixed effects for ",
    with_commas(remark$rows), " rows, so maximum likelihood makes its variances too small, and ",
    "the intervals too narrow. Fit it with REML = TRUE."
  )
}

unadjusted_words <- function(remark, fit) {
  paste(
    "The", remark$adjustment,
    "adjustment is not applied: each interval holds for its own row. For",
    "all at once, use confint(fit, adjust = \"bonferroni\")."
  )
}

right_hand_sides_words <- function(remark, fit) {
  if (is.null(fit$own_null)) {
    "Give the right-hand sides to fab_pvalues() as `null`."
  } else {
    "The estimates are of the left-hand sides, and the tests are against the right-hand sides."
  }
}
