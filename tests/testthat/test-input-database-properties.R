# A fit from a lazy table must equal the fit from its collected rows. FABINT_DATABASE_CASES sets
# the number of random cases. Each has its own seed, and FABINT_DATABASE_SEED sets the first.

# Texts that some engines take for equal, or for escapes.
twins <- c("a", "A", "a ", "b", "b\\", "b\\\\", "c'd", "")
constants <- list(least = 0.5, step = 3L, kept = c("a", "b\\"), start = as.Date("2023-01-04"))

draw_rows <- function() {
  n <- one_of(60, 120)
  any_of <- function(values) sample(values, n, replace = TRUE)
  numbers <- function() one_of(any_of(-4:9), any_of(-8:18) / 2, rnorm(n, 1, 3))
  trials <- any_of(1:12)
  whole <- one_of(as.integer, as.numeric)
  first <- as.Date("2023-01-01")
  rows <- data.frame(
    y = one_of(rnorm(n, 10, 3), rnorm(n), any_of(-20:40)),
    u = numbers(), v = one_of(numbers(), numbers(), runif(n) < 0.6),
    age = whole(any_of(18:69)), flag = runif(n) < 0.6,
    k = whole(rbinom(n, trials, 0.3)), trials = whole(trials),
    people = one_of(any_of(1000:300000), runif(n, 0.5, 20)),
    g = any_of(one_of(letters[1:6], twins, -2:3, -2:3 / 2, first + 0:5)),
    h = any_of(twins), day = first + any_of(0:7),
    text = any_of(c("1", "2.5", "-3", "0", "10", " 7", "1e2", "n/a"))
  )
  for (name in names(rows)) rows[[name]][runif(n) < one_of(0, 0, 0.05, 0.15)] <- NA
  cbind(id = sample(n), rows)
}

# Only verbs that give the same rows each time they run.
draw_verbs <- function() {
  table <- quote(table)
  for (i in seq_len(one_of(0, 0, 1, 1, 2))) {
    table <- one_of(
      bquote(dplyr::filter(.(table), .(one_of(quote(age > 25), quote(!is.na(u)))))),
      bquote(dplyr::mutate(.(table), y = y * 2 - age)),
      bquote(dplyr::mutate(.(table), u = age - 40L, flag = y > 1)),
      bquote(head(dplyr::arrange(.(table), .(one_of(quote(id), quote(desc(id))))), 45)),
      bquote(dplyr::group_by(.(table), .(one_of(quote(g), quote(flag))))),
      bquote(dbplyr::window_frame(dbplyr::window_order(.(table), id), -2, 0))
    )
  }
  table
}

# A plain expression has only arithmetic and comparisons.
draw_number <- function(plain, depth = 2) {
  if (depth == 0) {
    return(as.name(one_of("y", "y", "u", "v", "age")))
  }
  x <- draw_number(plain, sample(depth, 1) - 1)
  constant <- one_of(2L, 7L, -3, 0.37, 10, quote(least), quote(step))
  other <- one_of(constant, draw_number(plain, depth - 1))
  if (plain || runif(1) < 0.2) {
    return(one_of(
      call("+", x, other), call("-", x, other), call("*", x, other), call("-", x),
      call("/", x, one_of(constant, constant, quote(age), other))
    ))
  }
  one_of(
    call("%%", x, one_of(constant, other)), call("%/%", x, one_of(constant, other)),
    call("log", one_of(x, bquote(abs(.(x)) + 1))), call("sqrt", one_of(x, call("abs", x))),
    bquote(exp(.(x) / 50)), call("abs", x), call("round", x), call("round", x, 1),
    call("pmin", x, other), bquote(as.integer(.(x) / .(constant))), call("as.numeric", x),
    bquote(as.numeric(text) + .(x)), bquote(as.numeric(day) - .(x)),
    call("ifelse", draw_condition(plain, depth - 1), x, one_of(other, NA))
  )
}

