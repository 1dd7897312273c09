/* Solves equations (5) and (8) of Yu and Hoff (2018) together, by Newton's
 * method on the index x of t_region.h, which gives both t and t'. A test
 * favours the prior's centre, so with q the two-sided quantile the root lies
 * between q and the centre if the centre is above q, and otherwise between the
 * one-sided quantile and q. */
#include "intervals/t_endpoint.h"
#include "intervals/t_pratt.h"
#include "numerics/clamp.h"
#include "numerics/root.h"
#include <math.h>

/* The error allowed in the position of a local maximum. That in its height is
 * about the square of this. */
#define MAXIMUM_TOLERANCE 1e-6

/* These shape first guesses, so they affect the speed and never the answer. */
#define GUESSED_MIXTURE_TAU2 0.1 /* allows for a mixture's wide parts */
#define NORMAL_HAZARD 2.3 /* density over tail at the normal 97.5% point */
#define LARGEST_T_PER_SCORE 1e3
/* An unknown variance makes a test more one-sided, so the guess multiplies
 * Pratt's slope by 1 + this / shape. */
#define UNKNOWN_VARIANCE_INFLATION 1.3
#define FARTHEST_GUESS 10
/* If the guess of x exceeds ONE_SIDED_GUESS + ONE_SIDED_GUESS_PER_DF df, the
 * end is usually the one-sided quantile, so that is tried first. */
#define ONE_SIDED_GUESS 1.4
#define ONE_SIDED_GUESS_PER_DF 0.05
/* The search on the coarse grid stops at this multiple of the square root of
 * the tolerance, since one Newton step on the full grid then squares the
 * error. */
#define COARSE_TOLERANCE_FACTOR 10

/* If the centre lies beyond the standard interval, the interval stretches
 * towards it and t is the region's far end. Otherwise t is the near end. */
typedef struct {
  model *test;
  const level *regions;
  group_position position;
  bool stretched;
  student_point anchor;
} endpoint_search;

/* Whether L is an integral over the prior for the variance. */
static bool integrates_variance(const model *test) {
  return test->kind == MODEL_NORMAL && !test->uses_score;
}

static double endpoint_at(endpoint_search *search, double x) {
  if (search->stretched) return level_far(search->regions, x);
  return level_region(search->regions, x, &search->anchor).near.t;
}

/* The function whose root is the endpoint: log L(t') - log L(-t) for the region
 * x, with the sign that makes it negative for the equal-tailed test. */
static root_sample edge_condition(double x, void *context) {
  endpoint_search *search = context;
  const region ends = level_region(search->regions, x, &search->anchor);
  const bool far = search->stretched;
  const double t = far ? ends.far.t : ends.near.t;
  const double t_slope = far ? ends.far_slope : ends.near_slope;
  const double other_slope = far ? ends.near_slope : ends.far_slope;
  const double delta_per_se = search->position.delta_per_se,
               sign = far ? -1 : 1;
  const imbalance gap =
      model_imbalance(search->test, t, far ? ends.near.t : ends.far.t,
                      (search->position.centre - t) * delta_per_se);
  const double slope =
      (gap.left_slope - gap.delta_slope * delta_per_se) * t_slope +
      gap.right_slope * other_slope;
  /* When alpha is near 1 the region is narrow, and the slope loses digits to
   * cancellation. The tolerance is tightened to make up for that. */
  const double narrowness = smaller(2 * (1 - search->regions->alpha), 1);
  return (root_sample){sign * gap.value, sign * slope,
                       ENDPOINT_TOLERANCE * narrowness / fabs(t_slope)};
}

static root_sample coarse_edge_condition(double x, void *context) {
  root_sample sample = edge_condition(x, context);
  sample.tolerance = COARSE_TOLERANCE_FACTOR * sqrt(sample.tolerance);
  return sample;
}

