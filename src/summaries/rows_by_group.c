/* A counting sort. */
#include "summaries/rows_by_group.h"
#include "numerics/clamp.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LOOK_AHEAD = 32, ROWS_PER_STOP_CHECK = 1 << 20, MOST_INSERTED = 40 };

static inline bool is_kept(const row_columns *rows, size_t row) {
  bool kept = rows->group[row] > 0 && (size_t)rows->group[row] <= rows->groups;
  for (size_t j = 0; j < rows->columns; j++)
    kept &= !isnan(rows->column[j][row]);
  return kept;
}

static inline void fetch_counter(const row_columns *rows, size_t row,
                                 const int *counters) {
  if (row < rows->rows && (size_t)rows->group[row] - 1 < rows->groups)
    __builtin_prefetch(counters + rows->group[row] - 1, 1);
}

void count_by_group(const row_columns *rows, int *before) {
  memset(before, 0, (rows->groups + 1) * sizeof *before);
  for (size_t row = 0; row < rows->rows; row++) {
    fetch_counter(rows, row + LOOK_AHEAD, before + 1);
    if (is_kept(rows, row)) before[rows->group[row]]++;
  }
  for (size_t i = 0; i < rows->groups; i++)
    before[i + 1] += before[i];
}

/* A row's place is found and fetched a little before it is written, and its
 * group's counter a little before that. */
void gather_by_group(const worker *self, const row_columns *rows,
                     const gathered_rows *out) {
  int *next = memcpy(self->scratch, out->before, rows->groups * sizeof(int));
  double *places[LOOK_AHEAD] = {NULL};
  for (size_t row = 0; row < rows->rows + LOOK_AHEAD; row++) {
    if (row % ROWS_PER_STOP_CHECK == ROWS_PER_STOP_CHECK - 1 &&
        worker_stopped(self))
      return;
    double **place = places + row % LOOK_AHEAD;
    for (size_t j = 0; *place && j < rows->columns; j++)
      (*place)[j] = rows->column[j][row - LOOK_AHEAD];
    fetch_counter(rows, row + LOOK_AHEAD, next);
    *place =
        row < rows->rows && is_kept(rows, row)
            ? out->values + rows->columns * (size_t)next[rows->group[row] - 1]++
            : NULL;
    __builtin_prefetch(*place, 1);
  }
}

static int compare_first(const void *a, const void *b) {
  const double left = *(const double *)a, right = *(const double *)b;
  return (left > right) - (left < right);
}

void sort_group(const gathered_rows *rows, size_t group) {
  const size_t count = group_size(rows, group), width = rows->columns;
  double *x = group_start(rows, group);
  if (count > MOST_INSERTED) {
    qsort(x, count, width * sizeof *x, compare_first);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    /* Single values are passed along without a branch to mispredict. */
    for (size_t at = i; at > 0 && width == 1; at--) {
      const double low = smaller(x[at - 1], x[at]),
                   high = larger(x[at - 1], x[at]);
      x[at - 1] = low;
      x[at] = high;
    }
    for (size_t at = i * width; at > 0 && x[at - width] > x[at]; at -= width) {
      for (size_t j = at; j < at + width; j++) {
        const double moved = x[j];
        x[j] = x[j - width];
        x[j - width] = moved;
      }
    }
  }
}

column_centre centre_in_group(const gathered_rows *rows, size_t group,
                              size_t column) {
  const size_t count = group_size(rows, group);
  const double *x = group_start(rows, group) + column;
  if (count == 0) return (column_centre){NAN, 0};
  double sum = 0, range = 0;
  for (size_t i = 1; i < count; i++) {
    const double gap = x[i * rows->columns] - x[0];
    sum += gap;
    range = larger(range, fabs(gap));
  }
  return (column_centre){x[0] + sum / (double)count, range};
}
