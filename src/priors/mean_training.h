/* The groups that inform the priors, copied fold after fold. The groups outside
 * any fold are then two stretches, which a fit reads without a test for each.
 */
#ifndef FABINT_MEAN_TRAINING_H
#define FABINT_MEAN_TRAINING_H

#include "priors/mean_table.h"
#include <string.h>

/* Fold f has the places from before[f] up to before[f + 1]. */
typedef struct {
  size_t count, *before;
} fold_places;

typedef struct {
  /* Every group, by its place in the table. */
  fold_places all;
  int *group;

  /* Those that inform. Columns of the design and the coupling are means.count
   * long. */
  fold_places means;
  double *estimate, *se, *df, *root_size, *design, *coupling;
  bool all_known; /* whether every df is infinite */

  /* Those of them with a variance estimate, and how many have each df. */
  fold_places variances;
  double *sd, *half_df, *df_count;
  int *df_class;
} training_set;

size_t training_bytes(const group_table *groups);
training_set training_set_in(void *memory, const group_table *groups);

/* Each part must then be filled once. Threads may fill them side by side. */
enum { TRAINING_PARTS = 2 };
void fill_training_set(const group_table *groups, int part,
                       const training_set *set);

/* Half of the degrees of freedom, as the sums take them. */
double half_df_of(double df);

/* The places of a fold's own groups, among `count`. */
typedef struct {
  size_t first, end, count;
} fold_gap;

static inline fold_gap gap_of(const fold_plan *plan, fold_places places,
                              int fold) {
  return plan->leaves_out ? (fold_gap){places.before[fold],
                                       places.before[fold + 1], places.count}
                          : (fold_gap){0, 0, places.count};
}

static inline size_t count_outside(fold_gap gap) {
  return gap.count - (gap.end - gap.first);
}

/* The place of the row-th group outside the gap. */
static inline size_t place_outside(fold_gap gap, size_t row) {
  return row < gap.first ? row : row + (gap.end - gap.first);
}

static inline void copy_outside(fold_gap gap, const double *from, double *to) {
  memcpy(to, from, gap.first * sizeof *to);
  memcpy(to + gap.first, from + gap.end, (gap.count - gap.end) * sizeof *to);
}

#endif
