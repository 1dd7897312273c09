# A FAB test may spend all its error rate on one tail, so each tail of an approximate t statistic
# must hold alone. Two published corrections see to that. Each moves an end that lies t standard
# errors from the estimate out to the corrected bound of the same one-sided level, and never in.
#
# A procedure asks for them by these fields.
#   skewness                      that of the estimate, for Gayen's expansion
#   first_error, second_error     for a log ratio, the columns of `mean_errors`, for Fieller's bound

# A `standard` procedure with every correction, and with the groups' `tail_df`. It is NULL if they
# have none.
cautious_tails <- function(standard, groups, scheme) {
  tails <- tail_fields(groups, scheme)
  if (length(tails) > 0 || any(groups$tail_df < groups$df)) {
    c(with_fewer_df(standard, groups$tail_df, groups), tails)
  }
}

# Gives a procedure these degrees of freedom, where they are fewer than the groups' own.
with_fewer_df <- function(procedure, df, groups) {
  fewer <- which(df < groups$df)
  procedure$df[fewer] <- df[fewer]
  procedure
}

# The fields that ask for the corrections, with Fieller's bounds only for the `rows` that are TRUE.
# A given prior promises that no group reads another, so it rules out a pooled skewness.
tail_fields <- function(groups, scheme, rows = TRUE) {
  skewness <- if (is.null(scheme$given)) groups$estimate_skewness
  c(list(skewness = na_as_zero(skewness))[!is.null(skewness)], fieller_fields(groups, rows))
}

fieller_fields <- function(groups, rows) {
  if (!is.null(groups$mean_errors)) {
    errors <- replace(groups$mean_errors, !rows, NA)
    list(first_error = errors[, 1], second_error = errors[, 2])
  }
}

has_tail_fields <- function(procedure) {
  !is.null(procedure$skewness) || !is.null(procedure$first_error)
}

# The terms of the corrections for values that lie these `distance`s from the estimates, in standard
# errors. `skew` is positive on the side where the t statistic's tail is too heavy. If a ratio is
# multiplied or divided by 1 + x, Fieller's statistic is x / sqrt(se^2 + cross x + far x^2).
tail_terms <- function(procedure, distance) {
  variance <- function(error) ((error %||% NA) * procedure$se)^2
  first <- variance(procedure$first_error)
  second <- variance(procedure$second_error)
  list(
    skew = sign(distance) * (procedure$skewness %||% 0), far = ifelse(distance > 0, first, second),
    cross = procedure$se^2 + sign(distance) * (first - second)
  )
}

# The quantile of a skewed estimate's t statistic that corresponds to Student's quantile t > 0. On
# the light side we take the inverse of the heavy side's map, which agrees to first order and still
# rises with t. The map is nearly a quadratic, so Newton's method needs few steps.
skewed_quantile <- function(t, skew, df) {
  heavier <- function(t) t + abs(skew) * skewness_shift(t, pmax(df, 1))
  lighter <- 2 * t / (1 + sqrt(1 + 4 * abs(skew) * t / 3))
  for (step in seq_len(if (any(skew < 0, na.rm = TRUE)) 8 else 0)) {
    width <- 1e-6 * (1 + lighter)
    value <- heavier(lighter)
    lighter <- pmax(lighter - (value - t) * width / (heavier(lighter + width) - value), 0)
  }
  ifelse(skew == 0 | t == Inf, t, ifelse(skew > 0, heavier(t), lighter))
}

# Widens the ends that a search has `found`.
widened_ends <- function(found, procedure) {
  if (!has_tail_fields(procedure)) {
    return(found)
  }
  se <- procedure$se
  distance <- (found$value - procedure$estimate) / se
  terms <- tail_terms(procedure, distance)
  t <- skewed_quantile(abs(distance), terms$skew, procedure$df)
  # Fieller's bound is the root of a quadratic, and is infinite if a mean is within t errors of 0.
  leading <- pmax(1 - t^2 * terms$far, 0)
  x <- 2 * t * se^2 / (sqrt((t * terms$cross)^2 + 4 * leading * se^2) - t * terms$cross)
  t <- ifelse(is.na(terms$far), t, ifelse(leading > 0, log1p(abs(x)) / se, Inf))
  side <- rep(c(-1, 1), each = procedure$rows)
  wider <- which(t > abs(distance) & side * distance > 0)
  found$value[wider] <- (procedure$estimate + side * t * se)[wider]
  found
}

# The inverse of widened_ends(): the value that an uncorrected interval holds exactly when the
# corrected one holds `null`.
nearer_null <- function(null, procedure) {
  if (!has_tail_fields(procedure)) {
    return(null)
  }
  se <- procedure$se
  distance <- (null - procedure$estimate) / se
  terms <- tail_terms(procedure, distance)
  x <- expm1(abs(distance) * se)
  fieller <- 1 / sqrt(terms$far + pmax((se / x)^2 + terms$cross / x, 0))
  t <- skewed_quantile(ifelse(is.na(terms$far), abs(distance), fieller), -terms$skew, procedure$df)
  nearer <- procedure$estimate + sign(distance) * t * se
  ifelse((t < abs(distance)) %in% TRUE, nearer, null)
}
