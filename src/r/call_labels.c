/* Entry points that screen labels, so that R need look closely at few. */
#include "r/glue.h"
#include <stdint.h>
#include <string.h>

enum { LOOK_AHEAD = 16 };

SEXP fabint_is_ascii(SEXP text) {
  const R_xlen_t count = Rf_xlength(text);
  const SEXP *label = STRING_PTR_RO(text);
  unsigned char seen = 0;
  for (R_xlen_t i = 0; i < count && seen < 128; i++) {
    if (i + LOOK_AHEAD < count) __builtin_prefetch(label[i + LOOK_AHEAD]);
    for (const char *letter = CHAR(label[i]); *letter; letter++)
      seen |= (unsigned char)*letter;
  }
  return Rf_ScalarLogical(seen < 128);
}

/* For ASCII text: equal if labels differ only in case, spaces or full stops. */
SEXP fabint_label_hashes(SEXP text) {
  const R_xlen_t count = Rf_xlength(text);
  const SEXP *label = STRING_PTR_RO(text);
  SEXP result = Rf_allocVector(INTSXP, count);
  int *hashes = INTEGER(result);
  for (R_xlen_t i = 0; i < count; i++) {
    if (i + LOOK_AHEAD < count) __builtin_prefetch(label[i + LOOK_AHEAD]);
    uint64_t hash = 0;
    for (const char *letter = CHAR(label[i]); *letter; letter++) {
      if (*letter > ' ' && *letter != '.')
        hash =
            (hash + (uint64_t)(*letter | ' ')) * UINT64_C(0x9e3779b97f4a7c15);
    }
    hashes[i] = (int)(hash >> 33);
  }
  return result;
}

/* A list of integer vectors that sort as the labels' bytes do, or NULL if some
 * label is too long for that. Sorting strings waits for each one's memory. */
SEXP fabint_label_keys(SEXP text) {
  enum { BYTES_PER_KEY = 3, MOST_KEYS = 8 };
  const R_xlen_t count = Rf_xlength(text);
  const SEXP *label = STRING_PTR_RO(text);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, MOST_KEYS));
  int *keys[MOST_KEYS], used = 0;
  for (R_xlen_t i = 0; i < count; i++) {
    if (i + LOOK_AHEAD < count) __builtin_prefetch(label[i + LOOK_AHEAD]);
    const char *letter = CHAR(label[i]);
    for (int at = 0; letter[at]; at++) {
      const int key = at / BYTES_PER_KEY;
      if (key == MOST_KEYS || label[i] == NA_STRING) {
        UNPROTECT(1);
        return R_NilValue;
      }
      if (key == used)
        keys[used++] = memset(new_integer_element(result, key, count), 0,
                              (size_t)count * sizeof(int));
      keys[key][i] |= (unsigned char)letter[at]
                      << 8 * (BYTES_PER_KEY - 1 - at % BYTES_PER_KEY);
    }
  }
  result = Rf_lengthgets(result, used);
  UNPROTECT(1);
  return result;
}
