/* Sums the two-way Chebyshev table over 1 / m, which leaves a series in s. */
#include "numerics/chi_moment.h"
#include "numerics/chi_moment_table.h"
#include <math.h>

/* Smaller coefficients are below the table's own error. */
#define SMALLEST_TERM 1e-11

/* The table's error is multiplied by m, and reaches 1e-11 here. */
#define LARGEST_CENTRAL_M 256

static void central_init(moment_series *series, double m) {
  series->reach = m >= 2 && m <= LARGEST_CENTRAL_M ? 2 * sqrt(m) : 0;
  if (series->reach == 0) return;
  const double x = 4 / m - 1, y_per_z = 1 / sqrt(m);
  double polynomial = 1, previous = x, scale = 1, sum[CENTRAL_TERMS];
  for (int k = 0; k < CENTRAL_TERMS; k++)
    sum[k] = m * CENTRAL_TABLE[0][k];
  for (int j = 1; j <= CENTRAL_M_TERMS; j++) {
    for (int k = 0; k < CENTRAL_TERMS; k++)
      sum[k] += CENTRAL_TABLE[j][k] * polynomial;
    const double next = 2 * x * polynomial - previous;
    previous = polynomial;
    polynomial = next;
  }
  for (int k = 0; k < CENTRAL_TERMS; k++) {
    series->central[k] = sum[k] * scale;
    scale *= y_per_z;
    series->central_slope[k] =
        k + 1 < CENTRAL_TERMS ? (k + 1) * sum[k + 1] * scale : 0;
  }
}

void moment_series_init(moment_series *series, double m) {
  central_init(series, m);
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
