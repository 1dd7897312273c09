/* The bound that errs with probability P(Z > z) is a value of the target at
 * which the data have the normal score z. So the search runs over z, and asks
 * the known-variance test of that value whether it accepts that score. For two
 * arms, z is instead a position along their bounds, and score_tail.h gives the
 * bound and the normal score there. */
#include "intervals/bound_interval.h"
#include "intervals/score_bounds.h"
#include "intervals/score_tail.h"
#include "numerics/clamp.h"
#include "numerics/rmath.h"
#include "numerics/root.h"
#include <math.h>

/* The accepted values can have gaps, so the test is tried at multiples of this
 * score. That goes on until no later score can be accepted, or the p-value has
 * fallen to this share of the one in question. */
#define SCORE_STEP KNOT_SPACING
#define HOPELESS_SHARE 1e-3
#define LEAST_SCORE (-8.0)
#define LARGEST_SCORE 36.0
#define LAST_STEP 1e-9
/* A p-value that exceeds alpha by less than this share is at the end. */
#define LEAST_EXCESS 1e-12
#define NUDGE 1e-5
/* Smaller shapes give a bound at the edge of the range, and may not converge.
 */
#define LEAST_SHAPE 1e-9

typedef struct {
  model *test;
  const bounded_group *data;
  int side;
  double target; /* log(alpha), or the null */
  fab_status status;
  bool past_centre; /* is the last value tried beyond the prior's centre? */
  score_tail tail;  /* used only if the group's tails are corrected */
} bound_search;

static bound_search new_search(model *test, const bounded_group *data, int side,
                               double target) {
  bound_search search = {
      .test = test, .data = data, .side = side, .target = target};
  if (data->corrects_tails)
    score_tail_init(&search.tail, data->target == BOUNDED_RATIO, data->events,
                    data->size, side);
  return search;
}

static double score_at(bound_search *search, double z) {
  return search->data->corrects_tails ? corrected_score(&search->tail, z) : z;
}

/* Korn and Graubard's factor. Its limit at z = 0 is taken from nearby. */
static double cut_for_clusters(const bounded_group *data, double z) {
  if (data->df >= data->full_df) return 1;
  const double tail = pnorm(larger(z, 1e-3), 0, 1, 0, 0);
  return pow(qt(tail, data->full_df, 0, 0) / qt(tail, data->df, 0, 0), 2);
}

/* Clusters skew a count, so that one bound errs more often than it says. The
 * more rows they hold, the less of the error rate one side may take. The
 * constants were measured with 2 to 30 clusters of 1 to 50 rows. Rates that are
 * more skewed get no prior: see without_skewed_rates() in R. */
static double most_spent(const bounded_group *data) {
  return data->df >= data->full_df ? 1 : 0.88 + 0.12 * data->df / data->full_df;
}

static double bound_at(const bounded_group *data, int side, double z) {
  if (data->corrects_tails) z = score_at_position(z);
  if (data->target == BOUNDED_DIFFERENCE)
    return risk_difference_at(data->events, data->size, -side * z);
  if (data->target == BOUNDED_RATIO)
    return risk_ratio_at(data->events, data->size, -side * z);
  /* Cornish and Fisher's quantile, on the heavy side, as in R/family-tails.R.
   */
  if (side * data->skewness > 0)
    z = smaller(z + fabs(data->skewness) * (2 * z * larger(z, 0) + 1) / 6,
                LARGEST_SCORE);
  const int upper = side > 0;
  const double cut = cut_for_clusters(data, z), tail = pnorm(z, 0, 1, 0, 0);
  const double size = cut * data->size[upper],
               events = cut * data->events[upper];
  if (!upper && !(events > LEAST_SHAPE)) return 0;
  if (data->target == BOUNDED_RATE)
    return qgamma(tail, events + upper, 1, !upper, 0) / size;
  if (upper && !(size - events > LEAST_SHAPE)) return 1;
  return qbeta(tail, events + upper, size - events + !upper, !upper, 0);
}

static double on_prior_scale(bounded_target target, double value) {
  if (target == BOUNDED_DIFFERENCE) return value;
  if (target == BOUNDED_RATIO)
    return log(clamp(value, TINY, LARGEST_SQUARABLE));
  const double root = sqrt(smaller(value, LARGEST_SQUARABLE));
  return target == BOUNDED_PROPORTION ? asin(root) : root;
}

static double pvalue_at(bound_search *search, double z) {
  const bounded_group *data = search->data;
  const double own_score = score_at(search, z),
               own_tail = pnorm(own_score, 0, 1, 0, 0);
  search->past_centre = true;
  /* This may exceed 1, as alpha does for a one-sided bound at a low level. */
  if (!isfinite(data->prior.spread)) return 2 * own_tail;
  group score = {-search->side * own_score * data->prior.noise,
                 data->prior.noise, INFINITY, data->prior};
  score.prior.centre -=
      on_prior_scale(data->target, bound_at(data, search->side, z));
  search->past_centre = search->side * score.prior.centre <= 0;
  double pvalue = 1;
  fab_status status = fab_pvalue(search->test, &score, 0, &pvalue);
  if (status == STATUS_OUT_OF_RANGE) return smaller(2 * own_tail, 1);
  /* Each bound answers for one tail of the test. If a more extreme score has a
   * larger p-value, this score lies in the other tail, and the bound accepts
   * it. The p-value then holds all of the probability on that side. */
  if (status == STATUS_OK && pvalue >= (1 - own_tail) * (1 - NUDGE)) {
    double further = 1;
    score.estimate -= search->side * NUDGE * data->prior.noise;
    status = fab_pvalue(search->test, &score, 0, &further);
    if (further > pvalue) pvalue = 1;
  }
  if (status != STATUS_OK) search->status = status;
  return smaller(larger(pvalue, own_tail / most_spent(data)), 1);
}

