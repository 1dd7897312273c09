# Each group's own treatment effect or slope, by least squares within the group. Its summaries are
# those of a mean, with the predictor's sum of squares as the `precision`. A group whose predictor
# is constant has no estimate, but its spread still counts towards a common variance.

effect_estimator <- function(adjusted = FALSE) {
  t_laws <- c(separate = "t", common = "t", welch = "t", moderated = "t")
  new_estimator(
    "gaussian",
    target = c("effect", "adjust_for"[adjusted]), link = "identity", reference = 0,
    laws = if (adjusted) c(common = "split") else t_laws,
    sandwich_variances = if (adjusted) c("separate", "welch"),
    summarise = if (adjusted) summarise_adjusted_effects else summarise_effects,
    linearise = linearise_arms, reasons = residual_reasons,
    words = estimator_words(effect_or_slope, function(fit) {
      if (fit$variance != "separate") {
        if (adjusted) common_slopes_assumption
      } else if (is.null(fit$table$n_first) && !is.null(fit[["per"]])) {
        "a straight line and one variance within each group"
      } else {
        "one variance within each group (if two arms differ, use variance = \"welch\")"
      }
    })
  )
}

summarise_effects <- function(input, request) {
  groups <- input$groups
  grouping <- input$grouping
  x <- input$arms$x
  y <- input$response
  if (anyNA(y)) grouping$codes <- replace(as.integer(grouping$codes), is.na(y), NA)
  lines <- lapply(group_lines(x, y, grouping), by_code, groups$code)
  root <- lines$root_sum_of_squares
  check_arms_vary(!is.na(lines$slope), input$arms$name)
  columns <- arm_columns(input, lines$x_mean, root, lines$y_mean, lines$slope)
  groups <- new_groups(groups,
    n = groups$used, estimate = lines$slope, df = lines$df, informs = !is.na(lines$slope),
    columns = columns, about = effect_words(input$arms, FALSE, !is.null(columns)),
    adjusted_response = if (is.null(columns)) {
      function(rows) y[rows] - x[rows] * lines$slope[places_of(input, rows)]
    }
  )
  groups <- with_root_precision(groups, root)
  groups$se <- without_rounding(lines$sd, input$rounding) / groups$root_precision
  if (request$variance == "welch") with_welch_errors(groups, input$arms, y, grouping) else groups
}

# Each group's effect after a baseline, with one residual variance.
summarise_adjusted_effects <- function(input, request) {
  rows <- regression_rows(input)
  fit <- fit_within(input$response, input$adjust_for, rows)
  check_arms_vary(fit$root > 0, input$arms$name)
  groups <- with_common_variance(input, rows, fit)
  groups$columns <- arm_columns(input, fit$predictor_mean, fit$root, fit$own_mean, fit$own_slope)
  groups$about <- c(groups$about, effect_words(input$arms, FALSE, !is.null(groups$columns)))
  groups
}

# The table's columns for the size and mean of each arm, from each group's line, or NULL if the
# predictor x has more than two values. `root` is the root of each group's sum of squares of x.
arm_columns <- function(input, x_mean, root, y_mean, slope) {
  n <- input$groups$used
  x <- input$arms$x
  ends <- .Call(C_range, x)
  share <- (x_mean - ends[1]) / diff(ends)
  # Values within two ends have this sum of squares only if they all lie at the ends.
  has_two <- all(x[evenly_spaced(length(x), 20)] %in% c(ends, NA)) &&
    max(abs((root / diff(ends))^2 / n - share * (1 - share))) <= 1e-9
  if (!has_two) {
    return(NULL)
  }
  second <- round(n * share)
  step <- na_as_zero(slope) * diff(ends)
  list(
    n_first = n - second, n_second = second,
    mean_first = replace(y_mean - step * share, second == n, NA) + origin_of(input),
    mean_second = replace(y_mean + step * (1 - share), second == 0, NA) + origin_of(input)
  )
}

# What has been taken from the response of rows that stand in for a database's sums.
origin_of <- function(input) {
  input$summed$origin %||% 0
}

# How many of each row's observations are not zero. A database's cells are the first rows.
nonzero_counts <- function(input, frequency) {
  counts <- input$summed$nonzero
  if (is.null(counts)) {
    return(frequency * (input$response != 0))
  }
  replace(0 * frequency, seq_along(counts), counts)
}

least_welch_arm <- 8

# Gives each effect the standard error and degrees of freedom of t.test().
with_welch_errors <- function(groups, arms, y, grouping) {
  if (is.null(groups$columns)) {
    fab_stop(
      "variance = \"welch\" needs two arms, but `", arms$name, "` has more values. Leave it out."
    )
  }
  ends <- .Call(C_range, arms$x)
  by_arm <- lapply(ends, function(arm) group_moments(replace(y, arms$x != arm, NA), grouping))
  of_arms <- \(name) cbind(by_arm[[1]][[name]], by_arm[[2]][[name]])[groups$code, , drop = FALSE]
  n <- of_arms("n")
  se <- of_arms("sd") / sqrt(n)
  groups$estimate_skewness <- pooled_skewness(n, of_arms("sd"), of_arms("cubes"))
  unit <- pmax(se[, 1], se[, 2], .Machine$double.xmin)
  variance <- (se / unit)^2
  df <- rowSums(variance)^2 / rowSums(variance^2 / (n - 1))
  groups$se <- unit * sqrt(rowSums(variance)) / diff(ends)
  groups$df <- ifelse(is.na(groups$se), 0, ifelse(is.na(df), rowSums(n) - 2, df))
  # Welch's test errs too often far in the tails if an arm is small. Hsu's degrees of freedom, those
  # of the smaller arm, never do.
  smaller <- pmin(n[, 1], n[, 2])
  hsu_df <- pmin(pmax(smaller - 1, 0), groups$df)
  groups$tail_df <- ifelse(smaller < least_welch_arm, hsu_df, groups$df)
  groups$about <- c(groups$about, list(caveat = "welch"))
  groups
}
