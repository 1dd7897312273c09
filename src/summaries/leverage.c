/* Builds the table of leverage.h, in one pass over the rows. */
#include "summaries/leverage.h"
#include "linalg/inverse_root.h"
#include "numerics/clamp.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A few milliseconds of work. */
#define OPERATIONS_PER_CHECK 1e6

/* A gigabyte. Further clusters are not stored, and only take longer. */
enum { MOST_STORED_DOUBLES = 1 << 27 };

/* About how many products with M a cluster needs for each of its terms. */
enum { PRODUCTS_PER_TERM = 4, FEW_SLOPES = 16 };

/* A bound on the eigenvalues of C that is below this is not worth improving. */
#define SMALL_LEVERAGE 0.1

bool may_continue(leverage_table *table, size_t operations) {
  table->work_unchecked += (double)operations + 10;
  if (table->work_unchecked > OPERATIONS_PER_CHECK) {
    table->work_unchecked = 0;
    table->stopped = table->settings->should_stop(table->share_done,
                                                  table->settings->context);
  }
  return !table->stopped;
}

static bool starts_cell(const regression_rows *rows, size_t first, size_t at) {
  return at == first || term_at(rows, at) != term_at(rows, at - 1);
}

typedef struct {
  size_t rows, cells, stored;
} cluster_size;

/* A cluster is stored if that saves work. `earlier` is how much the clusters
 * before it have stored. */
static cluster_size measure_cluster(const leverage_table *table, size_t first,
                                    size_t earlier) {
  const regression_rows *rows = table->rows;
  cluster_size size = {0, 0, 0};
  do {
    size.cells += starts_cell(rows, first, first + size.rows++);
  } while (first + size.rows < rows->rows &&
           cluster_at(rows, first + size.rows) == cluster_at(rows, first));
  const size_t p = rows->columns, terms = size.cells * rows->width;
  const size_t stored = (rows->rank + terms) * rows->rank;
  /* To form C costs as much as p products with QQ'. A cluster needs a few for
   * each of its terms, and some more if other groups count it. */
  const bool saves_work =
      size.rows > p && p <= PRODUCTS_PER_TERM * terms + FEW_SLOPES;
  if (table->is_corrected && saves_work &&
      earlier + stored <= MOST_STORED_DOUBLES)
    size.stored = stored;
  return size;
}

leverage_table count_leverages(const regression_rows *rows, bool is_corrected) {
  leverage_table table = {.rows = rows, .is_corrected = is_corrected};
  for (size_t first = 0; first < rows->rows; table.cluster_count++) {
    const cluster_size size =
        measure_cluster(&table, first, table.stored_count);
    const size_t length =
        size.stored > 0 ? rows->rank + rows->width * size.cells : size.rows;
    first += size.rows;
    table.cell_count += size.cells;
    table.stored_count += size.stored;
    if (size.cells > table.most_cells) table.most_cells = size.cells;
    if (length > table.longest) table.longest = length;
    if (size.rows > table.most_rows) table.most_rows = size.rows;
  }
  return table;
}

static void add_to_cell(const regression_rows *rows, size_t row,
                        leverage_cell *cell) {
  const double root = root_weight_at(rows, row);
  const double first = root * basis_at(rows, row, 0);
  const double second = rows->width == 2 ? root * basis_at(rows, row, 1) : 0;
  cell->leverage[0] += first * first;
  cell->leverage[1] += first * second;
  cell->leverage[2] += second * second;
}

/* Leaves one row, times the root of its weight, in the table's sum. */
static void take_row(leverage_table *table, size_t row) {
  const double one = 1;
  choose_rows(&table->sum, row, row + 1);
  add_up_rows(&table->sum, &one);
}

bool is_singular_cell(const leverage_cell *cell) {
  const double *d = cell->leverage;
  const double half = (d[0] - d[2]) / 2;
  return 1 - (d[0] + d[2]) / 2 - sqrt(half * half + d[1] * d[1]) < SINGULAR_GAP;
}

/* Rows of a triangular root of (I - D)^-1, which combine a cell's terms. Where
 * I - D is singular E is zero, and a small shift gives the pseudo-inverse. */
