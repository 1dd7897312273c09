/* With b the estimates and S their covariance, the contrasts for row j are
 * b - S[, j] b[j] / S[j, j]. See docs/engine.md, "Correlated estimates". */
#include "priors/mean_contrasts.h"
#include "numerics/clamp.h"
#include "priors/mean_robust.h"
#include <math.h>
#include <string.h>

size_t coefficient_scratch_bytes(const coefficient_table *coefficients) {
  return sizeof(double) * (least_squares_doubles(coefficients->count,
                                                 coefficients->columns + 1) +
                           4 * simd_padded(coefficients->count) +
                           (size_t)coefficients->columns + 1);
}

/* The own estimate is removed before the rotation, so that errors in the
 * eigenvectors cannot let it back in. */
static void make_contrasts(const coefficient_table *coefficients, size_t own,
                           double *contrast) {
  const double *column = coefficients->covariance + own * coefficients->count;
  for (size_t i = 0; i < coefficients->count; i++)
    contrast[i] = coefficients->estimate[i] -
                  column[i] / column[own] * coefficients->estimate[own];
}

static double contrast_unit(const coefficient_table *coefficients,
                            const double *contrast) {
  double unit = sqrt(coefficients->eigenvalues[coefficients->rank - 1]);
  for (size_t i = 0; i < coefficients->count; i++)
    unit = larger(unit, fabs(contrast[i]));
  return unit;
}

/* Gives wild contrasts their fitted values. That comes before the rotation,
 * which would spread each over every axis. */
static void tame_contrasts(const worker *self,
                           const coefficient_table *coefficients, size_t own,
                           least_squares *fit, double *contrast,
                           double *scratch) {
  const size_t n = coefficients->count;
  const regression_data *data = &fit->data;
  const double *column = coefficients->covariance + own * n;
  const double unit = contrast_unit(coefficients, contrast);
  const double length = sqrt(self->kernels->dot(column, column, n));
  for (size_t i = 0; i < n; i++) {
    data->y[i] = contrast[i] / unit;
    data->x[i] = column[i] / length;
    data->v[i] = larger(coefficients->covariance[i * n + i] / unit / unit,
                        1 / LARGEST_VARIANCE);
  }
  for (size_t j = 0; j < (size_t)coefficients->columns; j++)
    memcpy(data->x + (j + 1) * data->stride, coefficients->design + j * n,
           n * sizeof(double));
  least_squares_prepare(fit, self->kernels, n);
  find_wild_residuals(self, fit, scratch, scratch + data->stride);
  for (size_t i = 0; i < n; i++) {
    if (i != own) contrast[i] -= unit * scratch[i];
  }
}

/* Fills the regression, and returns the part of the coefficient that is known.
 */
static double rotate_contrasts(const simd_kernels *kernels,
                               const coefficient_table *coefficients,
                               size_t own, const double *contrast, double unit,
                               const regression_data *data) {
  const size_t n = coefficients->count, rank = coefficients->rank;
  const double *column = coefficients->covariance + own * n;
  const double length = sqrt(kernels->dot(column, column, n));
  double known = contrast[own];
  for (size_t i = 0; i < rank; i++) {
    const double *axis = coefficients->eigenvectors + i * n;
    const double along = kernels->dot(axis, contrast, n);
    known -= axis[own] * along;
    data->y[i] = along / unit;
    data->x[i] = kernels->dot(axis, column, n) / length;
    data->v[i] = larger(coefficients->eigenvalues[i] / unit / unit,
                        1 / LARGEST_VARIANCE);
  }
  for (size_t j = 0; j < (size_t)coefficients->columns; j++)
    memcpy(data->x + (j + 1) * data->stride,
           coefficients->rotated_design + j * rank, rank * sizeof(double));
  return rank < n ? known : 0;
}

typedef struct {
  double shift, variance;
} conditional_prior;

/* With correlated estimates the contrasts carry news of the coefficient itself.
 * This is its distribution given them, about its fitted value at `point`, which
 * is overwritten. The error in gamma counts too: when the coefficients share a
 * reference level, the contrasts can say almost nothing of their mean. */
static conditional_prior given_contrasts(const least_squares *fit,
                                         const double *own_axes, size_t stride,
                                         const double *residual, double tau2,
                                         double *point) {
  const regression_data *data = &fit->data;
  conditional_prior prior = {0, 0};
  for (size_t i = 0; i < data->rows; i++) {
    const double share = tau2 / (data->v[i] + tau2);
    const double axis = own_axes[i * stride];
    prior.shift += share * axis * residual[i];
    prior.variance += share * data->v[i] * axis * axis;
    for (size_t j = 0; j < (size_t)data->columns; j++)
      point[j] -= share * axis * data->x[j * data->stride + i];
  }
  prior.variance += least_squares_variance(fit, point);
  return prior;
}

void fit_coefficient(const worker *self, const coefficient_table *coefficients,
                     size_t own, const prior_columns *out) {
  const size_t n = coefficients->count, rank = coefficients->rank;
  const int columns = coefficients->columns + 1;
  double *memory = worker_wiped_scratch(self);
  least_squares fit = least_squares_in(memory, n, columns);
  double *residual = memory + least_squares_doubles(n, columns);
  double *point = residual + simd_padded(n);
  make_contrasts(coefficients, own, residual);
  if (coefficients->robust)
    tame_contrasts(self, coefficients, own, &fit, residual, point);
  const double unit = contrast_unit(coefficients, residual);
  const double known = rotate_contrasts(self->kernels, coefficients, own,
                                        residual, unit, &fit.data);
  least_squares_prepare(&fit, self->kernels, rank);

  double tau2 = 0, fitted = NAN;
  fab_status status = rank > 2 && rank > (size_t)fit.rank
                          ? fit_mean_prior(self, &fit, true, &tau2, residual)
                          : STATUS_TOO_FEW;
  if (status == STATUS_OK) {
    point[0] = 0;
    for (size_t j = 1; j < (size_t)columns; j++)
      point[j] = coefficients->varying_design[(j - 1) * n + own];
    if (!least_squares_predict(&fit, point, 1, &fitted))
      status = STATUS_NOT_ESTIMABLE;
  }
  conditional_prior prior = {0, INFINITY};
  if (status == STATUS_OK)
    prior = given_contrasts(&fit, coefficients->eigenvectors + own, n, residual,
                            tau2, point);
  const double noise = sqrt(coefficients->covariance[own * n + own]);
  out->centre[own] = unit * (fitted + prior.shift) + known;
  out->spread[own] =
      larger(unit * sqrt(prior.variance), LEAST_SPREAD_AT_ZERO * noise);
  out->status[own] = (int)status;
  if (coefficients->robust)
    out->mixtures[own] = heavy_tailed_normal(
        status == STATUS_OK ? out->spread[own] : noise, noise, rank);
}
