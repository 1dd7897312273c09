/* There are three ways to sum the squared products, and none subtracts the
 * terms (a'Aa)^2, which may be vast. Each vector a is first multiplied by A, to
 * give its image.
 *   - Few vectors are multiplied pair by pair.
 *   - If they outnumber the columns, each vector adds (Aa)'Ua, where U is the
 *     sum of b (Ab)' over the earlier vectors b.
 *   - If they outnumber only the leading columns, U is kept for those. Then the
 *     pairs that share another column are corrected. */
#include "linalg/sparse_products.h"
#include "simd/kernels.h"
#include <stdlib.h>
#include <string.h>

/* A few milliseconds of work. */
enum { OPERATIONS_PER_CHECK = 1000000 };

enum { FEW_VECTORS = 16 };

/* A shorter run of entries is not worth a call of the vector kernel. */
enum { LEAST_DENSE_RUN = 8 };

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

static size_t number_of(vector_list *list, size_t column) {
  if (column < list->leading) return column;
  size_t *other = list->number_of_column + column;
  if (*other >= list->others || list->column_of_number[*other] != column) {
    *other = list->others++;
    list->column_of_number[*other] = column;
  }
  return list->leading + *other;
}

void add_entry(vector_list *list, size_t column, double value) {
  list->numbers[list->entries] = number_of(list, column);
  list->values[list->entries++] = value;
}

static size_t first_entry(const vector_list *list, size_t k) {
  return k > 0 ? list->vectors[k - 1].end : 0;
}

void end_vector(vector_list *list, double copies) {
  const size_t first = first_entry(list, list->count);
  sparse_vector own = {0, first, list->entries, copies};
  while (own.leading_end < own.end &&
         list->numbers[own.leading_end] < list->leading)
    own.leading_end++;
  while (first + own.in_order < own.leading_end &&
         list->numbers[first + own.in_order] == own.in_order)
    own.in_order++;
  list->vectors[list->count++] = own;
}

/* A link from an entry to the one before it in its column, counted from 1. */
typedef struct {
  size_t earlier, vector;
} entry_link;

typedef struct {
  const simd_kernels *kernels;
  const vector_list *list;
  double *image; /* of the vector in hand */
  size_t order;  /* of U */
  double *square;
  entry_link *links;
  size_t *last_entry; /* by column */
  double *linked;     /* by vector: zeros */
} product_work;

/* The product of vector k's entries, up to this end, with a full vector. */
static double product_with(const product_work *work, size_t k, size_t end,
                           const double *full) {
  const vector_list *list = work->list;
  const size_t first = first_entry(list, k), run = list->vectors[k].in_order;
  const size_t dense = run >= LEAST_DENSE_RUN ? run : 0;
  double sum =
      dense > 0 ? work->kernels->dot(list->values + first, full, dense) : 0;
  for (size_t i = first + dense; i < end; i++)
    sum += list->values[i] * full[list->numbers[i]];
  return sum;
}

/* The image must be zero outside the leading columns. */
static void find_image(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  const size_t leading = list->leading;
  memset(work->image, 0, leading * sizeof *work->image);
  for (size_t i = first_entry(list, k); i < list->vectors[k].end; i++) {
    const size_t j = list->numbers[i];
    if (j < leading)
      work->kernels->subtract(work->image, list->metric + j * leading, leading,
                              -list->values[i]);
    else
      work->image[j] = list->values[i];
  }
}

/* These three sum the squared products of vector k with the earlier ones. */
static double by_pairs(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  double sum = 0;
  for (size_t l = 0; l < k; l++) {
    const double product =
        product_with(work, l, list->vectors[l].end, work->image);
    sum += list->vectors[l].copies * product * product;
  }
  return sum;
}

