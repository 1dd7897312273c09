/* Runs independent tasks on several threads. Results never depend on which
 * thread ran a task, so they are the same bits for any number of threads. */
#ifndef FABINT_TASKS_H
#define FABINT_TASKS_H

#include <stdbool.h>
#include <stddef.h>

/* Carried to the tasks, and never looked into here. */
typedef struct simd_kernels simd_kernels;

typedef struct {
  const simd_kernels *kernels;
  int threads;
  /* Called on the calling thread only. True asks all work to stop, and once
   * true it stays so. */
  bool (*should_stop)(double share_done, void *context);
  void *context;
} engine;

typedef struct task_queue task_queue;

typedef struct {
  const simd_kernels *kernels;
  void *scratch; /* this thread's own, kept from task to task */
  bool fresh;    /* true during the thread's first task */
  bool is_caller;
  task_queue *queue;
} worker;

/* Asking costs about as much as a hundred cells of a table, so a pass over
 * fewer than this does not ask. */
enum { CELLS_PER_STOP_CHECK = 10000 };

/* A long task asks this often, and returns at once if the answer is yes. */
bool worker_stopped(const worker *self);

/* Fills the scratch with NaN and returns it. The fit of a prior starts so: what
 * the last task left there came from the very data that this one must not see.
 */
double *worker_wiped_scratch(const worker *self);

typedef struct {
  int count;
  size_t scratch_bytes;
  void (*run)(const worker *self, int task, void *context);
  void *context;
} task_list;

/* Returns false if memory ran out. After a stop it runs nothing, so one list of
 * tasks may rely on the last. */
bool run_tasks(const engine *settings, task_list tasks);

/* Remembers this process, so that a forked child can be told from it. */
void tasks_note_process(void);

#endif
