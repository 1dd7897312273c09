/* A tail that starts `gap` outcomes past the mean is slope / h, where slope is
 * its derivative in eta and
 *   h = gap + a_1 / (b_1 + a_2 / (b_2 + ...)),
 *   a_m = m (A - (m - 1) B),  b_m = gap + m (1 + B).
 * A is the flow out of its first outcome, which falls by B at each next one.
 * All terms are positive. Two standard deviations out it takes under 100 terms
 * however large the count; the tests hold it to 1e-10 of pbinom() and ppois().
 */
#include "numerics/count_tail.h"
#include "numerics/clamp.h"
#include "numerics/gamma_terms.h"
#include <math.h>
#include <stdbool.h>

/* exp() of this, and its square root's inverse, are far from overflow. */
#define LARGEST_ETA 600
/* A Poisson count's outcomes end here: doubles still count them exactly. */
#define LARGEST_OUTCOME 8e15
#define FRACTION_TOLERANCE 1e-14

count_mean count_mean_at(count_law law, double eta) {
  const double odds = exp(clamp(eta, -LARGEST_ETA, LARGEST_ETA));
  if (law == LAW_POISSON) return (count_mean){odds, 1};
  return (count_mean){odds / (1 + odds), 1 / (1 + odds)};
}

double count_log_mass(count_model counts, count_mean mean, double k) {
  if (counts.law == LAW_POISSON)
    return log_gamma_kernel(k + 1, mean.p) - log(mean.p);
  return log_beta_kernel(k + 1, counts.trials - k + 1, mean.p, mean.q) -
         log((counts.trials + 1) * mean.p * mean.q);
}

double outcomes_beyond(count_model counts, double k, int side) {
  if (side < 0) return k;
  return (counts.law == LAW_POISSON ? LARGEST_OUTCOME : counts.trials) - k;
}

double count_flow(count_model counts, count_mean mean, double k, int side) {
  if (side < 0) return k * mean.q;
  return counts.law == LAW_POISSON ? mean.p : (counts.trials - k) * mean.p;
}

/* By Wallis's recurrences, rescaled every few terms in place of a division at
 * each. */
static double hazard_fraction(double gap, double flow, double fall) {
  enum { TERMS_PER_RESCALING = 4 };
  double top = gap, bottom = 1, last_top = 1, last_bottom = 0, change = 1,
         m = 0;
  do {
    for (int term = 0; term < TERMS_PER_RESCALING; term++) {
      const double a = (m + 1) * larger(flow - m * fall, 0);
      m++;
      const double b = gap + m * (1 + fall);
      const double next_top = b * top + a * last_top;
      const double next_bottom = b * bottom + a * last_bottom;
      last_top = top;
      last_bottom = bottom;
      top = next_top;
      bottom = next_bottom;
      change *= a;
    }
    const double scale = 1 / bottom;
    top *= scale;
    last_top *= scale;
    last_bottom *= scale;
    bottom = 1;
    change *= scale * scale;
  } while (change > FRACTION_TOLERANCE * top * last_bottom);
  return top;
}

count_tail count_tail_at(count_model counts, count_mean mean, double k,
                         int side) {
  const double mass = exp(count_log_mass(counts, mean, k));
  if (outcomes_beyond(counts, k, side) <= 0) return (count_tail){mass, 0, 0};
  const double slope = mass * count_flow(counts, mean, k, side);
  const double next = k + side;
  const double gap = count_flow(counts, mean, next, -side) -
                     count_flow(counts, mean, next, side);
  /* The smaller of the tail and its complement has the digits. */
  const bool direct = gap >= 0.5;
  if (slope == 0)
    return direct ? (count_tail){mass, 0, gap + 1} : (count_tail){mass, 1, 0};
  const int way = direct ? side : -side;
  const double fall = way < 0 ? mean.q : counts.law == LAW_POISSON ? 0 : mean.p;
  const double hazard =
      hazard_fraction(direct ? gap : 1 - gap,
                      count_flow(counts, mean, direct ? next : k, way), fall);
  const double tail = slope / hazard;
  return direct ? (count_tail){mass, tail, hazard}
                : (count_tail){mass, 1 - tail, slope / (1 - tail)};
}
