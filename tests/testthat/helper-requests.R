# Fits of every row of the package's table of requests, for properties that no route may miss.

# Each request in a list, named for a failure's message. Those of a design need the package survey.
every_request <- function() {
  rows <- requests[requests$source != "design" | requireNamespace("survey", quietly = TRUE), ]
  rows$link <- ifelse(nzchar(rows$link), rows$link, usual_links[rows$outcome])
  names <- paste(rows$estimator, rows$source, rows$variance)
  stats::setNames(split(rows, seq_len(nrow(rows))), names)
}

asks_for <- function(request, part) {
  part %in% strsplit(request$target, "+", fixed = TRUE)[[1]]
}

has_slopes <- function(request) {
  asks_for(request, "adjust_for") && !asks_for(request, "standard")
}

# Each unit has so many `rows` in so many `clusters`. The first unit is the odd one: its value is
# `far` from the rest, and it has `larger` times the rows and `noisier` times the spread. These are
# just enough clusters and events for every request to give finite intervals and no warning.
request_setting <- list(
  units = 6, rows = 112, clusters = 14, far = 0, larger = 1, noisier = 1, risk = 0.3, shared = FALSE
)

# The columns that stay fixed while the response is drawn again. An effect needs its clusters in
# each arm, and shared clusters hold both arms.
study_rows <- function(setting, has_arms = FALSE) {
  sizes <- setting$rows * c(setting$larger, rep(1, setting$units - 1))
  g <- rep(seq_along(sizes), sizes)
  turn <- sequence(sizes) - 1
  clusters <- if (has_arms) max(setting$clusters, 4) else setting$clusters
  rows <- data.frame(
    g = factor(g), id = turn %% clusters + if (setting$shared) 0 else clusters * g,
    arm = (if (setting$shared) turn %/% clusters else turn) %% 2, band = turn %/% 2 %% 2 + 1,
    x = stats::rnorm(g) + 0.3 * sin(3 * g) + (g == 1 & setting$larger > 1),
    years = stats::runif(g, 1, 3), weight = stats::rgamma(g, 6) * ifelse(g == 1, setting$noisier, 1)
  )
  transform(rows, risk = stats::plogis(stats::qlogis(setting$risk) + rows$x))
}

true_shifts <- function(setting) {
  c(setting$far, setting$far / 8 * stats::qnorm(stats::ppoints(setting$units - 1)))
}

# A response with these means. Dependence within clusters leaves each row's mean as it is.
draw_response <- function(outcome, mean, rows, clustered, sd) {
  cluster <- match(rows$id, unique(rows$id))
  share <- if (clustered) 0.2 else 0
  latent <- sqrt(share) * stats::rnorm(max(cluster))[cluster] + sqrt(1 - share) * stats::rnorm(mean)
  frailty <- if (clustered) stats::rgamma(max(cluster), 5, 5)[cluster] else 1
  switch(outcome,
    gaussian = mean + sd * latent,
    binomial = as.numeric(latent < stats::qnorm(mean)),
    poisson = stats::rpois(mean, mean * rows$years * frailty)
  )
}

# The true model of a request: a function of some rows and of their unit's shift.
true_model <- function(request, setting) {
  has <- function(part) part %in% strsplit(request$target, "+", fixed = TRUE)[[1]]
  link <- stats::make.link(request$link)
  base <- link$linkfun(if (request$outcome == "gaussian") 10 else setting$risk)
  # The identity and log links must keep a risk below 1.
  narrow <- request$outcome == "binomial" && request$link != "logit"
  unit <- if (narrow) (if (request$link == "log") 0.25 else setting$risk / 4) else 1
  if (request$outcome == "gaussian" && request$link == "log") unit <- 0.1
  function(rows, shift) {
    x <- if (has("standard")) rows$band - 1.5 else if (narrow) pmin(pmax(rows$x, -2), 2) else rows$x
    slope <- if (has("exposure") || has("adjust_for")) 1 - (request$outcome == "poisson") / 2 else 0
    link$linkinv(base + unit * (slope * x + if (has("effect")) (0.4 + shift) * rows$arm else shift))
  }
}