draw_condition <- function(plain, depth = 1) {
  sign <- one_of("<", "<=", ">", ">=", "!=")
  if (depth > 0 && runif(1) < 0.4) {
    x <- draw_condition(plain, depth - 1)
    other <- one_of(draw_condition(plain, depth - 1), quote(flag))
    return(one_of(call("&", x, other), call("|", x, other), call("!", x)))
  }
  if (plain || runif(1) < 0.2) {
    return(one_of(
      call(sign, quote(age), one_of(35, 44L, 50.5)),
      call(sign, as.name(one_of("u", "v")), one_of(1, 0.5, quote(least), quote(y / 4))),
      call(sign, draw_number(plain, 1), draw_number(plain, 0))
    ))
  }
  set <- one_of(
    bquote(h %in% .(c(sample(twins, 3), one_of(NULL, NA)))), quote(h %in% kept),
    bquote(u %in% .(c(0:3, one_of(NULL, NA))))
  )
  one_of(
    set, call("!", set), call(one_of("==", "!=", "!=", ">"), quote(h), sample(twins, 1)),
    call(sign, quote(day), one_of(quote(start), quote(as.Date("2023-01-05")), "2023-01-03")),
    call("!", call("is.na", one_of(draw_number(plain, 1), quote(h), quote(day)))),
    bquote(is.na(u) | .(draw_condition(plain, 0))),
    call(sign, one_of(quote(as.numeric(text)), quote(text)), 2), quote(flag == TRUE)
  )
}

draw_groups <- function(plain) {
  if (plain) {
    return(one_of(quote(g), quote(g), quote(g + flag), bquote(g + I(.(draw_condition(TRUE, 0))))))
  }
  one_of(
    quote(g), quote(h), quote(day), quote(factor(g)), quote(text), quote(I(age %/% 10)),
    quote(I(age %% step) + flag), quote(as.integer(age / 10)), quote(round(age / 10)),
    bquote(ifelse(.(draw_condition(FALSE, 0)), h, "other")),
    bquote(g + I(.(draw_condition(FALSE, 0))))
  )
}

draw_call <- function(plain) {
  # One unusual part is enough to have rows fetched, so the other parts are often plain.
  part <- function() plain || runif(1) < 0.35
  kind <- one_of("mean", "mean", "binomial", "poisson")
  response <- switch(kind,
    mean = one_of(quote(y), draw_number(part()), draw_number(part()), draw_number(part(), 1)),
    binomial = one_of(draw_condition(part()), quote(cbind(k, trials - k)), quote(flag)),
    poisson = if (part()) {
      one_of(quote(k), quote(k), quote(k + trials), quote(2L * k))
    } else {
      one_of(quote(k %/% 2L), quote(pmin(k, 3)), quote(round(abs(y))), quote(abs(u)))
    }
  )
  fit <- call("fab", call("~", response, draw_groups(part())), data = quote(rows))
  if (kind != "mean") fit$family <- kind
  if (kind == "mean" && runif(1) < 0.25) fit$variance <- "common"
  if (kind == "poisson" && runif(1) < 0.8) {
    fit$exposure <- if (part()) {
      one_of(quote(people), quote(people / 1000L), quote(trials / people * 1e5), quote(age - 18))
    } else {
      one_of(quote(sqrt(people)), quote(pmin(age, 40)), call("abs", draw_number(FALSE, 1)))
    }
  }
  # An arm or a stratum is one more key.
  if (runif(1) < 0.35) {
    if (kind == "poisson" && runif(1) < 0.5) {
      fit[c("adjust_for", "standard")] <- list(~flag, c("FALSE" = 1, "TRUE" = 3))
    } else {
      fit$effect <- ~flag
    }
  }
  if (runif(1) < 0.6) fit$subset <- draw_condition(part())
  fit
}

# Experiments of many shapes: tiny and empty arms, long tails, zeros, offsets, and a baseline that
# differs between the arms.
draw_experiment <- function() {
  n <- one_of(40, 150, 600)
  any_of <- function(values, ...) sample(values, n, replace = TRUE, ...)
  count <- one_of(2, 6, 15)
  arm <- any_of(c("control", "new", "other"), prob = one_of(c(1, 1, 1), c(6, 1, 1)))
  pre <- one_of(rnorm(n), rlnorm(n, 0, 1.5), any_of(0:1), any_of(1:9)) +
    one_of(0, 0, 2) * (arm == "new")
  y <- one_of(5 + rnorm(n), rlnorm(n), 5 + rnorm(n) * (1 + 2 * (arm == "new"))) + pre / 2
  rows <- data.frame(
    g = any_of(letters[seq_len(count)], prob = seq_len(count)^one_of(0, 2)),
    arm = one_of(arm, arm, factor(arm)), dose = match(arm, c("new", "control", "other")),
    pre = pre + one_of(0, 0, 1e9), y = one_of(y, y, y * (runif(n) < 0.4), as.double(y > 5))
  )
  rows$y[rows$g == one_of("a", "none")] <- 2
  for (name in names(rows)) rows[[name]][runif(n) < one_of(0, 0, 0.05)] <- NA
  rows
}

