/* Entry points that read the raw rows. */
#include "r/glue.h"
#include "runtime/pages.h"
#include "summaries/group_moments.h"
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { ROWS_PER_CHECK = 1 << 20, LOOK_AHEAD = 32 };

typedef struct {
  const int *integers;
  const double *reals;
  const SEXP *strings;
  bool is_integer64;
} key_column;

/* Equal labels get equal keys, except for strings in different encodings, which
 * R merges afterwards. Returns false for a missing label. */
static bool read_key(const key_column *column, R_xlen_t row, uint64_t *key) {
  if (column->integers) {
    *key = (uint32_t)column->integers[row];
    return column->integers[row] != NA_INTEGER;
  }
  if (column->strings) {
    *key = (uint64_t)(uintptr_t)column->strings[row];
    return column->strings[row] != NA_STRING;
  }
  if (!column->reals) return false;
  memcpy(key, column->reals + row, sizeof *key);
  if (column->is_integer64) return *key != UINT64_C(1) << 63;
  if (column->reals[row] == 0) *key = 0;
  return !isnan(column->reals[row]);
}

typedef struct {
  uint64_t key;
  int code, first_row; /* both from 1; code 0 marks an empty slot */
} slot;

typedef struct {
  slot *slots;
  int bits;
} key_table;

static slot *home_slot(key_table table, uint64_t key) {
  const uint64_t mixed = (key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15);
  return table.slots + (mixed >> (64 - table.bits));
}

static slot *find_slot(key_table table, uint64_t key) {
  const size_t mask = ((size_t)1 << table.bits) - 1;
  size_t at = (size_t)(home_slot(table, key) - table.slots);
  while (table.slots[at].code != 0 && table.slots[at].key != key)
    at = (at + 1) & mask;
  return table.slots + at;
}

static key_table grown_table(key_table old, int bits) {
  const size_t size = (size_t)1 << bits;
  const key_table table = {
      with_large_pages(R_alloc(size, sizeof(slot)), size * sizeof(slot)), bits};
  memset(table.slots, 0, size * sizeof(slot));
  for (size_t at = 0; old.slots && at < (size_t)1 << old.bits; at++) {
    if (old.slots[at].code)
      *find_slot(table, old.slots[at].key) = old.slots[at];
  }
  return table;
}

/* Numbers the labels in order of appearance. unique() and match() would do, but
 * they size their table by the rows rather than the groups. */
