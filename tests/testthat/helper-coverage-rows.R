# Data sets for the study of coverage, from a request and a setting of helper-coverage-settings.R.
# Nothing here uses the package's own simulation.
#
# Everything is drawn anew for each data set, including the sizes of clusters and the weights. In
# the population, the weighted mean of the rows with a given group, arm and adjuster is that of
# draw_model(). So the model gives each true value, which is a ratio of the population's totals.

# So many sizes or weights, roughly lognormal, and a `score` from -1 to 1 that rises with them. The
# score has a mean of zero when it is weighted by them, so it moves no true value.
draw_amounts <- function(count, mean, sdlog, whole = FALSE) {
  normal <- stats::qnorm(stats::ppoints(50))
  amounts <- mean * exp(sdlog * normal - sdlog^2 / 2)
  if (whole) amounts <- pmax(round(amounts), 1)
  score <- if (sdlog > 0) normal - stats::weighted.mean(normal, amounts) else 0 * normal
  chosen <- sample(50, count, TRUE)
  list(amount = amounts[chosen], score = score[chosen] / max(abs(score), 1))
}

# The rows without their response. An independent row is a cluster of its own. A `cell` is one
# group's part of a cluster.
draw_layout <- function(request, setting) {
  is_sampled <- request$source != "rows"
  typical <- if (is_sampled) setting$clusters else setting$rows
  counts <- round(typical * ifelse(seq_len(setting$groups) <= setting$copies, setting$larger, 1))
  g <- rep(seq_along(counts), counts)
  id <- if (setting$shared) unlist(lapply(counts, sample.int, n = max(counts))) else seq_along(g)
  sizes <- draw_amounts(max(id), setting$rows / typical, setting$uneven, whole = TRUE)
  cell <- rep(seq_along(g), sizes$amount[id])
  rows <- list(g = g[cell], id = id[cell], cell = cell, score = sizes$score[id[cell]], weight = 1)
  # Draws one value for each row, or for each cluster.
  index <- list(rows = seq_along(cell), clusters = rows$id)
  each <- function(unit, draw) draw(max(index[[unit]]))[index[[unit]]]
  if (request$source == "design") {
    weights <- draw_amounts(max(index[[setting$weighted]]), 1, setting$weights)
    rows$weight <- weights$amount[index[[setting$weighted]]]
    rows$score <- (rows$score + weights$score[index[[setting$weighted]]]) / 2
  }
  # Each arm has at least two clusters. A shared cluster is in the same arm in every group.
  pool <- if (setting$shared) rep(max(counts), length(counts)) else counts
  first <- pmax(pmin(round(pool / (1 + setting$allocation)), pool - 2), 2)
  rows$arm <- switch(if (asks_for(request, "effect")) setting$arms else "none",
    clusters = as.numeric((if (setting$shared) id else sequence(counts)) > first[g])[cell],
    rows = stats::rbinom(cell, 1, 1 / (1 + 1 / setting$allocation)),
    dose = stats::rbeta(cell, 1, max(setting$allocation, 1 / setting$allocation)),
    none = 0
  )
  if (asks_for(request, "standard")) {
    sizes <- tabulate(rows$g)
    place <- (unlist(lapply(sizes, sample.int)) - 1) / sizes[rows$g]
    rows$band <- 1 + findInterval(place, cumsum(setting$bands^(0:1)) / sum(setting$bands^(0:2)))
    rows$x <- 2 * (2 - rows$band)
  } else if (has_slopes(request) || asks_for(request, "exposure")) {
    shift <- ifelse(rows$g <= setting$copies, 1.5, sin(3 * rows$g))
    if (setting$shared && setting$adjusted == "clusters") shift <- 0
    if (setting$arms == "clusters" || setting$adjusted == "rows") shift <- shift + rows$arm / 2
    x <- each(setting$adjusted, stats::rnorm) + setting$confounding * shift
    rows$x <- pmin(pmax(round(x, 1), -3), 3)
    rows$x2 <- each(setting$adjusted, stats::rnorm)
    rows$x3 <- each(setting$adjusted, stats::rexp)
    rows$x4 <- each(setting$adjusted, function(n) as.numeric(sample.int(n) <= 1 + ceiling(n / 20)))
  } else {
    rows$x <- 0
  }
  rows$years <- if (request$outcome == "poisson") stats::runif(cell, 0.5, 1.5) else 1
  lapply(rows, rep_len, length(cell))
}

# The true mean, as a function of the group, the adjuster and the arm. Groups and arms differ on the
# log or logit scale. The adjuster acts on the scale on which the request says that it does.
draw_model <- function(request, setting) {
  is_bounded <- request$outcome == "binomial" || setting$shape == "scores"
  link <- stats::make.link(if (is_bounded) "logit" else "log")
  step <- min(relative_error(request, setting), 0.25)
  is_odd <- seq_len(setting$groups) <= setting$copies
  shift <- step * ifelse(is_odd, setting$far, setting$spread * stats::rnorm(is_odd))
  first <- second <- link$linkfun(setting$level) + shift
  if (asks_for(request, "effect")) {
    first <- link$linkfun(setting$level) + step * setting$spread * stats::rnorm(is_odd)
    second <- first + log(setting$effect) + shift
  }
  is_linear <- request$outcome == "gaussian" || is_bounded && request$link != "logit"
  slope <- function(arm) if (setting$crossed) 1 - arm / 2 else 1
  if (!is_linear) {
    return(function(g, x, arm) {
      link$linkinv(first[g] + arm * (second - first)[g] + 0.6 * slope(arm) * x)
    })
  }
  first <- link$linkinv(first)
  second <- link$linkinv(second)
  room <- min(first, second, if (is_bounded) 1 - c(first, second))
  function(g, x, arm) first[g] + arm * (second - first)[g] + room / 4 * slope(arm) * x
}

