/* The tested mean lies t above the estimate, and delta from the prior's centre.
 * If the interval stretches towards the centre, t = centre - delta / k and the
 * test accepts while t is within the far end. Otherwise t = centre + delta / k,
 * and the near end counts. The endpoint is the outermost t that is accepted.
 *
 * Each step of a search waits for the last. So a batch of searches takes each
 * step together, and the processor overlaps them. */
#include "intervals/t_table_endpoint.h"
#include "numerics/clamp.h"
#include <math.h>

/* In standard errors. */
#define LARGEST_ERROR 4e-9
/* A Newton step in z this short leaves an error near its square. */
#define LAST_STEP 1e-6
enum { MAX_STEPS = 12, NO_NODE = -1 };

typedef struct {
  double centre, se_per_delta;
  double z;
  double *t;
  int node; /* that ends the stretch of the root */
} table_search;

/* Searches that are all stretched, or all not. */
typedef struct {
  size_t count;
  table_search search[TABLE_BATCH];
} search_list;

/* Positive where the test accepts. */
static inline double margin(const table_node *node, const table_search *search,
                            bool stretched) {
  const double distance = node->delta * search->se_per_delta;
  return stretched ? node->far + distance - search->centre
                   : node->near - distance - search->centre;
}

/* Up to the calm node the margin is monotone. */
static inline void bisect_nodes(const region_table *table, search_list *list,
                                bool stretched) {
  for (size_t i = 0; i < list->count; i++)
    list->search[i].node = 1;
  for (int count = table->calm; count > 1; count -= count / 2) {
    const int half = count / 2;
    for (size_t i = 0; i < list->count; i++) {
      table_search *search = list->search + i;
      const bool accepts =
          margin(table->node + search->node - 1 + half, search, stretched) >= 0;
      search->node += half & -(accepts != stretched);
    }
  }
}

/* The node for any margin, going from the outside in. A hump between two nodes
 * that might reach zero is left to the direct search. */
static int scan_nodes(const region_table *table, const table_search *search,
                      int from, int step) {
  const bool stretched = step > 0;
  double older = -INFINITY, old = margin(table->node + from, search, stretched);
  for (int i = from + step; i >= 0 && i < table->nodes; i += step) {
    const double now = margin(table->node + i, search, stretched);
    if (now >= 0) return stretched ? i : i + 1;
    if (old > now && old > older &&
        old + 2 * (old - (isinf(older) ? now : smaller(older, now))) > 0)
      return NO_NODE;
    older = old;
    old = now;
  }
  return NO_NODE;
}

/* Whether a node lies past every delta that the endpoint could have. */
static inline bool is_past(const region_table *table, int i,
                           const table_search *search, bool stretched) {
  return stretched ? margin(table->node + i, search, true) >= 0
                   : table->node[i].delta * search->se_per_delta >
                         table->two_sided - search->centre;
}

/* Extends the table as far as these searches need, and gives each its node. */
static inline void find_stretches(region_table *table, model *test,
                                  search_list *list, bool stretched) {
  for (size_t i = 0; i < list->count; i++) {
    while (!is_past(table, table->nodes - 1, list->search + i, stretched) &&
           !is_past(table, table->calm, list->search + i, stretched) &&
           table_extend(table, test))
      continue;
  }
  bisect_nodes(table, list, stretched);
  for (size_t i = 0; i < list->count; i++) {
    table_search *search = list->search + i;
    if (is_past(table, table->calm, search, stretched)) continue;
    int outer = table->calm;
    while (outer < table->nodes && !is_past(table, outer, search, stretched))
      outer++;
    search->node = outer == table->nodes ? NO_NODE
                   : stretched
                       ? scan_nodes(table, search,
                                    table->calm > 0 ? table->calm - 1 : 0, 1)
                       : scan_nodes(table, search, outer, -1);
  }
}

typedef struct {
  double value, slope;
} value_and_slope;

/* Four short chains of Horner's rule overlap, where one long one would wait. */
static inline value_and_slope polynomial(const double *c, double z) {
  const double z2 = z * z, z4 = z2 * z2;
  double part[4], rate[4];
  for (int j = 0; j < 4; j++) {
    part[j] = c[j] + z4 * (c[j + 4] + z4 * (c[j + 8] + z4 * c[j + 12]));
    rate[j] = c[j + 4] + z4 * (2 * c[j + 8] + z4 * 3 * c[j + 12]);
  }
  return (value_and_slope){
      part[0] + z * part[1] + z2 * (part[2] + z * part[3]),
      part[1] + 2 * z * part[2] + 3 * z2 * part[3] +
          4 * z * z2 * (rate[0] + z * rate[1] + z2 * (rate[2] + z * rate[3]))};
}

