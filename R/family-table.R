# The kinds of data, and the requests that they answer.

#' The function that makes each kind, by the name that a fit stores.
#' @noRd
kind_makers <- function() {
  list(
    mean = mean_kind, effect = effect_kind, adjusted = adjusted_kind, quantile = quantile_kind,
    survey = survey_kind, coefficient = coefficient_kind, correlated = correlated_kind,
    binomial = binomial_kind, poisson = poisson_kind
  )
}

# The outcome is the `family`. The target is the argument that says what is wanted of each group,
# or the mean. The source says how the rows were sampled. A request that is not here has no method.
requests <- utils::read.table(header = TRUE, text = "
  outcome  target     source kind
  gaussian mean       rows   mean
  gaussian quantile   rows   quantile
  gaussian effect     rows   effect
  gaussian adjust_for rows   adjusted
  gaussian mean       design survey
  binomial mean       rows   binomial
  poisson  mean       rows   poisson
")

made_kinds <- new.env(parent = emptyenv())

#' @param name String: a fit's `kind`.
#' @return The kind, or NULL if there is none.
#' @noRd
kind_named <- function(name) {
  if (is.null(made_kinds[[name]]) && name %in% names(kind_makers())) {
    made_kinds[[name]] <- kind_makers()[[name]]()
  }
  made_kinds[[name]]
}

#' @param fit A fit of the current format.
#' @noRd
kind_of <- function(fit) {
  kind_named(fit$kind)
}

#' One of the words of a fit's kind.
#' @param fit A fit of the current format.
#' @param name String: a name of `default_words`.
#' @noRd
fit_words <- function(fit, name) {
  words <- kind_of(fit)$words[[name]]
  if (is.function(words)) words(fit) else words
}

#' The kind that answers a request, or a refusal that says what the table has instead.
#' @param outcome,target,source Strings, as in `requests`. Several targets have no method.
#' @noRd
requested_kind <- function(outcome, target, source) {
  asked <- list(outcome = outcome, target = paste(target, collapse = "+"), source = source)
  differs <- do.call(cbind, Map(`!=`, requests[names(asked)], asked))
  found <- requests$kind[rowSums(differs) == 0]
  if (length(found) == 1) {
    return(kind_named(found))
  }
  parts <- request_words(outcome, target, source)
  fewer <- Filter(function(own) length(own) > 0 && all(own %in% parts), Map(
    request_words, requests$outcome, strsplit(requests$target, "+", fixed = TRUE), requests$source
  ))
  fewer <- vapply(fewer[lengths(fewer) == max(lengths(fewer), 0)], paste, "", collapse = " with ")
  fab_stop(
    "There is no method for ", parts[1], " together with ", paste(parts[-1], collapse = " and "),
    ". There is one for ", paste(fewer, collapse = ", and for "), ". For more, fit a model, ",
    if (source == "design") "such as survey::svyglm()" else "such as lm() or glm()",
    ", and pass that to fab()."
  )
}

#' The parts of a request that the user has to ask for, as the user writes them.
#' @param outcome,target,source As in requested_kind().
#' @noRd
request_words <- function(outcome, target, source) {
  c(
    if (outcome != "gaussian") paste0("family = \"", outcome, "\""),
    sprintf("`%s`", setdiff(target, "mean")), if (source == "design") "a survey design"
  )
}
