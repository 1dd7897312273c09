/* The adjusted scores of sandwich.h. They do not depend on the contrast, so one
 * root for each cluster serves every group. */
#include "summaries/sandwich.h"
#include <math.h>
#include <stdlib.h>

/* `scores` are the adjusted ones of the cell's cluster. */
static void record_cell(const sandwich *problem, const cell_range *range,
                        size_t index, const double *scores) {
  const leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  const leverage_cell *cell = table->cells + index;
  const size_t group = (size_t)cell->group;
  const double copies = table->clusters[range->cluster].copies;
  const double *own =
      scores + rows->slopes + (index - range->first) * rows->width;
  double error = 0, magnitude = 0;
  for (size_t a = 0; a < 2 && a < rows->width; a++) {
    const double contrast = problem->contrast[cell->term + a * rows->groups];
    error += contrast * own[a];
    magnitude += fabs(contrast) * cell->magnitude[a];
    if (contrast != 0 && is_singular_cell(cell)) problem->lone[group] = true;
  }
  problem->cell_cluster[index] = cell->cluster + 1;
  problem->cell_group[index] = cell->group + 1;
  problem->error[index] = sqrt(copies) * error;
  problem->uncancelled[group] += copies * magnitude * magnitude;
  if (index == range->first || cell[-1].group != cell->group)
    problem->clusters[group] += copies;
  for (size_t j = 0; j < rows->slopes; j++)
    problem->shared[j * rows->groups + group] += copies * error * scores[j];
}

bool find_sandwich_errors(sandwich *problem) {
  leverage_table *table = &problem->table;
  const size_t p = table->rows->slopes, width = table->rows->width;
  double *scores = calloc(table->longest + 1, sizeof *scores);
  if (!scores) return false;
  for (size_t k = 0; k < table->cluster_count && may_continue(table, p); k++) {
    const cell_range range = all_cells(table, k);
    table->share_done = 0.5 * (double)k / (double)table->cluster_count;
    for (size_t j = 0; j < p; j++)
      scores[j] = table->slope_scores[k * p + j];
    for (size_t i = range.first, at = p; i < range.end; i++)
      for (size_t a = 0; a < width; a++)
        scores[at++] = table->cells[i].score[a];
    undo_leverage(&range, scores);
    for (size_t j = 0; j < p; j++)
      problem->slope_scores[j * table->cluster_count + k] =
          sqrt(table->clusters[k].copies) * scores[j];
    for (size_t i = range.first; i < range.end; i++)
      record_cell(problem, &range, i, scores);
  }
  free(scores);
  return true;
}
