# What the working model of a quantile fit says, beyond its tests: priors and posteriors on the
# scale of the response, and new data.

# One parameter of each row's working model, by its name in `quantile_rows`.
model_field <- function(procedure, name) {
  procedure$models[quantile_rows[[name]], ][procedure$fold]
}

# Maps normal scores to the response, by each row's working model.
response_at <- function(procedure, score) {
  .Call(C_quantile_responses, procedure, as.double(score))
}

# The `mean` and `sd` of the working model's posterior for each row's quantile, as a normal score.
# They are NA for an estimate beyond all the other groups.
posterior_scores <- function(groups, procedure) {
  place <- rep(NA_real_, procedure$rows)
  for (rows in split(seq_along(place), procedure$fold)) {
    knots <- procedure$models[-seq_len(quantile_rows[["first_knot"]] - 1), procedure$fold[rows[1]]]
    finite <- which(is.finite(knots))
    if (length(unique(knots[finite])) > 1) {
      place[rows] <- stats::approx(knots[finite], finite - 1, groups$estimate[rows], ties = mean)$y
    }
  }
  score <- model_field(procedure, "first_score") + place * model_field(procedure, "score_step")
  q <- groups$quantile
  error <- model_field(procedure, "within") * sqrt(q * (1 - q) / groups$n) /
    stats::dnorm(stats::qnorm(q))
  own_weight <- 1 / (1 + (error / model_field(procedure, "between"))^2)
  list(
    mean = procedure$centre + own_weight * (score - procedure$centre), sd = error * sqrt(own_weight)
  )
}

# The working model's posterior intervals, or the standard ones where it has none.
bayes_quantiles <- function(groups, scheme, procedure, tail) {
  posterior <- posterior_scores(groups, procedure)
  half_width <- stats::qnorm(tail, lower.tail = FALSE) * posterior$sd
  ends <- c(
    response_at(procedure, posterior$mean - half_width),
    response_at(procedure, posterior$mean + half_width)
  )
  ifelse(is.na(ends), quantile_intervals(priorless_quantiles(groups), 2 * tail)$value, ends)
}

# The true values of a simulation, and its distribution of errors: the residuals of all groups,
# smoothed, and shifted to have their quantile at zero.
quantile_truth <- function(fit) {
  groups <- fit$groups
  if (!is.null(groups[["ranks"]])) {
    if (sum(groups$n) > 1e7) {
      fab_stop("A simulation of quantiles can draw at most 1e7 observations.")
    }
    values <- rep(groups$values, diff(groups$ranks))
    groups <- with_values(groups, values, rep(seq_along(groups$n), groups$n))
  }
  residuals <- groups$values - rep(groups$estimate, groups$n)
  # A value that is its group's estimate would add a tie that the data do not have.
  rank <- 1 + (groups$n - 1) * groups$quantile
  residuals[(groups$before + rank)[rank %% 1 == 0]] <- NA
  finite <- residuals[is.finite(residuals)]
  residuals <- pmin(pmax(residuals, min(finite, 0)), max(finite, 0))
  chance <- sort(unique(c(0:1000 / 1000, groups$quantile)))
  error <- stats::quantile(residuals, chance, na.rm = TRUE, names = FALSE)
  scale <- max(abs(error))
  list(
    value = replace(groups$estimate, !is.finite(groups$estimate), 0),
    scale = rep(if (scale > 0) scale else 1, length(rank)),
    chance = chance, error = error - error[chance == groups$quantile]
  )
}

# The working models of a stated prior, under which the values are normal about the quantile's
# mean.
stated_quantile_models <- function(groups, prior) {
  if (is.null(prior$within_sd)) {
    fab_stop(
      "A stated prior for a quantile needs `within_sd`, the spread of the values in a group."
    )
  }
  between <- prior$spread / prior$within_sd
  if (between > largest_value) {
    fab_stop("For a quantile, the prior's `sd` may be at most 1e150 times its `within_sd`.")
  }
  knots <- quantile_rows[["first_knot"]]:quantile_rows[["last_knot"]]
  scores <- seq(-8, 8, length.out = length(knots)) * sqrt(between^2 + 0.25)
  centres <- unique(prior$centre)
  models <- matrix(0, max(knots), length(centres))
  models[quantile_rows[c("within", "between", "tail_weight", "first_score", "score_step")], ] <-
    c(1, between, stated_tail_weight, scores[1], scores[2] - scores[1])
  models[knots, ] <- outer(prior$within_sd * scores, centres, "+")
  list(
    centre = 0 * prior$centre, spread = between, models = models,
    fold = match(prior$centre, centres)
  )
}
