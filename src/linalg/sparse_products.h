/* A growing list of sparse vectors, and the sum of the squares of their inner
 * products with one another. */
#ifndef FABINT_SPARSE_PRODUCTS_H
#define FABINT_SPARSE_PRODUCTS_H

#include "runtime/tasks.h"

typedef struct {
  size_t end;    /* of its entries */
  double copies; /* how many equal vectors it stands for */
} sparse_vector;

/* Every vector starts with the `dense` first columns, in order. Start with
 * those two fields set, and the rest zero. */
typedef struct {
  size_t dense, columns;
  size_t count, entries, used, room;
  sparse_vector *vectors;
  double *values;
  /* The columns in use are numbered from 0, as they are met. */
  size_t *numbers, *number_of_column, *column_of_number;
} vector_list;

/* Makes room for one more vector. Returns false if memory ran out. */
bool reserve_vector(vector_list *list, size_t entries);
void add_entry(vector_list *list, size_t column, double value);
void end_vector(vector_list *list, double copies);

/* Sums (a'b)^2 over the ordered pairs of different vectors a and b, and empties
 * the list. Returns false if memory ran out. */
bool sum_squared_products(const engine *settings, double share_done,
                          vector_list *list, double *sum);

void free_vectors(vector_list *list);

#endif
