/* T'T for a sparse table T of clusters by groups. Its cost is the number of
 * pairs of cells that share a cluster. */
#ifndef FABINT_CELL_PRODUCTS_H
#define FABINT_CELL_PRODUCTS_H

#include "runtime/tasks.h"

/* The cells are distinct, and sorted by cluster and group. Codes are from 1. */
typedef struct {
  size_t cells, groups;
  const int *cluster, *group;
  const double *value;
} cell_table;

void sum_cell_products(const worker *self, const cell_table *table,
                       double *products);

#endif
