/* The prior for the groups of one fold, fitted to the groups outside it.
 *
 * Exact coverage rests on this file: nothing here reads the estimate or the
 * standard error of a group in the fold, not even to choose a unit or a start.
 * The exceptions are the pooled scale, which never enters the prior, and the
 * estimates from which mean_shared_error.h and mean_dependence.h make the
 * others independent. */
#ifndef FABINT_MEAN_FOLD_H
#define FABINT_MEAN_FOLD_H

#include "priors/mean_table.h"

size_t fold_scratch_bytes(const group_table *groups);
void fit_fold(const worker *self, const group_table *groups, int fold,
              const prior_columns *out);

#endif
