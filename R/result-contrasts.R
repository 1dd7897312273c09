# The overall value has an error of its own, which the tests against it allow for. With weights w,
# the contrast between row j and the weighted mean of its set has the variance
#   (1 - w[j])^2 se[j]^2 + others + shared,
# where `others` is the sum of (w se)^2 over the other rows, and `shared` comes from any known
# correlations. Its degrees of freedom are Satterthwaite's.

# The terms of that variance, as a table with a row for each of the fit's. `members` has the rows
# of each set. Errors are in a `unit` for each set, so that their squares cannot overflow.
contrast_terms <- function(fit, members) {
  known <- fit$groups[intersect(c("correlation", "informs"), names(fit$groups))]
  terms <- lapply(members, function(rows) {
    weight <- overall_weights(fit, rows)
    df <- replace((fit$groups$tail_df %||% fit$table$df)[rows], !has_error(fit, rows), Inf)
    se <- filled_errors(fit, rows, weight)
    unit <- max(se)
    se <- se / unit
    part <- weight * se
    # Each row's covariance with the other rows' part of the mean.
    covariance <- se * c(correlations_times(known, rows, matrix(part)) - part)
    cbind(
      unit, se, df, weight, others = sum_of_others(part^2),
      others_over_df = sum_of_others(part^4 / df),
      shared = sum(weight * covariance) - 2 * covariance
    )
  })
  as.data.frame(do.call(rbind, terms)[order(unlist(members)), , drop = FALSE])
}

# The p-values of the contrasts of rows with these `terms`, given their `distance` from the mean and
# their own tests' `p`.
contrast_pvalues <- function(terms, distance, p) {
  distance <- abs(distance) / terms$unit
  se <- terms$se
  # A row whose own test is not the t-test counts by the error that its p-value implies.
  other <- which(abs(2 * stats::pt(-distance / se, terms$df) - p) > 1e-12 * p)
  implied <- distance[other] / stats::qt(p[other] / 2, terms$df[other], lower.tail = FALSE)
  se[other] <- ifelse(is.finite(implied) & implied > 0, implied, se[other])
  own <- (se * (1 - terms$weight))^2
  df <- (own + terms$others)^2 / (own^2 / terms$df + terms$others_over_df)
  2 * stats::pt(-distance / sqrt(pmax(own + terms$others + terms$shared, 0)), df)
}
