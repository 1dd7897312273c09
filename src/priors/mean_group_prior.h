/* Each group's prior, from the fit of its fold. */
#ifndef FABINT_MEAN_GROUP_PRIOR_H
#define FABINT_MEAN_GROUP_PRIOR_H

#include "priors/mean_fold.h"

/* For the groups from `first` up to `end`. out->centre must be fitted->centre.
 */
void write_group_priors(const group_table *groups, const fold_results *fitted,
                        size_t first, size_t end, const prior_columns *out);

#endif
