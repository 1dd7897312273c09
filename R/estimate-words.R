# What print() and the plots call the targets of the estimators.

#' The `subject` of an estimator, from its `quantity`.
#' @param quantity Function of a fit.
#' @noRd
subject_from <- function(quantity) {
  function(fit) {
    paste0("the ", uncapitalised(quantity(fit)), " by ", fit$by, adjusted_text(fit))
  }
}

# What a heading says of `adjust_for`, if anything.
adjusted_text <- function(fit, opening = ", adjusted for ") {
  if (!is.null(fit$adjusted)) {
    paste0(opening, fit$adjusted, if (!is.null(fit$slopes_by)) " at the rows' average")
  }
}

common_slopes_assumption <- "the same slopes in every group"

#' The words about an effect: what it compares, and the names of its two `arms`.
#' @param arms The result of read_arms().
#' @param is_ratio Logical: a ratio, or else a difference?
#' @param prefix String: what comes before a difference.
#' @noRd
effect_words <- function(arms, is_ratio, prefix = "effect of ") {
  labels <- paste(rev(arms$labels), collapse = if (is_ratio) " over " else " less ")
  list(
    effect = paste0(
      if (!is_ratio) prefix, arms$name, if (nzchar(labels)) paste0(" (", labels, ")")
    ),
    arms = arms$labels %||% paste(arms$name, "=", .Call(C_range, arms$x))
  )
}

#' The words of an estimator of counts.
#' @param quantity Function of a fit: what is estimated.
#' @param assumptions NULL or a string.
#' @noRd
count_words <- function(quantity, assumptions = NULL) {
  list(quantity = quantity, subject = subject_from(quantity), assumptions = assumptions)
}

#' @param fit A fit of measurements or of given estimates.
#' @noRd
observations_amount <- function(fit) {
  if (fit$nobs != nrow(fit$table) || !all(is.na(fit$table$n))) counted(fit$nobs, "observation")
}

#' @param fit A fit of binomial counts.
#' @noRd
trials_amount <- function(fit) {
  paste(counted(sum(fit$table$events), "event"), "in", counted(sum(fit$table$n), "trial"))
}

#' @param fit A fit of Poisson counts.
#' @noRd
exposure_amount <- function(fit) {
  total <- format(sum(fit$table$n), big.mark = ",", decimal.mark = ".", digits = 4)
  paste(
    counted(sum(fit$table$events), "event"),
    if (is.null(fit$standardised)) {
      paste("in an exposure of", total)
    } else {
      paste("against", total, "expected")
    }
  )
}

#' What the user called the events.
#' @param fit A fit of counts.
#' @noRd
event_name <- function(fit) {
  response <- tryCatch(str2lang(fit$response), error = function(error) NULL)
  if (!is.null(fit[["event"]])) {
    return(paste(short_text(unwrapped_factor(response)), "=", fit[["event"]]))
  }
  if (is_pair(response)) short_text(response[[2]]) else fit$response
}

#' The variable inside factor().
#' @param response A language object.
#' @noRd
unwrapped_factor <- function(response) {
  if (is.call(response) && identical(response[[1]], quote(factor))) response[[2]] else response
}

#' What a Poisson fit estimates. A count with no exposure is an average for each row, not a rate.
#' @param fit A fit.
#' @param kind String: what comes first, such as "Standardised ".
#' @noRd
rate_words <- function(fit, kind = "") {
  has_exposure <- sum(fit$table$n) != fit$nobs
  capitalised(paste0(kind, if (has_exposure) "rate of " else "average ", event_name(fit)))
}
