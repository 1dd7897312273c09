# The rounding error that a difference in a formula keeps from its operands.

# Whether an expression subtracts, so that its rounding errors are those of its operands.
has_cancellation <- function(expression) {
  is.call(expression) && "-" %in% all.names(expression) && is_plain_arithmetic(expression)
}

# An expression for the size of the terms whose rounding errors `part` inherits. For post - pre it
# is size(post) + size(pre), however small the difference. `size` is a function or its name.
operand_expression <- function(part, size) {
  operands <- if (is.call(part)) as.list(part)[-1]
  inner <- function() lapply(operands, operand_expression, size)
  sized <- function(x) as.call(list(size, x))
  switch(if (is.call(part)) deparse1(part[[1]]) else "name",
    "(" = , I = , abs = , "+" = , "-" = Reduce(function(a, b) call("+", a, b), inner()),
    "*" = call("*", inner()[[1]], inner()[[2]]),
    "/" = call("/", inner()[[1]], sized(operands[[2]])),
    log = , log2 = , log10 = call("+", sized(part), 1),
    sized(part)
  )
}

# Evaluates operand_expression() for each row. Returns NULL unless has_cancellation().
operand_sizes <- function(expression, data, env) {
  if (!has_cancellation(expression)) {
    return(NULL)
  }
  size <- function(part) {
    x <- find_column(substitute(part), data, env)
    # The operands of a difference of times need not be in its unit.
    if (inherits(x, "POSIXt") || !is.null(measure_of(x))) 0 else abs(as.double(unclass(x)))
  }
  sizes <- suppressWarnings(eval(operand_expression(expression, size)))
  sizes[!is.finite(sizes)] <- 0
  sizes
}

# The standard deviation that rounding of the operands alone could give each group, by code, or 0 if
# the response is not a difference.
operand_noise <- function(input) {
  if (is.null(input$operands)) {
    return(0)
  }
  operands <- replace(input$operands, is.na(input$response), NA)
  .Machine$double.eps * group_moments(operands, input$grouping)$mean
}
