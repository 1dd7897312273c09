# Properties of every request, so that a new route has them from the start.

test_that("no result depends on the order of the rows, or on the unit of a weight", {
  skip_on_cran()
  expect_of_requests(function(request, rows) {
    fit <- fit_of_request(request, rows)
    check_same_report(fit, fit_of_request(request, rows[sample(nrow(rows)), ]), "the order")
    for (unit in if (request$source == "design") c(1e-100, 1e100)) {
      rescaled <- fit_of_request(request, transform(rows, weight = unit * weight))
      check_same_report(fit, rescaled, paste("a weight's unit of", unit))
    }
  })
})

test_that("a rate follows the unit of its exposure, and a ratio of rates ignores it", {
  skip_on_cran()
  expect_of_requests(chosen = function(request) request$outcome == "poisson", \(request, rows) {
    table <- fit_of_request(request, rows)$table
    for (unit in c(1e-100, 1e30, 1e100)) {
      rescaled <- fit_of_request(request, transform(rows, years = unit * years))$table
      factor <- if (asks_for(request, "effect")) 1 else unit
      columns <- c(reported_columns, "se")
      check_same_report(as.matrix(table[columns]), factor * as.matrix(rescaled[columns]), unit)
    }
  })
})

test_that("no result depends on an adjuster's origin or unit, crossed or not", {
  skip_on_cran()
  expect_of_requests(chosen = has_slopes, function(request, rows) {
    crossed <- if (asks_for(request, "effect")) c(~ x + arm:x, ~ arm * x) else c(~ g:x, ~ g * x)
    moved <- transform(rows, x = -1e40 * (x + 1e6))
    for (terms in list(c(~x, ~x), crossed)) {
      fit <- fit_of_request(request, rows, adjust_for = terms[[1]])
      for (formula in unique(terms)) {
        again <- fit_of_request(request, moved, adjust_for = formula)
        check_same_report(fit, again, deparse1(formula))
      }
    }
  })
})

test_that("swapping the arms negates or inverts an effect", {
  skip_on_cran()
  expect_of_requests(chosen = function(request) asks_for(request, "effect"), \(request, rows) {
    swapped <- fit_of_request(request, rows, effect = ~ factor(arm, 1:0))
    mirror <- as.matrix(swapped$table[reported_columns[c(1, 3, 2, 5, 4)]])
    mirror <- if (request$link == "identity") -mirror else 1 / mirror
    check_same_report(fit_of_request(request, rows), mirror, "swapping")
  })
})

test_that("a group that is fitted exactly gets no finite interval from its own variance", {
  skip_on_cran()
  has_own_variance <- function(request) {
    request$outcome == "gaussian" && request$target != "quantile" &&
      request$variance %in% c("separate", "welch")
  }
  expect_of_requests(chosen = has_own_variance, function(request, rows) {
    steps <- 3.1 * rows$arm * asks_for(request, "effect") +
      rows$band * asks_for(request, "standard")
    for (origin in c(0, 1e9)) {
      rows$y <- origin + ifelse(rows$g == 2, 2.3 + steps, rows$y)
      table <- fit_of_request(request, rows)$table
      stopifnot(
        "it has a finite interval" = (table$upper < Inf) == (table$group != 2),
        "it has a finite standard interval" = table$standard_upper[2] == Inf,
        "it has no note" = grepl("no variance|standard error zero", table$note[2])
      )
    }
  })
})

test_that("no measurement has a finite interval if the model fits every row", {
  skip_on_cran()
  is_measured <- function(request) request$outcome == "gaussian" && request$target != "quantile"
  expect_of_requests(chosen = is_measured, function(request, rows) {
    rows$y <- 20 + sqrt(as.integer(rows$g)) + 0.7 * rows$x * has_slopes(request)
    fits <- list(fit_of_request(request, rows))
    if (has_slopes(request)) {
      fits[[2]] <- fit_of_request(request, transform(rows, y = 20 + sqrt(as.integer(g))),
        adjust_for = ~ factor(id %% 3 + band)
      )
    }
    for (fit in fits) stopifnot(fit$table$upper == Inf, fit$table$standard_upper == Inf)
  })
})

