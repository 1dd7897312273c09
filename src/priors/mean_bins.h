/* A scan of a likelihood sums smooth functions of one positive value of each
 * group, some twenty times over. With very many groups, the values are first
 * put in narrow bins, and each sum is a series in the bins' moments. See
 * docs/engine.md, "Priors for means". */
#ifndef FABINT_MEAN_BINS_H
#define FABINT_MEAN_BINS_H

#include "simd/kernels.h"

/* There are no bins if the groups are fewer than this, or too far apart for
 * them to pay. They take scratch of up to half a double a group. */
enum { LEAST_BINNED = 20000 };

/* These stand in for the kernel `variance`. */
value_bins bin_variances(const simd_kernels *kernels, const double *k,
                         const double *h, size_t groups, double *scratch);
variance_sums binned_variance(value_bins binned, double b);

/* These stand in for the kernel `line`, about one slope. */
value_bins bin_line(const simd_kernels *kernels, const regression_data *data,
                    double beta, double *scratch);
line_sums binned_line(value_bins binned, double tau2);

#endif
