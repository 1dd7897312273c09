/* The likelihood ratio under a normal prior on the mean and an inverse-gamma
 * prior on the variance, by the trapezoid rule in log v. */
#ifndef FABINT_T_VARIANCE_QUADRATURE_H
#define FABINT_T_VARIANCE_QUADRATURE_H

#include "simd/kernels.h"
#include <stdbool.h>

/* log L up to a constant, and its derivatives in the statistic and in delta. */
typedef struct {
  double value, slope, delta_slope;
} log_ratio;

/* Variances are in units of the prior's scale for v. */
typedef struct {
  const simd_kernels *kernels;
  double shape, tau2;
  log_grid grid; /* kept between evaluations, and grown as they require */
  node_list nodes, search_nodes;
  bool has_sketch, is_sketch; /* search_nodes hold a sketch; and are in use */
  ratio_terms terms;
} quadrature;

void quadrature_init(quadrature *rule, double shape, double tau2);

/* Until is_sketch is cleared, ratios come from a few nodes and are not checked.
 * That serves to find a start. Returns false, and does nothing, if the full
 * grid is hardly longer. */
bool quadrature_sketch(quadrature *rule);

/* The slope is in u. The value is NaN if the integral could not be resolved. */
log_ratio quadrature_log_ratio(quadrature *rule, ratio_query query);

/* The plain sum over rule->nodes, for a prior that is a list of nodes. */
log_ratio discrete_log_ratio(quadrature *rule, ratio_query query);

#endif
