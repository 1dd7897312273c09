#' The interval of any w-function
#'
#' Inverts the tests that spend the share `w(theta)` of their error rate on low estimates and the
#' rest on high ones. Yu and Hoff (2018) call this a w-function. For any nondecreasing `w`, the
#' means that are accepted form an interval with exact coverage (their Lemmas 2.2 and 2.3).
#' `w = 1/2` gives the standard interval.
#'
#' `(estimate - theta) / se` must have a t distribution, and `w` must not depend
#' on `estimate` or `se`. Its values are checked wherever the search calls it,
#' and on a grid around the interval; a decrease elsewhere goes unseen.
#'
#' @param estimate A number.
#' @param se A positive number: its standard error.
#' @param w A nondecreasing function that takes one number and returns one from
#'   0 to 1. It may jump.
#' @param df A number, at least 0.1: the degrees of freedom of `se`.
#' @param level A number: the confidence level.
#' @param ... Not used.
#' @return The numeric vector `c(lower, upper)`. An end is infinite if `w` is
#'   always 0, or always 1.
#' @seealso [sfabz()] and [wfabt()] are the optimal w-functions.
#' @examples
#' spending_interval(1.2, se = 0.5, w = function(theta) 0.5, df = 9)
#' spending_interval(1.2, se = 0.5, w = plogis, df = 9)
#' @export
spending_interval <- function(estimate, se, w, df = Inf, level = 0.95, ...) {
  check_no_dots(substitute(list(...)))
  measure <- measure_of(check_given(estimate, "estimate"))
  estimate <- check_numbers(estimate, "estimate", single = TRUE)
  se <- check_standard_error(se, "se", measure, estimate)
  df <- check_df(df, "df", single = TRUE)
  alpha <- 1 - check_level(level)
  spending <- watched_spending(check_given(w, "w"))
  end <- function(side) {
    accepts <- function(t) {
      share <- spending$at(estimate + side * t * se)
      if (side < 0) share <- 1 - share
      share == 0 || stats::pt(-t, df, log.p = TRUE) > log(alpha * share)
    }
    one_sided <- stats::qt(alpha, df, lower.tail = FALSE)
    estimate + side * se * last_true(accepts, one_sided, 1e300 / max(se, 1))
  }
  ends <- sort(c(end(-1), end(1)))
  span <- range(estimate, ends[is.finite(ends)]) + c(-4, 4) * se
  lapply(seq(span[1], span[2], length.out = 65), spending$at)
  spending$check_order()
  ends
}

# The point beyond `from` at which `holds()` turns false, by bisection. It is Inf if the condition
# still holds at `farthest`.
last_true <- function(holds, from, farthest) {
  step <- max(abs(from), 1)
  while (holds(to <- min(from + step, farthest))) {
    if (to == farthest) {
      return(Inf)
    }
    from <- to
    step <- 2 * step
  }
  while (to - from > 1e-15 * max(abs(to), 1)) {
    middle <- from / 2 + to / 2
    if (holds(middle)) from <- middle else to <- middle
  }
  from / 2 + to / 2
}

# Wraps the user's function: `at(theta)` checks and records each value, and `check_order()` refuses
# any decrease among them.
watched_spending <- function(w) {
  if (!is.function(w)) {
    fab_stop("`w` must be a function of theta, not ", described(w), ".")
  }
  thetas <- shares <- numeric()
  at <- function(theta) {
    share <- explain_failure(w(theta), paste("`w` failed at theta =", theta))
    if (is.logical(share) || is.object(share)) {
      share <- plain_numbers(without_measure(share, "w"), "w")
    }
    if (!is.numeric(share) || !isTRUE(share >= 0 & share <= 1)) {
      fab_stop(
        "`w` must return one number from 0 to 1, but at theta = ", theta,
        " it returns ", described(share), "."
      )
    }
    thetas <<- c(thetas, theta)
    shares <<- c(shares, share)
    share[[1]]
  }
  check_order <- function() {
    rising <- order(thetas)
    # A function that is computed numerically may wobble by rounding.
    fall <- match(TRUE, cummax(shares[rising]) - shares[rising] > 1e-8)
    if (!is.na(fall)) {
      places <- rising[c(which.max(shares[rising[seq_len(fall)]]), fall)]
      seen <- paste(signif(shares[places], 9), "at theta =", signif(thetas[places], 9))
      fab_stop("`w` must be nondecreasing, but it decreases from ", seen[1], " to ", seen[2], ".")
    }
  }
  list(at = at, check_order = check_order)
}
