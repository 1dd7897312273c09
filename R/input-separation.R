# Separation: estimates whose log or logit is infinite, as for a group with no events.

log_links <- c("log", "logit", "probit", "cloglog")

# Which rows of a reading are separated, or NULL if none can be. The rows are the coefficients of
# `model`, by name, or else the combinations of them in the rows of `weights`. Their `scale` is
# "link" for a log or logit, "response" after the inverse link ("prob" or "rate" if it is known
# which), "either" if it may be link or response, and NULL if the model has no such link.
#
# The coefficients of a glm() are judged by its observations, which holds in any units. Other models
# and the grids of emmeans do not keep the decomposition that this needs. Their rows, and all
# combinations, are judged by the sizes at which a fit that diverges comes to a stop.
separated_rows <- function(model, estimate, se, weights = NULL,
                           scale = if (has_log_link(model)) "link") {
  is_regression <- is.null(weights) && inherits(model, c("lm", "glm")) && has_decomposition(model)
  chosen <- if (is_regression) match(names(estimate), names(model$coefficients))
  found <- if (is_regression && !anyNA(chosen)) {
    quietly(separated_coefficients(model, chosen, regression_parts(model, chosen, 1)$unit_se))
  }
  if (!is.null(found) || is.null(scale)) {
    return(found)
  }
  found <- switch(scale,
    link = diverges(estimate, se, unit_errors(model, weights)),
    either = diverges(estimate, se, unit_errors(model, weights)) | lies_at_edge(estimate, se),
    response = lies_at_edge(estimate, se),
    # By the delta method, these first terms are standard errors above 100 on the link scale.
    rate = se > 100 * abs(estimate) | lies_at_edge(estimate, se),
    prob = se > 100 * abs(pmin(estimate, 1 - estimate)) | lies_at_edge(estimate, se)
  )
  found %in% TRUE
}

# Which of the coefficients at the positions `chosen` of a glm() are separated. `unit_se` holds
# their standard errors for a dispersion of 1. An observation diverges if its response is 0 or 1 and
# one more step of the fit would move it by most of its working residual. A coefficient is separated
# if its variance comes from such observations.
separated_coefficients <- function(model, chosen, unit_se) {
  none <- logical(length(chosen))
  if (is_linear_model(model) || is.null(model$fitted.values)) {
    return(none)
  }
  used <- model$weights > 0
  root_weight <- sqrt(model$weights[used])
  residual <- model$residuals[used]
  response <- model$fitted.values + model$residuals * model$family$mu.eta(model$linear.predictors)
  on_edge <- pmin(abs(response), abs(response - 1))[used] < 1e-8 & abs(residual) > 0.05
  if (length(residual) != nrow(model$qr$qr) || !any(on_edge)) {
    return(none)
  }
  step <- qr.fitted(model$qr, root_weight * residual) / root_weight
  diverging <- on_edge & step / residual > 0.5
  # Regress two irregular vectors that are 0 elsewhere, so that effects seldom cancel in both.
  probes <- diverging * sign(residual) * (1 + outer(seq_along(diverging), sqrt(2:3)) %% 1)
  influence <- abs(qr.coef(model$qr, probes))[chosen, , drop = FALSE] / unit_se
  rowSums(influence > 0.05, na.rm = TRUE) > 0
}

# A fit stops with a separated log or logit at about 20, and its standard error in the tens or
# hundreds. A sandwich or a survey design hides that error, so the model's `unit_se` counts too.
diverges <- function(estimate, se, unit_se) {
  if (length(unit_se) == length(se)) se <- pmax(se, unit_se)
  size <- abs(estimate)
  (se > 100 & size < se / 10) | (se > 10 & size > 12 & size < pmin(se, 45))
}

# On the scale of the response, a separated estimate is at 0 or 1 and has almost no error.
lies_at_edge <- function(estimate, se) {
  edge <- pmin(abs(estimate), abs(1 - estimate))
  largest <- function(x) max(x, 0, na.rm = TRUE)
  all(estimate >= 0, na.rm = TRUE) & edge < 1e-5 * largest(edge) & se < 1e-2 * largest(se)
}

# The rows' model-based standard errors for a dispersion of 1, or NULL if the model has none.
unit_errors <- function(model, weights) {
  quietly({
    unscaled <- if (inherits(model, "emmGrid")) {
      chol2inv(model@model.info$model.matrix)
    } else if (is.null(model[["qr"]])) {
      model[["cov.iid"]]
    } else {
      chol2inv(qr.R(model$qr))
    }
    sqrt(abs(if (is.null(weights)) diag(unscaled) else rowSums((weights %*% unscaled) * weights)))
  })
}

has_log_link <- function(model) {
  link <- quietly(stats::family(model)$link) %||% quietly(model$family$link)
  isTRUE(link %in% log_links) || inherits(model, c("coxph", "multinom", "polr", "survreg")) ||
    isTRUE(quietly(model$method_type) == "feglm" && is.null(link))
}
