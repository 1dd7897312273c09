/* Maximum likelihood for the Fay-Herriot model y ~ N(x beta, v + tau2), of
 * which the paper's normal prior is the case of one constant column. */
#ifndef FABINT_MEAN_NORMAL_H
#define FABINT_MEAN_NORMAL_H

#include "linalg/least_squares.h"
#include "runtime/status.h"
#include "runtime/tasks.h"

/* Callers keep v between 1 / this and this, and |y| below its square root. */
#define LARGEST_VARIANCE 1e100

/* With `restricted`, the likelihood is that of the contrasts orthogonal to the
 * first column. Leaves beta in `fit`, and the residuals if asked. */
fab_status fit_mean_prior(const worker *self, least_squares *fit,
                          bool restricted, double *tau2, double *residuals);

#endif
