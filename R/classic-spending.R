# Equations have the numbers of the preprint of Yu and Hoff (2018); see docs/engine/paper.md.

#' Optimal w-functions
#'
#' A test of the mean `theta` at level `alpha` accepts when the t statistic lies between its
#' `alpha * w` and `1 - alpha * (1 - w)` quantiles. The standard test has `w = 1/2`. A FAB interval
#' inverts the tests whose `w` makes acceptance least likely under the prior. Yu and Hoff (2018)
#' call `w(theta)` the w-function.
#'
#' `sfabz()` is that `w` for a known variance, and `wfabt()` for a sample of
#' size `n` under the prior of [fabtCI()]. `pppaccept()` is the prior predictive
#' probability of acceptance, which `wfabt()` minimises. All assume normal data.
#'
#' @param theta A numeric vector of hypothesised means.
#' @param psi A list of `mu`, `tau2` and `sigma2`, as in [fabtzCI()].
#' @inheritParams fabtCI
#' @param mu,t2,s20,nu0 Numbers: the prior, as in the `psi` of [fabtCI()].
#' @param n A whole number, at least 2: the sample size.
#' @param w A numeric vector of shares, from 0 to 1.
#' @return A numeric vector of values from 0 to 1, as long as `theta` or `w`.
#' @seealso [spending_interval()] inverts any such function.
#' @examples
#' sfabz(-2:2, list(mu = 0, tau2 = 1, sigma2 = 1))
#'
#' best <- wfabt(1, mu = 0, t2 = 1, s20 = 1, nu0 = 2, n = 5, alpha = 0.05)
#' pppaccept(c(0.5, best, 1), 1, 0, 1, 1, 2, n = 5, alpha = 0.05)
#' @export
sfabz <- function(theta, psi, alpha = 0.05, ...) {
  check_no_dots(substitute(list(...)))
  prior <- check_z_prior(psi, measure_of(check_given(theta, "theta")))
  theta <- check_numbers(theta, "theta")
  # The w(theta) of Proposition 2.1.
  procedure <- new_procedure(theta, prior$noise, Inf, prior$centre, prior$spread, prior$noise)
  value_or_stop(procedure_spending(procedure, check_alpha(alpha)))
}

#' @rdname sfabz
#' @export
wfabt <- function(theta, mu, t2, s20, nu0, n, alpha, ...) {
  check_no_dots(substitute(list(...)))
  procedure <- t_test_procedure(theta, mu, t2, s20, nu0, n)
  # The w(theta) that minimises the integral in (8).
  value_or_stop(with_progress(procedure_spending(procedure, check_alpha(alpha))))
}

#' @rdname sfabz
#' @export
pppaccept <- function(w, theta, mu, t2, s20, nu0, n, alpha, ...) {
  check_no_dots(substitute(list(...)))
  procedure <- t_test_procedure(theta, mu, t2, s20, nu0, n)
  procedure$w <- check_pure(w, "w", 0, 1, "from 0 to 1")
  procedure$rows <- common_length(list(w = procedure$w, theta = procedure$estimate))
  procedure$alpha <- check_alpha(alpha)
  # The integral in (8): the prior predictive probability of the acceptance region (7).
  value_or_stop(with_progress(.Call(C_acceptance, procedure, engine_control("Integrating"))))
}
