# Tests that allow for real differences between the units (Spiegelhalter 2005). A unit's distance d
# from the reference has the variance s^2 + tau^2, where s is its own error and tau is the standard
# deviation between units. The estimate of tau is the package's own: it solves
#   mean(min(d^2 / variance, 4)) = E min(Z^2, 4),
# so that a few outliers cannot inflate it, and the clipping does not bias it.

# Squared scores are clipped at 4. Units beyond `outlying_score` are then left out of a second fit.
clipped_square <- 4
outlying_score <- 3.5
# The clipped estimate has this share of the degrees of freedom of the plain one.
clipped_efficiency <- 0.885
least_spread_units <- 3

# Returns NULL for no spread, NA for one that is to be estimated, or the one that is given.
check_overdispersion <- function(overdispersion, fit) {
  if (is.null(overdispersion) || isFALSE(overdispersion)) {
    return(NULL)
  }
  if (isTRUE(overdispersion)) {
    return(NA_real_)
  }
  measure <- if (!kind_of(fit)$log_scale) fit$measure
  check_numbers(
    in_measure(overdispersion, "overdispersion", measure), "overdispersion", 0, largest_value,
    "TRUE, FALSE or a standard deviation from 0 up", TRUE
  )
}

# The variance-stabilising scale: the log for ratios, the arcsine for proportions and the square
# root for rates. The last two are stretched so that a small distance from the reference r is the
# same as on the estimate's own scale. `value` inverts `distance`, and `slope` converts a standard
# error.
steady_scale <- function(fit) {
  kind <- kind_of(fit)
  if (kind$log_scale) {
    return(list(
      distance = function(x, r) log(x / r), value = function(d, r) r * exp(d),
      slope = function(x, r) 1
    ))
  }
  if (kind$range[1] != 0) {
    return(list(distance = `-`, value = `+`, slope = function(x, r) 1))
  }
  bounded <- kind$range[2] == 1
  sd <- function(x) sqrt(x * if (bounded) 1 - x else 1)
  root <- function(x) if (bounded) asin(sqrt(x)) else sqrt(x)
  list(
    distance = function(x, r) 2 * sd(r) * (root(x) - root(r)),
    value = function(d, r) {
      moved <- pmax(root(r) + d / (2 * sd(r)), 0)
      if (bounded) sin(pmin(moved, pi / 2))^2 else moved^2
    },
    slope = function(x, r) sd(r) / sd(x)
  )
}

# Each row's `distance` from its null, and its standard `error`, on that scale. Where its test is
# not a large-sample one, the error is that with which a normal test would give the same p-value
# `p`.
stabilised_errors <- function(fit, null, p) {
  table <- fit$table
  scale <- steady_scale(fit)
  distance <- scale$distance(table$estimate, null)
  score <- stats::qnorm(pmax(p / 2, 1e-300), lower.tail = FALSE)
  error <- table$se * scale$slope(table$estimate, null)
  is_usable <- function(x) is.finite(x) & x > 0
  implied <- which(score > 0.5 & !(is_usable(error) & (table$df == Inf | p < 1e-290)))
  error[implied] <- abs(distance / score)[implied]
  width <- scale$distance(table$standard_upper, null) - scale$distance(table$standard_lower, null)
  unknown <- which(!is_usable(error))
  error[unknown] <- width[unknown] / (2 * stats::qnorm((1 + fit$level) / 2))
  # A ratio with a zero cell is taken to have the error of half an event.
  open <- which(is.infinite(distance))
  error[open] <- sqrt(2)
  distance[open] <- (sign(distance) * score * error)[open]
  list(distance = distance, error = replace(error, !is_usable(error) | is_separated(table), NA))
}

