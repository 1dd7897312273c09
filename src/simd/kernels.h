/* The vectorised loops. kernel_table.h gathers their one source, and each .c
 * file here but dispatch.c compiles it for an instruction set.
 *
 * Unless a kernel says otherwise, lengths are multiples of SIMD_BLOCK. */
#ifndef FABINT_KERNELS_H
#define FABINT_KERNELS_H

#include "numerics/chi_moment.h"
#include "runtime/tasks.h"
#include <stdint.h>

#ifdef __x86_64__
#define SIMD_HAS_FMA_PATH 1
#else
#define SIMD_HAS_FMA_PATH 0
#endif

/* MinGW misaligns the spills of vectors wider than 16 bytes (GCC bug 54412). */
#if defined(__x86_64__) && !defined(_WIN32)
#define SIMD_HAS_WIDE_PATHS 1
#else
#define SIMD_HAS_WIDE_PATHS 0
#endif

#if defined(__aarch64__) && defined(__ARM_NEON)
#define SIMD_HAS_NEON_PATH 1
#else
#define SIMD_HAS_NEON_PATH 0
#endif

enum { SIMD_BLOCK = 8, MAX_NODES = 2048, MIXTURE_PARTS = 8 };

static inline size_t simd_padded(size_t n) {
  return (n + SIMD_BLOCK - 1) / SIMD_BLOCK * SIMD_BLOCK;
}

/* A prior as nodes (weight, v, tau2), where v is the sampling variance of the
 * estimate and tau2 the prior variance of the mean. The caller sets these
 * three, and finish_nodes() the rest. */
typedef struct {
  int count;
  double log_weight[MAX_NODES], v[MAX_NODES], tau2[MAX_NODES];
  double inverse_sd[MAX_NODES]; /* 1 / sqrt(v + tau2) */
  double c[MAX_NODES];          /* sqrt(v / (v + tau2)) */
  double log_front[MAX_NODES];  /* log(weight c) */
} node_list;

/* An even grid in t, where log v = t + flare exp(t). Its weights are those of
 * an inverse-gamma prior with its mode at log v = 0. */
typedef struct {
  double first, step;
  int count;
  double flare;
} log_grid;

/* Where to evaluate the ratio: m = df + 1, u = T / sqrt(df + T^2), and delta is
 * the prior mean less the hypothesised mean. */
typedef struct {
  double m, u, one_minus_u2, delta;
  double distance_weight; /* 1/2, or 0 to omit the factor exp(-lambda^2 / 2) */
  double accuracy;        /* minus the log of the relative error allowed */
  const moment_series *series;
} ratio_query;

/* The sums are in units of exp(peak), the largest term. */
typedef struct {
  double peak, sum, u_slope, delta_slope;
  double roughness; /* on a grid: accurate enough when below 2 pi^2 */
} ratio_sums;

typedef struct {
  /* Node k's log term is at k + 1, with a guard at either end. */
  double log_term[MAX_NODES + 2], u_slope[MAX_NODES], delta_slope[MAX_NODES];
} ratio_terms;

typedef struct {
  double shape_top, shape_bottom, log_sum;
} variance_sums;

enum { LADDER_RUNGS = 16 };

/* The sum of rungs[j] / (a + j / 2), and over `left` padded values, that of
 * count (digamma(a + top + k) - digamma(a + top)). */
typedef struct {
  double rungs[LADDER_RUNGS], top;
  size_t left;
  const double *k, *count;
} gain_terms;

/* The sums of k, of h and of max(k, 1) / h. */
typedef struct {
  double k, h, precision;
} variance_totals;

/* The sum of (h / pooled - k)^2 - k, and the largest h or k pooled. */
typedef struct {
  double excess, largest;
} variance_spread;

/* The prior of one observation's sd. A larger sd than the tame one is kept. */
typedef struct {
  double sd, nu0, largest_tame_sd;
} plug_in_rule;

/* Independent y ~ N(x beta, v + tau2). Column j of x starts at x + j * stride.
 * Rows of padding have v = PADDING_VARIANCE and zeros elsewhere. */
typedef struct {
  size_t rows, stride;
  int columns;
  double *x, *y, *v;
} regression_data;

#define PADDING_VARIANCE 1e300

typedef struct {
  double w, w_r2, w2_r2; /* w = 1 / (v + tau2), r the residual */
} residual_sums;

