/* One tail of the score test of two risks, corrected so that it keeps its level
 * with few events and unequal arms.
 *
 * The tail is the chance of a score as extreme as the observed one, at the
 * risks that fit best under the tested value. With few events it is summed
 * exactly (Storer and Kim 1990; Lloyd 2008). With many, the score is corrected
 * for its skewness (Gart and Nam 1988, 1990). It is never taken as less than
 * the normal tail of the score.
 *
 * An exact tail jumps wherever another outcome overtakes the observed one, so
 * no search could be sure of its last crossing. It is therefore found at fixed
 * knots, and its normal score is interpolated between them. A knot counts each
 * outcome that is as extreme there or at a knot beside it, so that the sums at
 * both ends of a stretch hold the outcomes of every value within it. */
#ifndef FABINT_SCORE_TAIL_H
#define FABINT_SCORE_TAIL_H

#include <math.h>
#include <stdbool.h>

/* A bound's position is a function of its score, on which the knots are evenly
 * spaced. One event where 1e-8 are expected has a score of 1e4, so the knots
 * must spread out. Near a score of 1.7 they are 0.25 apart. */
#define KNOT_SPACING 0.25

static inline double score_at_position(double position) {
  return sinh(position / 2);
}

static inline double position_of_score(double score) {
  return 2 * asinh(score);
}

enum { KEPT_KNOTS = 16 };

typedef struct {
  int knot;
  double score;
} kept_knot;

/* For an upper bound the arms are exchanged, so high scores are extreme. */
typedef struct {
  bool is_ratio;
  double events[2], trials[2];
  kept_knot kept[KEPT_KNOTS]; /* the last that a search asked for */
} score_tail;

/* `side` is 1 for the upper bound and -1 for the lower. */
void score_tail_init(score_tail *tail, bool is_ratio, const double events[2],
                     const double trials[2], int side);

/* The normal score of the corrected tail, for the bound at `position`. It is at
 * most score_at_position(). This calls pbinom(), so it is for R's main thread.
 */
double corrected_score(score_tail *tail, double position);

#endif