SEXP fabint_index_groups(SEXP keys, SEXP is_integer64) {
  const R_xlen_t rows = Rf_xlength(keys);
  const key_column column = {TYPEOF(keys) == INTSXP ? INTEGER(keys) : NULL,
                             TYPEOF(keys) == REALSXP ? REAL(keys) : NULL,
                             TYPEOF(keys) == STRSXP ? STRING_PTR_RO(keys)
                                                    : NULL,
                             Rf_asLogical(is_integer64) == TRUE};
  const char *names[] = {"codes", "first_row", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int *codes = new_integer_element(result, 0, rows), groups = 0;
  key_table table = grown_table((key_table){NULL, 0}, 9);
  for (R_xlen_t row = 0; row < rows; row++) {
    if (row % ROWS_PER_CHECK == ROWS_PER_CHECK - 1) R_CheckUserInterrupt();
    uint64_t key = 0;
    if (row + LOOK_AHEAD < rows && read_key(&column, row + LOOK_AHEAD, &key))
      __builtin_prefetch(home_slot(table, key));
    codes[row] = NA_INTEGER;
    if (!read_key(&column, row, &key)) continue;
    slot *found = find_slot(table, key);
    if (found->code == 0) *found = (slot){key, ++groups, (int)row + 1};
    codes[row] = found->code;
    if ((size_t)groups > (size_t)5 << (table.bits - 3))
      table = grown_table(table, table.bits + 1);
  }
  int *first_row = new_integer_element(result, 1, groups);
  for (size_t at = 0; at < (size_t)1 << table.bits; at++) {
    if (table.slots[at].code)
      first_row[table.slots[at].code - 1] = table.slots[at].first_row;
  }
  UNPROTECT(1);
  return result;
}

/* Both ends of the range of a vector's values, without the missing ones. */
SEXP fabint_range(SEXP values) {
  const R_xlen_t rows = Rf_xlength(values);
  double low = INFINITY, high = -INFINITY;
  if (TYPEOF(values) == REALSXP) {
    value_range(REAL(values), (size_t)rows, &low, &high);
  } else {
    const int *x = INTEGER(values);
    int least = INT_MAX, most = NA_INTEGER;
    for (R_xlen_t row = 0; row < rows; row++) {
      least = x[row] < least && x[row] != INT_MIN ? x[row] : least;
      most = x[row] > most ? x[row] : most;
    }
    if (least <= most) {
      low = least;
      high = most;
    }
  }
  SEXP range = Rf_allocVector(REALSXP, 2);
  REAL(range)[0] = low;
  REAL(range)[1] = high;
  return range;
}

/* Where each code first occurs, or 0. */
SEXP fabint_first_rows(SEXP codes, SEXP groups) {
  const int count = Rf_asInteger(groups), rows = Rf_length(codes);
  const int *code = INTEGER(codes);
  SEXP result = Rf_allocVector(INTSXP, count);
  int *first = INTEGER(result);
  if (count > 0) memset(first, 0, (size_t)count * sizeof(int));
  for (int row = rows; row > 0; row--) {
    if (code[row - 1] > 0 && code[row - 1] <= count)
      first[code[row - 1] - 1] = row;
  }
  return result;
}

/* The rows whose group is wanted, counted from 1. */
SEXP fabint_rows_of_groups(SEXP codes, SEXP wanted) {
  const size_t rows = (size_t)Rf_xlength(codes),
               groups = (size_t)Rf_xlength(wanted);
  const int *code = INTEGER(codes), *is_wanted = LOGICAL(wanted);
  /* One bit a group stays in the cache. The last stands for any other code. */
  unsigned char *bits = memset(R_alloc(groups / 8 + 1, 1), 0, groups / 8 + 1);
  for (size_t i = 0; i < groups; i++)
    bits[i / 8] |= (unsigned char)((is_wanted[i] == TRUE) << i % 8);
  int *found = (int *)R_alloc(rows + 1, sizeof(int));
  size_t count = 0;
  for (size_t row = 0; row < rows; row++) {
    const size_t own = (size_t)code[row] - 1, at = own < groups ? own : groups;
    found[count] = (int)row + 1;
    count += bits[at / 8] >> at % 8 & 1;
  }
  SEXP result = Rf_allocVector(INTSXP, (R_xlen_t)count);
  if (count > 0) memcpy(INTEGER(result), found, count * sizeof(int));
  return result;
}

typedef struct {
  grouped_rows rows;
  group_summaries out;
} summary_request;

static bool summarise(const engine *settings, void *context) {
  const summary_request *request = context;
  return summarise_groups(settings, &request->rows, request->out);
}

SEXP fabint_summaries(SEXP values, SEXP codes, SEXP groups, SEXP control) {
  const int count = Rf_asInteger(groups);
  const char *names[] = {"n", "mean", "sd", "cubes", "skew", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  summary_request request = {{(size_t)Rf_xlength(values), (size_t)count,
                              REAL(values), INTEGER(codes), NULL},
                             {new_integer_element(result, 0, count),
                              new_real_element(result, 1, count),
                              new_real_element(result, 2, count),
                              new_real_element(result, 3, count)}};
  with_engine(control, summarise, &request);
  measure_skew(request.out, (size_t)count,
               new_real_element(result, 4, SKEW_MEASURES));
  UNPROTECT(1);
  return result;
}

/* The result of measure_skew(), from summaries that R made. */
SEXP fabint_skew(SEXP n, SEXP sd, SEXP cubes) {
  SEXP skew = Rf_allocVector(REALSXP, SKEW_MEASURES);
  measure_skew((group_summaries){INTEGER(n), NULL, REAL(sd), REAL(cubes)},
               (size_t)Rf_xlength(n), REAL(skew));
  return skew;
}

/* Each group's sum, without the missing values. */
SEXP fabint_totals(SEXP values, SEXP codes, SEXP groups) {
  const grouped_rows rows = {(size_t)Rf_xlength(values),
                             (size_t)Rf_asInteger(groups), REAL(values),
                             INTEGER(codes), NULL};
  SEXP totals = Rf_allocVector(REALSXP, (R_xlen_t)rows.groups);
  sum_groups(&rows, REAL(totals));
  return totals;
}

/* Each group's first value, and how far the others lie from it at most. That is
 * infinite if any value is missing or infinite. */
SEXP fabint_group_values(SEXP values, SEXP codes, SEXP groups) {
  const grouped_rows rows = {(size_t)Rf_xlength(values),
                             (size_t)Rf_asInteger(groups), REAL(values),
                             INTEGER(codes), NULL};
  SEXP result = Rf_allocMatrix(REALSXP, 2, (int)rows.groups);
  first_values(&rows, (first_value *)REAL(result));
  return result;
}
