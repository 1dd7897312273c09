/* Rows in any order, each with the code of its group. */
#ifndef FABINT_GROUPED_ROWS_H
#define FABINT_GROUPED_ROWS_H

#include <stddef.h>

typedef struct {
  size_t count, groups;
  const double *value;     /* a row with NaN here is skipped */
  const int *group;        /* from 1; a row with any other code is skipped */
  const double *predictor; /* for lines alone */
} grouped_rows;

#endif
