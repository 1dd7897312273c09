/* The degrees of freedom of sandwich.h. In full, each group would need every
 * cluster, and every other group's terms in it. Two parts of trace(G^2) are
 * left out where they are small. Neither exists without slopes.
 *
 * Other groups' terms enter t[k] only through the slopes, with a squared length
 * of about cross * (|coupling|^2 + |slopes of t[k]|^2). If that is under a
 * share s of G[k, k], leaving them out moves trace(G^2) by about 2s at most.
 *
 * Other groups' clusters enter only through the coupling. If some of them have
 * G[k, k] + |t[k]|^2 <= W, their block of G has no eigenvalue above W. Their
 * rows and columns then add to trace(G^2) at most
 *   2W (|coupling|^2 + the sum over own clusters of min(|t[k]|^2, G[k, k])).
 * A cluster has such a W in |coupling|^2 times its reach. */
#include "linalg/sparse_products.h"
#include "numerics/clamp.h"
#include "simd/kernels.h"
#include "summaries/sandwich.h"
#include <stdlib.h>

/* These keep the error of the degrees of freedom to about 1%. */
#define SHARE_OF_OTHER_TERMS 1e-3
#define SHARE_OF_OTHER_CLUSTERS 1e-2

typedef struct {
  double reach;
  size_t cluster;
} ranked_cluster;

typedef struct {
  sandwich *problem;
  /* Group g's cells are listed in `by_group` from starts[g] to starts[g + 1].
   */
  size_t *starts, *by_group;
  ranked_cluster *ranked; /* by falling reach */
  size_t *last_group;     /* by cluster, from 1: the last that had it as own */
  double *contrast, *taken; /* a cluster's c and t */
  vector_list all_taken;
} df_work;

/* One group's sums over clusters. */
typedef struct {
  size_t group;
  double coupling; /* |coupling|^2 */
  double ignored;  /* W, which is 0 for the group's own clusters */
  double squares, lost, exposed;
} df_sums;

/* One cluster's G[k, k], what the pseudo-inverse took from it, and |t[k]|^2. */
typedef struct {
  double variance, lost, taken;
} cluster_part;

/* The slopes of c must be in place. Leaves t in the work. */
static cluster_part find_part(const df_work *work, const cell_range *range,
                              size_t group) {
  const leverage_table *table = range->table;
  const regression_rows *rows = table->rows;
  const simd_kernels *kernels = table->settings->kernels;
  const size_t length = vector_length(range);
  for (size_t i = range->first, at = rows->slopes; i < range->end; i++) {
    const leverage_cell *cell = table->cells + i;
    const double *contrast = work->problem->contrast + cell->term;
    for (size_t a = 0; a < rows->width; a++)
      work->contrast[at++] =
          (size_t)cell->group == group ? contrast[a * rows->groups] : 0;
  }
  multiply_leverage(range, work->contrast, work->taken);
  const double whole = kernels->dot(work->contrast, work->taken, length);
  const double lost = undo_leverage(range, work->taken);
  return (cluster_part){larger(whole - lost, 0), lost,
                        kernels->dot(work->taken, work->taken, length)};
}

static bool keep_taken(df_work *work, const cell_range *range) {
  const leverage_table *table = range->table;
  const regression_rows *rows = table->rows;
  vector_list *list = &work->all_taken;
  if (!reserve_vector(list, vector_length(range))) return false;
  for (size_t j = 0; j < rows->slopes; j++)
    add_entry(list, j, work->taken[j]);
  for (size_t i = range->first, at = rows->slopes; i < range->end; i++)
    for (size_t a = 0; a < rows->width; a++)
      add_entry(list, rows->slopes + table->cells[i].term + a * rows->groups,
                work->taken[at++]);
  end_vector(list, table->clusters[range->cluster].copies);
  return true;
}

/* Adds the cluster in which the group has this range of cells, if any. */
static bool add_part(df_work *work, cell_range range, df_sums *sums) {
  leverage_table *table = range.table;
  const leverage_cluster *cluster = table->clusters + range.cluster;
  const cell_range all = all_cells(table, range.cluster);
  cluster_part part = find_part(work, &range, sums->group);
  if (table->rows->slopes > 0 && vector_length(&range) < vector_length(&all)) {
    const double moved = table->settings->kernels->dot(work->taken, work->taken,
                                                       table->rows->slopes);
    const double others = cluster->cross * (sums->coupling + moved);
    if (others > SHARE_OF_OTHER_TERMS * part.variance &&
        others > SHARE_OF_OTHER_CLUSTERS * sums->ignored) {
      range = all;
      part = find_part(work, &range, sums->group);
    }
  }
  sums->lost += cluster->copies * part.lost;
  if (part.variance + part.taken <= sums->ignored) return true;
  sums->squares += cluster->copies * part.variance * part.variance;
  sums->exposed += cluster->copies * smaller(part.taken, part.variance);
  return keep_taken(work, &range);
}

