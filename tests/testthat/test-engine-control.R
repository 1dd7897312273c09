set.seed(1)
data <- grouped_data(5000, 2:6)

test_that("any number of threads gives the same bits", {
  model <- lm(radon ~ county, radon)
  results <- function(threads) {
    with_options(list(fabint.threads = threads), list(
      fab(y ~ g, data)$table, fab(model)$table,
      quiet_fab(y ~ g, data, variance = "common", covariates = ~g)$table,
      fab_pvalues(fab(y ~ g, data[1:2000, ], prior = "robust"))
    ))
  }
  expect_identical(results(2), results(1))
  expect_refusal(results(0), "fabint.threads")
})

test_that("a fork after threaded work does not hang", {
  skip_on_os("windows")
  expected <- confint(fab(y ~ g, data))
  forked <- parallel::mclapply(1:2, function(i) confint(fab(y ~ g, data)), mc.cores = 2)
  expect_identical(forked, list(expected, expected))
})

test_that("R can break off threaded work, and the engine works afterwards", {
  skip_on_cran()
  many <- rnorm(2e5)
  on.exit(setTimeLimit())
  expect_error(
    {
      setTimeLimit(elapsed = 0.5)
      fab_estimates(many, 1, folds = Inf)
    },
    gettext("reached elapsed time limit", domain = "R")
  )
  setTimeLimit()
  expect_near(fabzCI(1:9, 0, Inf, 1)[, 2], 1:9 + qnorm(0.975), 1e-12)
})

test_that("a progress bar shows after two seconds, and only if wanted", {
  bar <- function(wanted, age) {
    with_options(list(fabint.progress = wanted), capture.output(
      with_progress({
        if (wanted) assign("started", runtime$started - age, runtime)
        show_progress("Working", 0.4)
      }),
      type = "message"
    ))
  }
  expect_match(paste(bar(TRUE, 3), collapse = ""), "Working +\\[={10} {15}\\] +40%")
  expect_length(bar(TRUE, -60), 0)
  expect_length(bar(FALSE, 3), 0)
})

test_that("short calls into C and steps of a loop draw the bar, with the outermost share", {
  bar_of <- function(code) {
    paste(collapse = "", with_options(list(fabint.progress = TRUE), capture.output(
      invisible(with_progress(code)),
      type = "message"
    )))
  }
  age <- function() assign("started", runtime$started - 3, runtime)
  expect_match(bar_of(c(age(), fab(radon ~ county, radon))), "[A-Z][a-z ]+\\[ {25}\\] +0%")
  step <- function(i) {
    if (i == 3) age()
    lapply_with_progress(1:2, "Inner", function(j) fabzCI(1, 0, 1, 1))
  }
  expect_match(bar_of(lapply_with_progress(1:5, "Outer", step)), "^\rOuter +\\[={10} {15}\\] +40%")
  expect_null(runtime$loop)
})

test_that("a search that fails is never a silent number", {
  found <- list(value = 1, status = statuses[["no_convergence"]])
  expect_refusal(value_or_stop(found), "did not converge")
  fit <- expect_one_warning(fab_estimates(c(1e90, 1, 2, 3), 1), "1e60")
  expect_identical(widths(fit)[1], Inf)
  expect_match(fit$table$note[1], "1e60")
})

test_that("a fork that loads the package itself uses one thread", {
  skip_on_os(c("windows", "mac", "solaris"))
  skip_on_cran()
  code <- "cat(unlist(parallel::mclapply(1:2, \\(i) fabint:::engine_control()$threads)))"
  threads <- system2(
    file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)),
    stdout = TRUE, env = paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":")))
  )
  expect_identical(threads, "1 1")
})

test_that("OpenMP's variables cap the default number of threads", {
  names <- c("OMP_NUM_THREADS", "OMP_THREAD_LIMIT")
  previous <- Sys.getenv(names)
  on.exit({
    Sys.unsetenv(names)
    if (any(nzchar(previous))) do.call(Sys.setenv, as.list(previous[nzchar(previous)]))
  })
  threads <- function(...) {
    do.call(Sys.setenv, setNames(list(...), names))
    with_options(list(fabint.threads = NULL), engine_control()$threads)
  }
  expect_identical(c(threads(1, ""), threads("1,4", 8), threads(8, 1)), c(1, 1, 1))
  expect_identical(threads(16, ""), 2)
})
