# What print() and the plots call the targets of the estimators.

# The `words` of an estimator whose heading follows from its `quantity`, a function of a fit.
estimator_words <- function(quantity, assumptions = NULL) {
  subject <- \(fit) paste0("the ", uncapitalised(quantity(fit)), " by ", fit$by, adjusted_text(fit))
  list(quantity = quantity, subject = subject, assumptions = assumptions)
}

# What a heading says of `adjust_for`, if anything.
adjusted_text <- function(fit, opening = ", adjusted for ") {
  if (!is.null(fit$adjusted)) {
    paste0(opening, fit$adjusted, if (!is.null(fit$slopes_by)) " at the rows' average")
  }
}

common_slopes_assumption <- "the same slopes in every group"

# The words about an effect, from the result of read_arms(): what it compares, and the names of its
# two `arms`. Unless there are two and they lie 1 apart, it is a slope, `per` unit of the variable.
# `prefix` is what comes before a difference.
effect_words <- function(arms, is_ratio, has_two, prefix = "effect of ") {
  labels <- paste(rev(arms$labels), collapse = if (is_ratio) " over " else " less ")
  ends <- .Call(C_range, arms$x)
  is_step <- has_two && diff(ends) == 1
  list(
    effect = paste0(
      if (!is_ratio) prefix, arms$name, if (nzchar(labels)) paste0(" (", labels, ")")
    ),
    arms = arms$labels %||% paste(arms$name, "=", ends), per = if (!is_step) arms$name
  )
}

# "Effect of arm on y", or "Slope of y on dose".
effect_or_slope <- function(fit) {
  if (is.null(fit[["per"]])) {
    capitalised(paste(fit$effect, "on", fit$response))
  } else {
    paste("Slope of", fit$response, "on", fit[["per"]])
  }
}

observations_amount <- function(fit) {
  if (fit$nobs != nrow(fit$table) || !all(is.na(fit$table$n))) counted(fit$nobs, "observation")
}

trials_amount <- function(fit) {
  paste(counted(sum(fit$table$events), "event"), "in", counted(sum(fit$table$n), "trial"))
}

exposure_amount <- function(fit) {
  total <- format(sum(fit$table$n), big.mark = ",", decimal.mark = ".", digits = 4)
  form <- if (is.null(fit$standardised)) "%s in an exposure of %s" else "%s against %s expected"
  sprintf(form, counted(sum(fit$table$events), "event"), total)
}

# What the user called the events.
event_name <- function(fit) {
  response <- tryCatch(str2lang(fit$response), error = function(error) NULL)
  if (!is.null(fit[["event"]])) {
    if (is.call(response) && identical(response[[1]], quote(factor))) response <- response[[2]]
    return(paste(short_text(response), "=", fit[["event"]]))
  }
  if (is_pair(response)) short_text(response[[2]]) else fit$response
}

# What a Poisson fit estimates, after a `kind` such as "standardised ". A count with no exposure is
# an average for each row, not a rate.
rate_words <- function(fit, kind = "") {
  if (!is.null(fit$standardised)) {
    return(paste("Standardised ratio of", event_name(fit)))
  }
  has_exposure <- sum(fit$table$n) != fit$nobs
  capitalised(paste0(kind, if (has_exposure) "rate of " else "average ", event_name(fit)))
}
