/* The test of a count y: outcomes are ordered by their predictive probability
 * over their null probability. Quantiles use it too.
 *
 * Everything looks from y to one side, 1 or -1. There x = side * eta, and the
 * outcome `steps` away is y + side * steps. It is as extreme as y for x up to
 * its tie, which rises with `steps`. See docs/engine.md, "Counts". */
#ifndef FABINT_COUNT_ORDERING_H
#define FABINT_COUNT_ORDERING_H

#include "laws/count_law.h"

typedef struct {
  count_prior prior;
  double y;
  double log_predictive; /* of y */
  prior_parts log_share; /* each part's posterior probability */
} count_ordering;

count_ordering order_around(const count_prior *prior, double y);
double tie_at(const count_ordering *order, int side, double steps);

typedef struct {
  double steps, x;
} tie;

/* The last tie below x, from one that is; `slack` is that of whole_root(). */
double last_tie_below(const count_ordering *order, int side, tie from, double x,
                      double slack);

/* The side to which eta lies from the values whose p-value is 1, or else 0. */
int side_of_null(const count_ordering *order, double eta);

/* The nearest outcome on that side that is as extreme as y, in steps. */
double steps_to_far_tail(const count_ordering *order, int side, double eta);

/* The probability of y and the outcomes behind it, as `beyond`. */
count_tail near_tail(count_model counts, count_mean mean, double y, int side);

/* That, and the probability of the outcomes from `steps` on. */
double both_tails(const count_ordering *order, int side, double steps,
                  double eta);

#endif
