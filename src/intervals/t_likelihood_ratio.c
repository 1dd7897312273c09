/* Chooses how L is computed for a prior (closed form, quadrature or a list of
 * nodes), and compares L at two statistics. Equation (8) of Yu and Hoff (2018)
 * has an interior minimum where L is equal at both ends of the region (7). */
#include "intervals/t_likelihood_ratio.h"
#include "numerics/clamp.h"
#include <math.h>

/* With this many degrees of freedom the t kernel is the normal one exactly. */
#define NORMAL_DF 1e250
/* Past this the t distribution is normal to rounding error. */
#define LARGEST_DF 1e30
/* A prior this many times as wide as the noise is treated as flat. */
#define FLAT_SPREAD 1e50
/* Below this, log L is linear in delta and tau2 to eight digits, and would soon
 * drown in rounding error. Scaling both up together keeps the answer. */
#define LINEAR_LIMIT 1e-8
/* If nu0 and the distance from the centre exceed both of these, log L is so
 * large that rounding hides how it varies. Taking the variance as known is then
 * more accurate. */
#define KNOWN_VARIANCE_NU0 1e11
#define KNOWN_VARIANCE_DISTANCE 1e5
/* model_rise() integrates the slope of log L if the step in sqrt(df) u is below
 * SHORT_RUN, and the change of slope times the step is below
 * NEGLIGIBLE_CURVATURE. */
#define SHORT_RUN 1e-3
#define NEGLIGIBLE_CURVATURE 1e-8

void model_init(model *test, const simd_kernels *kernels) {
  test->rule.kernels = kernels;
  student_init(&test->normal, INFINITY);
  test->normal_series.reach = 0;
  test->normal_series.terms = 1;
  test->normal_series.chebyshev[0] = 1;
  for (int slot = 0; slot < DF_CACHE_SIZE; slot++)
    test->cached_df[slot] = NAN;
}

void model_set_level(model *test, double df, double alpha) {
  if (isfinite(df)) df = smaller(df, LARGEST_DF);
  const int slot = df < 1e9 ? (int)df % DF_CACHE_SIZE : 0;
  df_tables *tables = test->tables = &test->cache[slot];
  if (test->cached_df[slot] != df) {
    test->cached_df[slot] = df;
    student_init(&tables->null, df);
    tables->has_series = false;
    tables->regions.alpha = NAN;
  }
  if (tables->regions.alpha != alpha)
    level_init(&tables->regions, &tables->null, alpha);
}

double model_set_prior(model *test, const group_prior *prior, double reach) {
  df_tables *tables = test->tables;
  const double tau = prior->spread / prior->noise;
  double to_delta = 1 / prior->noise;
  test->uses_score = prior->spending == SPENDING_Z || isinf(tables->null.df);
  test->tau2 = tau * tau;
  test->one_sided_from = INFINITY;
  if (prior->robust && isfinite(prior->spread)) {
    mixture scaled = *prior->robust;
    scaled.anchor =
        clamp(scaled.anchor / prior->noise, 1 / LARGEST_RATIO, LARGEST_RATIO);
    mixture_nodes_init(&test->ladder, scaled,
                       test->uses_score ? INFINITY : prior->nu0 / 2);
    test->kind = MODEL_MIXTURE;
  } else if (prior->spread == 0) {
    test->kind = MODEL_POINT;
  } else {
    test->kind = tau < FLAT_SPREAD ? MODEL_NORMAL : MODEL_FLAT;
  }
  if (test->uses_score || test->kind < MODEL_NORMAL) return to_delta;

  if (!tables->has_series)
    moment_series_init(&tables->series, tables->null.df + 1);
  tables->has_series = true;
  if (test->kind == MODEL_NORMAL) {
    const double size =
        larger(larger(reach * to_delta, test->tau2), TINY / LINEAR_LIMIT);
    if (size < LINEAR_LIMIT) {
      to_delta *= LINEAR_LIMIT / size;
      test->tau2 *= LINEAR_LIMIT / size;
    }
    const bool variance_is_known =
        prior->nu0 > KNOWN_VARIANCE_NU0 &&
        reach * to_delta > KNOWN_VARIANCE_DISTANCE * hypot(1, tau);
    quadrature_init(&test->rule, variance_is_known ? INFINITY : prior->nu0 / 2,
                    test->tau2);
  }
  return to_delta;
}