draw_comparison <- function() {
  fit <- one_of(
    quote(fab(y ~ g, rows, effect = ~ factor(arm, c("control", "new")))),
    quote(fab(y ~ g, rows, effect = ~ factor(arm, c("other", "control")), subset = pre != 2)),
    quote(fab(y ~ g, rows, effect = ~arm, subset = arm %in% c("control", "new"))),
    quote(fab(y ~ g, rows, effect = ~dose, subset = dose %in% 1:2))
  )
  if (runif(1) < 0.7) fit$adjust_for <- one_of(~pre, ~pre, ~ I(pre / 4))
  if (runif(1) < 0.35) {
    fit$family <- quote(gaussian("log"))
  } else {
    fit$variance <- one_of("common", "separate", "separate", "welch")
    fit[[2]] <- one_of(y ~ g, y ~ g, y + 1e9 ~ g)
  }
  fit
}

# The fit or the error, its warnings, and whether rows were said to be fetched.
outcome <- function(fit, rows) {
  fetched <- FALSE
  warnings <- character()
  value <- withCallingHandlers(
    tryCatch(eval(fit, c(constants, list(rows = rows)), environment()), error = identity),
    warning = function(warning) {
      warnings <<- c(warnings, conditionMessage(warning))
      invokeRestart("muffleWarning")
    },
    fabint_message = function(message) {
      fetched <<- TRUE
      invokeRestart("muffleMessage")
    }
  )
  list(value = value, warnings = warnings, fetched = fetched, fitted = !inherits(value, "error"))
}

# NULL if the two agree.
disagreement <- function(lazy, memory) {
  if (inherits(memory, "error")) {
    wanted <- if (inherits(memory, "fabint_error")) "fabint_error" else "error"
    if (inherits(lazy, wanted)) {
      return(NULL)
    }
    return(paste0("no ", wanted, ", but in memory: ", conditionMessage(memory)))
  }
  if (inherits(lazy, "error")) {
    return(paste("only the database fails:", conditionMessage(lazy)))
  }
  parts <- function(fit) {
    c(as.data.frame(fit, keys = TRUE), list(nobs = nobs(fit), emptied = fit$emptied))
  }
  # The search for the prior magnifies rounding in the sums.
  same <- all.equal(parts(memory), parts(lazy), tolerance = 1e-6)
  if (!isTRUE(same)) paste(utils::head(same, 3), collapse = "; ")
}

# As disagreement(), for all that is said of two fits, and for their numbers in standard errors.
fine_disagreement <- function(lazy, memory) {
  said <- function(x) {
    c(x$value[c("dropped", "adjusted")], x$value$other_arms$rows, remarks_of(x$value), x$warnings)
  }
  same <- all.equal(said(memory), said(lazy))
  tables <- lapply(list(memory$value, lazy$value), as.data.frame)
  scale <- if (is.null(memory$value$call$family)) identity else log
  ends <- lapply(tables, function(x) scale(as.matrix(x[c("estimate", "lower", "upper")])))
  se <- tables[[1]]$se
  error <- max((abs(ends[[1]] - ends[[2]]) / se)[which(se > 0), ], 0, na.rm = TRUE)
  if (!isTRUE(same)) same[1] else if (error > 1e-7) paste("off by", error, "standard errors")
}

run_case <- function(seed, is_experiment) {
  set.seed(seed)
  data <- if (is_experiment) draw_experiment() else draw_rows()
  verbs <- if (is_experiment) quote(table) else draw_verbs()
  fit <- if (is_experiment) draw_comparison() else draw_call(plain = seed %% 5 < 3)
  with_table(data, function(table, connection) {
    rows <- eval(verbs)
    memory <- outcome(fit, suppressWarnings(dplyr::collect(rows)))
    lazy <- outcome(fit, rows)
    problem <- disagreement(lazy$value, memory$value)
    if (is.null(problem) && is_experiment && memory$fitted) {
      problem <- fine_disagreement(lazy, memory)
    }
    report <- if (!is.null(problem)) {
      types <- vapply(data, function(column) class(column)[1], "")
      types <- types[names(types) %in% all.vars(fit)]
      sprintf(
        "seed %d: %s\n  rows = %s\n  stored: %s\n  %s",
        seed, deparse1(fit), deparse1(verbs), toString(paste(names(types), types)), problem
      )
    }
    list(report = report, fitted = memory$fitted, pushed = lazy$fitted && !lazy$fetched)
  })
}

