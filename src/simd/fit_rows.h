/* The passes that prepare the groups for the sums of fit_sums.h. kernels.h
 * defines each. */
#ifndef FABINT_FIT_ROWS_H
#define FABINT_FIT_ROWS_H

#include "numerics/clamp.h"
#include "simd/vector_math.h"

SIMD_KERNEL double farthest(const double *x, size_t n, double origin) {
  vec most = splat(0);
  for (size_t i = 0; i < n; i += SIMD_LANES)
    most = vec_max(most, vec_abs(load_some(x + i, n - i, origin) - origin));
  return lane_max(most);
}

SIMD_KERNEL double least(const double *x, size_t n) {
  vec lowest = splat(INFINITY);
  for (size_t i = 0; i < n; i += SIMD_LANES)
    lowest = vec_min(lowest, load_some(x + i, n - i, INFINITY));
  return -lane_max(-lowest);
}

SIMD_KERNEL void subtract(double *from, const double *x, size_t n,
                          double multiple) {
  size_t i = 0;
  for (; i + SIMD_LANES <= n; i += SIMD_LANES)
    store(from + i, load(from + i) - multiple * load(x + i));
  for (; i < n; i++)
    from[i] -= multiple * x[i];
}

SIMD_KERNEL variance_totals square_sds(const double *k, double *h, size_t n,
                                       double inverse_unit, double least_sd) {
  vec total_k = splat(0), total_h = total_k, precision = total_k;
  for (size_t i = 0; i < n; i += SIMD_LANES) {
    const vec own_k = load(k + i),
              sd = vec_max(load(h + i) * inverse_unit, splat(least_sd)),
              own_h = own_k * sd * sd;
    store(h + i, own_h);
    total_k += own_k;
    total_h += own_h;
    precision +=
        if_less(splat(0), own_k, vec_max(own_k, splat(1)) / own_h, splat(0));
  }
  return (variance_totals){lane_sum(total_k), lane_sum(total_h),
                           lane_sum(precision)};
}

SIMD_KERNEL variance_spread dispersion(const double *k, const double *h,
                                       size_t n, double pooled) {
  const double inverse = 1 / pooled;
  vec sum = splat(0), most = sum;
  for (size_t i = 0; i < n; i += SIMD_LANES) {
    const vec excess = load(h + i) * inverse - load(k + i);
    sum += excess * excess - load(k + i);
    most = vec_max(most, vec_max(load(h + i), load(k + i) * pooled));
  }
  return (variance_spread){lane_sum(sum), lane_max(most)};
}

SIMD_KERNEL void plug_in(const double *se, const double *df,
                         const double *root_size, size_t n, plug_in_rule rule,
                         double *out) {
  const double inverse_sd = 1 / larger(rule.sd, TINY);
  for (size_t i = 0; i < n; i += SIMD_LANES) {
    const vec own = load_some(se + i, n - i, 1),
              own_df = load_some(df + i, n - i, 1),
              root = load_some(root_size + i, n - i, 1), sd = own * root;
    const vec ratio = vec_min(sd * inverse_sd, splat(LARGEST_SQUARABLE)),
              share = own_df / (own_df + rule.nu0), typical = rule.sd / root;
    vec plugged =
        if_less(splat(0), own,
                typical * vec_sqrt(1 + share * (ratio * ratio - 1)), typical);
    plugged = if_less(splat(rule.largest_tame_sd), sd, own, plugged);
    store(out + i, if_less(own_df, splat(INFINITY), plugged, own));
  }
}

SIMD_KERNEL void standardise(const regression_data *data, double origin,
                             double inverse_unit, double farthest_y,
                             double largest_v) {
  double *y = data->y, *v = data->v;
  const size_t rows = data->rows;
  for (size_t i = 0; i < rows; i += SIMD_LANES) {
    const vec own = (load(y + i) - origin) * inverse_unit,
              se = load(v + i) * inverse_unit;
    store(y + i, vec_min(vec_max(own, splat(-farthest_y)), splat(farthest_y)));
    store(v + i,
          vec_min(vec_max(se * se, splat(1 / largest_v)), splat(largest_v)));
  }
  for (size_t i = rows; i < simd_padded(rows); i++) {
    y[i] = 0;
    v[i] = PADDING_VARIANCE;
  }
}

/* Some of a bin's four powers. */
#if SIMD_LANES < 4
enum { POWER_LANES = SIMD_LANES };
#else
enum { POWER_LANES = 4 };
#endif
typedef double powers
    __attribute__((vector_size(8 * POWER_LANES), aligned(8), may_alias));

SIMD_INLINE void add_to_bin(value_bins binned, uint64_t first, double x,
                            const double *weights, int count) {
  const uint64_t places = UINT64_C(1) << PLACE_BITS;
  uint64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  const uint64_t bin = (bits >> PLACE_BITS) - first;
  if (bin >= binned.count) return; /* only a NaN */
  const double t = (double)(int64_t)(bits % places) / (double)places - 0.5;
  powers *sums = (powers *)binned.bins[bin].moments;
#if SIMD_LANES < 4
  const powers own[] = {{1, t}, {t * t, t * t * t}};
#else
  const powers own[] = {{1, t, t * t, t * t * t}};
#endif
#pragma GCC unroll 8
  for (int j = 0; j < count * 4 / POWER_LANES; j++)
    sums[j] += weights[j * POWER_LANES / 4] * own[j % (4 / POWER_LANES)];
}

SIMD_KERNEL void bin_variances(const double *k, const double *h, size_t n,
                               value_bins binned, uint64_t first) {
  for (size_t i = 0; i < n; i++)
    add_to_bin(binned, first, h[i], (const double[]){1, k[i]}, 2);
}

SIMD_KERNEL void bin_line(const regression_data *data, double beta,
                          value_bins binned, uint64_t first) {
  const regression_data own = *data;
  for (size_t i = 0; i < own.rows; i++) {
    const double x = own.x[i], r = own.y[i] - beta * x;
    add_to_bin(binned, first, own.v[i],
               (const double[]){1, x * x, x * r, r * r}, 4);
  }
}

#endif
