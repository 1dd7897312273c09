/* The factor C(s) of the integral I(z) in the likelihood ratio. Both are
 * defined in tools/make-moment-table.R. */
#ifndef FABINT_MOMENT_H
#define FABINT_MOMENT_H

enum { MOMENT_TERMS = 81 };

typedef struct {
  int terms; /* odd: all but the constant are summed in pairs */
  double chebyshev[MOMENT_TERMS];
} moment_series;

/* The series for m = df + 1, good to about 3e-11 for m >= 2. */
void moment_series_init(moment_series *series, double m);

#endif
