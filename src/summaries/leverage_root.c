/* Applies the inverse root of I - M in whichever space the cluster has. */
#include "summaries/leverage_root.h"
#include "linalg/inverse_root.h"
#include "numerics/clamp.h"
#include <math.h>
#include <string.h>

static size_t term_count(const cell_range *range) {
  return range->table->rows->width * (range->end - range->first);
}

/* The contrast's part in term `a` of a cell. */
static double contrast_at(const leverage_table *table,
                          const group_contrast *contrast, size_t cell,
                          size_t a) {
  const leverage_cell *own = table->cells + cell;
  return (size_t)own->group == contrast->group
             ? contrast->terms[own->term + a * table->rows->groups]
             : 0;
}

/* Stored clusters. */

static bool multiply_stored(const void *context, const double *x,
                            double *product) {
  const cell_range *range = context;
  leverage_table *table = range->table;
  const simd_kernels *kernels = table->settings->kernels;
  const leverage_cluster *cluster = table->clusters + range->cluster;
  const size_t rank = table->rows->rank, width = table->rows->width;
  const double *square = table->stored + cluster->first_stored;
  const double *border =
      square + (rank + (range->first - cluster->first_cell) * width) * rank;
  for (size_t j = 0; j < rank; j++)
    product[j] = kernels->dot(square + j * rank, x, rank);
  for (size_t i = range->first, at = rank; i < range->end; i++, at += width) {
    const double *d = table->cells[i].leverage;
    product[at] = d[0] * x[at];
    if (width == 2) {
      product[at] += d[1] * x[at + 1];
      product[at + 1] = d[1] * x[at] + d[2] * x[at + 1];
    }
    for (size_t a = 0; a < width && rank > 0; a++, border += rank) {
      product[at + a] += kernels->dot(border, x, rank);
      kernels->subtract(product, border, rank, -x[at + a]);
    }
  }
  return may_continue(table, (rank + term_count(range)) * (rank + 10));
}

static double root_together(const cell_range *range, double *x) {
  const leverage_table *table = range->table;
  const symmetric_map map = {table->rows->rank + term_count(range),
                             multiply_stored, range};
  return apply_inverse_root(table->settings->kernels, &map, x,
                            table->root_work);
}

/* A regular 2 by 2 matrix A with the determinant d has the inverse root
 * (adjugate(A) + sqrt(d) I) / sqrt(d (trace(A) + 2 sqrt(d))). */
