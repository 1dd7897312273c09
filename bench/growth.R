# Takes every request, and grows each of its dimensions tenfold in turn. Time and memory may grow at
# most 15 times. From the package root, for all routes or those that match a regular expression:
#   Rscript bench/growth.R
#   Rscript bench/growth.R "^adjusted .*clusters"          also prints every measurement
#   Rscript bench/growth.R "replicates.*groups$"           one dimension
#
# There are two exceptions. Leaving one out is quadratic in the groups below the limit for folds, so
# groups grow in ten folds. A full covariance is decomposed in cubic time, so it is not grown.
source("bench/common.R")
helpers <- new.env(parent = asNamespace("fabint"))
sys.source("tests/testthat/helper-requests.R", helpers)
pattern <- commandArgs(TRUE)[1]
invisible(compiler::enableJIT(0))

most_growth <- 15
# A fit is stopped at these limits, and counts as a breach.
most_seconds <- 8
invisible(mem.maxVSize(2000))
# A smaller amount is not measured well, since the allocator has some memory in hand.
least_bytes <- 5e6

# Each group has so many `clusters`, each with so many `rows`. So more groups or clusters bring more
# rows with them, which shows any cost of groups times rows. More levels or strata do not.
few_groups <- list(groups = 20, clusters = 20, rows = 20, levels = 30, strata = 10)
many_groups <- list(groups = 300, clusters = 8, rows = 4, levels = 10, strata = 2)

# Crossed clusters are shared by all the groups, and hold both arms.
draw_rows <- function(size, outcome, is_crossed) {
  each <- size$clusters * size$rows
  g <- rep(seq_len(size$groups), each = each)
  turn <- rep(seq_len(each) - 1, size$groups)
  rows <- data.frame(
    g = g, id = turn %% size$clusters + if (is_crossed) 0 else size$clusters * g,
    arm = (if (is_crossed) turn %/% size$clusters else turn) %% 2,
    band = c(replicate(size$groups, sample(rep_len(seq_len(size$strata), each)))),
    dx = factor(sample(rep_len(seq_len(size$levels), length(g)))), x = rnorm(g),
    years = runif(g, 1, 3), weight = runif(g, 1, 3), risk = runif(g, 0.3, 0.6)
  )
  shift <- rnorm(size$groups, 0, 0.2)[g] * (1 + rows$arm) + 0.2 * rows$x
  rows$y <- switch(outcome,
    gaussian = rnorm(g, 10 + shift), binomial = rbinom(g, 1, plogis(shift)),
    poisson = rpois(g, rows$years * exp(shift))
  )
  rows
}

# Ten replicates, each of which gives every cluster a high or a low weight.
replicate_design <- function(rows) {
  cluster <- match(rows$id, unique(rows$id))
  factors <- matrix(sample(c(0.5, 1.5), 10 * max(cluster), TRUE), ncol = 10)
  survey::svrepdesign(
    data = rows, weights = ~weight, repweights = factors[cluster, ] * rows$weight, type = "other",
    scale = 0.4, rscales = 1, combined.weights = TRUE
  )
}

# A route has the `dimensions` that it can grow in, and `prepare`, which gives the function that
# fits it at some size.
formula_route <- function(request, sampling) {
  has_slopes <- helpers$has_slopes(request)
  has_strata <- helpers$asks_for(request, "standard")
  prepare <- function(size) {
    rows <- draw_rows(size, request$outcome, sampling == "crossed")
    call <- helpers$request_call(request)
    if (has_slopes) call$adjust_for <- ~ dx + x
    if (has_strata) call$standard <- setNames(seq_len(size$strata), seq_len(size$strata))
    if (size$groups > few_groups$groups) call$folds <- 10
    data <- switch(sampling,
      design = survey::svydesign(~id, weights = ~weight, data = rows),
      replicates = replicate_design(rows), rows
    )
    function() eval(call, list(data = data))
  }
  list(prepare = prepare, dimensions = c(
    "rows", "groups", "clusters"[sampling != "rows"], "levels"[has_slopes], "strata"[has_strata]
  ))
}

