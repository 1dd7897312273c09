#' FAB intervals for many groups
#'
#' Gives a confidence interval for each group's mean, proportion, rate, ratio, quantile or effect.
#' Each interval uses a prior, fitted to the other groups, to divide its 5% error rate between the
#' two tails. It is narrower than the standard interval on average, and keeps its coverage whatever
#' the group's true value is.
#'
#' @section Which call to make:
#' The right side of the formula names the groups. `family` says what the outcome is, and one more
#' argument says what is wanted of each group.
#'
#' | Add | A measurement | Yes or no: `family = "binomial"` | A count: `family = "poisson"` |
#' |---|---|---|---|
#' | nothing | mean | proportion | mean count |
#' | `exposure` | no method | observed over expected | rate, or standardised ratio |
#' | `effect = ~arm` | difference or slope | odds ratio | rate ratio |
#' | `effect`, identity link | difference or slope | risk difference | no method |
#' | `effect`, log link | ratio of means (lift) | risk ratio | rate ratio |
#' | `adjust_for = ~x` | adjusted mean | adjusted proportion | indirectly standardised rate |
#' | `adjust_for` and `standard` | standardised mean | standardised proportion | standardised rate |
#' | `quantile` | median or quantile | no method | no method |
#'
#' A link goes in the family, as in `family = binomial("identity")`. You may add `cluster`, or give
#' a survey design as `data`, to any of these but quantiles and known risks. The details are in
#' [fab_means], [fab_counts] and [fab_clusters].
#'
#' @section Choosing the prior:
#' The prior need not be right: a poor prior costs width, never coverage. Choose `variance`,
#' `prior`, `covariates` and `folds` before looking at the intervals.
#'
#' `prior = "normal"` is the prior of Yu and Hoff (2018), for groups that are alike in kind.
#' `"robust"` has a heavy tail. Choose it when there are fewer than ten groups, when a few may be
#' far from the rest, or when most effects may be nil. Counts and quantiles get a heavy tail
#' whichever you choose, except for an `effect` with `adjust_for`, `cluster` or a survey design.
#'
#' `covariates` may hold factors and transformations, and collinear columns are dropped. If the
#' other groups cannot predict a group's prior mean, as when it alone has some level of a factor, it
#' gets the standard interval and a note.
#'
#' @section Folds:
#' Up to 1,000 groups (200 for counts, quantiles, shared clusters, and adjusted values with separate
#' variances), each prior leaves out only its own group. Above that the groups are dealt into 10
#' folds by their labels, and each prior leaves out a fold, so that the time is linear in the
#' groups. Coverage is the same either way, provided that the labels do not come from the results,
#' as ranks would.
#'
#' @section What has no method:
#' * For censored times, give [fab.lm()] a fit of `survival::coxph()` or `survreg()`.
#' * For the totals and quantiles of a survey, use `survey::svytotal()` and `svyquantile()`.
#' * For intervals for ranks, use the package csranks, and for prediction intervals
#'   [stats::predict()].
#' * For repeated looks at growing data, use a sequential design, as in the package gsDesign.
#' * For spatial priors, use the package CARBayes, and to suppress small cells, sdcTable.
#'
#' @param formula A formula, `response ~ group`. With several variables on the
#'   right, each observed combination is a group.
#' @param data A data frame, a survey design, or a database table from dbplyr (see
#'   `vignette("database", package = "fabint")`). It may also come first, as in
#'   `data |> fab(y ~ group)`.
#' @param level A number: the confidence level.
#' @param variance A string; see [fab_means]. The default is `"separate"`. For an adjusted mean,
#'   difference or slope from independent rows it is `"common"`, unless you give `standard`.
#' @param prior A string, for a prior that is fitted to the other groups, or a result of
#'   [fab_prior()].
#' @param covariates `NULL`, or a one-sided formula of group-level variables
#'   for the prior mean. They must not be computed from the response.
#' @param folds `NULL`, or a whole number of folds from 2 up. `Inf` leaves out
#'   one group at a time, however many there are.
#' @param subset An expression that gives a logical vector or row numbers.
#' @param na.action A function or its name. By default rows with a missing
#'   response or group are dropped, and `print()` says how many.
#' @param family `NULL`, or `"gaussian"`, `"binomial"` or `"poisson"`, as a name, a function or a
#'   family object.
#' @param exposure An expression that gives each row's exposure, for a rate, where the default is 1.
#'   For a yes/no outcome it is each row's known risk.
#' @param quantile `NULL`, or a number strictly between 0 and 1: the quantile that is
#'   wanted of each group, such as 0.5 for the median.
#' @param effect `NULL`, or a one-sided formula of one variable, whose effect or slope
#'   is wanted in each group.
#' @param adjust_for `NULL`, or a one-sided formula of row-level variables to adjust for.
#' @param cluster `NULL`, or a one-sided formula of the variable within which rows are dependent.
#' @param standard An expression that gives the standard population, for a direct standardisation:
#'   a column of `data`, a vector named by the strata of `adjust_for`, or a table of the strata and
#'   their populations.
#' @param frequency An expression that gives how many observations each row stands for, such as the
#'   `Freq` of a table. The result is that of the repeated rows.
#' @param ... For the generic, the arguments of a method. The methods take nothing more.
#' @return An object of class `"fab"`. It stores summaries of the groups and not the rows, except
#'   that a fit of quantiles stores the values of the response. [as.data.frame.fab()] describes its
#'   table of intervals.
#' @references Yu, C. and Hoff, P. D. (2018). Adaptive multigroup confidence
#'   intervals with constant coverage. *Biometrika* 105, 319--335.
#'   \doi{10.1093/biomet/asy009}
#' @seealso [fab_guarantees] for coverage, [fab_questions] for surprising results, [fab_estimates()]
#'   for summaries, [fab.lm()] for models, and [fab_compare()] and [plot.fab()] for a report.
#' @examples
#' fit <- fab(radon ~ county, data = radon)
#' fit
#' confint(fit, c("AITKIN", "ANOKA"))
#'
#' radon |> fab(radon ~ county, covariates = ~uranium)
#' fab(weight ~ feed, chickwts, prior = "robust")
#' @export
fab <- function(...) {
  UseMethod("fab", dispatch_object(...))
}

