# Readers, as in R/input-objects.R, for the results of emmeans and multcomp.

#' The reader of multcomp's glht().
#' @param object,parm,vcov As a reader takes them.
#' @noRd
read_hypotheses <- function(object, parm, vcov) {
  need_package("multcomp", "A result of glht()")
  refuse_vcov(vcov, "Give it to glht() as `vcov. =`.")
  check_coefficient_count(nrow(object$linfct))
  model <- object$model
  if (is_penalised(model) || any(object$linfct[, smooth_places(model)] != 0)) {
    refuse_shrunken()
  }
  estimate <- stats::coef(object)
  list(
    label = if (is.null(names(estimate))) as.character(seq_along(estimate)) else names(estimate),
    estimate = as.vector(estimate), df = if (object$df > 0) object$df else Inf,
    covariance = unname(plain_covariance(stats::vcov(object))),
    correlations = model_correlations(model, object$vcov),
    separated = if (has_log_scale(model)) {
      own <- quietly(rowSums((object$linfct %*% unscaled_covariance(model)) * object$linfct))
      looks_separated(
        as.vector(estimate), sqrt(pmax(diag(as.matrix(stats::vcov(object))), own %||% 0))
      )
    },
    about = list(response = "estimate", by = "hypothesis", unit = "estimate", contrasts = TRUE),
    null = rep_len(as.double(object$rhs), length(estimate)),
    mixed_df = mixed_model_df(model, object$linfct),
    remarks = c(
      remark("unadjusted", adjustment = "simultaneous"),
      if (any(object$rhs != 0)) remark("right_hand_sides")
    )
  )
}

#' The reader of emmeans' grids and contrasts.
#' @param object,parm,vcov As a reader takes them.
#' @noRd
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
  contrasts <- any(object@misc$estType %in% c("contrast", "pairs"))
  c(labelled_by(keys, nrow(table), attr(table, "estName"), contrasts), list(
    estimate = estimate, df = replace(table$df, is.na(table$df), Inf),
    covariance = covariance[shown, shown, drop = FALSE], correlations = grid_correlations(object),
    separated = separated_in_grid(object, estimate, table$SE),
    null = grid_nulls(object, nrow(table)),
    remarks = c(
      if (!is.null(object@misc$tran)) remark("link_scale"),
      # A grid does not keep its model, so the levels of the random effects cannot be counted.
      if ("|" %in% all.names(object@model.info$call) && all(table$df %in% c(Inf, NA))) {
        remark("uncounted_levels")
      },
      if (adjust != "none") remark("unadjusted", adjustment = adjust)
    )
  ))
}

#' Whether a grid comes from a posterior or a penalised fit, or its rows differ by a smooth term.
#' @param grid A grid of emmeans.
#' @noRd
is_shrunken_grid <- function(grid) {
  smooth <- grid@linfct[, grepl("^(s|te|ti|t2)[(]", colnames(grid@linfct)), drop = FALSE]
  !all(is.na(grid@post.beta)) || has_penalty(grid@model.info$call) ||
    any(abs(t(smooth) - smooth[1, ]) > 1e-8, na.rm = TRUE)
}

#' A grid does not record whose covariance it has. Least squares can be checked against the
#' triangle of its design, which the grid keeps; anything else counts as estimated.
#' @param grid A grid of emmeans.
#' @noRd
grid_correlations <- function(grid) {
  triangle <- grid@model.info$model.matrix
  unscaled <- if (is.matrix(triangle)) {
    quietly(solve(crossprod(triangle[, !is.na(grid@bhat), drop = FALSE])))
  }
  if (is_proportional(grid@V, unscaled)) "known" else "estimated"
}

#' Which rows of a grid have no finite estimate on the link scale.
#' @param grid A grid of emmeans.
#' @param estimate,se Double vectors: its rows.
#' @noRd
separated_in_grid <- function(grid, estimate, se) {
  scale <- grid@misc$tran %||% grid@misc$orig.tran
  if (is.character(scale) && any(scale %in% log_links)) {
    own <- quietly(rowSums((grid@linfct %*% chol2inv(grid@model.info$model.matrix)) * grid@linfct))
    return(looks_separated(estimate, if (length(own) == length(se)) pmax(se, sqrt(own)) else se))
  }
  if (any(grid@misc$estName %in% c("rate", "prob"))) {
    edge <- if (grid@misc$estName == "prob") pmin(estimate, 1 - estimate) else estimate
    return((se > 100 * abs(edge)) %in% TRUE | lies_at_edge(estimate, se))
  }
  if ("family" %in% names(grid@model.info$call)) lies_at_edge(estimate, se)
}

# The null of each of a grid's rows. Ratios that regrid() has taken off the log scale have 1.
grid_nulls <- function(grid, count) {
  is_ratio <- is.null(grid@misc$tran) && any(grid@misc$estName %in% c("ratio", "odds.ratio"))
  rep_len(as.double(grid@misc$null %||% is_ratio), count)
}
