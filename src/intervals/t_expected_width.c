/* Integrals of P(lower < (Z + shift) / R < upper), with Z normal and R^2 a
 * chi-squared over its df: over the prior's variance for the chance of
 * acceptance, which is equation (8) of Yu and Hoff (2018), and over the tested
 * mean for the expected width. Good to 1e-5. */
#include "intervals/t_expected_width.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include <R_ext/Applic.h>
#include <R_ext/Utils.h>
#include <math.h>

/* A normal tail beyond this many standard deviations is 1e-19. */
#define NORMAL_REACH 9.0

/* Absolute tolerances, each ten times that of the integral inside it: for the
 * noncentral t, the prior's acceptance and (times the width) the expected
 * width. */
#define SCALE_TOLERANCE 1e-10
#define VARIANCE_TOLERANCE 1e-9
#define WIDTH_TOLERANCE 1e-8
/* A tenth of the 1e-5 that ?fab_risk promises. */
#define LARGEST_ERROR 1e-6
/* Above this shape the variance is known to 1e-7. */
#define KNOWN_VARIANCE_SHAPE 1e14

enum { MAX_SUBDIVISIONS = 60, MAX_BREAKS = 400 };

/* Adds to *error whatever error QUADPACK could not remove. */
static double integral(integr_fn function, void *context, double from,
                       double to, double tolerance, double *error) {
  double relative = 0, result = 0, error_estimate = 0,
         work[4 * MAX_SUBDIVISIONS];
  int limit = MAX_SUBDIVISIONS, length = 4 * limit, evaluations = 0, code = 0;
  int used = 0, order[MAX_SUBDIVISIONS];
  Rdqags(function, context, &from, &to, &tolerance, &relative, &result,
         &error_estimate, &evaluations, &code, &limit, &length, &used, order,
         work);
  if (code != 0) *error += error_estimate;
  return result;
}

/* R = s / sigma, the root of a chi-squared variable over its df. */
typedef struct {
  double df, smallest, largest, log_density_at_one, error;
  double t, shift;
} scale_mixture;

static scale_mixture scale_mixture_for(double df) {
  if (isinf(df)) return (scale_mixture){df, 1, 1, 0, 0, 0, 0};
  return (scale_mixture){.df = df,
                         .smallest = sqrt(qchisq(1e-16, df, 1, 0) / df),
                         .largest = sqrt(qchisq(1e-16, df, 0, 0) / df),
                         .log_density_at_one = dchisq(df, df, 1) + log(2 * df)};
}

static void below_given_scale(double *r, int n, void *context) {
  const scale_mixture *scale = context;
  for (int i = 0; i < n; i++) {
    const double excess = r[i] - 1;
    const double log_density =
        scale->log_density_at_one - log(r[i]) +
        scale->df * ((r[i] > 0.5 ? log1pmx(excess) : log(r[i]) - excess) -
                     0.5 * excess * excess);
    r[i] = exp(log_density) * pnorm(scale->t * r[i] - scale->shift, 0, 1, 1, 0);
  }
}

/* P(Z + shift < t R), the noncentral t distribution function. Rmath's pnt()
 * warns, and is off by up to 0.14 for large shifts. Only the stretch of R where
 * the normal probability is neither 0 nor 1 needs integrating. */
static double noncentral_below(scale_mixture *scale, double t, double shift) {
  if (isinf(t)) return t > 0;
  if (t == 0 || isinf(scale->df)) return pnorm(t - shift, 0, 1, 1, 0);
  if (t < 0) return 1 - noncentral_below(scale, -t, -shift);
  const double from = larger((shift - NORMAL_REACH) / t, scale->smallest);
  const double to = smaller((shift + NORMAL_REACH) / t, scale->largest);
  if (from >= scale->largest) return 0;
  if (to <= scale->smallest) return 1;
  scale->t = t;
  scale->shift = shift;
  return integral(below_given_scale, scale, from, to, SCALE_TOLERANCE,
                  &scale->error) +
         pchisq(scale->df * to * to, scale->df, 0, 0);
}

static double noncentral_between(scale_mixture *scale, double lower,
                                 double upper, double shift) {
  return larger(0, noncentral_below(scale, upper, shift) -
                       noncentral_below(scale, lower, shift));
}

typedef struct {
  double lower, upper; /* the statistic is accepted between these */
  double shape, tau, delta;
  scale_mixture scale;
} predictive;

static double acceptance_given_variance(predictive *prior, double v) {
  const double c = 1 / hypot(1, prior->tau / sqrt(v));
  return noncentral_between(&prior->scale, c * prior->lower, c * prior->upper,
                            prior->delta / hypot(prior->tau, sqrt(v)));
}

