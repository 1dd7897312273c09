/* Medians, on R's partial sort, which never calls back into R. */
#include "numerics/median.h"
#include "numerics/clamp.h"
#include <R_ext/Utils.h>
#include <math.h>

double median_in_place(double *x, size_t n) {
  rPsort(x, (int)n, (int)(n / 2));
  double below = x[n / 2];
  if (n % 2 == 0) {
    below = x[0];
    for (size_t i = 1; i < n / 2; i++)
      below = larger(below, x[i]);
  }
  return 0.5 * below + 0.5 * x[n / 2];
}

double median_size(const double *x, size_t n, double *scratch) {
  for (size_t i = 0; i < n; i++)
    scratch[i] = fabs(x[i]);
  return median_in_place(scratch, n);
}
