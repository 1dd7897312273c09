# The degrees of freedom of a model, checked against what its own package reports. A model whose
# standard interval we cannot reproduce is refused, since its numbers may mean something else.

# The degrees of freedom that give the model's own intervals and tests. `estimate` is named, and
# `se` comes from the model's own covariance.
checked_df <- function(model, estimate, se) {
  table <- own_summary(model)
  df <- rep_len(stated_df(model, names(estimate), table), length(se))
  rows <- match(names(estimate), rownames(table))
  column <- grep("^std[. ]*error$|^se$", colnames(table), ignore.case = TRUE)
  reported <- if (length(column) == 1) as.double(table[rows, column])
  refuse_mismatch(model, names(estimate), abs(reported / se - 1) > 1e-4, "standard error")
  quantiles <- lapply(c(0.95, 0.8), own_quantiles, model, estimate, se)
  differs <- function(df, quantile, tail) {
    abs(stats::qt(tail, pmax(df, smallest_df), lower.tail = FALSE) / quantile - 1) > 1e-5
  }
  for (row in which(differs(df, quantiles[[1]], 0.025))) df[row] <- implied_df(quantiles[[1]][row])
  still <- differs(df, quantiles[[1]], 0.025) | differs(df, quantiles[[2]], 0.1)
  refuse_mismatch(model, names(estimate), still, "interval")
  df
}

# Refuses a model if `what` it reports for any row `differs` from ours. NA means it reports none.
refuse_mismatch <- function(model, labels, differs, what) {
  if (any(differs, na.rm = TRUE)) {
    fab_stop(
      "The ", what, " that this ", class(model)[1], " object reports for ",
      first_few(labels[which(differs)], 3), " is not the one that its coef() and vcov() give, so ",
      "those cannot be relied on. If you know the right covariance, give it as `vcov`, with `df`."
    )
  }
}

# The table of coefficients in a model's summary, or NULL.
own_summary <- function(model) {
  summary <- quietly(summary(model))
  table <- if (inherits(model, "gam")) summary$p.table else quietly(stats::coef(summary))
  if (length(dim(table)) == 2) table
}

# The degrees of freedom that a model or its summary `table` states for t tests, or else Inf.
stated_df <- function(model, labels, table) {
  by_row <- inherits(model, c("lm_robust", "iv_robust", "MIresult"))
  if (by_row && length(model[["df"]]) == length(labels)) {
    return(replace(as.vector(model[["df"]]), is.na(model[["df"]]), 0))
  }
  if (inherits(model, "gls")) {
    return(model$dims$N - model$dims$p)
  }
  column <- intersect(c("df", "DF"), colnames(table))
  if (length(column) > 0 && any(labels %in% rownames(table))) {
    df <- unname(table[match(labels, rownames(table)), column[1]])
    return(replace(df, is.na(df), 0))
  }
  by_t <- inherits(model, "mlm") || "Pr(>|t|)" %in% colnames(table)
  df <- if (by_t) quietly(stats::df.residual(model))
  if (length(df) == 1 && !is.na(df)) max(df, 0) else Inf
}

# Their confint() profiles the likelihood, which is slow, or falls back on the normal quantile.
classes_without_t_intervals <- c("glm", "nls", "polr", "merMod", "mle", "default")

# The half-widths of a model's own intervals, in standard errors. They are NA where it has none, or
# where they are not centred on the estimate, as a profile interval is not.
own_quantiles <- function(level, model, estimate, se) {
  serves <- function(class) !is.null(utils::getS3method("confint", class, optional = TRUE))
  class <- Find(
    function(x) x %in% classes_without_t_intervals || serves(x), c(.class2(model), "default")
  )
  ends <- if (!class %in% classes_without_t_intervals) quietly(stats::confint(model, level = level))
  if (length(dim(ends)) != 2 || ncol(ends) < 2) {
    return(NA_real_)
  }
  ends <- as.matrix(ends)[match(names(estimate), rownames(ends)), 1:2, drop = FALSE]
  half_width <- (ends[, 2] - ends[, 1]) / 2
  centred <- abs(rowMeans(ends) - estimate) < 1e-6 * half_width & se > 0 & is.finite(half_width)
  unname(ifelse(centred, half_width / se, NA))
}

# The degrees of freedom of the t distribution with this 0.975 quantile, or Inf if there is none.
implied_df <- function(quantile) {
  gap <- function(inverse) stats::pt(quantile, 1 / inverse, lower.tail = FALSE) - 0.025
  if (gap(1e-7) >= 0 || gap(1 / smallest_df) <= 0) {
    return(Inf)
  }
  df <- 1 / stats::uniroot(gap, c(1e-7, 1 / smallest_df), tol = 1e-15)$root
  if (abs(df - round(df)) < 1e-6 * df) round(df) else df
}