# What fab() dispatches on: the formula or model if it is named, or else the first unnamed argument.
# An object that a formula follows is data. Otherwise a data frame of another package's results
# gives NULL, for the default method.
dispatch_object <- function(...) {
  if (...length() == 0) {
    return(NULL)
  }
  given <- c(names(substitute(list(...)))[-1], character(...length()))[seq_len(...length())]
  places <- c(match(c("formula", "object"), given, 0), which(given == ""), 1L)
  places <- places[places > 0]
  object <- explain_failure(
    ...elt(places[1]), "In fab()", " Columns go in a formula, as in fab(y ~ group, data)."
  )
  is_data <- is.data.frame(object) && is.null(reader_of(object))
  if (!is.object(object) || inherits(object, "formula") || is_data) {
    return(object)
  }
  second <- if (sum(given == "") > 1) {
    tryCatch(...elt(which(given == "")[2]), error = function(error) {
      fab_stop("In fab(): ", conditionMessage(error), ". Text needs quotes.")
    })
  }
  if (inherits(second, "formula") && length(second) == 3) {
    return(data.frame())
  }
  if (!is.data.frame(object)) object
}

#' @rdname fab
#' @export
fab.formula <- function(formula, data = NULL, level = 0.95,
                        variance = c("separate", "common", "moderated", "welch"),
                        prior = c("normal", "robust"), covariates = NULL,
                        folds = NULL, subset = NULL,
                        na.action = getOption("na.action"), family = NULL, exposure = NULL,
                        quantile = NULL, effect = NULL, adjust_for = NULL, cluster = NULL,
                        standard = NULL, frequency = NULL, ...) {
  dots <- substitute(list(...))
  weights <- dots[["weights"]] %||% dots[["weight"]]
  if (is.null(weights)) check_no_dots(dots)
  if (missing(formula) && is.data.frame(data)) {
    refuse_unknown(data, "`formula` is missing. ", data_advice("data"))
  }
  with_data_advice(check_formula(formula), c("data", "formula", "level"))
  force_arguments(
    "data", "level", "variance", "prior", "covariates", "folds", "family", "quantile", "effect",
    "adjust_for", "cluster"
  )
  level <- check_level(level)
  reader <- reader_of_data(data)
  if (reader == "frame") data <- check_frame(data)
  variables <- if (reader == "survey") survey_variables(data) else data
  frame <- environment()
  by_row <- lapply(stats::setNames(nm = c("subset", "exposure", "standard", "frequency")), \(name) {
    if (reader == "database") {
      unevaluated_argument(name, frame, environment(formula))
    } else {
      find_argument(name, variables, frame, environment(formula))
    }
  })
  request <- new_request(
    check_family(family), check_prior(prior, covariates, folds, environment(formula)), by_row,
    list(
      reader = reader, call = stored_call(match.call(), "fab"), formula = formula, data = data,
      level = level, variance = check_variance_choice(variance), na_action = na.action,
      quantile = quantile, effect = effect, adjust_for = adjust_for, cluster = cluster,
      written = list(exposure = substitute(exposure), frequency = substitute(frequency))
    )
  )
  if (!is.null(weights)) refuse_weights(weights, request)
  fit_request(with_route(request))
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
fab.survey.design <- fab.data.frame

#' @rdname fab
#' @usage NULL
#' @export
fab.svyrep.design <- fab.data.frame

#' @rdname fab
#' @usage NULL
#' @export
fab.tbl_lazy <- fab.data.frame
