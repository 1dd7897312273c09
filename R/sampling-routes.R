# Which estimators go with which samplings and laws.

# The function that makes each estimator, by the name that a fit stores.
estimators <- function() {
  effects <- list(
    effect = effect_estimator, lift = lift_estimator,
    odds_ratio = \(adjusted = FALSE) ratio_estimator(is_odds = TRUE, adjusted),
    risk_difference = \(adjusted = FALSE) risk_contrast_estimator(is_ratio = FALSE, adjusted),
    risk_ratio = \(adjusted = FALSE) risk_contrast_estimator(is_ratio = TRUE, adjusted),
    rate_ratio = \(adjusted = FALSE) ratio_estimator(is_odds = FALSE, adjusted)
  )
  adjusted <- lapply(effects, function(make) function() make(adjusted = TRUE))
  c(
    list(
      mean = mean_estimator, quantile = quantile_estimator, adjusted = adjusted_estimator,
      standardised_mean = standardised_mean_estimator, proportion = proportion_estimator,
      known_risk = known_risk_estimator, adjusted_proportion = adjusted_proportion_estimator,
      standardised_proportion = direct_proportion_estimator, rate = rate_estimator,
      indirect_rate = indirect_rate_estimator, direct_rate = direct_rate_estimator
    ),
    effects, stats::setNames(adjusted, paste0("adjusted_", names(effects))),
    list(given = given_estimator, coefficient = coefficient_estimator, feature = feature_estimator)
  )
}

# The route for the estimator `name`, or NULL if there is none. Independent rows get the estimator's
# own law for the choice of `variance`, or else a sandwich if it asks for one. Clusters and designs
# need a linearisation and separate variances. A fit is exact unless a part gives it a `caveat`.
route_of <- function(name, source = "rows", variance = "separate") {
  estimator <- estimators()[[name]]()
  route <- function(sampling, law) c(estimator = name, sampling = sampling, law = law)
  if (source != "rows") {
    if (variance == "separate" && !is.null(estimator$linearise)) {
      route(source, estimator$linearised_law)
    }
  } else if (variance %in% names(estimator$laws)) {
    route("rows", estimator$laws[[variance]])
  } else if (variance %in% estimator$sandwich_variances) {
    route("residuals", estimator$linearised_law)
  }
}

# Every request that route_of() allows, with its route. `outcome` is the family, and `target` names
# the arguments that say what is wanted of each group. The first `variance` of each is its default.
list_requests <- function() {
  do.call(rbind, lapply(names(estimators()), function(name) {
    estimator <- estimators()[[name]]()
    tried <- expand.grid(
      variance = unique(c(names(estimator$laws), estimator$sandwich_variances, "separate")),
      source = c("rows", "clusters", "design"), outcome = estimator$outcome,
      target = paste(estimator$target, collapse = "+"), link = estimator$link,
      stringsAsFactors = FALSE
    )
    routes <- unname(Map(route_of, name, tried$source, tried$variance))
    if (any(lengths(routes) > 0)) cbind(tried[lengths(routes) > 0, ], do.call(rbind, routes))
  }))
}

# The result of list_requests(), which is found when the package loads.
requests <- NULL

# The rows of `requests` that have these values.
matching_requests <- function(asked) {
  which(Reduce(`&`, Map(`==`, requests[names(asked)], asked)))
}

# What a fit was asked for, as some columns of `requests`. They are NA for given estimates.
request_of <- function(fit) {
  row <- matching_requests(as.list(fit$route[c("estimator", "sampling")]))[1]
  lapply(requests[c("outcome", "target", "link", "source")], `[`, row)
}

# The choices of `variance` that a fit's request would have after a `change` in some of those
# columns. It has none if the changed request has no method.
variances_after <- function(fit, change) {
  asked <- request_of(fit)
  if (identical(asked$source, "design") && !is.null(change$source)) {
    return(character())
  }
  requests$variance[matching_requests(replace(asked, names(change), change))]
}
