/* Lanczos's method. It builds an orthonormal basis V of x, Mx, MMx and so on,
 * in which M is a tridiagonal T. Then f(M) x = |x| V f(T) e1, and LAPACK gives
 * the eigenvalues of T. The steps never outnumber the rank of M by more than
 * one, and about five are enough if its eigenvalues are small.
 *
 * (I - M)^(-1/2) is an integral of the inverses of (1 + s) I - M over s > 0. So
 * the steps end once conjugate gradients would have solved the hardest of those
 * systems. Their residual follows from the pivots of T, without solving it. */
#define USE_FC_LEN_T
#include "linalg/inverse_root.h"
#include <R_ext/Lapack.h>
#include <math.h>
#include <string.h>

/* The error after k steps is at most about exp(-2 k sqrt(gap)), where the gap
 * is the least eigenvalue of I - M. So the limit matters only if hundreds of
 * distinct eigenvalues are below 1e-3. */
enum { MOST_STEPS = 400 };
#define LEAST_RESIDUAL 1e-12

static size_t most_steps(size_t order) {
  return order < MOST_STEPS ? order : MOST_STEPS;
}

size_t inverse_root_doubles(size_t order) {
  const size_t steps = most_steps(order);
  return (steps + 1) * order + (steps + 4) * steps;
}

typedef struct {
  size_t steps;
  double *basis, *diagonal, *subdiagonal, *vectors, *work;
} tridiagonal;

/* Starts from the unit vector at the head of the basis. */
static void take_steps(const simd_kernels *kernels, const symmetric_map *map,
                       tridiagonal *form) {
  const size_t n = map->order;
  double residual = 1, pivot = 1, length = 0;
  for (;;) {
    const size_t step = form->steps++;
    double *last = form->basis + step * n, *next = last + n;
    const bool goes_on = map->multiply(map->context, last, next);
    form->diagonal[step] = kernels->dot(last, next, n);
    if (!goes_on || form->steps == most_steps(n)) return;
    /* The second pass removes what rounding leaves of the earlier vectors. */
    kernels->subtract(next, last, n, form->diagonal[step]);
    if (step > 0) kernels->subtract(next, last - n, n, length);
    for (const double *earlier = form->basis; earlier < next; earlier += n)
      kernels->subtract(next, earlier, n, kernels->dot(earlier, next, n));
    pivot = 1 + SINGULAR_GAP - form->diagonal[step] - length * length / pivot;
    length = form->subdiagonal[step] = sqrt(kernels->dot(next, next, n));
    residual *= length / fabs(pivot);
    if (!(residual > LEAST_RESIDUAL && length > LEAST_RESIDUAL)) return;
    for (size_t i = 0; i < n; i++)
      next[i] /= length;
  }
}

/* Leaves the eigenvalues in the diagonal. Returns false if LAPACK fails. */
static bool decompose(const tridiagonal *form) {
  const int steps = (int)form->steps;
  double *values = form->diagonal, *vectors = form->vectors;
  int failure = 0;
  if (steps == 1) {
    vectors[0] = 1;
  } else if (steps == 2) {
    /* This order is the commonest, and dstev takes ten times as long. */
    const double first = values[0], second = values[1];
    F77_CALL(dlaev2)
    (&first, form->subdiagonal, &second, values, values + 1, vectors,
     vectors + 1);
    vectors[2] = -vectors[1];
    vectors[3] = vectors[0];
  } else {
    F77_CALL(dstev)
    ("V", &steps, values, form->subdiagonal, vectors, &steps, form->work,
     &failure FCONE);
  }
  return failure == 0;
}

double apply_inverse_root(const simd_kernels *kernels, const symmetric_map *map,
                          double *x, double *work) {
  const size_t n = map->order, most = most_steps(n);
  const double length = sqrt(kernels->dot(x, x, n));
  if (!(length > 0)) return 0;
  double *rest = work + 4 * most;
  tridiagonal form = {0,    rest + most * most, work, work + most,
                      rest, work + 2 * most};
  for (size_t i = 0; i < n; i++)
    form.basis[i] = x[i] / length;
  take_steps(kernels, map, &form);
  const double scale = decompose(&form) ? length : NAN;
  double *weights = form.work, dropped = 0;
  for (size_t step = 0; step < form.steps; step++)
    weights[step] = 0;
  for (size_t axis = 0; axis < form.steps; axis++) {
    const double *vector = form.vectors + axis * form.steps;
    const double gap = 1 - form.diagonal[axis], part = scale * vector[0];
    const double root = gap < SINGULAR_GAP ? 0 : part / sqrt(gap);
    if (gap < SINGULAR_GAP) dropped += part * part;
    for (size_t step = 0; step < form.steps; step++)
      weights[step] += root * vector[step];
  }
  memset(x, 0, n * sizeof *x);
  for (size_t step = 0; step < form.steps; step++)
    kernels->subtract(x, form.basis + step * n, n, -weights[step]);
  return dropped;
}
