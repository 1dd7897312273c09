# From a covariance matrix, as users hold one, to a plain one in the order of the estimates.

# Tolerances for rounding, on the scale of correlations. The last two bound an eigenvalue of zero,
# as a share of the largest, in a computed matrix and in one that was stored as text.
asymmetry_allowed <- 1e-6
computed_zero <- 1e-10
stored_zero <- 1e-5

# A covariance of any class as a square matrix of doubles, in the unit `measure` of the estimates.
plain_covariance <- function(x, measure = NULL) {
  if (is.data.frame(x) || isS4(x) && length(dim(x)) == 2) {
    x <- explain_failure(as.matrix(x), "Cannot read `vcov` as a matrix")
  }
  if (!is.matrix(x) || !is.atomic(x)) {
    fab_stop(
      "`vcov` must be a square matrix, not ", described(x), ".",
      if (is.numeric(x)) " For the variances of independent estimates, use `var =`."
    )
  }
  if (nrow(x) != ncol(x) || is.character(x)) {
    fab_stop(
      "`vcov` must be a square matrix of numbers, but is ", nrow(x), " by ", ncol(x),
      if (is.character(x)) " and holds text", ". A column of labels belongs in its row names."
    )
  }
  check_coefficient_count(nrow(x))
  values <- x
  dim(values) <- NULL
  values <- plain_numbers(in_measure(values, "vcov", measure, 2), "vcov")
  matrix(values, nrow(x), dimnames = dimnames(x))
}

# Puts a covariance in the order of `count` estimates, by name if it can. `namings` is a list of the
# sets of names that the estimates go by, best first.
align_covariance <- function(covariance, namings, count) {
  namings <- lapply(Filter(Negate(is.null), namings), utf8_text)
  places <- lapply(list(rownames(covariance), colnames(covariance)), named_places, namings)
  named <- Filter(Negate(is.null), places)
  if (length(named) > 0) {
    return(unname(covariance[named[[1]], named[[length(named)]], drop = FALSE]))
  }
  if (nrow(covariance) != count) {
    fab_stop(
      "`vcov` must have a row and a column for each of the ", counted(count, "estimate"),
      ", or names that say which is which, but is ", nrow(covariance), " by ", nrow(covariance), "."
    )
  }
  unname(covariance)
}

# Each estimate's place among the names `given` on one side of a matrix, or NULL if none match.
named_places <- function(given, namings) {
  given <- utf8_text(given)
  for (labels in namings) {
    places <- match(labels, given)
    if (!anyNA(places[!is.na(labels)]) && !anyDuplicated(given) && length(given) > 0) {
      return(places)
    }
  }
  for (labels in namings) {
    places <- match(labels, given)
    if (any(places != seq_along(places), na.rm = TRUE) && !identical(labels, given)) {
      fab_stop(
        "`vcov` is named in another order than the estimates, and cannot be reordered: it ",
        if (anyNA(places)) paste("lacks", first_few(labels[is.na(places)])) else "repeats a name",
        ". Give both the same names."
      )
    }
  }
  NULL
}

# The standard errors on the diagonal of a covariance.
diagonal_errors <- function(covariance) {
  variance <- diag(covariance)
  negative <- which(variance < -computed_zero * max(variance[is.finite(variance)], 0))
  if (length(negative) > 0) {
    fab_stop(
      "`vcov` is not positive semi-definite: it has the negative variance ",
      first_few(signif(variance[negative], 4)), " in row ", first_few(negative), "."
    )
  }
  sqrt(pmax(variance, 0))
}

is_diagonal <- function(covariance) {
  diag(covariance) <- 0
  isTRUE(all(covariance == 0))
}
