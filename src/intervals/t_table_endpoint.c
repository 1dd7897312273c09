/* The tested mean lies t above the estimate, and delta from the prior's centre.
 * If the interval stretches towards the centre, t = centre - delta / k and the
 * test accepts while t is within the far end. Otherwise t = centre + delta / k,
 * and the near end counts. The endpoint is the outermost t that is accepted. */
#include "intervals/t_table_endpoint.h"
#include "numerics/clamp.h"
#include <math.h>

/* In standard errors. */
#define LARGEST_ERROR 4e-9
/* A Newton step in z this short leaves an error near its square. */
#define LAST_STEP 1e-6
enum { MAX_STEPS = 12, NO_NODE = -1 };

typedef struct {
  const region_table *table;
  double centre, se_per_delta;
  bool stretched;
} table_search;

/* Positive where the test accepts. */
static inline double margin(const table_search *search, int i) {
  const table_node *node = search->table->node + i;
  const double distance = node->delta * search->se_per_delta;
  return search->stretched ? node->far + distance - search->centre
                           : node->near - distance - search->centre;
}

/* The node that ends the stretch in which a monotone margin changes sign. */
static inline int bisect_nodes(const table_search *search, int last) {
  int low = 0;
  for (int count = last; count > 1;) {
    const int half = count / 2;
    low += (margin(search, low + half) >= 0) != search->stretched ? half : 0;
    count -= half;
  }
  return low + 1;
}

/* The same for any margin, going from the outside in. A hump between two nodes
 * that might reach zero is left to the direct search. */
static int scan_nodes(const table_search *search, int from, int step) {
  double older = -INFINITY, old = margin(search, from);
  for (int i = from + step; i >= 0 && i < search->table->nodes; i += step) {
    const double now = margin(search, i);
    if (now >= 0) return step > 0 ? i : i + 1;
    if (old > now && old > older &&
        old + 2 * (old - (isinf(older) ? now : smaller(older, now))) > 0)
      return NO_NODE;
    older = old;
    old = now;
  }
  return NO_NODE;
}

static int find_stretch(region_table *table, model *test,
                        const table_search *search) {
  if (search->stretched) {
    if (margin(search, table->calm) >= 0)
      return bisect_nodes(search, table->calm);
    while (margin(search, table->nodes - 1) < 0) {
      if (!table_extend(table, test)) return NO_NODE;
    }
    return margin(search, table->calm) >= 0
               ? bisect_nodes(search, table->calm)
               : scan_nodes(search, table->calm > 0 ? table->calm - 1 : 0, 1);
  }
  const double farthest =
      (table->two_sided - search->centre) / search->se_per_delta;
  while (table->node[table->nodes - 1].delta <= farthest) {
    if (!table_extend(table, test)) return NO_NODE;
  }
  if (table->node[table->calm].delta > farthest)
    return bisect_nodes(search, table->calm);
  int outer = table->calm;
  while (table->node[outer].delta <= farthest)
    outer++;
  return scan_nodes(search, outer, -1);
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

static bool near_root(const table_search *search, int i, double *t) {
  const table_node *node = search->table->node + i;
  const table_piece *piece = search->table->piece + node->piece;
  const double before = margin(search, i - 1);
  double z = node->z_before +
             (node->z - node->z_before) * before / (before - margin(search, i));
  for (int count = 0; count < MAX_STEPS; count++) {
    const value_and_slope near = polynomial(piece->near, z);
    const value_and_slope distance = distance_at(search, piece, z);
    const double slope = distance.slope - near.slope;
    const double step = (near.value - distance.value - search->centre) / slope;
    if (fabs(step) < LAST_STEP) {
      *t = near.value + step * near.slope;
      return slope > 0.3 * distance.slope;
    }
    z = clamp(z + step, node->z_before, node->z);
  }
  return false;
}

/* Solves t sqrt(w) = 1, which stays regular where the far end runs off. */
static bool far_root(const table_search *search, int i, double *t) {
  const table_node *node = search->table->node + i, *last = node - 1;
  const table_piece *piece = search->table->piece + node->piece;
  const double scale = search->se_per_delta;
  const double before = (search->centre - scale * last->delta) / last->far - 1;
  const double after = (search->centre - scale * node->delta) / node->far - 1;
  double z =
      node->z_before + (node->z - node->z_before) * before / (before - after);
  for (int count = 0; count < MAX_STEPS; count++) {
    const value_and_slope w = polynomial(piece->w, z);
    if (!(w.value > 100 * piece->w_error)) return false;
    const value_and_slope distance = distance_at(search, piece, z);
    const double end = search->centre - distance.value;
    /* The equation's slope, and its value, times 2 sqrt(w). */
    const double slope = end * w.slope - 2 * w.value * distance.slope;
    const double step = 2 * (sqrt(w.value) - end * w.value) / slope;
    if (fabs(step) < LAST_STEP && step * step * distance.slope < 1e-11) {
      *t = search->centre - distance_at(search, piece, z + step).value;
      return (piece->w_error + 1e-12) * end * distance.slope <
             -LARGEST_ERROR * slope;
    }
    z = clamp(z + step, node->z_before, node->z);
  }
  return false;
}

bool table_endpoint(region_table *table, model *test, group_position position,
                    double *t) {
  const table_search search = {table, position.centre,
                               1 / position.delta_per_se,
                               position.centre > table->two_sided};
  const int i = find_stretch(table, test, &search);
  if (i == NO_NODE) return false;
  const piece_kind kind = table->piece[table->node[i].piece].kind;
  if (kind == PIECE_FITTED)
    return search.stretched ? far_root(&search, i, t)
                            : near_root(&search, i, t);
  *t = table->one_sided;
  return kind == PIECE_ONE_SIDED && !search.stretched;
}
