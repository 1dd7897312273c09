/* Probabilities of acceptance, and the expected width that they add up to.
 * These call pchisq() and QUADPACK, so they are for R's main thread only. */
#ifndef FABINT_T_EXPECTED_WIDTH_H
#define FABINT_T_EXPECTED_WIDTH_H

#include "intervals/t_interval.h"

/* The prior predictive probability that the test of the mean data->estimate
 * accepts, when it spends the share w of alpha below. */
fab_status prior_acceptance(const group *data, double alpha, double w,
                            double *probability);

/* The expected width when truth->estimate is the mean of the estimate and
 * truth->se its standard deviation. */
fab_status expected_width(model *test, const group *truth, double alpha,
                          double *width);

#endif
