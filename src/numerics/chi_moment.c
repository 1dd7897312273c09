/* Sums the two-way Chebyshev table over 1 / m, which leaves a series in s. */
#include "numerics/chi_moment.h"
#include "numerics/chi_moment_table.h"
#include <math.h>

/* Smaller coefficients are below the table's own error. */
#define SMALLEST_TERM 1e-11

void moment_series_init(moment_series *series, double m) {
  const double x = 2 / m - 1;
  double polynomial = 1, previous = x; /* T(0), and T(-1) = T(1) */
  double sum[MOMENT_TERMS] = {0};
  for (int j = 0; j < TABLE_M_TERMS; j++) {
    for (int k = 0; k < TABLE_S_TERMS; k++)
      sum[k] += MOMENT_TABLE[j][k] * polynomial;
    const double next = 2 * x * polynomial - previous;
    previous = polynomial;
    polynomial = next;
  }
  series->terms = 1;
  for (int k = 0; k < MOMENT_TERMS; k++) {
    series->chebyshev[k] = sum[k];
    if (fabs(sum[k]) > SMALLEST_TERM) series->terms = (k + 1) | 1;
  }
}