standard_population <- c("1" = 3, "2" = 1)

# Each unit's true value of what the request estimates.
true_values <- function(request, setting, rows) {
  model <- true_model(request, setting)
  link <- stats::make.link(request$link)
  weight <- (if (request$source == "design") rows$weight else 1) *
    (if (request$outcome == "poisson") rows$years else 1 + 0 * rows$x)
  vapply(seq_len(setting$units), FUN.VALUE = 0, function(unit) {
    shift <- true_shifts(setting)[unit]
    own <- rows[rows$g == unit, ]
    in_arm <- function(arm) link$linkfun(model(replace(own[1, ], "arm", arm), shift))
    effect <- in_arm(1) - in_arm(0)
    switch(sub("^effect.*", "effect", request$target),
      effect = if (request$link == "identity") effect else exp(effect),
      exposure = sum(model(own, shift)) / sum(own$risk),
      "adjust_for+standard" = stats::weighted.mean(
        model(list(band = 1:2), shift), standard_population
      ),
      mean = , quantile = , adjust_for = stats::weighted.mean(model(rows, shift), weight),
      stop("The tests have no rows for ", request$target, ".")
    )
  })
}

# The call of fab() that makes a request.
request_call <- function(request) {
  parts <- strsplit(request$target, "+", fixed = TRUE)[[1]]
  arguments <- list(
    quantile = 0.5, effect = ~arm, exposure = quote(risk), standard = standard_population,
    adjust_for = if ("standard" %in% parts) ~band else ~x
  )
  as.call(c(
    quote(fab), y ~ g, quote(data), arguments[setdiff(parts, "mean")],
    family = call(request$outcome, request$link), variance = request$variance,
    if (request$outcome == "poisson") list(exposure = quote(years)),
    switch(request$source,
      rows = , design = NULL, clusters = list(cluster = ~id),
      stop("The tests have no rows for ", request$source, ".")
    )
  ))
}

request_rows <- function(request) {
  rows <- study_rows(request_setting, asks_for(request, "effect"))
  mean <- true_model(request, request_setting)(rows, 0)
  rows$y <- draw_response(request$outcome, mean, rows, request$source != "rows", 1)
  rows
}

# The fit of a request. `...` replaces arguments of its call.
fit_of_request <- function(request, rows, formula = y ~ g, ...) {
  call <- request_call(request)
  call[[2]] <- formula
  call[names(list(...))] <- list(...)
  if (request$source == "design") rows <- survey::svydesign(~id, weights = ~weight, data = rows)
  eval(call, list(data = rows))
}

# Runs `check(request, rows)` for each request that is `chosen`, and reports all that stop. Our own
# warnings are allowed, and any other is a failure.
expect_of_requests <- function(check, chosen = function(request) TRUE) {
  tried <- Filter(chosen, every_request())
  problems <- unlist(lapply(tried, function(request) {
    set.seed(1)
    tryCatch(
      withCallingHandlers(
        {
          check(request, request_rows(request))
          NULL
        },
        fabint_warning = function(warning) invokeRestart("muffleWarning")
      ),
      error = conditionMessage, warning = conditionMessage
    )
  }))
  testthat::expect(
    length(tried) > 0 && length(problems) == 0,
    paste(names(problems), problems, sep = ": ", collapse = "\n")
  )
}

reported_columns <- c("estimate", "lower", "upper", "standard_lower", "standard_upper")

# Stops unless two fits, or matrices of their `reported_columns`, agree and are finite.
check_same_report <- function(a, b, what, tolerance = 1e-6) {
  as_matrix <- function(x) if (is.matrix(x)) x else as.matrix(x$table[reported_columns])
  gap <- max(abs(as_matrix(a) - as_matrix(b))) / max(abs(as_matrix(a)))
  if (!isTRUE(gap < tolerance)) stop(what, " moves the results by ", signif(gap, 2))
}
