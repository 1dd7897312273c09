/* The interval (4) of Yu and Hoff (2018). Converts a group to the model's
 * units, and its two ends back to the unit of its data. The lower end, of
 * equation (6), is found as the mirror image of an upper end, of (5). */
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
  double towards_centre = 0, away_from_centre = 0;
  fab_status status =
      locate_group(test, data, alpha, data->estimate, &position);
  /* The end towards the centre comes first. If its test is one-sided, so is
   * that of the other end, which then needs no search. */
  const double side = position.centre < 0 ? -1 : 1;
  if (status == STATUS_OK)
    status = one_end(test, data, position, side, &towards_centre);
  if (status == STATUS_OK)
    status = one_end(test, data, position, -side, &away_from_centre);
  if (status != STATUS_OK) return status;
  *lower = smaller(towards_centre, away_from_centre);
  *upper = larger(towards_centre, away_from_centre);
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
static bool has_pratt_regions(const group_prior *prior, double df) {
  return !prior->robust && (prior->spending == SPENDING_Z || isinf(df));
}

bool shared_test_of(const group *data, shared_test *key) {
  const group_prior *prior = &data->prior;
  *key = has_pratt_regions(prior, data->df)
             ? (shared_test){data->df, 1, INFINITY, 1, NULL, SPENDING_Z, false}
             : (shared_test){data->df,     prior->spread, prior->nu0,
                             prior->noise, prior->robust, prior->spending,
                             true};
  return data->df >= 1 && prior->spread < TABULATED_RANGE * prior->noise &&
         (prior->robust || TABULATED_RANGE * prior->spread > prior->noise);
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

void tabulated_intervals(shared_table *table, model *test,
                         const group_batch *rows, double *lower,
                         double *upper) {
  const bool is_pratt =
      has_pratt_regions(&table->regions.prior, table->regions.df);
  double centre[TABLE_BATCH] = {0}, se_per_delta[TABLE_BATCH] = {0};
  for (size_t i = 0; i < rows->count; i++) {
    const double per_se = 1 / rows->se[i],
                 noise_in_se = rows->noise[i] * per_se,
                 centre_in_se = (rows->centre[i] - rows->estimate[i]) * per_se;
    const double spread = is_pratt ? rows->spread[i] / rows->noise[i] : 1;
    centre[i] =
        within_range(noise_in_se) && fabs(centre_in_se) < TABULATED_RANGE
            ? centre_in_se
            : NAN;
    se_per_delta[i] = noise_in_se * spread * spread;
  }
  table_endpoints(&table->regions, test, centre, se_per_delta, rows->count,
                  upper);
  for (size_t i = 0; i < rows->count; i++)
    centre[i] = -centre[i];
  table_endpoints(&table->regions, test, centre, se_per_delta, rows->count,
                  lower);
  for (size_t i = 0; i < rows->count; i++) {
    lower[i] = rows->estimate[i] - lower[i] * rows->se[i];
    upper[i] = rows->estimate[i] + upper[i] * rows->se[i];
  }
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