static inline value_and_slope distance_at(const table_search *search,
                                          const table_piece *piece, double z) {
  const double *c = piece->delta, scale = search->se_per_delta;
  return (value_and_slope){scale * (c[0] + z * (c[1] + z * c[2])),
                           scale * (c[1] + 2 * z * c[2])};
}

/* Drops the searches that need no root, and starts the others on a chord. */
static inline void start_roots(const region_table *table, search_list *list,
                               bool stretched) {
  const double settled[] = {[PIECE_FITTED] = NAN,
                            [PIECE_ONE_SIDED] =
                                stretched ? NAN : table->one_sided,
                            [PIECE_UNRESOLVED] = NAN};
  size_t left = 0;
  for (size_t i = 0; i < list->count; i++) {
    const table_search search = list->search[left] = list->search[i];
    if (search.node == NO_NODE) continue;
    const piece_kind kind = table->piece[table->node[search.node].piece].kind;
    *search.t = settled[kind];
    left += kind == PIECE_FITTED;
  }
  list->count = left;
  for (size_t i = 0; i < left; i++) {
    table_search *search = list->search + i;
    const table_node *node = table->node + search->node, *last = node - 1;
    const double before =
        margin(last, search, stretched) / (stretched ? last->far : 1);
    const double after =
        stretched ? 1 - (search->centre - search->se_per_delta * node->delta) /
                            node->far
                  : margin(node, search, false);
    search->z =
        node->z_before + (node->z - node->z_before) * before / (before - after);
  }
}

/* A Newton step, and the end that it leads to: NaN if that is not sure enough.
 */
typedef struct {
  double step, t;
  bool is_last;
} root_step;

static inline root_step near_step(const table_search *search,
                                  const table_piece *piece) {
  const value_and_slope near = polynomial(piece->near, search->z);
  const value_and_slope distance = distance_at(search, piece, search->z);
  const double slope = distance.slope - near.slope;
  const double step = (near.value - distance.value - search->centre) / slope;
  return (root_step){
      step, slope > 0.3 * distance.slope ? near.value + step * near.slope : NAN,
      fabs(step) < LAST_STEP};
}

/* Solves t sqrt(w) = 1, which stays regular where the far end runs off. */
static inline root_step far_step(const table_search *search,
                                 const table_piece *piece) {
  const value_and_slope w = polynomial(piece->w, search->z);
  if (!(w.value > 100 * piece->w_error)) return (root_step){0, NAN, true};
  const value_and_slope distance = distance_at(search, piece, search->z);
  const double end = search->centre - distance.value;
  /* The equation's slope, and its value, times 2 sqrt(w). */
  const double slope = end * w.slope - 2 * w.value * distance.slope;
  const double step = 2 * (sqrt(w.value) - end * w.value) / slope;
  const bool is_sure =
      (piece->w_error + 1e-12) * end * distance.slope < -LARGEST_ERROR * slope;
  return (root_step){
      step,
      is_sure
          ? search->centre - distance_at(search, piece, search->z + step).value
          : NAN,
      fabs(step) < LAST_STEP && step * step * distance.slope < 1e-11};
}

static inline __attribute__((always_inline)) void
find_ends(region_table *table, model *test, search_list *list, bool stretched) {
  find_stretches(table, test, list, stretched);
  start_roots(table, list, stretched);
  for (int round = 0; round < MAX_STEPS && list->count > 0; round++) {
    bool is_last[TABLE_BATCH];
    for (size_t i = 0; i < list->count; i++) {
      table_search *search = list->search + i;
      const table_node *node = table->node + search->node;
      const table_piece *piece = table->piece + node->piece;
      const root_step found =
          stretched ? far_step(search, piece) : near_step(search, piece);
      search->z = clamp(search->z + found.step, node->z_before, node->z);
      *search->t = found.t;
      is_last[i] = found.is_last;
    }
    size_t left = 0;
    for (size_t i = 0; i < list->count; i++) {
      list->search[left] = list->search[i];
      left += !is_last[i];
    }
    list->count = left;
  }
  for (size_t i = 0; i < list->count; i++)
    *list->search[i].t = NAN;
}

void table_endpoints(region_table *table, model *test, const double *centre,
                     const double *se_per_delta, size_t count, double *t) {
  search_list near, far;
  near.count = far.count = 0;
  for (size_t i = 0; i < count; i++) {
    t[i] = NAN;
    near.search[near.count] = far.search[far.count] =
        (table_search){centre[i], se_per_delta[i], 0, t + i, 0};
    near.count += centre[i] <= table->two_sided;
    far.count += centre[i] > table->two_sided;
  }
  find_ends(table, test, &near, false);
  find_ends(table, test, &far, true);
}
