/* Tails of the binomial and Poisson laws, by a continued fraction. pbinom() and
 * ppois() may raise a warning, which a thread must not, and give no derivative.
 */
#ifndef FABINT_FLOW_TAIL_H
#define FABINT_FLOW_TAIL_H

#include "laws/count_law.h"

/* The flow from an outcome to a neighbour is the rate in eta at which
 * probability passes between them, over the probability of the outcome. */
typedef struct {
  double out, onwards, back;  /* from k outwards; from the next, both ways */
  double fall_out, fall_back; /* how a flow changes from outcome to outcome */
} count_flows;

/* The tail past an outcome of this probability, which is not the last.
 * `retreat` is its flow inwards. */
count_tail flow_tail(double mass, count_flows flows, double retreat);

#endif
