/* Multiplies a vector by (I - M)^(-1/2), for a symmetric M with eigenvalues
 * from 0 to 1 that is known only by its products with vectors. Where I - M is
 * singular, this is the root of its pseudo-inverse. */
#ifndef FABINT_INVERSE_ROOT_H
#define FABINT_INVERSE_ROOT_H

#include "simd/kernels.h"
#include <stdbool.h>

/* An eigenvalue of I - M below this is taken as zero. */
#define SINGULAR_GAP 1e-9

typedef struct {
  size_t order;
  /* Returns false to break off the work. */
  bool (*multiply)(const void *context, const double *x, double *product);
  const void *context;
} symmetric_map;

size_t inverse_root_doubles(size_t order);

/* Overwrites x. Returns the squared length of its part in the null space of
 * I - M, which is dropped. `work` has inverse_root_doubles() places. */
double apply_inverse_root(const simd_kernels *kernels, const symmetric_map *map,
                          double *x, double *work);

#endif
