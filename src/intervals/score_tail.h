/* One tail of the score test of two risks, corrected so that it keeps its level
 * with few events and unequal arms. It is never less than the normal tail.
 *
 * With few events, it is the exact chance of a score as extreme as the observed
 * one. That depends on the risks, which the tested value does not fix. The best
 * ones alone would give a mid-p value when one arm has nearly all the events,
 * so it is the largest chance over the plausible ones, as in Berger and Boos
 * (1994). With many events, the score is corrected for its skewness (Gart and
 * Nam 1988, 1990).
 *
 * An exact tail jumps wherever another outcome overtakes the observed one, so
 * no search could be sure of its last crossing. It is therefore found at fixed
 * knots, and its normal score is interpolated between them. */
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

/* The normal `score` of the tail at a knot. An exact one can fall back at later
 * knots, by about as much as one event moves the score. */
typedef struct {
  int knot;
  double score, largest_fall;
} knot_tail;

/* For an upper bound the arms are exchanged, so high scores are extreme. */
typedef struct {
  bool is_ratio;
  double events[2], trials[2];
  knot_tail kept[KEPT_KNOTS]; /* the last that a search asked for */
} score_tail;

/* `side` is 1 for the upper bound and -1 for the lower. */
void score_tail_init(score_tail *tail, bool is_ratio, const double events[2],
                     const double trials[2], int side);

/* The normal score of the corrected tail, for the bound at `position`. It is at
 * most score_at_position(). This calls pbinom(), so it is for R's main thread.
 */
double corrected_score(score_tail *tail, double position);

/* Whether that exceeds `least` at every knot after `position`. */
bool stays_above(score_tail *tail, double position, double least);

#endif
