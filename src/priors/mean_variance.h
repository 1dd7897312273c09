/* Marginal maximum likelihood for the prior 1 / sigma^2 ~ gamma(a, b). */
#ifndef FABINT_MEAN_VARIANCE_H
#define FABINT_MEAN_VARIANCE_H

#include "runtime/status.h"
#include "runtime/tasks.h"

/* A group has k = df / 2 and a standard deviation. The distinct values of k are
 * listed again with their counts. All four arrays need room to be padded. */
typedef struct {
  size_t groups, distinct;
  double *k, *sd, *distinct_k, *count;
  double *bins; /* scratch, of half a double a group */
} variance_data;

/* shape is a, and may be infinite; scale is b / a. */
typedef struct {
  double shape, scale;
} variance_prior;

/* Works in a unit that no sd exceeds, and overwrites the data. */
fab_status fit_variance_prior(const worker *self, const variance_data *data,
                              double unit, variance_prior *fit);

#endif
