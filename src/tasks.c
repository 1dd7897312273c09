#include "tasks.h"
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

static void work(task_queue *queue, void *scratch, bool is_caller) {
  worker self = {queue->settings->kernels, scratch, true, is_caller, queue};
  while (!worker_stopped(&self)) {
    const int task = count_up(&queue->next);
    if (task >= queue->tasks.count) break;
    queue->tasks.run(&self, task, queue->tasks.context);
    self.fresh = false;
    count_up(&queue->done);
  }
  /* Only the caller can see an interrupt, so it keeps watch to the end. */
  while (is_caller && read_shared(&queue->done) < queue->tasks.count &&
         !worker_stopped(&self))
    yield_processor();
}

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
  if (tasks.count == 0) return true;
  const int threads = usable_threads(settings->threads, tasks.count);
  const size_t line = 64, each = (tasks.scratch_bytes / line + 2) * line;
  char *memory = malloc(each * (size_t)threads);
  if (!memory) return false;
  task_queue queue = {settings, tasks, 0, 0, 0};
  if (threads == 1) {
    work(&queue, memory, true);
  } else {
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
    work(&queue, memory + each * (size_t)omp_get_thread_num(),
         omp_get_thread_num() == 0);
#endif
  }
  free(memory);
  return true;
}