/* The sums of x^2, x r and r^2, under the weights w and then w^2. */
typedef struct {
  double w, products[2][3];
} line_sums;

/* The bits of a positive double before these name its bin, so there are 128
 * bins in each doubling. These give its place t there, from -1/2 to 1/2. */
enum { PLACE_BITS = 45 };

/* The sums of 1, t, t^2 and t^3, under the weight 1 and up to three others. */
typedef struct {
  double moments[4][4];
  double centre, width, unused[2];
} value_bin;

typedef struct {
  size_t count;
  value_bin *bins;
} value_bins;

enum { PIECE_TERMS = 16, TABLE_BATCH = 256 };
/* A Newton step in z this short leaves an error near its square. */
#define LAST_TABLE_STEP 1e-6

/* Searches on one piece of a table, each from z, and kept from low to high. */
typedef struct {
  double centre[TABLE_BATCH], scale[TABLE_BATCH];
  double z[TABLE_BATCH], low[TABLE_BATCH], high[TABLE_BATCH];
} near_searches;

struct simd_kernels {
  const char *name;
  void (*grid_nodes)(node_list *nodes, log_grid grid, double shape,
                     double tau2);
  void (*finish_nodes)(node_list *nodes);
  ratio_sums (*ratio)(const node_list *nodes, const ratio_query *query,
                      ratio_terms *terms);

  /* Solves near(z) = centre + scale delta(z), for polynomials of PIECE_TERMS
   * and of 3 terms. Leaves near(z) in z, or NaN if that is not sure. */
  void (*near_roots)(const double *near, const double *delta,
                     near_searches *searches, size_t n);

  /* The largest distance from an origin, and the least value. */
  double (*farthest)(const double *x, size_t any_length, double origin);
  double (*least)(const double *x, size_t any_length);
  void (*subtract)(double *from, const double *x, size_t any_length,
                   double multiple);
  /* Turns each sd in h into k sd^2, in a new unit. Padding has k = 0. */
  variance_totals (*square_sds)(const double *k, double *h, size_t n,
                                double inverse_unit, double least_sd);
  variance_spread (*dispersion)(const double *k, const double *h, size_t n,
                                double pooled);
  /* The standard deviation of each estimate: known, or the paper's plug-in
   * value, which shrinks its own towards the prior's. Writes whole vectors. */
  void (*plug_in)(const double *se, const double *df, const double *root_size,
                  size_t any_length, plug_in_rule rule, double *out);
  /* Moves y to an origin and a unit, and turns the standard errors in v into
   * variances. Both are kept within the limits. */
  void (*standardise)(const regression_data *data, double origin,
                      double inverse_unit, double farthest_y, double largest_v);

  /* Adds each h under the weight k, and each v under x^2, x r and r^2 as line()
   * has them, to bins whose numbers run from `first`. */
  void (*bin_variances)(const double *k, const double *h, size_t any_length,
                        value_bins binned, uint64_t first);
  void (*bin_line)(const regression_data *data, double beta, value_bins binned,
                   uint64_t first);

  /* Sums of k b / (b + h), h / (b + h) and log(1 + h / b). */
  variance_sums (*variance)(const double *k, const double *h, size_t n,
                            double largest_h, double b);
  double (*digamma_gain)(const gain_terms *terms, double a);

  /* Row i of gram, of length columns + 1, gets x_i' W x_j for j <= i and then,
   * last, x_i' W y. */
  void (*gram)(const regression_data *data, double tau2, double *gram);
  /* Also stores the residuals, padding included, unless that is null. */
  residual_sums (*residuals)(const regression_data *data, double tau2,
                             const double *beta, double *stored);
  /* For one column, with r = y - beta x. */
  line_sums (*line)(const regression_data *data, double tau2, double beta);
  double (*dot)(const double *a, const double *b, size_t any_length);

  /* Densities of each residual under each part of a mixture whose last part is
   * the heavy tail. They take MIXTURE_PARTS * n places. */
  void (*mixture_densities)(const double *residual, const double *v, size_t n,
                            const double *tau2, double *densities);
  /* The expected number of residuals from each part. */
  void (*mixture_counts)(const double *densities, size_t any_length,
                         const double *weights, double *counts);
};

/* The paths that this processor can run, slowest first; null past the last. */
const simd_kernels *simd_path(int index);

extern const simd_kernels simd_baseline, simd_fma, simd_avx2, simd_avx512,
    simd_neon;

#endif
