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
