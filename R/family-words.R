# What print() and the plots say of a kind. Each word is a string, or a function of the fit.

default_words <- list(
  # What a row is.
  unit = "group",
  # For a heading, and for an axis.
  subject = function(fit) paste(fit$response, "by", fit$by),
  quantity = function(fit) capitalised(fit$response),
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
