#include "robust_prior.h"
#include "clamp.h"
#include <R_ext/Utils.h>
#include <math.h>
#include <string.h>

#define SD_PER_MEDIAN_SIZE 1.4826 /* for a normal sample */
#define WILD_DISTANCE 3.5         /* in standard deviations */

enum { REWEIGHTINGS = 6, EM_STEPS = 16 };

/* The weight that the wide parts keep whatever the data say. It bounds how far
 * an outlying group's interval can stretch. Few groups rule out less, so the
 * floor is then higher. */
static const double FLOOR_SHARES[MIXTURE_PARTS] = {0,    0,    0,   0,
                                                   0.25, 0.25, 0.2, 0.3};

static double floor_weight(size_t groups) {
  return 0.008 + 0.15 / (double)groups;
}

double median_in_place(double *x, size_t n) {
  rPsort(x, (int)n, (int)(n / 2));
  double below = x[n / 2];
  if (n % 2 == 0) {
    below = x[0];
    for (size_t i = 1; i < n / 2; i++)
      below = larger(below, x[i]);
  }
  return 0.5 * below + 0.5 * x[n / 2];
}

double median_size(const double *x, size_t n, double *scratch) {
  for (size_t i = 0; i < n; i++)
    scratch[i] = fabs(x[i]);
  return median_in_place(scratch, n);
}

/* Residuals from a regression under t errors, which gives a wild value no pull.
 * For an intercept alone, the median has done that already. */
static void resistant_residuals(const worker *self, least_squares *fit,
                                bool has_slopes, const double *v,
                                double *residual, double *scratch) {
  const size_t n = fit->data.rows;
  memcpy(residual, fit->data.y, n * sizeof *residual);
  for (int count = 0; count < REWEIGHTINGS && has_slopes; count++) {
    const double sd = SD_PER_MEDIAN_SIZE * median_size(residual, n, scratch);
    for (size_t i = 0; i < n; i++)
      fit->data.v[i] = v[i] + sd * sd + residual[i] * residual[i] / 4;
    least_squares_solve(fit, self->kernels, 0, residual);
    if (worker_stopped(self)) return;
  }
}

/* A fixed number of EM steps from a start near the normal fit. Stopping early
 * keeps the weights from chasing noise, and any weights give exact coverage. */
static void fit_weights(const worker *self, const double *densities, size_t n,
                        double sd_in_anchors, mixture *prior) {
  double weights[MIXTURE_PARTS], counts[MIXTURE_PARTS], start[MIXTURE_PARTS];
  double total = 0;
  for (int part = 0; part < MIXTURE_PARTS; part++) {
    const double gap =
        log((mixture_part_sd(part) + 0.1) / (sd_in_anchors + 0.1));
    start[part] = exp(-4 * gap * gap) + 0.004;
    total += start[part];
  }
  for (int part = 0; part < MIXTURE_PARTS; part++)
    weights[part] = start[part] /= total;
  const double start_count = 2;
  for (int step = 0; step < EM_STEPS; step++) {
    self->kernels->mixture_counts(densities, n, weights, counts);
    for (int part = 0; part < MIXTURE_PARTS; part++)
      weights[part] = (counts[part] + start_count * start[part]) /
                      ((double)n + start_count);
  }
  const double kept = floor_weight(n);
  for (int part = 0; part < MIXTURE_PARTS; part++)
    prior->log_weight[part] =
        log((1 - kept) * weights[part] + kept * FLOOR_SHARES[part]);
}

fab_status fit_robust_prior(const worker *self, least_squares *fit,
                            bool has_slopes, double *scratch, double *tau2,
                            mixture *prior) {
  const size_t n = fit->data.rows, padded = simd_padded(n);
  double *v = scratch, *residual = v + padded, *rest = residual + padded;
  memcpy(v, fit->data.v, padded * sizeof *v);
  resistant_residuals(self, fit, has_slopes, v, residual, rest);

  /* The centre and scale are the normal fit's, with wild groups given so large
   * a variance that they count for nothing. */
  const double sd = SD_PER_MEDIAN_SIZE * median_size(residual, n, rest);
  for (size_t i = 0; i < n; i++) {
    const double r2 = residual[i] * residual[i];
    const bool wild = r2 > WILD_DISTANCE * WILD_DISTANCE * (sd * sd + v[i]);
    fit->data.v[i] = wild ? 1e6 * r2 : v[i];
  }
  const fab_status status = fit_mean_prior(self, fit, false, tau2, residual);
  if (status != STATUS_OK) return status;

  prior->anchor = sqrt(*tau2 + median_size(v, n, rest));
  double part_variance[MIXTURE_PARTS];
  for (int part = 0; part < MIXTURE_PARTS; part++)
    part_variance[part] = pow(prior->anchor * mixture_part_sd(part), 2);
  self->kernels->mixture_densities(residual, v, padded, part_variance, rest);
  fit_weights(self, rest, n, sqrt(*tau2) / prior->anchor, prior);
  return STATUS_OK;
}
