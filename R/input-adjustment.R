# From rows and their covariates to adjusted means, without a column for each group.

#' The columns of `adjust_for`, as further columns to read.
#' @param request A request, with its `terms`.
#' @param values List: the columns of the response.
#' @noRd
read_adjusters <- function(request, values) {
  terms <- adjuster_terms(request)
  attr(terms, "intercept") <- 1L
  read <- function(x, name) {
    check_equal_lengths(c(values[1], stats::setNames(list(seq_len(NROW(x))), name)))
    if (NCOL(x) > 1) {
      return(plain_columns(x, name))
    }
    numbers <- predictor_numbers(x, name)
    if (is_categorical(x) && sum(tabulate(numbers) > 0) > 1) factor(numbers) else numbers
  }
  # A model matrix would only copy plain numbers.
  variables <- term_variables(terms)
  if (all(attr(terms, "order") == 1) && all(vapply(variables, is.name, TRUE))) {
    columns <- lapply(variables, find_column, request$data, environment(terms))
    if (all(vapply(columns, function(x) is.numeric(x) && is.null(attributes(x)), TRUE))) {
      return(stats::setNames(columns, attr(terms, "term.labels")))
    }
  }
  columns <- term_matrix(terms, request$data, length(values[[1]]), "adjust_for", read)
  sources <- attr(terms, "term.labels")[attr(columns, "assign")]
  stats::setNames(lapply(seq_along(sources), function(j) columns[, j + 1]), make.unique(sources, " "))
}

#' @param request A request with an `adjust_for`.
#' @noRd
adjuster_terms <- function(request) {
  own <- first_column(request$formula[[2]])
  terms <- covariate_terms(request$adjust_for, request$data, own, "adjust_for")
  if (length(term_variables(terms)) == 0) {
    fab_stop("`adjust_for` must name a variable, as in ~ x, not ", short_text(request$adjust_for))
  }
  terms
}

#' Each group's adjusted mean, by least squares within the groups.
#' @param input The result of read_rows().
#' @param request A request.
#' @noRd
summarise_adjusted <- function(input, request) {
  of_y <- group_moments(input$response, input$grouping)
  groups <- observed_groups(input$response, input$grouping, of_y$n)
  check_repeated(of_y$n)
  place <- group_places(input, groups)
  used <- which(!is.na(place))
  place <- place[used]
  x <- split_adjusters(lapply(input$values[-1], `[`, used), place, groups$label)
  means <- of_y$mean[groups$code]
  y <- input$response[used] - means[place]
  within <- qr(x$within)
  check_adjusters(x, within)
  # The inverse of R turns each group's distance from the average into independent errors.
  coupling <- matrix(0, length(means), within$rank)
  if (within$rank > 0) {
    distances <- t(x$between[, within$pivot[seq_len(within$rank)], drop = FALSE])
    coupling <- t(backsolve(qr.R(within), distances, within$rank, transpose = TRUE))
  }
  residuals <- qr.resid(within, y)
  df <- as.double(length(y) - length(means) - within$rank)
  size <- stats::median(abs(means)) + vector_length(y) / sqrt(length(y))
  sd <- vector_length(residuals) / sqrt(length(y))
  if (is_rounding_noise(sd, size) || sd <= mean(operand_noise(input), na.rm = TRUE)) {
    residuals[] <- y[] <- 0
  }
  unit_se <- sqrt(1 / groups$used + rowSums(coupling^2))
  for_prior <- prior_variance_groups(groups, df, within$rank)[place]
  spread <- group_moments(residuals, list(codes = place, labels = means))
  c(groups, list(
    n = groups$used, size = as.double(groups$used), informs = rep(TRUE, length(means)),
    estimate = means - drop(coupling %*% qr.qty(within, y)[seq_len(within$rank)]),
    se = vector_length(residuals) / sqrt(if (df > 0) df else NaN) * unit_se,
    df = rep(df, length(means)), unit_se = unit_se, coupling = coupling,
    split = split_by_groups(y, x$within, residuals, df, for_prior, place),
    residual_sd = spread$sd,
    remarks = binary_rows_remark(input$response) %||% skew_remark(spread$skew),
    about = list(adjusted = short_text(request$adjust_for[[2]]))
  ))
}

