#' Expected width of a FAB interval
#'
#' The risk of the procedures behind [fabzCI()] and [fabtCI()]: their expected
#' width at each true mean, by deterministic quadrature, good to 1e-5 relative.
#' Use it to see what a prior gains near its mean and loses far from it.
#'
#' The data are taken to be `n` normal observations with mean `theta` and
#' variance `s2`. With `t2 = Inf` the result is that of the standard interval.
#'
#' @param theta A numeric vector of true means.
#' @param mu,t2 Numbers: the mean and the variance of the prior for the mean. Or give a normal
#'   prior from [fab_prior()] as `mu`, which with `n` above 1 gives the t-interval.
#' @param s2 A positive number: the true variance of one observation.
#' @param n A whole number: the sample size, at least 2 for a t-interval.
#' @param s20,nu0 Both `NULL` for the z-interval, which knows `s2`. Otherwise
#'   numbers: the t-interval's prior for the variance, as in [fabtCI()].
#' @param level A number: the confidence level.
#' @param ... Not used.
#' @return A numeric vector of expected widths, as long as `theta`.
#' @seealso [fab_simulate()] for the gain on data like yours.
#' @examples
#' fab_risk(0:4, mu = 0, t2 = 1 / 4, s2 = 1) / (2 * qnorm(0.975))
#' fab_risk(0, mu = 0, t2 = 1, s2 = 10, n = 10, s20 = 10, nu0 = 2)
#' @export
fab_risk <- function(theta, mu, t2, s2, n = 1, s20 = NULL, nu0 = NULL, level = 0.95, ...) {
  check_no_dots(substitute(list(...)))
  if (inherits(check_given(mu, "mu"), "fab_prior")) {
    given <- prior_as_psi(mu)
    if (!is.null(given$mixtures)) {
      fab_stop("There is no method for a robust prior. Use fab_simulate().")
    }
    if (!missing(t2) || !is.null(c(s20, nu0))) {
      fab_stop("With a prior as `mu`, leave out `t2`, `s20` and `nu0`.")
    }
    psi <- as.list(given$psi)[seq_len(if (check_whole(n, "n", 1) > 1) 4 else 2)]
    return(fab_risk(theta, psi[[1]], psi[[2]], s2, n, unlist(psi[3]), unlist(psi[4]), level))
  }
  if (is.null(s20) != is.null(nu0)) {
    fab_stop("Give both `s20` and `nu0` for the t-interval, or neither.")
  }
  measure <- measure_of(check_given(theta, "theta"))
  se <- sqrt(check_variance(s2, "s2", measure, single = TRUE) / check_whole(n, "n", 1))
  procedure <- if (is.null(s20)) {
    new_procedure(
      check_numbers(theta, "theta"), se, Inf, check_location(mu, "mu", measure, single = TRUE),
      sqrt(check_prior_variance(t2, "t2", measure, single = TRUE)), se
    )
  } else {
    t_test_procedure(theta, mu, t2, s20, nu0, n)
  }
  procedure$se <- se
  procedure$alpha <- 1 - check_level(level)
  value_or_stop(with_progress(.Call(C_risk, procedure, engine_control("Integrating"))))
}

# The t-tests of the means `theta`, with the standard error that the prior expects.
t_test_procedure <- function(theta, mu, t2, s20, nu0, n) {
  n <- check_whole(n, "n", 2)
  measure <- measure_of(check_given(theta, "theta"))
  noise <- sqrt(check_variance(s20, "s20", measure, single = TRUE) / n)
  new_procedure(
    check_numbers(theta, "theta"), noise, n - 1, check_location(mu, "mu", measure, single = TRUE),
    sqrt(check_prior_variance(t2, "t2", measure, single = TRUE)), noise,
    check_nu0(nu0, "nu0", single = TRUE), spendings[["t"]]
  )
}
