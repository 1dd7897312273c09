#include "coefficient_prior.h"
#include "clamp.h"
#include <math.h>
#include <string.h>

size_t coefficient_scratch_bytes(const coefficient_table *coefficients) {
  return sizeof(double) *
         (least_squares_doubles(coefficients->count,
                                coefficients->columns + 1) +
          simd_padded(coefficients->count) + (size_t)coefficients->columns + 1);
}

/* Fills the regression and returns its unit. The own estimate is removed before
 * the rotation, so that errors in the eigenvectors cannot let it back in. */
static double gather_contrasts(const simd_kernels *kernels,
                               const coefficient_table *coefficients,
                               size_t own, const regression_data *data,
                               double *contrast) {
  const size_t n = coefficients->count;
  const double *column = coefficients->covariance + own * n;
  double unit = sqrt(coefficients->eigenvalues[n - 1]);
  for (size_t i = 0; i < n; i++) {
    contrast[i] = coefficients->estimate[i] -
                  column[i] / column[own] * coefficients->estimate[own];
    unit = larger(unit, fabs(contrast[i]));
  }
  const double length = sqrt(kernels->dot(column, column, n));
  for (size_t i = 0; i < n; i++) {
    const double *axis = coefficients->eigenvectors + i * n;
    data->y[i] = kernels->dot(axis, contrast, n) / unit;
    data->x[i] = kernels->dot(axis, column, n) / length;
    data->v[i] = larger(coefficients->eigenvalues[i] / unit / unit,
                        1 / LARGEST_VARIANCE);
  }
  for (size_t j = 0; j < (size_t)coefficients->columns; j++)
    memcpy(data->x + (j + 1) * data->stride,
           coefficients->rotated_design + j * n, n * sizeof(double));
  return unit;
}

typedef struct {
  double shift, variance;
} conditional_prior;

/* With correlated estimates the contrasts carry news of the coefficient itself.
 * This is its distribution given them, about its fitted value. */
static conditional_prior given_contrasts(const coefficient_table *coefficients,
                                         size_t own,
                                         const regression_data *data,
                                         const double *residual, double tau2) {
  double axis_residual = 0, axis_axis = 0, axis_column = 0, column_column = 0;
  for (size_t i = 0; i < data->rows; i++) {
    const double share = tau2 / (data->v[i] + tau2), column = data->x[i];
    const double axis = coefficients->eigenvectors[i * data->rows + own];
    axis_residual += share * axis * residual[i];
    axis_axis += (1 - share) * axis * axis;
    axis_column += share * axis * column;
    column_column += share * column * column;
  }
  return (conditional_prior){
      axis_residual,
      tau2 * (axis_axis + axis_column * axis_column / column_column)};
}

void fit_coefficient(const worker *self, const coefficient_table *coefficients,
                     size_t own, const prior_columns *out) {
  const size_t n = coefficients->count;
  const int columns = coefficients->columns + 1;
  double *memory = worker_wiped_scratch(self);
  least_squares fit = least_squares_in(memory, n, columns);
  double *residual = memory + least_squares_doubles(n, columns);
  double *point = residual + simd_padded(n);
  const double unit =
      gather_contrasts(self->kernels, coefficients, own, &fit.data, residual);
  least_squares_prepare(&fit, self->kernels, n);

  double tau2 = 0, fitted = NAN;
  fab_status status = n > 2 && n > (size_t)fit.rank
                          ? fit_mean_prior(self, &fit, true, &tau2, residual)
                          : STATUS_TOO_FEW;
  if (status == STATUS_OK) {
    point[0] = 0;
    for (size_t j = 1; j < (size_t)columns; j++)
      point[j] = coefficients->design[(j - 1) * n + own];
    fitted = least_squares_predict(&fit, point, 1);
    if (isnan(fitted)) status = STATUS_NOT_ESTIMABLE;
  }
  conditional_prior prior = {0, status == STATUS_OK ? 0 : INFINITY};
  if (status == STATUS_OK && tau2 > 0)
    prior = given_contrasts(coefficients, own, &fit.data, residual, tau2);
  out->centre[own] = unit * (fitted + prior.shift);
  out->spread[own] = unit * sqrt(prior.variance);
  out->status[own] = (int)status;
}
