/* A counting sort in two passes. The first deals the rows to a few hundred
 * stretches of groups, and the second sorts each stretch within the cache. */
#include "summaries/rows_by_group.h"
#include "runtime/pages.h"
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
  MOST_STRETCHES = 512,
  LARGEST_SHIFT = 16, /* a group's place in its stretch is a uint16_t */
  CELLS_AHEAD = 16,
  ROWS_PER_STOP_CHECK = 1 << 20,
  MOST_RANKED = 40
};

static inline bool is_kept(const row_columns *rows, size_t row) {
  return (size_t)rows->group[row] - 1 < rows->groups;
}

static int shift_for(size_t groups) {
  int shift = 0;
  while (groups >> shift > MOST_STRETCHES && shift < LARGEST_SHIFT)
    shift++;
  return shift;
}

size_t count_stretches(size_t groups) {
  return (groups >> shift_for(groups)) + 1;
}

void count_by_stretch(const row_columns *rows, int *starts) {
  const int shift = shift_for(rows->groups);
  const size_t stretches = count_stretches(rows->groups);
  memset(starts, 0, (stretches + 1) * sizeof *starts);
  for (size_t row = 0; row < rows->rows; row++) {
    if (is_kept(rows, row)) starts[((rows->group[row] - 1) >> shift) + 1]++;
  }
  for (size_t i = 0; i < stretches; i++)
    starts[i + 1] += starts[i];
}

typedef struct {
  const row_columns *rows;
  const int *starts;
  int shift, *before;
  double *values;
  uint16_t *within; /* each dealt row's group, within its stretch */
} gather_job;

/* Sets each row down as `columns` values. The usual widths get loops of their
 * own. */
static inline __attribute__((always_inline)) void
deal_rows(const worker *self, const gather_job *job, size_t columns) {
  const row_columns rows = *job->rows;
  const int shift = job->shift;
  const size_t cells =
      columns * (size_t)job->starts[count_stretches(rows.groups)];
  int *next = memcpy(self->scratch, job->starts,
                     count_stretches(rows.groups) * sizeof(int));
  for (size_t row = 0; row < rows.rows; row++) {
    if (row % ROWS_PER_STOP_CHECK == ROWS_PER_STOP_CHECK - 1 &&
        worker_stopped(self))
      return;
    if (!is_kept(&rows, row)) continue;
    const int group = rows.group[row] - 1;
    const size_t place = (size_t)next[group >> shift]++;
    double *to = job->values + place * columns;
    __builtin_prefetch(
        cells - place * columns > CELLS_AHEAD ? to + CELLS_AHEAD : to, 1);
    for (size_t j = 0; j < columns; j++)
      to[j] = rows.column[j][row];
    if (shift > 0) job->within[place] = (uint16_t)(group & ((1 << shift) - 1));
  }
}

static void run_deal(const worker *self, int task, void *context) {
  (void)task;
  const gather_job *job = context;
  if (job->rows->columns == 1)
    deal_rows(self, job, 1);
  else if (job->rows->columns == 2)
    deal_rows(self, job, 2);
  else
    deal_rows(self, job, job->rows->columns);
}

static void run_stretch(const worker *self, int stretch, void *context) {
  const gather_job *job = context;
  const size_t columns = job->rows->columns, width = (size_t)1 << job->shift,
               first = (size_t)stretch * width,
               left = job->rows->groups - first,
               groups = left < width ? left : width;
  const size_t start = (size_t)job->starts[stretch],
               rows = (size_t)job->starts[stretch + 1] - start;
  const uint16_t *within = job->within + start;
  double *dealt = memcpy(self->scratch, job->values + start * columns,
                         rows * columns * sizeof(double));
  /* Filling a group moves its start to its end, which `before` holds. */
  int *next = memset(job->before + first + 1, 0, groups * sizeof(int));
  for (size_t row = 0; row < rows; row++)
    next[within[row]]++;
  for (size_t i = 0, total = start; i < groups; i++) {
    const size_t own = (size_t)next[i];
    next[i] = (int)total;
    total += own;
  }
  for (size_t row = 0; row < rows; row++) {
    double *to = job->values + (size_t)next[within[row]]++ * columns;
    for (size_t j = 0; j < columns; j++)
      to[j] = dealt[row * columns + j];
  }
}

bool gather_by_group(const engine *settings, const row_columns *rows,
                     const int *starts, int *before, double *values) {
  const size_t stretches = count_stretches(rows->groups);
  gather_job job = {.rows = rows,
                    .starts = starts,
                    .shift = shift_for(rows->groups),
                    .before = before};
  job.values = values;
  const task_list deal = {1, stretches * sizeof(int), run_deal, &job};
  if (job.shift == 0) {
    memcpy(before, starts, (rows->groups + 1) * sizeof *before);
    return run_tasks(settings, deal);
  }
  size_t longest = 0;
  for (size_t i = 0; i < stretches; i++) {
    const size_t own = (size_t)(starts[i + 1] - starts[i]);
    longest = own > longest ? own : longest;
  }
  const size_t bytes = ((size_t)starts[stretches] + 1) * sizeof(uint16_t);
  job.within = with_large_pages(malloc(bytes), bytes);
  before[0] = 0;
  const bool done =
      job.within && run_tasks(settings, deal) &&
      run_tasks(settings, (task_list){(int)stretches,
                                      longest * rows->columns * sizeof(double),
                                      run_stretch, &job});
  free(job.within);
  return done;
}

static int compare_first(const void *a, const void *b) {
  const double left = *(const double *)a, right = *(const double *)b;
  return (left > right) - (left < right);
}

/* Short groups are sorted without a branch that depends on their values. */
void sort_group(const gathered_rows *rows, size_t group) {
  const size_t count = group_size(rows, group), width = rows->columns;
  double *x = group_start(rows, group);
  if (count > MOST_RANKED) {
    qsort(x, count, width * sizeof *x, compare_first);
    return;
  }
  double key[MOST_RANKED], copy[MOST_RANKED];
  size_t rank[MOST_RANKED];
  for (size_t i = 0; i < count; i++) {
    const double own = key[i] = x[i * width];
    size_t above = 0;
    for (size_t j = 0; j < i; j++) {
      const size_t is_above = key[j] > own;
      rank[j] += is_above;
      above += is_above;
    }
    rank[i] = i - above;
  }
  for (size_t j = 0; j < width; j++) {
    for (size_t i = 0; i < count; i++)
      copy[i] = x[i * width + j];
    for (size_t i = 0; i < count; i++)
      x[rank[i] * width + j] = copy[i];
  }
}

double mean_in_group(const gathered_rows *rows, size_t group, size_t column) {
  const size_t count = group_size(rows, group);
  const double *x = group_start(rows, group) + column;
  if (count == 0) return NAN;
  double sum = 0;
  for (size_t i = 1; i < count; i++)
    sum += x[i * rows->columns] - x[0];
  return x[0] + sum / (double)count;
}
