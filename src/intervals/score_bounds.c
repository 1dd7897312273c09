/* For a difference, the best risks have p_hat - p = k p (1 - p) in each arm,
 * where k is a Lagrange multiplier m over the arm's trials, with opposite signs
 * in the two arms. The statistic is then m times the standard error. So the
 * search for a bound runs over log(m). At a given difference the best risks
 * solve a cubic, and at a given ratio a quadratic. */
#include "intervals/score_bounds.h"
#include "numerics/clamp.h"
#include "numerics/root.h"
#include <math.h>

/* The searches cover logs from minus this to this. */
#define FARTHEST_LOG 90
#define LAST_STEP 1e-11
/* A Newton step this short leaves an error of about its square. */
#define LAST_CUBIC_STEP 1e-7

typedef struct {
  const double *events, *trials;
  double score, value;
} score_search;

/* The smaller root of k p^2 - (1 + k) p + share, for k >= 0. */
static double lowered_risk(double share, double k) {
  return share > 0 ? 2 * share /
                         (1 + k + sqrt((1 - k) * (1 - k) + 4 * k * (1 - share)))
                   : 0;
}

/* The arcsinh keeps a far end of the bracket from slowing the search. */
static double excess(const score_search *search, double statistic) {
  const double total = search->trials[0] + search->trials[1];
  return asinh(statistic * sqrt((total - 1) / total)) - asinh(search->score);
}

/* A positive score lowers the second arm's risk and raises the first's. */
static double difference_excess(double log_multiplier, void *context) {
  score_search *search = context;
  const double m = exp(log_multiplier), *n = search->trials;
  const double second = lowered_risk(search->events[1] / n[1], m / n[1]),
               first_rest =
                   lowered_risk((n[0] - search->events[0]) / n[0], m / n[0]);
  search->value = second - (1 - first_rest);
  const double variance =
      second * (1 - second) / n[1] + first_rest * (1 - first_rest) / n[0];
  return excess(search, m * sqrt(larger(variance, 0)));
}

/* The first arm's risk is the smaller root of
 * N ratio p^2 - (a + b) p + (y[0] + y[1]). */
static score_fit fit_at_ratio(const double y[2], const double n[2],
                              double ratio) {
  const double a = ratio * (n[1] + y[0]), b = n[0] + y[1];
  const double discriminant =
      (a - b) * (a - b) + 4 * ratio * (n[0] - y[0]) * (n[1] - y[1]);
  const double first = 2 * (y[0] + y[1]) / (a + b + sqrt(discriminant)),
               second = ratio * first;
  const double variance = second * larger(1 - second, 0) / n[1] +
                          ratio * second * larger(1 - first, 0) / n[0];
  return (score_fit){{smaller(first, 1), smaller(second, 1)},
                     y[1] / n[1] - ratio * y[0] / n[0],
                     larger(variance, TINY)};
}

/* The best risk p of an arm with y events in n trials, when the other arm's is
 * p + gap. It is the middle root of p^3 + a p^2 + b p + c. The usual formula
 * would lose all its digits for rare events, so Newton's method finds the
 * largest root, from above, and that is divided out. */
static double lesser_risk(double y, double n, double events, double trials,
                          double gap) {
  const double a = ((trials + n) * gap - events) / trials - 1,
               b = ((n * gap - trials - 2 * y) * gap + events) / trials,
               c = y * gap * (1 - gap) / trials;
  double top = 1;
  for (double step = 1; step > LAST_CUBIC_STEP * top;) {
    step = (((top + a) * top + b) * top + c) / ((3 * top + 2 * a) * top + b);
    if (step > 0 && step < top)
      top -= step;
    else
      break;
  }
  const double product = -c / top, sum = (b - product) / top,
               apart = sqrt(sum * sum - 4 * product);
  return clamp(sum >= 0 ? (sum + apart) / 2 : 2 * product / (sum - apart), 0,
               1 - gap);
}

/* It counts the rarer of events and non-events, to keep their digits. */
static score_fit fit_at_difference(const double y[2], const double n[2],
                                   double difference) {
  const double trials = n[0] + n[1], gap = fabs(difference);
  const bool flipped = 2 * (y[0] + y[1]) > trials;
  const double rare[2] = {flipped ? n[0] - y[0] : y[0],
                          flipped ? n[1] - y[1] : y[1]};
  const int low = (difference < 0) != flipped;
  double p[2];
  p[low] = lesser_risk(rare[low], n[low], rare[0] + rare[1], trials, gap);
  p[!low] = smaller(p[low] + gap, 1);
  const double observed = rare[1] / n[1] - rare[0] / n[0];
  return (score_fit){
      {flipped ? 1 - p[0] : p[0], flipped ? 1 - p[1] : p[1]},
      (flipped ? -observed : observed) - difference,
      larger(p[0] * (1 - p[0]) / n[0] + p[1] * (1 - p[1]) / n[1], TINY)};
}

score_fit score_fit_at(bool is_ratio, const double events[2],
                       const double trials[2], double value) {
  return is_ratio ? fit_at_ratio(events, trials, value)
                  : fit_at_difference(events, trials, value);
}

static double ratio_excess(double log_ratio, void *context) {
  score_search *search = context;
  search->value = exp(log_ratio);
  const score_fit fit =
      fit_at_ratio(search->events, search->trials, search->value);
  return -excess(search, fit.distance / sqrt(fit.variance));
}

/* The value at the root of a rising function, or else at the nearer end. */
static double value_at_root(plain_function function, score_search *search,
                            double below, double above) {
  const root_point low = {-FARTHEST_LOG, function(-FARTHEST_LOG, search)},
                   high = {FARTHEST_LOG, function(FARTHEST_LOG, search)};
  if (low.value >= 0) return below;
  if (high.value <= 0) return above;
  double root = 0;
  if (interpolated_root(function, search, low, high, LAST_STEP, &root) !=
      STATUS_OK)
    return NAN;
  function(root, search);
  return search->value;
}

double risk_difference_at(const double events[2], const double trials[2],
                          double score) {
  if (score < 0)
    return -risk_difference_at((double[2]){events[1], events[0]},
                               (double[2]){trials[1], trials[0]}, -score);
  score_search search = {events, trials, score, 0};
  return value_at_root(difference_excess, &search,
                       events[1] / trials[1] - events[0] / trials[0], -1);
}

double risk_ratio_at(const double events[2], const double trials[2],
                     double score) {
  score_search search = {events, trials, score, 0};
  return value_at_root(ratio_excess, &search, 0, INFINITY);
}
