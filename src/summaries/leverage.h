/* Each cluster's leverage in a regression with terms for each group and slopes
 * that are common to them all.
 *
 * As in R/estimate-linearisation.R, a row has the weight w, its group's own
 * terms u and the slopes' terms v, which together are orthonormal. A cluster's
 * leverage M is the sum of w (v, u)(v, u)' over its rows. A cell is the rows
 * that a cluster has in one group, or in one stratum of a group. No two cells
 * share a term, so
 *       | C  B'|    C = sum(w v v'), for the cluster
 *   M = | B  D |    B = sum(w u v') and D = sum(w u u'), for each of its cells
 * where D is block diagonal. M is kept in these parts, so its size and the cost
 * of a product with it are linear in the cells.
 *
 * A cluster's vector has the slopes first, and then the terms of its cells. */
#ifndef FABINT_LEVERAGE_H
#define FABINT_LEVERAGE_H

#include "runtime/tasks.h"

typedef struct {
  size_t rows, groups, strata;
  size_t width, slopes; /* the columns of u, 1 or 2, and of v */
  /* The rows are sorted by cluster, group and stratum, whose codes are from 1.
   * If `cluster` is null, a row is as many clusters as its weight. */
  const int *cluster, *group, *stratum;
  const double *weight, *score, *basis;
  /* v may be large, so it is not sorted. `order` has each row's place in it. */
  const double *slope_basis;
  const int *order;
  size_t slope_rows;
} regression_rows;

typedef struct {
  int cluster, group;
  size_t term;         /* its first term, as an index of a table by group */
  double leverage[3];  /* D[1, 1], D[1, 2] and D[2, 2] */
  double score[2];     /* sum(score u) */
  double magnitude[2]; /* sum(|score u|) */
} leverage_cell;

typedef struct {
  size_t first_row, first_cell, first_stored;
  double copies;
  /* The trace of B'(I - D)^-1 B, which says how far the slopes move the cells'
   * terms. */
  double cross;
  /* A bound on the eigenvalues of the slopes' block of M (I - M)^-1. */
  double reach;
} leverage_cluster;

typedef struct {
  const engine *settings;
  const regression_rows *rows;
  size_t cell_count, cluster_count, stored_count, longest;
  leverage_cell *cells;
  leverage_cluster *clusters; /* and one more, which marks the ends */
  double *borders;            /* each cell's B, by rows */
  /* Each cluster's C or, if they are fewer than the slopes, its rows of
   * sqrt(w) v. */
  double *stored;
  double *slope_scores; /* each cluster's sum(score v) */
  double *root_work;
  double share_done, work_unchecked;
  bool stopped;
} leverage_table;

/* Some neighbouring cells of a cluster, which with the slopes have a square
 * part of its M. */
typedef struct {
  leverage_table *table;
  size_t cluster, first, end;
} cell_range;

static inline cell_range all_cells(leverage_table *table, size_t cluster) {
  const leverage_cluster *own = table->clusters + cluster;
  return (cell_range){table, cluster, own->first_cell, own[1].first_cell};
}

static inline size_t vector_length(const cell_range *range) {
  const regression_rows *rows = range->table->rows;
  return rows->slopes + rows->width * (range->end - range->first);
}

/* A table with its counts, and no memory yet. */
leverage_table count_leverages(const regression_rows *rows);

/* Returns false if memory ran out. Call free_leverages() either way. */
bool find_leverages(leverage_table *table);
void free_leverages(leverage_table *table);

/* Counts some operations, and says whether to go on. */
bool may_continue(leverage_table *table, size_t operations);

/* Whether the cell alone fixes one of its terms, so that I - D is singular. */
bool is_singular_cell(const leverage_cell *cell);

void multiply_leverage(const cell_range *range, const double *x,
                       double *product);

/* As apply_inverse_root(). */
double undo_leverage(const cell_range *range, double *x);

#endif
