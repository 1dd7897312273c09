/* Two passes over the rows: the first finds each mean, and the second sums
 * squares about it. */
#include "summaries/group_moments.h"
#include "numerics/clamp.h"
#include <float.h>
#include <math.h>
#include <string.h>

enum { ROWS_PER_SLICE = 1 << 20, LOOK_AHEAD = 24 };

/* A range below this share of the mean is rounding error: that of a difference
 * of numbers some thirty times as large. Spread of 1e-13 is still real. */
#define NOISE_SHARE (32 * DBL_EPSILON)

/* Sums run from the group's first value, so a large offset costs no digits, and
 * squares in units of its range, so they neither overflow nor vanish. */
typedef struct {
  double origin, range, sum;
  double tally; /* the rows in the first pass, and the cubes in the second */
} running_group;

typedef struct {
  const grouped_rows *rows;
  group_summaries out;
} summary_job;

static bool is_group(const grouped_rows *rows, size_t row) {
  return rows->group[row] > 0 && (size_t)rows->group[row] <= rows->groups;
}

static running_group *group_of(const grouped_rows *rows, running_group *totals,
                               size_t row) {
  return is_group(rows, row) ? totals + rows->group[row] - 1 : NULL;
}

static bool add_rows(const worker *self, const grouped_rows *rows,
                     running_group *totals, bool squares) {
  for (size_t row = 0; row < rows->count; row++) {
    if (row % ROWS_PER_SLICE == ROWS_PER_SLICE - 1 && worker_stopped(self))
      return false;
    if (row + LOOK_AHEAD < rows->count)
      __builtin_prefetch(group_of(rows, totals, row + LOOK_AHEAD));
    running_group *total = group_of(rows, totals, row);
    const double value = rows->value[row];
    if (!total || isnan(value)) continue;
    if (squares) {
      const double scaled = (value - total->origin) / total->range;
      total->sum += scaled * scaled;
      total->tally += scaled * scaled * scaled;
    } else {
      if (total->tally++ == 0) total->origin = value;
      total->sum += value - total->origin;
      total->range = larger(total->range, fabs(value - total->origin));
    }
  }
  return true;
}

static bool varies(const running_group *total) {
  return total->range > NOISE_SHARE * fabs(total->origin);
}

/* A normal sample's skewness has the variance 6 (n - 2) / ((n + 1) (n + 3)). */
static void measure_skew(const running_group *totals, size_t groups,
                         group_summaries out) {
  double unit = TINY, rows = 0, squares = 0, cubes = 0, sum = 0, precision = 0;
  for (size_t i = 0; i < groups; i++)
    unit = larger(unit, totals[i].range);
  for (size_t i = 0; i < groups; i++) {
    const running_group *total = totals + i;
    if (out.size[i] < 3 || !varies(total)) continue;
    const double n = out.size[i], range = total->range / unit;
    const double weight = (n + 1) * (n + 3) / (6 * (n - 2));
    rows += n;
    squares += total->sum * range * range;
    cubes += total->tally * range * range * range;
    sum += weight * total->tally / total->sum * sqrt(n / total->sum);
    precision += weight;
  }
  out.skew[0] = cubes / squares * sqrt(rows / squares);
  out.skew[1] = sum / sqrt(precision);
}

static void summarise(const worker *self, int task, void *context) {
  (void)task;
  const summary_job *job = context;
  const size_t groups = job->rows->groups;
  running_group *totals = self->scratch;
  memset(totals, 0, groups * sizeof *totals);
  if (!add_rows(self, job->rows, totals, false)) return;
  for (size_t i = 0; i < groups; i++) {
    running_group *total = totals + i;
    job->out.size[i] = (int)total->tally;
    job->out.mean[i] = total->origin += total->sum / total->tally;
    total->sum = total->tally = 0;
  }
  if (!add_rows(self, job->rows, totals, true)) return;
  for (size_t i = 0; i < groups; i++) {
    const running_group *total = totals + i;
    const int size = job->out.size[i];
    const double sd =
        varies(total) ? total->range * sqrt(total->sum / (size - 1)) : 0;
    job->out.sd[i] = size > 1 ? sd : NAN;
  }
  measure_skew(totals, groups, job->out);
}

bool summarise_groups(const engine *settings, const grouped_rows *rows,
                      group_summaries out) {
  summary_job job = {rows, out};
  return run_tasks(
      settings,
      (task_list){1, rows->groups * sizeof(running_group), summarise, &job});
}

void sum_groups(const grouped_rows *rows, double *totals) {
  for (size_t i = 0; i < rows->groups; i++)
    totals[i] = 0;
  for (size_t row = 0; row < rows->count; row++) {
    if (is_group(rows, row) && !isnan(rows->value[row]))
      totals[rows->group[row] - 1] += rows->value[row];
  }
}

void first_values(const grouped_rows *rows, first_value *firsts) {
  for (size_t i = 0; i < rows->groups; i++)
    firsts[i] = (first_value){NAN, -1};
  for (size_t row = 0; row < rows->count; row++) {
    if (row + LOOK_AHEAD < rows->count && is_group(rows, row + LOOK_AHEAD))
      __builtin_prefetch(firsts + rows->group[row + LOOK_AHEAD] - 1);
    if (!is_group(rows, row)) continue;
    first_value *first = firsts + rows->group[row] - 1;
    if (first->spread < 0) first->value = rows->value[row];
    const double gap = fabs(rows->value[row] - first->value);
    first->spread = isnan(gap) ? INFINITY : larger(first->spread, gap);
  }
}

/* Two pairs of bounds, so that each comparison need not wait for the last. */
void value_range(const double *values, size_t count, double *low,
                 double *high) {
  double lows[2] = {*low, *low}, highs[2] = {*high, *high};
  for (size_t i = 0; i < count; i += 2) {
    const double other = values[i + (i + 1 < count)];
    lows[0] = smaller(lows[0], values[i]);
    highs[0] = larger(highs[0], values[i]);
    lows[1] = smaller(lows[1], other);
    highs[1] = larger(highs[1], other);
  }
  *low = smaller(lows[0], lows[1]);
  *high = larger(highs[0], highs[1]);
}
