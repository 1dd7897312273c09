/* There are three ways, and none subtracts the terms (a'a)^2, which may be
 * vast.
 *   - Few vectors are multiplied pair by pair.
 *   - If they outnumber the columns, each vector a adds a'Sa, where S is the
 * sum of bb' over the earlier vectors b.
 *   - If they outnumber only the dense columns, S is kept for those. Then the
 *     pairs that share another column are corrected. */
#include "linalg/sparse_products.h"
#include "simd/kernels.h"
#include <stdlib.h>

/* A few milliseconds of work. */
enum { OPERATIONS_PER_CHECK = 1000000 };

enum { FEW_VECTORS = 16 };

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

/* A link from an entry to the one before it in its column, counted from 1. */
typedef struct {
  size_t earlier, vector;
} entry_link;

typedef struct {
  const simd_kernels *kernels;
  const vector_list *list;
  double *full;   /* zeros: one for each column, or each vector for the links */
  double *square; /* S */
  entry_link *links;
  size_t *last_entry; /* by column */
} product_work;

/* These three sum the squared products of vector k with the earlier ones. */
static double by_pairs(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  double sum = 0;
  add_to(work->kernels, list, k, 1, work->full);
  for (size_t l = 0; l < k; l++) {
    const double product = product_with(work->kernels, list, l, work->full);
    sum += list->vectors[l].copies * product * product;
  }
  add_to(work->kernels, list, k, -1, work->full);
  return sum;
}

static double by_columns(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  double sum = 0;
  for (size_t i = first_entry(list, k); i < list->vectors[k].end; i++) {
    double *row = work->square + list->numbers[i] * list->used;
    sum += list->values[i] * product_with(work->kernels, list, k, row);
    add_to(work->kernels, list, k, list->vectors[k].copies * list->values[i],
           row);
  }
  return sum;
}

static double by_links(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  const simd_kernels *kernels = work->kernels;
  const size_t first = first_entry(list, k), dense = list->dense;
  const double *own = list->values + first;
  entry_link *links = work->links;
  double sum = 0;
  for (size_t j = 0; j < dense; j++) {
    double *row = work->square + j * dense;
    sum += own[j] * kernels->dot(own, row, dense);
    kernels->subtract(row, own, dense, -list->vectors[k].copies * own[j]);
  }
  for (size_t i = first + dense; i < list->vectors[k].end; i++) {
    size_t *last = work->last_entry + list->numbers[i];
    for (size_t at = *last; at > 0; at = links[at - 1].earlier)
      work->full[links[at - 1].vector] +=
          list->values[i] * list->values[at - 1];
    links[i] = (entry_link){*last, k};
    *last = i + 1;
  }
  for (size_t i = first + dense; i < list->vectors[k].end; i++) {
    for (size_t at = links[i].earlier; at > 0; at = links[at - 1].earlier) {
      const size_t l = links[at - 1].vector;
      const double sparse = work->full[l];
      if (sparse == 0) continue;
      const double *other = list->values + first_entry(list, l);
      sum += list->vectors[l].copies * sparse *
             (sparse + 2 * kernels->dot(own, other, dense));
      work->full[l] = 0;
    }
  }
  return sum;
}

static double sum_over_vectors(const engine *settings, double share_done,
                               const product_work *work,
                               double (*with_earlier)(const product_work *,
                                                      size_t)) {
  const vector_list *list = work->list;
  double sum = 0;
  for (size_t k = 0, unchecked = 0; k < list->count; k++) {
    const size_t first = first_entry(list, k);
    const size_t entries = list->vectors[k].end - first;
    const double copies = list->vectors[k].copies, *own = list->values + first;
    const double with_copy =
        copies == 1 ? 0 : work->kernels->dot(own, own, entries);
    sum += copies *
           (2 * with_earlier(work, k) + (copies - 1) * with_copy * with_copy);
    unchecked += entries * entries + (with_earlier == by_columns ? 0 : first);
    if (unchecked < OPERATIONS_PER_CHECK) continue;
    unchecked = 0;
    if (settings->should_stop(share_done, settings->context)) break;
  }
  return sum;
}

bool sum_squared_products(const engine *settings, double share_done,
                          vector_list *list, double *sum) {
  const size_t count = list->count, used = list->used;
  const bool is_many = count > 4 * used;
  const bool is_linked = !is_many && count > 4 * list->dense + FEW_VECTORS;
  const size_t order = is_many ? used : is_linked * list->dense;
  product_work work = {settings->kernels,
                       list,
                       calloc(count + used + order * order + 1, sizeof(double)),
                       NULL,
                       NULL,
                       NULL};
  if (is_linked) {
    work.links = calloc(list->entries + 1, sizeof *work.links);
    work.last_entry = calloc(used + 1, sizeof *work.last_entry);
  }
  const bool had_memory =
      work.full && (!is_linked || (work.links && work.last_entry));
  if (had_memory) {
    work.square = work.full + count + used;
    *sum = sum_over_vectors(settings, share_done, &work,
                            is_many     ? by_columns
                            : is_linked ? by_links
                                        : by_pairs);
  }
  free(work.full);
  free(work.links);
  free(work.last_entry);
  list->count = list->entries = list->used = 0;
  return had_memory;
}

void free_vectors(vector_list *list) {
  free(list->vectors);
  free(list->values);
  free(list->numbers);
  free(list->number_of_column);
  free(list->column_of_number);
}