static void root_of_cell(const leverage_cell *cell, size_t width, double *x) {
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

/* As apply_inverse_root(). */
static double root_when_stored(const cell_range *range, double *x) {
  leverage_table *table = range->table;
  if (table->rows->rank > 0) {
    const double dropped = root_together(range, x);
    set_from_basis(&table->sum, x);
    return dropped;
  }
  /* Without slopes, nothing ties one cell to another. */
  double dropped = 0;
  const size_t width = table->rows->width;
  for (size_t i = range->first; i < range->end; i++, x += width) {
    const cell_range alone = {table, range->cluster, i, i + 1};
    if (is_singular_cell(table->cells + i))
      dropped += root_together(&alone, x);
    else
      root_of_cell(table->cells + i, width, x);
  }
  return dropped;
}

static cluster_part adjust_stored_contrast(const cell_range *range,
                                           const group_contrast *contrast) {
  const leverage_table *table = range->table;
  const simd_kernels *kernels = table->settings->kernels;
  const size_t rank = table->rows->rank, length = rank + term_count(range);
  double *c = table->other_vector, *t = table->vector;
  for (size_t j = 0; j < rank; j++)
    c[j] = -contrast->coupling[j];
  for (size_t i = range->first, at = rank; i < range->end; i++)
    for (size_t a = 0; a < table->rows->width; a++)
      c[at++] = contrast_at(table, contrast, i, a);
  multiply_stored(range, c, t);
  const double whole = kernels->dot(c, t, length),
               lost = root_when_stored(range, t);
  return (cluster_part){larger(whole - lost, 0), lost,
                        kernels->dot(t, t, length),
                        rank > 0 ? kernels->dot(t, t, rank) : 0, t + rank};
}

/* Clusters that are worked by their rows. */

/* Chooses the cluster's rows, and returns their number. */
static size_t choose_cluster(const cell_range *range) {
  leverage_table *table = range->table;
  const cell_range all = all_cells(table, range->cluster);
  choose_rows(&table->sum, table->cells[all.first].first_row,
              table->cells[all.end].first_row);
  return table->sum.end_row - table->sum.first_row;
}

/* Where the range starts among the terms of its cluster. */
static size_t first_term(const cell_range *range) {
  const leverage_table *table = range->table;
  return (range->first - table->clusters[range->cluster].first_cell) *
         table->rows->width;
}

/* Sums the rows by the vector, as in row_sum.h. Its product with QQ' is then
 * sqrt(w) (x'Sy + u'(a - PSy)) in each row. Cells outside the range have no a.
 */
static bool multiply_rows(const void *context, const double *x,
                          double *product) {
  const cell_range *range = context;
  const regression_rows *rows = range->table->rows;
  row_sum *sum = &range->table->sum;
  const size_t first = first_term(range), end = first + term_count(range);
  add_up_rows(sum, x);
  solve_sum(sum);
  for (size_t i = 0; i < sum->cells * rows->width; i++)
    sum->by_term[i] =
        (i >= first && i < end) * sum->by_term[i] - sum->solved_terms[i];
  spread_over_rows(sum, sum->solved_columns, sum->by_term, product);
  return may_continue(range->table,
                      (sum->end_row - sum->first_row) * 10 +
                          (sum->used + sum->cells) * rows->columns);
}

/* Turns the table's vector x into (I - QQ')^(-1/2) x, and sums the rows by it.
 */
static double root_by_rows(const cell_range *range, size_t count) {
  leverage_table *table = range->table;
  const symmetric_map map = {count, multiply_rows, range};
  const double dropped =
      table->is_corrected ? apply_inverse_root(table->settings->kernels, &map,
                                               table->vector, table->root_work)
                          : 0;
  add_up_rows(&table->sum, table->vector);
  return dropped;
}

static cluster_part adjust_contrast_by_rows(const cell_range *range,
                                            const group_contrast *contrast) {
  leverage_table *table = range->table;
  const regression_rows *rows = table->rows;
  const simd_kernels *kernels = table->settings->kernels;
  row_sum *sum = &table->sum;
  const size_t count = choose_cluster(range);
  const size_t first_cell = table->clusters[range->cluster].first_cell;
  /* This gives -Qc, since the coupling is the negative of c's slopes. */
  for (size_t cell = 0, at = 0; cell < sum->cells; cell++)
    for (size_t a = 0; a < rows->width; a++)
      sum->by_term[at++] = -contrast_at(table, contrast, first_cell + cell, a);
  fit_rows(sum, contrast->column_coupling, table->vector);
  for (size_t i = 0; i < count; i++)
    table->vector[i] = -table->vector[i];
  const double whole = kernels->dot(table->vector, table->vector, count);
  const double lost = root_by_rows(range, count), moved = solve_sum(sum);
  const double *terms = sum->by_term + first_term(range);
  return (cluster_part){larger(whole - lost, 0), lost,
                        moved + kernels->dot(terms, terms, term_count(range)),
                        moved, terms};
}

/* Either kind. */

cluster_part adjust_contrast(const cell_range *range,
                             const group_contrast *contrast) {
  return is_stored(range->table, range->cluster)
             ? adjust_stored_contrast(range, contrast)
             : adjust_contrast_by_rows(range, contrast);
}

const double *adjust_scores(leverage_table *table, size_t cluster) {
  const regression_rows *rows = table->rows;
  const cell_range range = all_cells(table, cluster);
  row_sum *sum = &table->sum;
  const size_t count = choose_cluster(&range);
  for (size_t i = 0, row = sum->first_row; i < count; i++, row++)
    table->vector[i] = score_at(rows, row) / root_weight_at(rows, row);
  if (!is_stored(table, cluster)) {
    root_by_rows(&range, count);
    return sum->by_term;
  }
  add_up_rows(sum, table->vector);
  if (rows->rank > 0) write_in_basis(sum, table->vector);
  double *terms = table->vector + rows->rank;
  memcpy(terms, sum->by_term, term_count(&range) * sizeof *terms);
  root_when_stored(&range, table->vector);
  return terms;
}
