# Equations have the numbers of the preprint of Yu and Hoff (2018); see docs/engine/paper.md.

#' A FAB t-interval for one mean, given a prior
#'
#' The interval of Yu and Hoff (2018, section 2) that has the least expected width under a normal
#' prior for the mean and an inverse-gamma prior for the variance. For normal data its coverage is
#' exact, whether or not the prior is right.
#'
#' @section Choosing the prior:
#' **The default prior is centred on 0**, and suits data on the scale of about 10 or less. Far from
#' it the interval still covers, but can be many times wider than that of [t.test()], and a warning
#' says so. Choose the four numbers of `psi` before you look at the data.
#'
#' * `mu` is your best guess of the mean.
#' * `t2` is the square of how far off that guess may be. You expect the mean to lie within
#'   `2 * sqrt(t2)` of `mu`.
#' * `s20` is your best guess of the variance of one observation.
#' * `nu0` is how many degrees of freedom that guess is worth, up to `Inf`. Use 2 for a rough guess,
#'   or 20 if it comes from about 20 earlier values.
#'
#' The paper gives the precision a gamma prior with shape `a` and rate `b`. Those are
#' `a = nu0 / 2` and `b = nu0 * s20 / 2`. [fab_prior()] takes the same prior as standard
#' deviations, or keeps one that was fitted to earlier groups.
#'
#' @param y A numeric sample, whose `NA`s are dropped.
#' @param psi A result of [fab_prior()], or the numeric vector `c(mu, t2, s20, nu0)`.
#' @param alpha A number: the error rate, which is 0.05 for a 95% interval.
#' @param ... Not used.
#' @return The numeric vector `c(lower, upper)`, or `c(NA, NA)` for fewer than two values.
#' @seealso [fab()] learns the prior from other groups. [fabzCI()] is for a known variance.
#' @examples
#' y <- c(0.8, 1.9, 0.3, 1.4, 1.1)
#' fabtCI(y, psi = c(1.3, 0.1, 0.5, 10))
#' t.test(y)$conf.int
#' @export
fabtCI <- function(y, psi = c(0, 100, 1, 2), alpha = 0.05, ...) {
  if (...length() > 0) check_no_dots(substitute(list(...)))
  is_default <- missing(psi)
  sample <- summarise_sample(y, c("y", if (!is_default) "psi"))
  given <- if (inherits(psi, "fab_prior")) prior_as_psi(psi)
  if (!is_default) psi <- if (is.null(given)) check_t_prior(psi, measure_of(y)) else given$psi
  alpha <- check_alpha(alpha)
  n <- sample$n
  if (n < 2) {
    return(c(NA_real_, NA_real_))
  }
  if (sample$sd == 0) {
    fab_stop(
      "The values of `y` are identical (all ", sample$mean, "), so their ",
      "variance cannot be estimated. If it is known, use fabzCI()."
    )
  }
  if (!is.null(given$summaries) && is_earlier_sample(given$summaries, sample, y)) {
    warn_fitted_again("give all the groups to fab()")
  }
  # The ends solve (5) and (6), with the w(theta) of (8); src/intervals/t_endpoint.h shows how. The
  # prior is passed as the mean's centre and sd, the standard error that it expects, and nu0.
  procedure <- new_procedure(
    sample$mean, sample$sd / sqrt(n), n - 1,
    psi[1], sqrt(psi[2]), sqrt(psi[3] / n), psi[4], spendings[["t"]]
  )
  if (!is.null(given$mixtures)) procedure[c("mixtures", "fold")] <- list(given$mixtures, 1L)
  ends <- value_or_stop(procedure_intervals(procedure, alpha))
  if (is_default) warn_default_prior(ends, procedure, alpha, "fab_prior(mean, sd, within_sd)")
  ends
}