# Tests that allow for the spread between the rows of each set. To stabilised_errors() it adds, by
# row, tau as `sd`, the `count` of rows behind it (Inf if it is `given`), and the `p_value`, which
# is 0 if tau is. `sd` and `p_value` are NA in a set that is too small. `is_overall` says that the
# null is the overall value, which has an error of its own.
spread_tests <- function(fit, null, p, sets, given, is_overall) {
  spread <- stabilised_errors(fit, null, p)
  spread$sd <- rep(if (is.na(given)) 0 else given, length(p))
  spread$count <- rep(Inf, length(p))
  spread$p_value <- numeric(length(p))
  usable <- is.finite(spread$distance + spread$error)
  for (set in split(seq_along(p), sets$codes)) {
    rows <- set[usable[set]]
    distance <- spread$distance[rows]
    # Variances are in this unit, so that none overflows.
    unit <- max(spread$error[rows], abs(distance), .Machine$double.xmin)
    own <- (spread$error[rows] / unit)^2
    weight <- overall_weights(fit, rows)
    if (is.na(given) && length(rows) < least_spread_units) {
      spread$sd[set] <- spread$p_value[set] <- NA
      next
    }
    if (is.na(given)) {
      centred <- distance - if (is_overall) 0 else sum(weight * distance)
      spread$sd[set] <- unit * fitted_spread(centred / unit, own, weight)
      spread$count[set] <- length(rows)
    }
    sd <- spread$sd[set[1]] / unit
    if (is_overall) own <- pmax(own, contrast_variances(own + sd^2, weight) - sd^2)
    if (sd > 0) spread$p_value[rows] <- spread_pvalues(distance / unit, own, sd, spread$count[rows])
  }
  if (anyNA(spread$sd)) {
    fab_warn(
      "The spread between units cannot be estimated from fewer than ", least_spread_units,
      ", so there is no verdict for ", first_few(fit$table$group[is.na(spread$sd)]),
      ". Give a standard deviation as `overdispersion`."
    )
  }
  spread
}

# Warns if the units as a whole lie to one side of their default reference. Their spread is about
# their own mean, so the typical unit is then marked, and an unusual one may not be.
warn_shifted_units <- function(fit, spread, sets) {
  score <- spread$distance / sqrt(spread$error^2 + spread$sd^2)
  is_shifted <- vapply(split(score, sets$codes), FUN.VALUE = TRUE, function(own) {
    # Chance moves the median of m scores by about 1.25 / sqrt(m), and very rarely by 4 times that.
    isTRUE(abs(stats::median(own, na.rm = TRUE)) > max(1, 5 / sqrt(sum(!is.na(own)))))
  })
  if (any(is_shifted)) {
    reference <- deparse1(natural_reference(fit))
    fab_warn(
      "The ", fit$unit, "s lie to one side of ", reference, " as a whole, so typical ones may be ",
      "marked. To ask which are unusual among the others, give reference = \"overall\". To keep ",
      "this comparison, give reference = ", reference, "."
    )
  }
}

# The variance of each row less a weighted mean of independent rows.
contrast_variances <- function(variance, weight) {
  variance * (1 - weight)^2 + sum_of_others(weight^2 * variance)
}

# Estimates tau from each row's `distance` from the weighted mean (at most 2) and its `own`
# variance.
fitted_spread <- function(distance, own, weight) {
  squares <- function(sd) distance^2 / pmax(contrast_variances(own + sd^2, weight), 1e-300)
  solve_for <- function(kept, farthest) {
    beyond <- 2 * stats::pnorm(-farthest)
    clipped <- stats::pchisq(clipped_square, 1, lower.tail = FALSE) - beyond
    expected <- (stats::pchisq(clipped_square, 3) + clipped_square * clipped) / (1 - beyond)
    excess <- function(log_sd) mean(pmin(squares(exp(log_sd))[kept], clipped_square)) - expected
    if (excess(-Inf) <= 0) {
      return(0)
    }
    exp(stats::uniroot(excess, c(-350, 3), extendInt = "downX", tol = 1e-10)$root)
  }
  sd <- solve_for(TRUE, Inf)
  solve_for(pmin(squares(sd), distance^2 / (own + sd^2)) < outlying_score^2, outlying_score)
}

# The p-values of rows with the variances `own`, when tau is `sd` and comes from `count` rows.
spread_pvalues <- function(distance, own, sd, count) {
  variance <- own + sd^2
  2 * stats::pt(-abs(distance) / sqrt(variance), spread_df(variance, sd, count))
}

# The degrees of freedom of a row's variance, which rise as tau^2 makes up less of it. This form was
# chosen by simulation, with 20 and 130 units and spreads of 0 to 20%.
spread_df <- function(variance, sd, count) {
  clipped_efficiency * (count - 1) * variance / sd^2
}

# Whether far more rows lie on both sides of the reference than chance would put there.
has_excess_verdicts <- function(tests, fit) {
  count <- sum(tests$p_value < 1, na.rm = TRUE)
  sides <- tests$side[which(tests$p_value < 0.05)]
  !kind_of(fit)$is_screen &&
    length(sides) > max(0.15 * count, stats::qbinom(0.9999, count, 0.05)) &&
    min(sum(sides > 0), sum(sides < 0)) > 0.025 * count
}
