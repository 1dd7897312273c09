/* The smooth factor C(s) of I(z), the integral over r > 0 of
 * r^(m - 1) exp(-r^2 / 2 + r z). See docs/engine.md, "The ratio". The table is
 * made by tools/make-moment-table.R. */
#ifndef FABINT_CHI_MOMENT_H
#define FABINT_CHI_MOMENT_H

enum { MOMENT_TERMS = 81, CENTRAL_TERMS = 28 };

typedef struct {
  int terms; /* odd: all but the constant are summed in pairs */
  double chebyshev[MOMENT_TERMS];
  /* Where |z| is below `reach`, log I(z) and its slope are also polynomials. */
  double reach, central[CENTRAL_TERMS], central_slope[CENTRAL_TERMS];
} moment_series;

/* The series for m = df + 1, good to about 3e-11 for m >= 2. */
void moment_series_init(moment_series *series, double m);

#endif
