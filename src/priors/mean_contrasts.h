/* The prior for one regression coefficient, from the contrasts of the estimates
 * that are independent of its own (Hoff and Yu 2019).
 *
 * The estimates are N(beta, S), with S as the prior's degrees of freedom
 * estimate it, and beta is N(Z gamma, tau2 I). In the eigenbasis of S they are
 * independent, so the Fay-Herriot fit applies, restricted to the contrasts
 * orthogonal to the coefficient's own column of S. Along an axis without
 * variance the estimates are exact, and that part of beta is known. */
#ifndef FABINT_MEAN_CONTRASTS_H
#define FABINT_MEAN_CONTRASTS_H

#include "priors/mean_table.h"

typedef struct {
  size_t count, rank;
  const double *estimate, *covariance;
  const double *eigenvalues,
      *eigenvectors; /* the `rank` that vary, ascending */
  /* Z, orthonormal; the same in the eigenbasis, for those axes; and
   * those axes' part of Z. */
  const double *design, *rotated_design, *varying_design;
  int columns;
  bool robust;
} coefficient_table;

size_t coefficient_scratch_bytes(const coefficient_table *coefficients);

/* Sets centre, spread and status only, and a mixture if the prior is robust. */
void fit_coefficient(const worker *self, const coefficient_table *coefficients,
                     size_t own, const prior_columns *out);

#endif
