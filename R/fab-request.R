# From the arguments of fab.formula() to a row of the table of requests.

usual_links <- c(binomial = "logit", poisson = "log", gaussian = "identity")

# Adds to the request of a formula what is estimated, how the rows were sampled, and so its route.
with_route <- function(request) {
  asks <- c("quantile", "effect", "adjust_for", "standard")
  target <- asks[!vapply(request[asks], is.null, TRUE)]
  source <- c("design"[request$reader == "survey"], "clusters"[!is.null(request$cluster)])
  if (!is.null(request$exposure) && request$family == "gaussian") {
    fab_stop(
      "There is no method for `exposure` without family = \"poisson\", for a rate, or ",
      "family = \"binomial\", for each row's known risk.", amount_advice(request)
    )
  }
  if ("standard" %in% target && !"adjust_for" %in% target) {
    fab_stop("There is no method for `standard` without its strata, as in adjust_for = ~age.")
  }
  # For a yes/no outcome, an exposure or offset is each row's risk.
  has_offset <- "offset" %in% setdiff(all.names(request$formula), all.vars(request$formula))
  if (request$family == "binomial" && (!is.null(request$exposure) || has_offset)) {
    target <- c(target, "exposure")
  }
  check_link(request, target, has_offset)
  if (length(target) == 0) target <- "mean"
  row <- requested_row(list(
    outcome = request$family, target = target, source = if (length(source) > 0) source else "rows",
    link = if ("effect" %in% target) request$link else ""
  ), request$variance)
  route <- c(estimator = row$estimator, sampling = row$sampling, law = row$law)
  request[c("target", "sampled_as", "link", "variance", "route")] <-
    list(target, row$source, row$link, row$variance, route)
  request
}

# Refuses a link that would change what is estimated, and has no method.
check_link <- function(request, target, has_offset) {
  link <- request$link
  usual <- usual_links[[request$family]]
  offered <- requests$link[requests$outcome == request$family]
  # The link makes no difference to a group's own mean, proportion or rate.
  matters <- has_offset || "adjust_for" %in% target && !"standard" %in% target
  if ("effect" %in% target && !link %in% offered) {
    fab_stop(
      "There is no method for the ", link, " link together with `effect`. The links that have one ",
      "are ", first_few(setdiff(offered, "")), ". For another, fit glm() and pass that to fab()."
    )
  }
  if (!"effect" %in% target && link != usual && matters) {
    fab_stop(
      "There is no method for the ", link, " link together with ",
      if (has_offset) "an offset" else "`adjust_for`, unless there is an `effect`",
      ". Use family = \"", request$family, "\", or fit glm() and pass that to fab()."
    )
  }
}

# The `variance` of fab(), or NULL if it was left at its default. An older wrapper may pass on only
# the first two choices.
check_variance_choice <- function(variance) {
  choices <- c("separate", "common", "moderated", "welch")
  if (!identical(variance, choices) && !identical(variance, choices[1:2])) {
    check_choice(variance, "variance", choices)
  }
}

# The names of the `family` and its `link`, from NULL or anything that glm() takes as a family.
check_family <- function(family) {
  if (is.function(family)) family <- explain_failure(family(), "Cannot use `family`")
  link <- if (inherits(family, "family")) family$link
  if (inherits(family, "family")) family <- family$family
  if (is.character(family) && any(grepl("^(quasi|Negative Binomial)", family))) {
    fab_stop(
      "`family` must be \"binomial\" or \"poisson\": overdispersed counts (", first_few(family),
      ") have no exact interval. Number the rows, and give that column as `cluster`."
    )
  }
  family <- check_choice(family %||% "gaussian", "family", names(usual_links))
  list(family = family, link = link %||% usual_links[[family]])
}

# The row of `requests` that has the values `asked`, or a refusal that says what there is instead. A
# NULL `variance` takes the first such row.
requested_row <- function(asked, variance) {
  rows <- matching_requests(lapply(asked, paste, collapse = "+"))
  row <- if (is.null(variance)) rows[1] else rows[requests$variance[rows] == variance][1]
  if (!is.na(row)) {
    return(lapply(requests, `[`, row))
  }
  parts <- request_words(asked$outcome, asked$target, asked$source)
  if (length(rows) > 0) {
    link <- sprintf("the %s link", setdiff(asked$link, c("", usual_links[[asked$outcome]])))
    fab_stop(
      "There is no method for ",
      paste(if (length(parts) > 0) c(parts, link) else "means", collapse = " with "),
      " together with variance = \"", variance, "\". Leave out `variance`."
    )
  }
  offered <- unique(Map(
    request_words, requests$outcome, strsplit(requests$target, "+", fixed = TRUE), requests$source
  ))
  offered <- Filter(function(own) length(own) > 0 && all(own %in% parts), offered)
  offered <- offered[lengths(offered) == max(lengths(offered), 0)]
  fab_stop(
    "There is no method for ", parts[1], " together with ", paste(parts[-1], collapse = " and "),
    ". There is one for ",
    paste(vapply(offered, paste, "", collapse = " with "), collapse = ", and for "), "."
  )
}

# The parts of a request that are not defaults, in the words that the user would write.
request_words <- function(outcome, target, source) {
  c(
    if (outcome != "gaussian") paste0("family = \"", outcome, "\""),
    sprintf("`%s`", setdiff(target, "mean")),
    c(design = "a survey design", clusters = "`cluster`")[setdiff(source, "rows")]
  )
}
