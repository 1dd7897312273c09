# The law of a quantile. If theta is a group's quantile, the number of its values below theta is
# binomial, whatever their distribution. The procedure adds to the groups each row's `centre`, a
# normal score or NaN for no prior, and its `fold` among the `models`, which
# are described in src/intervals/quantile_interval.h.

quantile_law <- function(estimator) {
  new_law(
    about = list(variance = "any", prior = "ranks"),
    stored_groups = c("estimate", "n", "before", "values", "quantile", "stored", "ranks"),
    shared_by_rows = c("models", "values", "quantile", "ranks"), stored_once = "values",
    stated = stated_quantile_models, prior = quantile_procedure, intervals = quantile_intervals,
    pvalues = function(procedure, null) {
      .Call(C_quantile_pvalues, evaluated_at(procedure, null), engine_control("Finding p-values"))
    },
    explain = function(found, groups, scheme) {
      # An infinite end means that the group is too small, unless it is one of the group's values.
      open <- which(is.infinite(found$ends))
      count <- length(groups$n)
      row <- open - count * (open > count)
      extreme <- order_statistics(groups, row, ifelse(open > count, groups$n[row], 1))
      replace(found$status, row[found$ends[open] != extreme], statuses[["too_small"]])
    },
    notes = quantile_notes,
    columns = function(groups, scheme, procedure) {
      between <- model_field(procedure, "between")
      spread <- response_at(procedure, procedure$centre + between) -
        response_at(procedure, procedure$centre - between)
      none <- rep(NA_real_, length(spread))
      list(
        se = none, df = none, prior_mean = response_at(procedure, procedure$centre),
        prior_var = replace((spread / 2)^2, is.na(spread), Inf), fab_se = none, fab_df = none
      )
    },
    bayes = bayes_quantiles, truth = quantile_truth,
    standard_procedure = function(groups, scheme) priorless_quantiles(groups),
    shrunk = function(fit) {
      procedure <- one_prior_procedure(fit, quantile_procedure)
      shrunk <- response_at(procedure, posterior_scores(fit$groups, procedure)$mean)
      ifelse(is.na(shrunk), fit$groups$estimate, shrunk)
    },
    merged = merged_values, tested = quantile_errors,
    draw = function(groups, truth) {
      place <- rep(seq_along(groups$n), groups$n)
      error <- stats::approx(truth$chance, truth$error, stats::runif(length(place)))$y
      with_values(groups, truth$value[place] + error, place)
    },
    words = list(
      prior = "normal in the ranks, with a heavy tail",
      exact = "exact: at least the level, for every distribution"
    )
  )
}

# The values of some rows as one group.
merged_values <- function(fit, rows) {
  groups <- fit$groups
  at <- sequence((groups$stored %||% groups$n)[rows], groups$before[rows] + 1)
  frequency <- if (!is.null(groups[["ranks"]])) diff(groups$ranks)[at]
  pooled <- list(n = sum(groups$n[rows]), quantile = groups$quantile)
  with_values(pooled, groups$values[at], rep(1L, length(at)), frequency)
}

# Some rows' standard errors, which are read from their 95% intervals (McKean and Schrader 1984). A
# width that spans m gaps between values is as precise as a standard deviation on m / 2 degrees of
# freedom. Ties that put the estimate at an end leave no usable error.
quantile_errors <- function(fit, rows) {
  groups <- fit$groups
  own <- procedure_rows(priorless_quantiles(groups), rows, c("values", "quantile", "ranks"))
  ends <- matrix(quantile_intervals(own, 0.05)$value, ncol = 2)
  is_inside <- ends[, 1] < groups$estimate[rows] & groups$estimate[rows] < ends[, 2]
  z <- stats::qnorm(0.975)
  counts <- outer(groups$n[rows], c(groups$quantile, 1 - groups$quantile))
  list(
    se = (ends[, 2] - ends[, 1]) / (2 * z) * is_inside, counts = counts,
    df = z * sqrt(counts[, 1] * (1 - groups$quantile))
  )
}

# A large group counts as this many values in the working model.
most_sampled <- 24L

# A sample of the values of each group that `trains`, sorted together, to which the priors are
# fitted. It is the pool of src/priors/quantile_prior.h.
pooled_values <- function(groups, trains) {
  own <- which(trains)
  n <- groups$n[own]
  sampled <- pmin(n, most_sampled)
  target <- pmin(pmax(groups$quantile * (n + 1), 1), n)
  upper <- target %% 1 > 0
  group <- c(rep(own, sampled), own, own[upper])
  rank <- c(
    ceiling((sequence(sampled) - 0.5) * rep(n / sampled, sampled)), floor(target),
    ceiling(target[upper])
  )
  share <- c(numeric(sum(sampled)), 1 - target %% 1, target[upper] %% 1)
  value <- order_statistics(groups, group, rank)
  rising <- order(value, method = "radix")
  list(value = value[rising], group = group[rising], share = share[rising])
}

# The procedure of the equal-tailed interval between two order statistics.
priorless_quantiles <- function(groups) {
  c(
    list(rows = length(groups$n), size = groups$stored %||% groups$n, centre = NaN),
    groups[intersect(c("before", "values", "quantile", "ranks"), names(groups))]
  )
}

# Fits each fold's working model to the other groups' values.
quantile_procedure <- function(groups, scheme) {
  priors <- scheme$given[c("centre", "status", "models")]
  if (is.null(priors)) {
    table <- c(pooled_values(groups, scheme$trains), list(
      informs = scheme$trains, training_place = cumsum(scheme$trains), size = as.double(groups$n),
      quantile = groups$quantile
    ))
    priors <- .Call(C_quantile_priors, c(table, scheme), engine_control("Fitting priors"))
  }
  procedure <- priorless_quantiles(groups)
  procedure[c(names(priors), "fold")] <- c(priors, scheme["fold"])
  procedure
}

quantile_intervals <- function(procedure, alpha) {
  .Call(C_quantile_intervals, evaluated_at(procedure, alpha), engine_control("Finding intervals"))
}

# Each row's note, with the size that a group needs if it is too small. A finite bound needs the
# chance that all values fall on one side of the quantile to be at most the error rate.
quantile_notes <- function(status, groups, alpha) {
  small <- which(status == statuses[["too_small"]])
  q <- groups$quantile
  needed <- function(error) ceiling(log(error) / log1p(-min(q, 1 - q)) - 1e-9)
  least <- pmax(needed(alpha), groups$n[small] + 1)
  distinct <- unique(least)
  text <- paste0(
    notes[["too_small"]], ": it needs at least ", with_commas(distinct), " (the standard interval ",
    with_commas(needed(alpha / 2)), ")"
  )
  replace(note_for(status), small, text[match(least, distinct)])
}
