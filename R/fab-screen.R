# The route for a fit of limma.

#' @param object A fit of limma.
#' @param parm NULL, or any object that should choose one coefficient.
#' @param request As in fit_model().
#' @noRd
fit_screen <- function(object, parm, request) {
  groups <- kind_named("screen")$summarise(object, parm)
  design <- if (!is.null(request$covariates)) {
    feature_design(request$covariates, request$data, groups)
  }
  found <- list(kind = "screen", groups = groups, request = list(variance = "moderated"))
  fit_estimates(found, design, request, list(
    call = request$call, response = groups$coefficient, by = "feature", variance = "moderated",
    exact = FALSE, nobs = length(groups$label), dropped = 0L
  ))
}
