/* A growing list of sparse vectors, and the sum of the squares of their inner
 * products with one another. */
#ifndef FABINT_SPARSE_PRODUCTS_H
#define FABINT_SPARSE_PRODUCTS_H

#include "runtime/tasks.h"

typedef struct {
  size_t in_order; /* how many of its entries are the first columns, in order */
  size_t leading_end, end; /* of its leading entries, and of them all */
  double copies;           /* how many equal vectors it stands for */
} sparse_vector;

/* The inner product of a and b is a'Ab. In the `leading` columns, A is the
 * symmetric `metric`, and in the others it is the identity. A vector's leading
 * entries come first. Start with those fields and `columns` set, and the rest
 * zero. */
typedef struct {
  size_t leading, columns;
  const double *metric;
  size_t count, entries, others, room;
  sparse_vector *vectors;
  double *values;
  /* The `others` in use are numbered after the leading columns, as they are
   * met. */
  size_t *numbers, *number_of_column, *column_of_number;
} vector_list;

/* Makes room for one more vector. Returns false if memory ran out. */
bool reserve_vector(vector_list *list, size_t entries);
void add_entry(vector_list *list, size_t column, double value);
void end_vector(vector_list *list, double copies);

/* Sums the squared inner products over the ordered pairs of different vectors,
 * and empties the list. Returns false if memory ran out. */
bool sum_squared_products(const engine *settings, double share_done,
                          vector_list *list, double *sum);

void free_vectors(vector_list *list);

#endif
