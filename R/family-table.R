# A route names an estimator, a sampling and a law, and a kind is the operations of all three.

law_makers <- function() {
  list(
    t = t_law, split = split_law, correlated = correlated_law, coefficient = coefficient_law,
    count = count_law, odds = odds_law, bounds = bounds_law, gamma = gamma_law,
    quantile = quantile_law, log_t = log_t_law, score = score_law
  )
}

# What print() and the plots say of a fit, unless one of its parts says otherwise. Each word is a
# string, or a function of the fit.
default_words <- list(
  # What a row is.
  unit = "group",
  # For a heading, and for an axis.
  subject = function(fit) paste(fit$response, "by", fit$by),
  quantity = function(fit) fit$response,
  # What the priors are, and what they were fitted to.
  prior = function(fit) fit$prior,
  source = function(fit) {
    if (fit$scheme$folds == nrow(fit$table)) {
      "to the other groups (leave one out)"
    } else {
      paste0("to the other folds (", with_commas(fit$scheme$folds), " folds)")
    }
  },
  # What follows "Coverage is" for an exact fit, and what each of its parts assumes.
  exact = "exact: at least the level, for every size and true value",
  sampling = NULL, assumptions = NULL, variance = function(fit) variance_assumption(fit)
)

made_kinds <- new.env(parent = emptyenv())

# The operations of a route: the fields of its estimator and of its law, its sampling's `errors`,
# and as `estimate` the operation of the estimator that this sampling takes. It is NULL if this
# version has no such route.
kind_for <- function(route) {
  key <- paste(route, collapse = " ")
  if (is.null(made_kinds[[key]])) {
    make_estimator <- estimators()[[route[["estimator"]]]]
    sampling <- samplings()[[route[["sampling"]]]]
    make_law <- law_makers()[[route[["law"]]]]
    if (is.null(make_estimator) || is.null(sampling) || is.null(make_law)) {
      return(NULL)
    }
    estimator <- make_estimator()
    estimator$reasons[names(sampling$reasons)] <- sampling$reasons
    law <- make_law(estimator)
    words <- c(estimator$words, sampling$words, law$words, default_words)
    made_kinds[[key]] <- c(list(
      route = route, words = words[!duplicated(names(words))],
      estimate = estimator[[sampling$takes]], errors = sampling$errors
    ), estimator[names(estimator) != "words"], law[names(law) != "words"])
  }
  made_kinds[[key]]
}

kind_of <- function(fit) {
  kind_for(fit$route)
}

# One of the words of a fit's kind, by its name in `default_words`.
fit_words <- function(fit, name) {
  words <- kind_of(fit)$words[[name]]
  if (is.function(words)) words(fit) else words
}
