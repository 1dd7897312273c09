/* The prior for the groups of one fold, fitted to the groups outside it.
 *
 * Exact coverage rests on this file: nothing here reads the estimate or the
 * standard error of a group in the fold, not even to choose a unit or a start.
 * The only exception is the pooled scale, which never enters the prior. */
#ifndef FABINT_FOLD_H
#define FABINT_FOLD_H

#include "robust_prior.h"
#include "variance_prior.h"

typedef struct {
  size_t count;
  const double *estimate;  /* NaN keeps a group out of every prior */
  const double *se;        /* not positive if there is no variance estimate */
  const double *df;        /* infinite if se is known */
  const double *root_size; /* one observation has sd root_size * se */
  /* Each group's df again, as a place in distinct_df, from 1. */
  const int *df_class;
  const double *distinct_df;
  size_t distinct;

  const int *fold; /* from 1 to folds; null to fit once, to all groups */
  int folds;

  const double *design; /* orthonormal columns of length count */
  int columns;
  bool has_intercept, robust;

  /* For a common variance: the groups from largest to smallest, counted from 1,
   * and how many of them share in each interval's scale. */
  const int *pool_order;
  size_t pool_size;
} group_table;

/* A column for each field of group_prior, and the status. The pivot is given
 * for a common variance only, and the mixtures, one a fold, for a robust prior.
 */
typedef struct {
  double *centre, *spread, *noise, *nu0, *pivot_se, *pivot_df;
  int *status;
  mixture *mixtures;
} prior_columns;

/* Under a point prior every interval holds the point, so a prior fixed at zero
 * would hide the largest effect. It keeps this share of `noise` as spread. */
#define LEAST_SPREAD_AT_ZERO 1e-3

static inline bool in_fold(const group_table *groups, size_t i, int fold) {
  return groups->fold && groups->fold[i] == fold + 1;
}

typedef struct {
  double sd, df; /* of one observation */
} pooled_scale;

typedef struct {
  pooled_scale pivot, prior;
} variance_split;

/* Splits the sums of squares between the intervals' scale and their prior, by
 * the groups' sizes and labels alone. If that would leave either without
 * degrees of freedom, or `whole` is set, the pivot gets all and the prior none.
 */
variance_split split_variances(const group_table *groups, int fold, bool whole);

size_t fold_scratch_bytes(const group_table *groups);
void fit_fold(const worker *self, const group_table *groups, int fold,
              const prior_columns *out);

#endif
