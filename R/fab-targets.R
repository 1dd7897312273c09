# What is wanted of each group. A request is a list of the checked arguments of fab.formula();
# its `variance_given` says whether the user chose the variance.

#' @param request A request.
#' @return The name of its kind of data.
#' @noRd
target_of <- function(request) {
  asked <- names(Filter(Negate(is.null), request[c("family", "quantile", "effect", "adjust_for")]))
  if (length(asked) > 1) {
    fab_stop(
      "There is no method for `", asked[1], "` together with `", asked[2], "`. Give one of them",
      if (!"quantile" %in% asked) ", or fit a model with lm() or glm() and pass that to fab()", "."
    )
  }
  if (!is.null(request$exposure) && !identical(request$family, "poisson")) {
    fab_stop(
      "There is no method for `exposure` without family = \"poisson\". For events out of ",
      "trials, write cbind(events, trials - events) ~ group with family = \"binomial\"."
    )
  }
  target <- switch(c(asked, "mean")[1],
    family = request$family, adjust_for = "adjusted", c(asked, "mean")[1]
  )
  variances <- kind_named(target)$variances
  if (request$variance_given && !request$variance %in% variances) {
    fab_stop(
      "There is no method for `", asked, "` together with variance = \"", request$variance,
      "\". Leave out `variance`."
    )
  }
  target
}

#' @param family Any object; should be NULL, or a family as glm() takes one.
#' @return "binomial", "poisson", or NULL for normal data. The link makes no difference to a
#'   group's own proportion or rate.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) family <- explain_failure(family(), "Cannot use `family`")
  if (inherits(family, "family")) family <- family$family
  if (is.null(family) || identical(family, "gaussian")) {
    return(NULL)
  }
  if (is.character(family) && any(grepl("^(quasi|Negative Binomial)", family))) {
    fab_stop(
      "`family` must be \"binomial\" or \"poisson\": overdispersed counts (", first_few(family),
      ") have no exact interval. Fit glm(y ~ 0 + group) with that family and pass it to fab(), ",
      "or analyse each row's rate as a mean."
    )
  }
  family <- check_choice(family, "family", c("binomial", "poisson", "gaussian"))
  if (family != "gaussian") family
}
