/* Elementary functions on vectors of SIMD_LANES doubles, written with the
 * vector extension that GCC and Clang share. */
#ifndef FABINT_VECTOR_MATH_H
#define FABINT_VECTOR_MATH_H

#include "simd/kernels.h"
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) ||                 \
    FLT_EVAL_METHOD == 2
#error                                                                         \
    "fabint needs IEEE doubles: drop -ffast-math, and on x87 add -msse2 -mfpmath=sse"
#endif

typedef double vec __attribute__((vector_size(8 * SIMD_LANES)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * SIMD_LANES)));

#define SIMD_INLINE static inline __attribute__((always_inline)) SIMD_TARGET
#define SIMD_KERNEL static SIMD_TARGET

/* Adding 1.5 * 2^52 leaves a small integer in the low bits of a double. */
#define ROUNDING_SHIFT 6755399441055744.0
#define LN2_HIGH 0.693147180369123816490 /* its low 21 bits are zero */
#define LN2_LOW 1.90821492927058770002e-10

SIMD_INLINE vec splat(double x) {
  const vec zero = {0};
  return x - zero;
}

SIMD_INLINE vec load(const double *from) {
  vec x;
  memcpy(&x, from, sizeof x);
  return x;
}

/* Reads no further than `left` values, and fills the other lanes. */
SIMD_INLINE vec load_some(const double *from, size_t left, double fill) {
  if (left >= SIMD_LANES) return load(from);
  vec x = splat(fill);
#pragma GCC unroll 8
  for (size_t lane = 0; lane + 1 < SIMD_LANES; lane++)
    x[lane] = lane < left ? from[lane] : fill;
  return x;
}

SIMD_INLINE void store(double *to, vec x) {
  memcpy(to, &x, sizeof x);
}

SIMD_INLINE vec lane_numbers(void) {
  static const double numbers[SIMD_BLOCK] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}

SIMD_INLINE vec if_less(vec a, vec b, vec yes, vec no) {
#ifdef SIMD_IF_LESS
  return SIMD_IF_LESS(a, b, yes, no);
#else
  const vec_bits mask = (vec_bits)(a < b);
  return (vec)((mask & (vec_bits)yes) | (~mask & (vec_bits)no));
#endif
}

/* a, if either is NaN. */
SIMD_INLINE vec vec_max(vec a, vec b) {
#ifdef SIMD_MAX
  return SIMD_MAX(b, a);
#else
  return if_less(a, b, b, a);
#endif
}

/* a, if either is NaN. */
SIMD_INLINE vec vec_min(vec a, vec b) {
  return if_less(b, a, b, a);
}

SIMD_INLINE vec vec_abs(vec x) {
  return (vec)((vec_bits)x & UINT64_C(0x7fffffffffffffff));
}

SIMD_INLINE vec vec_sqrt(vec x) {
#ifdef SIMD_SQRT
  return SIMD_SQRT(x);
#else
  for (int lane = 0; lane < SIMD_LANES; lane++)
    x[lane] = sqrt(x[lane]);
  return x;
#endif
}

SIMD_INLINE double lane_sum(vec x) {
#if SIMD_LANES == 8
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif SIMD_LANES == 4
  return (x[0] + x[2]) + (x[1] + x[3]);
#else
  return x[0] + x[1];
#endif
}

SIMD_INLINE double lane_max(vec x) {
  double largest = x[0];
  for (int lane = 1; lane < SIMD_LANES; lane++)
    largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}

/* For x below 709; stops falling at exp(-600), short of subnormal products.
 * The Taylor series on |r| <= log(2) / 2 is good to 2e-16. */
SIMD_INLINE vec vec_exp(vec x) {
  x = vec_max(x, splat(-600));
  const vec shifted = x * 1.4426950408889634074 + ROUNDING_SHIFT;
  const vec n = shifted - ROUNDING_SHIFT;
  const vec r = (x - n * LN2_HIGH) - n * LN2_LOW;
  const vec r2 = r * r, r4 = r2 * r2;
  const vec low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
  const vec middle =
      (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
  const vec high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
  const vec series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  return series * (vec)(((vec_bits)shifted + 1023) << 52);
}

/* log x = exponent log 2 + 2 atanh(s). A kernel may take the two halves of a
 * logarithm in separate loops, so that the division's delay is hidden. */
typedef struct {
  vec exponent, s;
} reduced_log;

/* Splits a positive normal x into a power of two and a rest within a factor
 * sqrt(2) of 1. */
SIMD_INLINE vec split_exponent(vec x, vec *rest) {
  const uint64_t one = UINT64_C(0x3ff0000000000000);
  const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
  const vec_bits biased = ((vec_bits)x + (one - root_half)) >> 52;
  *rest = (vec)((vec_bits)x - (biased << 52) + one);
  return (vec)(biased | (vec_bits)splat(ROUNDING_SHIFT)) -
         (ROUNDING_SHIFT + 1023);
}

SIMD_INLINE reduced_log reduce_log(vec x) {
  vec rest;
  const vec exponent = split_exponent(x, &rest);
  return (reduced_log){exponent, (rest - 1) / (rest + 1)};
}

/* Given also x - 1 to full relative accuracy, or 1 if that is unknown. */
SIMD_INLINE reduced_log reduce_log_near_one(vec x, vec excess) {
  vec rest;
  const vec exponent = split_exponent(x, &rest), size = vec_abs(excess);
  const vec f = if_less(size, splat(0.25), excess, rest - 1);
  return (reduced_log){if_less(size, splat(0.25), splat(0), exponent),
                       f / (2 + f)};
}

/* The series is good to 3e-16. */
SIMD_INLINE vec finish_log(reduced_log x) {
  const vec z = x.s * x.s, z2 = z * z, z4 = z2 * z2;
  const vec low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
  const vec high = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
  const vec series = low + z4 * (high + z4 * (2. / 19));
  return x.exponent * (LN2_HIGH + LN2_LOW) + x.s * (2 + z * series);
}

SIMD_INLINE vec vec_log(vec x) {
  return finish_log(reduce_log(x));
}

SIMD_INLINE vec vec_log1p(vec x) {
  return finish_log(reduce_log_near_one(1 + x, x));
}

#endif