static void find_cell_root(const leverage_cell *cell, double root[2][2]) {
  const double *d = cell->leverage, first = 1 + SINGULAR_GAP - d[0];
  root[0][0] = 1 / sqrt(first);
  root[0][1] = 0;
  root[1][1] = 1 / sqrt(1 + SINGULAR_GAP - d[2] - d[1] * d[1] / first);
  root[1][0] = root[1][1] * d[1] / first;
}

/* The cell's part of `cross`, from its stored E. */
static double stored_cross(const leverage_table *table,
                           const leverage_cell *cell, const double *border) {
  const simd_kernels *kernels = table->settings->kernels;
  const size_t rank = table->rows->rank;
  double root[2][2], cross = 0;
  find_cell_root(cell, root);
  for (size_t a = 0; a < 2 && a < table->rows->width; a++) {
    memset(table->vector, 0, rank * sizeof *table->vector);
    for (size_t b = 0; b <= a; b++)
      kernels->subtract(table->vector, border + b * rank, rank, -root[a][b]);
    cross += kernels->dot(table->vector, table->vector, rank);
  }
  return cross;
}

/* Stores C and E, a slope at a time, and finds `cross`. Returns the Frobenius
 * norm of C, which is at least its largest eigenvalue. */
static double store_cluster(leverage_table *table, leverage_cluster *cluster) {
  const regression_rows *rows = table->rows;
  const size_t rank = rows->rank, width = rows->width;
  const leverage_cell *cells = table->cells + cluster->first_cell;
  const size_t count = cluster[1].first_cell - cluster->first_cell;
  const size_t first = cells->first_row, end = cells[count].first_row;
  double *square = table->stored + cluster->first_stored;
  double *borders = square + rank * rank;
  row_sum *sum = &table->sum;
  choose_rows(sum, first, end);
  for (size_t k = 0; k < rank && may_continue(table, end - first + rank * rank);
       k++) {
    memset(sum->by_term, 0, count * width * sizeof *sum->by_term);
    fit_rows(sum, rows->to_basis + k * rows->columns, table->vector);
    add_up_rows(sum, table->vector);
    write_in_basis(sum, square + k * rank);
    for (size_t i = 0; i < count * width; i++)
      borders[i * rank + k] = sum->by_term[i];
  }
  for (size_t i = 0; i < count; i++)
    cluster->cross +=
        stored_cross(table, cells + i, borders + i * width * rank);
  return sqrt(table->settings->kernels->dot(square, square, rank * rank));
}

/* The cell's part of `cross`, from its rows. */
static double cross_from_rows(leverage_table *table,
                              const leverage_cell *cell) {
  const regression_rows *rows = table->rows;
  double root[2][2], cross = 0;
  find_cell_root(cell, root);
  choose_rows(&table->sum, cell->first_row, cell[1].first_row);
  for (size_t a = 0; a < 2 && a < rows->width; a++) {
    for (size_t row = cell->first_row; row < cell[1].first_row; row++)
      table->vector[row - cell->first_row] =
          root_weight_at(rows, row) * (root[a][0] * basis_at(rows, row, 0) +
                                       root[a][1] * basis_at(rows, row, a));
    add_up_rows(&table->sum, table->vector);
    cross += solve_sum(&table->sum);
  }
  return cross;
}

/* Finds `cross`, and a bound on the eigenvalues of C. That is its trace, or if
 * need be its Frobenius norm, from the products of the rows. Returns false if
 * memory ran out. */