/* A starting x, from the known-variance solution of t_pratt.h. */
static double first_guess(const endpoint_search *search) {
  const level *regions = search->regions;
  const model *test = search->test;
  const double tau2 =
      test->tau2 + (test->kind == MODEL_MIXTURE ? GUESSED_MIXTURE_TAU2 : 0);
  const double t_per_score = smaller(
      regions->two_sided.tail / regions->two_sided.density * NORMAL_HAZARD,
      LARGEST_T_PER_SCORE);
  const double inflation =
      integrates_variance(test)
          ? 1 + UNKNOWN_VARIANCE_INFLATION / larger(test->rule.shape, 1)
          : 1;
  const double pratt_slope = 2 * search->position.delta_per_se / tau2 *
                             (test->uses_score ? t_per_score : 1) * inflation;
  const double excess =
      pratt_far_excess(regions, search->position.centre, pratt_slope);
  return search->stretched || !test->uses_score
             ? level_x_of_far(regions, regions->two_sided.t + excess)
             : excess;
}

typedef struct {
  double x, margin, slope; /* the margin is positive where the test accepts */
} probe;

static probe probe_at(endpoint_search *search, double x) {
  const root_sample sample = edge_condition(x, search);
  const double sign = search->stretched ? -1 : 1;
  return (probe){x, sign * sample.value, sign * sample.slope};
}

static double margin_slope(double x, void *context) {
  return probe_at(context, x).slope;
}

/* The local maximum of the margin between two probes, if their tangents say
 * that it could be positive. Otherwise returns a. */
static probe local_maximum(endpoint_search *search, probe a, probe b) {
  const double width = b.x - a.x;
  const double rise = a.slope * width, fall = -b.slope * width;
  if (!(rise > 0 && fall > 0 && larger(a.margin + rise, b.margin + fall) > 0))
    return a;
  double top = a.x;
  interpolated_root(margin_slope, search, (root_point){a.x, a.slope},
                    (root_point){b.x, b.slope}, MAXIMUM_TOLERANCE, &top);
  return probe_at(search, top);
}

/* The spacing of the probes, in asinh(delta / scale). It is below log 2, the
 * least distance between two parts of the mixture. A detached piece of the
 * confidence set can be narrower if the quantile is large (few degrees of
 * freedom, or a small alpha) or the values of v lie far apart, so the spacing
 * is then finer. */
static double probe_step(const model *test) {
  const mixture_nodes *ladder = &test->ladder;
  if (ladder->v[ladder->points - 1] > 1e3 * ladder->v[0]) return 0.125;
  return clamp(1.1 / test->tables->regions.two_sided.t, 0.125, 0.5);
}

/* Under a mixture prior with finite df, w(theta) need not be monotone, so the
 * confidence set can have a detached piece beyond the root. Probes inwards from
 * the outermost possible end, and moves *x to the outermost root that it finds.
 * The probes are not a proof that no narrower piece exists. */
static fab_status extend_to_hull(endpoint_search *search, double *x) {
  const level *regions = search->regions;
  const double centre = search->position.centre;
  /* The least standard deviation of the estimate over the mixture's nodes, in
   * standard errors. No term of L varies on a finer scale in delta. */
  const double scale =
      sqrt(search->test->ladder.v[0]) / search->position.delta_per_se;
  const double end = larger(centre, regions->two_sided.t);
  const double from = asinh((centre - end) / scale);
  const double to = asinh((centre - endpoint_at(search, *x)) / scale);
  const int probes = (int)((to - from) / probe_step(search->test));
  probe outer = {0, -1, 0};
  for (int i = 0; i <= probes && probes > 0; i++) {
    const double t =
        centre - scale * sinh(from + (to - from) * i / (probes + 1));
    probe inner =
        probe_at(search, search->stretched ? level_x_of_far(regions, t)
                                           : level_x_of_near(regions, t));
    if (i > 0 && !(inner.margin > 0)) {
      const probe peak = local_maximum(search, inner, outer);
      if (peak.margin > 0) inner = peak;
    }
    if (i > 0 && inner.margin > 0) {
      const root_bracket bracket = {smaller(inner.x, outer.x),
                                    larger(inner.x, outer.x), true};
      return newton_root(edge_condition, search, bracket,
                         0.5 * (inner.x + outer.x), x);
    }
    outer = inner;
  }
  return STATUS_OK;
}

/* Whether the end is the one-sided quantile, because the test rejects even at
 * the most one-sided region. Under a normal prior a one-sided test stays so
 * further from the centre, so the least such distance is remembered. */
