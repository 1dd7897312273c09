/* Stirling's series, and recurrences to reach where it holds. */
#include "numerics/gamma_terms.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <math.h>

/* From here on both series below are good to 3e-14. */
#define SERIES_FROM 10
/* This many factors of at most this size have a finite product. */
#define SHORT_PRODUCT 16
#define LARGEST_FACTOR 1e18

/* lgamma(x) less (x - 1/2) log(x) - x + log(2 pi) / 2. */
static double stirling_error(double x) {
  if (x < SERIES_FROM)
    return lgammafn(x) - (x - 0.5) * log(x) + x - M_LN_SQRT_2PI;
  const double inverse = 1 / x, y = inverse * inverse;
  const double high = 1. / 1680 - y * (1. / 1188 - y * (691. / 360360));
  return inverse * (1. / 12 - y * (1. / 360 - y * (1. / 1260 - y * high)));
}

double digamma_excess(double x) {
  const double start = x;
  double top = 0, bottom = 1; /* the terms skipped, over one denominator */
  while (x < SERIES_FROM) {
    top = top * x + bottom;
    bottom *= x++;
  }
  const double inverse = 1 / x, y = inverse * inverse;
  const double high = 1. / 252 - y * (1. / 240 - y * (1. / 132));
  const double excess =
      -0.5 * inverse - y * (1. / 12 - y * (1. / 120 - y * high));
  return x == start ? excess : excess + log(x / start) - top / bottom;
}

double shape_score(double shape, double count) {
  return shape * (digamma_excess(shape + count) - digamma_excess(shape));
}

double deviance_term(double x, double mean) {
  const double gap = (mean - x) / x;
  return mean - x - x * (fabs(gap) < 0.5 ? log1p(gap) : log(mean / x));
}

/* The log of x (x + 1) ... (x + factors - 1). */
static double log_rising(double x, double factors) {
  double product = 1;
  const double until = factors <= SHORT_PRODUCT ? LARGEST_FACTOR : SERIES_FROM;
  while (factors > 0 && x < until) {
    product *= x++;
    factors--;
  }
  if (factors == 0) return log(product);
  const double end = x + factors;
  return (product == 1 ? 0 : log(product)) + factors * log(end) +
         ((x - 0.5) * log1p(factors / x) - factors) +
         (stirling_error(end) - stirling_error(x));
}

double log_gamma_ratio(double base, double from, double to) {
  return to >= from ? log_rising(base + from, to - from)
                    : -log_rising(base + to, from - to);
}

double log_gamma_kernel(double shape, double mean) {
  return 0.5 * log(shape) - M_LN_SQRT_2PI - stirling_error(shape) -
         deviance_term(shape, mean);
}

double log_beta_kernel(double a, double b, double p, double q) {
  const double total = a + b;
  return 0.5 * log(a / total * b) - M_LN_SQRT_2PI + stirling_error(total) -
         stirling_error(a) - stirling_error(b) - deviance_term(a, total * p) -
         deviance_term(b, total * q);
}

double log_sum(double a, double b) {
  return larger(a, b) + log1p(exp(-fabs(a - b)));
}
