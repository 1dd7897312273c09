# The slopes of a logistic or Poisson regression with a term for each group. Those terms are
# eliminated from each Newton step, so there is no column for a group.

most_slope_steps <- 100
# A column's typical spread is 1, so this only keeps a separated slope finite.
slope_ridge <- 1e-7
# Slopes that add less than this share to a group's variance are taken as known. A 95% interval
# then covers at least 0.938, before what the discreteness of counts adds.
negligible_slope_error <- 0.1

# The `predictor` is the part of each row's log odds or log rate that the input's adjusters explain.
# It is centred at its median or, with crossed adjusters, at that of the average row. The
# `widening` is the factor by which the slopes' error raises each group's standard error, or NULL if
# it is negligible. `rows` has each row's `events` and `size`, and is `weighted` if those include
# survey weights. `groups` has each group's `label`, size `n`, `events` and crude `estimate`.
# Slopes that are separated or confounded are refused, except under a replicate.
case_mix <- function(input, rows, place, groups) {
  x <- input$adjust_for
  counts <- slope_counts(x)
  names <- rep(names(x), counts)
  levels <- level_counts(x)[counts > 0]
  x <- unname(x[counts > 0])
  problem <- list(centre = 0 * levels, scale = 1 + 0 * levels, span = 1 + 0 * levels)
  measured <- typical_scales(x[levels == 0], place)
  for (name in names(problem)) problem[[name]][levels == 0] <- measured[[name]]
  by_slope <- function(values) rep(values, counts[counts > 0])
  problem$span <- by_slope(problem$span)
  if (!is.null(input$average)) {
    problem$average <- (input$average - by_slope(problem$centre)) * by_slope(problem$scale)
  }
  problem <- c(problem, list(
    x = x, levels = levels, group = place, events = rows$events, size = rows$size,
    logistic = rows$bounded,
    slopes = numeric(length(names)), is_small = integer(length(groups$n)), small_rows = integer(),
    terms = if (rows$bounded) stats::qlogis(groups$estimate) else log(groups$estimate)
  ))
  problem$terms[is.na(problem$terms)] <- Inf
  check <- is.null(input$full_weight)
  free <- if (length(names) > 0) free_slopes(problem, names, groups, check)
  if (rows$bounded && !isTRUE(rows$weighted)) problem <- without_small_group_bias(problem, groups$n)
  problem <- maximise_slopes(problem, free)
  # A variance above 100 means that a slope is separated, and that only the ridge keeps it finite.
  separated <- problem$errors$slopes > 100
  if (check && any(separated)) {
    fab_stop(
      "A slope of `adjust_for` has no finite estimate (separation), and the result for ",
      first_few(groups$label[separated]), " would rest on it. Merge rare levels of ",
      "`adjust_for`, or use fewer terms."
    )
  }
  added <- problem$errors$slopes / problem$errors$own
  if (!is.null(input$average)) added[lacks_own_slope(input, groups)] <- unbounded_widening^2
  matters <- added > negligible_slope_error
  is_unused <- if (check) is.na(place) else input$full_weight == 0
  predictor <- replace(.Call(C_row_predictors, problem), is_unused, NA)
  centre <- if (is.null(input$average)) {
    stats::median(predictor, na.rm = TRUE)
  } else {
    sum(problem$average * problem$slopes)
  }
  list(predictor = predictor - centre, widening = if (any(matters)) sqrt(1 + added * matters))
}

# A predictor is held within this of its centre, so that no risk rounds to 0 or 1.
predictor_range <- c(-30, 30)

# The groups are compared at the case mix of all the rows, or with crossed adjusters at the average
# row. This gives the predictors of that mix.
mix_predictor <- function(predictor, input) {
  if (is.null(input$average)) predictor else 0 * predictor
}

# Which groups have too few events, or non-events, for a slope of their own. Their value at the
# average adjusters could then be anything.
lacks_own_slope <- function(input, groups) {
  events <- groups$events
  if (input$counts$bounded) events <- pmin(events, groups$n - events)
  !is.null(input$average) & events < least_events
}

# A bias of this many standard errors leaves a 95% interval covering 0.945.
negligible_slope_bias <- 0.2

# A term for each group biases logistic slopes, by about one part in the groups' size. So groups of
# a few trials enter by their conditional likelihood, which has no term. The others enter by its
# large-sample form, the modified profile likelihood, which adds log(sum(p (1 - p))) / 2.
without_small_group_bias <- function(problem, trials) {
  # The bias of the largest group's log odds, in standard errors, if its case mix differed from the
  # average by one logit.
  bias <- sum(trials > 1) / sum(trials) * sqrt(max(trials)) / 2
  if (!isTRUE(bias > negligible_slope_bias)) {
    return(problem)
  }
  small <- is.finite(problem$terms) & trials <= most_conditional_trials
  rows <- if (any(small)) which(small[problem$group] & (problem$size %||% 1) > 0) else integer()
  problem$is_small <- as.integer(small)
  problem$small_rows <- rows[order(problem$group[rows], method = "radix")]
  problem$is_modified <- is.finite(problem$terms) & !small
  problem
}

