# The exact error rates of the discrete routes. With a stated prior, a group's interval depends on
# its own counts alone. So one fit, with a group for each outcome, gives the error at any truth.

# A setting has the `sizes` and typical `rates` of one to three cells, such as arms. Its prior is
# so many standard errors `off` and so many `wide`. One that is far off and narrow spends all of
# the error on one tail.
draw_cells <- function(cells, is_bounded) {
  sizes <- round(log_uniform(5, 500) * replicate(cells, log_uniform(1, 20)))
  if (cells == 2) sizes <- one_of(c, rev)(round(log_uniform(5, 500) * c(1, log_uniform(1, 20))))
  rate <- log_uniform(0.3, c(200, 20, 4)[cells]) / max(sizes)
  rates <- rate * c(1, replicate(2, one_of(1, log_uniform(1 / 3, 3))))[seq_len(cells)]
  if (is_bounded) rates <- rates / (1 + rates)
  list(sizes = sizes, rates = signif(rates, 2))
}

# Each enumeration is a list of
#   fit(prior)       a fit with a group for each outcome
#   chance(shift)    the outcomes' probabilities, if the log or logit of the truth is so shifted
#   truth(shift)     the true value
#   step             a rough standard error of the shift
# and, for a quantile, the prior's `centre(shift)` and `within_sd`.
count_enumeration <- function(setting, family, truth, ...) {
  is_bounded <- family$family == "binomial"
  link <- stats::make.link(if (is_bounded) "logit" else "log")
  sizes <- setting$sizes
  # A shift moves the second of two arms, or else every cell.
  moved <- if (length(sizes) == 2) 0:1 else 1
  rates <- function(shift) link$linkinv(link$linkfun(setting$rates) + shift * moved)
  law <- function(binomial, poisson, x, size, rate) {
    if (is_bounded) binomial(x, size, rate) else poisson(x, size * rate)
  }
  step <- min(sqrt(sum(1 / (sizes * setting$rates))), 0.4)
  # The outcomes that are left out have a probability under 1e-5.
  fewest <- law(stats::qbinom, stats::qpois, 1e-6, sizes, rates(-step))
  most <- law(stats::qbinom, stats::qpois, 1 - 1e-6, sizes, rates(step))
  events <- t(expand.grid(Map(seq, fewest, most)))
  rows <- data.frame(g = c(col(events)), cell = c(row(events)), y = c(events), size = sizes)
  call <- if (is_bounded) {
    quote(fab(cbind(y, size - y) ~ g, rows))
  } else {
    quote(fab(y ~ g, rows, exposure = size))
  }
  arguments <- list(family = family, ...)
  list(
    fit = function(prior) eval(as.call(c(as.list(call), arguments, list(prior = prior)))),
    chance = function(shift) {
      of_cells <- law(stats::dbinom, stats::dpois, events, sizes, rates(shift))
      apply(matrix(of_cells, nrow(events)), 2, prod)
    },
    truth = function(shift) truth(rates(shift)), step = step
  )
}

# The outcome is the number of events among rows of unequal risks, whose odds are all shifted.
known_risk_enumeration <- function(setting) {
  size <- ceiling(sqrt(setting$sizes))
  risk <- stats::plogis(stats::qlogis(setting$rates) + 1 + 1.5 * stats::qnorm(stats::ppoints(size)))
  rows <- expand.grid(place = seq_len(size), g = 0:size)
  shifted <- function(shift) stats::plogis(stats::qlogis(risk) + shift)
  list(
    fit = function(prior) {
      fab(place <= g ~ g, rows, family = "binomial", exposure = risk[rows$place], prior = prior)
    },
    chance = function(shift) {
      Reduce(function(so_far, p) c(so_far * (1 - p), 0) + c(0, so_far * p), shifted(shift), 1)
    },
    truth = function(shift) sum(shifted(shift)) / sum(risk), step = min(1 / sqrt(sum(risk)), 1)
  )
}

# The outcome is the number of values below the true quantile, which is 0. A shift moves the prior.
quantile_enumeration <- function(setting) {
  size <- ceiling(2 * sqrt(setting$sizes))
  rows <- expand.grid(place = seq_len(size), g = 0:size)
  rows$y <- (rows$place - rows$g - 0.5) / size
  list(
    fit = function(prior) fab(y ~ g, rows, quantile = setting$rates, prior = prior),
    chance = function(shift) stats::dbinom(0:size, size, setting$rates),
    truth = function(shift) 0, centre = identity, within_sd = 1, step = 1 / sqrt(size)
  )
}