#' FAB intervals for one mean, with the w-function of a known variance
#'
#' `fabzCI()` is Pratt's interval, for a known variance. `fabtzCI()` and `fabtwzCI()` use the same
#' w-function with t quantiles. The assumptions are those of [fabtCI()].
#'
#' @param y For `fabzCI()`, a numeric vector of estimates; for `fabtzCI()`, one
#'   estimate; for `fabtwzCI()`, a numeric sample, whose `NA`s are dropped.
#' @param mu,muw A number: the prior mean. `fabzCI()` takes vectors throughout.
#' @param t2,t2w A number: the prior variance of the mean, from 0 to `Inf`.
#' @param s2 A positive number. For `fabzCI()`, the variance of `y`. For
#'   `fabtwzCI()`, an estimate of the variance of one observation.
#' @param psi A list of the prior's mean `mu` and variance `tau2`, and `sigma2`, the squared
#'   standard error that you expect.
#' @param s A positive number: the standard error of `y`.
#' @param dof,df A number: the degrees of freedom of `s` or `s2`.
#' @param s2w A positive number: the variance that the prior expects of one observation.
#' @inheritParams fabtCI
#' @return The numeric vector `c(lower, upper)`. With vector arguments, `fabzCI()` gives a matrix
#'   with those two columns. `fabtwzCI()` gives `c(NA, NA)` for an empty sample.
#' @examples
#' fabzCI(c(0, 1, 3.2), mu = 0, t2 = 1, s2 = 1)
#' fabtzCI(1.1, 0.27, dof = 4, psi = list(mu = 1.3, tau2 = 0.1, sigma2 = 0.1))
#' fabtwzCI(c(0.8, 1.9, 0.3), s2 = 0.6, df = 40, muw = 1.3, t2w = 0.1, s2w = 0.5)
#' @export
fabzCI <- function(y, mu, t2, s2, alpha = 0.05, ...) {
  check_no_dots(substitute(list(...)))
  measure <- measure_of(check_given(y, "y"))
  given <- list(
    y = check_numbers(y, "y"), mu = check_location(mu, "mu", measure),
    t2 = check_prior_variance(t2, "t2", measure), s2 = check_variance(s2, "s2", measure),
    alpha = check_alpha(alpha, single = FALSE)
  )
  rows <- common_length(given)
  se <- sqrt(given$s2)
  # The interval (3), with the w(theta) of Proposition 2.1.
  procedure <- new_procedure(given$y, se, Inf, given$mu, sqrt(given$t2), se, rows = rows)
  ends <- value_or_stop(with_progress(procedure_intervals(procedure, given$alpha)))
  if (rows > 1) dim(ends) <- c(rows, 2L)
  ends
}

#' @rdname fabzCI
#' @export
fabtzCI <- function(y, s, dof, alpha = 0.05, psi = list(mu = 0, tau2 = 1e5, sigma2 = 1), ...) {
  check_no_dots(substitute(list(...)))
  measure <- measure_of(check_given(y, "y"))
  prior <- check_z_prior(psi, measure)
  y <- check_numbers(y, "y", single = TRUE)
  # The interval (9), with the w(theta) of Proposition 2.1.
  procedure <- new_procedure(
    y, check_standard_error(s, "s", measure, y), check_df(dof, "dof", single = TRUE),
    prior$centre, prior$spread, prior$noise
  )
  alpha <- check_alpha(alpha)
  ends <- value_or_stop(procedure_intervals(procedure, alpha))
  if (missing(psi)) warn_default_prior(ends, procedure, alpha, "list(mu = , tau2 = , sigma2 = )")
  ends
}

# Warns if the default prior has made an interval over twice as wide as the standard one. `example`
# shows how to give another prior.
warn_default_prior <- function(ends, procedure, alpha, example) {
  quarter <- (ends[2] - ends[1]) / (4 * procedure$se)
  if (2 * stats::pt(-quarter, procedure$df) < alpha) {
    ratio <- 2 * quarter / stats::qt(alpha / 2, procedure$df, lower.tail = FALSE)
    fab_warn(
      "The default prior is centred on 0, far from these data, and has made the interval ",
      signif(ratio, 2), " times as wide as the standard one. Give a prior on the scale of your ",
      "data, chosen without looking at them, as psi = ", example, "."
    )
  }
}

