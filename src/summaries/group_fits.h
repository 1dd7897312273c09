/* Least squares and the jackknife, within groups whose rows lie together. */
#ifndef FABINT_GROUP_FITS_H
#define FABINT_GROUP_FITS_H

#include "summaries/group_moments.h"
#include "summaries/rows_by_group.h"

/* Of each row less its group's `means`, times the `weights` of the columns.
 * `residuals` is room for one double a row. */
group_shape shape_of_residuals(const gathered_rows *rows, size_t group,
                               const double *means, const double *weights,
                               double *residuals);

/* The jackknife over a group's clusters. Kish's
 * number of clusters is their count if they are equal. */
typedef struct {
  double clusters, se, kish;
} group_jackknife;

/* The columns are the cluster, the numerator and perhaps the denominator, which
 * is otherwise 1. Errors are in the given unit. Overwrites the group's first
 * rows with each cluster and its part of the error. `sizes` is room for one
 * double a row. `log_quantiles` has the log of t's 97.5% point where 1 / df is
 * 0, 1 / QUANTILE_STEPS, and so on up to 1. */
enum { QUANTILE_STEPS = 200 };
group_jackknife jackknife_in_group(const gathered_rows *rows, size_t group,
                                   double estimate, double unit,
                                   const double *log_quantiles, double *sizes);

enum { TRIANGLE_BLOCK = 128 };

/* Groups `first` to `end` that are `wanted`, less their `means`, which have a
 * row for each group, and times each column's `scale`. */
typedef struct {
  size_t first, end;
  const int *wanted;
  const double *means, *scale;
} centred_groups;

/* Fills the triangle of their QR decomposition, by column. Needs TRIANGLE_BLOCK
 * times the columns of doubles as scratch. */
void triangle_of_groups(const worker *self, const gathered_rows *rows,
                        centred_groups groups, double *triangle);

#endif
