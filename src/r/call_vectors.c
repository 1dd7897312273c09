/* Entry points that copy parts of long vectors more quickly than `[` does. */
#include "r/glue.h"
#include <string.h>

enum { LOOK_AHEAD = 32, ROWS_PER_CHECK = 1 << 20 };

/* The first and the second half of a double vector. */
SEXP fabint_halves(SEXP x) {
  const R_xlen_t half = Rf_xlength(x) / 2;
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 2));
  for (int j = 0; j < 2; j++) {
    double *to = new_real_element(result, j, half);
    if (half > 0) memcpy(to, REAL(x) + j * half, (size_t)half * sizeof *to);
  }
  UNPROTECT(1);
  return result;
}

/* Each double vector of a list at these rows, and NA at any that it lacks. */
SEXP fabint_take_rows(SEXP columns, SEXP rows) {
  const R_xlen_t count = Rf_xlength(rows);
  const int *row = INTEGER(rows);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, Rf_xlength(columns)));
  for (int j = 0; j < Rf_length(columns); j++) {
    const double *from = REAL(VECTOR_ELT(columns, j));
    const size_t length = (size_t)Rf_xlength(VECTOR_ELT(columns, j));
    double *to = new_real_element(result, j, count);
    for (R_xlen_t i = 0; i < count; i++) {
      if (i % ROWS_PER_CHECK == ROWS_PER_CHECK - 1) R_CheckUserInterrupt();
      if (i + LOOK_AHEAD < count && (size_t)row[i + LOOK_AHEAD] - 1 < length)
        __builtin_prefetch(from + row[i + LOOK_AHEAD] - 1);
      to[i] = (size_t)row[i] - 1 < length ? from[row[i] - 1] : NA_REAL;
    }
  }
  UNPROTECT(1);
  return result;
}
