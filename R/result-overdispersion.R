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
ample_spread_units <- 20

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

# The spread between the rows of each set, from their stabilised_errors(). By row, it has tau as
# `sd`, which is NA in a set that is too small, and the `count` of rows behind it (Inf if it is
# `given`). If the null `is_overall` it has an error of its own, so a row also has its `weight` in
# that value and the standard error of the `others`' part.
fitted_spreads <- function(fit, errors, sets, given, is_overall) {
  size <- nrow(fit$table)
  spread <- lapply(list(sd = na_as_zero(given), count = Inf, weight = 0, others = 0), rep, size)
  usable <- is.finite(errors$distance + errors$error)
  for (set in sets$members) {
    rows <- set[usable[set]]
    if (is.na(given) && length(rows) < least_spread_units) {
      # Units that all have no events, or all events, have no errors, and plainly no spread.
      estimates <- stats::na.omit(fit$table$estimate[set])
      are_alike <- length(estimates) >= least_spread_units && all(estimates == estimates[1])
      if (!are_alike) spread$sd[set] <- NA
      next
    }
    distance <- errors$distance[rows]
    # Variances are in this unit, so that none overflows.
    unit <- max(errors$error[rows], abs(distance), .Machine$double.xmin)
    own <- (errors$error[rows] / unit)^2
    weight <- overall_weights(fit, rows)
    if (is.na(given)) {
      centred <- distance - if (is_overall) 0 else sum(weight * distance)
      spread$sd[set] <- unit * fitted_spread(centred / unit, own, weight)
      spread$count[set] <- length(rows)
    }
    if (is_overall) {
      spread$weight[rows] <- weight
      variance <- own + (spread$sd[rows] / unit)^2
      spread$others[rows] <- unit * sqrt(sum_of_others(weight^2 * variance))
    }
  }
  if (anyNA(spread$sd)) {
    fab_warn(
      "The spread between units cannot be estimated from fewer than ", least_spread_units,
      ", so there is no verdict for ", first_few(fit$table$group[is.na(spread$sd)]),
      ". Give a standard deviation as `overdispersion`."
    )
  }
  for (text in few_units_text(spread, fit)) {
    fab_message(text, ". If the spread is known, give it as `overdispersion`.")
  }
  spread
}

# A sentence for a spread that comes from few units, or NULL. An outlier among them inflates it.
few_units_text <- function(spread, fit) {
  fewest <- min(spread$count, Inf)
  if (fewest < ample_spread_units) {
    units <- counted(fewest, fit$unit)
    paste0("The spread comes from only ", units, ", so few outliers can be found")
  }
}

# Warns if the units as a whole lie to one side of their default reference. Their spread is about
# their own mean, so the typical unit is then marked, and an unusual one may not be.
warn_shifted_units <- function(fit, errors, spread, sets) {
  score <- errors$distance / sqrt(errors$error^2 + spread$sd^2)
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

# Estimates tau from each row's `distance` from the weighted mean (at most 2) and its `own`
# variance.
fitted_spread <- function(distance, own, weight) {
  squares <- function(sd) {
    # The variance of each row less the weighted mean of independent rows.
    variance <- (own + sd^2) * (1 - weight)^2 + sum_of_others(weight^2 * (own + sd^2))
    distance^2 / pmax(variance, 1e-300)
  }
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

# The p-values of rows with these stabilised_errors() and fitted_spreads(). A row with no error or
# no spread gets 0, so that its own test decides.
spread_pvalues <- function(errors, spread) {
  unit <- pmax(errors$error, spread$sd)
  sd <- spread$sd / unit
  variance <- (errors$error / unit)^2 + sd^2
  variance <- pmax(variance, variance * (1 - spread$weight)^2 + (spread$others / unit)^2)
  score <- abs(errors$distance) / unit / sqrt(variance)
  p <- 2 * stats::pt(-score, spread_df(variance, sd, spread$count))
  ifelse(spread$sd > 0, na_as_zero(p), 0)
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
