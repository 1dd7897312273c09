/* Sorts rows into classes that share a test, and the classes into tasks. Rows
 * of one fold, size and df are in one class, so the plan follows from those
 * alone. */
#ifndef FABINT_T_TEST_CLASSES_H
#define FABINT_T_TEST_CLASSES_H

#include "intervals/t_interval.h"

enum { MAX_CLASSES = 1 << 13, CLASS_SLOTS = 2 * MAX_CLASSES };

/* Rows `first` to `end` of the order. Those of no large class have no `test`.
 */
typedef struct {
  size_t first, end;
  const shared_test *test;
} row_run;

typedef struct {
  shared_test test;
  size_t count, next;
} test_class;

typedef struct {
  int count;
  test_class classes[MAX_CLASSES]; /* the first is for rows without one */
  unsigned short slots[CLASS_SLOTS];
} class_index;

void index_init(class_index *index);

/* Counts a row, and returns its class. */
unsigned short index_row(class_index *index, const group *data);

/* The most runs that so many rows can make. */
size_t most_runs(size_t rows);

/* Fills the order and the runs, and returns the number of runs. */
int plan_runs(class_index *index, const unsigned short *class_of, size_t rows,
              int *order, row_run *runs);

#endif