formula_routes <- function(request) {
  samplings <- switch(request$source,
    rows = "rows", clusters = c("clusters", "crossed"), design = c("design", "replicates")
  )
  names <- paste(request$estimator, samplings, request$variance)
  setNames(lapply(samplings, formula_route, request = request), names)
}

# `arguments` are those of fab_estimates() after the estimates. They are quick, so there are more.
estimates_route <- function(arguments) {
  list(dimensions = "groups", prepare = function(size) {
    count <- 50 * size$groups
    data <- data.frame(
      y = rnorm(count), se = sqrt(rchisq(count, 10) / 10), n = sample(5:30, count, TRUE),
      df = runif(count, 5, 30), x = rnorm(count)
    )
    call <- as.call(c(quote(fab_estimates), quote(y), quote(se), data = quote(data), arguments))
    function() eval(call, list(data = data))
  })
}

routes <- c(
  do.call(c, unname(lapply(helpers$every_request(), formula_routes))),
  lapply(FUN = estimates_route, list(
    "estimates known" = list(), "estimates sizes" = alist(n = n), "estimates df" = alist(df = df),
    "estimates moderated" = alist(df = df, variance = "moderated"),
    "estimates robust" = alist(n = n, prior = "robust", covariates = ~x)
  ))
)

# The processor time and the extra memory of one fit, or NA with the reason why it stopped.
cost_of <- function(route, size) {
  set.seed(1)
  fit <- route$prepare(size)
  seconds <- function() cpu_seconds(suppressWarnings(fit()))
  tryCatch(
    {
      bytes <- extra_peak_bytes(times <- within_seconds(most_seconds, seconds()))
      while (sum(times) < 0.05) times <- c(times, seconds())
      c(seconds = max(median(times), 0.001), bytes = max(bytes, least_bytes))
    },
    error = function(error) structure(c(NA, NA), reason = conditionMessage(error))
  )
}

# A row for each of the `dimensions`, which all start from one `size`.
growth_of <- function(route, dimensions, size) {
  small <- cost_of(route, size)
  do.call(rbind, lapply(dimensions, function(dimension) {
    grown <- replace(size, dimension, 10 * size[[dimension]])
    large <- if (anyNA(small)) small else cost_of(route, grown)
    # Other work on the machine only adds to a cost, so a narrow breach is measured again.
    if (isTRUE(max(large / small) > most_growth && max(large / small) < 2 * most_growth)) {
      large <- pmin(large, cost_of(route, grown), na.rm = TRUE)
    }
    data.frame(
      dimension, time = large[[1]] / small[[1]], memory = large[[2]] / small[[2]],
      seconds = large[[1]], megabytes = large[[2]] / 1e6,
      reason = toString(attr(large, "reason"))
    )
  }))
}

show_rows <- function(rows) {
  cat(sep = "", sprintf(
    "  %-56s time x %5.1f  memory x %5.1f  (%.2f s, %.0f MB) %s\n",
    paste(rows$route, rows$dimension), rows$time, rows$memory, rows$seconds, rows$megabytes,
    strtrim(rows$reason, 60)
  ))
}

cat("\nGrowth in time and memory, with ten times as many of one dimension\n")
found <- do.call(rbind, Map(names(routes), routes, f = function(name, route) {
  chosen <- route$dimensions
  if (!is.na(pattern)) chosen <- chosen[grepl(pattern, paste(name, chosen))]
  if (length(chosen) == 0) {
    return(NULL)
  }
  # The first call loads code and fills caches.
  try(suppressWarnings(route$prepare(replace(many_groups, "groups", 6))()), silent = TRUE)
  rows <- cbind(route = name, rbind(
    if (any(chosen != "groups")) growth_of(route, setdiff(chosen, "groups"), few_groups),
    if (any(chosen == "groups")) growth_of(route, "groups", many_groups)
  ))
  if (!is.na(pattern)) show_rows(rows)
  rows
}))
is_breach <- !(pmax(found$time, found$memory) <= most_growth) %in% TRUE
report("largest growth in time", max(found$time, na.rm = TRUE), "<= 15")
report("largest growth in memory", max(found$memory, na.rm = TRUE), "<= 15")
report(
  "breaches", sum(is_breach), "0",
  sprintf("(%d dimensions of %d routes)", nrow(found), length(unique(found$route)))
)
show_rows(found[is_breach, ])
