/* Few vectors are multiplied pair by pair. If they outnumber the columns, each
 * vector a instead adds a'Sa, where S is the sum of bb' over the earlier
 * vectors b. Neither way subtracts the terms (a'a)^2, which may be vast. */
#include "linalg/sparse_products.h"
#include "simd/kernels.h"
#include <stdlib.h>

/* A few milliseconds of work. */
enum { OPERATIONS_PER_CHECK = 1000000 };

bool reserve_vector(vector_list *list, size_t entries) {
  if (!list->number_of_column) {
    list->number_of_column = calloc(list->columns, sizeof(size_t));
    list->column_of_number = calloc(list->columns, sizeof(size_t));
  }
  if (!list->number_of_column || !list->column_of_number) return false;
  if (list->entries + entries <= list->room) return true;
  list->room = 2 * (list->entries + entries);
  sparse_vector *vectors = realloc(list->vectors, list->room * sizeof *vectors);
  if (vectors) list->vectors = vectors;
  double *values = realloc(list->values, list->room * sizeof *values);
  if (values) list->values = values;
  size_t *numbers = realloc(list->numbers, list->room * sizeof *numbers);
  if (numbers) list->numbers = numbers;
  return vectors && values && numbers;
}

void add_entry(vector_list *list, size_t column, double value) {
  size_t *number = list->number_of_column + column;
  if (*number >= list->used || list->column_of_number[*number] != column) {
    *number = list->used++;
    list->column_of_number[*number] = column;
  }
  list->numbers[list->entries] = *number;
  list->values[list->entries++] = value;
}

void end_vector(vector_list *list, double copies) {
  list->vectors[list->count++] = (sparse_vector){list->entries, copies};
}

static size_t first_entry(const vector_list *list, size_t k) {
  return k > 0 ? list->vectors[k - 1].end : 0;
}

/* The product of vector k with a full vector. */
static double product_with(const simd_kernels *kernels, const vector_list *list,
                           size_t k, const double *full) {
  const size_t first = first_entry(list, k), dense = list->dense;
  double sum = dense > 0 ? kernels->dot(list->values + first, full, dense) : 0;
  for (size_t i = first + dense; i < list->vectors[k].end; i++)
    sum += list->values[i] * full[list->numbers[i]];
  return sum;
}

/* Adds a multiple of vector k to a full vector. */
static void add_to(const simd_kernels *kernels, const vector_list *list,
                   size_t k, double multiple, double *full) {
  const size_t first = first_entry(list, k), dense = list->dense;
  if (dense > 0)
    kernels->subtract(full, list->values + first, dense, -multiple);
  for (size_t i = first + dense; i < list->vectors[k].end; i++)
    full[list->numbers[i]] += multiple * list->values[i];
}

/* These two sum the squared products of vector k with the earlier ones. */
static double by_pairs(const simd_kernels *kernels, const vector_list *list,
                       size_t k, double *zeros) {
  double sum = 0;
  add_to(kernels, list, k, 1, zeros);
  for (size_t l = 0; l < k; l++) {
    const double product = product_with(kernels, list, l, zeros);
    sum += list->vectors[l].copies * product * product;
  }
  add_to(kernels, list, k, -1, zeros);
  return sum;
}

static double by_columns(const simd_kernels *kernels, const vector_list *list,
                         size_t k, double *square) {
  double sum = 0;
  for (size_t i = first_entry(list, k); i < list->vectors[k].end; i++) {
    double *row = square + list->numbers[i] * list->used;
    sum += list->values[i] * product_with(kernels, list, k, row);
    add_to(kernels, list, k, list->vectors[k].copies * list->values[i], row);
  }
  return sum;
}

bool sum_squared_products(const engine *settings, double share_done,
                          vector_list *list, double *sum) {
  const simd_kernels *kernels = settings->kernels;
  const bool is_few = list->count <= 4 * list->used;
  double *work =
      calloc(list->used * (is_few ? 1 : list->used) + 1, sizeof *work);
  if (!work) return false;
  *sum = 0;
  for (size_t k = 0, unchecked = 0; k < list->count; k++) {
    const size_t first = first_entry(list, k);
    const size_t entries = list->vectors[k].end - first;
    const double copies = list->vectors[k].copies, *own = list->values + first;
    const double with_copy = copies == 1 ? 0 : kernels->dot(own, own, entries);
    const double with_earlier =
        (is_few ? by_pairs : by_columns)(kernels, list, k, work);
    *sum += copies * (2 * with_earlier + (copies - 1) * with_copy * with_copy);
    unchecked += is_few ? first : entries * entries;
    if (unchecked < OPERATIONS_PER_CHECK) continue;
    unchecked = 0;
    if (settings->should_stop(share_done, settings->context)) break;
  }
  free(work);
  list->count = list->entries = list->used = 0;
  return true;
}

void free_vectors(vector_list *list) {
  free(list->vectors);
  free(list->values);
  free(list->numbers);
  free(list->number_of_column);
  free(list->column_of_number);
}
