/* The upper end of a FAB interval; the lower is its mirror image.
 *
 * At the end, estimate + se t, the observed statistic -t is one end of the
 * acceptance region, and the likelihood ratio is equal at both ends. */
#ifndef FABINT_T_ENDPOINT_H
#define FABINT_T_ENDPOINT_H

#include "intervals/t_likelihood_ratio.h"
#include "runtime/status.h"

typedef struct {
  double centre;       /* the prior's centre less the estimate, in se */
  double delta_per_se; /* converts standard errors to the model's unit */
} group_position;

/* For a model whose level and prior are set. */
fab_status upper_endpoint(model *test, group_position position, double *t);

/* The most powerful region when the centre lies delta >= 0 above the
 * hypothesised mean: its far end is then on the left. */
fab_status optimal_region(model *test, double delta, region *ends);

/* The same from a guess *x, which it updates. A positive `end_error` bounds the
 * errors in the near end and in (two-sided quantile / far)^2, rather than in x.
 */
fab_status region_from(model *test, double delta, double end_error, double *x,
                       region *ends);

#endif
