/* The law of a sum of independent trials with unequal risks. */
#ifndef FABINT_TRIAL_SUM_H
#define FABINT_TRIAL_SUM_H

#include "runtime/tasks.h"

/* Each row is some trials with one odds, which is positive and finite. */
typedef struct {
  size_t rows;
  const double *trials, *odds;
} trial_rows;

/* Writes P(k + 1) / P(k) for k from 0 to the total of the trials, less 1.
 * `scratch` has room for as many. */
void trial_sum_ratios(const worker *self, trial_rows rows, double *ratios,
                      double *scratch);

#endif
