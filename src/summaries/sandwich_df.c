/* The degrees of freedom of sandwich.h. In full, each group would need every
 * cluster, and every other group's terms in it. Two parts of trace(G^2) are
 * left out where they are small. Neither exists without slopes.
 *
 * Other groups' terms enter t[k] only through the slopes, with a squared length
 * of about cross * (|coupling|^2 + |slopes of t[k]|^2). If that is under a
 * share s of G[k, k], leaving them out moves trace(G^2) by about 2s at most.
 * In other groups' clusters they are also left out if it is under W, below.
 *
 * Other groups' clusters enter only through the coupling. If some of them have
 * G[k, k] + |t[k]|^2 <= W, their block of G has no eigenvalue above W. Their
 * rows and columns then add to trace(G^2) at most
 *   2W (|coupling|^2 + the sum over own clusters of min(|t[k]|^2, G[k, k])).
 * A cluster has such a W in |coupling|^2 times its reach. */
#include "linalg/inverse_root.h"
#include "numerics/clamp.h"
#include "simd/kernels.h"
#include "summaries/sandwich.h"
#include <math.h>
#include <stdlib.h>

/* Clusters are put in classes by the power of 2 below their reach. */
enum { REACH_CLASSES = 64 };

/* Class k has the `members` from starts[k] to starts[k + 1]. */
typedef struct {
  size_t *starts, *members;
} class_list;

typedef struct {
  sandwich *problem;
  class_list cells;    /* by group */
  class_list clusters; /* by falling reach */
  size_t *last_group;  /* by cluster, from 1: the last that had it as own */
} df_work;

/* One group's sums over clusters. */
typedef struct {
  group_contrast contrast;
  double coupling; /* |coupling|^2 */
  double ignored;  /* W, which is 0 for the group's own clusters */
  double trace, squares, lost, exposed;
} df_sums;

/* Lists t[k], whose slopes' part is in the table's sum. */
static bool keep_taken(const cell_range *range, size_t group,
                       const double *terms) {
  leverage_table *table = range->table;
  const regression_rows *rows = table->rows;
  vector_list *list = &table->vectors;
  if (!list_slopes(&table->sum, group,
                   rows->width * (range->end - range->first), list))
    return false;
  for (size_t i = range->first; i < range->end; i++)
    for (size_t a = 0; a < rows->width; a++)
      add_entry(list, list->leading + table->cells[i].term + a * rows->groups,
                *terms++);
  end_vector(list, table->clusters[range->cluster].copies);
  return true;
}

/* The cell's c'Dc. */
static double cell_variance(const leverage_table *table,
                            const leverage_cell *cell, const double *contrast) {
  const double *c = contrast + cell->term, *d = cell->leverage;
  const double second = table->rows->width == 2 ? c[table->rows->groups] : 0;
  return c[0] * (d[0] * c[0] + 2 * d[1] * second) + d[2] * second * second;
}

/* Whether the terms of the cluster's other groups count, given G[k, k] and the
 * squared length of the slopes of t[k]. */
static bool counts_other_terms(const leverage_cluster *cluster,
                               const df_sums *sums, double variance,
                               double moved) {
  return cluster->cross * (sums->coupling + moved) >
         larger(SHARE_OF_OTHER_TERMS * variance, sums->ignored);
}

/* An upper bound on G[k, k], by the triangle inequality. With slopes, a group
 * has at most one cell in a cluster. */
static double most_variance(const cell_range *range, const df_sums *sums) {
  const leverage_table *table = range->table;
  const double own = range->end > range->first
                         ? cell_variance(table, table->cells + range->first,
                                         sums->contrast.terms)
                         : 0;
  const double reach = smaller(table->clusters[range->cluster].reach, 1);
  const double root = sqrt(larger(own, 0)) + sqrt(sums->coupling * reach);
  return root * root;
}

/* Adds the cluster in which the group has this range of cells, if any. */
static bool add_part(cell_range range, df_sums *sums) {
  leverage_table *table = range.table;
  const leverage_cluster *cluster = table->clusters + range.cluster;
  const cell_range all = all_cells(table, range.cluster);
  /* The bound often shows that the others count, which saves a root. */
  if (range.end - range.first < all.end - all.first &&
      counts_other_terms(cluster, sums, most_variance(&range, sums), 0))
    range = all;
  cluster_part part = adjust_contrast(&range, &sums->contrast);
  if (range.end - range.first < all.end - all.first &&
      counts_other_terms(cluster, sums, part.variance, part.moved)) {
    range = all;
    part = adjust_contrast(&range, &sums->contrast);
  }
  sums->lost += cluster->copies * part.lost;
  if (part.variance + part.taken <= sums->ignored) return true;
  sums->trace += cluster->copies * part.variance;
  sums->squares += cluster->copies * part.variance * part.variance;
  sums->exposed += cluster->copies * smaller(part.taken, part.variance);
  return keep_taken(&range, sums->contrast.group, part.terms);
}

/* |contrast|^2, over the terms that have rows. */
static double own_trace(const df_work *work, size_t group) {
  const leverage_table *table = &work->problem->table;
  double trace = 0;
  for (size_t at = work->cells.starts[group];
       at < work->cells.starts[group + 1]; at++) {
    const leverage_cell *cell = table->cells + work->cells.members[at];
    trace += table->clusters[cell->cluster].copies *
             cell_variance(table, cell, work->problem->contrast);
  }
  return trace;
}

