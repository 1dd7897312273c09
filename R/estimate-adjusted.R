# Each group's mean at the average covariates of all the rows, as in the analysis of covariance. The
# slopes are fitted within the groups, so there is no column for a group. For a unit variance the
# estimates have the covariance diag(1 / precision) + coupling coupling'.

adjusted_estimator <- function() {
  new_estimator(
    "gaussian",
    target = "adjust_for", laws = c(common = "split", separate = "t"), reasons = residual_reasons,
    summarise = summarise_adjusted, linearise = linearise_adjusted,
    words = list(
      subject = \(fit) paste0(fit$response, " by ", fit$by, adjusted_text(fit, " adjusted for ")),
      quantity = function(fit) paste("Adjusted mean", fit$response),
      assumptions = common_slopes_assumption
    )
  )
}

linearise_adjusted <- function(input, request) {
  rows <- regression_rows(input)
  fit <- fit_within(input$response, input$adjust_for, rows)
  n <- input$groups$used
  groups <- new_groups(input$groups,
    n = n, estimate = replace(fit$adjusted_mean, !fit$total > 0, NA), precision = as.double(n),
    weight = fit$total, adjusted_response = function(rows) fit$residual[rows]
  )
  groups <- exclude_groups(groups, !fit$total > 0, "inestimable")
  exact <- is_fitted_exactly(input$response, fit, rows, input$rounding)
  linearise_fit(groups, fit, rows, matrix(1, rows$count), exact)
}

summarise_adjusted <- function(input, request) {
  rows <- regression_rows(input)
  is_plain <- is.null(input$average) && all(level_counts(input$adjust_for) == 0)
  groups <- if (is_plain && is.null(rows$weight)) {
    adjust_by_triangles(input, rows$place)
  } else {
    with_common_variance(input, rows, fit_within(input$response, input$adjust_for, rows))
  }
  if (request$variance == "separate") {
    return(with_separate_variances(groups, input))
  }
  new_groups(groups, skewness = evident_skewness(groups[["skew"]]))
}

# Gives the same as with_common_variance(), from QR triangles that threads build without a copy of
# the residuals. It is quicker, but takes no weights, factors or crossed terms.
adjust_by_triangles <- function(input, place) {
  groups <- input$groups
  count <- length(groups$used)
  rows <- gathered_adjusters(input, place)
  within_df <- as.double(sum(groups$used) - count)
  # The groups that serve the prior depend on the rank, which is seldom less than full.
  rank <- length(input$adjust_for)
  for (attempt in 1:2) {
    x <- split_adjusters(rows, prior_variance_groups(groups, within_df - rank, rank))
    within <- qr(x$within)
    if (within$rank == rank) break
    rank <- within$rank
  }
  check_adjusters(x, within)
  # The inverse of R turns each group's distance from the average into independent errors.
  coupling <- x$between[, within$pivot[seq_len(rank)], drop = FALSE]
  if (rank > 0) coupling <- coupling %*% backsolve(qr.R(within), diag(rank), rank)
  means <- rows$means[, 1]
  y <- x$response
  residuals <- qr.resid(within, y)
  df <- within_df - rank
  root_rows <- sqrt(sum(groups$used))
  sd <- vector_length(residuals) / root_rows
  is_noise_beside <- function(mean) is_rounding_noise(sd, mean + vector_length(y) / root_rows)
  is_exact <- is_noise_beside(max(-min(means), max(means))) &&
    is_noise_beside(stats::median(abs(means))) ||
    sd <= mean(input$rounding)
  # Each row's residual is its columns times these weights, less its group's mean of that.
  rows$weights <- (!is_exact) * c(1, -na_as_zero(qr.coef(within, y)) * rows$scale[-1])
  spread <- .Call(C_residual_moments, rows, engine_control())
  if (is_exact) residuals[] <- 0
  unit_se <- sqrt(1 / groups$used + drop(coupling^2 %*% rep(1, rank)))
  new_groups(groups,
    n = groups$used, precision = as.double(groups$used), informs = rep(TRUE, count),
    estimate = means - drop(coupling %*% qr.qty(within, y)[seq_len(rank)]),
    se = vector_length(residuals) / sqrt(if (df > 0) df else NaN) * unit_se,
    df = rep(df, count), unit_se = unit_se, coupling = coupling,
    split = split_by_groups(y * !is_exact, x, residuals, df), residual_sd = spread$sd,
    residual_df = groups$used - 1, residual_cubes = spread$cubes, skew = spread$skew,
    about = list(variance = "residual"),
    adjusted_response = function(some) {
      columns <- lapply(c(list(input$response), input$adjust_for), `[`, some)
      drop(do.call(cbind, columns) %*% rows$weights)
    }
  )
}

