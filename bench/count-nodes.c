/* Counts the work of the interval search, and times its kernel alone. Built
 * with the package's sources by bench/nodes.R. */
#include "intervals/t_interval.h"
#include <stdlib.h>
#include <time.h>

static const simd_kernels *counted_path;
static double evaluations, nodes_seen, kernel_seconds;
static int repeats;

static ratio_sums counting_ratio(const node_list *nodes,
                                 const ratio_query *query, ratio_terms *terms) {
  const clock_t start = clock();
  for (int i = 0; i < repeats; i++)
    counted_path->ratio(nodes, query, terms);
  kernel_seconds += (double)(clock() - start) / CLOCKS_PER_SEC / repeats;
  evaluations += 1;
  nodes_seen += nodes->count;
  return counted_path->ratio(nodes, query, terms);
}

/* `table` has a column for each group: estimate, se, df, centre, spread, noise
 * and nu0. `totals` gets the evaluations, the nodes and the kernel's seconds.
 */
void count_nodes(const double *table, const int *groups, const int *path,
                 double *totals);

void count_nodes(const double *table, const int *groups, const int *path,
                 double *totals) {
  model *test = malloc(sizeof *test);
  if (!test) return;
  counted_path = simd_path(*path - 1);
  simd_kernels kernels = *counted_path;
  kernels.ratio = counting_ratio;
  model_init(test, &kernels);
  evaluations = nodes_seen = kernel_seconds = 0;
  repeats = 500;
  for (const double *row = table; row < table + 7 * (size_t)*groups; row += 7) {
    const group data = {row[0],
                        row[1],
                        row[2],
                        {row[3], row[4], row[5], row[6], SPENDING_T, NULL}};
    double lower = 0, upper = 0;
    fab_interval(test, &data, 0.05, &lower, &upper);
  }
  totals[0] = evaluations;
  totals[1] = nodes_seen;
  totals[2] = kernel_seconds;
  free(test);
}
