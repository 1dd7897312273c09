/* The eigenvalues and eigenvectors of a symmetric matrix, by the steps of
 * LAPACK's dsyevr. That is one call, which cannot be interrupted and takes
 * minutes for a large matrix; here its cubic steps run in short blocks. */
#ifndef FABINT_EIGEN_H
#define FABINT_EIGEN_H

#include "runtime/tasks.h"

typedef struct {
  int order;
  const double *matrix;
  double *values, *vectors; /* in ascending order of the values */
  bool converged;
} eigen_problem;

/* Returns false if memory ran out. */
bool solve_eigen(const engine *settings, eigen_problem *problem);

#endif