/* |contrast|^2, over the terms that have rows. */
static double own_trace(const df_work *work, size_t group) {
  const leverage_table *table = &work->problem->table;
  double trace = 0;
  for (size_t at = work->starts[group]; at < work->starts[group + 1]; at++) {
    const leverage_cell *cell = table->cells + work->by_group[at];
    const double *c = work->problem->contrast + cell->term, *d = cell->leverage;
    const double second = table->rows->width == 2 ? c[table->rows->groups] : 0;
    trace +=
        table->clusters[cell->cluster].copies *
        (c[0] * (d[0] * c[0] + 2 * d[1] * second) + d[2] * second * second);
  }
  return trace;
}

static bool add_own_clusters(df_work *work, df_sums *sums) {
  leverage_table *table = &work->problem->table;
  const size_t end = work->starts[sums->group + 1];
  for (size_t at = work->starts[sums->group]; at < end && !table->stopped;) {
    const size_t first = work->by_group[at];
    const int cluster = table->cells[first].cluster;
    cell_range range = {table, (size_t)cluster, first, first};
    for (; at < end && table->cells[work->by_group[at]].cluster == cluster;
         at++)
      range.end++;
    work->last_group[cluster] = sums->group + 1;
    if (!add_part(work, range, sums)) return false;
  }
  return true;
}

static bool add_other_clusters(df_work *work, df_sums *sums) {
  leverage_table *table = &work->problem->table;
  sums->ignored = SHARE_OF_OTHER_CLUSTERS * sums->squares /
                  (2 * (sums->coupling + sums->exposed));
  for (size_t at = 0; at < table->cluster_count && !table->stopped; at++) {
    const size_t cluster = work->ranked[at].cluster;
    if (!(sums->coupling * work->ranked[at].reach > sums->ignored)) break;
    if (work->last_group[cluster] == sums->group + 1) continue;
    if (!add_part(work, (cell_range){table, cluster, 0, 0}, sums)) return false;
  }
  return true;
}

static bool find_group_df(df_work *work, size_t group) {
  const sandwich *problem = work->problem;
  const leverage_table *table = &problem->table;
  df_sums sums = {.group = group};
  for (size_t j = 0; j < table->rows->slopes; j++) {
    work->contrast[j] = -problem->coupling[j * table->rows->groups + group];
    sums.coupling += work->contrast[j] * work->contrast[j];
  }
  double products = 0;
  if (!add_own_clusters(work, &sums) ||
      (sums.coupling > 0 && !add_other_clusters(work, &sums)) ||
      !sum_squared_products(table->settings, table->share_done,
                            &work->all_taken, &products))
    return false;
  /* The M of all the clusters add up to I. */
  const double whole = own_trace(work, group) + sums.coupling;
  const double trace = whole - sums.lost;
  problem->df[group] = trace * trace / (sums.squares + products);
  problem->lost[group] = whole > 0 ? sums.lost / whole : 0;
  return true;
}

static void list_by_group(const df_work *work) {
  const leverage_table *table = &work->problem->table;
  for (size_t i = 0; i < table->cell_count; i++)
    work->starts[table->cells[i].group + 2]++;
  for (size_t group = 0; group < table->rows->groups; group++)
    work->starts[group + 2] += work->starts[group + 1];
  for (size_t i = 0; i < table->cell_count; i++)
    work->by_group[work->starts[table->cells[i].group + 1]++] = i;
}

static int compare_reach(const void *a, const void *b) {
  const ranked_cluster *first = a, *second = b;
  if (first->reach != second->reach)
    return first->reach > second->reach ? -1 : 1;
  return first->cluster < second->cluster ? -1 : 1;
}

static bool find_each_df(df_work *work) {
  const sandwich *problem = work->problem;
  leverage_table *table = &work->problem->table;
  const size_t groups = table->rows->groups, p = table->rows->slopes;
  list_by_group(work);
  if (p > 0) {
    for (size_t k = 0; k < table->cluster_count; k++)
      work->ranked[k] = (ranked_cluster){table->clusters[k].reach, k};
    qsort(work->ranked, table->cluster_count, sizeof *work->ranked,
          compare_reach);
  }
  for (size_t group = 0; group < groups && may_continue(table, p); group++) {
    table->share_done = 0.5 + 0.5 * (double)group / (double)groups;
    if (!problem->lone[group] && !find_group_df(work, group)) return false;
  }
  return true;
}

bool find_sandwich_df(sandwich *problem) {
  const leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  const size_t terms = rows->groups * rows->strata * rows->width;
  df_work work = {problem,
                  calloc(rows->groups + 2, sizeof(size_t)),
                  calloc(table->cell_count + 1, sizeof(size_t)),
                  calloc(table->cluster_count + 1, sizeof(ranked_cluster)),
                  calloc(table->cluster_count + 1, sizeof(size_t)),
                  calloc(table->longest + 1, sizeof(double)),
                  calloc(table->longest + 1, sizeof(double)),
                  {.dense = rows->slopes, .columns = rows->slopes + terms}};
  const bool had_memory = work.starts && work.by_group && work.ranked &&
                          work.last_group && work.contrast && work.taken &&
                          find_each_df(&work);
  free(work.starts);
  free(work.by_group);
  free(work.ranked);
  free(work.last_group);
  free(work.contrast);
  free(work.taken);
  free_vectors(&work.all_taken);
  return had_memory;
}