static bool bound_from_rows(leverage_table *table, leverage_cluster *cluster,
                            double *bound) {
  const leverage_cell *cells = table->cells + cluster->first_cell;
  const leverage_cell *last = table->cells + cluster[1].first_cell;
  const size_t first = cells->first_row, end = last->first_row;
  for (const leverage_cell *cell = cells; cell < last; cell++)
    cluster->cross += cross_from_rows(table, cell);
  double squares = 0, products = 0;
  for (size_t row = first; row < end && may_continue(table, 100); row++) {
    take_row(table, row);
    const double leverage = solve_sum(&table->sum);
    *bound += leverage;
    squares += leverage * leverage;
  }
  /* The bound only spares work for groups that have no cell here. */
  const bool has_all = (size_t)(last - cells) == table->rows->groups;
  if (*bound < SMALL_LEVERAGE || end - first == 1 || has_all) return true;
  start_slope_list(&table->sum, cells->term, &table->vectors);
  for (size_t row = first; row < end; row++) {
    take_row(table, row);
    if (!list_slopes(&table->sum, cells->term, 0, &table->vectors))
      return false;
    end_vector(&table->vectors, 1);
  }
  may_continue(table, table->vectors.entries * table->rows->columns);
  const bool had_memory = sum_squared_products(
      table->settings, table->share_done, &table->vectors, &products);
  *bound = sqrt(squares + products);
  return had_memory;
}

/* The slopes' block of (I - M)^-1 is (I - F)^-1, for F = C + E'(I - D)^-1 E. */
static bool find_reach(leverage_table *table, size_t index) {
  leverage_cluster *cluster = table->clusters + index;
  double largest = 0;
  if (is_stored(table, index))
    largest = store_cluster(table, cluster);
  else if (!bound_from_rows(table, cluster, &largest))
    return false;
  largest += cluster->cross;
  cluster->reach = largest < 1 ? largest / (1 - largest) : INFINITY;
  return true;
}

static void add_cluster(leverage_table *table, size_t index) {
  const regression_rows *rows = table->rows;
  leverage_cluster *cluster = table->clusters + index, *next = cluster + 1;
  const size_t first = table->cells[cluster->first_cell].first_row;
  const cluster_size size =
      measure_cluster(table, first, cluster->first_stored);
  cluster->copies = rows->copies ? rows->copies[cluster_at(rows, first)] : 1;
  next->first_cell = cluster->first_cell;
  next->first_stored = cluster->first_stored + size.stored;
  for (size_t at = first; at < first + size.rows; at++) {
    if (starts_cell(rows, first, at))
      table->cells[next->first_cell++] =
          (leverage_cell){.cluster = (int)index,
                          .group = rows->group[at] - 1,
                          .first_row = at,
                          .term = term_at(rows, at)};
    if (table->is_corrected)
      add_to_cell(rows, at, table->cells + next->first_cell - 1);
  }
  table->cells[next->first_cell].first_row = first + size.rows;
  may_continue(table, size.rows);
}

static double *zeros(size_t count) {
  return calloc(count + 1, sizeof(double));
}

bool find_leverages(leverage_table *table) {
  const regression_rows *rows = table->rows;
  const bool has_roots = table->is_corrected && rows->rank > 0;
  table->sum = (row_sum){.rows = rows, .kernels = table->settings->kernels};
  table->vectors.leading = leading_columns(rows);
  table->vectors.columns =
      table->vectors.leading + rows->groups * rows->strata * rows->width;
  table->cells = calloc(table->cell_count + 1, sizeof *table->cells);
  table->clusters = calloc(table->cluster_count + 1, sizeof *table->clusters);
  table->stored = zeros(table->stored_count);
  const size_t most_terms = rows->rank + rows->width * table->most_cells;
  table->vector = zeros(table->most_rows + most_terms);
  table->other_vector = zeros(most_terms);
  table->root_work =
      zeros(inverse_root_doubles(has_roots ? table->longest : rows->width));
  if (!table->cells || !table->clusters || !table->stored || !table->vector ||
      !table->other_vector || !table->root_work ||
      !prepare_row_sum(&table->sum, table->most_cells))
    return false;
  if (has_roots) prepare_lookups(&table->sum, table->settings);
  for (size_t k = 0; k < table->cluster_count && !table->stopped; k++) {
    table->share_done = 0.2 * (double)k / (double)table->cluster_count;
    add_cluster(table, k);
    if (has_roots && !find_reach(table, k)) return false;
  }
  return true;
}

void free_leverages(leverage_table *table) {
  free(table->cells);
  free(table->clusters);
  free(table->stored);
  free(table->vector);
  free(table->other_vector);
  free(table->root_work);
  free_row_sum(&table->sum);
  free_vectors(&table->vectors);
}
