/* Builds the table of leverage.h in one pass over the rows, and multiplies by
 * its matrices. */
#include "summaries/leverage.h"
#include "linalg/inverse_root.h"
#include "numerics/clamp.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A few milliseconds of work. */
#define OPERATIONS_PER_CHECK 1e6

bool may_continue(leverage_table *table, size_t operations) {
  table->work_unchecked += (double)operations + 10;
  if (table->work_unchecked > OPERATIONS_PER_CHECK) {
    table->work_unchecked = 0;
    table->stopped = table->settings->should_stop(table->share_done,
                                                  table->settings->context);
  }
  return !table->stopped;
}

static size_t term_at(const regression_rows *rows, size_t row) {
  const size_t stratum = rows->stratum ? (size_t)rows->stratum[row] - 1 : 0;
  return (size_t)rows->group[row] - 1 + stratum * rows->groups;
}

/* The row after the cluster that starts at `first`. */
static size_t cluster_end(const regression_rows *rows, size_t first) {
  size_t end = first + 1;
  while (rows->cluster && end < rows->rows &&
         rows->cluster[end] == rows->cluster[first])
    end++;
  return end;
}

static bool starts_cell(const regression_rows *rows, size_t first, size_t at) {
  return at == first || term_at(rows, at) != term_at(rows, at - 1);
}

static size_t stored_doubles(size_t rows, size_t slopes) {
  return (rows < slopes ? rows : slopes) * slopes;
}

leverage_table count_leverages(const regression_rows *rows) {
  leverage_table table = {.rows = rows};
  for (size_t first = 0, end = 0; first < rows->rows; first = end) {
    size_t cells = 0;
    end = cluster_end(rows, first);
    for (size_t at = first; at < end; at++)
      cells += starts_cell(rows, first, at);
    table.cluster_count++;
    table.cell_count += cells;
    table.stored_count += stored_doubles(end - first, rows->slopes);
    const size_t length = rows->slopes + rows->width * cells;
    if (length > table.longest) table.longest = length;
  }
  return table;
}

static bool keeps_rows(const leverage_table *table,
                       const leverage_cluster *cluster) {
  return cluster[1].first_row - cluster->first_row < table->rows->slopes;
}

/* Adds a row to a cell and to its cluster. */
static void add_row(const leverage_table *table, size_t row, size_t index) {
  const regression_rows *rows = table->rows;
  const simd_kernels *kernels = table->settings->kernels;
  const size_t p = rows->slopes;
  const double weight = rows->cluster ? rows->weight[row] : 1;
  const double score = rows->score[row];
  leverage_cell *cell = table->cells + index;
  double u[2] = {rows->basis[row], 0};
  if (rows->width == 2) u[1] = rows->basis[rows->rows + row];
  cell->leverage[0] += weight * u[0] * u[0];
  cell->leverage[1] += weight * u[0] * u[1];
  cell->leverage[2] += weight * u[1] * u[1];
  for (size_t a = 0; a < 2; a++) {
    cell->score[a] += score * u[a];
    cell->magnitude[a] += fabs(score * u[a]);
  }
  if (p == 0) return;

  const leverage_cluster *cluster = table->clusters + cell->cluster;
  double *v = table->root_work, *stored = table->stored + cluster->first_stored;
  for (size_t j = 0; j < p; j++)
    v[j] =
        rows->slope_basis[j * rows->slope_rows + (size_t)rows->order[row] - 1];
  kernels->subtract(table->slope_scores + (size_t)cell->cluster * p, v, p,
                    -score);
  for (size_t a = 0; a < 2 && a < rows->width; a++)
    kernels->subtract(table->borders + (index * rows->width + a) * p, v, p,
                      -weight * u[a]);
  if (keeps_rows(table, cluster)) {
    kernels->subtract(stored + (row - cluster->first_row) * p, v, p,
                      -sqrt(weight));
  } else {
    for (size_t j = 0; j < p; j++)
      kernels->subtract(stored + j * p, v, p, -weight * v[j]);
  }
}

