/* Priors for estimates whose correlations are themselves estimated. See
 * docs/engine.md, "Estimated correlations". */
#ifndef FABINT_MEAN_DEPENDENCE_H
#define FABINT_MEAN_DEPENDENCE_H

#include "linalg/least_squares.h"
#include "priors/mean_table.h"

/* The covariances of a fold's fitted values, in the basis that whitens its
 * regression. Points into scratch memory of dependence_doubles() doubles. */
typedef struct {
  double *weighted; /* count by columns: the weight of each estimate's error */
  double *shared;   /* the correlations times those */
  double *variance; /* columns by columns */
  double *point, *totals;
} fitted_errors;

size_t dependence_doubles(const group_table *groups);

/* `fit` holds the rows that `gathered` marks, in this order. It is solved at
 * tau2, in this unit. */
fitted_errors trace_errors(const worker *self, const group_table *groups,
                           const int *order, const least_squares *fit,
                           double tau2, double unit,
                           bool (*gathered)(const void *context, size_t i),
                           const void *context, double *scratch);

/* The regression of group i's fitted value on its own error: the slope, and the
 * variance that is left. */
typedef struct {
  double slope, variance;
} own_error;

own_error own_error_in(const group_table *groups, const least_squares *fit,
                       const fitted_errors *errors, double unit, size_t i);

#endif
