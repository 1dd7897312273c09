# What print() and the plots say of a kind. Each word is a string, or a function of the fit.

default_words <- list(
  # What a row is.
  unit = "group",
  # For a heading, and for an axis.
  subject = function(fit) paste(fit$response, "by", fit$by),
  quantity = function(fit) fit$response,
  # How much data there are.
  amount = function(fit) {
    if (fit$nobs != nrow(fit$table) || !all(is.na(fit$table$n))) counted(fit$nobs, "observation")
  },
  variance = function(fit) paste(fit$variance, "variation"),
  prior = function(fit) fit$prior,
  # What the priors were fitted to.
  source = function(fit) {
    if (fit$scheme$folds == nrow(fit$table)) {
      "to the other groups (leave one out)"
    } else {
      paste0("to the other folds (", with_commas(fit$scheme$folds), " folds)")
    }
  },
  # What follows "Coverage is".
  guarantee = "exact: at least the level, for every size and true value",
  # What that rests on, each with the argument that lifts it.
  assumptions = function(fit) independent_rows_only
)

contrast_source <- "to contrasts independent of each estimate"

independent_rows <- "independent rows, within and between groups (if not, use `cluster`)"
independent_rows_only <- "independent rows, within and between groups"
one_variance <- "one variance for all groups (if not, use variance = \"separate\")"
variance_assumptions <- c(
  common = one_variance,
  moderated = "variances that are alike in kind (if not, use variance = \"separate\")"
)

#' The `subject` of a kind, from its `quantity`.
#' @param quantity Function of a fit.
#' @noRd
subject_from <- function(quantity) {
  function(fit) {
    paste0(
      "the ", uncapitalised(quantity(fit)), " by ", fit$by,
      if (!is.null(fit$adjusted)) paste(", adjusted for", fit$adjusted)
    )
  }
}

#' @param fit A fit of binomial counts.
#' @noRd
trials_amount <- function(fit) {
  paste(counted(sum(fit$groups$events), "event"), "in", counted(sum(fit$groups$n), "trial"))
}

#' @param fit A fit of Poisson counts.
#' @noRd
exposure_amount <- function(fit) {
  total <- format(sum(fit$groups$n), big.mark = ",", decimal.mark = ".", digits = 4)
  paste(
    counted(sum(fit$groups$events), "event"),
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

design_assumption <- "that the design describes how the rows were sampled"

#' @param fit A fit with a `cluster`.
#' @noRd
cluster_assumption <- function(fit) {
  paste0("independent clusters (", fit$cluster, ")")
}
