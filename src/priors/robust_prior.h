/* Fits the scale mixture of intervals/mixture_nodes.h so that wild values
 * cannot spoil it. */
#ifndef FABINT_ROBUST_PRIOR_H
#define FABINT_ROBUST_PRIOR_H

#include "intervals/mixture_nodes.h"
#include "priors/mean_prior.h"

/* Scratch doubles needed for each padded row. */
enum { ROBUST_DOUBLES_PER_ROW = MIXTURE_PARTS + 2 };

/* y should be centred at its median, in a unit near its typical size. Leaves
 * beta in `fit`; *tau2 is the variance of the means that are not wild. */
fab_status fit_robust_prior(const worker *self, least_squares *fit,
                            bool has_slopes, double *scratch, double *tau2,
                            mixture *prior);

#endif
