/* An even df climbs the even rungs below it, and a large df climbs them all. An
 * odd df goes half a step past the top, and comes down the odd rungs. */
#include "priors/mean_gain.h"
#include "numerics/rmath.h"
#include <math.h>

static bool fits_ladder(const double *k, const double *count, size_t distinct) {
  for (size_t i = 0; i < distinct; i++) {
    const double df = 2 * k[i];
    if (count[i] > 0 && df < LADDER_RUNGS && df != (int)df) return false;
  }
  return true;
}

gain_terms gain_terms_of(double *k, double *count, size_t distinct) {
  gain_terms terms = {.k = k, .count = count};
  if (fits_ladder(k, count, distinct)) terms.top = LADDER_RUNGS / 2.0;
  double at_df[LADDER_RUNGS] = {0}, odd = 0, climbing = 0;
  for (size_t i = 0; i < distinct; i++) {
    const double own_k = k[i], own_count = count[i];
    if (own_count == 0) continue;
    if (own_k < terms.top) {
      at_df[(int)(2 * own_k)] += own_count;
    } else {
      climbing += own_count;
      k[terms.left] = own_k - terms.top;
      count[terms.left++] = own_count;
    }
  }
  for (int j = 1; j < LADDER_RUNGS; j += 2) {
    odd += at_df[j];
    terms.rungs[j] = -odd;
  }
  for (int j = LADDER_RUNGS - 2; j >= 0 && terms.top > 0; j -= 2) {
    terms.rungs[j] = climbing + odd;
    climbing += at_df[j];
  }
  if (odd > 0) {
    k[terms.left] = 0.5;
    count[terms.left++] = odd;
  }
  for (size_t i = terms.left; i < simd_padded(terms.left); i++)
    k[i] = count[i] = 0;
  return terms;
}

double log_gamma_gain(const gain_terms *terms, double a) {
  const double top = a + terms->top;
  double total = 0;
  for (int j = 0; j < LADDER_RUNGS; j++)
    total += terms->rungs[j] * log(a + 0.5 * j);
  for (size_t i = 0; i < terms->left; i++)
    total += terms->count[i] * (lgammafn(top + terms->k[i]) - lgammafn(top));
  return total;
}