#' @rdname fabzCI
#' @export
fabtwzCI <- function(y, s2, df, muw, t2w, s2w, alpha = 0.05, ...) {
  check_no_dots(substitute(list(...)))
  sample <- summarise_sample(y)
  measure <- measure_of(y)
  s2 <- check_variance(s2, "s2", measure, single = TRUE)
  refuse_noise(sqrt(s2), "s2", sample$mean)
  # The interval (10), with the w(theta) of Proposition 2.1.
  procedure <- new_procedure(
    sample$mean, sqrt(s2 / sample$n),
    check_df(df, "df", single = TRUE), check_location(muw, "muw", measure, single = TRUE),
    sqrt(check_prior_variance(t2w, "t2w", measure, single = TRUE)),
    sqrt(check_variance(s2w, "s2w", measure, single = TRUE) / sample$n)
  )
  alpha <- check_alpha(alpha)
  if (sample$n == 0) {
    return(c(NA_real_, NA_real_))
  }
  value_or_stop(procedure_intervals(procedure, alpha))
}

# The `psi` of fabtCI() as four plain numbers, in the data's unit of `measure`.
check_t_prior <- function(psi, measure) {
  lower <- c(-largest_value, 0, 1e-300, smallest_nu0)
  upper <- c(largest_value, Inf, 1e300, Inf)
  if (is.list(psi) && !any(vapply(psi, is.object, TRUE))) psi <- unlist(psi)
  if (!is.null(names(psi))) psi <- in_psi_order(psi)
  check_each <- function(psi) {
    c(
      check_location(psi[[1]], "psi[1] (mu)", measure, TRUE),
      check_prior_variance(psi[[2]], "psi[2] (t2)", measure, TRUE),
      check_variance(psi[[3]], "psi[3] (s20)", measure, TRUE),
      check_nu0(psi[[4]], "psi[4] (nu0)", TRUE)
    )
  }
  if (length(psi) != 4) {
    fab_stop(
      "`psi` is the prior, and must be the four numbers c(mu, t2, s20, nu0), not ", described(psi),
      ".", misplaced_level_advice(psi, "alpha"),
      if (length(psi) > 4) data_advice(c("y", "psi"), parent.frame())
    )
  }
  if (is.list(psi)) psi <- check_each(psi)
  psi <- plain_numbers(without_measure(psi, "psi"), "psi")
  # Valid input passes this quick test. The slower checks run only to give the error message.
  if (anyNA(psi) || any(psi < lower | psi > upper)) check_each(psi)
  psi
}

# Puts a named `psi` in order. Names other than the expected four are ignored, with a warning.
in_psi_order <- function(psi) {
  fields <- c("mu", "t2", "s20", "nu0")
  if (all(fields %in% names(psi)) && length(psi) == 4) {
    return(psi[fields])
  }
  foreign <- names(psi)[nzchar(names(psi)) & names(psi) != fields[seq_along(psi)]]
  if (length(psi) == 4 && length(foreign) > 0) {
    fab_warn(
      "`psi` has the names ", first_few(foreign), ", but is read in the order mu, t2, s20, nu0. ",
      "For the paper's a and b, give s20 = b / a and nu0 = 2 * a."
    )
  }
  psi
}

# The `psi` of fabtzCI() as the `centre`, `spread` and `noise` of a procedure.
check_z_prior <- function(psi, measure) {
  if (inherits(check_given(psi, "psi"), "fab_prior")) {
    fab_stop("A prior from fab_prior() goes to fabtCI(), or with an estimate to fab_estimates().")
  }
  if (!is.vector(psi) || !all(c("mu", "tau2", "sigma2") %in% names(psi))) {
    fab_stop("`psi` must be a list with the names mu, tau2 and sigma2.")
  }
  list(
    centre = check_location(psi[["mu"]], "psi$mu", measure, single = TRUE),
    spread = sqrt(check_prior_variance(psi[["tau2"]], "psi$tau2", measure, TRUE)),
    noise = sqrt(check_variance(psi[["sigma2"]], "psi$sigma2", measure, TRUE))
  )
}

# The size, mean and standard deviation of one sample, without its NAs. `arguments` are those of the
# caller that may hold data by mistake.
summarise_sample <- function(y, arguments = "y") {
  if (missing(y) || !is.vector(y, "double")) {
    with_data_advice(plain_numbers(check_given(y, "y"), "y"), arguments, parent.frame())
  }
  y <- check_finite_rows(plain_numbers(y, "y"), "y")
  if (length(y) == 0) {
    fab_warn(
      "`y` is empty, so the interval is NA. If it is a selection from `radon`, the counties ",
      "here are names, not numbers: use as.integer(radon$county) == 1."
    )
  }
  .Call(C_summaries, y, rep.int(1L, length(y)), 1L, engine_control())
}