# At least the share `least_pushed` of the cases must be fitted in the database.
expect_cases_agree <- function(is_experiment, least_pushed) {
  count <- as.integer(Sys.getenv("FABINT_DATABASE_CASES", 50))
  first <- as.integer(Sys.getenv("FABINT_DATABASE_SEED", 1))
  cases <- lapply(first - 1L + seq_len(count), run_case, is_experiment)
  reports <- unlist(lapply(cases, `[[`, "report"))
  heading <- paste(length(reports), "of", count, "failed:")
  expect(length(reports) == 0, paste(c(heading, utils::head(reports, 12)), collapse = "\n"))
  # Refusing everything, or fetching everything, would agree too.
  if (count >= 30) {
    share <- function(field) mean(vapply(cases, `[[`, NA, field))
    expect_gte(share("fitted"), 0.7, label = "the share of cases with a fit")
    expect_gte(share("pushed"), least_pushed, label = "the share of cases fitted in the database")
  }
}

test_that("random fits from a database equal those from its collected rows", {
  skip_on_cran()
  expect_cases_agree(is_experiment = FALSE, least_pushed = 0.3)
})

test_that("so do random experiments, with their warnings", {
  skip_on_cran()
  expect_cases_agree(is_experiment = TRUE, least_pushed = 0.9)
})

test_that("rounding decides no note, no skewness of a constant arm, and no mean near zero", {
  skip_on_cran()
  for (seed in c(77, 314, 484)) expect_null(run_case(seed, is_experiment = TRUE)$report)
})

daily_rows <- function() {
  set.seed(1)
  data.frame(
    id = 1:200, g = letters[1:5], y = rnorm(200, 10, 3), h = rep(c("a", "b", "c", NA), 50),
    day = as.Date("2023-01-01") + 0:199, age = sample(18:69, 200, replace = TRUE),
    k = rpois(200, 2), people = sample(200000:900000, 200), flag = runif(200) < 0.7
  )
}

# Returns the fit from the database.
expect_as_collected <- function(table, ...) {
  fit <- suppressMessages(fab(data = table, ...), classes = "fabint_message")
  expect_same_fit(fit, fab(data = dplyr::collect(table), ...), 1e-7)
  fit
}

test_that("dates are compared as dates", {
  with_table(daily_rows(), function(table, connection) {
    fit <- expect_as_collected(table, y ~ g, subset = day >= as.Date("2023-06-01"))
    expect_equal(nobs(fit), 49)
  })
})

test_that("head() keeps its own rows", {
  with_table(daily_rows(), function(table, connection) {
    expect_equal(nobs(expect_as_collected(head(table, 50), y ~ g)), 50)
    expect_as_collected(head(dplyr::arrange(table, desc(id)), 50), y ~ g)
  })
})

test_that("an earlier window does not reach the means", {
  data <- daily_rows()
  with_table(data, function(table, connection) {
    framed <- dbplyr::window_frame(dbplyr::window_order(table, id), -2, 0)
    expect_near(coef(expect_as_collected(framed, y ~ g)), tapply(data$y, data$g, mean), 1e-9)
  })
})

test_that("%in% matches a missing value", {
  with_table(daily_rows(), function(table, connection) {
    expect_equal(nobs(expect_as_collected(table, y ~ g, subset = !h %in% c("a", NA))), 100)
  })
})

test_that("text that is no number is missing, not zero", {
  data <- transform(daily_rows(), text = replace(as.character(age), 1:12, "n/a"))
  with_table(data, function(table, connection) {
    expect_equal(nobs(suppressWarnings(expect_as_collected(table, as.numeric(text) ~ g))), 188)
  })
})

test_that("pmin() keeps missing values, and as.integer() truncates", {
  with_table(transform(daily_rows(), y = replace(y, 1:12, NA)), function(table, connection) {
    expect_equal(nobs(expect_as_collected(table, pmin(y, 12) ~ g)), 188)
    expect_as_collected(table, as.integer(age / 10) ~ g)
  })
})

test_that("a ratio of integers keeps its digits", {
  with_table(daily_rows(), function(table, connection) {
    expect_as_collected(table, k / people * 1e5 ~ g)
  })
})

test_that("huge constants and logical columns can be conditions", {
  with_table(daily_rows(), function(table, connection) {
    expect_as_collected(table, y ~ g, subset = flag & y < 1e150)
  })
})

test_that("plain fits stay in the database, and others are fetched up to a limit", {
  before <- options(fabint.most_fetched_rows = 200)
  on.exit(options(before))
  with_table(daily_rows(), function(table, connection) {
    expect_as_collected(table, round(y) ~ g)
    expect_message(fab(besselJ(abs(y), 0) ~ g, table), class = "fabint_message")
    options(fabint.most_fetched_rows = 199)
    expect_refusal(suppressMessages(fab(besselJ(abs(y), 0) ~ g, table)), "besselJ")
    options(fabint.most_fetched_rows = 20)
    expect_message(fab(y ~ g, table, subset = age > 30), NA)
  })
})
