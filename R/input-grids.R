# The readers of multcomp's glht(), and of the grids and contrasts of emmeans.

read_hypotheses <- function(object, parm, vcov) {
  need_package("multcomp", "A result of glht()")
  refuse_vcov(vcov, "Give it to glht() as `vcov. =`.")
  check_coefficient_count(nrow(object$linfct))
  model <- object$model
  if (is_penalised(model) || any(object$linfct[, smooth_places(model)] != 0)) refuse_shrunken()
  estimate <- stats::coef(object)
  covariance <- unname(plain_covariance(stats::vcov(object)))
  new_reading(
    names(estimate) %||% as.character(seq_along(estimate)), as.vector(estimate),
    about = list(response = "estimate", by = "hypothesis", unit = "estimate", contrasts = TRUE),
    df = if (object$df > 0) object$df else Inf,
    covariance = covariance, correlations = model_correlations(model, object$vcov),
    separated = separated_rows(model, estimate, sqrt(abs(diag(covariance))), object$linfct),
    null = rep_len(as.double(object$rhs), length(estimate)),
    mixed_df = mixed_model_df(model, object$linfct),
    remarks = c(
      remark("unadjusted", adjustment = "simultaneous"),
      if (any(object$rhs != 0)) remark("right_hand_sides")
    )
  )
}

read_grid <- function(object, parm, vcov) {
  need_package("emmeans", "An emmeans result")
  refuse_vcov(vcov, "Give it to emmeans() as `vcov. =`.")
  check_coefficient_count(nrow(object@linfct))
  if (is_shrunken_grid(object)) refuse_shrunken()
  clashing <- intersect(names(object@levels), c("df", "SE", object@misc$estName))
  if (length(clashing) > 0) {
    fab_stop("The variable `", clashing[1], "` has the name of a column of emmeans. Rename it.")
  }
  # summary() would sort by the `by` variables.
  table <- explain_failure(
    summary(object, by = NULL, type = "lp", infer = FALSE, adjust = "none"), "In emmeans"
  )
  covariance <- unname(plain_covariance(stats::vcov(object)))
  # In older versions vcov() covers even the rows that nesting hides.
  shown <- if (nrow(covariance) > nrow(table)) object@misc$display else TRUE
  keys <- as.data.frame(as.list(table)[names(object@levels)], optional = TRUE)
  adjust <- c(object@misc$adjust, "none")[1]
  estimate <- table[[attr(table, "estName")]]
  # Ratios that regrid() has taken off the log scale have a null of 1.
  is_ratio <- is.null(object@misc$tran) && any(object@misc$estName %in% c("ratio", "odds.ratio"))
  keyed_reading(
    keys, estimate,
    response = attr(table, "estName"),
    contrasts = any(object@misc$estType %in% c("contrast", "pairs")),
    df = replace(table$df, is.na(table$df), Inf),
    covariance = covariance[shown, shown, drop = FALSE], correlations = grid_correlations(object),
    separated = separated_rows(object, estimate, table$SE, object@linfct, grid_scale(object)),
    null = rep_len(as.double(object@misc$null %||% is_ratio), nrow(table)),
    remarks = c(
      if (!is.null(object@misc$tran)) remark("link_scale"),
      # A grid does not keep its model, so the levels of the random effects cannot be counted.
      if ("|" %in% all.names(object@model.info$call) && all(table$df %in% c(Inf, NA))) {
        remark("uncounted_levels")
      },
      if (adjust != "none") remark("unadjusted", adjustment = adjust)
    )
  )
}

# Whether a grid comes from a posterior or a penalised fit, or its rows differ by a smooth term.
is_shrunken_grid <- function(grid) {
  smooth <- grid@linfct[, grepl("^(s|te|ti|t2)[(]", colnames(grid@linfct)), drop = FALSE]
  !all(is.na(grid@post.beta)) || has_penalty(grid@model.info$call) ||
    any(abs(t(smooth) - smooth[1, ]) > 1e-8, na.rm = TRUE)
}

# A grid does not record where its covariance came from. That of least squares can be recognised
# from the triangular factor of the design, which the grid keeps. Any other counts as estimated.
grid_correlations <- function(grid) {
  triangle <- grid@model.info$model.matrix
  unscaled <- if (is.matrix(triangle)) {
    quietly(solve(crossprod(triangle[, !is.na(grid@bhat), drop = FALSE])))
  }
  if (is_proportional(grid@V, unscaled)) "known" else "estimated"
}

# The scale of a grid's rows, as separated_rows() takes it.
grid_scale <- function(grid) {
  link <- grid@misc$tran %||% grid@misc$orig.tran
  # emmeans has its own name for the scale of contrasts between logits.
  if (is.character(link) && any(link %in% c(log_links, "log.o.r."))) {
    "link"
  } else if (any(grid@misc$estName %in% c("rate", "prob"))) {
    grid@misc$estName
  } else if ("family" %in% names(grid@model.info$call)) {
    "response"
  }
}