log_ratio model_log_ratio(model *test, double statistic, double delta) {
  const double df = test->uses_score ? NORMAL_DF : test->tables->null.df;
  const double inverse = 1 / sqrt(df + statistic * statistic);
  const ratio_query query = {.m = df + 1,
                             .u = statistic * inverse,
                             .one_minus_u2 = df * inverse * inverse,
                             .delta = delta,
                             .distance_weight = 0.5,
                             .series = test->uses_score
                                           ? &test->normal_series
                                           : &test->tables->series};
  log_ratio ratio;
  if (test->kind == MODEL_MIXTURE) {
    mixture_nodes_cover(&test->ladder, statistic, delta, test->rule.kernels,
                        &test->rule.nodes);
    ratio = discrete_log_ratio(&test->rule, query);
  } else {
    ratio = quadrature_log_ratio(&test->rule, query);
  }
  ratio.slope *= query.one_minus_u2 * inverse;
  return ratio;
}

/* If the two points are very close in u, the difference of their log L is
 * mostly rounding error. The slopes are still accurate, so they are integrated
 * by the trapezoid rule instead. */
double model_rise(const model *test, double from, log_ratio a, double to,
                  log_ratio b) {
  const double difference = b.value - a.value;
  if (from * to <= 0 && to - from > SHORT_RUN) return difference;
  const double df = test->uses_score ? NORMAL_DF : test->tables->null.df;
  /* sqrt(df) u = t / size, whose derivative in t is 1 / size^3. */
  const double size_a = sqrt(1 + from * from / df),
               size_b = sqrt(1 + to * to / df);
  const double run = from * to <= 0
                         ? to / size_b - from / size_a
                         : (to - from) / (size_a * size_b) * (to + from) /
                               (to * size_a + from * size_b);
  const double slope_a = a.slope * size_a * size_a * size_a;
  const double slope_b = b.slope * size_b * size_b * size_b;
  return fabs(run) < SHORT_RUN &&
                 fabs((slope_b - slope_a) * run) < NEGLIGIBLE_CURVATURE
             ? 0.5 * (slope_a + slope_b) * run
             : difference;
}

imbalance model_imbalance(model *test, double left, double right,
                          double delta) {
  normal_score low = {left, 1}, high = {right, 1};
  if (test->uses_score) {
    low = student_score(&test->tables->null, left);
    high = student_score(&test->tables->null, right);
    if (test->kind == MODEL_NORMAL) {
      /* Pratt's condition, in a form that a tiny tau2 cannot overflow. */
      const double pratt_slope = 2 / larger(test->tau2, LEAST_TAU2);
      return (imbalance){high.z - low.z + pratt_slope * delta, -low.slope,
                         high.slope, pratt_slope};
    }
  }
  const log_ratio a = model_log_ratio(test, -low.z, delta);
  const log_ratio b = model_log_ratio(test, high.z, delta);

  /* Dividing by the region's width keeps the sign. It makes the function nearly
   * linear for normal scores, and stops a narrow region's small difference from
   * passing for a root. */
  const double width = low.z + high.z;
  const double rise = model_rise(test, -low.z, a, high.z, b);
  if (!(width > 0 && width < (test->uses_score ? INFINITY : 1)))
    return (imbalance){rise, a.slope * low.slope, b.slope * high.slope,
                       b.delta_slope - a.delta_slope};
  const double inverse = 1 / width, value = rise * inverse;
  return (imbalance){value, (a.slope - value) * inverse * low.slope,
                     (b.slope - value) * inverse * high.slope,
                     (b.delta_slope - a.delta_slope) * inverse};
}
