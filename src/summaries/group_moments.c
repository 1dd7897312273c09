/* One pass sums each group's powers about its first value. A group whose powers
 * could overflow or lose digits gets a second, about its mean. Threads take
 * stretches of the groups, so a group's rows are always summed in their order.
 */
#include "summaries/group_moments.h"
#include "numerics/clamp.h"
#include "runtime/pages.h"
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum {
  CACHE_LINE = 64,
  LOOK_AHEAD = 32,
  BLOCK = 2048,
  BLOCKS_PER_STOP_CHECK = 512,
  LEAST_GROUPS_PER_TASK = 20000
};

/* Within this range and its inverse, no cube overflows or vanishes. */
#define SAFE_RANGE 1e90
/* Squares about the mean lose a digit for each factor of 10 by which those
 * about the first value exceed them. */
#define MOST_CANCELLATION 1000

/* Once a group is finished, the origin is its mean, and the powers are about
 * that, in units of the range. */
typedef struct {
  double origin, range, sum, squares, cubes;
  int count;
  bool unfinished;
} __attribute__((aligned(CACHE_LINE))) running_group;

typedef struct {
  const grouped_rows *rows;
  running_group *totals;
  size_t tasks;
  group_summaries out;
} summary_job;

static bool is_group(const grouped_rows *rows, size_t row) {
  return rows->group[row] > 0 && (size_t)rows->group[row] <= rows->groups;
}

static inline void add_value(running_group *total, double value, bool again) {
  if (again && !total->unfinished) return;
  /* A branch on the count would be mispredicted once for each group. */
  const double origins[2] = {total->origin, value};
  if (!again) total->origin = origins[total->count++ == 0];
  const double gap =
      again ? (value - total->origin) / total->range : value - total->origin;
  total->sum += gap;
  total->squares += gap * gap;
  total->cubes += gap * gap * gap;
  if (!again) total->range = larger(total->range, fabs(gap));
}

/* Lists a block's rows of these groups, and fetches each one's sums a little
 * before they are needed. */
static inline void add_rows(const worker *self, const summary_job *job,
                            size_t first, size_t count, bool again) {
  const grouped_rows *rows = job->rows;
  for (size_t start = 0; start < rows->count; start += BLOCK) {
    if (start / BLOCK % BLOCKS_PER_STOP_CHECK == 1 && worker_stopped(self))
      return;
    const size_t end =
        start + BLOCK < rows->count ? start + BLOCK : rows->count;
    size_t own[BLOCK], listed = 0;
    for (size_t row = start; row < end; row++) {
      own[listed] = row;
      listed += ((size_t)rows->group[row] - 1 - first < count) &
                !isnan(rows->value[row]);
    }
    for (size_t i = 0; i < listed; i++) {
      const size_t later = own[i + LOOK_AHEAD < listed ? i + LOOK_AHEAD : i];
      const running_group *wanted = job->totals + rows->group[later] - 1;
      __builtin_prefetch(wanted, 1);
      add_value(job->totals + rows->group[own[i]] - 1, rows->value[own[i]],
                again);
    }
  }
}

/* Returns false if the group needs a second pass. */
static bool finish_group(running_group *total) {
  const double shift = total->sum / total->count, about_first = total->squares,
               squares = about_first - shift * total->sum;
  total->origin += shift;
  if (!is_real_spread(total->range, total->origin)) total->range = 0;
  total->unfinished =
      total->range > 0 &&
      !(total->range < SAFE_RANGE && total->range > 1 / SAFE_RANGE &&
        about_first < MOST_CANCELLATION * squares);
  const double cubes = total->cubes - shift * (about_first + 2 * squares);
  const double scale =
      total->range > 0 && !total->unfinished ? 1 / total->range : 0;
  total->squares = scale > 0 ? squares * scale * scale : 0;
  total->cubes = scale > 0 ? cubes * scale * scale * scale : 0;
  return !total->unfinished;
}

static void summarise(const worker *self, int task, void *context) {
  const summary_job *job = context;
  const size_t first = job->rows->groups * (size_t)task / job->tasks,
               end = job->rows->groups * (size_t)(task + 1) / job->tasks;
  add_rows(self, job, first, end - first, false);
  bool finished = true;
  for (size_t i = first; i < end; i++)
    finished &= finish_group(job->totals + i);
  if (!finished) add_rows(self, job, first, end - first, true);
  for (size_t i = first; i < end; i++) {
    const running_group *total = job->totals + i;
    job->out.size[i] = total->count;
    job->out.mean[i] = total->origin;
    const group_shape shape =
        shape_of(total->count, total->range, total->squares, total->cubes);
    job->out.sd[i] = shape.sd;
    job->out.cubes[i] = shape.cubes;
  }
}

/* A normal sample's skewness has the variance 6 (n - 2) / ((n + 1) (n + 3)). */
void measure_skew(group_summaries of, size_t groups, double *skew) {
  double unit = TINY, rows = 0, squares = 0, cubes = 0, sum = 0, precision = 0;
  for (size_t i = 0; i < groups; i++)
    unit = larger(unit, of.sd[i]);
  const double inverse = 1 / unit;
  for (size_t i = 0; i < groups; i++) {
    if (of.size[i] < 3 || of.sd[i] == 0) continue;
    const double n = of.size[i], sd = of.sd[i] * inverse, per_df = 1 / (n - 1);
    const double weight = (n + 1) * (n + 3) / (6 * (n - 2));
    rows += n;
    squares += (n - 1) * sd * sd;
    cubes += of.cubes[i] * sd * sd * sd;
    sum += weight * of.cubes[i] * per_df * sqrt(n * per_df);
    precision += weight;
  }
  skew[0] = cubes / squares * sqrt(rows / squares);
  skew[1] = sum / sqrt(precision);
}

bool summarise_groups(const engine *settings, const grouped_rows *rows,
                      group_summaries out) {
  /* Every task reads all the rows, so more than a few would gain nothing. */
  const double tasks = smaller(smaller(settings->threads, 4),
                               (double)rows->groups / LEAST_GROUPS_PER_TASK);
  const size_t bytes = (rows->groups + 1) * sizeof(running_group);
  char *memory = with_large_pages(calloc(bytes, 1), bytes);
  if (!memory) return false;
  summary_job job = {rows, (void *)(memory + -(uintptr_t)memory % CACHE_LINE),
                     (size_t)larger(tasks, 1), out};
  const bool done =
      run_tasks(settings, (task_list){(int)job.tasks, 0, summarise, &job});
  free(memory);
  return done;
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
