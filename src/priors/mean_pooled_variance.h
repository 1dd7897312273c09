/* The common-variance procedure's split (docs/engine.md, "Common variance").
 * Group means are independent of every sum of squares, so only the sums of
 * squares need dividing between the intervals' scale and their prior. */
#ifndef FABINT_MEAN_POOLED_VARIANCE_H
#define FABINT_MEAN_POOLED_VARIANCE_H

#include "priors/mean_table.h"

typedef struct {
  double sd, df; /* of one observation */
} pooled_scale;

typedef struct {
  pooled_scale pivot, prior;
} variance_split;

/* Splits the sums of squares between the intervals' scale and their prior, by
 * the groups' sizes and labels alone. If that would leave either without
 * degrees of freedom, or `whole` is set, the pivot gets all and the prior none.
 */
variance_split split_variances(const group_table *groups, int fold, bool whole);

#endif
