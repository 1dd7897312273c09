/* Adjusted means share the error of the slopes that adjust them. Their
 * covariance is proportional to diag(1 / size) + U U', where U is the table's
 * `coupling`. The groups outside a fold may inform its prior only through what
 * is left of them once their regression on the fold's estimates is removed. */
#ifndef FABINT_MEAN_SHARED_ERROR_H
#define FABINT_MEAN_SHARED_ERROR_H

#include "linalg/least_squares.h"
#include "priors/mean_training.h"

size_t shared_error_doubles(const group_table *groups);

/* `gathered` holds the groups that train the fold, in order. Its y and x are
 * replaced, and `ones` gets what becomes of a constant column. */
void remove_shared_error(const worker *self, const group_table *groups,
                         const training_set *set, int fold,
                         const regression_data *gathered, double *ones,
                         double *scratch);

#endif
