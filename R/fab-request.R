# What is wanted of each group. A request is a list of the checked arguments of fab.formula().

#' The row of the table of requests that a request asks for.
#' @param request A request.
#' @param sampling String: "design" for a survey, and otherwise "rows".
#' @noRd
route_for <- function(request, sampling) {
  target <- names(
    Filter(Negate(is.null), request[c("quantile", "effect", "adjust_for", "standard")])
  )
  if (!is.null(request$cluster)) sampling <- c(setdiff(sampling, "rows"), "clusters")
  if (!is.null(request$exposure) && request$family == "gaussian") {
    fab_stop(
      "There is no method for `exposure` without family = \"poisson\", for a rate, or ",
      "family = \"binomial\", for each row's known risk."
    )
  }
  if ("standard" %in% target && !("adjust_for" %in% target && request$family == "poisson")) {
    fab_stop(
      "There is no method for `standard` without family = \"poisson\" and its strata, as in ",
      "adjust_for = ~age."
    )
  }
  # For a yes/no outcome, an exposure or offset is each row's risk.
  has_offset <- "offset" %in% setdiff(all.names(request$formula), all.vars(request$formula))
  if (request$family == "binomial" && (!is.null(request$exposure) || has_offset)) {
    target <- c(target, "exposure")
  }
  # The link makes no difference to a group's own mean, proportion or rate.
  if (length(request$link) > 0 && (has_offset || any(c("effect", "adjust_for") %in% target))) {
    fab_stop(
      "There is no method for the ", request$link, " link together with an offset, `effect` or ",
      "`adjust_for`. Use family = \"", request$family, "\", or fit glm() and pass that to fab()."
    )
  }
  requested_row(
    request$family, if (length(target) > 0) target else "mean", sampling, request$variance
  )
}

#' Notes whose advice has a method, together with the rest of the request.
#' @param remarks NULL, or a character vector.
#' @param route The result of route_for().
#' @param variance NULL, or the string that the user chose.
#' @noRd
with_possible_remedies <- function(remarks, route, variance) {
  for (remedy in if (length(remarks) > 0) remedies) {
    wanted <- utils::modifyList(route, remedy$change)
    found <- requests$variance[requests$outcome == wanted$outcome &
      requests$target == wanted$target & requests$source == wanted$source]
    if (length(found) == 0) {
      remarks <- other_remedy(remarks, remedy)
    } else if (!all(variance %in% found)) {
      remarks <- other_remedy(remarks, remedy, paste(remedy$words, "Then leave out `variance`."))
    }
  }
  remarks
}

#' @param variance Any object; should be the `variance` of fab().
#' @return A string, or NULL if it was left at its default.
#' @noRd
check_variance_choice <- function(variance) {
  if (!identical(variance, c("separate", "common"))) {
    check_choice(variance, "variance", unique(requests$variance))
  }
}

#' A family, however it is given.
#' @param family Any object; should be NULL, or a family as glm() takes one.
#' @return A list of the `family`, "gaussian", "binomial" or "poisson", and its `link` if that is
#'   not the usual one.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) family <- explain_failure(family(), "Cannot use `family`")
  link <- if (inherits(family, "family")) family$link
  if (inherits(family, "family")) family <- family$family
  if (is.character(family) && any(grepl("^(quasi|Negative Binomial)", family))) {
    fab_stop(
      "`family` must be \"binomial\" or \"poisson\": overdispersed counts (", first_few(family),
      ") have no exact interval. Number the rows, and give that column as `cluster`. With ",
      "`effect` or `adjust_for`, fit glm() instead, and pass that to fab()."
    )
  }
  usual <- c(binomial = "logit", poisson = "log", gaussian = "identity")
  family <- check_choice(family %||% "gaussian", "family", names(usual))
  list(family = family, link = setdiff(link, usual[[family]]))
}
