# Small tools for vectors and lists.

# Turns NaN into NA, which is how a result shows that it has no value.
without_nan <- function(x) {
  if (is.double(x)) .Call(C_without_nan, x) else x
}

# A faster as.double(), for long integer or logical vectors without a class.
as_doubles <- function(x) {
  if (is.integer(x) || is.logical(x)) .Call(C_as_doubles, x) else as.double(x)
}

# The Euclidean length, computed without overflow.
vector_length <- function(x) {
  norm(matrix(x), "F")
}

# Up to `most` of the numbers 1 to `count`, including the first and the last.
evenly_spaced <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}

# The values a share of the way from `low` to `high`, either of which may be infinite.
interpolated <- function(low, high, share) {
  value <- low + share * (high - low)
  odd <- which(is.na(value))
  value[odd] <- ifelse(low[odd] == high[odd], low[odd], low[odd] + high[odd])
  value
}

# For each element, the sum of all the others. sum(x) - x would lose digits beside a huge element.
sum_of_others <- function(x) {
  before <- function(x) cumsum(c(0, x))[seq_along(x)]
  before(x) + rev(before(rev(x)))
}

# `x[code]` for distinct codes, without a copy if that is all of `x` in its order.
by_code <- function(x, code) {
  if (length(code) == length(x) && !is.unsorted(code)) x else x[code]
}

# Numbers the distinct values of `x` in the order in which they first occur. NA counts as one.
value_codes <- function(x) {
  match(x, unique(x))
}

# The product of two vectors, either of which may be NULL for 1.
product_of <- function(a, b) {
  if (is.null(a)) b else if (is.null(b)) a else a * b
}

# The range of the finite values, or 0 to 0 if there are none.
finite_range <- function(...) {
  values <- c(...)
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 0)
}

# `table[rows, ]` for plain columns and `rows` without NA, without the cost of row names.
rows_of <- function(table, rows) {
  if (is.logical(rows)) rows <- which(rows)
  is_whole <- length(rows) == nrow(table) && !is.unsorted(rows, strictly = TRUE)
  if (is_whole) table else list2DF(lapply(table, `[`, rows), length(rows))
}

na_as_zero <- function(x) {
  if (anyNA(x)) replace(x, is.na(x), 0) else x
}

clamped <- function(values, limits) {
  pmin(pmax(values, limits[1]), limits[2])
}