static bool add_own_clusters(df_work *work, df_sums *sums) {
  leverage_table *table = &work->problem->table;
  const size_t end = work->cells.starts[sums->contrast.group + 1];
  for (size_t at = work->cells.starts[sums->contrast.group];
       at < end && !table->stopped;) {
    const size_t first = work->cells.members[at];
    const int cluster = table->cells[first].cluster;
    cell_range range = {table, (size_t)cluster, first, first};
    for (; at < end && table->cells[work->cells.members[at]].cluster == cluster;
         at++)
      range.end++;
    work->last_group[cluster] = sums->contrast.group + 1;
    if (!add_part(range, sums)) return false;
  }
  return true;
}

static bool add_other_clusters(df_work *work, df_sums *sums) {
  leverage_table *table = &work->problem->table;
  sums->ignored = SHARE_OF_OTHER_CLUSTERS * sums->squares /
                  (2 * (sums->coupling + sums->exposed));
  sums->ignored = larger(sums->ignored, LEAST_REACH * sums->coupling);
  for (size_t at = 0; at < table->cluster_count && !table->stopped; at++) {
    const size_t cluster = work->clusters.members[at];
    const double reach = table->clusters[cluster].reach;
    /* Later clusters have under twice this reach. */
    if (reach < 1 && !(2 * sums->coupling * reach > sums->ignored)) break;
    if (sums->coupling * reach <= sums->ignored ||
        work->last_group[cluster] == sums->contrast.group + 1)
      continue;
    const size_t first = table->clusters[cluster].first_cell;
    if (!add_part((cell_range){table, cluster, first, first}, sums))
      return false;
  }
  return true;
}

static bool find_group_df(df_work *work, size_t group) {
  const sandwich *problem = work->problem;
  leverage_table *table = &work->problem->table;
  const size_t rank = table->rows->rank;
  df_sums sums = {.contrast = {.group = group, .terms = problem->contrast}};
  if (rank > 0) {
    const double *coupling = problem->coupling + group * rank;
    sums.contrast.coupling = coupling;
    sums.contrast.column_coupling =
        problem->column_coupling + group * table->rows->columns;
    sums.coupling = table->settings->kernels->dot(coupling, coupling, rank);
  }
  start_slope_list(&table->sum, group, &table->vectors);
  double products = 0;
  if (!add_own_clusters(work, &sums)) return false;
  const double own = sums.trace;
  if ((sums.coupling > 0 && !add_other_clusters(work, &sums)) ||
      !sum_squared_products(table->settings, table->share_done, &table->vectors,
                            &products))
    return false;
  /* The M of all the clusters add up to I. */
  const double whole = own_trace(work, group) + sums.coupling;
  const double trace = whole - sums.lost;
  problem->df[group] = trace * trace / (sums.squares + products);
  problem->lost[group] = whole > 0 ? sums.lost / whole : 0;
  /* The slopes may take so much that what is left is mostly other groups'. */
  problem->lone[group] =
      own < smaller(sums.lost, trace / 2 + SINGULAR_GAP * whole);
  return true;
}

static size_t group_of_cell(const leverage_table *table, size_t cell) {
  return (size_t)table->cells[cell].group;
}

/* Beyond the first, class k has only reaches below 2^(1 - k). */
static size_t class_of_reach(const leverage_table *table, size_t cluster) {
  const double reach = table->clusters[cluster].reach;
  return (size_t)-ilogb(clamp(reach, ldexp(1, 1 - REACH_CLASSES), 1));
}

/* A counting sort. The list must start as zeros, with two spare starts. */
static void list_by_class(const leverage_table *table, size_t count,
                          size_t classes,
                          size_t (*class_of)(const leverage_table *, size_t),
                          const class_list *list) {
  for (size_t i = 0; i < count; i++)
    list->starts[class_of(table, i) + 2]++;
  for (size_t k = 0; k < classes; k++)
    list->starts[k + 2] += list->starts[k + 1];
  for (size_t i = 0; i < count; i++)
    list->members[list->starts[class_of(table, i) + 1]++] = i;
}

static bool find_each_df(df_work *work) {
  const sandwich *problem = work->problem;
  leverage_table *table = &work->problem->table;
  const size_t groups = table->rows->groups, p = table->rows->columns;
  list_by_class(table, table->cell_count, groups, group_of_cell, &work->cells);
  if (p > 0)
    list_by_class(table, table->cluster_count, REACH_CLASSES, class_of_reach,
                  &work->clusters);
  for (size_t group = 0; group < groups && may_continue(table, p); group++) {
    table->share_done = 0.5 + 0.5 * (double)group / (double)groups;
    if (!problem->lone[group] && !find_group_df(work, group)) return false;
  }
  return true;
}

bool find_sandwich_df(sandwich *problem) {
  const leverage_table *table = &problem->table;
  const regression_rows *rows = table->rows;
  size_t reach_starts[REACH_CLASSES + 2] = {0};
  df_work work = {
      problem,
      {calloc(rows->groups + 2, sizeof(size_t)),
       calloc(table->cell_count + 1, sizeof(size_t))},
      {reach_starts, calloc(table->cluster_count + 1, sizeof(size_t))},
      calloc(table->cluster_count + 1, sizeof(size_t))};
  const bool had_memory = work.cells.starts && work.cells.members &&
                          work.clusters.members && work.last_group &&
                          find_each_df(&work);
  free(work.cells.starts);
  free(work.cells.members);
  free(work.clusters.members);
  free(work.last_group);
  return had_memory;
}