# The response. Rows depend on one another through a latent normal variable, which leaves each row's
# own distribution as it is. A shared cluster acts partly on all its rows, and partly on each cell.
draw_outcome <- function(request, setting, rows, mean) {
  icc <- if (request$source == "rows") 0 else setting$icc
  of_cluster <- sqrt(0.6) * stats::rnorm(max(rows$id))[rows$id] +
    sqrt(0.4) * stats::rnorm(2 * max(rows$cell))[2 * rows$cell - (rows$arm > 0.5)]
  latent <- sqrt(icc) * of_cluster + sqrt(1 - icc) * stats::rnorm(mean)
  tilt <- setting$informative * rows$score * if (asks_for(request, "effect")) rows$arm else 1
  risk <- mean + tilt * pmin(mean, 1 - mean)
  amount <- function(z, sdlog = setting$sdlog) mean * (1 + tilt) * exp(sdlog * z - sdlog^2 / 2)
  group_sd <- exp(setting$unequal * stats::rnorm(setting$groups)) *
    ifelse(seq_len(setting$groups) <= setting$copies, setting$noisier, 1)
  sd <- setting$cv * setting$level * group_sd[rows$g] * setting$arm_sd^rows$arm
  if (asks_for(request, "quantile")) {
    return(mean + sd * (exp(latent) - stats::qlnorm(setting$quantile)))
  }
  switch(if (request$outcome == "gaussian") setting$shape else request$outcome,
    normal = mean + sd * (latent + 3 * tilt),
    lognormal = amount(latent),
    revenue = (latent < stats::qnorm(setting$buyers)) * amount(stats::rnorm(mean)) / setting$buyers,
    scores = stats::qbinom(stats::pnorm(latent), 4, risk) / 4,
    binomial = as.numeric(stats::pnorm(latent) < risk),
    poisson = stats::rpois(mean, rows$years * amount(of_cluster, sqrt(icc)))
  )
}

# Each group's true value. The manual says that the adjusters' averages are taken as fixed.
true_targets <- function(request, setting, rows, model) {
  g <- seq_len(setting$groups)
  by_group <- function(x) c(rowsum(x, rows$g))
  averaged <- function(x, weight) c(outer(g, x, model, arm = 0) %*% weight) / sum(weight)
  contrast <- function() {
    x <- by_group(rows$weight * rows$x) / by_group(rows$weight)
    if (setting$crossed) x <- stats::weighted.mean(rows$x, rows$weight)
    link <- stats::make.link(request$link)$linkfun
    effect <- link(model(g, x, 1)) - link(model(g, x, 0))
    if (request$link == "identity") effect else exp(effect)
  }
  switch(request$target,
    mean = , quantile = model(g, 0, 0),
    effect = , "effect+adjust_for" = contrast(),
    exposure = by_group(model(rows$g, rows$x, 0)) / by_group(rows$risk),
    adjust_for = averaged(sort(unique(rows$x)), rowsum(rows$weight * rows$years, rows$x)),
    "adjust_for+standard" = averaged(c(2, 0, -2), c(1, 1, 1)),
    stop("The study has no generator for ", request$target, ".")
  )
}

# A data set's `rows`, and each group's `truth`.
draw_data <- function(request, setting) {
  rows <- draw_layout(request, setting)
  model <- draw_model(request, setting)
  rows$y <- draw_outcome(request, setting, rows, model(rows$g, rows$x, rows$arm))
  if (asks_for(request, "exposure")) rows$risk <- stats::plogis(0.6 * rows$x - 1.5)
  truth <- true_targets(request, setting, rows, model)
  rows$g <- factor(rows$g)
  rows[c("cell", "score")] <- NULL
  list(rows = list2DF(rows), truth = truth)
}

# The design of some rows. Its jackknife deletes one set of clusters at a time (Kott 2001).
as_design <- function(rows, replicates) {
  if (replicates == 0) {
    return(survey::svydesign(~id, weights = ~weight, data = rows))
  }
  count <- min(replicates, max(rows$id))
  kept <- outer(rows$id %% count, seq_len(count) - 1, "!=")
  survey::svrepdesign(
    data = rows, weights = ~weight, repweights = kept * rows$weight * count / (count - 1),
    type = "JK1", scale = (count - 1) / count
  )
}

fit_setting <- function(request, setting, rows) {
  call <- request_call(request)
  if (has_slopes(request)) {
    crossing <- if (setting$crossed) if (asks_for(request, "effect")) "arm * " else "g * "
    terms <- c(paste0(crossing, "x"), "x2", "x3", "x4")
    call$adjust_for <- stats::reformulate(terms[seq_len(setting$adjusters)])
  }
  if (asks_for(request, "standard")) call$standard <- c("1" = 1, "2" = 1, "3" = 1)
  if (asks_for(request, "quantile")) call$quantile <- setting$quantile
  if (request$source == "design") rows <- as_design(rows, setting$replicates)
  eval(call, list(data = rows))
}
