/* The prior of a count: a beta or gamma body, and a heavy tail about the same
 * centre. See docs/engine.md, "Counts". */
#ifndef FABINT_COUNT_PREDICTIVE_H
#define FABINT_COUNT_PREDICTIVE_H

#include "numerics/count_tail.h"

typedef struct {
  double a, b;
} shape_pair;

typedef struct {
  count_model counts;
  /* A beta's shapes, or the shape and rate of a gamma for the expected count.
   */
  shape_pair body;
  /* A beta's shapes; or, with b unused, P(K >= k) = a / (a + k). */
  shape_pair tail;
  double tail_weight;
} count_prior;

/* The body has this mean, and about this variance on the scale of eta. */
shape_pair count_body(count_mean mean, double variance);
shape_pair count_heavy_tail(count_law law, count_mean mean);

/* The mean of the body's posterior after a count of k. */
count_mean body_posterior(const count_prior *prior, double k);

typedef struct {
  double body, tail;
} prior_parts;

/* The log probability of k jointly with the body, and with the tail. */
double body_log_mass(const count_prior *prior, double k);
double tail_log_mass(const count_prior *prior, double k);

/* For each part, g(to) - g(from), where the probability of k is exp(g(k)) times
 * choose(trials, k), or over k!. */
prior_parts predictive_rise(const count_prior *prior, double from, double to);

#endif
