# Adjusted means and effects of independent rows with one residual variance. The residuals of a few
# groups give the priors their variance, and the rest scale the intervals. The two parts are
# independent, so coverage is exact.

# The groups for the law "split". `fit` is the result of fit_within() for `rows`.
with_common_variance <- function(input, rows, fit) {
  groups <- input$groups
  has_slope <- !is.null(rows$predictor)
  root <- if (has_slope) fit$root else sqrt(fit$total)
  informs <- root > 0
  own_df <- groups$used - 1 - has_slope * informs
  df <- as.double(sum(own_df) - fit$rank)
  squares <- sum_of_squares(fit$residual, rows$weight)
  residual_size <- fit$unit * sqrt(squares / sum(fit$total))
  total_size <- fit$unit * sqrt(sum_of_squares(fit$within$response, rows$weight) / sum(fit$total))
  is_real <- !is_rounding_noise(residual_size, stats::median(abs(fit$own_mean)) + 4 * total_size) &&
    residual_size > mean(input$rounding)
  prior <- prior_residuals(input, rows, prior_variance_groups(groups, df, fit$rank, own_df), own_df)
  # The predictor's unit goes into the variance, so that no size overflows.
  largest <- if (has_slope) max(root) else 1
  sd_of <- function(squares, df) is_real * fit$unit / largest * sqrt(max(squares, 0) / df)
  prior_squares <- (prior$length / fit$unit)^2
  precision <- fit$total
  if (has_slope) precision <- with_root_precision(list(informs = informs), root)$precision
  coupling <- fit$coupling * largest
  unit_se <- replace(sqrt(1 / precision + rowSums(coupling^2)), !informs, NA)
  grouping <- list(codes = rows$place, labels = groups$label, frequency = rows$weight)
  spread <- group_moments(fit$residual, grouping)
  new_groups(groups,
    n = groups$used, estimate = if (has_slope) fit$slope else fit$adjusted_mean,
    precision = precision, informs = informs,
    se = sd_of(squares, if (df > 0) df else NaN) * unit_se, df = rep(df, rows$count),
    unit_se = unit_se, coupling = coupling,
    split = list(
      pivot = list(sd = sd_of(squares - prior_squares, df - prior$df), df = df - prior$df),
      prior = list(sd = sd_of(prior_squares, prior$df), df = prior$df)
    ),
    residual_sd = is_real * fit$unit * spread$sd * sqrt((groups$used - 1) / own_df),
    residual_df = own_df, residual_cubes = spread$cubes, skew = if (is_real) spread$skew,
    about = list(variance = "residual"), adjusted_response = function(rows) fit$residual[rows]
  )
}

sum_of_squares <- function(x, weight) {
  drop(crossprod(x, product_of(x, weight)))
}

# The `length` and `df` of the residuals of a fit to the `chosen` groups alone. They are a part of
# the whole fit's residuals, and are independent of the rest.
prior_residuals <- function(input, rows, chosen, own_df) {
  if (!any(chosen)) {
    return(list(length = 0, df = 0))
  }
  kept <- .Call(C_rows_of_groups, rows$place, chosen)
  own <- list(
    place = cumsum(chosen)[rows$place[kept]], count = sum(chosen), weight = rows$weight[kept],
    predictor = rows$predictor[kept]
  )
  adjusters <- input$adjust_for
  adjusters[] <- lapply(adjusters, `[`, kept)
  fit <- fit_within(input$response[kept], adjusters, own, check = FALSE)
  list(
    length = fit$unit * sqrt(sum_of_squares(fit$residual, own$weight)),
    df = as.double(sum(own_df[chosen]) - fit$rank)
  )
}

# More degrees of freedom than this do not improve a prior.
most_prior_df <- 500

# Chooses, by labels and sizes alone, the groups whose residuals give the prior its variance. `df`
# is the whole fit's, `own_df` is each group's rows less its own terms, and the chosen groups lose a
# degree of freedom to each of the common `slopes`.
prior_variance_groups <- function(groups, df, slopes, own_df = groups$used - 1) {
  steps <- golden_ratio_sequence(group_ranks(groups))
  usable <- own_df > 0 & own_df <= df / 3 & df >= least_split_df
  enough <- min(df / 4, most_prior_df) + slopes
  # Each usable group has a degree of freedom, so only the first few need be put in order.
  turn <- which(usable & steps < 4 * enough / length(steps))
  if (length(turn) < enough) turn <- which(usable)
  turn <- turn[order(steps[turn])]
  own <- own_df[turn]
  total <- cumsum(own)
  replace(logical(length(steps)), turn, total - own < enough & total - slopes <= df / 2)
}
