# What is rounding error rather than spread. Each rule reads one group's own data alone, so it
# cannot carry them into that group's prior.

# Whether each standard deviation is no more than the rounding error in values of that `size`.
is_rounding_noise <- function(sd, size) {
  2 * sd <= rounding_range * abs(size)
}
