/* A value of the difference or the ratio of two risks leaves one of them free.
 * These are the pairs of risks at which an exact tail is summed. */
#ifndef FABINT_SCORE_NUISANCE_H
#define FABINT_SCORE_NUISANCE_H

/* So the pairs are about one standard error apart. */
enum { PAIRS_A_SIDE = 3, PLAUSIBLE_PAIRS = 2 * PAIRS_A_SIDE + 1 };

/* The pair that fits best, and even steps from it to each end of its 99.9%
 * likelihood interval. */
typedef struct {
  double pair[PLAUSIBLE_PAIRS][2];
} plausible_risks;

/* `best` fits best under the value, and the second risk moves by `slope` when
 * the first moves by 1. */
plausible_risks plausible_risks_at(const double events[2],
                                   const double trials[2], const double best[2],
                                   double slope);

#endif
