/* The adjusted scores of sandwich.h. They do not depend on the contrast, so one
 * root for each cluster serves every group. */
#include "summaries/sandwich.h"
#include "simd/kernels.h"
#include <math.h>
#include <stdlib.h>

/* `scores` are the adjusted ones of the cell's terms. Returns their error. */
static double record_cell(const sandwich *problem, size_t index,
                          const double *scores) {
  const leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  const leverage_cell *cell = table->cells + index;
  const leverage_cluster *cluster = table->clusters + cell->cluster;
  const size_t group = (size_t)cell->group;
  double error = 0, magnitude = 0;
  for (size_t a = 0; a < rows->width; a++) {
    const double contrast = problem->contrast[cell->term + a * rows->groups];
    error += contrast * scores[a];
    for (size_t row = cell->first_row; row < cell[1].first_row; row++)
      magnitude +=
          fabs(contrast * score_at(rows, row) * basis_at(rows, row, a));
    if (contrast != 0 && is_singular_cell(cell)) problem->lone[group] = true;
  }
  problem->cell_cluster[index] = cell->cluster + 1;
  problem->cell_group[index] = cell->group + 1;
  problem->error[index] = sqrt(cluster->copies) * error;
  problem->uncancelled[group] += cluster->copies * magnitude * magnitude;
  if (index == cluster->first_cell || cell[-1].group != cell->group)
    problem->clusters[group] += cluster->copies;
  return error;
}

/* As in row_sum.h, y = z - P'a. So the sum of yy' is that of zy', less P' times
 * that of ay'. The latter is kept `by_term`, and both z and a are sparse. */
static void add_slope_squares(sandwich *problem, const cell_range *range,
                              const double *y, double *by_term) {
  leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  const simd_kernels *kernels = table->settings->kernels;
  const row_sum *sum = &table->sum;
  const size_t p = rows->columns;
  const double copies = table->clusters[range->cluster].copies;
  for (size_t i = 0; i < sum->used; i++) {
    const size_t j = sum->used_columns[i];
    kernels->subtract(problem->slope_squares + j * p, y, p,
                      -copies * sum->by_column[j]);
  }
  for (size_t cell = 0; cell < sum->cells && rows->on_terms; cell++) {
    const size_t term = table->cells[range->first + cell].term;
    for (size_t a = 0; a < rows->width; a++)
      kernels->subtract(by_term + (term + a * rows->groups) * p, y, p,
                        -copies * sum->by_term[cell * rows->width + a]);
  }
  may_continue(table, (sum->used + sum->cells) * p);
}

static void add_cluster_errors(sandwich *problem, size_t cluster,
                               double *by_term) {
  leverage_table *table = &problem->table;
  const size_t p = table->rows->columns;
  const cell_range range = all_cells(table, cluster);
  const double *scores = adjust_scores(table, cluster);
  const double *y = p > 0 ? full_slopes(&table->sum) : NULL;
  for (size_t i = range.first; i < range.end; i++) {
    const double error = record_cell(problem, i, scores);
    scores += table->rows->width;
    if (y)
      table->settings->kernels->subtract(
          problem->shared + (size_t)table->cells[i].group * p, y, p,
          -table->clusters[cluster].copies * error);
  }
  if (y) add_slope_squares(problem, &range, y, by_term);
}

bool find_sandwich_errors(sandwich *problem) {
  leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  const size_t p = rows->columns;
  const size_t terms = rows->on_terms ? rows->groups * rows->width : 0;
  double *by_term = calloc(terms * p + 1, sizeof *by_term);
  if (!by_term) return false;
  for (size_t k = 0; k < table->cluster_count && may_continue(table, p); k++) {
    table->share_done = 0.2 + 0.3 * (double)k / (double)table->cluster_count;
    add_cluster_errors(problem, k, by_term);
  }
  for (size_t term = 0; term < terms && may_continue(table, p * p); term++)
    for (size_t j = 0; j < p; j++)
      if (rows->on_terms[term * p + j] != 0)
        table->settings->kernels->subtract(problem->slope_squares + j * p,
                                           by_term + term * p, p,
                                           rows->on_terms[term * p + j]);
  free(by_term);
  return true;
}
