/* The law of a sum K of independent trials with unequal risks (the
 * Poisson-binomial law). It is stored as the ratios r(k) = P(k + 1) / P(k),
 * which neither overflow nor underflow. Adding eta to every log odds multiplies
 * each ratio by exp(eta), so one set serves every null.
 *
 * n trials with one odds have r(k) = odds (n - k) / (k + 1). Two sums A and B
 * are combined by the convolution
 *   P(k) = sum over j of P(A = j) P(B = k - j).
 * Doing that on ratios is the package's own method. */
#ifndef FABINT_TRIAL_SUM_H
#define FABINT_TRIAL_SUM_H

#include "runtime/tasks.h"

/* Each row is one or more trials with one odds, which is positive and finite.
 * The rows are sorted by their odds. */
typedef struct {
  size_t rows;
  const double *trials, *odds;
} trial_rows;

/* The values are as in ratio_table.h. */
typedef struct {
  double *values;
  size_t length;
} ratio_table;

size_t trial_sum_scratch_bytes(void);

/* Fills an empty table. Returns false if memory ran out or the work was
 * stopped. The caller frees the values either way. */
bool sum_trials(const worker *self, trial_rows rows, ratio_table *table);

#endif
