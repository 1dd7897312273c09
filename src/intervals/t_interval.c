/* Puts a group into the model's units, and its two ends back into its own. */
#include "intervals/t_interval.h"
#include "numerics/clamp.h"
#include <math.h>

fab_status locate_group(model *test, const group *data, double alpha,
                        double other_mean, group_position *position) {
  model_set_level(test, data->df, alpha);
  const double quantile = test->tables->regions.two_sided.t;
  const double gap = data->prior.centre - data->estimate;
  const double reach = larger(fabs(gap) + (1 + quantile) * data->se,
                              fabs(data->prior.centre - other_mean));
  const double to_delta = model_set_prior(test, &data->prior, reach);
  *position = (group_position){gap / data->se, data->se * to_delta};
  if (!(quantile < LARGEST_RATIO)) return STATUS_OUT_OF_RANGE;
  if (test->kind == MODEL_FLAT) return STATUS_OK;
  return fabs(position->centre) < LARGEST_RATIO &&
                 (fabs(gap) + data->se) * to_delta < LARGEST_RATIO
             ? STATUS_OK
             : STATUS_OUT_OF_RANGE;
}

/* An end at the centre is returned exactly, so that the interval holds it. */
static fab_status one_end(model *test, const group *data,
                          group_position position, double side, double *end) {
  double t = 0;
  position.centre *= side;
  const fab_status status = upper_endpoint(test, position, &t);
  *end = t == position.centre ? data->prior.centre
                              : data->estimate + side * t * data->se;
  return status;
}

fab_status fab_interval(model *test, const group *data, double alpha,
                        double *lower, double *upper) {
  *lower = -INFINITY;
  *upper = INFINITY;
  if (!(data->se > 0)) return STATUS_OK;
  group_position position;
  double low = 0, high = 0;
  fab_status status =
      locate_group(test, data, alpha, data->estimate, &position);
  if (status == STATUS_OK) status = one_end(test, data, position, -1, &low);
  if (status == STATUS_OK) status = one_end(test, data, position, 1, &high);
  if (status != STATUS_OK) return status;
  /* With alpha near 1 the ends can cross by a rounding error. */
  *lower = smaller(low, high);
  *upper = larger(low, high);
  return STATUS_OK;
}

/* Outside this range of spread / noise, and of se / noise, the
 * direct search has safeguards that a table lacks. */
#define TABULATED_RANGE 1e4

static bool within_range(double ratio) {
  return ratio > 1 / TABULATED_RANGE && ratio < TABULATED_RANGE;
}

/* Pratt's regions depend on delta / tau2 alone, so one table serves every
 * spread and noise. */
static bool has_pratt_regions(const group *data) {
  return !data->prior.robust &&
         (data->prior.spending == SPENDING_Z || isinf(data->df));
}

bool shared_test_of(const group *data, shared_test *key) {
  const group_prior *prior = &data->prior;
  *key = has_pratt_regions(data)
             ? (shared_test){data->df, 1, INFINITY, 1, NULL, SPENDING_Z}
             : (shared_test){data->df,     prior->spread, prior->nu0,
                             prior->noise, prior->robust, prior->spending};
  const double tau = prior->spread / prior->noise;
  return data->df >= 1 &&
         (prior->robust ? tau < TABULATED_RANGE : within_range(tau));
}

void shared_table_init(shared_table *table, model *test, shared_test key,
                       double alpha) {
  if (key.robust) {
    table->robust = *key.robust;
    table->robust.anchor /= key.noise;
  }
  const group_prior prior = {
      0,       key.spread / key.noise, 1,
      key.nu0, key.spending,           key.robust ? &table->robust : NULL};
  table_init(&table->regions, test, key.df, alpha, prior);
}

fab_status tabulated_interval(shared_table *table, model *test,
                              const group *data, double *lower, double *upper) {
  const group_prior *prior = &data->prior;
  const double centre = (prior->centre - data->estimate) / data->se;
  const double se_in_noise = data->se / prior->noise;
  const double sharpness =
      has_pratt_regions(data) ? prior->noise / prior->spread : 1;
  const double k = se_in_noise * sharpness * sharpness;
  double below = 0, above = 0;
  if (within_range(se_in_noise) && fabs(centre) < TABULATED_RANGE &&
      table_endpoint(&table->regions, test, (group_position){-centre, k},
                     &below) &&
      table_endpoint(&table->regions, test, (group_position){centre, k},
                     &above)) {
    *lower = data->estimate - below * data->se;
    *upper = data->estimate + above * data->se;
    return STATUS_OK;
  }
  return fab_interval(test, data, table->regions.alpha, lower, upper);
}

fab_status fab_spending(model *test, const group *data, double alpha,
                        double *w) {
  group_position position;
  *w = 0.5;
  fab_status status =
      locate_group(test, data, alpha, data->estimate, &position);
  if (status != STATUS_OK || test->kind == MODEL_FLAT || position.centre == 0)
    return status;
  region ends;
  status = optimal_region(test, fabs(position.centre) * position.delta_per_se,
                          &ends);
  const double far_share = smaller(ends.far.tail / alpha, 0.5);
  *w = position.centre > 0 ? far_share : 1 - far_share;
  return status;
}
