/* Fits the normal part of the model (12) of Yu and Hoff (2018). The score in
 * tau2 has the sign of log(sum(w^2 r^2) / sum(w)). The search runs in
 * x = log(1 + tau2 / smallest v), in which that is a straight line if all v are
 * equal. */
#include "priors/mean_normal.h"
#include "numerics/clamp.h"
#include "numerics/profile_maximum.h"
#include "priors/mean_bins.h"
#include <math.h>

/* A sum that an update shrinks by more than this factor has lost digits, and is
 * computed afresh. */
#define MOST_CANCELLATION 100

typedef struct {
  const worker *self;
  least_squares *fit;
  bool restricted;
  double smallest_v, last_beta;
  value_bins binned; /* about last_beta, which then stays as it is */
} mean_search;

static residual_sums first_column_sums(const mean_search *search, double tau2) {
  regression_data column = search->fit->data;
  column.y = column.x;
  column.columns = 0;
  return search->self->kernels->residuals(&column, tau2, NULL, NULL);
}

static bool has_one_column(const least_squares *fit) {
  return fit->data.columns == 1 && fit->rank == 1;
}

/* The residual sums at tau2. With one column, one pass at the last beta gives
 * both the new beta and, by an update, the sums there. If that update cancels
 * too much, the full solver is used. */
static residual_sums sums_at(mean_search *search, double tau2) {
  least_squares *fit = search->fit;
  const simd_kernels *kernels = search->self->kernels;
  if (has_one_column(fit)) {
    const bool is_binned = search->binned.count > 0;
    const line_sums sums =
        is_binned ? binned_line(search->binned, tau2)
                  : kernels->line(&fit->data, tau2, search->last_beta);
    const double *under_w = sums.products[0], *under_w2 = sums.products[1];
    const double move = under_w[1] / under_w[0];
    const residual_sums found = {
        sums.w, under_w[2] - move * under_w[1],
        under_w2[2] - move * (2 * under_w2[1] - move * under_w2[0])};
    if (isfinite(move) && !is_binned) search->last_beta += move;
    if (MOST_CANCELLATION * found.w_r2 > under_w[2] &&
        MOST_CANCELLATION * found.w2_r2 > under_w2[2])
      return found;
  }
  return least_squares_solve(fit, kernels, tau2, NULL);
}

static double score(double x, void *context, bool *settled) {
  mean_search *search = context;
  const regression_data *data = &search->fit->data;
  if (data->rows * (size_t)data->columns > CELLS_PER_STOP_CHECK &&
      worker_stopped(search->self))
    return NAN;
  const double tau2 = search->smallest_v * expm1(x);
  residual_sums sums = sums_at(search, tau2);
  if (search->restricted) {
    const residual_sums column = first_column_sums(search, tau2);
    sums.w2_r2 += column.w2_r2 / column.w_r2;
    sums.w_r2 += 1;
  }
  /* The left side is an upper bound on w2_r2, and falls faster in tau2 than the
   * right. Once it is the smaller, the score stays negative. */
  *settled = sums.w_r2 / (search->smallest_v + tau2) < sums.w;
  return log(larger(sums.w2_r2 / sums.w, TINY));
}

static double log_likelihood(double x, void *context) {
  const mean_search *search = context;
  const regression_data *data = &search->fit->data;
  const double tau2 = search->smallest_v * expm1(x);
  double deviance =
      least_squares_solve(search->fit, search->self->kernels, tau2, NULL).w_r2;
  for (size_t i = 0; i < data->rows; i++)
    deviance += log(data->v[i] + tau2);
  if (search->restricted) deviance += log(first_column_sums(search, tau2).w_r2);
  return -deviance / 2;
}

fab_status fit_mean_prior(const worker *self, least_squares *fit,
                          bool restricted, double *tau2, double *residuals) {
  mean_search search = {
      self,       fit,
      restricted, self->kernels->least(fit->data.v, fit->data.rows),
      0,          {0, NULL}};
  if (has_one_column(fit) && fit->data.rows >= LEAST_BINNED) {
    sums_at(&search, search.smallest_v);
    search.binned =
        bin_line(self->kernels, &fit->data, search.last_beta, fit->spare);
  }
  double x = 0;
  const fab_status status =
      maximise_profile((profile){score, log_likelihood, &search}, 0, &x);
  if (status != STATUS_OK || isinf(x)) return STATUS_PRIOR_FAILED;
  *tau2 = search.smallest_v * expm1(x);
  least_squares_solve(fit, self->kernels, *tau2, residuals);
  return STATUS_OK;
}