# The rows by group, with their `n` and `means`, and a `scale` that gives each column a range of 1.
gathered_adjusters <- function(input, place) {
  columns <- c(list(response = input$response), input$adjust_for)
  rows <- to_gather(columns, place, length(input$groups$used))
  rows <- .Call(C_gathered_means, rows, engine_control("Summarising groups"))
  rows$n <- input$groups$used
  rows$scale <- column_scales(columns, place)$scale
  if (rows$scale[1] == 0) rows$scale[1] <- 1 / max(abs(rows$means[, 1]), 1e-300)
  rows
}

# Splits each adjuster, in units of its range, into the group's distance from the average,
# `between`, and the row's from its group, `within`. The groups that are `for_prior` keep their
# rows. Those of the others are replaced by a few rows with the same cross-products.
split_adjusters <- function(rows, for_prior) {
  width <- length(rows$scale)
  sizes <- rows$n
  rows$wanted <- !for_prior
  triangles <- .Call(C_within_triangles, rows, engine_control("Fitting slopes"))
  dim(triangles) <- c(width, width, length(triangles) / width^2)
  stacked <- matrix(aperm(triangles, c(1, 3, 2)), ncol = width)
  own <- which(for_prior)
  kept <- matrix(rows$values[sequence(width * sizes[own], width * rows$before[own] + 1)], width)
  kept <- t((kept - t(rows$means[rep(own, sizes[own]), , drop = FALSE])) * rows$scale)
  within <- rbind(stacked, kept)
  x <- within[, -1, drop = FALSE]
  x[, colSums(x^2) < 1e-18 * sum(sizes)] <- 0
  colnames(x) <- names(rows$scale)[-1]
  between <- vapply(seq_len(width)[-1], FUN.VALUE = numeric(length(sizes)), function(j) {
    distance <- (rows$means[, j] - rows$means[1, j]) * rows$scale[[j]]
    distance - sum(distance * sizes) / sum(sizes)
  })
  list(
    between = matrix(between, length(sizes)), within = x, response = within[, 1] / rows$scale[[1]],
    for_prior = seq_len(nrow(x)) > nrow(stacked), prior_groups = length(own)
  )
}

# A column that the others explain within the groups must be explained alike between them. `x` is
# from split_adjusters(), and `within` is the QR decomposition of `x$within`.
check_adjusters <- function(x, within) {
  for (j in within$pivot[seq_len(ncol(x$within)) > within$rank]) {
    explained <- x$between %*% na_as_zero(qr.coef(within, x$within[, j]))
    if (max(abs(x$between[, j] - explained)) > 1e-6) refuse_adjuster(colnames(x$within)[j])
  }
}

# Splits the `residuals` into two independent parts: those of a fit to the prior's rows alone, and
# the rest. `x` is from split_adjusters().
split_by_groups <- function(y, x, residuals, df) {
  prior <- list(sd = NaN, df = 0)
  for_prior <- x$for_prior
  if (any(for_prior)) {
    alone <- qr(x$within[for_prior, , drop = FALSE])
    part <- qr.resid(alone, y[for_prior])
    prior$df <- as.double(sum(for_prior) - x$prior_groups - alone$rank)
    prior$sd <- vector_length(part) / sqrt(prior$df)
    residuals[for_prior] <- residuals[for_prior] - part
  }
  rest <- df - prior$df
  list(pivot = list(sd = vector_length(residuals) / sqrt(rest), df = rest), prior = prior)
}

# Gives adjusted means standard errors from each group's own residuals. They still share the error
# of the slopes.
with_separate_variances <- function(groups, input) {
  sd <- groups$se[1] / groups$unit_se[1]
  unit <- if (isTRUE(sd > 0)) sd else 1
  # The residuals are shorter than the errors by the degrees of freedom that the slopes take.
  own <- groups$residual_sd / unit * sqrt(sum(groups$n - 1) / groups$df / groups$n)
  # Identical values have no variance, though the common slopes leave them residuals.
  plain_sd <- by_code(group_moments(input$response, input$grouping)$sd, groups$code)
  own[which(plain_sd <= input$rounding)] <- 0
  # A slope that is the group's own is as uncertain as its rows are noisy.
  if (!is.null(input$average)) sd <- pmax(sd, groups$residual_sd, na.rm = TRUE)
  shared <- groups$coupling * (sd / unit)
  groups$se <- ifelse(own > 1e-12, unit * sqrt(own^2 + rowSums(shared^2)), 0 * own)
  groups$df <- (groups$n - 1) * (groups$df > 0)
  groups$dependence <- slope_dependence(own, shared)
  groups$estimate_skewness <- pooled_skewness(groups$n, groups$residual_sd, groups$residual_cubes)
  groups$about <- list(caveat = "slopes")
  groups[names(groups) != "coupling"]
}