/* Only the columns that U has are counted. */
static double by_columns(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  const sparse_vector *own = list->vectors + k;
  const size_t first = first_entry(list, k), order = work->order;
  const size_t end = order > list->leading ? own->end : own->leading_end;
  double sum = 0;
  for (size_t j = 0; j < list->leading; j++)
    sum +=
        work->image[j] * product_with(work, k, end, work->square + j * order);
  for (size_t i = own->leading_end; i < end; i++)
    sum += list->values[i] *
           product_with(work, k, end, work->square + list->numbers[i] * order);
  for (size_t i = first; i < end; i++) {
    double *row = work->square + list->numbers[i] * order;
    const double multiple = own->copies * list->values[i];
    if (list->leading > 0)
      work->kernels->subtract(row, work->image, list->leading, -multiple);
    for (size_t l = own->leading_end; l < end; l++)
      row[list->numbers[l]] += multiple * list->values[l];
  }
  return sum;
}

static double by_links(const product_work *work, size_t k) {
  const vector_list *list = work->list;
  const sparse_vector *own = list->vectors + k;
  entry_link *links = work->links;
  double sum = by_columns(work, k);
  for (size_t i = own->leading_end; i < own->end; i++) {
    size_t *last = work->last_entry + list->numbers[i];
    for (size_t at = *last; at > 0; at = links[at - 1].earlier)
      work->linked[links[at - 1].vector] +=
          list->values[i] * list->values[at - 1];
    links[i] = (entry_link){*last, k};
    *last = i + 1;
  }
  for (size_t i = own->leading_end; i < own->end; i++) {
    for (size_t at = links[i].earlier; at > 0; at = links[at - 1].earlier) {
      const size_t l = links[at - 1].vector;
      const double linked = work->linked[l];
      if (linked == 0) continue;
      const double leading =
          product_with(work, l, list->vectors[l].leading_end, work->image);
      sum += list->vectors[l].copies * linked * (linked + 2 * leading);
      work->linked[l] = 0;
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
    const sparse_vector *own = list->vectors + k;
    const size_t first = first_entry(list, k), entries = own->end - first;
    find_image(work, k);
    const double with_copy =
        own->copies == 1 ? 0 : product_with(work, k, own->end, work->image);
    sum += own->copies * (2 * with_earlier(work, k) +
                          (own->copies - 1) * with_copy * with_copy);
    for (size_t i = own->leading_end; i < own->end; i++)
      work->image[list->numbers[i]] = 0;
    unchecked += entries * (entries + list->leading) +
                 (with_earlier == by_columns ? 0 : first);
    if (unchecked < OPERATIONS_PER_CHECK) continue;
    unchecked = 0;
    if (settings->should_stop(share_done, settings->context)) break;
  }
  return sum;
}

bool sum_squared_products(const engine *settings, double share_done,
                          vector_list *list, double *sum) {
  const size_t count = list->count, used = list->leading + list->others;
  const bool is_many = count > 4 * used;
  const bool is_linked = !is_many && count > 4 * list->leading + FEW_VECTORS;
  const size_t order = is_many ? used : is_linked * list->leading;
  product_work work = {
      .kernels = settings->kernels,
      .list = list,
      .image = calloc(used + order * order + count + 1, sizeof(double)),
      .order = order};
  if (is_linked) {
    work.links = calloc(list->entries + 1, sizeof *work.links);
    work.last_entry = calloc(used + 1, sizeof *work.last_entry);
  }
  const bool had_memory =
      work.image && (!is_linked || (work.links && work.last_entry));
  if (had_memory) {
    work.square = work.image + used;
    work.linked = work.square + order * order;
    *sum = sum_over_vectors(settings, share_done, &work,
                            is_many     ? by_columns
                            : is_linked ? by_links
                                        : by_pairs);
  }
  free(work.image);
  free(work.links);
  free(work.last_entry);
  list->count = list->entries = list->others = 0;
  return had_memory;
}

void free_vectors(vector_list *list) {
  free(list->vectors);
  free(list->values);
  free(list->numbers);
  free(list->number_of_column);
  free(list->column_of_number);
}