# Centres each column at its median and scales it by its median distance from that, so that outliers
# do not set the scale. Its `span` is its range in that scale.
typical_scales <- function(columns, place) {
  by_range <- column_scales(columns, place)$scale
  used <- which(!is.na(place))
  some <- used[evenly_spaced(length(used), 5000)]
  typical <- vapply(columns, function(x) {
    centre <- stats::median(x[some])
    distance <- abs(x[if (all(x[some] == centre)) used else some] - centre)
    c(centre, stats::median(distance[!is_rounding_noise(distance, abs(centre))]))
  }, c(0, 0))
  scale <- pmax(by_range, ifelse(by_range > 0, 1 / typical[2, ], 0), na.rm = TRUE)
  list(centre = typical[1, ], scale = scale, span = ifelse(scale > 0, scale / by_range, 0))
}

# The sums of a Newton step, with the groups' terms eliminated. The fields of `problem` are
# described in src/summaries/count_slopes.h.
slope_sums <- function(problem) {
  sums <- .Call(C_slope_sums, problem, engine_control("Fitting slopes"))
  weight <- pmax(sums$by_group[1, ], 1e-300)
  modified <- which(problem$is_modified %||% FALSE)
  if (length(modified) > 0) {
    derivatives <- t(sums$weight_derivatives[, modified, drop = FALSE]) / (2 * weight[modified])
    sums$log_likelihood <- sums$log_likelihood + sum(log(weight[modified])) / 2
    sums$by_group[2, modified] <- sums$by_group[2, modified] + derivatives[, 1]
    sums$score <- sums$score + colSums(derivatives[, -1, drop = FALSE])
  }
  totals <- sums$by_group[-(1:2), , drop = FALSE]
  means <- t(totals) / weight
  products <- sums$products + t(sums$products) - diag(diag(sums$products), nrow(totals))
  list(
    penalised_likelihood = drop(sums$log_likelihood) - slope_ridge * sum(problem$slopes^2) / 2,
    score = drop(sums$score - crossprod(means, sums$by_group[2, ])) - slope_ridge * problem$slopes,
    within = products - crossprod(t(totals) / sqrt(weight)), means = means,
    own_step = sums$by_group[2, ] / weight,
    overall = products - tcrossprod(rowSums(totals)) / sum(weight), weight = weight
  )
}

# The columns whose slopes can be estimated within the groups. An aliased column is dropped, or
# with `check` refused if it still varies between the groups.
free_slopes <- function(problem, names, groups, check) {
  # Each group with any size weighs the same, whatever its events and its unit.
  problem$terms <- if (problem$logistic) 0 * groups$n else -log(groups$n)
  sums <- slope_sums(problem)
  scale <- 1 / sqrt(pmax(diag(sums$overall), 1e-300))
  scaled <- function(products) scale * t(scale * products)
  within <- scaled(sums$within)
  root <- suppressWarnings(chol(within, pivot = TRUE, tol = 1e-9))
  rank <- if (max(diag(within)) > 1e-9) attr(root, "rank") else 0
  free <- attr(root, "pivot")[seq_len(rank)]
  aliased <- setdiff(seq_along(names), free)
  contrasts <- diag(length(names))[, aliased, drop = FALSE]
  if (rank > 0 && length(aliased) > 0) {
    contrasts[free, ] <- -solve(within[free, free], within[free, aliased, drop = FALSE])
  }
  between <- colSums(contrasts * scaled(sums$overall) %*% contrasts)
  if (check && any(between > 1e-7)) refuse_adjuster(names[aliased][between > 1e-7][1])
  sort(free)
}

# Solves equations by Cholesky's method, unless rounding has made the `information` indefinite.
solve_information <- function(information, right) {
  root <- tryCatch(chol(information), error = function(error) NULL)
  if (is.null(root)) {
    return(solve(information, right, tol = 0))
  }
  backsolve(root, backsolve(root, right, transpose = TRUE))
}

# Fits the `free` slopes by Newton's method with step halving. The result is the problem with its
# `errors`: the variances of each group's term from the `slopes` and from its `own` count.
maximise_slopes <- function(problem, free) {
  if (length(free) == 0 || !any(is.finite(problem$terms))) {
    return(problem)
  }
  sums <- slope_sums(problem)
  for (iteration in seq_len(most_slope_steps)) {
    step <- numeric(length(problem$slopes))
    ridge <- slope_ridge + 1e-14 * sum(sums$weight)
    information <- sums$within[free, free, drop = FALSE] + diag(ridge, length(free))
    step[free] <- solve_information(information, sums$score[free])
    own_step <- sums$own_step - drop(sums$means %*% step)
    moved <- function(share) {
      problem$slopes <- problem$slopes + share * step
      problem$terms <- problem$terms + share * own_step
      problem
    }
    # While a wild row is still being fitted, it alone makes the likelihood look flat.
    settled <- sum(abs(step) * problem$span) < 0.1 && max(abs(sums$own_step)) < 1e-4
    if (settled && sum(step * sums$score) < 1e-6) {
      means <- t(sums$means[, free, drop = FALSE])
      gaps <- means - (problem$average[free] %||% (drop(means %*% sums$weight) / sum(sums$weight)))
      variance <- colSums(gaps * solve_information(information, gaps)) * is.finite(problem$terms)
      return(c(moved(1), list(errors = list(slopes = variance, own = 1 / sums$weight))))
    }
    to_reach <- sums$penalised_likelihood - 1e-12 * abs(sums$penalised_likelihood)
    for (share in 2^-(0:40)) {
      sums <- slope_sums(moved(share))
      if (isTRUE(sums$penalised_likelihood >= to_reach)) break
    }
    problem <- moved(share)
  }
  fab_stop(
    "The slopes of `adjust_for` did not converge. Look for wild values, merge rare levels, or use ",
    "fewer terms."
  )
}
