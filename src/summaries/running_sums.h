/* One pass over rows in any order, which adds each to its group's sums. Threads
 * take stretches of the groups, so a group's rows are always added in their
 * order. */
#ifndef FABINT_RUNNING_SUMS_H
#define FABINT_RUNNING_SUMS_H

#include "numerics/clamp.h"
#include "runtime/pages.h"
#include "runtime/tasks.h"
#include "summaries/grouped_rows.h"
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

/* A group's sums fill one line of the cache. */
enum { SUMS_BYTES = 64 };

/* Within this range and its inverse, no cube overflows or vanishes. */
#define SAFE_RANGE 1e90
/* Squares about the mean lose a digit for each factor of 10 by which those
 * about the first value exceed them. */
#define MOST_CANCELLATION 1000

typedef struct {
  const grouped_rows *rows;
  char *sums;
  size_t tasks;
  void *out;
} running_job;

typedef struct {
  size_t first, end;
} group_stretch;

static inline group_stretch stretch_of(const running_job *job, int task) {
  return (group_stretch){job->rows->groups * (size_t)task / job->tasks,
                         job->rows->groups * (size_t)(task + 1) / job->tasks};
}

static inline void *sums_of(const running_job *job, size_t group) {
  return job->sums + group * SUMS_BYTES;
}

/* Lists a block's rows of these groups, and fetches each one's sums a little
 * before they are needed. It is always inlined, so that `add` is too. */
static inline __attribute__((always_inline)) void
add_rows(const worker *self, const running_job *job, group_stretch groups,
         void (*add)(void *sums, const grouped_rows *rows, size_t row)) {
  enum { LOOK_AHEAD = 32, BLOCK = 2048, BLOCKS_PER_STOP_CHECK = 512 };
  const grouped_rows rows = *job->rows;
  const running_job own_job = *job;
  for (size_t start = 0; start < rows.count; start += BLOCK) {
    if (start / BLOCK % BLOCKS_PER_STOP_CHECK == 1 && worker_stopped(self))
      return;
    const size_t end = start + BLOCK < rows.count ? start + BLOCK : rows.count;
    size_t own[BLOCK], listed = 0;
    for (size_t row = start; row < end; row++) {
      own[listed] = row;
      listed += ((size_t)rows.group[row] - 1 - groups.first <
                 groups.end - groups.first) &
                !isnan(rows.value[row]);
    }
    for (size_t i = 0; i < listed; i++) {
      const size_t later = own[i + LOOK_AHEAD < listed ? i + LOOK_AHEAD : i];
      __builtin_prefetch(sums_of(&own_job, (size_t)rows.group[later] - 1), 1);
      add(sums_of(&own_job, (size_t)rows.group[own[i]] - 1), &rows, own[i]);
    }
  }
}

/* Gives `run` a running_job whose sums are zero. Returns false if memory ran
 * out. */
static inline bool
run_stretches(const engine *settings, const grouped_rows *rows,
              void (*run)(const worker *self, int task, void *job), void *out) {
  enum { LEAST_GROUPS_PER_TASK = 20000 };
  /* Every task reads all the rows, so more than a few would gain nothing. */
  const double tasks = smaller(smaller(settings->threads, 4),
                               (double)rows->groups / LEAST_GROUPS_PER_TASK);
  const size_t bytes = (rows->groups + 1) * SUMS_BYTES;
  char *memory = with_large_pages(calloc(bytes, 1), bytes);
  if (!memory) return false;
  running_job job = {rows, memory + -(uintptr_t)memory % SUMS_BYTES,
                     (size_t)larger(tasks, 1), out};
  const bool done =
      run_tasks(settings, (task_list){(int)job.tasks, 0, run, &job});
  free(memory);
  return done;
}

#endif
