/* Newton's method on one piece of a table of regions, for many searches at
 * once. kernels.h defines the equation. A lane's result depends on that lane
 * alone. */
#ifndef FABINT_TABLE_ROOTS_H
#define FABINT_TABLE_ROOTS_H

#include "simd/vector_math.h"

/* From a chord across a whole piece, nearly every search needs the first. */
enum { STEPS_FOR_ALL = 3, MOST_FURTHER_STEPS = 20 };

typedef struct {
  vec step, end;
} near_step;

SIMD_INLINE near_step step_near(const double *c, const double *delta,
                                near_searches *searches, size_t i) {
  const vec z = load(searches->z + i), z2 = z * z;
  vec even = splat(c[PIECE_TERMS - 2]), odd = splat(c[PIECE_TERMS - 1]),
      even_rate = splat(0), odd_rate = even_rate;
#pragma GCC unroll 8
  for (int k = PIECE_TERMS - 4; k >= 0; k -= 2) {
    even_rate = even_rate * z2 + even;
    odd_rate = odd_rate * z2 + odd;
    even = even * z2 + c[k];
    odd = odd * z2 + c[k + 1];
  }
  const vec near = even + z * odd,
            near_slope = odd + 2 * z * (even_rate + z * odd_rate);
  const vec scale = load(searches->scale + i),
            distance = scale * (delta[0] + z * (delta[1] + z * delta[2])),
            distance_slope = scale * (delta[1] + 2 * delta[2] * z);
  const vec slope = distance_slope - near_slope,
            step = (near - distance - load(searches->centre + i)) / slope;
  store(searches->z + i, vec_min(vec_max(z + step, load(searches->low + i)),
                                 load(searches->high + i)));
  return (near_step){step, if_less(0.3 * distance_slope, slope,
                                   near + step * near_slope, splat(NAN))};
}

SIMD_KERNEL void near_roots(const double *near, const double *delta,
                            near_searches *searches, size_t n) {
  for (int count = 0; count < STEPS_FOR_ALL; count++) {
    for (size_t i = 0; i < n; i += SIMD_LANES)
      step_near(near, delta, searches, i);
  }
  for (size_t i = 0; i < n; i += SIMD_LANES) {
    vec end = splat(NAN), size = splat(INFINITY);
    for (int count = 0; count < MOST_FURTHER_STEPS; count++) {
      const near_step found = step_near(near, delta, searches, i);
      const vec own = vec_abs(found.step), last = splat(LAST_TABLE_STEP);
      end = if_less(size, last, end, if_less(own, last, found.end, end));
      size = vec_min(size, own);
      if (lane_max(size) < LAST_TABLE_STEP) break;
    }
    store(searches->z + i, end);
  }
}

#endif
