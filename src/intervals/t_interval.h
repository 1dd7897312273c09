/* One group's interval and p-value, in the unit of its data. */
#ifndef FABINT_T_INTERVAL_H
#define FABINT_T_INTERVAL_H

#include "intervals/t_table_endpoint.h"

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

/* What a table of a group's regions depends on. Groups with equal tests can
 * share one. Returns false if no table could serve the group. */
typedef struct {
  double df, spread, nu0, noise;
  const mixture *robust;
  spending_rule spending;
  bool fixes_scales; /* whether its groups all have this spread and noise */
} shared_test;

bool shared_test_of(const group *data, shared_test *key);

/* Large, like a model. */
typedef struct {
  region_table regions;
  mixture robust;
} shared_table;

void shared_table_init(shared_table *table, model *test, shared_test key,
                       double alpha);

/* Groups that share a test. */
typedef struct {
  size_t count;
  double estimate[TABLE_BATCH], se[TABLE_BATCH], centre[TABLE_BATCH],
      spread[TABLE_BATCH], noise[TABLE_BATCH];
} group_batch;

/* An end is NaN where the table does not serve, and fab_interval() must. */
void tabulated_intervals(shared_table *table, model *test,
                         const group_batch *rows, double *lower, double *upper);

/* The share w of alpha that the test of the mean data->estimate spends below.
 */
fab_status fab_spending(model *test, const group *data, double alpha,
                        double *w);

/* On failure the p-value is 1. */
fab_status fab_pvalue(model *test, const group *data, double null,
                      double *pvalue);

#endif