/* The variance is indexed by its normal score, which spreads out both tails. */
static void acceptance_given_score(double *z, int n, void *context) {
  predictive *prior = context;
  for (int i = 0; i < n; i++) {
    const double precision =
        qgamma(pnorm(-fabs(z[i]), 0, 1, 1, 0), prior->shape, 1 / prior->shape,
               z[i] < 0, 0);
    z[i] = dnorm(z[i], 0, 1, 0) *
           acceptance_given_variance(prior, 1 / larger(precision, TINY));
  }
}

fab_status prior_acceptance(const group *data, double alpha, double w,
                            double *probability) {
  const group_prior *prior = &data->prior;
  predictive state = {qt(alpha * w, data->df, 1, 0),
                      qt(alpha * (1 - w), data->df, 0, 0),
                      prior->nu0 / 2,
                      prior->spread / prior->noise,
                      (prior->centre - data->estimate) / prior->noise,
                      scale_mixture_for(data->df)};
  *probability = NAN;
  if (!(fabs(state.delta) < LARGEST_RATIO)) return STATUS_OUT_OF_RANGE;
  state.tau = smaller(state.tau, 1e140);
  double error = 0, total = 0;
  if (state.shape > KNOWN_VARIANCE_SHAPE) {
    total = acceptance_given_variance(&state, 1);
  } else {
    for (int z = -7; z < 7; z += 2)
      total += integral(acceptance_given_score, &state, z, z + 2,
                        VARIANCE_TOLERANCE, &error);
  }
  *probability = smaller(total, 1);
  return larger(error, state.scale.error) < LARGEST_ERROR
             ? STATUS_OK
             : STATUS_NO_CONVERGENCE;
}

typedef struct {
  model *test;
  group_position position;
  scale_mixture scale;
  fab_status status;
} true_acceptance;

/* Hypothesised means are in true standard deviations from the true mean. */
static void acceptance_of_mean(double *mean, int n, void *context) {
  true_acceptance *truth = context;
  for (int i = 0; i < n; i++) {
    const double gap = truth->position.centre - mean[i],
                 side = gap < 0 ? -1 : 1;
    region ends;
    const fab_status status = optimal_region(
        truth->test, fabs(gap) * truth->position.delta_per_se, &ends);
    if (status != STATUS_OK) truth->status = status;
    mean[i] = noncentral_between(&truth->scale, -ends.far.t, ends.near.t,
                                 -side * mean[i]);
  }
}

/* Adds break points at geometrically growing distances on both sides of a
 * point, so that the quadrature cannot miss a sharp change near it. */
static int add_breaks(double *breaks, int count, double point, double nearest,
                      double span) {
  breaks[count++] = point;
  const double growth = larger(6, pow(span / nearest, 1. / 60));
  double gap = nearest;
  while (gap < span) {
    breaks[count++] = point - gap;
    breaks[count++] = point + gap;
    gap *= growth;
  }
  return count;
}

/* Pratt's identity: the expected width is the integral, over hypothesised
 * means, of the probability of accepting each. */
fab_status expected_width(model *test, const group *truth, double alpha,
                          double *width) {
  true_acceptance state = {
      test, {0, 0}, scale_mixture_for(truth->df), STATUS_OK};
  double lower = 0, upper = 0;
  *width = NAN;
  const fab_status status = fab_interval(test, truth, alpha, &lower, &upper);
  if (status != STATUS_OK) return status;
  locate_group(test, truth, alpha, truth->estimate, &state.position);
  lower = (lower - truth->estimate) / truth->se;
  upper = (upper - truth->estimate) / truth->se;

  const double centre = state.position.centre;
  const double margin =
      test->tables->regions.two_sided.t * state.scale.largest + NORMAL_REACH;
  const double first = smaller(centre, 0) - margin;
  const double last = larger(centre, 0) + margin;
  double breaks[MAX_BREAKS] = {first, last};
  int count = add_breaks(breaks, 2, lower, 2, last - first);
  count = add_breaks(breaks, count, upper, 2, last - first);
  count = add_breaks(breaks, count, centre,
                     clamp(test->tau2, 1e-6, 1) / state.position.delta_per_se,
                     last - first);
  R_rsort(breaks, count);

  const double tolerance = WIDTH_TOLERANCE * larger(upper - lower, 1e-3);
  double total = 0, error = 0;
  for (int i = 1; i < count; i++) {
    if (breaks[i - 1] >= first && breaks[i] <= last &&
        breaks[i] > breaks[i - 1])
      total += integral(acceptance_of_mean, &state, breaks[i - 1], breaks[i],
                        tolerance, &error);
  }
  *width = total * truth->se;
  return error < LARGEST_ERROR * total ? state.status : STATUS_NO_CONVERGENCE;
}
