/* The working model for the quantiles of one fold, fitted to the groups outside
 * it. Exact coverage rests on this file: it skips every value of the fold. */
#ifndef FABINT_QUANTILE_PRIOR_H
#define FABINT_QUANTILE_PRIOR_H

#include "intervals/quantile_interval.h"
#include "priors/fold_plan.h"
#include "runtime/tasks.h"

/* A few values of each training group, all sorted together. */
typedef struct {
  size_t count;
  const double *value;
  const int *group; /* from 1 */
  /* Each is one of an even sample of its group, with a share of 0; or else it
   * has this share in the group's sample quantile. */
  const double *share;
} value_pool;

typedef struct {
  fold_plan plan;
  size_t informing; /* count_informing() */
  value_pool pool;
  const int *training_place; /* by group: its place among those that inform */
  const double *size;
  double quantile;
} quantile_table;

/* A group without a prior has a centre of NaN. */
typedef struct {
  double *centre;
  int *status;
  quantile_model *models;
} quantile_prior_columns;

size_t quantile_scratch_bytes(const quantile_table *groups);
void fit_quantile_fold(const worker *self, const quantile_table *groups,
                       int fold, const quantile_prior_columns *out);

#endif
