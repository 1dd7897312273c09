/* The sum over the groups of digamma(a + k) - digamma(a), for many values of a.
 *
 * Since digamma(x + 1) = digamma(x) + 1 / x, whole degrees of freedom share a
 * ladder of terms 1 / (a + j / 2). Only the few k that reach past its top are
 * then left to be taken one by one. */
#ifndef FABINT_MEAN_GAIN_H
#define FABINT_MEAN_GAIN_H

#include "simd/kernels.h"

/* Overwrites the distinct k and their counts, which need room to be padded. */
gain_terms gain_terms_of(double *k, double *count, size_t distinct);

/* The sum of lgamma(a + k) - lgamma(a). The kernel `digamma_gain` gives its
 * derivative. */
double log_gamma_gain(const gain_terms *terms, double a);

#endif