static bool is_one_sided(const endpoint_search *search) {
  const level *regions = search->regions;
  model *test = search->test;
  const double near = regions->one_sided.t;
  const double distance =
      (near - search->position.centre) * search->position.delta_per_se;
  if (distance < test->one_sided_from &&
      model_imbalance(test, near, regions->last_far, -distance).value < 0)
    test->one_sided_from = distance;
  return distance >= test->one_sided_from;
}

fab_status upper_endpoint(model *test, group_position position, double *t) {
  const level *regions = &test->tables->regions;
  if (test->kind == MODEL_FLAT || test->kind == MODEL_POINT) {
    *t = test->kind == MODEL_FLAT
             ? regions->two_sided.t
             : larger(regions->one_sided.t, position.centre);
    return STATUS_OK;
  }
  if (test->kind == MODEL_NORMAL && isinf(regions->null->df))
    return pratt_endpoint(regions, position.centre,
                          2 * position.delta_per_se / test->tau2, t);
  endpoint_search search = {test, regions, position,
                            position.centre > regions->two_sided.t,
                            regions->anchor};
  const root_bracket bracket = {0,
                                search.stretched
                                    ? level_x_of_far(regions, position.centre)
                                    : regions->last_x,
                                search.stretched};
  double x = first_guess(&search);
  if (integrates_variance(test) && !search.stretched &&
      x > ONE_SIDED_GUESS + ONE_SIDED_GUESS_PER_DF * regions->null->df &&
      is_one_sided(&search)) {
    *t = regions->one_sided.t;
    return STATUS_OK;
  }
  if (integrates_variance(test) && quadrature_sketch(&test->rule)) {
    newton_root(coarse_edge_condition, &search, bracket, x, &x);
    test->rule.is_sketch = false;
  }
  fab_status status = newton_root(edge_condition, &search, bracket, x, &x);
  if (status == STATUS_OK && test->kind == MODEL_MIXTURE &&
      isfinite(regions->null->df))
    status = extend_to_hull(&search, &x);
  *t = endpoint_at(&search, x);
  return status;
}

typedef struct {
  model *test;
  double delta, end_error;
  student_point anchor;
} region_search;

/* log L(-far) - log L(near) at a fixed delta. Its root in x is the best region,
 * whose lower tail is alpha w(theta). */
static root_sample region_condition(double x, void *context) {
  region_search *search = context;
  const region ends =
      level_region(&search->test->tables->regions, x, &search->anchor);
  const imbalance gap =
      model_imbalance(search->test, ends.far.t, ends.near.t, search->delta);
  const double end_slope = larger(
      -ends.near_slope, ends.far_slope *
                            pow(search->test->tables->regions.two_sided.t, 2) /
                            (ends.far.t * ends.far.t * ends.far.t));
  return (root_sample){-gap.value,
                       -gap.left_slope * ends.far_slope -
                           gap.right_slope * ends.near_slope,
                       search->end_error > 0 ? search->end_error / end_slope
                                             : ENDPOINT_TOLERANCE};
}

fab_status region_from(model *test, double delta, double end_error, double *x,
                       region *ends) {
  const level *regions = &test->tables->regions;
  /* Not regions->last_x: a far end whose null tail is negligible still matters
   * to a distant true mean. */
  const double last_x = level_x_of_far(regions, LARGEST_STATISTIC);
  region_search search = {test, delta, end_error, regions->anchor};
  fab_status status = STATUS_OK;
  if (test->kind == MODEL_FLAT || !(delta > 0))
    *x = 0;
  else if (test->kind == MODEL_POINT)
    *x = last_x;
  else
    status = newton_root(region_condition, &search,
                         (root_bracket){0, last_x, false}, *x, x);
  *ends = level_region(regions, *x, &search.anchor);
  if (*x == last_x) ends->far = (student_point){INFINITY, 0, 0};
  return status;
}

fab_status optimal_region(model *test, double delta, region *ends) {
  const level *regions = &test->tables->regions;
  double x =
      level_x_of_far(regions, regions->two_sided.t +
                                  smaller(delta / test->tau2, FARTHEST_GUESS));
  return region_from(test, delta, 0, &x, ends);
}
