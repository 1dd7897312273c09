/* The queue behind tasks.h, on OpenMP where the compiler has it. */
#include "runtime/tasks.h"
#include "runtime/pages.h"
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef _OPENMP
#include <omp.h>
#define ATOMIC(kind) _Pragma(#kind)
#else
#define ATOMIC(kind)
#endif

#ifdef _WIN32
static long process_id(void) {
  return 0; /* Windows does not fork */
}
static void yield_processor(void) {
}
#else
#include <sched.h>
#include <unistd.h>
static long process_id(void) {
  return (long)getpid();
}
static void yield_processor(void) {
  sched_yield();
}
#endif

static long loading_process;

void tasks_note_process(void) {
  loading_process = process_id();
}

struct task_queue {
  const engine *settings;
  task_list tasks;
  int next, done, stopped;
};

static int read_shared(const int *counter) {
  int value = 0;
  ATOMIC(omp atomic read)
  value = *counter;
  return value;
}

static int count_up(int *counter) {
  int before = 0;
  ATOMIC(omp atomic capture)
  before = (*counter)++;
  return before;
}

bool worker_stopped(const worker *self) {
  task_queue *queue = self->queue;
  if (read_shared(&queue->stopped)) return true;
  if (!self->is_caller) return false;
  const double share = (double)read_shared(&queue->done) / queue->tasks.count;
  if (!queue->settings->should_stop(share, queue->settings->context))
    return false;
  count_up(&queue->stopped);
  return true;
}

double *worker_wiped_scratch(const worker *self) {
  return memset(self->scratch, 0xff, self->queue->tasks.scratch_bytes);
}

static worker new_worker(task_queue *queue, void *scratch, bool is_caller) {
  return (worker){queue->settings->kernels, scratch, true, is_caller, queue};
}

/* Returns false if there is nothing more to do. */
static bool run_next_task(worker *self) {
  task_queue *queue = self->queue;
  if (worker_stopped(self)) return false;
  const int task = count_up(&queue->next);
  if (task >= queue->tasks.count) return false;
  queue->tasks.run(self, task, queue->tasks.context);
  self->fresh = false;
  count_up(&queue->done);
  return true;
}

static void work(worker *self) {
  while (run_next_task(self))
    continue;
  /* Only the caller can see an interrupt, so it keeps watch to the end. */
  while (self->is_caller &&
         read_shared(&self->queue->done) < self->queue->tasks.count &&
         !worker_stopped(self))
    yield_processor();
}

#ifdef _OPENMP
/* Gathering threads takes microseconds, but milliseconds if the cores are busy:
 * more than a small fit's work. After such a stall the caller works alone for
 * long enough that stalls cost a few percent at most. */
#define STALL_SECONDS 5e-4
#define SECONDS_ALONE_PER_STALLED 40
/* A longer stall is a pause of the process, not a busy core. */
#define LONGEST_STALL 0.02

static void work_in_team(worker *caller, size_t scratch_stride, int threads) {
  static double alone_until = -DBL_MAX;
  while (omp_get_wtime() < alone_until)
    if (!run_next_task(caller)) return;
  const double start = omp_get_wtime();
  double worked = 0;
#pragma omp parallel num_threads(threads)
  if (omp_get_thread_num() == 0) {
    const double entered = omp_get_wtime();
    work(caller);
    worked = omp_get_wtime() - entered;
  } else {
    const size_t offset = scratch_stride * (size_t)omp_get_thread_num();
    worker helper =
        new_worker(caller->queue, (char *)caller->scratch + offset, false);
    work(&helper);
  }
  const double end = omp_get_wtime(), stall = end - start - worked;
  if (stall > STALL_SECONDS)
    alone_until = end + SECONDS_ALONE_PER_STALLED * fmin(stall, LONGEST_STALL);
}
#endif

static int usable_threads(int wanted, int tasks) {
  if (wanted > tasks) wanted = tasks;
#ifdef _OPENMP
  if (wanted > 1 && wanted > omp_get_num_procs()) wanted = omp_get_num_procs();
#else
  wanted = 1;
#endif
  /* libgomp's threads do not survive a fork: waiting for them would hang. */
  return wanted > 1 && process_id() == loading_process ? wanted : 1;
}

bool run_tasks(const engine *settings, task_list tasks) {
  if (tasks.count == 0 || settings->should_stop(0, settings->context))
    return true;
  const int threads = usable_threads(settings->threads, tasks.count);
  const size_t line = 64, each = (tasks.scratch_bytes / line + 2) * line;
  const size_t bytes = each * (size_t)threads;
  char *memory = with_large_pages(malloc(bytes), bytes);
  if (!memory) return false;
  task_queue queue = {settings, tasks, 0, 0, 0};
  worker caller = new_worker(&queue, memory, true);
  if (threads == 1) work(&caller);
#ifdef _OPENMP
  if (threads > 1) work_in_team(&caller, each, threads);
#endif
  free(memory);
  return true;
}
