/* Pratt's interval: a known variance and a normal prior.
 *
 * In standard errors, the region for the mean t above the estimate has ends
 * that differ by pull |centre - t|, with pull = 2 se^2 / tau2. */
#ifndef FABINT_T_PRATT_H
#define FABINT_T_PRATT_H

#include "intervals/t_region.h"
#include "runtime/status.h"

/* Roughly how far the far end lies beyond the two-sided quantile at the upper
 * endpoint. It starts the search for every prior. */
double pratt_far_excess(const level *regions, double centre, double pull);

fab_status pratt_endpoint(const level *regions, double centre, double pull,
                          double *t);

#endif
