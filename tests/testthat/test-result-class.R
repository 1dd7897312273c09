saved <- function(name) {
  readRDS(test_path("fixtures", paste0("format-1-", name, ".rds")))
}

# A printed decimal can sit on a tie, which the last bit then decides.
summary_words <- function(fit) {
  gsub("[0-9]+[.][0-9]+", "#", printed(summary(fit)))
}

test_that("saved fits open whole, and give what a new fit gives", {
  homes <- droplevels(radon[as.integer(radon$county) %in% 38:46, ])
  fresh <- list(
    separate = fab(radon ~ county, homes),
    common = fab(radon ~ county, homes, 0.9, "common", "robust", ~uranium, folds = 3),
    known = fab_estimates(c(a = 28, b = 8, c = -3, d = 7, e = 40), c(15, 10, 16, 11, 9)),
    regression = fab(lm(count ~ spray, InsectSprays))
  )
  for (name in names(fresh)) {
    old <- saved(name)
    new <- fresh[[name]]
    expect_equal(as.data.frame(old), as.data.frame(new), tolerance = 1e-7)
    for (method in c("fab", "standard", "bayes")) {
      expect_near(
        confint(old, level = 0.8, method = method), confint(new, level = 0.8, method = method), 1e-6
      )
    }
    expect_near(fab_pvalues(old, 1), fab_pvalues(new, 1), 1e-7)
    expect_equal(summary(old)$widths, summary(new)$widths, tolerance = 1e-7)
    expect_identical(summary_words(old), summary_words(new))
    expect_identical(nobs(old), nobs(new))
    expect_silent(on_blank_device(plot(old)))
    if (name != "regression") {
      expect_equal(fab_simulate(old, 5, 1), fab_simulate(new, 5, 1), tolerance = 1e-6)
    }
  }
})

test_that("a saved fit of each kind gives what a new one gives", {
  skip_on_cran()
  # Some of their made-up rows contradict an assumption.
  fresh <- suppressWarnings(
    c(fits_of_every_kind(), fits_of_later_kinds(), fits_of_combined_kinds())
  )
  for (file in list.files(test_path("fixtures"), "^format-[2-5]-")) {
    name <- gsub("^format-.-|[.]rds$", "", file)
    if (!name %in% names(fresh)) next
    old <- readRDS(test_path("fixtures", file))
    uses <- function(fit) {
      # A saved fit keeps the advice that it had, which later routes may outdate.
      fit$remarks <- NULL
      list(
        as.data.frame(fit, keys = TRUE)[names(as.data.frame(old, keys = TRUE))],
        confint(fit, level = 0.7), fab_pvalues(fit, 0.5),
        confint(fit, method = "bayes"), coef(fit, "shrunk"), summary_words(fit),
        if (name != "coefficient") dim(as.data.frame(fab_simulate(fit, 2, 1)))
      )
    }
    for (text in Filter(is.character, old$remarks)) {
      expect_match(summary_words(old), substr(text, 1, 30), fixed = TRUE)
    }
    if (file == "format-4-clustered_effect.rds") {
      # Its sandwich left the slopes out of each cluster's leverage, and it keeps the ends it had.
      expect_near(confint(old, level = 0.95 + 1e-12), cbind(old$table$lower, old$table$upper), 1e-7)
      expect_equal(uses(old), uses(fresh[[name]]), tolerance = 0.01)
    } else if (old$format < 5 && name %in% c("lift", "survey", "survey_rate")) {
      # It lacks what the corrections of the tails need, so it keeps the ends that it had.
      expect_near(confint(old, level = 0.95 + 1e-12), cbind(old$table$lower, old$table$upper), 1e-7)
      expect_equal(uses(old)[4:5], uses(fresh[[name]])[4:5], tolerance = 1e-6)
      expect_equal(standard_ends(old), standard_ends(fresh[[name]]))
    } else if (file == "format-3-clustered.rds") {
      # Five shared clusters now get the standard interval. A saved fit keeps the ends that it had.
      expect_identical(uses(old)[[1]][names(old$table)[-1]], old$table[-1])
      expect_near(confint(old, level = 0.95 + 1e-12), as.matrix(old$table[6:7]), 1e-7)
      expect_near(standard_ends(old), confint(fresh[[name]]), 1e-7)
    } else if (startsWith(file, "format-4-risk_")) {
      # Its table keeps the ends of the uncorrected tails. All that is found anew agrees.
      expect_identical(uses(old)[[1]][names(old$table)[-1]], old$table[-1])
      expect_equal(uses(old)[-c(1, 6)], uses(fresh[[name]])[-c(1, 6)], tolerance = 1e-6)
      expect_equal(standard_ends(old), standard_ends(fresh[[name]]))
    } else {
      expect_equal(uses(old), uses(fresh[[name]]), tolerance = 1e-6)
    }
    expect_silent(on_blank_device(plot(old, "funnel")))
  }
})

test_that("a fit of format 1 keeps its spending rule", {
  expect_identical(unique(check_fit(saved("separate"))$procedure$spending), spendings[["t"]])
  for (name in c("common", "known", "regression")) {
    procedure <- check_fit(saved(name))$procedure
    expect_identical(unique(procedure$spending), spendings[["z"]])
    expect_identical(unique(procedure$nu0), Inf)
  }
})

test_that("a saved simulation opens whole", {
  study <- saved("simulation")
  expect_identical(nrow(as.data.frame(study)), 27L)
  expect_match(printed(study), "20 simulated data sets")
  expect_silent(on_blank_device(plot(study)))
})

test_that("a fit from a later format is refused", {
  fit <- saved("known")
  fit$format <- 99L
  expect_refusal(confint(fit), "newer fabint")
})

test_that("a summary lists rows of equal width in their order, whatever the rounding", {
  fit <- fab_estimates(1:4, df = 9, vcov = diag(4) + 1, correlations = "estimated")
  for (row in c(1, 4)) {
    nudged <- fit
    nudged$table$upper[row] <- fit$table$upper[row] + 1e-13
    expect_match(summary_words(nudged), "standard_upper 1 [-# ]+ 4 [-# ]+$")
  }
})
