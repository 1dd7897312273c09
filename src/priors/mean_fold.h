/* The prior for the groups of one fold, fitted to the groups outside it.
 *
 * Exact coverage rests on this file: nothing here reads the estimate or the
 * standard error of a group in the fold, not even to choose a unit or a start.
 * The exceptions are the pooled scale, which never enters the prior, and the
 * estimates from which mean_shared_error.h and mean_dependence.h make the
 * others independent. */
#ifndef FABINT_MEAN_FOLD_H
#define FABINT_MEAN_FOLD_H

#include "priors/mean_dependence.h"
#include "priors/mean_pooled_variance.h"
#include "priors/mean_training.h"
#include "runtime/status.h"

/* What the priors of a fold's groups share. The variance of one observation has
 * s20 = noise_sd^2. The pivot is for a common variance. */
typedef struct {
  fab_status status;
  bool has_noise;
  double noise_sd, nu0, unit, tau2;
  pooled_scale pivot;
} fold_prior;

/* Each group's centre is NaN if the others cannot determine it. `errors` is for
 * dependent groups, and `mixtures` for a robust prior of independent ones. */
typedef struct {
  fold_prior *folds;
  double *centre;
  own_error *errors;
  mixture *mixtures;
} fold_results;

size_t fold_scratch_bytes(const group_table *groups);
void fit_fold(const worker *self, const group_table *groups,
              const training_set *set, int fold, const fold_results *out);

#endif