#' Splits each covariate into its parts between and within the groups.
#' @param columns Named list of double vectors, none missing.
#' @param place Integer vector: each row's group.
#' @param labels Character vector: the groups.
#' @return The columns in units of their range, as each group's distance from the average,
#'   `between`, and each row's from its group's, `within`.
#' @noRd
split_adjusters <- function(columns, place, labels) {
  parts <- lapply(columns, function(x) {
    span <- diff(range(x))
    x <- if (is_rounding_noise(span, max(abs(x)))) 0 * x else (x - mean(x)) / span
    means <- group_moments(x, list(codes = place, labels = labels))$mean
    within <- x - means[place]
    list(between = means - mean(x), within = if (max(abs(within)) < 1e-9) 0 * x else within)
  })
  lapply(c(between = "between", within = "within"), function(name) {
    do.call(cbind, lapply(parts, `[[`, name))
  })
}

#' A column that the others explain within the groups must be explained alike between them.
#' @param x The result of split_adjusters().
#' @param within The QR decomposition of `x$within`.
#' @noRd
check_adjusters <- function(x, within) {
  for (j in within$pivot[seq_len(ncol(x$within)) > within$rank]) {
    weights <- qr.coef(within, x$within[, j])
    weights[is.na(weights)] <- 0
    if (max(abs(x$between[, j] - x$between %*% weights)) > 1e-6) {
      refuse_adjuster(colnames(x$within)[j])
    }
  }
}

# More degrees of freedom than this do not improve a prior.
most_prior_df <- 500

#' The groups whose residuals give the prior its variance, chosen by labels and sizes alone.
#' @param groups The result of observed_groups().
#' @param df Number: the residual degrees of freedom.
#' @param slopes Integer: how many slopes those groups must pay for.
#' @noRd
prior_variance_groups <- function(groups, df, slopes) {
  turn <- order(golden_ratio_sequence(group_ranks(groups)))
  own <- groups$used[turn] - 1
  own[own > df / 3] <- 0
  total <- cumsum(own)
  wanted <- total - own < min(df / 4, most_prior_df) + slopes & total - slopes <= df / 2
  (df >= least_split_df & own > 0 & wanted)[order(turn)]
}

#' The residuals of a fit to the prior's rows alone are a part of the whole fit's residuals, and
#' independent of the rest.
#' @param y,x The response and the covariates, less their group means.
#' @param residuals,df The whole fit's residuals, and their degrees of freedom.
#' @param for_prior Logical vector, by row.
#' @param place Integer vector: each row's group.
#' @noRd
split_by_groups <- function(y, x, residuals, df, for_prior, place) {
  prior <- list(sd = NaN, df = 0)
  if (any(for_prior)) {
    alone <- qr(x[for_prior, , drop = FALSE])
    part <- qr.resid(alone, y[for_prior])
    prior$df <- as.double(sum(for_prior) - length(unique(place[for_prior])) - alone$rank)
    prior$sd <- vector_length(part) / sqrt(prior$df)
    residuals[for_prior] <- residuals[for_prior] - part
  }
  rest <- df - prior$df
  list(pivot = list(sd = vector_length(residuals) / sqrt(rest), df = rest), prior = prior)
}

#' Adjusted means whose standard errors come from each group's own residuals.
#' @param input,request As in summarise_adjusted().
#' @noRd
summarise_adjusted_separately <- function(input, request) {
  groups <- summarise_adjusted(input, request)
  count <- length(groups$n)
  sd <- groups$se[1] / groups$unit_se[1]
  unit <- if (isTRUE(sd > 0)) sd else 1
  # The residuals are shorter than the errors by the degrees of freedom that the slopes take.
  own <- groups$residual_sd / unit * sqrt((sum(groups$n) - count) / groups$df / groups$n)
  shared <- groups$coupling * (sd / unit)
  groups$se <- ifelse(own > 1e-12, unit * sqrt(own^2 + rowSums(shared^2)), 0 * own)
  groups$df <- (groups$n - 1) * (groups$df > 0)
  cells <- list(
    cluster = c(seq_len(count), count + col(shared)), group = c(seq_len(count), row(shared))
  )
  groups$dependence <- cluster_dependence(cells, c(own, shared), count)
  groups[names(groups) != "coupling"]
}

#' @param name String: a column of `adjust_for` that is confounded with the groups.
#' @noRd
refuse_adjuster <- function(name) {
  fab_stop(
    "`adjust_for` cannot tell `", sub(" [0-9]+$", "", name), "` from the groups: it does not ",
    "vary within them, given the other terms. Give a variable that describes the groups as ",
    "`covariates`, and merge a level that fills a whole group."
  )
}
