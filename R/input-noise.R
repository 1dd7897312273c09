# What is rounding error rather than spread. Each rule reads one group's own data
# alone, so it cannot carry them into that group's prior.

# A spread below this share of the values is the error of a few operations on them.
# src/summaries/group_moments.c applies twice this to a group's range.
noise_share <- 16 * .Machine$double.eps

#' @param sd,size Double vectors: standard deviations, and the values that they go with.
#' @noRd
is_rounding_noise <- function(sd, size) {
  sd <= noise_share * abs(size)
}

#' The size of the terms whose rounding errors an expression keeps. In post - pre that
#' is the size of post and pre, however small their difference.
#' @param expression A language object.
#' @param data NULL or a list.
#' @param env An environment.
#' @return A double vector, or NULL if nothing is subtracted or that cannot be told.
#' @noRd
operand_sizes <- function(expression, data, env) {
  if (!is.call(expression) || !"-" %in% all.names(expression) ||
    !is_plain_arithmetic(expression)) {
    return(NULL)
  }
  value <- function(part) {
    x <- find_column(part, data, env)
    # The operands of a difference of times need not be in its unit.
    if (inherits(x, "POSIXt") || !is.null(measure_of(x))) 0 else abs(as.double(unclass(x)))
  }
  size <- function(part) {
    operands <- if (is.call(part)) as.list(part)[-1]
    switch(if (is.call(part)) deparse1(part[[1]]) else "name",
      "(" = , I = , abs = , "+" = , "-" = Reduce(`+`, lapply(operands, size)),
      "*" = size(operands[[1]]) * size(operands[[2]]),
      "/" = size(operands[[1]]) / value(operands[[2]]),
      log = , log2 = , log10 = value(part) + 1,
      value(part)
    )
  }
  sizes <- suppressWarnings(size(expression))
  sizes[!is.finite(sizes)] <- 0
  sizes
}
