/* Miettinen and Nurminen's (1985) score bounds for the difference or the ratio
 * of two risks, the second arm's against the first's. The score statistic at a
 * value of the contrast is the estimate's distance from it, over the standard
 * error at the risks that fit best under that value. The variance has their
 * factor N / (N - 1). The statistic falls as the value rises. */
#ifndef FABINT_SCORE_BOUNDS_H
#define FABINT_SCORE_BOUNDS_H

#include <stdbool.h>

/* The `risk`s that fit best under a value of the contrast, the estimate's
 * `distance` from that value, and its `variance` without N / (N - 1). */
typedef struct {
  double risk[2], distance, variance;
} score_fit;

/* `value` must lie inside its range. */
score_fit score_fit_at(bool is_ratio, const double events[2],
                       const double trials[2], double value);

/* Each gives the value at which the statistic equals `score`, or the end of the
 * range if it never does. Both arms must have trials. */
double risk_difference_at(const double events[2], const double trials[2],
                          double score);
double risk_ratio_at(const double events[2], const double trials[2],
                     double score);

#endif