static double acceptance(double z, void *context) {
  bound_search *search = context;
  return log(larger(pvalue_at(search, z), TINY)) - search->target;
}

static double next_score(double z) {
  return SCORE_STEP * (floor(z / SCORE_STEP) + 1);
}

/* Whether every score after the last one tried, z, has a p-value below alpha.
 * A test leans towards the prior's centre, so the p-value of a value beyond
 * that centre is at most the two-sided one. */
static bool rejects_all_later(bound_search *search, double z, double alpha) {
  if (!search->past_centre) return false;
  return search->data->corrects_tails
             ? stays_above(&search->tail, z, qnorm(alpha / 2, 0, 1, 0, 0))
             : 2 * pnorm(next_score(z), 0, 1, 0, 0) < alpha;
}

/* The largest score that the test of its own bound accepts. */
static fab_status outermost_score(bound_search *search, double alpha,
                                  double *z) {
  /* No test rejects short of this score. */
  const double share =
      isfinite(search->data->prior.spread) ? most_spent(search->data) : 0.5;
  root_point now = {qnorm(alpha * share, 0, 1, 0, 0), 0};
  if (search->data->corrects_tails) now.x = position_of_score(now.x);
  now.value = larger(acceptance(now.x, search), 0);
  root_point accepted = now, rejected = now;
  while (now.value >= 0 || (now.value > log(HOPELESS_SHARE) &&
                            !rejects_all_later(search, now.x, alpha))) {
    if (now.x >= LARGEST_SCORE) break;
    const root_point last = now;
    now.x = next_score(now.x);
    now.value = acceptance(now.x, search);
    if (last.value >= 0 && now.value < 0) {
      accepted = last;
      rejected = now;
    }
  }
  *z = accepted.x;
  if (now.value >= 0) return STATUS_NO_CONVERGENCE;
  return accepted.value > LEAST_EXCESS
             ? interpolated_root(acceptance, search, accepted, rejected,
                                 LAST_STEP, z)
             : STATUS_OK;
}

fab_status bound_end(model *test, const bounded_group *data, int side,
                     double alpha, double *end) {
  bound_search search = new_search(test, data, side, log(alpha));
  double z = qnorm(alpha / 2, 0, 1, 0, 0);
  if ((isfinite(data->prior.spread) || data->corrects_tails) &&
      outermost_score(&search, alpha, &z) != STATUS_OK)
    return STATUS_NO_CONVERGENCE;
  const double bound = bound_at(data, side, z);
  if (isnan(bound)) return STATUS_NO_CONVERGENCE;
  *end = bound;
  return search.status;
}

/* Positive once the bound has passed the null. It is relative, so that a bound
 * near zero keeps its digits. */
static double past_null(double z, void *context) {
  const bound_search *search = context;
  const double bound =
      smaller(bound_at(search->data, search->side, z), LARGEST_SQUARABLE);
  return search->side * (bound - search->target) /
         (fabs(bound) + fabs(search->target) + TINY);
}

/* The error rate at which bound_at() is `value`, for a rate or a proportion
 * whose counts are not cut. */
static double tail_at(const bounded_group *data, int side, double value) {
  const int upper = side > 0;
  const double size = data->size[upper], events = data->events[upper];
  if (!upper && !(events > LEAST_SHAPE)) return 1;
  if (data->target == BOUNDED_RATE)
    return pgamma(value * size, events + upper, 1, !upper, 0);
  if (upper && !(size - events > LEAST_SHAPE)) return 1;
  return pbeta(value, events + upper, size - events + !upper, !upper, 0);
}

static double side_pvalue(bound_search *search) {
  const bounded_group *data = search->data;
  if (!isfinite(data->prior.spread) && data->target < BOUNDED_DIFFERENCE &&
      data->df >= data->full_df && data->skewness == 0)
    return smaller(2 * tail_at(data, search->side, search->target), 1);
  const root_point least = {LEAST_SCORE, past_null(LEAST_SCORE, search)};
  if (least.value >= 0) return 1;
  root_point most = {1, past_null(1, search)};
  while (most.value <= 0 && most.x < LARGEST_SCORE) {
    most.x = smaller(2 * most.x, LARGEST_SCORE);
    most.value = past_null(most.x, search);
  }
  if (most.value <= 0) return 0;
  double z = most.x;
  if (interpolated_root(past_null, search, least, most, LAST_STEP, &z) !=
      STATUS_OK)
    search->status = STATUS_NO_CONVERGENCE;
  double best = pvalue_at(search, z);
  /* The search for an end does not see a bump between two knots. */
  if (search->data->corrects_tails)
    best = smaller(best, pvalue_at(search, next_score(z) - SCORE_STEP));
  double now = best;
  while (now > HOPELESS_SHARE * best && best < 1 && z < LARGEST_SCORE &&
         !rejects_all_later(search, z, best)) {
    z = next_score(z);
    now = pvalue_at(search, z);
    best = larger(best, now);
  }
  return smaller(best, 1);
}

fab_status bound_pvalue(model *test, const bounded_group *data, double null,
                        double *pvalue) {
  bound_search below = new_search(test, data, -1, null),
               above = new_search(test, data, 1, null);
  *pvalue = smaller(side_pvalue(&below), side_pvalue(&above));
  return below.status != STATUS_OK ? below.status : above.status;
}
