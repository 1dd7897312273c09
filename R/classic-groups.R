# Equations have the numbers of the preprint of Yu and Hoff (2018); see docs/engine/paper.md.

#' FAB intervals and priors from two vectors
#'
#' `multifabCI()` and `multifabCIhom()` give the intervals of [fab()], with
#' separate and with common variances, as a bare matrix. `hhetmodel()` fits the
#' hierarchical model to all the groups that it is given. `hhommodel()` gives
#' what the common-variance interval of one group is built from, in the order in
#' which [fabtwzCI()] takes it.
#'
#' Rows with a missing response or group are dropped; a group left with none gets an infinite
#' interval. A prior from `hhetmodel()` must not have seen the group that it is used for.
#'
#' @param y A numeric vector: the response.
#' @param g A vector of the same length: the group labels.
#' @inheritParams fabtCI
#' @param prop A number from 0 to 1: the share of the groups that is pooled to
#'   scale each interval, rounded up. The rest give the prior its variance.
#' @param group One of the labels in `g`.
#' @param p1 A whole number: how many groups to pool, `group` among them.
#' @return `multifabCI()` and `multifabCIhom()` give a matrix of lower and upper
#'   ends, with rows named and ordered as `sort(unique(g))`.
#'
#'   `hhetmodel()` gives the named vector `c(mu, t2, s20, nu0)`, which suits the
#'   `psi` of [fabtCI()]. `t2` can be 0, and `nu0` infinite.
#'
#'   `hhommodel()` gives `c(s2, df, muw, t2w, s2w)`: the pooled variance, its
#'   degrees of freedom, and the prior's mean, variance and error variance.
#' @seealso [fabint-fabCI] for the differences from fabCI.
#' @examples
#' head(multifabCI(radon$radon, radon$county))
#' head(multifabCIhom(radon$radon, radon$county))
#'
#' others <- radon[radon$county != "AITKIN", ]
#' psi <- hhetmodel(others$radon, others$county)
#' fabtCI(radon$radon[radon$county == "AITKIN"], psi)
#'
#' hhommodel(radon$radon, radon$county, "AITKIN", p1 = 43)
#' @export
multifabCI <- function(y, g, alpha = 0.05, ...) {
  check_no_dots(substitute(list(...)))
  groups <- summarise_vectors(y, g)
  # The interval (11), with the model (12) fitted to the other groups.
  interval_matrix(groups, new_scheme(groups), check_alpha(alpha))
}

#' @rdname multifabCI
#' @export
multifabCIhom <- function(y, g, alpha = 0.05, prop = 0.5, ...) {
  check_no_dots(substitute(list(...)))
  groups <- summarise_vectors(y, g)
  prop <- check_pure(prop, "prop", 0, 1, "from 0 to 1", single = TRUE)
  scheme <- new_scheme(groups, pool_size = pool_size_for(length(groups$n), prop))
  # The interval (10), whose variance is pooled over the paper's p1 = `pool_size` groups.
  interval_matrix(groups, scheme, check_alpha(alpha))
}

# The intervals of the groups, as the bare matrix that fabCI returns.
interval_matrix <- function(groups, scheme, alpha) {
  force(alpha)
  found <- with_progress(find_intervals(kind_for(route_of("mean")), groups, scheme, alpha))
  warn_statuses(found$status, groups$label)
  count <- length(groups$listed)
  ends <- found$ends
  if (count > length(groups$n)) {
    ends <- replace(rep(c(-Inf, Inf), each = count), groups$listed %in% groups$label, ends)
  }
  matrix(ends, ncol = 2, dimnames = list(groups$listed, NULL))
}

#' @rdname multifabCI
#' @export
hhetmodel <- function(y, g, ...) {
  check_no_dots(substitute(list(...)))
  groups <- summarise_vectors(y, g)
  # The model (12), with a = nu0 / 2 and b = nu0 * s20 / 2.
  prior <- overall_prior(groups, new_scheme(groups, folds = Inf))
  check_prior_found(prior$status[1], "two groups whose values vary")
  c(
    mu = prior$centre[1], t2 = prior$spread[1]^2,
    s20 = prior$noise[1]^2 * groups$precision[1], nu0 = prior$nu0[1]
  )
}

#' @rdname multifabCI
#' @export
hhommodel <- function(y, g, group, p1, ...) {
  check_no_dots(substitute(list(...)))
  groups <- summarise_vectors(y, g)
  label <- group_by_column(check_given(group, "group"), "group")
  own <- match(utf8_text(label$labels[label$codes]), utf8_text(groups$label))
  if (length(own) != 1 || is.na(own)) {
    fab_stop(
      "`group` must be one of the labels in `g`, such as ",
      first_few(groups$label, 3), ", not ", described(group), "."
    )
  }
  scheme <- new_scheme(groups, pool_size = check_whole(p1, "p1", 1, length(groups$n)))
  # The pooled variance and the prior of the interval (10).
  prior <- procedure_rows(group_procedure(groups, scheme), own)
  check_prior_found(prior$status, "two other groups, and variation both in and outside the pool")
  size <- groups$precision[own]
  c(prior$se^2 * size, prior$df, prior$centre, prior$spread^2, prior$noise^2 * size)
}

check_prior_found <- function(status, need) {
  if (status != statuses[["ok"]]) {
    fab_stop("The prior could not be fitted. It needs at least ", need, ".")
  }
}

summarise_vectors <- function(y, g) {
  y <- with_data_advice(plain_numbers(check_given(y, "y"), "y"), c("y", "g"), parent.frame())
  check_finite_rows(y, "y")
  grouping <- group_by_column(check_given(g, "g"), "g")
  if (length(y) != length(grouping$codes)) {
    fab_stop(
      "`y` and `g` must have equal lengths, not ", length(y), " and ", length(grouping$codes), "."
    )
  }
  moments <- group_moments(y, grouping)
  check_repeated(moments$n)
  mean_groups(observed_groups(y, grouping, moments$n), moments)
}
