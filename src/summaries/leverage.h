/* Each cluster's leverage, in the notation of regression_rows.h.
 *
 * If Q has the cluster's rows of sqrt(w) (v, u), its leverage is M = Q'Q. A
 * cell is the rows that a cluster has in one group, or in one stratum of a
 * group. No two cells share a term, so
 *       | C  E'|    C = sum(w v v'), for the cluster
 *   M = | E  D |    E = sum(w u v') and D = sum(w u u'), for each of its cells
 * where D is block diagonal.
 *
 * For any function f, f(M) Q' = Q' f(QQ'). So the work can be done in either of
 * two spaces. A cluster with many rows for its slopes is `stored` as C, E and
 * D, and its vectors have the slopes first and then the terms of its cells. Any
 * other keeps only D, and its vectors have an entry for each row. */
#ifndef FABINT_LEVERAGE_H
#define FABINT_LEVERAGE_H

#include "summaries/row_sum.h"

typedef struct {
  int cluster, group;
  size_t first_row;
  size_t term;        /* its first term, as an index of a table by group */
  double leverage[3]; /* D[1, 1], D[1, 2] and D[2, 2] */
} leverage_cell;

typedef struct {
  size_t first_cell;
  /* Where C starts. Each cell's E follows it, and all are by rows. */
  size_t first_stored;
  double copies;
  /* By the next two, sandwich_df.c decides what it may leave out. The first is
   * the trace of E'(I - D)^-1 E, which says how far the slopes move the cells'
   * terms. */
  double cross;
  /* A bound on the eigenvalues of the slopes' block of M (I - M)^-1. */
  double reach;
} leverage_cluster;

typedef struct {
  const engine *settings;
  const regression_rows *rows;
  /* If not, M is taken as zero, which gives the plain sandwich. */
  bool is_corrected;
  size_t cell_count, cluster_count, stored_count;
  size_t most_rows, most_cells, longest; /* of any cluster, and its vectors */
  /* Each has one more, which marks the ends. */
  leverage_cell *cells;
  leverage_cluster *clusters;
  double *stored;
  row_sum sum;
  vector_list vectors;
  double *vector, *other_vector, *root_work;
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

/* Without slopes, every cluster is stored, in its cells alone. */
static inline bool is_stored(const leverage_table *table, size_t cluster) {
  const leverage_cluster *own = table->clusters + cluster;
  return table->rows->rank == 0 || own[1].first_stored > own->first_stored;
}

/* A table with its counts, and no memory yet. */
leverage_table count_leverages(const regression_rows *rows, bool is_corrected);

/* Returns false if memory ran out. Call free_leverages() either way. */
bool find_leverages(leverage_table *table);
void free_leverages(leverage_table *table);

/* Counts some operations, and says whether to go on. */
bool may_continue(leverage_table *table, size_t operations);

/* Whether the cell alone fixes one of its terms, so that I - D is singular. */
bool is_singular_cell(const leverage_cell *cell);

#endif
