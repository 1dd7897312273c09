/* Solves log L(near) = log L(-far) over the regions x of one level, with
 * delta = (centre - t) delta_per_se and t the end that the observed statistic
 * sits on. docs/engine.md, "One root an endpoint", derives the bracket and
 * gives the measured error. */
#include "intervals/t_endpoint.h"
#include "intervals/t_pratt.h"
#include "numerics/clamp.h"
#include "numerics/root.h"
#include <math.h>

/* A hump's height errs by the square of this. */
#define HUMP_TOLERANCE 1e-6

/* These shape first guesses, so they affect the speed and never the answer. */
#define GUESSED_MIXTURE_TAU2 0.1 /* added for the mixture's wide parts */
#define NORMAL_HAZARD 2.3 /* density over tail at the normal 97.5% point */
#define LARGEST_T_PER_SCORE 1e3
#define PULL_PER_DOUBT 1.3 /* an unsure variance leans further */
#define FARTHEST_GUESS 10
/* Past a guess of this x, plus so much for each df, an end is mostly one-sided.
 */
#define ONE_SIDED_GUESS 1.4
#define ONE_SIDED_GUESS_PER_DF 0.05
#define SKETCH_SLACK 10 /* one exact step squares what a sketch leaves */

/* If the centre lies beyond the standard interval, the interval stretches
 * towards it and t is the region's far end. Otherwise t is the near end. */
typedef struct {
  model *test;
  const level *regions;
  group_position position;
  bool stretched;
  student_point anchor;
} endpoint_search;

static double endpoint_at(endpoint_search *search, double x) {
  if (search->stretched) return level_far(search->regions, x);
  return level_region(search->regions, x, &search->anchor).near.t;
}

/* Negative at x = 0, and zero where the observed statistic is on the edge. */
static root_sample edge_condition(double x, void *context) {
  endpoint_search *search = context;
  const region ends = level_region(search->regions, x, &search->anchor);
  const bool far = search->stretched;
  const double t = far ? ends.far.t : ends.near.t;
  const double t_slope = far ? ends.far_slope : ends.near_slope;
  const double other_slope = far ? ends.near_slope : ends.far_slope;
  const double unit = search->position.delta_per_se, sign = far ? -1 : 1;
  const imbalance gap =
      model_imbalance(search->test, t, far ? ends.near.t : ends.far.t,
                      (search->position.centre - t) * unit);
  const double slope = (gap.left_slope - gap.delta_slope * unit) * t_slope +
                       gap.right_slope * other_slope;
  /* A narrow region's slope is a noisy difference, so it must step closer. */
  const double narrowness = smaller(2 * (1 - search->regions->alpha), 1);
  return (root_sample){sign * gap.value, sign * slope,
                       ENDPOINT_TOLERANCE * narrowness / fabs(t_slope)};
}

static root_sample sketched_condition(double x, void *context) {
  root_sample sample = edge_condition(x, context);
  sample.tolerance = SKETCH_SLACK * sqrt(sample.tolerance);
  return sample;
}

static double first_guess(const endpoint_search *search) {
  const level *regions = search->regions;
  const model *test = search->test;
  const double spread =
      test->tau2 + (test->kind == MODEL_MIXTURE ? GUESSED_MIXTURE_TAU2 : 0);
  const double per_score = smaller(
      regions->two_sided.tail / regions->two_sided.density * NORMAL_HAZARD,
      LARGEST_T_PER_SCORE);
  const bool integrates = test->kind == MODEL_NORMAL && !test->uses_score;
  const double doubt =
      integrates ? 1 + PULL_PER_DOUBT / larger(test->rule.shape, 1) : 1;
  const double pull = 2 * search->position.delta_per_se / spread *
                      (test->uses_score ? per_score : 1) * doubt;
  const double excess =
      pratt_far_excess(regions, search->position.centre, pull);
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

/* The top of a hump between two probes if it could reach zero, or else a. */
static probe hump_between(endpoint_search *search, probe a, probe b) {
  const double width = b.x - a.x;
  const double rise = a.slope * width, fall = -b.slope * width;
  if (!(rise > 0 && fall > 0 && larger(a.margin + rise, b.margin + fall) > 0))
    return a;
  double top = a.x;
  interpolated_root(margin_slope, search, (root_point){a.x, a.slope},
                    (root_point){b.x, b.slope}, HUMP_TOLERANCE, &top);
  return probe_at(search, top);
}

/* The spacing of probes for a detached piece, in asinh(delta / scale): under
 * one rung of the mixture, whose parts differ by log 2 at least. A large
 * quantile, from few degrees of freedom or a small alpha, makes the pieces
 * narrower, and so do values of v that lie far apart. */
static double probe_step(const model *test) {
  const mixture_nodes *ladder = &test->ladder;
  if (ladder->v[ladder->points - 1] > 1e3 * ladder->v[0]) return 0.125;
  return clamp(1.1 / test->tables->regions.two_sided.t, 0.125, 0.5);
}

/* With t quantiles a mixture's tests can accept again beyond a root. Probes
 * from the outermost possible end inwards, and moves *x to the outermost root.
 */
static fab_status extend_to_hull(endpoint_search *search, double *x) {
  const level *regions = search->regions;
  const double centre = search->position.centre;
  /* In standard errors, the least sd of the estimate over the mixture's nodes.
   * No term of L varies faster in delta (docs/engine.md, "The hull"). */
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
      const probe hump = hump_between(search, inner, outer);
      if (hump.margin > 0) inner = hump;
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

/* Whether even the last region leans too little, so that the end is one-sided.
 * Under a normal prior, a test that has turned one-sided stays so further out.
 */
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
  const bool integrates = test->kind == MODEL_NORMAL && !test->uses_score;
  if (integrates && !search.stretched &&
      x > ONE_SIDED_GUESS + ONE_SIDED_GUESS_PER_DF * regions->null->df &&
      is_one_sided(&search)) {
    *t = regions->one_sided.t;
    return STATUS_OK;
  }
  if (integrates && quadrature_sketch(&test->rule)) {
    newton_root(sketched_condition, &search, bracket, x, &x);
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
