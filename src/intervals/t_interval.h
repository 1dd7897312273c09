/* One group's interval and p-value, in the unit of its data. */
#ifndef FABINT_T_INTERVAL_H
#define FABINT_T_INTERVAL_H

#include "intervals/endpoint.h"

/* (estimate - mean) / se has a t distribution on df degrees of freedom. An se
 * that is not positive says that the group has no such pivot. */
typedef struct {
  double estimate, se, df;
  group_prior prior;
} group;

/* Sets the model up for a group, and says where the prior lies from it. */
fab_status locate_group(model *test, const group *data, double alpha,
                        double other_mean, group_position *position);

/* On failure the interval is the whole line. */
fab_status fab_interval(model *test, const group *data, double alpha,
                        double *lower, double *upper);

/* The share w of alpha that the test of the mean data->estimate spends below.
 */
fab_status fab_spending(model *test, const group *data, double alpha,
                        double *w);

/* On failure the p-value is 1. */
fab_status fab_pvalue(model *test, const group *data, double null,
                      double *pvalue);

#endif
