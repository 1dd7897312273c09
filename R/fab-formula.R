#' FAB intervals for the means of many groups
#'
#' Gives a confidence interval for each group's mean. Each interval uses the
#' other groups to choose where its tests spend their error rate. It is narrower
#' than the t-interval on average, and covers its own group's mean with exactly
#' the stated probability, whatever that mean is.
#'
#' @section Assumptions:
#' Observations are independent, and normal within each group. The prior need
#' not be right: a poor prior costs width, never coverage. Coverage is for each
#' group, not for all at once. Choose `variance`, `prior`, `covariates` and
#' `folds` before looking at the intervals.
#'
#' FAB is wider than the standard interval for a group far from the others, and
#' on average when there are fewer than about ten groups and they lie far apart.
#'
#' @section Choosing the variance:
#' `"separate"` estimates each group's variance from that group alone. A group
#' of one observation, or of identical values, then gets an infinite interval.
#'
#' `"common"` assumes that all groups have one variance, and coverage depends on
#' that. Half the groups, the one in question among them, are pooled to scale an
#' interval; the sums of squares of the rest, and the means of all the others,
#' give its prior. The halves are chosen from sizes and labels alone.
#'
#' @section Choosing the prior:
#' `"normal"` is the prior of Yu and Hoff (2018): a normal distribution for the
#' means and an inverse-gamma for the variances, fitted to the other groups by
#' marginal maximum likelihood. Choose it when the groups are alike in kind. The
#' interval of an outlying group stretches back towards the overall mean.
#'
#' `"robust"` is a scale mixture of normals with a spike at its centre and a
#' heavy tail. Choose it when a few groups may be far from the rest, when most
#' effects may be nil, or when there are only a few groups. It costs almost
#' nothing in width when the means are normal. See
#' `vignette("priors", package = "fabint")`.
#'
#' @section Folds:
#' Up to 1,000 groups, each prior leaves out only its own group. Above that the
#' groups are dealt into 10 folds by their labels, and each prior leaves out a
#' fold, so that the time is linear in the groups. Coverage is exact either way,
#' provided that the labels do not come from the results, as ranks would.
#'
#' @param formula A formula, `response ~ group`. With several variables on the
#'   right, each observed combination is a group.
#' @param data A data frame. It may also come first, as in
#'   `data |> fab(y ~ group)`.
#' @param level A number: the confidence level, from 1e-8 to 1 - 1e-8.
#' @param variance A string: `"separate"` or `"common"`.
#' @param prior A string: `"normal"` or `"robust"`.
#' @param covariates `NULL`, or a one-sided formula of group-level variables
#'   for the prior mean. They must not be computed from the response.
#' @param folds `NULL`, or a whole number of folds from 2 up. `Inf` leaves out
#'   one group at a time, however many there are.
#' @param subset An expression that gives a logical vector or row numbers.
#' @param na.action A function or its name. By default rows with a missing
#'   response or group are dropped, and `print()` says how many.
#' @param ... For the generic, the arguments of a method. The methods take
#'   nothing more, and refuse a misspelt argument.
#' @return An object of class `"fab"`, which holds summaries but no raw rows.
#'   [as.data.frame.fab()] describes its table of intervals.
#' @references Yu, C. and Hoff, P. D. (2018). Adaptive multigroup confidence
#'   intervals with constant coverage. *Biometrika* 105, 319--335.
#'   \doi{10.1093/biomet/asy009}
#' @seealso [fab_estimates()] for summaries, [fab.lm()] for regression
#'   coefficients, [fab_pvalues()], [confint.fab()] and [plot.fab()].
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' fit
#' confint(fit, c("AITKIN", "ANOKA"))
#'
#' radon |> fab(radon ~ county, covariates = ~uranium, prior = "robust")
#' @export
fab <- function(...) {
  UseMethod("fab", dispatch_object(...))
}

#' The formula or model if it is named, or else the first unnamed argument.
#' @param ... The arguments of fab().
#' @noRd
dispatch_object <- function(...) {
  places <- match(c("formula", "object", ""), names(substitute(list(...)))[-1])
  if (...length() > 0) {
    explain_failure(...elt(c(places[!is.na(places)], 1L)[1]), "In fab()")
  }
}

#' @rdname fab
#' @export
fab.formula <- function(formula, data = NULL, level = 0.95,
                        variance = c("separate", "common"),
                        prior = c("normal", "robust"), covariates = NULL,
                        folds = NULL, subset = NULL,
                        na.action = getOption("na.action"), ...) {
  check_no_dots(substitute(list(...)))
  force_arguments("data", "level", "variance", "prior", "covariates", "folds")
  level <- check_level(level)
  about <- list(
    call = stored_call(match.call(), "fab"),
    variance = check_choice(variance, "variance", c("separate", "common")),
    prior = check_choice(prior, "prior", c("normal", "robust"))
  )
  if (!inherits(check_given(formula, "formula"), "formula")) {
    fab_stop(
      "`formula` must be a formula such as y ~ group, not ",
      described(formula), "."
    )
  }
  check_data(data)
  chosen <- find_argument("subset", data, environment(), environment(formula))
  input <- read_rows(formula, data, chosen, na.action)
  with_progress({
    kind <- mean_kind()
    groups <- kind$summarise(input)
    warn_continuous_groups(input$columns, groups$n)
    design <- if (!is.null(covariates)) {
      terms <- covariate_terms(covariates, data, own_column(formula[[2]]))
      prior_design(terms, data, groups, place_of_rows(input, groups))
    }
    pool_size <- if (about$variance == "common") pool_size_for(length(groups$n))
    scheme <- new_scheme(groups, about$prior == "robust", design, folds, pool_size)
    new_fab(kind, groups, scheme, level, c(about, list(
      response = input$names[1], by = input$names[2], measure = input$measure,
      covariates = covariates_text(covariates), exact = TRUE,
      nobs = sum(groups$n), dropped = input$offered - sum(groups$n),
      emptied = length(groups$listed) - length(groups$n)
    )))
  })
}

# The same body, with the data first. A wrapper would hide `subset` from it.
#' @rdname fab
#' @usage NULL
#' @export
fab.data.frame <- fab.formula
formals(fab.data.frame) <- c(
  formals(function(data, formula) NULL), formals(fab.formula)[-(1:2)]
)

#' @rdname fab
#' @usage NULL
#' @export
fab.default <- function(...) {
  fab_stop(
    "fab() takes a formula and a data frame, or a fit from lm() or glm(), not ",
    described(dispatch_object(...)), ". For estimates with standard errors, ",
    "use fab_estimates()."
  )
}

#' @param covariates NULL or a formula.
#' @noRd
covariates_text <- function(covariates) {
  if (is.null(covariates)) NA_character_ else short_text(covariates[[2]])
}