enumerated_routes <- function() {
  route <- function(name, cells, enumerate, settings = 100, is_bounded = TRUE,
                    kind = "Exact methods for counts and quantiles") {
    draw_setting <- function() {
      prior <- list(off = one_of(0, -1, 1) * log_uniform(1, 6), wide = log_uniform(0.1, 2))
      c(draw_cells(cells, is_bounded), prior)
    }
    list(
      name = paste(name, "enumerated"), kind = kind, settings = settings, enumerate = enumerate,
      draw_setting = draw_setting, has_tails = cells == 2 && is_bounded
    )
  }
  counts <- function(...) function(setting) count_enumeration(setting, ...)
  arms <- function(family, truth) counts(family, truth, effect = ~cell)
  ratio <- function(x) x[2] / x[1]
  score <- "Risk differences and risk ratios"
  adjusted <- "Adjusted or standardised risks and rates, and effects on them"
  direct <- counts(poisson(), mean, adjust_for = ~cell, standard = c("1" = 1, "2" = 1, "3" = 1))
  list(
    route("risk_difference", 2, arms(binomial("identity"), diff), 150, kind = score),
    route("risk_ratio", 2, arms(binomial("log"), ratio), 150, kind = score),
    route("odds_ratio", 2, arms(binomial(), function(risks) ratio(risks / (1 - risks))), 60),
    route("rate_ratio", 2, arms(poisson(), ratio), 60, FALSE),
    route("proportion", 1, counts(binomial(), identity)),
    route("rate", 1, counts(poisson(), identity), is_bounded = FALSE),
    route("direct_rate", 3, direct, 60, FALSE, adjusted),
    route("known_risk", 1, known_risk_enumeration), route("quantile", 1, quantile_enumeration)
  )
}

# The one-sided tests of two binomial arms: their levels, and the most that they may err.
tail_limits <- c("0.05" = 0.06, "0.001" = 0.0015)

# The largest errors in one setting, over true values within a standard error of the typical one.
enumerate_setting <- function(route, number) {
  setting <- setting_of(route, number)
  outcomes <- route$enumerate(setting)
  step <- outcomes$step
  # The prior for a difference of risks is on their own scale.
  unit <- if (grepl("difference", route$name)) outcomes$truth(step) - outcomes$truth(0) else step
  centre <- (outcomes$centre %||% outcomes$truth)(setting$off * step)
  fit <- outcomes$fit(fab_prior(centre, setting$wide * unit, outcomes$within_sd))
  shifts <- step * c(0, stats::runif(4, -1, 1))
  truth <- vapply(shifts, outcomes$truth, 0)
  chances <- vapply(shifts, outcomes$chance, numeric(nrow(fit$table)))
  # A row for each true value, with the chances that an interval lies above it and below it.
  tails <- function(lower, upper, rows = TRUE) {
    chance_of <- function(wrong) colSums(chances[rows, ] * (is.na(wrong) | wrong))
    cbind(chance_of(outer(lower, truth, ">")), chance_of(outer(upper, truth, "<")))
  }
  error <- rowSums(tails(fit$table$lower, fit$table$upper))
  standard <- rowSums(tails(fit$table$standard_lower, fit$table$standard_upper))
  limit <- if (startsWith(route$kind, "Exact")) 0.05 else pmin(pmax(standard, 0.05) + 0.01, 0.08)
  results <- data.frame(measure = "intervals", error, standard, limit)
  if (route$has_tails) results <- rbind(results, tail_errors(fit, truth, chances, tails))
  data.frame(number, results, setting = paste(names(setting), setting, sep = "=", collapse = " "))
}

# The larger one-sided error at each level, of the tests behind intervals, verdicts and winners.
tail_errors <- function(fit, truth, chances, tails) {
  p <- vapply(truth, function(value) fab_compare(fit, value, adjust = "none")$p_value, chances[, 1])
  side <- sign(outer(fit$table$estimate, truth, "-"))
  ranked <- sum(!is.na(fit$table$estimate))
  do.call(rbind, lapply(names(tail_limits), function(level) {
    alpha <- as.numeric(level)
    ends <- confint(fit, level = 1 - alpha)
    # A verdict's test is equal-tailed. The top k of m rows share k / m of the error rate.
    verdicts <- function(sign) colSums(chances * (p < 2 * alpha & side == sign), na.rm = TRUE)
    top <- fab_top(fit, ranked, level = 1 - alpha * nrow(ends) / ranked)
    error <- c(
      interval = max(tails(ends[, 1], ends[, 2])), verdict = max(verdicts(1), verdicts(-1)),
      winner = max(tails(top$lower, top$upper, match(top$group, fit$table$group)))
    )
    measure <- paste(names(error), "tail at", level)
    data.frame(measure, error, standard = NA, limit = tail_limits[[level]])
  }))
}

# For each measure, the setting that errs most, and the one that is furthest over its limit. A fit of
# all the outcomes is not a user's, so its warnings excuse nothing.
enumerate_route <- function(route, numbers) {
  all <- do.call(rbind, suppressWarnings(lapply(numbers, enumerate_setting, route = route)))
  worst <- lapply(split(all, all$measure), function(own) {
    own[unique(c(which.max(own$error), which.max(own$error - own$limit))), ]
  })
  with(do.call(rbind, worst), data.frame(
    route[c("kind", "name")], number, stage = "enumerated", measure, data_sets = NA, error,
    silent = error, standard, warned = NA, width = NA, whole = NA, refused = NA, mc_error = 0,
    z = NA, doubt = FALSE, breach = ifelse(error > limit + 1e-9, "excess", ""), setting
  ))
}
