/* Entry points that copy long vectors, or parts of them, more quickly than R
 * does. */
#include "r/glue.h"
#include "runtime/pages.h"
#include <math.h>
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

/* The values of an integer vector, without its attributes. */
SEXP fabint_as_doubles(SEXP x) {
  const R_xlen_t count = Rf_xlength(x);
  const int *from = INTEGER(x), missing = NA_INTEGER;
  SEXP result = Rf_allocVector(REALSXP, count);
  double *to = with_all_pages(REAL(result), (size_t)count * sizeof(double));
  for (R_xlen_t i = 0; i < count; i++)
    to[i] = from[i] == missing ? NA_REAL : from[i];
  return result;
}

/* A double vector with NA for NaN. It is copied only if it has one. */
SEXP fabint_without_nan(SEXP x) {
  const R_xlen_t count = Rf_xlength(x);
  const double *from = REAL(x);
  R_xlen_t i = 0;
  while (i < count && !(isnan(from[i]) && R_IsNaN(from[i])))
    i++;
  if (i == count) return x;
  SEXP result = Rf_duplicate(x);
  for (double *to = REAL(result); i < count; i++) {
    if (isnan(to[i])) to[i] = NA_REAL;
  }
  return result;
}