bool is_singular_cell(const leverage_cell *cell) {
  const double *d = cell->leverage;
  const double half = (d[0] - d[2]) / 2;
  return 1 - (d[0] + d[2]) / 2 - sqrt(half * half + d[1] * d[1]) < SINGULAR_GAP;
}

/* The cell's part of `cross`. Where I - D is singular B is zero, and a small
 * shift gives the pseudo-inverse. */
static double cell_cross(const leverage_table *table, size_t index) {
  const simd_kernels *kernels = table->settings->kernels;
  const size_t p = table->rows->slopes, width = table->rows->width;
  const double *d = table->cells[index].leverage;
  const double *b = table->borders + index * width * p;
  const double first = 1 + SINGULAR_GAP - d[0];
  const double cross = kernels->dot(b, b, p) / first;
  if (width == 1) return cross;
  /* The second row, after the first is eliminated. */
  double *left = memcpy(table->root_work, b + p, p * sizeof *b);
  kernels->subtract(left, b, p, -d[1] / first);
  return cross + kernels->dot(left, left, p) /
                     (1 + SINGULAR_GAP - d[2] - d[1] * d[1] / first);
}

/* The Frobenius norm of C, which is at least its largest eigenvalue. */
static double slope_norm(leverage_table *table,
                         const leverage_cluster *cluster) {
  const simd_kernels *kernels = table->settings->kernels;
  const size_t p = table->rows->slopes;
  const size_t size = cluster[1].first_stored - cluster->first_stored;
  const double *stored = table->stored + cluster->first_stored;
  if (!keeps_rows(table, cluster))
    return sqrt(kernels->dot(stored, stored, size));
  double squares = 0;
  for (size_t i = 0; i < size && may_continue(table, i); i += p) {
    for (size_t j = 0; j <= i; j += p) {
      const double product = kernels->dot(stored + i, stored + j, p);
      squares += (j < i ? 2 : 1) * product * product;
    }
  }
  return sqrt(squares);
}

/* The slopes' block of (I - M)^-1 is (I - N)^-1, for N = C + B'(I - D)^-1 B. */
static void find_reach(leverage_table *table, leverage_cluster *cluster) {
  for (size_t i = cluster->first_cell; i < cluster[1].first_cell; i++)
    cluster->cross += cell_cross(table, i);
  const double largest = slope_norm(table, cluster) + cluster->cross;
  cluster->reach = largest < 1 ? largest / (1 - largest) : INFINITY;
}

static void add_cluster(leverage_table *table, size_t index) {
  const regression_rows *rows = table->rows;
  leverage_cluster *cluster = table->clusters + index, *next = cluster + 1;
  const size_t first = cluster->first_row, end = cluster_end(rows, first);
  const size_t stored = stored_doubles(end - first, rows->slopes);
  cluster->copies = rows->cluster ? 1 : rows->weight[first];
  next->first_row = end;
  next->first_cell = cluster->first_cell;
  next->first_stored = cluster->first_stored + stored;
  for (size_t at = first; at < end && may_continue(table, stored); at++) {
    if (starts_cell(rows, first, at))
      table->cells[next->first_cell++] =
          (leverage_cell){.cluster = (int)index,
                          .group = rows->group[at] - 1,
                          .term = term_at(rows, at)};
    add_row(table, at, next->first_cell - 1);
  }
  if (rows->slopes > 0) find_reach(table, cluster);
}

static double *zeros(size_t count) {
  return calloc(count + 1, sizeof(double));
}