test_that("counts that are fitted exactly give an effect no interval from clusters or a design", {
  skip_on_cran()
  uses_residuals <- function(request) {
    request$outcome != "gaussian" && request$target == "effect" && request$source != "rows"
  }
  expect_of_requests(chosen = uses_residuals, function(request, rows) {
    rows$years <- 0.3
    rows$y <- ifelse(rows$g == 2, 2 + 3 * rows$arm, rbinom(nrow(rows), 7, 0.4))
    formula <- if (request$outcome == "binomial") cbind(y, 7 - y) ~ g else y ~ g
    table <- fit_of_request(request, rows, formula)$table
    stopifnot(grepl("no variance", table$note) == (table$group == 2))
  })
})

# Ways in which real data are degenerate. Each takes the rows, and which of them to spoil.
degeneracies <- list(
  zeros = function(rows, some) within(rows, y[some] <- 0),
  ones = function(rows, some) within(rows, y[some] <- 1),
  negative = function(rows, some) within(rows, y[some] <- -y[some]),
  missing_response = function(rows, some) within(rows, y[some] <- NA),
  missing_adjuster = function(rows, some) within(rows, x[some] <- band[some] <- NA),
  constant_adjuster = function(rows, some) within(rows, x[some] <- band[some] <- 1),
  adjuster_is_response = function(rows, some) within(rows, x[some] <- y[some]),
  one_arm = function(rows, some) within(rows, arm[some] <- 1),
  one_cluster = function(rows, some) within(rows, id[some] <- 0),
  shared_clusters = function(rows, some) within(rows, id[some] <- id[some] %% 3),
  no_exposure = function(rows, some) within(rows, y[some] <- years[some] <- risk[some] <- 0),
  no_weight = function(rows, some) within(rows, weight[some] <- 0),
  absent = function(rows, some) rows[!some | !duplicated(rows$g), ]
)

test_that("no condition escapes that is not ours, whatever is degenerate", {
  skip_on_cran()
  all_requests <- every_request()
  expect_property(0.05, function() {
    request <- all_requests[[sample.int(length(all_requests), 1)]]
    rows <- request_rows(request)
    rows <- rows[as.integer(rows$g) <= one_of(1, 2, 4, 6, 6), ]
    for (spoil in sample(degeneracies, one_of(1, 2, 3))) {
      first <- rows$g == 1
      rows <- spoil(rows, one_of(first, first & rows$arm == 0, rows$arm == 0, first | TRUE))
    }
    # These are refused by the package survey itself.
    if (request$source == "design" && (all(rows$id == rows$id[1]) || all(rows$weight == 0))) {
      return()
    }
    terms <- if (has_slopes(request)) {
      list(adjust_for = one_of(~x, ~ x + factor(band), ~ arm * x, ~ g:x))
    }
    classed <- function(code) tryCatch(code, fabint_error = function(error) NULL)
    fit <- classed(do.call(fit_of_request, c(list(request, rows), terms)))
    if (!is.null(fit)) {
      check_ends(confint(fit), confint(fit), 0)
      stopifnot("a ratio is negative" = !kind_of(fit)$log_scale || !isTRUE(any(coef(fit) < 0)))
      classed(one_of(
        printed(summary(fit)), coef(fit, "shrunk"), fab_compare(fit, "overall"), fab_top(fit),
        confint(fit, method = "bayes"), fab_pvalues(fit, 0.5), fab_simulate(fit, 2, 1),
        suppressMessages(fab_compare(fit, overdispersion = TRUE)), fab_prior(fit),
        on_blank_device(plot(fit, type = one_of("intervals", "funnel", "forest")))
      ))
    }
  })
})
