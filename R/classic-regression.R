#' Regression intervals from a response and a matrix
#'
#' `fabregCI()` gives the FAB intervals of [fab.lm()] for the coefficients of
#' `X`, with a prior centred on zero. `umauregCI()` gives the standard ones.
#' `ebayes_est()` gives moment estimates of the coefficients' distribution.
#'
#' No intercept is added. A coefficient that is aliased gets an infinite interval and a warning.
#'
#' @param y A numeric vector: the response, with no missing value.
#' @param X A numeric matrix with a row for each value of `y`.
#' @inheritParams fabtCI
#' @param dof A whole number: the residual degrees of freedom that scale the
#'   intervals. The rest estimate the variance for the prior. If either part has
#'   none, `fabregCI()` gives the standard intervals.
#' @param verbose A logical: may a progress bar appear?
#' @param emu A logical: estimate the coefficients' mean, or take it as 0?
#' @return `fabregCI()` and `umauregCI()` give a matrix with a row for each column
#'   of `X`, and the lower end, the estimate and the upper end in its columns.
#'
#'   `ebayes_est()` gives a list of `s`, the residual standard deviation on `dof`
#'   degrees of freedom; `sigma2`, the residual variance on the rest; and `tau2`
#'   and `mu`, the variance and mean of the coefficients. These two use every
#'   coefficient, so they cannot serve as the prior of an exact interval.
#' @seealso [fab.lm()] for the assumptions, and [fabint-fabCI] for the differences from fabCI.
#' @examples
#' x <- scale(as.matrix(mtcars[-1]))
#' y <- mtcars$mpg - mean(mtcars$mpg)
#' fabregCI(y, x)
#' umauregCI(y, x)
#' ebayes_est(y, x)
#' @export
fabregCI <- function(y, X, alpha = 0.05,
                     dof = min(50, round(0.5 * (nrow(X) - ncol(X)))), verbose = TRUE, ...) {
  check_no_dots(substitute(list(...)))
  alpha <- check_alpha(alpha)
  verbose <- check_flag(verbose, "verbose")
  check_response_first(y)
  X <- check_matrix(X)
  parts <- regression_parts(fit_matrix(y, X), seq_len(ncol(X)))
  dof <- check_whole(dof, "dof", 0, length(parts$residuals))
  scheme <- list(design = matrix(0, length(parts$root$se), 0), pivot_df = dof)
  found <- with_progress(
    find_intervals(kind_for(model_route), c(parts, coefficient_pivot(parts)), scheme, alpha),
    by_engine = verbose
  )
  warn_statuses(found$status, seq_len(ncol(X)))
  coefficient_matrix(parts$estimate, found$ends)
}

#' @rdname fabregCI
#' @export
umauregCI <- function(y, X, alpha = 0.05, ...) {
  check_no_dots(substitute(list(...)))
  alpha <- check_alpha(alpha)
  check_response_first(y)
  X <- check_matrix(X)
  parts <- regression_parts(fit_matrix(y, X), seq_len(ncol(X)))
  pivot <- coefficient_pivot(parts)
  ends <- t_intervals(parts$estimate, pivot$se, pivot$df, alpha / 2)
  ends <- coefficient_matrix(parts$estimate, ends)
  rownames(ends) <- paste0("X", colnames(X) %||% seq_len(ncol(X)))
  ends
}

#' @rdname fabregCI
#' @export
ebayes_est <- function(y, X, emu = FALSE, dof = min(50, round(0.5 * (nrow(X) - ncol(X)))), ...) {
  check_no_dots(substitute(list(...)))
  emu <- check_flag(emu, "emu")
  check_response_first(y)
  X <- check_matrix(X)
  model <- fit_matrix(y, X)
  residuals <- regression_parts(model, integer())$residuals
  if (length(residuals) < 2 || model$rank <= emu) {
    fab_stop(
      "The estimates need at least 2 residual degrees of freedom and ",
      counted(1 + emu, "independent column"), " in `X`."
    )
  }
  split <- split_residuals(residuals, check_whole(dof, "dof", 1, length(residuals) - 1))
  # The fitted values are X beta plus noise. Their part along the row sums of X
  # gives the mean, and the squared length of the rest gives the variance.
  unit <- max(abs(X))
  X <- X / unit
  rest <- model$fitted.values
  mu <- 0
  if (emu) {
    along <- qr(rowSums(X))
    if (vector_length(rowSums(X)) < 1e-7 * vector_length(X)) {
      fab_stop("The rows of `X` sum to zero, so the mean cannot be estimated. Use emu = FALSE.")
    }
    mu <- qr.coef(along, rest)[[1]] / unit
    rest <- qr.resid(along, rest)
    X <- qr.resid(along, X)
  }
  excess <- sum(rest^2) - (model$rank - emu) * split$prior$sd^2
  list(
    s = split$pivot$sd, sigma2 = split$prior$sd^2,
    tau2 = max(excess, 0) / sum(X^2) / unit / unit, mu = mu
  )
}

# Refuses the arguments of lm() or lm.fit(), which put a formula or the matrix first.
check_response_first <- function(y) {
  if (inherits(check_given(y, "y"), c("formula", "lm")) || NCOL(y) > 1 && NROW(y) > 1) {
    fab_stop(
      "`y` must be the response, and `X` the matrix of predictors. For a formula or a model, use ",
      "fab(lm(formula, data))."
    )
  }
}

# The argument `X` as a plain double matrix with at least as many rows as columns.
check_matrix <- function(x) {
  check_row_count(NROW(check_given(x, "X")), "X")
  if (is.data.frame(x) && length(x) > 0) {
    x <- as.matrix(do.call(data.frame, c(Map(plain_columns, x, names(x)), check.names = FALSE)))
  } else if (is.atomic(x) && (is.numeric(x) || !is.null(measure_of(x))) && length(dim(x)) < 3) {
    x <- as.matrix(plain_columns(x, "X"))
  }
  if (!is.matrix(x) || !is.numeric(x) && !is.logical(x) || length(x) == 0) {
    fab_stop("`X` must be a numeric matrix with rows and columns, not ", described(x), ".")
  }
  check_coefficient_count(ncol(x))
  if (nrow(x) < ncol(x)) {
    fab_stop("`X` must have at least as many rows as columns, not ", nrow(x), " and ", ncol(x), ".")
  }
  matrix(check_numbers(as.vector(x), "X"), nrow(x), dimnames = list(NULL, colnames(x)))
}

# Least squares on a matrix, with a warning of aliased columns.
fit_matrix <- function(y, x) {
  y <- check_numbers(y, "y")
  if (length(y) != nrow(x)) {
    fab_stop(
      "`y` and the rows of `X` must have equal lengths, not ", length(y), " and ", nrow(x), "."
    )
  }
  model <- stats::lm.fit(x, y)
  if (model$rank < ncol(x)) {
    fab_warn(
      "Column ", first_few(unname(which(is.na(model$coefficients)))), " of `X` is ",
      "aliased with the others, and has no estimate. Remove it."
    )
  }
  model
}

# The lower end, estimate and upper end of each coefficient, as fabCI returns them.
coefficient_matrix <- function(estimate, ends) {
  ends <- matrix(ends, ncol = 2)
  unname(cbind(ends[, 1], estimate, ends[, 2]))
}
