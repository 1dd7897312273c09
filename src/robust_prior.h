/* Fits the scale mixture of mixture.h so that wild values cannot spoil it. */
#ifndef FABINT_ROBUST_PRIOR_H
#define FABINT_ROBUST_PRIOR_H

#include "mean_prior.h"
#include "mixture.h"

/* Scratch doubles needed for each padded row. */
enum { ROBUST_DOUBLES_PER_ROW = MIXTURE_PARTS + 2 };

/* The median absolute value; overwrites `scratch`. */
double median_size(const double *x, size_t n, double *scratch);
double median_in_place(double *x, size_t n);

/* y should be centred at its median, in a unit near its typical size. Leaves
 * beta in `fit`; *tau2 is the variance of the means that are not wild. */
fab_status fit_robust_prior(const worker *self, least_squares *fit,
                            bool has_slopes, double *scratch, double *tau2,
                            mixture *prior);

#endif