bool find_leverages(leverage_table *table) {
  const size_t p = table->rows->slopes, width = table->rows->width;
  table->cells = calloc(table->cell_count + 1, sizeof *table->cells);
  table->clusters = calloc(table->cluster_count + 1, sizeof *table->clusters);
  table->borders = zeros(table->cell_count * width * p);
  table->stored = zeros(table->stored_count);
  table->slope_scores = zeros(table->cluster_count * p);
  table->root_work =
      zeros(inverse_root_doubles(p > 0 ? table->longest : width));
  if (!table->cells || !table->clusters || !table->borders || !table->stored ||
      !table->slope_scores || !table->root_work)
    return false;
  for (size_t k = 0; k < table->cluster_count && !table->stopped; k++)
    add_cluster(table, k);
  return true;
}

void free_leverages(leverage_table *table) {
  free(table->cells);
  free(table->clusters);
  free(table->borders);
  free(table->stored);
  free(table->slope_scores);
  free(table->root_work);
}

void multiply_leverage(const cell_range *range, const double *x,
                       double *product) {
  const leverage_table *table = range->table;
  const simd_kernels *kernels = table->settings->kernels;
  const leverage_cluster *cluster = table->clusters + range->cluster;
  const size_t p = table->rows->slopes, width = table->rows->width;
  const size_t size = cluster[1].first_stored - cluster->first_stored;
  const bool by_rows = keeps_rows(table, cluster);
  for (size_t j = 0; j < p; j++)
    product[j] = 0;
  for (size_t j = 0; j * p < size; j++) {
    const double *row = table->stored + cluster->first_stored + j * p;
    kernels->subtract(product, row, p,
                      by_rows ? -kernels->dot(row, x, p) : -x[j]);
  }
  for (size_t i = range->first, at = p; i < range->end; i++, at += width) {
    const double *d = table->cells[i].leverage;
    product[at] = d[0] * x[at];
    if (width == 2) {
      product[at] += d[1] * x[at + 1];
      product[at + 1] = d[1] * x[at] + d[2] * x[at + 1];
    }
    for (size_t a = 0; a < width && p > 0; a++) {
      const double *border = table->borders + (i * width + a) * p;
      product[at + a] += kernels->dot(border, x, p);
      kernels->subtract(product, border, p, -x[at + a]);
    }
  }
}

static bool multiply_range(const void *context, const double *x,
                           double *product) {
  const cell_range *range = context;
  const leverage_cluster *cluster = range->table->clusters + range->cluster;
  const size_t cells = range->end - range->first;
  multiply_leverage(range, x, product);
  return may_continue(range->table,
                      cluster[1].first_stored - cluster->first_stored +
                          cells * (range->table->rows->slopes + 10));
}

static double undo_together(const cell_range *range, double *x) {
  const symmetric_map map = {vector_length(range), multiply_range, range};
  return apply_inverse_root(range->table->settings->kernels, &map, x,
                            range->table->root_work);
}

/* A regular 2 by 2 matrix A with the determinant d has the inverse root
 * (adjugate(A) + sqrt(d) I) / sqrt(d (trace(A) + 2 sqrt(d))). */
static void undo_cell(const leverage_cell *cell, size_t width, double *x) {
  const double first = 1 - cell->leverage[0], second = 1 - cell->leverage[2];
  if (width == 1) {
    x[0] /= sqrt(first);
    return;
  }
  const double cross = cell->leverage[1], head = x[0];
  const double root = sqrt(first * second - cross * cross);
  const double scale = 1 / (root * sqrt(first + second + 2 * root));
  x[0] = ((second + root) * head + cross * x[1]) * scale;
  x[1] = ((first + root) * x[1] + cross * head) * scale;
}

double undo_leverage(const cell_range *range, double *x) {
  if (range->table->rows->slopes > 0) return undo_together(range, x);
  /* Without slopes, nothing ties one cell to another. */
  double dropped = 0;
  const size_t width = range->table->rows->width;
  for (size_t i = range->first; i < range->end; i++, x += width) {
    const leverage_cell *cell = range->table->cells + i;
    const cell_range alone = {range->table, range->cluster, i, i + 1};
    if (is_singular_cell(cell))
      dropped += undo_together(&alone, x);
    else
      undo_cell(cell, width, x);
  }
  return dropped;
}
