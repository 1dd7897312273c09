/* The FAB interval of a target that has accepted one-sided bounds at every
 * level, but no exact test. A value is accepted if the lower bound at the error
 * rate w alpha and the upper bound at (1 - w) alpha hold it. The share w is
 * that of the paper's known-variance test, under a prior with a heavy tail.
 * These call qbeta(), qgamma() and qt(), so they are for R's main thread. */
#ifndef FABINT_BOUND_INTERVAL_H
#define FABINT_BOUND_INTERVAL_H

#include "intervals/t_interval.h"

/* The prior is on the scale of the square root of a rate, the arcsine of that
 * of a proportion, a difference itself, or the log of a ratio. */
typedef enum {
  BOUNDED_RATE,
  BOUNDED_PROPORTION,
  BOUNDED_DIFFERENCE,
  BOUNDED_RATIO
} bounded_target;

/* A rate or a proportion has Garwood's or Clopper and Pearson's bounds for
 * these effective counts: the first for the lower bound, and the second for the
 * upper. A difference or a ratio has score bounds, and the counts are its two
 * arms'. */
typedef struct {
  bounded_target target;
  double events[2], size[2];
  double df,
      full_df;     /* few clusters cut the counts by a ratio of t quantiles */
  double skewness; /* of the estimate, beyond that of the effective counts */
  group_prior prior;
  bool corrects_tails; /* of score bounds, as score_tail.h describes */
} bounded_group;

/* `side` is 1 for the upper end and -1 for the lower. */
fab_status bound_end(model *test, const bounded_group *data, int side,
                     double alpha, double *end);

/* The largest alpha whose interval holds `null`. */
fab_status bound_pvalue(model *test, const bounded_group *data, double null,
                        double *pvalue);

#endif
