/* One group's prior, as the likelihood ratio that its tests compare.
 *
 * Distances are in units of the prior's `noise`, and delta is the prior's
 * centre less the hypothesised mean. */
#ifndef FABINT_MODEL_H
#define FABINT_MODEL_H

#include "level.h"
#include "mixture.h"
#include "quadrature.h"

typedef struct {
  double centre, spread; /* of the mean; an infinite spread means no prior */
  double noise;          /* the standard deviation expected of the estimate */
  /* How sure `noise` is, in degrees of freedom. NaN asks for the spending that
   * is optimal if it is right, applied to the normal score of the statistic. */
  double nu0;
  const mixture *robust; /* null for a normal prior */
} group_prior;

/* What depends only on the degrees of freedom and on alpha. */
typedef struct {
  student null;
  moment_series series;
  level regions;
  bool has_series;
} df_tables;

enum { DF_CACHE_SIZE = 128 };

typedef enum {
  MODEL_FLAT,  /* the standard interval */
  MODEL_POINT, /* all mass at the centre: one-sided tests */
  MODEL_NORMAL,
  MODEL_MIXTURE
} model_kind;

/* Large, and reused from group to group by one thread. */
typedef struct {
  model_kind kind;
  bool uses_score;
  double tau2;
  df_tables *tables;
  mixture_nodes ladder;
  student normal;
  moment_series normal_series;
  double cached_df[DF_CACHE_SIZE];
  quadrature rule;
  df_tables cache[DF_CACHE_SIZE];
} model;

void model_init(model *test, const simd_kernels *kernels);
void model_set_level(model *test, double df, double alpha);

/* Call after model_set_level(). `reach` bounds the distances from the centre
 * that will be tried; the result converts such distances to delta. */
double model_set_prior(model *test, const group_prior *prior, double reach);

/* The statistic is the normal score if test->uses_score, and otherwise t. Not
 * for a normal prior with scores, whose ratio has a closed form. */
log_ratio model_log_ratio(model *test, double statistic, double delta);

/* log L(to) - log L(from), given the ratios at those statistics. */
double model_rise(const model *test, double from, log_ratio a, double to,
                  log_ratio b);

/* Has the sign of L(right) - L(-left). With derivatives in all three. */
typedef struct {
  double value, left_slope, right_slope, delta_slope;
} imbalance;

imbalance model_imbalance(model *test, double left, double right, double delta);

#endif
